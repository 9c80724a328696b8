"""The ways in which fronts and Newton steps are computed without `moo`."""

from functools import cache
from pathlib import Path

import casadi
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.optimize import minimize as evolve
from scipy.optimize import Bounds, LinearConstraint, minimize

BUILT = Path(__file__).parents[1] / "build" / "peers"
TRACKED = Path(__file__).parent / "peers"  # for the runs that take minutes each
POPULATION = 100


class Population(Problem):
    """A `moo.Problem` for pymoo, which is evaluated a point at a time."""

    def __init__(self, problem):
        self.problem, (lower, upper) = problem, np.transpose(problem.bounds)
        sides = len(self.sides((lower + upper) / 2))
        super().__init__(len(lower), problem.n_obj, n_ieq_constr=sides, xl=lower, xu=upper)

    def sides(self, x):
        rows = []
        for entry in self.problem.constraints:
            value = (
                entry.A @ x if isinstance(entry, LinearConstraint) else np.atleast_1d(entry.fun(x))
            )
            rows += [*(value - entry.ub), *(entry.lb - value)]
        return [row for row in rows if row > -np.inf]

    def _evaluate(self, points, out, *args, **kwargs):
        out["F"] = np.array([self.problem.fun(x) for x in points])
        if self.n_ieq_constr:
            out["G"] = np.array([self.sides(x) for x in points])


def kept(name, compute, folder=BUILT):
    """A seeded result that takes long. Delete its file to have it computed again."""
    path = folder / f"{name}.npy"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        np.save(path, compute())
    return np.load(path)


def nsga2(problem, calls=25_000, seed=1):
    """The objectives of the feasible nondominated points in a final population."""
    found = evolve(problem, NSGA2(pop_size=POPULATION), ("n_evals", calls), seed=seed).F
    return np.empty((0, problem.n_obj)) if found is None else found


def nomad(problem, calls, seed):
    """The objectives of every point that DMulti-MADS evaluates, from the middle of the bounds.

    Its mesh has an absolute floor, so it gets the variables scaled to the unit cube.
    """
    import PyNomad

    (lower, upper), seen = np.transpose(problem.bounds), []
    n = len(lower)

    def black_box(point):
        shares = np.array([point.get_coord(i) for i in range(n)])
        seen.append(np.asarray(problem.fun(lower + (upper - lower) * shares), float))
        point.setBBO(" ".join(map(repr, seen[-1].tolist())).encode())
        return 1

    settings = [
        "BB_OUTPUT_TYPE OBJ OBJ", "DMULTIMADS_OPTIMIZATION yes", "DIRECTION_TYPE ORTHO 2N",
        f"MAX_BB_EVAL {calls}", f"SEED {seed}", "DISPLAY_DEGREE 0",
    ]  # fmt: skip
    PyNomad.optimize(black_box, [0.5] * n, [0.0] * n, [1.0] * n, settings)
    return np.array(seen)


