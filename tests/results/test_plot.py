import sys

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot as plt

import moo
from moo._results.surface import triangulate


@pytest.fixture(autouse=True)
def _no_window():
    matplotlib.use("agg")
    yield
    plt.close("all")


def front_of(fun, converged=None, **later):
    fun = np.array(fun, dtype=float)
    zeros = np.zeros(len(fun))
    converged = zeros == 0 if converged is None else np.array(converged)
    return moo.Front(
        fun, fun, fun, zeros, zeros, converged, 0, 0, 0, True, moo.Status.SUCCESS, "", **later
    )


def simplex(k):
    return np.array([(i, j, k - i - j) for i in range(k + 1) for j in range(k + 1 - i)]) / k


def test_a_scatter_tells_the_kinds_of_point_apart():
    fun = [(0, 1), (1, 0), (1, 0), (2, 2), (-1, -1), (np.nan, 0)]
    ax = front_of(fun, [True] * 4 + [False] * 2).plot(names=["cost", "mass"])
    assert {line.get_label(): line.get_xydata().tolist() for line in ax.lines} == {
        "nondominated": [[0, 1], [1, 0], [1, 0]],
        "dominated": [[2, 2]],
        "not converged": [[-1, -1]],
    }
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("cost", "mass")
    assert len(ax.get_legend().get_texts()) == 3


def test_uncertified_points_are_hollow_and_signs_names_and_log_hold():
    fun = [(1, 10), (10, 100), (20, 50), (5, 60)]
    later = {
        "names": ("cost", "yield"),
        "_signs": np.array([1, -1]),
        "_log": np.array([True, False]),
    }
    ax = front_of(fun, [True, True, True, False], **later).plot()
    assert [(line.get_xdata().tolist(), line.get_fillstyle()) for line in ax.lines] == [
        ([1, 10], "full"),
        ([20], "full"),
        ([5], "none"),
    ]
    assert ax.lines[0].get_color() == ax.lines[2].get_color() != ax.lines[1].get_color()
    assert (ax.get_ylabel(), ax.get_xscale(), ax.get_yscale()) == ("yield", "log", "linear")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("m", [1, 2, 3, 4])
@pytest.mark.parametrize("end", [1e-31, 0, -1e-20])
def test_a_logarithmic_axis_reaches_an_end_at_zero(m, end):
    fun = np.array([(end, 1, 1, 1), (1e-4, 0.01, 2, 1), (1, 1e-3, 3, 1)])[:, :m]
    ax = front_of(fun, _log=np.ones(m, bool)).plot()
    ax.figure.canvas.draw()
    if m == 2:
        places = ax.transLimits.transform(ax.transScale.transform(fun))[:, 0]
        assert places == pytest.approx([0.05, 0.55, 0.95], abs=0.05)


def test_a_surface_with_signs_and_log():
    points = simplex(4) * [1, -1, 3]
    points[:, 2] = 10 ** points[:, 2]
    ax = front_of(points, _signs=np.array([1, -1, 1]), _log=np.arange(3) == 2).plot()
    ax.figure.canvas.draw()
    assert len(ax.collections[0].get_paths()) == 16
    assert {"1", "10", "100"} <= {label.get_text() for label in ax.get_zticklabels()}


def test_fronts_share_the_given_axes_in_different_colours():
    ax = plt.subplots()[1]
    assert front_of([(0, 1)]).plot(ax) is front_of([(1, 0)]).plot(ax) is ax
    assert ax.lines[0].get_color() != ax.lines[1].get_color()
    assert ax.get_legend() is None


def test_three_objectives_get_a_surface():
    ax = front_of(simplex(4)).plot(names=["a", "b", "c"])
    ax.figure.canvas.draw()
    assert (ax.name, ax.get_zlabel(), len(ax.collections[0].get_paths())) == ("3d", "c", 16)


def test_parallel_coordinates_scale_each_objective():
    ax = front_of([(0, 1e6, 5, 1), (1, 0, 5, 2)]).plot(names=list("abcd"))
    heights = ax.lines[0].get_ydata().reshape(2, 5)[:, :4]
    assert heights.tolist() == [[0, 1, 0.5, 0], [1, 0, 0.5, 1]]
    assert [label.get_text() for label in ax.get_xticklabels()] == list("abcd")
    assert ax.figure.axes[1].get_ylabel() == "a"
    assert np.array_equal(ax.collections[1].get_colors()[:, :3], plt.cm.viridis([0.0, 1.0])[:, :3])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("m", [1, 2, 3, 4])
@pytest.mark.parametrize("count", [0, 1, 4])
def test_empty_and_repeated_points_draw(m, count):
    ax = front_of(np.ones((count, m))).plot()
    ax.figure.canvas.draw()
    assert len(ax.lines) == min(count, 1)


def test_the_surface_is_whole_in_any_units():
    points = simplex(12)
    sphere = points / np.linalg.norm(points, axis=1, keepdims=True)
    assert len(triangulate(points * [1e-8, 1, 1e8])) == len(triangulate(sphere)) == 12**2


def test_the_surface_bridges_neither_holes_nor_gaps():
    points = simplex(20)
    ring = points[np.linalg.norm(points - 1 / 3, axis=1) > 0.2]
    centres = ring[triangulate(ring)].mean(axis=1)
    assert len(centres) > 250
    assert np.linalg.norm(centres - 1 / 3, axis=1).min() > 0.17
    pieces = points[abs(points[:, 0] - 0.425) > 0.05]
    sides = pieces[triangulate(pieces), 0] > 0.425
    assert set(sides.sum(axis=1)) == {0, 3}


def test_a_curve_gets_no_surface():
    t = np.linspace(0, np.pi / 2, 30)
    assert not len(triangulate(np.column_stack([np.cos(t), np.cos(t), np.sin(t)])))
    assert not len(triangulate(np.column_stack([t, t, -t])))


def test_mistakes_in_the_call():
    with pytest.raises(ValueError, match="names must have one entry for each of 2"):
        front_of([(0, 1)]).plot(names=["a"])
    with pytest.raises(TypeError, match="names must be a sequence"):
        front_of([(0, 1)]).plot(names="ab")
    with pytest.raises(TypeError, match="ax must be"):
        front_of([(0, 1)]).plot(["a", "b"])
    with pytest.raises(ValueError, match="projection='3d'"):
        front_of([(0, 1, 2)]).plot(plt.subplots()[1])


def test_missing_matplotlib_gives_the_install_command(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "matplotlib", None)
        with pytest.raises(ImportError, match="pip install matplotlib"):
            front_of([(0, 1)]).plot()
