"""Is `success` deserved? Rough models beside their calls and a dense sample, and planted fronts.

python bench/honesty.py [--write] [rough] [planted]
"""

import argparse
import os
import sys
from collections import Counter
from multiprocessing import Pool
from pathlib import Path

os.environ.update(OPENBLAS_NUM_THREADS="1")
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import numpy as np
import planted
import rough
from pages import markdown, publish

import moo

GROUPS = ["penalty", "trees", "table", "threshold", "noise up to 0.1%", "noise of 1% and 10%"]


def judge_rough(seed):
    model = rough.rough(seed)
    fun, calls = rough.recorded(model.fun)
    front = moo.pareto_front(fun, bounds=model.bounds)
    group = model.kind if model.kind != "noise" else GROUPS[4 + (model.noise > 1e-3)]
    unsound = front.success and not rough.passes_audit(front, calls, model.repeats)
    behind = not rough.is_near_samples(model, front)
    if unsound or behind or (group == GROUPS[4] and not front.success):
        print(seed, group, front.status.name, "fails the audit" * unsound, "behind" * behind)
    return group, front.status, unsound, behind, front.nfev


def rough_table(pool):
    yield [
        "Kind", "Models", "`SUCCESS`", "`TOO_NOISY`", "Successes that fail the audit",
        "Successes behind the sample", "Others behind it", "Calls, median",
    ]  # fmt: skip
    runs = pool.map(judge_rough, range(1000), 5)
    for group in GROUPS:
        _, statuses, unsound, behind, calls = zip(*(r for r in runs if r[0] == group), strict=True)
        counts, success = Counter(statuses), np.equal(statuses, moo.Status.SUCCESS)
        yield (
            group, len(statuses), success.sum(), counts[moo.Status.TOO_NOISY], sum(unsound),
            (success & behind).sum(), (~success & behind).sum(), f"{np.median(calls):,.0f}",
        )  # fmt: skip


def judge_planted(seed):
    model = planted.planted(seed)
    front = moo.pareto_front(model.fun, jac=model.jac, bounds=model.bounds)
    lacking = planted.lacks_a_piece(model, front)
    if lacking or not front.success:
        print(seed, model.shape, front.status.name, "lacks a piece" * lacking)
    return model.shape, front.success, lacking


def planted_table(pool):
    yield "Shape", "Fronts", "`SUCCESS`", "Lack a piece"
    runs = pool.map(judge_planted, range(2000), 10)
    for shape in planted.SHAPES:
        _, success, lacking = zip(*(run for run in runs if run[0] == shape), strict=True)
        yield shape, len(success), sum(success), sum(lacking)


TABLES = {"rough": rough_table, "planted": planted_table}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(TABLES))
    parser.add_argument("--write", action="store_true", help="put them in docs/benchmarks.md")
    given = parser.parse_args()
    with Pool() as pool:
        for name in given.tables:
            head, *rows = TABLES[name](pool)
            print(markdown(head, rows), end="\n\n", flush=True)
            if given.write:
                publish("benchmarks.md", f"honesty-{name}", markdown(head, rows))
