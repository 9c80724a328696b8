"""The engine's own geometry, against its definitions."""

import ctypes

import numpy as np
import pytest
from compiled import address, core, struct, view
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

STENCIL = 8


@pytest.fixture
def heap():
    made = struct("Heap")()
    core("base.open_heap", made)
    yield made
    core("base.close_heap", made)


def tree_of(heap, points):
    return core("front.new_tree", heap, points.shape[1], len(points), points)


@pytest.mark.parametrize("count", [1, 2, 17, 300])
def test_rows_are_sorted_lexicographically_and_stably(heap, count):
    keys = np.random.default_rng(count).integers(3, size=(count, 4)).astype(float)
    order = core("front.sorted_rows", heap, count, keys, 4, 3)
    assert_array_equal(view(order, count, kind=ctypes.c_ssize_t), np.lexsort(keys.T[2::-1]))


@pytest.mark.parametrize(("m", "count"), [(1, 3), (2, 200), (3, 500), (7, 100)])
def test_the_tree_finds_the_nearest_points(heap, m, count):
    rng = np.random.default_rng(m)
    points = rng.random((count, m)).round(1)  # with ties and repeats
    tree, rows, squares = tree_of(heap, points), np.empty(5, np.intp), np.empty(5)
    for query in rng.uniform(-1, 2, (20, m)):
        found = core("front.find_neighbours", tree, query, 5, rows, squares)
        truth = cdist([query], points, "sqeuclidean")[0]
        assert_allclose(squares[:found], np.sort(truth)[:5])
        assert_allclose(truth[rows[:found]], squares[:found])


@pytest.mark.parametrize("m", [2, 3, 5])
def test_each_chosen_point_is_the_farthest_until_the_radius(heap, m):
    points, taken = np.split(np.random.default_rng(m).random((403, m)), [400])
    rows = np.empty(400, np.intp)
    count = core("front.farthest_first", heap, tree_of(heap, points), 3, taken, 400, 0.2, rows)
    for turn in range(count):
        gaps = cdist(points, [*taken, *points[rows[:turn]]]).min(axis=1)
        assert gaps[rows[turn]] == pytest.approx(gaps.max(), rel=1e-4)
    assert gaps.max() > 0.2 >= 0.9999 * cdist(points, [*taken, *points[rows[:count]]]).min(1).max()


def interpolated(knots, values, places, breaks=None, path=False):
    breaks = np.zeros(len(knots) - 1, bool) if breaks is None else breaks
    rows, shares, term = np.empty(STENCIL, np.intp), np.empty(STENCIL), np.empty(values.shape[1])
    along, found, errors = np.empty(len(knots)) if path else None, [], []
    for place in places:
        p = struct("Polynomial")(
            *map(address, (knots, values, len(term), term, 1e-14, place, 0, rows, shares))
        )
        link = knots[1:-1].searchsorted(place)
        errors.append(core("front.interpolate", p, breaks, len(knots), link, along))
        found.append(shares[: p.size] @ values[rows[: p.size]])
    return np.array(found), np.array(errors)


KNOTS = np.sort(np.random.default_rng(0).uniform(-1, 1, 40))
PLACES = np.linspace(KNOTS[0], KNOTS[-1], 101)


def test_a_smooth_curve_is_met_to_high_order():
    found, errors = interpolated(KNOTS, np.column_stack([np.exp(KNOTS), KNOTS]), PLACES)
    assert_allclose(found, np.column_stack([np.exp(PLACES), PLACES]), atol=1e-8)
    assert errors.max() < 1e-6


def test_a_corner_spoils_only_its_own_link():
    found = interpolated(KNOTS, (abs(KNOTS) + KNOTS**2)[:, None], PLACES)[0][:, 0]
    elsewhere = KNOTS.searchsorted(PLACES) != KNOTS.searchsorted(0)
    assert_allclose(found[elsewhere], (abs(PLACES) + PLACES**2)[elsewhere], atol=1e-10)


def test_a_break_is_bridged_by_a_line_with_no_estimate():
    breaks, middle = np.arange(39) == 20, np.array([KNOTS[20:22].mean()])
    found, errors = interpolated(KNOTS, KNOTS[:, None] ** 2, middle, breaks)
    assert found[0, 0] == pytest.approx((KNOTS[20:22] ** 2).mean())
    assert errors[0] == np.inf


def test_a_path_is_kept_however_unevenly_it_is_walked():
    along = np.cbrt(KNOTS)
    found = interpolated(KNOTS, np.column_stack([along, 0.1 * along**2]), PLACES, path=True)[0]
    assert_allclose(found[:, 1], 0.1 * found[:, 0] ** 2, atol=1e-6)
