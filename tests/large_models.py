"""Two-objective models of any size, with exact derivatives that are sparse where the model is.

`moo.pareto_front(**control(500).arguments())` solves one. `data` holds what a peer needs.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from scipy.special import expit


def dense(a):
    return a.toarray() if sp.issparse(a) else a


@dataclass
class Model:
    x0: Any
    fun: Any
    jac: Any
    hess: Any  # x -> two matrices
    lb: Any = None
    ub: Any = None
    linear: Any = None  # (A, low, high)
    nonlinear: Any = None  # (c, dc, (x, v) -> sum v_i d2c_i, low, high)
    data: dict = field(default_factory=dict)

    def arguments(self, hess=True):
        constraints = [LinearConstraint(*self.linear)] if self.linear else []
        if self.nonlinear:
            c, dc, d2c, low, high = self.nonlinear
            constraints.append(
                NonlinearConstraint(c, low, high, jac=dc, hess=d2c if hess else None)
            )
        return {
            "fun": self.fun,
            "x0": self.x0,
            "jac": self.jac,
            "hess": self.hess if hess else None,
            "constraints": constraints,
            "bounds": None if self.lb is None else Bounds(self.lb, self.ub),
        }


def _pattern(rows, cols, shape):
    """values -> a COO matrix of fixed pattern (repeats add up), without rebuilding it."""
    matrix = sp.coo_array((np.ones(len(rows)), (rows, cols)), shape=shape)

    def fill(values):
        matrix.data = values
        return matrix

    return fill


def portfolio(n, k=10):
    """Variance against minus the return; long only, fully invested, k factors."""
    rng = np.random.default_rng(0)
    B, d = rng.normal(0.03, 0.05, (n, k)), rng.uniform(0.01, 0.06, n)
    mu = 0.02 + 0.15 * B.sum(axis=1) + rng.normal(0, 0.01, n)
    H = np.array([2 * (B @ B.T + np.diag(d)), np.zeros((n, n))])

    def Sx(x):
        return B @ (x @ B) + d * x

    return Model(
        np.full(n, 1 / n),
        lambda x: np.array([x @ Sx(x), -mu @ x]),
        lambda x: np.array([2 * Sx(x), -mu]),
        lambda x: H,
        np.zeros(n),
        np.ones(n),
        linear=(np.ones((1, n)), 1.0, 1.0),
        data={"B": B, "d": d, "mu": mu},
    )


def control(N, T=5.0):
    """Van der Pol, implicit midpoint rule. x = (p_1..N, q_1..N, u_1..N); 2N equalities.

    p' = (1 - q^2) p - q + u, q' = p, (p, q)(0) = (0, 1), -0.75 <= u <= 0.75.
    The integral of p^2 + q^2 against that of u^2.
    """
    h, n, i = T / N, 3 * N, np.arange(N)
    j = i[1:]

    def parts(x):
        p, q = np.r_[0.0, x[:N]], np.r_[1.0, x[N : 2 * N]]
        return (p[1:] + p[:-1]) / 2, (q[1:] + q[:-1]) / 2, p[1:] - p[:-1], q[1:] - q[:-1]

    def c(x):
        p, q, dp, dq = parts(x)
        return np.concatenate([dp - h * ((1 - q * q) * p - q + x[2 * N :]), dq - h * p])

    jacobian = _pattern(
        np.r_[i, j, i, j, i, N + i, N + j, N + i, N + j],
        np.r_[i, j - 1, N + i, N + j - 1, 2 * N + i, i, j - 1, N + i, N + j - 1],
        (2 * N, n),
    )
    tail = np.r_[np.full(N, -h), np.full(2 * N - 1, -h / 2), np.ones(N), -np.ones(N - 1)]

    def dc(x):
        p, q, *_ = parts(x)
        a, b = -h / 2 * (1 - q * q), h / 2 * (2 * p * q + 1)
        return jacobian(np.concatenate([a + 1, a[1:] - 1, b, b[1:], tail]))

    r, s = np.r_[i, j, j - 1, j - 1], np.r_[i, j - 1, j, j - 1]
    hessian, of = (
        _pattern(np.r_[r, N + s, N + r], np.r_[N + s, r, N + s], (n, n)),
        np.r_[i, j, j, j],
    )

    def d2c(x, v):
        p, q, *_ = parts(x)
        pq, qq = (h / 2 * v[:N] * q)[of], (h / 2 * v[:N] * p)[of]
        return hessian(np.concatenate([pq, pq, qq]))

    W = h * np.array([np.arange(n) < 2 * N, np.arange(n) >= 2 * N], float)
    ub = np.r_[np.full(2 * N, np.inf), np.full(N, 0.75)]
    x0, p, q = np.zeros(n), 0.0, 1.0  # the uncontrolled trajectory, which is feasible
    for k in range(N):
        last = np.array([p, q])
        z = last.copy()
        for _ in range(8):
            a, b = (z + last) / 2
            z -= np.linalg.solve(
                [[1 - h / 2 * (1 - b * b), h / 2 * (2 * a * b + 1)], [-h / 2, 1]],
                z - last - h * np.array([(1 - b * b) * a - b, a]),
            )
        x0[k], x0[N + k] = p, q = z
    return Model(
        x0,
        lambda x: W @ (x * x),
        lambda x: 2 * W * x,
        lambda x: [sp.diags_array(2 * w) for w in W],
        -ub,
        ub,
        nonlinear=(c, dc, d2c, np.zeros(2 * N), np.zeros(2 * N)),
        data={"N": N, "h": h, "W": W},
    )


def _tracking(L, source, mass, target, limit):
    """x = (y, u) with L y + mass y^3 = source u and |u| <= limit: |y - target|^2 against |u|^2."""
    (k, n_u), i = source.shape, np.arange(len(target))
    n, A = k + n_u, sp.hstack([L, -source]).tocoo()
    rows, (r, s) = A.tocsr(), A.coords
    tracked = np.r_[np.ones(len(i)), np.zeros(n - len(i))] / len(i)
    W, centre = np.array([tracked, (np.arange(n) >= k) / n_u]), np.r_[target, np.zeros(n - len(i))]
    jacobian = _pattern(np.r_[r, i], np.r_[s, i], (k, n))
    hessian = _pattern(i, i, (n, n))

    def c(x):
        values = rows @ x
        values[i] += mass * x[i] ** 3
        return values

    ub = np.r_[np.full(k, np.inf), np.full(n_u, limit)]
    return Model(
        np.zeros(n),
        lambda x: W @ (x - centre) ** 2,
        lambda x: 2 * W * (x - centre),
        lambda x: [sp.diags_array(2 * w) for w in W],
        -ub,
        ub,
        nonlinear=(
            c,
            lambda x: jacobian(np.concatenate([A.data, 3 * mass * x[i] ** 2])),
            lambda x, v: hessian(6 * mass * x[i] * v[i]),
            np.zeros(k),
            np.zeros(k),
        ),
        data={"rows": rows, "mass": mass, "W": W, "centre": centre, "cubed": len(i)},
    )


def heating(N):
    """-laplace(y) + 20 y^3 = u on an N by N grid in the unit square, with y = 0 around it."""
    h, t = 1 / (N + 1), np.linspace(0, 1, N + 2)[1:-1]
    line = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(N, N))
    target = np.outer(np.sin(np.pi * t), np.sin(2 * np.pi * t) + np.sin(np.pi * t) / 2).ravel()
    return _tracking(sp.kronsum(line, line), h * h * sp.eye_array(N * N), 20 * h * h, target, 60.0)


def actuator(N, T=12.0):
    """A mass on a hardening spring follows a path for which its motor is too weak.

    q' = p, p' = u - p - q - q^3 by the implicit Euler rule, from rest. x = (q, p, u), and
    |u| <= 1 saturates in more and more of the intervals as the tracking improves.
    """
    h, eye = T / N, sp.eye_array(N)
    change = eye - sp.eye_array(N, k=-1)
    L = sp.block_array([[h * eye, change + h * eye], [change, -h * eye]])
    target = np.sin(h * np.arange(1, N + 1))
    return _tracking(L, h * sp.eye_array(2 * N, N), h, target, 1.0)


def tikhonov(n, width=1.5):
    """Deblurring: |Ax - b|^2 against |Dx|^2.

    A is a banded Gaussian blur of condition 3e4, and D takes first differences.
    """
    rng, t, k = np.random.default_rng(0), np.linspace(0, 1, n), np.arange(-10, 11)
    kernel = np.exp(-(k**2) / (2 * width**2))
    A = sp.diags_array(list(kernel / kernel.sum()), offsets=k, shape=(n, n)).tocsr()
    D = sp.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(n - 1, n)).tocsr()
    b = A @ (np.sin(2 * np.pi * t) + (abs(t - 0.6) < 0.1)) + 0.01 * rng.normal(size=n)
    At, AA, DD = A.T.tocsr(), (A.T @ A).tocsr(), (D.T @ D).tocsr()
    return Model(
        b.copy(),
        lambda x: np.array([np.sum((A @ x - b) ** 2), np.sum(np.diff(x) ** 2)]),
        lambda x: 2 * np.array([At @ (A @ x - b), DD @ x]),
        lambda x: (2 * AA, 2 * DD),
        data={"A": A, "b": b, "AA": AA, "DD": DD},
    )


def lp(n):
    """Two linear objectives, n packing inequalities of density 0.2, and 0 <= x <= 1."""
    rng = np.random.default_rng(0)
    A = rng.random((n, n)) * (rng.random((n, n)) < 0.2)
    b, C = 0.3 * A.sum(axis=1) + 0.1, rng.normal(-0.3, 1, (2, n))
    return Model(
        np.zeros(n),
        lambda x: C @ x,
        lambda x: C,
        lambda x: [sp.csr_array((n, n))] * 2,
        np.zeros(n),
        np.ones(n),
        linear=(sp.csr_array(A), np.full(n, -np.inf), b),
        data={"C": C},
    )


def dispatch(n):
    """Fuel cost against emission, for units varied from the IEEE 30-bus case. Made-up losses."""
    rng = np.random.default_rng(0)
    table = np.array(
        [
            [10, 200, 100, 4.091, -5.554, 6.490, 2e-4, 2.857, 0.5],
            [10, 150, 120, 2.543, -6.047, 5.638, 5e-4, 3.333, 0.6],
            [20, 180, 40, 4.258, -5.094, 4.586, 1e-6, 8.0, 1.0],
            [10, 100, 60, 5.326, -3.550, 3.380, 2e-3, 2.0, 1.2],
            [20, 180, 40, 4.258, -5.094, 4.586, 1e-6, 8.0, 1.0],
            [10, 150, 100, 6.131, -5.555, 5.151, 1e-5, 6.667, 0.6],
        ]
    )
    a, b, c, al, be, ga, ze, la, top = (
        table[np.arange(n) % 6] * (rng.uniform(0.85, 1.15, (n, 9)) if n > 6 else 1)
    ).T
    G = rng.normal(size=(n, n))
    B, demand = 0.01 * np.eye(n) + 0.01 * G @ G.T / n, 2.834 * n / 6
    return Model(
        top * demand / top.sum(),
        lambda x: np.array(
            [
                np.sum(a + b * x + c * x * x),
                np.sum(0.01 * (al + be * x + ga * x * x) + ze * np.exp(la * x)),
            ]
        ),
        lambda x: np.array([b + 2 * c * x, 0.01 * (be + 2 * ga * x) + ze * la * np.exp(la * x)]),
        lambda x: (np.diag(2 * c), np.diag(0.02 * ga + ze * la**2 * np.exp(la * x))),
        np.full(n, 0.05),
        top,
        nonlinear=(
            lambda x: np.array([x.sum() - x @ B @ x]),
            lambda x: (1 - 2 * B @ x)[None],
            lambda x, v: -2 * v[0] * B,
            np.array([demand]),
            np.array([demand]),
        ),
        data={"a": a, "b": b, "c": c, "al": al, "be": be, "ga": ga, "ze": ze, "la": la, "B": B},
    )


def beam(N):
    """Vanderplaats' stepped cantilever (cm, N): volume against tip deflection.

    x = (widths, heights). There are 2N nonlinear stress inequalities, for bending and shear, and
    N linear ones: height <= 20 widths.
    """
    P, E, L, i = 5e4, 2e7, 500.0, np.arange(N)
    length, arm = L / N, L * (1 - i / N)
    kd, kb, ks = 4 * P / E * (arm**3 - (arm - length) ** 3), 6 * P * arm / 14000, 1.5 * P / 3000
    first = _pattern(np.r_[i, i, N + i, N + i], np.r_[i, N + i, i, N + i], (2 * N, 2 * N))
    second = _pattern(np.r_[i, i, N + i, N + i], np.r_[i, N + i, i, N + i], (2 * N, 2 * N))

    def value(k, e, x):
        return k / x[:N] / x[N:] ** e

    def slope(k, e, x):
        t = value(k, e, x)
        return np.concatenate([-t / x[:N], -e * t / x[N:]])

    def curve(k, e, x):
        t, b, h = value(k, e, x), x[:N], x[N:]
        return np.concatenate([2 * t / b**2, e * t / b / h, e * t / b / h, e * (e + 1) * t / h**2])

    volume = second(length * np.r_[np.zeros(N), np.ones(2 * N), np.zeros(N)]).copy()
    return Model(
        np.r_[np.full(N, 4.0), np.full(N, 70.0)],
        lambda x: np.array([length * x[:N] @ x[N:], value(kd, 3, x).sum()]),
        lambda x: np.array([length * np.concatenate([x[N:], x[:N]]), slope(kd, 3, x)]),
        lambda x: (volume, second(curve(kd, 3, x)).copy()),
        np.r_[np.ones(N), np.full(N, 5.0)],
        np.r_[np.full(N, 5.0), np.full(N, 80.0)],
        linear=(
            sp.hstack([-20 * sp.eye_array(N), sp.eye_array(N)]).tocsr(),
            np.full(N, -np.inf),
            np.zeros(N),
        ),
        nonlinear=(
            lambda x: np.concatenate([value(kb, 2, x), value(ks, 1, x)]),
            lambda x: first(np.concatenate([slope(kb, 2, x), slope(ks, 1, x)])),
            lambda x, v: second(curve(kb * v[:N], 2, x) + curve(ks * v[N:], 1, x)),
            np.full(2 * N, -np.inf),
            np.ones(2 * N),
        ),
        data={"N": N, "length": length, "kd": kd, "kb": kb, "ks": ks},
    )


def logistic(n, ridge=1e-3):
    """Mean ridge-logistic loss on group A against that on group B. Sparse features if n > 500."""
    rng, rows = np.random.default_rng(0), max(1000, 2 * n)
    shared, groups = rng.normal(size=n), []
    for _ in range(2):
        if n > 500:
            X = sp.random_array(
                (rows, n), density=0.01, rng=rng, data_sampler=rng.standard_normal
            ).tocsr()
        else:
            X = rng.normal(size=(rows, n))
        X = X @ sp.diags_array(np.logspace(0, -1, n))
        z = X @ (shared + 0.7 * rng.normal(size=n))
        y = np.where(rng.random(rows) < expit(2 * z / z.std()), 1.0, -1.0)
        groups.append((X, y))

    def hess(w):
        out = []
        for X, _y in groups:
            s = expit(X @ w)
            out.append(dense(X.T @ (X * (s * (1 - s) / rows)[:, None])) + ridge * np.eye(n))
        return out

    return Model(
        np.zeros(n),
        lambda w: (
            np.array([np.logaddexp(0, -y * (X @ w)).mean() for X, y in groups]) + ridge / 2 * w @ w
        ),
        lambda w: np.array([-(y * expit(-y * (X @ w))) @ X / rows for X, y in groups]) + ridge * w,
        hess,
        data={"groups": groups, "ridge": ridge, "rows": rows},
    )


BUILDERS = {
    f.__name__: f
    for f in (portfolio, control, heating, actuator, tikhonov, lp, dispatch, beam, logistic)
}