def gp_sampler(model, bounds, calls, seed):
    """The objectives of Optuna's calls in order, with infinity for an infeasible one."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    (objectives, constraints), seen = model(np.mean(bounds, axis=1)), []

    def objective(trial):
        x = np.array([trial.suggest_float(f"x{i}", *side) for i, side in enumerate(bounds)])
        objectives, constraints = model(x)
        trial.set_user_attr("g", [*map(float, constraints)])
        seen.append(np.where(max(constraints, default=0) <= 0, objectives, np.inf))
        return [*map(float, objectives)]

    sampler = optuna.samplers.GPSampler(
        seed=seed,
        deterministic_objective=True,
        constraints_func=(lambda trial: trial.user_attrs["g"]) if len(constraints) else None,
    )
    study = optuna.create_study(directions=["minimize"] * len(objectives), sampler=sampler)
    study.optimize(objective, calls)
    return np.array(seen)


def sweep(solve, x, n_points):
    """The epsilon-constraint loop. ``solve(j, x, limit)`` minimises objective j from x, with the
    other at most `limit`, and returns the point and its objectives. Each starts from the last."""
    _, (least, _) = solve(0, x, np.inf)
    x, best = solve(1, x, np.inf)
    x, best = solve(0, x, best[1] + 1e-9 * abs(best[1]))  # or that end may be only weakly optimal
    points = []
    for limit in np.linspace(best[0], least, n_points):
        x, values = solve(1, x, limit)
        points.append(values)
    return np.array(points)


def slsqp_front(problem, n_points=100):
    @cache
    def values(key):
        return np.asarray(problem.fun(np.frombuffer(key)))

    @cache
    def slopes(key):
        return np.asarray(problem.jac(np.frombuffer(key)))

    lower, upper = np.transpose(problem.bounds)
    bounds, middle = Bounds(lower, upper), (lower + upper) / 2
    size = 1 / np.maximum(abs(values(middle.tobytes())), 1e-300)  # SLSQP's tolerance is absolute

    def solve(j, x, limit):
        constraints = list(problem.constraints)
        if limit < np.inf:
            constraints.append({
                "type": "ineq",
                "fun": lambda y: size[1 - j] * (limit - values(y.tobytes())[1 - j]),
                "jac": lambda y: -size[1 - j] * slopes(y.tobytes())[1 - j],
            })  # fmt: skip
        x = minimize(
            lambda y: size[j] * values(y.tobytes())[j],
            x,
            jac=lambda y: size[j] * slopes(y.tobytes())[j],
            bounds=bounds,
            constraints=constraints,
            method="SLSQP",
            tol=1e-9,
        ).x
        return x, values(x.tobytes())

    return sweep(solve, middle, n_points), values.cache_info().misses, slopes.cache_info().misses


def ipopt_front(problem, n_points=100):
    """Compile the model once, with exact Hessians, and return the function that runs the loop."""
    lower, upper = np.transpose(problem.bounds)
    x, weights = casadi.SX.sym("x", len(lower)), casadi.SX.sym("weights", 2)
    values = casadi.vertcat(*problem.fun(x, casadi.sum1))
    limits = [row for entry in problem.constraints for row in entry.fun(x)]
    program = {
        "x": x,
        "p": weights,
        "f": casadi.dot(weights, values),
        "g": casadi.vertcat(values, *limits),
    }
    quiet = {"print_level": 0, "sb": "yes", "bound_relax_factor": 0}
    pushes = ("bound_push", "mult_bound_push", "slack_bound_push")
    warm = {"warm_start_init_point": "yes", "mu_init": 1e-8} | {
        f"warm_start_{p}": 1e-9 for p in pushes
    }
    solvers = [
        casadi.nlpsol("solver", "ipopt", program, {"ipopt": quiet | extra, "print_time": False})
        for extra in ({}, warm)
    ]
    size = 1 / abs(np.array(problem.fun((lower + upper) / 2)))
    duals = {}

    def solve(j, start, limit):
        cold = j == 0 or limit == np.inf
        found = solvers[not cold](
            x0=start, p=size * np.eye(2)[j], lbx=lower, ubx=upper,
            ubg=[*np.roll([np.inf, limit], j), *[0] * len(limits)], **({} if cold else duals),
        )  # fmt: skip
        duals.update(lam_x0=found["lam_x"], lam_g0=found["lam_g"])
        return found["x"], found["g"].full()[:2, 0]

    return lambda: sweep(solve, (lower + upper) / 2, n_points)


def slsqp_newton(problem, x):
    """Newton's method as `moo` scales and stops it, with SLSQP for each direction."""
    lower, upper = np.transpose(problem.bounds)
    n, values = len(x), problem.fun(x)
    last = np.eye(n + 1)[n]
    for _ in range(100):
        jac = problem.jac(x)
        size = np.linalg.norm(jac, axis=1) * max(1, abs(x).max())
        jac, hess = jac / size[:, None], problem.hess(x) / size[:, None, None]
        models = {
            "type": "ineq",
            "fun": lambda z, jac=jac, hess=hess: z[n] - (jac + hess @ z[:n] / 2) @ z[:n],
            "jac": lambda z, jac=jac, hess=hess: np.column_stack(
                [-jac - hess @ z[:n], np.ones(len(jac))]
            ),
        }
        found = minimize(
            lambda z: z[n], np.zeros(n + 1), jac=lambda z: last, constraints=models, method="SLSQP",
            bounds=[*zip(lower - x, upper - x, strict=True), (None, None)], tol=1e-13,
            options={"maxiter": 500},
        ).x  # fmt: skip
        step, theta, t = found[:n], found[n], 1.0
        if theta > -1e-12:
            return x + step
        while (
            ((trial := problem.fun(x + t * step)) - values) / size
        ).max() > 0.1 * t * theta and t > 1e-9:
            t /= 2
        x, values = x + t * step, trial
    return x
