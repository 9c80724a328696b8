"""Rerun both papers' tables. With --write, update docs/papers.md."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from pages import markdown, publish

import moo

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from paper_tables import DDC_ROWS, NEWTON_ROWS

THEIR_SETTINGS = {"sigma": 0.1, "maxiter": 500, "scale": False}


def cells(front):
    """Iterations as the papers count them, with the final test; evaluations; shares in per cent."""
    distinct, copies = np.unique(front.fun.round(8), axis=0, return_inverse=True)
    nondominated = moo.nondominated(distinct)[copies.ravel()].mean()
    return (
        f"{front.nit.mean() + 1:.2f}",
        f"{front.nfev / len(front):.1f}",
        f"{100 * front.converged.mean():.0f}",
        f"{100 * nondominated:.0f}",
        f"{100 * len(distinct) / len(front):.0f}",
    )


def table(rows, method, count, their_columns):
    lines = []
    for row in rows:
        starts, bounds = row.starts(count)
        problem = replace(row.problem(), bounds=bounds)
        same = cells(moo.multistart(problem, starts, method=method, options=THEIR_SETTINGS))
        worse = float(same[0]) > row.figures[0] + 0.005 or (
            float(same[1]) > row.figures[1] + 0.05
            if method == "newton"
            else float(same[3]) < row.figures[1]
        )
        label = row.label + (" †" if worse else "")
        lines.append(
            [label, problem.n, *row.figures, *same, *cells(moo.multistart(problem, starts))]
        )
    ours = ["iter", "evals", "ok %", "nondom. %", "distinct %"]
    header = [
        "Problem",
        "n",
        *their_columns,
        f"`{method}`: iter",
        *ours[1:],
        "default: iter",
        *ours[1:],
    ]
    return markdown(header, lines)


if __name__ == "__main__":
    for name, text in (
        ("newton", table(NEWTON_ROWS, "newton", 200, ["paper: iter", "evals"])),
        ("ddc", table(DDC_ROWS, "ddc", 100, ["paper: iter", "nondom. %"])),
    ):
        print(text, end="\n\n")
        if "--write" in sys.argv:
            publish("papers.md", name, text)
