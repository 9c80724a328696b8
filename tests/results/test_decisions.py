"""From a front to a table and to one point."""

import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import moo


def front_of(fun, converged=True, **later):
    fun = np.array(fun, dtype=float)
    rows = np.arange(len(fun))
    status = (0, 0, 0, True, moo.Status.SUCCESS, "")
    mask = np.full(len(fun), converged, bool)
    return moo.Front(rows[:, None] * 1.0, fun, fun, 0.0 * rows, rows, mask, *status, **later)


def simplex(k, m):
    grid = np.indices([k + 1] * m).reshape(m, -1).T
    return grid[grid.sum(axis=1) == k] / k


@pytest.mark.parametrize("units", [(1, 1), (1e-8, 1e8), (3, -2)])
def test_the_knee_of_a_broken_line_is_its_corner(units):
    first = np.linspace(0, 1, 51)
    fun = np.column_stack([first, np.interp(first, [0, 0.1, 1], [1, 0.4, 0])])
    knee = front_of((fun + 5) * units, _signs=np.sign(units)).knee()
    assert len(knee) == 1
    assert_allclose(knee.fun[0] / units - 5, [0.1, 0.4])


@pytest.mark.parametrize("m", [2, 3, 4, 5])
@pytest.mark.parametrize("power", [2, 1, 0.5])
def test_a_symmetric_front_gives_its_middle_whatever_its_curvature(m, power):
    assert_allclose(front_of(simplex(2 * m, m) ** power).knee().fun, [[m**-power] * m])


def test_a_knee_off_the_middle_of_a_surface():
    points = simplex(10, 3)
    corner = np.array([0.6, 0.3, 0.1])
    cone = (points / corner).min(axis=1, keepdims=True)
    assert_allclose(front_of(points - 0.05 * cone).knee().fun, [corner - 0.05])


def test_the_knee_on_logarithmic_axes():
    first = np.linspace(-6, 0, 61)
    fun = 10 ** np.column_stack([first, np.interp(first, [-6, -5, 0], [4, 1, 0])])
    front = front_of([*fun, (2, 0)], _log=np.array([True, True]))
    assert_allclose(front[::-1].knee().fun, [[1e-5, 10]])


def test_the_knee_is_feasible_and_nondominated():
    fun = [(0, 1), (0.3, 0.3), (1, 0), (9, 9), (0.2, 0.2), (0, 0), (np.nan, 0)]
    certified = np.arange(7) < 4
    assert front_of(fun, certified).knee().fun.tolist() == [[0.3, 0.3]]
    capped = front_of(fun, certified, _feasible=np.arange(7) == 4)
    assert capped[1:].nondominated().x.ravel().tolist() == [2, 4]
    assert capped.knee().fun.tolist() == [[0.2, 0.2]]


@pytest.mark.filterwarnings("error")
def test_the_knee_of_very_few_points():
    assert front_of([(1, 2)]).knee().fun.tolist() == [[1, 2]]
    assert front_of([[3], [1]]).knee().fun.tolist() == [[1]]
    assert front_of([(0, 1, 7), (0.2, 0.5, 7), (1, 0, 7)]).knee().x == 1
    with pytest.raises(ValueError, match="no knee"):
        front_of(np.empty((0, 2))).knee()


def test_a_table():
    front = moo.multistart(lambda x: {"cost": x @ x, "yield": x[0]}, np.eye(2), maximize="yield")
    table = front.to_frame()
    assert list(table) == ["cost", "yield", "x1", "x2", "converged"]
    assert_array_equal(table.iloc[:, :4], np.hstack([front.fun, front.x]))
    assert table["converged"].dtype == bool
    table.iloc[0, 0] = -1
    assert front.fun[0, 0] != -1
    assert list(front_of(np.empty((0, 2))).to_frame()) == ["f1", "f2", "x1", "converged"]


def test_missing_pandas_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        front_of([(0, 1)]).to_frame()
