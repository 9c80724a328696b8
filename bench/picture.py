"""Draw docs/quality.png: how near the front comes to the true one, against the calls of `fun`."""

from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from calls import alone, budget_cases, distances, nomad_history
from rivals import Population, nsga2

import moo

BUDGETS = [100, 200, 300, 500, 1000, 2000, 5000, 10_000]
NOMAD_CALLS = 1000  # its own time is then up to ten minutes a run
STYLES = {"moo": ("#1f5fbf", "o"), "NOMAD": ("#d9822b", "s"), "NSGA-II": ("#6b7280", "^")}


def ours(name, problem, seed, calls):
    return moo.pareto_front(alone(problem), rng=seed, options={"maxfev": calls}).fun


def searched(name, problem, seed, calls):
    points = nomad_history(name, problem, NOMAD_CALLS, seed)[:calls]
    return points[moo.nondominated(points)]


def evolved(name, problem, seed, calls):
    return nsga2(Population(problem), calls, seed)


def median_error(method, cases, calls):
    errors = [
        distances(method(problem, seed, calls), truth).mean()
        for seed, (problem, truth) in enumerate(cases, 1)
    ]
    return np.median(errors)


if __name__ == "__main__":
    figure, axes = plt.subplots(1, 3, figsize=(10, 3.3), sharex=True, layout="constrained")
    for ax, (name, cases) in zip(axes, budget_cases().items(), strict=True):
        for (label, (colour, marker)), method in zip(
            STYLES.items(), (ours, searched, evolved), strict=True
        ):
            budgets = [b for b in BUDGETS if method is not searched or b <= NOMAD_CALLS]
            errors = [median_error(partial(method, name), cases, calls) for calls in budgets]
            ax.loglog(budgets, errors, color=colour, marker=marker, markersize=4, label=label)
        ax.set(title=name, xlabel="calls of the model")
        ax.grid(alpha=0.25)
        ax.spines[["top", "right"]].set_visible(False)
    axes[0].set_ylabel("distance to the true front (IGD)")
    axes[0].legend(frameon=False)
    figure.savefig(Path(__file__).parents[1] / "docs" / "quality.png", dpi=110)
