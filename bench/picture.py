"""Draw docs/quality.png: how near the front comes to the true one, against the calls of `fun`."""

from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from calls import alone, budget_cases, distances, nomad_history
from rivals import POPULATION, TRACKED, Population, gp_sampler, kept, nsga2

import moo

BUDGETS = [30, 50, 100, 200, 300, 500, 1000, 2000, 5000, 10_000]
TICKS = [30, 100, 1000, 10_000]
NOMAD_CALLS, OPTUNA_CALLS = 1000, 100  # their own time is then minutes a run


def ours(name, problem, seed, calls):
    return moo.pareto_front(alone(problem), rng=seed, options={"maxfev": calls}).fun


def searched(name, problem, seed, calls):
    points = nomad_history(name, problem, NOMAD_CALLS, seed)[:calls]
    return points[moo.nondominated(points)]


def sampled(name, problem, seed, calls):
    def run():
        return gp_sampler(lambda x: (problem.fun(x), []), problem.bounds, OPTUNA_CALLS, seed)

    points = kept(f"optuna-{name[:4]}-{seed}", run, TRACKED)[:calls]
    return points[moo.nondominated(points)]


def evolved(name, problem, seed, calls):
    return nsga2(Population(problem), calls, seed)


LINES = [  # the label, the method, its budgets, and the colour and marker
    ("moo", ours, BUDGETS, "#1f5fbf", "o"),
    ("Optuna's GPSampler", sampled, [b for b in BUDGETS if b <= OPTUNA_CALLS], "#2e8b57", "D"),
    ("NOMAD", searched, [b for b in BUDGETS if b <= NOMAD_CALLS], "#d9822b", "s"),
    ("NSGA-II", evolved, [b for b in BUDGETS if b >= POPULATION], "#6b7280", "^"),
]


def median_error(method, cases, calls):
    errors = [
        distances(method(problem, seed, calls), truth).mean()
        for seed, (problem, truth) in enumerate(cases, 1)
    ]
    return np.median(errors)


if __name__ == "__main__":
    figure, axes = plt.subplots(1, 3, figsize=(10, 3.6), sharex=True, layout="constrained")
    for ax, (name, cases) in zip(axes, budget_cases().items(), strict=True):
        for label, method, budgets, colour, marker in LINES:
            errors = [median_error(partial(method, name), cases, calls) for calls in budgets]
            ax.loglog(budgets, errors, color=colour, marker=marker, markersize=4, label=label)
        ax.set(title=name, xlabel="calls of the model")
        ax.grid(alpha=0.25)
        ax.spines[["top", "right"]].set_visible(False)
    axes[0].set_ylabel("distance to the true front (IGD)")
    axes[0].set_xticks(TICKS, [f"{tick:,}" for tick in TICKS])
    figure.legend(handles=axes[0].lines, loc="outside upper center", ncols=4, frameon=False)
    figure.savefig(Path(__file__).parents[1] / "docs" / "quality.png", dpi=110)
