"""`moo` beside NSGA-II on 110 problems of four suites, at two budgets and with `fun` alone.

python bench/census.py [--write] [--seeds 3] [--calls 2000] [names...]
"""

import argparse
import os
from collections import Counter
from functools import partial
from itertools import product
from multiprocessing import Pool
from unittest import mock

os.environ.update(OPENBLAS_NUM_THREADS="1")

import numpy as np
from pages import markdown, publish
from pymoo.core.problem import Problem
from pymoo.indicators.hv import HV
from pymoo.problems import get_problem
from pymoo.problems.multi.omnitest import OmniTest
from pymoo.problems.multi.sympart import SYMPART
from pymoo.util.ref_dirs import get_reference_directions
from pymoo.util.remote import Remote
from rivals import kept, nsga2

import moo

CALLS, FEW_CALLS = 25_000, 2000


def numbered(family, numbers, *args, **keywords):
    return {
        f"{family}{i}": lambda i=i: get_problem(f"{family}{i}", *args, **keywords) for i in numbers
    }


PROBLEMS = {
    **numbered("zdt", [4, 6]),
    **numbered("dtlz", range(1, 8)),
    **numbered("wfg", range(1, 10), n_var=8, n_obj=2, k=4),
    **numbered("mw", range(1, 15)),
    **numbered("ctp", range(1, 9)),
    **numbered("dascmop", [1, 5, 9], 4),
    **{
        name: lambda name=name: get_problem(name)
        for name in ("c1dtlz1", "c2dtlz2", "kursawe", "carside", "truss2d")
    },
    "omnitest": OmniTest,
    "sympart": SYMPART,
}


class Wrapped(Problem):
    """`fitness` gives the m objectives, and then any constraints."""

    def __init__(self, fitness, lower, upper, m, constraints=0):
        super().__init__(len(lower), m, constraints, xl=np.array(lower), xu=np.array(upper))
        self.fitness = fitness

    def _evaluate(self, points, out, *args, **kwargs):
        out["F"], sides = np.split(
            np.array([self.fitness(x) for x in points]), [self.n_obj], axis=1
        )
        if self.n_ieq_constr:
            out["G"] = sides


def cec2009(number, constrained):
    import pygmo

    problem = pygmo.problem(pygmo.cec2009(number, constrained, 10))
    return Wrapped(problem.fitness, *problem.get_bounds(), problem.get_nobj(), problem.get_nic())


def bbob(number):
    import cocoex

    suite = cocoex.Suite("bbob-biobj", "instances: 1", f"dimensions: 10 function_indices: {number}")
    return Wrapped(suite.get_problem(0), [-5.0] * 10, [5.0] * 10, 2)


BBOB = np.linspace(1, 55, 20).astype(int)
SUITES = {
    "pymoo's 50": PROBLEMS,
    "CEC 2009, n = 10": {
        f"{kind}{i}": partial(cec2009, i, kind == "cf")
        for kind in ("uf", "cf")
        for i in range(1, 11)
    },
    "bbob-biobj, n = 10": {f"bbob{i}": partial(bbob, i) for i in BBOB},
    "bbob-biobj, held out": {f"bbob{i}": partial(bbob, i) for i in np.r_[BBOB[:-1] + 1, 54]},
}
EVERY = {name: make for suite in SUITES.values() for name, make in suite.items()}


def known_front(problem):
    """pymoo's own, unless it would have to be downloaded."""
    dense = get_reference_directions("das-dennis", 3, n_partitions=50)
    attempts = [{"ref_dirs": dense}] if problem.n_obj == 3 else [{"n_pareto_points": 1000}]
    with mock.patch.object(Remote, "load", side_effect=LookupError):
        for keywords in [*attempts, {}]:
            try:
                front = problem.pareto_front(**keywords, use_cache=False)
            except (LookupError, TypeError):
                continue
            if front is not None:
                return front
    return np.empty((0, problem.n_obj))


def feasible(problem, x):
    """The objectives of the points that pass pymoo's own exact test."""
    if x is None or not len(x):
        return np.empty((0, problem.n_obj))
    out = problem.evaluate(np.atleast_2d(x), return_as_dictionary=True)
    return out["F"][(out["G"] <= 0).all(axis=1)] if problem.n_ieq_constr else out["F"]


def judge(ours, theirs, truth):
    """The measure, its median for each side, and the outcome."""
    if len(truth):
        extent = np.ptp(truth, axis=0)
        a, b = (
            np.median([moo.igd(f / extent, truth / extent) if len(f) else np.inf for f in side])
            for side in (ours, theirs)
        )
        differs = max(a, b) > 1.2 * min(a, b) and abs(a - b) > 0.002
        return "IGD", a, b, "tie" if not differs else "win" if a < b else "loss"
    best = np.concatenate([*ours, *theirs])
    best = best[moo.nondominated(best)]
    if not len(best):
        return "volume", 0, 0, "tie"
    low, extent = best.min(axis=0), np.ptp(best, axis=0)
    extent[extent == 0] = 1
    volume = HV(ref_point=np.full(len(low), 1.1))
    a, b = (
        np.median([volume((f - low) / extent) if len(f) else 0 for f in side])
        for side in (ours, theirs)
    )
    return "volume", a, b, "win" if a > 1.02 * b else "loss" if b > 1.02 * a else "tie"


def run(name, seeds, calls):
    problem, tag = EVERY[name](), "" if calls == CALLS else f"-{calls}"
    truth = kept(name, lambda: known_front(problem))
    theirs = [
        kept(f"{name}{tag}-{seed}", lambda seed=seed: nsga2(problem, calls, seed)) for seed in seeds
    ]
    fronts = [
        moo.pareto_front(moo.from_pymoo(problem), rng=seed, options={"maxfev": calls})
        for seed in seeds
    ]
    measure, a, b, outcome = judge([feasible(problem, front.x) for front in fronts], theirs, truth)
    used = f"{int(np.median([front.nfev for front in fronts])):,}"
    statuses = ", ".join(dict.fromkeys(front.status.name for front in fronts))
    return name, measure, f"{a:.4f}", f"{b:.4f}", outcome, used, statuses


def tally(rows):
    counts = Counter(row[4] for row in rows)
    return [counts[outcome] for outcome in ("win", "tie", "loss")]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(EVERY))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--calls", type=int, nargs="*", default=[FEW_CALLS, CALLS])
    parser.add_argument("--write", action="store_true", help="put the tables in docs/benchmarks.md")
    given, summary, whole = parser.parse_args(), [], []
    with Pool() as pool:
        for (title, suite), calls in product(SUITES.items(), given.calls):
            rows, judged = [], partial(run, seeds=range(1, given.seeds + 1), calls=calls)
            for row in pool.imap(judged, filter(suite.__contains__, given.names)):
                rows.append(row)
                print(calls, *row, sep="\t", flush=True)
            lost = ", ".join(row[0] for row in rows if row[4] == "loss")
            summary.append([title, f"{calls:,}", *map(str, tally(rows)), lost])
            whole += rows * (suite is PROBLEMS and calls == CALLS)
    tables = [
        markdown(["Problems", "Calls", "Won", "Tied", "Lost", "Which were lost"], summary),
        markdown(
            ["Problem", "Measure", "moo", "NSGA-II", "Outcome", "Our calls", "Our status"], whole
        ),
    ]
    print(tables[0])
    if given.write:
        publish("benchmarks.md", "census-summary", tables[0])
        publish("benchmarks.md", "census", tables[1])
