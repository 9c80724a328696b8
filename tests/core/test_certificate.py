"""The certificate on its own, at points whose criticality is known."""

import numpy as np
import pytest
from compiled import address, core, struct

TOL = 1e-8


def certify(jac, x, weights, lower=-np.inf, noise=0.0):
    """Whether the terms cancel, and whether the gradient changes sign nearby."""
    x, weights = np.array(x, dtype=float), np.array(weights, dtype=float)
    box = np.full(len(x), lower, dtype=float), np.full(len(x), np.inf)
    model = struct("Model")(n=len(x), m=len(weights), lower=address(box[0]), upper=address(box[1]))
    oracle = struct("Oracle")(model=address(model))

    def point_at(x):
        arrays = {"x": x, "jac": np.array(jac(x), dtype=float), "noise": weights * 0 + noise}
        point = struct("Point")(**{name: address(array) for name, array in arrays.items()})
        point.arrays = arrays
        return point

    here, gradient, moved = point_at(x), weights @ jac(x), np.empty(len(x))
    at = struct("Lagrangian")(*map(address, (oracle, here, *box, weights, gradient)))
    residual = core("step.measure_residual", at, None, 0, 0)
    core("step.place_probe", at, TOL, moved)
    assert (moved >= lower).all()
    probe = point_at(moved)
    return (
        bool(core("step.terms_cancel", residual, TOL, 1e-6)),
        bool(core("step.changes_sign", at, residual, TOL, probe, weights, None)),
    )


def wells(x):
    return np.array([x - [1, 0], x + np.array([1, 0])])


@pytest.mark.parametrize("sizes", [(1, 1), (1e-100, 1e-100), (1e-9, 1e9)])
@pytest.mark.parametrize(("height", "critical"), [(0, True), (1e-9, True), (1e-7, False)])
def test_the_verdict_does_not_depend_on_the_objectives_units(sizes, height, critical):
    found = certify(
        lambda x: np.c_[list(sizes)] * wells(x), [0.5, height], np.divide([3, 1], sizes)
    )
    assert found == (critical, critical)


def test_a_critical_point_fails_with_the_wrong_weights():
    assert certify(wells, [0.5, 0], [1, 1]) == (False, False)


@pytest.mark.parametrize(("distance", "critical"), [(1e-9, True), (1e-7, False)])
def test_one_objectives_minimum_needs_the_probe(distance, critical):
    assert certify(wells, [1 + distance, distance], [1, 0]) == (False, critical)


def test_a_small_slope_on_a_plateau_passes_neither_test():
    assert certify(lambda x: [-np.exp(-x)], [100.0], [1]) == (False, False)


def test_a_stiff_variable_does_not_vouch_for_a_sloping_one():
    assert certify(lambda x: [[1e6 * x[0], 1e-3]], [0, 0], [1]) == (False, False)


@pytest.mark.parametrize(("slope", "critical"), [(1, True), (-1, False)])
def test_a_bound_absorbs_only_a_slope_that_presses_on_it(slope, critical):
    assert any(certify(lambda x: np.array([[slope]]), [0], [1], lower=0)) == critical


def test_slopes_that_cancel_within_their_error_prove_nothing():
    assert certify(wells, [0.5, 0], [3, 1], noise=1e-3) == (False, False)
