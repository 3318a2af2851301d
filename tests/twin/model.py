"""The moments, their solution under the identity weight, and the plain sandwich."""

from dataclasses import dataclass

import numpy as np

from twin.longrun import andrews, kernel_weights, meat, scalar_meat


def with_ones(*matrices):
    return np.column_stack([np.ones(len(matrices[0])), *matrices])


def link(name, index):
    """A bridge's value, and its derivative by the index."""
    if name == "log":
        value = np.exp(index)
        return value, value
    return index, np.ones_like(index)


@dataclass
class Twin:
    """H, Gh, Q and Gq hold all periods and their intercepts; b and ell the post-periods."""

    y: np.ndarray
    H: np.ndarray
    Gh: np.ndarray
    Q: np.ndarray
    Gq: np.ndarray
    T0: int
    method: str = "dr"
    b: np.ndarray = None
    ell: np.ndarray = None
    h_link: str = "identity"
    q_link: str = "log"
    h_offset: np.ndarray = 0.0
    q_offset: np.ndarray = 0.0

    @classmethod
    def linear(cls, y, w, z, n_pre, method="dr", q_proxies=None, **options):
        W, Z = with_ones(w), with_ones(z)
        Q = Z if q_proxies is None else with_ones(z[:, q_proxies])
        return cls(y, W, Z, Q, W, n_pre, method, **options)

    def __post_init__(self):
        self.T, self.T1 = len(self.y), len(self.y) - self.T0
        self.b = np.ones((self.T1, 1)) if self.b is None else self.b
        self.ell = np.ones(self.T1) if self.ell is None else self.ell
        self.ell = self.ell / self.ell.sum()
        self.pre = (np.arange(self.T) < self.T0) * 1.0
        self.L = np.r_[np.zeros(self.T0), self.T1 * self.ell]
        self.B = np.vstack([np.zeros((self.T0, self.b.shape[1])), self.b])
        if self.method == "weighting":
            self.H = self.Gh = self.H[:, :0]
        if self.method in ("outcome", "ols"):
            self.Q = self.Gq = self.Q[:, :0]
        self.has_q = self.Q.shape[1] > 0
        self.first = self.T / self.T0 if self.method == "outcome" else 1
        self.cuts = np.cumsum([m.shape[1] for m in (self.H, self.Q, self.Gq, self.B)])
        self.contrast = np.zeros(self.cuts[3] + self.has_q)
        self.contrast[self.cuts[2] : self.cuts[3]] = self.ell @ self.b

    def bridges(self, alpha, beta):
        h, h_slope = link(self.h_link, self.H @ alpha + self.h_offset)
        q, q_slope = link(self.q_link, self.pre * (self.Q @ beta + self.q_offset))
        return self.y - h, h_slope[:, None] * self.H, q, q_slope[:, None] * self.Q

    def moments(self, theta):
        if self.method == "ols":
            X = np.hstack([self.H, self.B])
            return X * (self.y - X @ theta)[:, None]
        alpha, beta, psi, lam, level = np.split(theta, self.cuts)
        e, _, q, _ = self.bridges(alpha, beta)
        pre, L = self.pre, self.L
        blocks = [
            (self.first * pre * e)[:, None] * self.Gh,
            L[:, None] * (psi - self.Gq),
            pre[:, None] * (q[:, None] * self.Gq - psi),
            (L * (self.B @ lam - e + level.sum()))[:, None] * self.B,
        ]
        if self.has_q:
            blocks.append((pre * (level - q * e))[:, None])
        return np.hstack(blocks)

    def jacobian(self, theta):
        if self.method == "ols":
            X = np.hstack([self.H, self.B])
            return -X.T @ X / self.T
        alpha, beta, *_ = np.split(theta, self.cuts)
        e, dh, q, dq = self.bridges(alpha, beta)
        a, b, c, d = self.cuts
        n_h, n_q, pre = self.Gh.shape[1], self.Gq.shape[1], slice(self.T0)
        two, three, four, five = np.cumsum([n_h, n_q, n_q, d - c])
        LB = self.L[:, None] * self.B
        G = np.zeros((five + self.has_q, len(theta)))
        G[:two, :a] = -self.first * self.Gh[pre].T @ dh[pre]
        G[two:three, b:c] = self.T1 * np.eye(n_q)
        G[three:four, a:b] = self.Gq[pre].T @ dq[pre]
        G[three:four, b:c] = -self.T0 * np.eye(n_q)
        G[four:five, :a] = LB.T @ dh
        G[four:five, c:d] = LB.T @ self.B
        if self.has_q:
            G[four:five, d] = LB.sum(axis=0)
            G[five] = np.r_[q[pre] @ dh[pre], -e[pre] @ dq[pre], np.zeros(d - b), self.T0]
        return G / self.T

    def solve(self, ridge=0.0, logistic=False):
        """The split solution under the identity weight."""
        if self.method == "ols":
            return np.linalg.lstsq(np.hstack([self.H, self.B]), self.y, rcond=None)[0]
        T0, T1, pre = self.T0, self.T1, slice(self.T0)

        def before(offset):
            return np.broadcast_to(offset, self.T)[pre]

        alpha, beta = np.zeros(self.H.shape[1]), np.zeros(self.Q.shape[1])
        if len(alpha):
            if self.h_link == "log":
                alpha[0] = np.log(self.y[pre].mean()) - np.mean(before(self.h_offset))
            target = self.y[pre] @ self.Gh[pre] / T0
            alpha = newton(
                self.H[pre], self.Gh[pre], target, self.h_link, before(self.h_offset), alpha
            )
        n = self.ell @ self.Gq[T0:]
        if self.has_q:
            if logistic:
                beta = logistic_start(self.Q, T0)
            penalty = ridge and ridge * self.Gq[pre, 1:].var(axis=0).mean() * self.Q[pre].var(
                axis=0
            )
            offset = before(self.q_offset)
            beta = newton(self.Q[pre], self.Gq[pre], n, self.q_link, offset, beta, penalty)
        e, _, q, _ = self.bridges(alpha, beta)
        psi = (T1**2 * n + T0**2 * (q[pre] @ self.Gq[pre] / T0)) / (T1**2 + T0**2)
        level = [q[pre] @ e[pre] / T0] * self.has_q
        weighted = self.b.T * self.ell
        lam = np.linalg.solve(weighted @ self.b, weighted @ (e[T0:] - sum(level)))
        return np.r_[alpha, beta, psi, lam, level]

    def influence(self, theta, root=None):
        """The scores G'Ω g_t, and θ's influence series."""
        g, G = self.moments(theta), self.jacobian(theta)
        if root is not None:
            g, G = g @ root.T, root @ G
        orthogonal, upper = np.linalg.qr(G)
        return g @ G, -g @ np.linalg.solve(upper, orthogonal.T).T

    def vcov(self, theta, kernel="quadratic-spectral", bandwidth=None, adjust=True, root=None):
        scores, influence = self.influence(theta, root)
        bandwidth = andrews(scores, kernel) if bandwidth is None else bandwidth
        total = meat(influence, kernel_weights(kernel, bandwidth, self.T))
        return total / self.T / (self.T - adjust * len(theta))

    def std_error(self, theta, **options):
        return np.sqrt(self.contrast @ self.vcov(theta, **options) @ self.contrast)


