"""Budgets of 50 to 200 calls, beside Optuna's GPSampler.

python bench/few_calls.py [--write] [--seeds 5] [names...]
"""

import argparse
import os
import sys
import time
from pathlib import Path

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
sys.path.append(str(Path(__file__).parents[1] / "tests"))

import numpy as np
from dear_models import FRESH, TUNED
from pages import markdown, publish
from rivals import TRACKED, gp_sampler, kept

import moo

MODELS = TUNED | FRESH
BUDGETS = (50, 100, 200)
PEER_CALLS = 100  # beyond, GPSampler takes many seconds a call


def best_of(points):
    return points[moo.nondominated(points)] if len(points) else points


def dense_front(name):
    problem = MODELS[name].problem()
    size = 2000 if len(problem.fun(np.mean(problem.bounds, axis=1))) < 3 else 5000
    fronts = [
        moo.pareto_front(problem, n_points=points, rng=seed, options={"maxfev": 200_000})
        for seed, points in enumerate([100, 100, size])
    ]
    return best_of(np.concatenate([front.fun for front in fronts]))


def missing(name, points):
    """The per cent of the hypervolume, up to a tenth of each range beyond the front."""
    truth = kept(f"dear-{name}", lambda: dense_front(name))
    low, extent, corner = truth.min(axis=0), np.ptp(truth, axis=0), np.full(truth.shape[1], 1.1)
    whole = kept(f"dear-{name}-volume", lambda: moo.hypervolume((truth - low) / extent, corner))
    points = points[np.isfinite(points).all(axis=1)]
    volume = moo.hypervolume((points - low) / extent, corner) if len(points) else 0
    return 100 * (1 - volume / whole)


def ours(name, calls, seed):
    """What is missing, and the milliseconds of CPU for each call."""
    start = time.process_time()
    front = moo.pareto_front(MODELS[name].problem(), rng=seed, options={"maxfev": calls})
    cost, seen = 1e3 * (time.process_time() - start) / front.nfev, front.evaluations
    return missing(name, seen.fun[seen.feasible]), cost


def theirs(name, calls):
    """From one seed, since a run takes up to a quarter of an hour."""
    seen = kept(f"optuna-{name}-1", lambda: gp_sampler(*MODELS[name], PEER_CALLS, 1), TRACKED)
    return missing(name, seen[:calls])


def mean(values):
    return np.exp(np.log(values).mean(axis=0))


def run(name, seeds):
    shares, costs = np.median([[ours(name, c, s) for c in BUDGETS] for s in seeds], axis=0).T
    if name in TUNED:
        return [*shares, np.nan, np.nan, costs[-1]]
    peer = [theirs(name, calls) for calls in BUDGETS[:2]]
    return [*shares, *peer, costs[-1]]


def cells(name, figures):
    return [name, *("" if np.isnan(figure) else f"{figure:.3g}" for figure in figures)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(MODELS))
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--write", action="store_true", help="put the table in docs/benchmarks.md")
    given, rows = parser.parse_args(), []
    for title, group in (("tuned on", TUNED), ("not tuned on", FRESH)):
        figures = []
        for name in filter(group.__contains__, given.names):
            figures.append(run(name, range(1, given.seeds + 1)))
            rows.append(cells(name, figures[-1]))
            print(*rows[-1], sep="\t", flush=True)
        if figures:
            rows.append(cells(f"**Geometric mean, {title}**", mean(figures)))
            print(*rows[-1], sep="\t", flush=True)
    if given.write:
        head = ["Problem", *(f"moo, {calls}" for calls in BUDGETS)]
        head += [*(f"GPSampler, {calls}" for calls in BUDGETS[:2]), "Our ms a call"]
        publish("benchmarks.md", "few-calls", markdown(head, rows))
