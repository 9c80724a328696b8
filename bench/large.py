"""`pareto_front` on large models, beside a warm-started loop over a single-objective solver.

Arguments such as control:500 select cases, and --write updates docs/benchmarks.md. Each peer finds
both ends and the same 48 points between them. It is told where those lie, its model is built
before the clock starts, and its tolerance is 1e-8 like ours.
"""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1", OMP_NUM_THREADS="1")

import resource
import sys
import time
from pathlib import Path

import casadi
import highspy
import numpy as np
import piqp
import scipy.linalg
import scipy.optimize
import scipy.sparse as sp
from pages import markdown, publish

import moo

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from large_models import BUILDERS

POINTS, TOL = 50, 1e-8


def control_symbols(x, N, h, W):
    p, q, u = casadi.vertcat(0, x[:N]), casadi.vertcat(1, x[N : 2 * N]), x[2 * N :]
    a, b = (p[1:] + p[:-1]) / 2, (q[1:] + q[:-1]) / 2
    rows = casadi.diff(p) - h * ((1 - b * b) * a - b + u), casadi.diff(q) - h * a
    return h * casadi.sumsqr(x[: 2 * N]), h * casadi.sumsqr(u), casadi.vertcat(*rows), 0, 0


def tracking_symbols(x, rows, mass, W, centre, cubed):
    values = casadi.mtimes(casadi.DM(sp.csc_matrix(rows)), x)
    values[:cubed] += mass * x[:cubed] ** 3
    f = casadi.mtimes(casadi.sparsify(casadi.DM(W)), (x - centre) ** 2)
    return f[0], f[1], values, 0, 0


def beam_symbols(x, N, length, kd, kb, ks):
    b, h = x[:N], x[N:]
    rows = casadi.vertcat(kb / b / h**2 - 1, ks / b / h - 1, h - 20 * b)
    return length * casadi.dot(b, h), casadi.sum1(kd / b / h**3), rows, -np.inf, 0


def ipopt(symbols):
    """The least f1 with f2 at most each level in turn, from the last point and multipliers."""

    def prepare(model, front):
        x, w = casadi.SX.sym("x", len(model.x0)), casadi.SX.sym("w", 2)
        f1, f2, rows, low, high = symbols(x, **model.data)
        span = np.ptp(front.fun, axis=0)
        f1, f2 = f1 / span[0], f2 / span[1]
        problem = {"x": x, "p": w, "f": w[0] * f1 + w[1] * f2, "g": casadi.vertcat(rows, f2)}
        cold = {"print_level": 0, "sb": "yes", "tol": TOL, "bound_relax_factor": 0}
        pushes = ("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac")
        warm = {f"warm_start_{name}": 1e-9 for name in (*pushes, "mult_bound_push")}
        # Its error in f is about mu for each active bound, and has to stay below 1e-6.
        warm |= {"warm_start_init_point": "yes", "mu_init": min(1e-9, 2e-6 / len(model.x0))}
        first, later = (
            casadi.nlpsol("peer", "ipopt", problem, {"print_time": False, "ipopt": options})
            for options in (cold | {"tol": TOL / len(model.x0)}, cold | warm)
        )
        fixed = {"lbx": model.lb, "ubx": model.ub, "lbg": [low] * rows.numel() + [-np.inf]}
        top = np.full(rows.numel(), high)

        def run():
            found = [first(x0=model.x0, p=[1, 0], ubg=np.r_[top, np.inf], **fixed)]
            for level in front.fun[1:-1, 1] / span[1]:
                start = {f"{key}0": found[-1][key] for key in ("x", "lam_x", "lam_g")}
                found.append(later(p=[1, 0], ubg=np.r_[top, level], **start, **fixed))
            found.append(first(x0=found[-1]["x"], p=[0, 1], ubg=np.r_[top, np.inf], **fixed))
            return [point["x"].full().ravel() for point in found]

        return run

    return prepare


def piqp_loop(factors):
    """The least variance for each return. With `factors` the peer knows the covariance's form."""

    def prepare(model, front):
        B, d, mu = model.data.values()
        n, k = B.shape if factors else (len(B), 0)
        P, A, G = model.hess(model.x0)[0], np.ones((1, n)), -np.r_[mu, np.zeros(k)][None]
        if factors:
            P, G = sp.csc_matrix(sp.diags(2 * np.r_[d, np.ones(k)])), sp.csc_matrix(G)
            A = sp.csc_matrix(np.block([[A, np.zeros((1, k))], [B.T, -np.eye(k)]]))
        box = np.r_[model.lb, [-np.inf] * k], np.r_[model.ub, [np.inf] * k]

        def run():
            solver, found = piqp.SparseSolver() if factors else piqp.DenseSolver(), []
            b, open_side = np.r_[1.0, np.zeros(k)], np.array([-np.inf])
            solver.setup(P, np.zeros(n + k), A, b, G, open_side, np.ones(1), *box)
            for level in (1.0, *front.fun[1:-1, 1], -mu.max()):
                solver.update(h_u=np.array([level]))
                solver.solve()
                found.append(solver.result.x[:n].copy())
            return found

        return run

    return prepare


