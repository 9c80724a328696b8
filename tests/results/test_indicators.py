"""The indicators and the dominance filter, against the moocore package."""

import numpy as np
import pytest

import moo

moocore = pytest.importorskip("moocore")

INDICATORS = [moo.gd, moo.igd, moo.averaged_hausdorff]


def sets(m):
    rng = np.random.default_rng(m)
    return rng.normal(size=(40, m)), rng.normal(size=(65, m))


@pytest.mark.parametrize("m", [2, 3, 6])
def test_gd_and_igd_match_moocore(m):
    points, reference = sets(m)
    assert moo.igd(points, reference) == pytest.approx(moocore.igd(points, reference), rel=1e-13)
    assert moo.gd(points, reference) == pytest.approx(moocore.igd(reference, points), rel=1e-13)


@pytest.mark.parametrize("p", [1, 2, 3, 4])
@pytest.mark.parametrize("m", [2, 3, 6])
def test_averaged_hausdorff_matches_moocore(m, p):
    for points, reference in (sets(m), sets(m)[::-1]):
        expected = moocore.avg_hausdorff_dist(points, reference, p=p)
        assert moo.averaged_hausdorff(points, reference, p) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("m", [2, 3, 6])
def test_nondominated_matches_moocore_among_many_ties(m):
    points = np.random.default_rng(m).integers(0, 8, size=(300, m)).astype(float)
    points = points[points.sum(axis=1) >= 3 * m]
    kept, expected = points[moo.nondominated(points)], points[moocore.is_nondominated(points)]
    assert sorted(map(tuple, kept)) == sorted(map(tuple, expected))


def test_of_equal_points_the_first_is_kept():
    mask = moo.nondominated([(0, 1, 1), (0, 2, 0), (1, 1, 1), (0, 1, 1)])
    assert mask.tolist() == [True, True, False, False]


@pytest.mark.parametrize("indicator", INDICATORS)
@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_extreme_units_and_powers_do_not_overflow(indicator, unit):
    points, reference = sets(2)
    scaled = indicator(unit * points, unit * reference, 50)
    assert scaled / unit == pytest.approx(indicator(points, reference, 50))


@pytest.mark.parametrize("indicator", INDICATORS)
def test_a_set_is_at_no_distance_from_itself(indicator):
    assert indicator(sets(3)[0], sets(3)[0][::-1], 2) == 0


@pytest.mark.parametrize("indicator", INDICATORS)
@pytest.mark.parametrize(
    ("reference", "p", "message"),
    [
        (np.empty((0, 2)), 1, "reference must be .* empty"),
        ([[0, np.nan]], 1, r"reference\[0, 1\] is nan"),
        ([[0, 1, 2]], 1, "same number of objectives"),
        ([[0, 1]], 0, "p must be"),
    ],
)
def test_mistakes_are_named(indicator, reference, p, message):
    with pytest.raises(ValueError, match=message):
        indicator([[1, 2]], reference, p)