def logistic_start(X, T0):
    post, beta = np.arange(len(X)) >= T0, np.zeros(X.shape[1])
    for _ in range(25):
        p = 1 / (1 + np.exp(-X @ beta))
        beta = beta + np.linalg.solve((X.T * p * (1 - p)) @ X, X.T @ (post - p))
    beta[0] -= np.log((len(X) - T0) / T0)
    return beta


def newton(X, G, target, link_name, offset, theta, penalty=0.0):
    """Minimise ‖mean(G · link(Xθ + offset)) - target‖² + Σ penalty θ², halving steps as needed."""
    square = X.shape == G.shape and not np.any(penalty)

    def state(theta):
        value, slope = link(link_name, X @ theta + offset)
        gap = value @ G / len(X) - target
        return slope, gap, gap @ gap + theta @ (penalty * theta)

    slope, gap, objective = state(theta)
    for _ in range(500):
        D = (G.T * slope) @ X / len(X)
        if link_name == "identity" and not np.any(penalty):
            return theta - np.linalg.lstsq(D, gap, rcond=None)[0]
        if square:
            step = np.linalg.solve(D, gap)
        else:
            hessian = D.T @ D + penalty * np.eye(len(theta))
            exact = hessian + (link_name == "log") * (X.T * (slope * (G @ gap))) @ X / len(X)
            hessian = exact if np.linalg.eigvalsh(exact)[0] > 0 else hessian
            step = np.linalg.solve(hessian, D.T @ gap + penalty * theta)
        if np.abs(step).max() < 1e-11:
            return theta - step
        step /= max(1, np.abs(step).max())
        while not (trial := state(theta - step))[2] < objective and np.abs(step).max() > 1e-6:
            step /= 2
        theta, (slope, gap, objective) = theta - step, trial
    raise ArithmeticError("the twin did not converge")


def fit(y, w, z, n_pre):
    """One doubly robust ATT and its standard error, with the split and the FFT."""
    twin = Twin.linear(y, w, z, n_pre)
    theta = twin.solve()
    g, G = twin.moments(theta), twin.jacobian(theta)
    orthogonal, upper = np.linalg.qr(G)
    u = g @ (orthogonal @ np.linalg.solve(upper.T, twin.contrast))
    weights = kernel_weights("quadratic-spectral", andrews(g @ G), twin.T)
    return twin.contrast @ theta, np.sqrt(scalar_meat(u, weights) / twin.T / (twin.T - len(theta)))
