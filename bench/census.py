"""`moo` beside NSGA-II on 50 of pymoo's problems, at 25,000 calls each and with `fun` alone.

python bench/census.py [--write] [--seeds 3] [names...]
"""

import argparse
import os
from collections import Counter
from unittest import mock

os.environ.update(OPENBLAS_NUM_THREADS="1")

import numpy as np
from pages import markdown, publish
from pymoo.indicators.hv import HV
from pymoo.problems import get_problem
from pymoo.problems.multi.omnitest import OmniTest
from pymoo.problems.multi.sympart import SYMPART
from pymoo.util.ref_dirs import get_reference_directions
from pymoo.util.remote import Remote
from rivals import kept, nsga2

import moo

CALLS = 25_000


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
    low, extent = best.min(axis=0), np.ptp(best, axis=0)
    volume = HV(ref_point=np.full(len(low), 1.1))
    a, b = (
        np.median([volume((f - low) / extent) if len(f) else 0 for f in side])
        for side in (ours, theirs)
    )
    return "volume", a, b, "win" if a > 1.02 * b else "loss" if b > 1.02 * a else "tie"


def run(name, seeds):
    problem = PROBLEMS[name]()
    truth = kept(name, lambda: known_front(problem))
    theirs = [
        kept(f"{name}-{seed}", lambda seed=seed: nsga2(problem, CALLS, seed)) for seed in seeds
    ]
    fronts = [
        moo.pareto_front(moo.from_pymoo(problem), rng=seed, options={"maxfev": CALLS})
        for seed in seeds
    ]
    measure, a, b, outcome = judge([feasible(problem, front.x) for front in fronts], theirs, truth)
    calls = f"{int(np.median([front.nfev for front in fronts])):,}"
    statuses = ", ".join(dict.fromkeys(front.status.name for front in fronts))
    return name, measure, f"{a:.4f}", f"{b:.4f}", outcome, calls, statuses


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(PROBLEMS))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--write", action="store_true", help="put the table in docs/benchmarks.md")
    given = parser.parse_args()
    rows = []
    for name in given.names:
        rows.append(run(name, range(1, given.seeds + 1)))
        print(*rows[-1], sep="\t", flush=True)
    tally = Counter(row[4] for row in rows)
    summary = f"{tally['win']} won, {tally['tie']} tied and {tally['loss']} lost."
    print(summary)
    if given.write:
        head = ["Problem", "Measure", "moo", "NSGA-II", "Outcome", "Our calls", "Our status"]
        publish("benchmarks.md", "census", f"{summary}\n\n{markdown(head, rows)}")
