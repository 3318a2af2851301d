"""The blend's arithmetic in plain NumPy, with no factorisation shared between targets.

Arrays are periods by units. `TwinPool` stands in for the kernel's `BlendPool`.
"""

from types import SimpleNamespace

import numpy as np
from scipy.linalg import toeplitz
from scipy.optimize import nnls
from scipy.special import softmax

from proxsc_fast.blend import tuning
from proxsc_fast.blend.donors import centred

EPSILON = 1e-4


def fading(ages, rate):
    return softmax(-rate * ages / (ages[0] + 1))


def whitened(series, persistence, weights):
    """The residuals of generalised least squares on a constant."""
    both = np.column_stack([np.ones(len(series)), series])
    white = np.vstack([np.sqrt(1 - persistence**2) * both[0], both[1:] - persistence * both[:-1]])
    one, white = np.split(np.sqrt(weights)[:, None] * white, [1], axis=1)
    return white - one @ np.linalg.lstsq(one, white, rcond=None)[0]


def view_weights(y, x, view):
    """The ridge and the convex weights, for series as the view sees them."""
    distances, length = np.linalg.norm(x - y[:, None], axis=0), np.linalg.norm(y)
    reach = np.sort(distances)[: tuning.NEAREST][-1]
    is_tied = np.abs(distances - reach) <= 1e-9 * (reach + length)
    kept = np.argsort(np.where(is_tied, reach, distances), kind="stable")[: tuning.NEAREST]
    typical, n = max(np.median(distances[kept]), EPSILON * length) or 1, len(kept)
    penalty = n / len(y) * typical * (distances[kept] + tuning.LEAST_DISTANCE * typical)

    def design(strength):
        roots = np.sqrt(strength * penalty + 1e-8 * distances[kept] ** 2)
        return np.linalg.qr(np.vstack([x[:, kept] - y[:, None], np.diag(roots)]), mode="r")

    weights = np.zeros((2, x.shape[1]))
    # The first weight is one less the others.
    a = design(view.ridge)
    others = np.linalg.lstsq(a[:, 1:] - a[:, :1], -a[:, 0], rcond=None)[0]
    weights[0, kept] = np.append(1 - others.sum(), others)
    # Asking for a sum of one in an extra row changes only the length of the solution.
    a = np.vstack([design(view.convex) / typical, np.ones(n)])
    convex = nnls(a, np.eye(len(a))[-1], maxiter=100 * n)[0]
    weights[1, kept] = convex / convex.sum()
    return weights


def candidate_weights(x, timing):
    """Step 3's five rows."""
    ages, leads = timing.ages, timing.leads
    last_few = np.exp(-ages / (tuning.LAST_FEW * timing.post_weights @ leads))
    rows = np.array([ages**0, 1 / (ages + leads[0]), last_few, ages == 0, learned(x, timing)])
    return rows / rows.sum(1, keepdims=True)


def learned(x, timing):
    changes = np.diff(x, axis=0) / x.std(0)
    own = changes - changes.mean(1, keepdims=True)
    own /= np.sqrt(np.mean(own**2, axis=0) + 1e-10 * np.mean(changes**2))
    ages = timing.ages[-tuning.MOST_LEARNED :]
    lags = np.arange(int(ages[0] + timing.leads[-1]) + 2)
    products = toeplitz([np.sum(own[j:] * own[: max(len(own) - j, 0)]) / own.size for j in lags])
    variogram = np.append(0, products.cumsum(0).cumsum(1).diagonal()[:-1] / 2)
    n = len(ages)
    between = np.interp(np.abs(ages[:, None] - ages), lags, variogram) - tuning.NUGGET * np.eye(n)
    system = np.block([[between, np.ones((n, 1))], [np.ones(n), 0]])
    ahead = np.interp(ages[:, None] + timing.leads, lags, variogram) @ timing.post_weights
    return np.append(np.zeros(len(x) - n), np.linalg.solve(system, np.append(ahead, 1))[:n])


