"""Generated panels and specifications, which between them use every option that R shares."""

import warnings

import numpy as np

import proxsc_fast as px

KERNELS = ("quadratic-spectral", "bartlett", "parzen", "tukey-hanning", "truncated")
COVARIANCES = (
    *(px.HAC(kernel) for kernel in KERNELS),
    *(px.HAC(kernel, "newey-west", adjust=False) for kernel in KERNELS[:3]),
    *(px.HAC(kernel, 3.5) for kernel in KERNELS),
    *(px.HAC(kernel, prewhite=1) for kernel in KERNELS),
    *(px.HAC(kernel, "newey-west", prewhite=1) for kernel in KERNELS[:3]),
    px.HAC(prewhite=2, adjust=False),
    px.NeweyWest(),
    px.NeweyWest(lag=0),
    px.NeweyWest(lag=4, adjust=True),
    px.NeweyWest(prewhite=1),
    "iid",
)
METHODS = ("dr", "outcome", "weighting", "ols")
WEIGHTS = ("identity", "two-step", "matrix", "iterated", "identity", "cue", "identity")


def draw_panel(rng, n_periods, n_pre):
    """Two persistent factors that shift after treatment; two donors and three proxies."""
    factors = rng.normal(size=(n_periods, 2))
    for t in range(1, n_periods):
        factors[t] = 0.4 * factors[t - 1] + 0.9 * factors[t]
    factors[n_pre:] += 0.25
    loadings = np.array([[1, 1], [1, 0], [0, 1], [1, 0], [0, 1], [0.7, -0.7]])
    series = factors @ loadings.T + 0.5 * rng.normal(size=(n_periods, 6))
    series[n_pre:, 0] += 2
    return series[:, 0], series[:, 1:3], series[:, 3:]


def _model_options(rng, method, n_periods, n_post):
    def sometimes(share=0.25):
        return rng.random() < share

    options = {}
    if sometimes(0.4):
        options["effect"] = ("linear", px.Polynomial(2), px.Spline(2))[rng.integers(3)]
    if sometimes() and (method != "ols" or "effect" in options):
        options["post_weights"] = rng.uniform(0.5, 2, n_post)
    if sometimes():
        options["x"] = rng.normal(size=(n_periods, 1))
    if method == "ols":
        options["intercept"] = sometimes(0.5)
    if method in ("dr", "outcome"):
        options["g_h"] = (None, px.Linear([0, 1]), px.Polynomial(2, [0, 1]))[rng.integers(3)]
        if sometimes():
            options["h_link"] = "log"
        if sometimes():
            options["h_offset"] = 0.1 * rng.normal(size=n_periods)
    if method in ("dr", "weighting"):
        options["q_proxies"] = [0] if sometimes(0.5) else [0, 1]
        if sometimes():
            options["q_link"] = "identity"
        if sometimes():
            options["q_offset"] = 0.1 * rng.normal(size=n_periods)
    return options


def generated_fit(number):
    """Method, covariance and weight cycle with coprime periods, so that all pairs occur."""
    rng = np.random.default_rng(number)
    method = METHODS[number % len(METHODS)]
    n_pre, n_post = int(rng.integers(90, 140)), int(rng.integers(50, 90))
    y, w, z = draw_panel(rng, n_pre + n_post, n_pre)
    options = _model_options(rng, method, len(y), n_post)
    if options.get("h_link") == "log":
        y = np.exp(0.3 * y)
    options |= {"method": method, "cov": COVARIANCES[number % len(COVARIANCES)]}
    weight = "identity" if method == "ols" else WEIGHTS[number % len(WEIGHTS)]
    if (method, weight) == ("dr", "cue"):  # it can wander for seconds; one case is tested apart
        weight = "two-step"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", px.ProxscWarning)
        if weight == "matrix":
            size = px.fit_arrays(y, w, z, n_pre, **options)._result.layout.n_moments
            spread = rng.normal(size=(size, size))
            weight = np.eye(size) + spread @ spread.T / size
        return px.fit_arrays(y, w, z, n_pre, weight=weight, **options)


def is_well_conditioned(fit):
    """Whether R has eight digits to give. It inverts G'ΩG, and to prewhiten, the scores' Gram."""
    sandwich = fit._result.sandwich
    if sandwich is None:
        return False
    condition = np.linalg.cond(sandwich.bread)
    if getattr(fit.specification.covariance, "prewhite", 0):
        scores = sandwich.scores / np.linalg.norm(sandwich.scores, axis=0)
        condition = max(condition, np.linalg.cond(scores) ** 2)
    return condition < 1e5


def generated_fits(numbers):
    """By number, without those whose weight matrix does not exist."""
    for number in numbers:
        try:
            yield number, generated_fit(number)
        except px.SpecificationError as error:
            if not str(error).startswith("weight="):
                raise


def settings_of(fit):
    """Its method, its covariance and its kind of weight."""
    weight = fit.specification.weight
    return fit.method, fit.specification.covariance, weight if isinstance(weight, str) else "matrix"
