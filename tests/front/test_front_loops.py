"""The core's loops for a front, against their definitions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import moo
from moo._core.bindings.fronts import admit, blend, lead
from moo._core.bindings.interpolation import interpolate


@pytest.mark.parametrize("m", [2, 3, 5])
def test_lead_and_admit_agree_with_dominance(m):
    points = np.random.default_rng(m).random((200, m))
    ours, rivals = points[:50], points[50:]
    assert_array_equal(lead(ours, rivals), (rivals - ours[:, None]).max(axis=2).min(axis=1))
    points = np.concatenate([ours[moo.nondominated(ours)], rivals])
    kept = admit(points, np.zeros(len(points)), len(points) - len(rivals), 0.0)
    assert_array_equal(kept, moo.nondominated(points))


def test_of_two_close_points_the_higher_rank_stays():
    points = np.array([[0.0, 1], [0.5, 0.5], [1e-9, 1 + 1e-9], [0.5 - 1e-9, 0.5]])
    assert admit(points, np.array([0.0, 1, 1, 0]), 2, 1e-8).tolist() == [False, True, True, False]


def interpolated(knots, values, places, breaks=None, path=False):
    breaks = np.zeros(len(knots) - 1, bool) if breaks is None else breaks
    links = knots[1:-1].searchsorted(places)
    rows, shares, errors = interpolate(knots, values, breaks, links, places, path)
    return blend(values, rows, shares), errors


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
