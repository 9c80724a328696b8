"""`pareto_front` beside NSGA-II and the epsilon-constraint loop, as a table and as pictures.

Names select problems, and --write updates docs/benchmarks.md. MOO_FRONTS may name a directory
with the published fronts RE21.dat, RE34.dat and RE37.dat of Tanabe and Ishibuchi.
"""

import os
import sys
import time
from dataclasses import replace
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from pages import markdown, publish
from rivals import Population, nsga2, slsqp_front

import moo

NAMES = [
    "zdt1", "zdt2", "jos1", "sd", "im1", "bnh", "srn", "constr", "fonseca", "dent", "zdt3", "tnk",
    "osy", "hil", "kw2", "re21", "re34", "re37", "welded-beam", "disc-brake", "fds", "ltdz",
]  # fmt: skip


def timed(function, *arguments):
    start = time.perf_counter()
    return function(*arguments), time.perf_counter() - start


def reference_front(problem, found):
    """The published or true front, or else the best of a dense front and every method's points."""
    published = Path(os.environ.get("MOO_FRONTS", ""), f"{problem.name.upper()}.dat")
    if published.exists():
        return np.loadtxt(published)
    if (truth := problem.front(5000)) is not None:
        return truth
    pool = np.vstack(
        [moo.pareto_front(replace(problem, hess=None), n_points=2000, rng=1).fun, found]
    )
    return pool[moo.nondominated(pool)]


def height(points, reference):
    """The most by which a point of the reference beats one of the points in every objective."""
    return max(0, (points[:, None] - reference).min(axis=2).max())


def measure(problem):
    """For each method: its points, seconds and calls."""
    runs = {}
    for label, jac in (("moo", problem.jac), ("moo, `fun` alone", None)):
        front, seconds = timed(moo.pareto_front, replace(problem, jac=jac, hess=None))
        assert front.success, (problem.name, front.message)
        runs[label] = front.fun, seconds, front.nfev + front.njev
    runs["NSGA-II"] = (*timed(nsga2, Population(problem)), 25_000)
    if problem.n_obj == 2:
        (points, *calls), seconds = timed(slsqp_front, problem)
        runs["SLSQP loop"] = points, seconds, sum(calls)
    return runs


if __name__ == "__main__":
    moo.pareto_front(moo.problems.get("vfm1"), n_points=5)  # pays for the imports
    figure, rows = plt.figure(figsize=(18, 12), layout="constrained"), []
    for place, name in enumerate([a for a in sys.argv if a in NAMES] or NAMES, 1):
        problem = moo.problems.get(name)
        runs = measure(problem)
        reference = reference_front(problem, runs["NSGA-II"][0])
        extent = np.ptp(reference, axis=0)
        cells = [
            f"{1e3 * seconds:.0f} ms, {calls:,}<br>"
            f"{height(points / extent, reference / extent):.0e}, "
            f"{1e3 * moo.igd(points / extent, reference / extent):.2f}".replace("0e+00", "0")
            for points, seconds, calls in runs.values()
        ]
        even = problem.front(100)
        ideal = "" if even is None else f"{1e3 * moo.igd(even / extent, reference / extent):.2f}"
        rows.append([name, ideal, *cells, *[""] * (4 - len(cells))])
        ax = figure.add_subplot(
            4, 6, place, projection="3d" if problem.n_obj == 3 else None, title=name
        )
        ax.plot(*runs["NSGA-II"][0].T, "x", color="0.6", markersize=4)
        ax.plot(*runs["moo"][0].T, ".", markersize=4)
    table = markdown(["Problem", "even", "moo", "moo, `fun` alone", "NSGA-II", "SLSQP loop"], rows)
    print(table)
    Path("build").mkdir(exist_ok=True)
    figure.savefig("build/fronts.png", dpi=90)
    if "--write" in sys.argv:
        publish("benchmarks.md", "fronts", table)