def donor_noises(x):
    """Step 4's σ."""
    (periods, n), z = x.shape, x / np.linalg.norm(x, axis=0)

    def inverse(ridge):
        root = np.linalg.inv(np.linalg.qr(np.vstack([z, np.sqrt(ridge) * np.eye(n)]), mode="r"))
        return root @ root.T

    ridge = tuning.NOISE_RIDGE * n / periods
    ridge *= np.median(1 / inverse(ridge).diagonal())
    q = inverse(ridge)
    hat, slopes = np.eye(n) - ridge * q, q / q.diagonal()
    freedom = max(periods - 1 - np.trace(2 * hat - hat @ hat) * (n - 1) / n, 1)
    s = np.sum((z @ slopes) ** 2, axis=0) / freedom + 1e-6 / periods
    inflation = freedom / (periods - 1) * (s @ slopes**2) / s
    return np.sqrt(periods * x.var(0) * s / np.maximum(inflation, 1))


def covariate_slopes(y, x, z):
    """The posterior mean and covariance of b, for y = x a + z b + noise, with a ~ N(0, 1)."""
    n, count = x.shape[1], z.shape[1]
    slopes, covariances, deviances = [], [], []
    for variance in np.array(tuning.COVARIATE_PRIORS) / count:
        design = np.vstack([np.hstack([x, np.sqrt(variance) * z]), np.eye(n + count)])
        solution, (left,), *_ = np.linalg.lstsq(design, np.pad(y, (0, n + count)), rcond=None)
        slopes.append(np.sqrt(variance) * solution[n:])
        inverse = np.linalg.inv(design.T @ design)
        covariances.append(variance * inverse[n:, n:] * left / (len(y) - 1))
        deviances.append((len(y) - 1) * np.log(left or 1) - np.linalg.slogdet(inverse)[1])
    chances, slopes = softmax(-np.array(deviances) / 2), np.array(slopes)
    between = np.cov(slopes.T, aweights=chances, ddof=0)
    return chances @ slopes, np.tensordot(chances, covariances, 1) + between


def variance_under(shares, values):
    return np.sum(shares * (values - np.sum(shares * values)) ** 2)


class Usual:
    """Means over the other placebos. Without `kept`, the targets are the placebos."""

    def __init__(self, n_placebos, kept):
        self.are_placebos, self.kept = n_placebos and kept is None, kept or {}
        self.n = min(n_placebos - self.are_placebos, tuning.MOST_COUNTED)

    def __call__(self, name, values, default=0.0):
        values = np.array(values)
        if not self.are_placebos:
            return np.full_like(values, self.kept.get(name, default))
        self.kept[name] = values.mean(0)
        return np.array([np.delete(values, i, 0).mean(0) for i in range(len(values))])

    def log_odds(self, name, estimates, noises):
        errors = self(name, np.abs(estimates) / noises[:, None], 1.0)
        return -self.n * np.log(errors + EPSILON)

    def floored(self, name, noises, targets):
        motions = np.array([np.diff(t.before).std() for t in targets])
        if self.are_placebos:
            self.kept[name] = np.median(noises / np.maximum(motions, EPSILON * np.array(noises)))
        return np.maximum(noises, tuning.LEAST_OF_USUAL * self.kept.get(name, 0) * motions)


