"""The calls of the user's model that a front of 100 points takes, beside the peers.

    python bench/calls.py [--write] [fronts] [targets] [budget] [workers]

Counts repeat from run to run, so only the table of workers depends on the machine.
"""

import argparse
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

os.environ.update(OPENBLAS_NUM_THREADS="1")
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import numpy as np
from pages import markdown, publish
from planted import BROKEN, ONE_PIECE, dtlz2, planted
from rivals import TRACKED, Population, kept, nomad, nsga2, slsqp_front

import moo

SEEDS = range(40)
CATALOGUE = ["zdt1", "zdt2", "jos1", "sd", "bnh", "constr", "fonseca", "re21", "zdt3", "tnk", "osy"]
SURFACES = ["three-spheres", "vfm1", "ltdz", "fds", "re34", "re37"]


class Counted:
    """A function that counts the calls at points where it has been called before."""

    def __init__(self, function):
        self.function, self.seen, self.repeats = function, set(), 0

    def __call__(self, x):
        self.repeats += x.tobytes() in self.seen
        self.seen.add(x.tobytes())
        return self.function(x)


def distances(points, truth):
    """From each point of the true front to the nearest of `points`, in ranges."""
    extent = np.ptp(truth, axis=0)
    return np.linalg.norm((truth[:, None] - points) / extent, axis=2).min(axis=1, initial=np.inf)


def family(shapes, seeds=SEEDS):
    for seed in seeds:
        model = planted(seed, shapes)
        yield moo.Problem(model.fun, jac=model.jac, bounds=model.bounds, n_obj=2), model.front[::5]


def named(name, **parameters):
    problem = moo.problems.get(name, **parameters)
    return replace(problem, hess=None), problem.front(1000)


def alone(problem):
    return replace(problem, jac=None)


def fronts():
    def row(name, cases):
        figures, successes = [], 0
        for problem, truth in cases:
            fun, jac = Counted(problem.fun), Counted(problem.jac)
            front = moo.pareto_front(replace(problem, fun=fun, jac=jac))
            points, *their_calls = slsqp_front(problem)
            ours, theirs = (1000 * distances(f, truth).mean() for f in (front.fun, points))
            figures.append(
                [front.nfev, front.njev, fun.repeats + jac.repeats, ours, *their_calls, theirs]
            )
            successes += front.success
        repeats = np.sum(figures, axis=0)[2]
        nfev, njev, _, ours, their_nfev, their_njev, theirs = np.median(figures, axis=0)
        return (
            name, f"{nfev:,.0f}", f"{njev:,.0f}", f"{repeats:.0f}", f"{ours:.2f}",
            f"{successes} of {len(figures)}" if len(figures) > 1 else front.status.name,
            f"{their_nfev:,.0f}", f"{their_njev:,.0f}", f"{theirs:.2f}",
        )  # fmt: skip

    head = ["Problem", "`fun`", "`jac`", "Repeats", "IGD", "Success"]
    yield [*head, "Loop: `fun`", "`jac`", "IGD"]
    yield from (row(name, [named(name)]) for name in CATALOGUE)
    yield row("planted, one piece", family(ONE_PIECE))
    yield row("planted, broken", family(BROKEN))


def succeeded(problem, **keywords):
    front = moo.pareto_front(problem, **keywords)
    assert front.success, front.message
    return front