def highs(model, front):
    """The simplex method, from the last basis."""
    C, (A, _, b), n = model.data["C"], model.linear, len(model.x0)
    A, columns = sp.vstack([A, C[1:]]).tocsr(), np.arange(n)

    def run():
        solver, found = highspy.Highs(), []
        solver.setOptionValue("output_flag", False)
        solver.addVars(n, model.lb, model.ub)
        limits = np.full(len(b) + 1, -np.inf), np.r_[b, np.inf]
        solver.addRows(len(b) + 1, *limits, A.nnz, A.indptr, A.indices, A.data)
        solver.changeColsCost(n, columns, C[0])
        for k, level in enumerate((np.inf, *front.fun[1:-1, 1], np.inf)):
            if k == len(front) - 1:
                solver.changeColsCost(n, columns, C[1])
            solver.changeRowBounds(len(b), -np.inf, level)
            solver.run()
            found.append(np.array(solver.getSolution().col_value))
        return found

    return run


def linprog(model, front):
    """HiGHS as SciPy offers it, which cannot start from a basis."""
    C, (A, _, b) = model.data["C"], model.linear
    A, box = sp.vstack([A, C[1:]]), np.column_stack([model.lb, model.ub])
    levels = 1e9, *front.fun[1:-1, 1], 1e9
    return lambda: [
        scipy.optimize.linprog(C[k // (len(levels) - 1)], A, np.r_[b, level], bounds=box).x
        for k, level in enumerate(levels)
    ]


def banded(model, front):
    """One Cholesky solve a point, since it is given the weights that space the points evenly."""
    A, b, AA, DD = model.data.values()
    n = len(b)
    bands = np.array([[np.r_[M.diagonal(k), np.zeros(k)] for k in range(21)] for M in (AA, DD)])

    def run():
        right, row_sums = A.T @ b, A @ np.ones(n)
        found = [
            scipy.linalg.solveh_banded(np.tensordot(w, bands, 1), w[0] * right, lower=True)
            for w in front.weights[:-1]
        ]
        return [*found, np.full(n, row_sums @ b / (row_sums @ row_sums))]

    return run


def lbfgsb(model, front):
    """Weighted sums, each from the last point, with the weights that space the points evenly."""

    def weighted(x, w):
        return w @ model.fun(x), w @ model.jac(x)

    def run():
        found = [model.x0]
        options = {"ftol": 0, "gtol": TOL * np.abs(model.jac(model.x0)).max()}
        for w in front.weights:
            arguments = {"args": (w,), "jac": True, "method": "L-BFGS-B", "options": options}
            found.append(scipy.optimize.minimize(weighted, found[-1], **arguments).x)
        return found[1:]

    return run


IPOPT_CONTROL = {"IPOPT": ipopt(control_symbols)}
PIQP = {"PIQP": piqp_loop(False), "PIQP, factor form": piqp_loop(True)}
CASES = {
    "control:100": IPOPT_CONTROL,
    "control:500": IPOPT_CONTROL,
    "control:2000": IPOPT_CONTROL,
    "heating:30": {"IPOPT": ipopt(tracking_symbols)},
    "actuator:300": {"IPOPT": ipopt(tracking_symbols)},
    "beam:100": {"IPOPT": ipopt(beam_symbols)},
    "logistic:2000": {"L-BFGS-B": lbfgsb},
    "portfolio:200": PIQP,
    "portfolio:1000": PIQP,
    "lp:300": {"HiGHS, warm": highs, "HiGHS by `linprog`": linprog},
    "tikhonov:1000": {"banded solves": banded},
    "control:3300": {},
    "control:33000": {},
}


def timed(*functions):
    """The results, and the least processor times of rounds in which each function has a turn."""
    rounds = []
    while len(rounds) < 2 or (np.sum(rounds) < 15 and len(rounds) < 7):
        results, clock = [], [time.process_time()]
        for function in functions:
            results.append(function())
            clock.append(time.process_time())
        rounds.append(np.diff(clock))
    return results, np.min(rounds, axis=0)


def difference(model, front, points):
    """The largest distance from a peer's point to our front's tangent there, over the range."""
    theirs = np.array([model.fun(x) for x in points])
    across = np.abs(((theirs - front.fun) * front.weights).sum(axis=1))
    return (across / (front.weights @ np.ptp(front.fun, axis=0))).max()


def ours(model, hess=True):
    front = moo.pareto_front(**model.arguments(hess), n_points=POINTS, progress=False)
    assert front.success, front.message
    return front[np.argsort(front.fun[:, 0])]


def measure(case):
    name, size = case.split(":")
    model = BUILDERS[name](int(size))
    peers = CASES.get(case, {})
    loops = [prepare(model, ours(model)) for prepare in peers.values()]
    (front, *found), (seconds, *times) = timed(lambda: ours(model), *loops)
    cells = [f"{name}, {int(size):,}", f"{len(model.x0):,}", f"{seconds:.3g} s", f"{front.nfev:,}"]
    for peer, points, theirs in zip(peers, found, times, strict=True):
        error = difference(model, front, points)
        yield [*cells, peer, f"{theirs:.3g} s", f"{theirs / seconds:.2g}", f"{error:.1e}"]
    if not peers:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
        yield [*cells, f"none; peak memory {peak:.1f} GiB", "", "", ""]


if __name__ == "__main__":
    ours(BUILDERS["control"](100))  # pays for the imports
    rows = []
    for case in [a for a in sys.argv[1:] if ":" in a] or CASES:
        for row in measure(case):
            print(*row, sep=" | ", flush=True)
            rows.append(row)
    header = ["Model", "n", "moo", "Calls", "Peer", "Its time", "Speed-up", "Difference"]
    if "--write" in sys.argv:
        publish("benchmarks.md", "large", markdown(header, rows))
