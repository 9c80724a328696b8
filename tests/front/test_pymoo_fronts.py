"""pymoo's own problems, through `from_pymoo`, judged by pymoo's own evaluation."""

import numpy as np
import pytest
from pymoo.problems import get_problem
from scipy.spatial import cKDTree

import moo

# pymoo downloads several of its reference fronts, so the catalogue's stand in for them.
TWINS = {"dtlz2": "ltdz", "welded_beam": "welded-beam"}


@pytest.mark.parametrize(
    "name", ["zdt1", "zdt2", "zdt3", "dtlz2", "bnh", "srn", "tnk", "osy", "welded_beam"]
)
def test_a_full_and_feasible_front(name):
    problem = get_problem(name)
    front = moo.pareto_front(moo.from_pymoo(problem))
    assert front.success
    assert len(front) == 100
    theirs = problem.evaluate(front.x, return_as_dictionary=True)
    assert np.allclose(theirs["F"], front.fun)
    assert np.max(theirs.get("G", 0), initial=0) <= 0
    twin = moo.problems.get(TWINS.get(name, name))
    truth = moo.pareto_front(twin).fun if name == "welded_beam" else twin.front(1000)
    truth = truth + 3 * (name == "dtlz2")
    extent = np.ptp(truth, axis=0)
    hole = cKDTree(front.fun / extent).query(truth / extent)[0].max()
    assert hole < (0.13 if name == "dtlz2" else 0.025)


@pytest.mark.parametrize("m", [2, 3])
def test_every_piece_of_dtlz7_is_found(m):
    """Every descent from a random start ends on the same one of its pieces."""
    problem = moo.from_pymoo(get_problem("dtlz7", n_obj=m, n_var=8))
    front = moo.pareto_front(problem, n_points=40)
    assert front.success
    assert len({tuple(row) for row in front.x[:, : m - 1] > 0.5}) == 2 ** (m - 1)
    assert not front.x[:, m - 1 :].any()
