"""A small Monte Carlo study of double robustness, on a design of your own."""

import numpy as np

import proxsc_fast as px


def two_factors(rng, T):
    """Both factors rise by 0.4 at treatment, and the true effect is 1."""
    post = np.arange(T) >= T // 2
    factors = rng.normal(size=(T, 2)) + 0.4 * post[:, None]
    w, z = factors + 0.5 * rng.normal(size=(2, T, 2))
    y = factors.sum(axis=1) + rng.normal(size=T) + post
    return px.SimulatedPanel(y, w, z, n_pre=T // 2, effect=1.0)


if __name__ == "__main__":
    one_donor = {"h": px.Linear([0]), "g_h": px.Linear([0])}
    methods = {
        "wrong h alone": px.Specification("outcome", **one_donor),
        "wrong h, right q": px.Specification("dr", **one_donor),
    }
    study = px.monte_carlo(two_factors, T=[200, 800], replications=200, methods=methods)
    print(study.summary()[["T", "method", "bias", "sd", "coverage"]])