class TwinPool:
    def __init__(self, settings, donors, covariates, has_rare_events):
        self.timing, on_logs, _ = settings
        self.n_pre, self.donors, self.has_rare_events = self.timing.n_pre, donors, has_rare_events
        n_pre, earlier = self.n_pre, donors[:, : self.n_pre]
        self.unit = np.abs(centred(earlier, n_pre)).mean()
        self.x, self.z = centred(donors, n_pre).T / self.unit, centred(covariates, n_pre).T
        self.levels, self.origin = earlier.mean(1) / self.unit, np.median(earlier.mean(1))
        other_sign = min(np.mean(earlier < 0), np.mean(earlier > 0))
        self.has_percentages = other_sign <= tuning.OTHER_SIGN and not on_logs
        self.recent = fading(self.timing.ages, tuning.RECENT_FADING)
        self.noises = donor_noises(self.x[:n_pre])
        later = np.tile(self.timing.post_weights, (5, 1))
        self.contrasts = np.hstack([-candidate_weights(self.x[:n_pre], self.timing), later])

    def _targets(self, outcome, placebos):
        if outcome is not None:
            return [self._target(outcome, -1)]
        return [self._target(self.donors[own], own) for own in placebos]

    def _target(self, outcome, own):
        n_pre, used = self.n_pre, np.arange(len(self.donors)) != own
        t = SimpleNamespace(used=used, x=self.x[:, used], slopes=np.zeros(0))
        t.y = centred(outcome[None], n_pre)[0] / self.unit
        t.level = outcome[:n_pre].mean() / self.unit
        if self.z.size:
            y, x, z = (
                whitened(a[:n_pre], tuning.COVARIATE_PERSISTENCE, np.ones(n_pre))
                for a in (t.y, t.x, self.z)
            )
            sizes = np.linalg.norm(x, axis=0) * np.sqrt(tuning.COVARIATE_RIDGE * len(used) / n_pre)
            x, lengths = x / sizes, np.linalg.norm(z, axis=0)
            slopes, covariance = covariate_slopes(y[:, 0], x, z / lengths)
            t.slopes, t.slope_covariance = slopes / lengths, covariance / np.outer(lengths, lengths)
            on_donors = np.linalg.solve(x.T @ x + np.eye(len(sizes)), x.T @ z)
            t.unforeseen, t.y = self.z - t.x / sizes @ on_donors, t.y - self.z @ t.slopes
        t.before = t.y[:n_pre]
        return t

    def _members(self, t):
        series, levels = np.column_stack([t.y, self.x])[: self.n_pre], np.r_[t.level, self.levels]
        for view in tuning.VIEWS:
            weights = fading(self.timing.ages, view.fading)
            white = whitened(series, view.persistence, weights)
            sizes = np.linalg.norm(white, axis=0) ** view.sizing
            if view.as_index and self.has_percentages:
                sizes = weights @ np.abs(series + levels)
            if not t.before.any():
                sizes[0] = max(sizes[0], sizes[1:].min())
            if view.levels:
                white += np.outer(np.sqrt(weights), levels - self.origin / self.unit)
            white, found = white / sizes, np.zeros((2, len(t.used)))
            found[:, t.used] = view_weights(white[:, 0], white[:, 1:][:, t.used], view)
            yield from found * sizes[0] / sizes[1:]

    def members(self, *, outcome=None, placebos=None):
        return np.array([w for t in self._targets(outcome, placebos) for w in self._members(t)])

    def _noises(self, t, weights):
        own = variance_under(self.recent, t.before - t.x[: self.n_pre] @ weights)
        return np.sqrt(own), np.abs(weights) @ self.noises[t.used]

    def _unit_weights(self, targets, usual):
        noises = [np.hypot(*self._noises(t, t.members.mean(0))) for t in targets]
        noises = usual.floored("members' noise", noises, targets)
        for t, noise in zip(targets, noises, strict=True):
            gaps = t.y - t.members @ t.x.T
            t.misfits = gaps[:, : self.n_pre].std(1) + EPSILON * noise
            t.estimates = gaps @ self.contrasts.mean(0)
        r = np.log([t.misfits for t in targets] / noises[:, None])
        odds = usual.log_odds("members", [t.estimates for t in targets], noises)
        odds = tuning.MEMBER_TRUST * odds - tuning.MISFIT_POWER * (r - usual("r", r))
        for t, shares in zip(targets, softmax(odds, axis=1), strict=True):
            t.member_shares = shares
        return noises

    def _measure_moves(self, t):
        view, k = tuning.VIEWS[-1], t.used.sum()
        white = whitened(t.x[: self.n_pre], view.persistence, fading(self.timing.ages, view.fading))
        products = white.T @ white
        t.p = p = np.linalg.inv(products * (1 + len(t.used) / self.n_pre * np.eye(k)))
        # The first column holds the target's exposures.
        e, t.kinds = np.ones((1, 1 + k)), np.array([[0], [1]])
        if self.has_percentages:
            level = self.recent @ np.column_stack([t.y, t.x])[: self.n_pre]
            level += np.r_[t.level, self.levels[t.used]]
            e = np.array([e[0], level, level - np.sum(p @ level[1:]) / p.sum()])
            t.kinds = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 0, 1]])
        t.pulls, c = e[:, 1:] @ p, self.contrasts.mean(0) @ t.x
        t.information = np.sum(t.pulls * e[:, 1:], axis=1)
        t.information[2:] += tuning.LEAST_INFORMATION * t.information[1:2]
        sizes, total = t.pulls @ c / t.information, c @ p @ c
        left = np.maximum(total - t.kinds @ (sizes**2 * t.information), 0)
        left += EPSILON**2 * (1 + total)

        def evidence(without, within, freedom):
            f = max(freedom, 0) * max(without / within - 1, 0)
            return tuning.F_POWER * np.log1p(f) - tuning.LOG_ODDS_AGAINST_MOVE

        t.evidence = [0, *(evidence(left[0], one, k - 1) for one in left[1:3])]
        if self.has_percentages:
            t.evidence.append(max(t.evidence[1:]) + evidence(min(left[1:3]), left[3], k - 2))
        t.imbalances = e[:, 0] - t.members @ e[:, 1:].T
        t.estimates = t.estimates[:, None] - t.imbalances * sizes @ t.kinds.T

    def _shared_moves(self, targets, usual, noises):
        for t in targets:
            self._measure_moves(t)
        odds = usual.log_odds("moves", [t.member_shares @ t.estimates for t in targets], noises)
        for t, own in zip(targets, odds, strict=True):
            t.move_shares = softmax(tuning.MEMBER_TRUST * own + t.evidence)
            parts = t.move_shares @ t.kinds / t.information
            t.plain = t.member_shares @ (t.members + parts * t.imbalances @ t.pulls)
            t.p = t.p - t.pulls.T * parts @ t.pulls
            t.variances = [variance_under(np.outer(t.member_shares, t.move_shares), t.estimates)]

    def _period_weights(self, targets, usual):
        noises = [np.hypot(*self._noises(t, t.plain)) for t in targets]
        noises = usual.floored("periods' noise", noises, targets)
        estimates = [self.contrasts @ (t.y - t.x @ t.plain) for t in targets]
        odds = tuning.PERIOD_TRUST * usual.log_odds("periods", estimates, noises)
        for t, shares in zip(targets, softmax(odds, axis=1), strict=True):
            t.period_shares, t.contrast = shares, shares @ self.contrasts
        return noises

    def _correction(self, targets, usual, noises):
        periods, aspect, g = self.n_pre, len(self.donors) / self.n_pre, []
        damping = tuning.DAMPING * (2 * np.sqrt(aspect) + aspect)
        for t, noise in zip(targets, noises, strict=True):
            sigma = self.noises[t.used]
            x = t.x[:periods] / sigma
            _, roots, vectors = np.linalg.svd(x, full_matrices=len(sigma) > periods)
            a = np.pad(roots**2, (0, len(sigma) - len(roots))) / periods - 1
            b = vectors.T * (a / (a**2 + damping**2)) @ vectors
            unmet = x.T @ (t.before - t.x[:periods] @ t.plain) / periods + sigma * t.plain
            t.both = np.array([t.plain, t.plain + b @ unmet / sigma])
            misfit = np.std(t.before - t.x[:periods] @ t.both[1]) + EPSILON * noise
            influence = x @ b @ (t.contrast @ t.x / sigma) / periods
            t.variances.append(misfit**2 * influence @ influence)
            g.append(np.log(t.misfits[3] / misfit))
        mean = usual("g", g)
        spread = usual("g²", np.square(g), 1.0) - mean**2 + tuning.LEAST_SPREAD**2
        spread *= 1 + tuning.FEW_PLACEBOS / max(usual.n, 1)
        for t, u in zip(targets, np.maximum(g - mean, 0) / np.sqrt(spread), strict=True):
            t.unlikeness = u

    def _outliers(self, t):
        z = np.abs(t.p @ (t.contrast @ t.x)) / np.sqrt(t.p.diagonal())
        bound = max(tuning.HUBER_BOUND * np.median(z), tuning.LEAST_BOUND)
        t.both = t.both - t.both * (1 - bound / np.maximum(z, bound)) / t.p.diagonal() @ t.p

    def _correction_share(self, targets, usual, noises):
        estimates = np.array([(t.y - t.both @ t.x.T) @ t.contrast for t in targets])
        d = (np.diff(estimates)[:, 0] / noises) ** 2
        u = np.array([t.unlikeness for t in targets])
        odds = usual.log_odds("correction", estimates, noises)
        odds[:, 1] += np.log1p(d / (usual("D", d) + EPSILON**2))
        odds[:, 1] += tuning.UNLIKENESS_POWER * np.log1p(u**2 / tuning.UNLIKENESS_DEGREES)
        odds[:, 1] -= tuning.LOG_ODDS_AGAINST_CORRECTION if usual.n else np.inf
        for t, shares, own in zip(targets, softmax(odds, axis=1), estimates, strict=True):
            t.correction_shares, t.final, t.estimate = shares[1], shares @ t.both, shares @ own
            t.variance = shares @ t.variances + variance_under(shares, own)
            if self.z.size and not usual.are_placebos:
                changes = t.contrast @ t.unforeseen
                t.variance += changes @ t.slope_covariance @ changes

    def _scales(self, targets, usual):
        own, borrowed = np.transpose([self._noises(t, t.final) for t in targets])
        x, power = np.log(own / borrowed + EPSILON), tuning.SOFT_MAXIMUM
        noises = borrowed * (1 + np.exp(power * (x - usual("x", x)))) ** (1 / power)
        noises = usual.floored("final noise", noises, targets)
        errors = usual("final", np.abs([t.estimate for t in targets]) / noises, 1.0)
        deviations = np.sqrt(np.pi / 2) * errors + EPSILON
        return np.sqrt(noises**2 + [t.variance for t in targets] / deviations**2)

    def blend(self, members, n_placebos, usual=None, *, outcome=None, placebos=None):
        targets, usual = self._targets(outcome, placebos), Usual(n_placebos, usual)
        for t, own in zip(targets, np.split(members, len(targets)), strict=True):
            t.members = own[:, t.used]
        self._shared_moves(targets, usual, self._unit_weights(targets, usual))
        noises = self._period_weights(targets, usual)
        self._correction(targets, usual, noises)
        for t in targets if n_placebos and not self.has_rare_events else ():
            self._outliers(t)
        self._correction_share(targets, usual, noises)
        for t in targets:
            t.weights, t.period_weights = np.zeros(len(t.used)), -t.contrast[: self.n_pre]
            t.weights[t.used], gaps = t.final, t.y - t.x @ t.final
            t.gaps = gaps - t.period_weights @ gaps[: self.n_pre]
        names = ["gaps", "weights", "slopes", "period_weights", "unlikeness"]
        names += [f"{choice}_shares" for choice in ("member", "move", "period", "correction")]
        fields = {name: np.array([getattr(t, name) for t in targets]) for name in names}
        return fields | {"scales": self._scales(targets, usual), "usual": usual.kept}
