"""Fronts and single solves of the planted family, by level of noise.

python bench/noise.py [--write]         the table of fronts
python bench/noise.py solves [count]    the worst certified point of many solves
"""

import sys
from collections.abc import Iterable
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pages import publish

import moo

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from noisy import FORMS, lag, noisy_planted
from planted import planted

LEVELS = (1e-12, 1e-9, 1e-6, 1e-4, 1e-3)  # the amplitude of the noise, in ranges
TOLERANCE = 1e-6  # in ranges: about the error that a clean front is allowed
SMALL = (1, 6, 9, 11, 12, 14)  # the first seeds with n <= 8. Larger ones take many minutes
GOOD = 30  # amplitudes from the true front


class Row(NamedTuple):
    """Of the fronts at one level. Errors are in amplitudes, and calls in those of a clean run."""

    level: float
    form: str
    good: float  # the share that succeed, with every point within GOOD or the tolerance
    worst_error: float  # of any certified point
    median_calls: float
    most_calls: float


def by_level(
    seeds: Iterable[int] = SMALL,
    levels: Iterable[float] = LEVELS,
    forms: Iterable[str] = (*FORMS, "jac"),
) -> list[Row]:
    problems = [planted(seed) for seed in seeds]
    clean = {
        given: [
            moo.pareto_front(p.fun, jac=p.jac if given else None, bounds=p.bounds).nfev
            for p in problems
        ]
        for given in (False, True)
    }
    rows = []
    for level, form in product(levels, forms):
        fronts = [moo.pareto_front(**noisy_planted(p, level, form)) for p in problems]
        errors = np.array([
            max((lag(p, x) for x in front.x[front.converged]), default=0)
            for p, front in zip(problems, fronts, strict=True)
        ]) / max(level, TOLERANCE / GOOD)  # fmt: skip
        good = np.mean([front.success for front in fronts] & (errors <= GOOD))
        calls = np.divide([front.nfev for front in fronts], clean[form == "jac"])
        rows.append(Row(level, form, good, errors.max(), np.median(calls), calls.max()))
    return rows


def table(rows: Iterable[Row]) -> str:
    head = "| Noise | Form | Good fronts | Worst error | Calls, median | Calls, most |\n"
    line = "| {:.0e} | {} | {:.0%} | {:.1f} | {:.1f} | {:.1f} |\n"
    return head + "|---" * 6 + "|\n" + "".join(line.format(*row) for row in rows)


def worst_of_solves(count: int) -> tuple[float, float]:
    """The share of solves that succeed, and the largest error of one, in amplitudes. A solve may
    end on a local front, so this is the error across the Pareto set."""
    errors = []
    for seed in range(count):
        rng, problem = np.random.default_rng([seed, 1]), planted(seed)
        level = 10 ** rng.uniform(-12, -3)
        model = noisy_planted(problem, level, FORMS[seed % len(FORMS)])
        result = moo.minimize(x0=rng.uniform(*problem.bounds.T), **model)
        if result.success:
            errors.append(problem.excess(result.x) / max(level, TOLERANCE / 100))
    return len(errors) / count, max(errors)


if __name__ == "__main__":
    if sys.argv[1:2] == ["solves"]:
        share, worst = worst_of_solves(int(sys.argv[2]) if sys.argv[2:] else 10_000)
        print(f"{share:.2%} succeed, and the worst of those is {worst:.0f} amplitudes away.")
    else:
        print(text := table(by_level()))
        if "--write" in sys.argv:
            publish("benchmarks.md", "noise", text.rstrip())