def targets():
    yield "Work", "Value", "Target"
    full = [succeeded(problem) for problem, _ in family(ONE_PIECE)]
    yield "planted, one piece: Jacobians", f"{np.median([f.njev for f in full]):,.0f}", "700"
    broken = [(moo.pareto_front(problem), truth) for problem, truth in family(BROKEN)]
    yield "planted, broken: Jacobians", f"{np.median([f.njev for f, _ in broken]):,.0f}", "2,000"
    missing = sum(f.success and distances(f.fun, truth).max() > 0.02 for f, truth in broken)
    yield "planted, broken: successes with a piece missing", missing, 0
    bare = [moo.pareto_front(alone(problem)) for problem, _ in family(ONE_PIECE)]
    each = [front.nfev / (front.x.shape[1] + 1) / 100 for front in bare]
    yield "planted, `fun` alone: successes", sum(front.success for front in bare), len(bare)
    yield "planted, `fun` alone: calls a point, over n + 1", f"{np.median(each):.1f}", "10"
    yield "ZDT1, n = 30, `fun` alone", f"{succeeded(alone(named('zdt1')[0])).nfev:,}", "6,000"
    for m, target in ((3, 20_000), (5, 40_000), (8, 80_000)):
        yield f"DTLZ2, n = 10, m = {m}, `fun` alone", f"{succeeded(dtlz2(m)).nfev:,}", f"{target:,}"
    surfaces = {"DTLZ2, n = 12": dtlz2(3, 12)}
    surfaces |= {name: alone(replace(moo.problems.get(name), hess=None)) for name in SURFACES}
    for name, problem in surfaces.items():
        fronts = [succeeded(problem, rng=seed) for seed in range(5)]
        each = [front.nfev / (front.x.shape[1] + 1) / 100 for front in fronts]
        yield f"{name}, m = 3, `fun` alone: calls a point, over n + 1", f"{np.median(each):.1f}", 9
    few = [succeeded(problem, n_points=10) for problem, _ in family(ONE_PIECE)]
    shares = [(a.nfev + a.njev) / (b.nfev + b.njev) for a, b in zip(few, full, strict=True)]
    yield "planted, one piece: calls for 10 points over 100", f"{np.median(shares):.0%}", "50%"


def budget_cases():
    return {
        "ZDT1, n = 10": [named("zdt1", n=10)] * 3,
        "RE21": [named("re21")] * 3,
        "planted, one piece": list(family(ONE_PIECE, range(12))),
    }


def nomad_history(name, problem, calls, seed):
    return kept(f"nomad-{name[:4]}-{seed}", partial(nomad, problem, calls, seed), TRACKED)


def budget(calls=1000):
    def row(name, cases):
        figures = []
        for seed, (problem, truth) in enumerate(cases, 1):
            ours = moo.pareto_front(alone(problem), rng=seed, options={"maxfev": calls}).fun
            evolved = nsga2(Population(problem), calls, seed)
            searched = nomad_history(name, problem, calls, seed)
            rivals = evolved, searched[moo.nondominated(searched)]
            figures.append([distances(points, truth).mean() for points in (ours, *rivals)])
        ours, evolved, _ = np.transpose(figures)
        wins = f"{(ours < evolved).sum()} of {len(ours)}"
        return name, *(f"{1000 * value:,.1f}" for value in np.median(figures, axis=0)), wins

    yield "Problem", "moo", "NSGA-II", "NOMAD", "Below NSGA-II's"
    yield from (row(name, cases) for name, cases in budget_cases().items())


def workers():
    problem = named("re21")[0]

    def sleeping(x):
        time.sleep(0.01)
        return problem.fun(x)

    def timed(**keywords):
        start = time.perf_counter()
        front = moo.pareto_front(
            sleeping, bounds=problem.bounds, options={"maxfev": 1000}, **keywords
        )
        return time.perf_counter() - start, front

    yield "Workers", "Seconds", "Speed-up", "Target"
    serial, expected = timed()
    yield 1, f"{serial:.1f}", "", ""
    moo.multistart(problem, n_starts=32, workers=8)  # starts the processes
    with ThreadPoolExecutor(8) as pool:
        for name, given in (("8 processes", 8), ("8 threads, as a map", pool.map)):
            seconds, front = timed(workers=given)
            assert np.array_equal(front.x, expected.x)
            yield name, f"{seconds:.1f}", f"{serial / seconds:.1f}", 4


TABLES = {table.__name__: table for table in (fronts, targets, budget, workers)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(TABLES))
    parser.add_argument("--write", action="store_true", help="put them in docs/benchmarks.md")
    given = parser.parse_args()
    for name in given.tables:
        head, *rows = TABLES[name]()
        print(markdown(head, rows), end="\n\n", flush=True)
        if given.write:
            publish("benchmarks.md", f"calls-{name}", markdown(head, rows))
