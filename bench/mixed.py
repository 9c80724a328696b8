"""Problems with integers, beside pymoo's MixedVariableGA and NSGA-II with rounding.

python bench/mixed.py [--write] [--seeds 5] [names...]
"""

import argparse
import os
import sys
from pathlib import Path

os.environ.update(OPENBLAS_NUM_THREADS="1")
sys.path.append(str(Path(__file__).parents[1] / "tests"))

import numpy as np
from mixed_models import MODELS
from pages import markdown, publish
from pymoo.algorithms.moo.nsga2 import NSGA2, RankAndCrowding
from pymoo.core.mixed import MixedVariableGA
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.repair import Repair
from pymoo.core.variable import Integer, Real
from pymoo.optimize import minimize as evolve
from rivals import kept

import moo

CALLS = 5000
POINTS = 1000  # that we ask for: about as many as the peers' nondominated calls
FLOOR = 1e-6  # a smaller share of the hypervolume counts as this in the mean


class Peer(ElementwiseProblem):
    """A catalogue is searched by its index. `seen` are the objectives of the feasible calls."""

    def __init__(self, mixed, named):
        self.mixed, self.values, self.seen = mixed, mixed.values(), []
        box = [
            entry if values is None else (0, len(values) - 1)
            for entry, values in zip(mixed.bounds, self.values, strict=True)
        ]
        kinds = [Real if values is None else Integer for values in self.values]
        variables = {f"x{i}": kind(bounds=box[i]) for i, kind in enumerate(kinds)}
        lower, upper = np.array(box, float).T
        space = {"vars": variables} if named else {"n_var": len(box), "xl": lower, "xu": upper}
        objectives, constraints = mixed.model(self.design(upper))
        super().__init__(n_obj=len(objectives), n_ieq_constr=len(constraints), **space)

    def design(self, x):
        x = [x[f"x{i}"] for i in range(len(x))] if isinstance(x, dict) else x
        pairs = zip(x, self.values, strict=True)
        return np.array([v if values is None else values[round(v)] for v, values in pairs], float)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"], constraints = self.mixed.model(self.design(x))
        if constraints:
            out["G"] = constraints
        if all(value <= 0 for value in constraints):
            self.seen.append(out["F"])


class Rounding(Repair):
    def _do(self, problem, x, **kwargs):
        return np.where([values is None for values in problem.values], x, np.round(x))


def best_of(points):
    return points[moo.nondominated(points)] if len(points) else points


def peer(name, named, seed):
    problem = Peer(MODELS[name], named)
    algorithm = (
        MixedVariableGA(pop_size=50, survival=RankAndCrowding())
        if named
        else NSGA2(pop_size=50, repair=Rounding())
    )
    evolve(problem, algorithm, ("n_evals", CALLS), seed=seed)
    return best_of(np.array(problem.seen, float).reshape(-1, problem.n_obj))


def ours(name, seed, calls=CALLS, n_points=POINTS):
    problem = MODELS[name].problem()
    return moo.pareto_front(problem, n_points=n_points, rng=seed, options={"maxfev": calls})


def dense_front(name):
    """Of all the designs if they can be listed, or else from long runs."""
    if None not in MODELS[name].values():
        return MODELS[name].exact_front()[0]
    runs = [ours(name, seed, 20 * CALLS, 5 * POINTS).evaluations for seed in (100, 101)]
    return best_of(np.concatenate([seen.fun[seen.feasible] for seen in runs]))


def missing(fronts, truth):
    """The median share of the hypervolume, up to a tenth of each range beyond the front."""
    low, extent = truth.min(axis=0), np.ptp(truth, axis=0)
    whole, *volumes = (
        moo.hypervolume((front - low) / extent, np.full(len(low), 1.1)) if len(front) else 0
        for front in (truth, *fronts)
    )
    return max(1 - np.median(volumes) / whole, FLOOR)


def share_found(front, exact):
    return np.mean([np.isclose(front, point, 1e-9, 1e-9).all(axis=1).any() for point in exact])


def enumerated(name, seeds):
    """What a run without a budget finds of an exact front, and its share of the designs."""
    exact, designs = kept(f"mixed-{name}", None), np.prod([*map(len, MODELS[name].values())])
    fronts = [ours(name, seed, min(designs // 3, 30 * CALLS)) for seed in seeds]
    found = np.median([share_found(front.fun, exact) for front in fronts])
    calls = np.median([front.nfev for front in fronts])
    return f"{found:.0%} of {len(exact)} in {calls:,.0f} calls, of {designs:,}"


def run(name, seeds):
    sides = [[ours(name, seed).fun for seed in seeds]] + [
        [kept(f"mixed-{name}-{named}-{s}", lambda s=s, k=named: peer(name, k, s)) for s in seeds]
        for named in (True, False)
    ]
    truth = kept(f"mixed-{name}", lambda: dense_front(name))
    truth = best_of(np.concatenate([truth, *(front for side in sides for front in side)]))
    a, b, c = (missing(side, truth) for side in sides)
    exact = "" if None in MODELS[name].values() else enumerated(name, seeds)
    return a / min(b, c), [name, *(f"{100 * share:.2g}" for share in (a, b, c)), exact]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(MODELS))
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--write", action="store_true", help="put the table in docs/benchmarks.md")
    given = parser.parse_args()
    ratios, rows = [], []
    for name in given.names:
        ratio, row = run(name, range(1, given.seeds + 1))
        ratios, rows = [*ratios, ratio], [*rows, row]
        print(*row, sep="\t", flush=True)
    summary = (
        f"We miss {np.exp(np.log(ratios).mean()):.2g} of what the better peer misses, as a "
        f"geometric mean, and lose on {sum(ratio > 1 for ratio in ratios)} of {len(ratios)}."
    )
    print(summary)
    if given.write:
        head = ["Problem", "moo", "MixedVariableGA", "NSGA-II", "Of the exact front"]
        publish("benchmarks.md", "mixed", f"{summary}\n\n{markdown(head, rows)}")
