"""`set_newton` with a reference: convergence, what it certifies, and what it evaluates."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import LinearConstraint, NonlinearConstraint, minimize, minimize_scalar

import moo
from moo import Status
from moo._solvers.sets.neighbours import Neighbours

DISTANCES = {"gd": moo.gd, "igd": moo.igd, "delta": moo.averaged_hausdorff}
SPHERES = moo.problems.get("two-spheres")
ASPIRATIONS = np.array([[6.08, -2.08, 2.72], [-2.56, 6.56, -0.16], [0.20, 3.79, -2.92]])


def starts(problem, count, seed=0):
    return np.random.default_rng(seed).uniform(*np.transpose(problem.bounds), (count, problem.n))


def chord(problem, shift):
    return np.linspace(*problem.front(2), 30) - shift


def paper_case(case):
    """The problem, reference and number of points of one of the paper's examples."""
    if case in ("line", "triangle"):
        problem = moo.problems.get("three-spheres")
        if case == "line":
            return problem, np.linspace(ASPIRATIONS[0], (0.32, 3.68, -3.04), 20), 7
        grid = np.array([(i, j, 8 - i - j) for i in range(9) for j in range(9 - i)]) / 8
        return problem, grid @ ASPIRATIONS, 21
    problem = moo.problems.get(case)
    return problem, chord(problem, {"two-spheres": 6, "dent": 1, "fonseca": 0.2}[case]), 21


def power_gradient(problem, front, reference, indicator, p):
    """The gradient of the indicator's p-th power, by the paper's equations (20) and (42)."""
    offsets = front.fun[:, None] - reference
    distances = np.linalg.norm(offsets, axis=2)
    axis = 1 if indicator == "gd" else 0
    pairs = np.zeros_like(distances)
    np.put_along_axis(pairs, distances.argmin(axis=axis, keepdims=True), 1, axis)
    slopes = np.einsum("ik,ikj->ij", p * pairs * distances ** (p - 2), offsets) / pairs.sum()
    return np.einsum("ij,ijk->ik", slopes, [problem.jac(x) for x in front.x])


@pytest.mark.parametrize("indicator", DISTANCES)
@pytest.mark.parametrize("case", ["two-spheres", "dent", "line", "triangle"])
def test_the_papers_examples_converge_with_a_quadratic_tail(case, indicator):
    problem, reference, count = paper_case(case)
    front = moo.set_newton(problem, starts(problem, count), reference, indicator=indicator)
    norms = front.history.gradient_norm
    assert front.status == Status.SUCCESS
    assert norms[-1] < 1e-10
    gradient = power_gradient(problem, front, reference, front.history[-1].indicator, 2)
    assert np.linalg.norm(gradient) < 1e-10
    tail = norms[np.flatnonzero(norms > 1e-3)[-1] + 1 :]
    assert (tail[1:] <= np.maximum(100 * tail[:-1] ** 2, 1e-12)).all()


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("indicator", DISTANCES)
def test_the_concave_example_takes_at_most_20_iterations(indicator, seed):
    problem, reference, count = paper_case("fonseca")
    front = moo.set_newton(problem, starts(problem, count, seed), reference, indicator=indicator)
    assert front.status == Status.SUCCESS
    assert front.history[-1].gradient_norm < 1e-10
    assert len(front.history) - 1 <= 20


@pytest.mark.parametrize("p", [1.2, 2, 3, 4])
@pytest.mark.parametrize("indicator", DISTANCES)
def test_history_holds_the_indicator_and_the_gradient_of_its_power(indicator, p):
    problem, reference, _ = paper_case("triangle")
    fronts = []
    last = moo.set_newton(
        problem, starts(problem, 9), reference, indicator=indicator, p=p, callback=fronts.append
    )
    assert last.status == Status.SUCCESS
    assert len(fronts) == len(last.history) - 1
    for front in fronts:
        assert front.history[-1].value == pytest.approx(
            DISTANCES[indicator](front.fun, reference, p)
        )
    record = fronts[0].history[-1]
    gradient = power_gradient(problem, fronts[0], reference, record["indicator"], p)
    assert record["gradient_norm"] == pytest.approx(np.linalg.norm(gradient))
    assert_array_equal(last.history["value"], [record.value for record in last.history])


@pytest.mark.parametrize("p", [2, 3, 4])
def test_unscaled_steps_are_the_papers(p):
    x, target = np.array([0.5, -1.0]), np.array([-1.0, -2.0])
    offset, jac = SPHERES.fun(x) - target, SPHERES.jac(x)
    v = jac.T @ offset
    hessian = (
        (p - 2) * np.outer(v, v) / (offset @ offset) + jac.T @ jac + 2 * offset.sum() * np.eye(2)
    )
    front = moo.set_newton(SPHERES, x, [target], p=p, options={"scale": False, "maxiter": 1})
    assert_allclose(front.x[0], x - np.linalg.solve(hessian, v))


@pytest.mark.parametrize("p", [1.2, 2, 4])
@pytest.mark.parametrize("name", ["two-spheres", "fds"])
def test_attainable_reference_points_are_attained(name, p):
    problem = moo.problems.get(name)
    x = starts(problem, 6) / 2
    reference = np.array([problem.fun(point) for point in x])
    front = moo.set_newton(problem, x + 0.01, reference, p=p)
    assert front.status == Status.SUCCESS
    assert front.converged.all()
    assert_allclose(front.fun, reference, rtol=1e-10)
    assert (front.theta < -1e-6).all()  # stationary for the indicator, but not on the front


@pytest.mark.parametrize("name", ["two-spheres", "fonseca", "zdt1"])
def test_a_reference_on_the_front_is_approached_from_one_repeated_start(name):
    problem = moo.problems.get(name)
    reference = problem.front(30)
    front = moo.set_newton(problem, np.tile(starts(problem, 1), (10, 1)), reference)
    assert front.status == Status.SUCCESS
    assert len(np.unique(front.fun.round(6), axis=0)) >= 9
    assert front.history[-1].value < 2 * moo.averaged_hausdorff(problem.front(10), reference, 2)


def test_igd_leaves_a_point_without_targets_and_certifies_it_only_if_critical():
    x0 = [[-1.0, -1.5], [4.0, 4.0], [-0.1, -2.9]]
    front = moo.set_newton(SPHERES, x0, [[3, 3]], indicator="igd")
    assert front.status == Status.SUCCESS
    assert_array_equal(front.x[1:], x0[1:])
    assert front.converged.tolist() == [True, False, True]
    assert "1 of 3 points" in front.message
    assert_allclose(front.weights[[0, 2]], [[0.5, 0.5], [29 / 30, 1 / 30]])


def test_delta_stops_where_gd_and_igd_cross():
    # The first point moves along a line between two targets, and the second is fixed at a distance
    # from a third. At either indicator's own minimum the other is larger, so switching would cycle.
    reference = np.array([[0.0, 0.0], [2.0, 0.0], [2.0, 0.0], [2.0, 0.0], [100.0, 1.4]])
    x0, bounds = [[3.0], [100.0]], [(0, 100)]
    front = moo.set_newton(lambda x: [x[0], 0.0], x0, reference, bounds=bounds)
    best = minimize_scalar(
        lambda x: moo.averaged_hausdorff([[x, 0], [100, 0]], reference, 2), (1.5, 1.7), tol=1e-12
    )
    assert front.status == Status.SUCCESS
    assert front.history[-1].indicator == "delta"
    assert front.history[-1].value == pytest.approx(best.fun, rel=1e-8)


@pytest.mark.parametrize("thickness", [0, 1])
def test_neighbours_stay_exact_as_some_points_move(thickness):
    rng = np.random.default_rng(0)
    reference = rng.normal(size=(200, 1)) * [1, -2, 3] + thickness * rng.normal(size=(200, 3))
    neighbours, images = Neighbours(reference), rng.normal(size=(150, 3))
    for share in [0, 0.01, 0.1, 0, 0.2, 1]:
        images = images + rng.normal(size=images.shape) * (rng.random((150, 1)) < share)
        table = np.linalg.norm(images[:, None] - reference, axis=2)
        for axis, (distances, indices) in enumerate(
            [neighbours.owners(images), neighbours.closest(images)]
        ):
            assert_allclose(distances, table.min(axis=axis))
            assert_array_equal(indices, table.argmin(axis=axis))


def test_a_converged_point_is_not_evaluated_again():
    seen = []

    def fun(x):
        seen.append(x)
        return SPHERES.fun(x)

    x0, reference = [[-1.5, -1.5], [4.0, -5.0]], [[3, 3]]
    front = moo.set_newton(fun, x0, reference, indicator="gd", jac=SPHERES.jac, hess=SPHERES.hess)
    assert front.status == Status.SUCCESS
    assert front.nit[0] == 0 < front.nit[1] == front.nhev
    assert len(seen) == front.nfev
    assert sum(np.array_equal(x, x0[0]) for x in seen[:3]) == 1


def test_a_small_gradient_on_a_plateau_is_not_convergence():
    problem = moo.problems.get("fonseca")
    front = moo.set_newton(problem, [[-3.5, 3.5]], [[0.4, 0.4]])
    assert front.history[0].gradient_norm < 1e-9
    assert front.status == Status.SUCCESS
    assert_allclose(front.x, 0, atol=1e-9)


@pytest.mark.parametrize("ratio", [1e2, 1e9, 1e12])
def test_objectives_of_unlike_sizes_give_no_false_certificate(ratio):
    front = moo.set_newton(
        lambda x: SPHERES.fun(x) * [1, ratio],
        starts(SPHERES, 6),
        [[0, 4 * ratio]],
        indicator="gd",
        options={"maxiter": 60},
    )
    assert front.success or (ratio > 1e6 and "rescale" in front.message)
    assert_allclose(front.x[front.converged].sum(axis=1), -3, atol=1e-6)


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_a_common_unit_changes_nothing(unit):
    x0, reference = starts(SPHERES, 8), chord(SPHERES, 6)
    plain = moo.set_newton(SPHERES.fun, x0, reference, jac=SPHERES.jac)
    scaled = moo.set_newton(
        lambda x: unit * SPHERES.fun(x), x0, unit * reference, jac=lambda x: unit * SPHERES.jac(x)
    )
    assert scaled.status == Status.SUCCESS
    assert_allclose(np.sort(scaled.x, axis=0), np.sort(plain.x, axis=0), atol=1e-8)


@pytest.mark.parametrize("m", [1, 5])
def test_any_number_of_objectives(m):
    centres = np.eye(m, 6)
    front = moo.set_newton(
        lambda x: ((x - centres) ** 2).sum(axis=1), np.ones((2, 6)), -np.ones((1, m))
    )
    assert front.status == Status.SUCCESS
    assert_allclose(front.x, [centres.mean(axis=0)] * 2, atol=1e-7)
    assert_allclose(front.weights, 1 / m, atol=1e-7)


CONSTRAINTS = {
    "linear equality": LinearConstraint([[1, -2]], 0.5, 0.5),
    "linear inequality": LinearConstraint([[1, 1]], -2, np.inf),
    "circle": NonlinearConstraint(lambda x: x @ x, 1, 1, jac=lambda x: 2 * x),
    "disc": {"type": "ineq", "fun": lambda x: 1 - x @ x},
    "outside a disc": NonlinearConstraint(lambda x: (x + 1) @ (x + 1), 4, np.inf),
    "repeated": [NonlinearConstraint(lambda x: x @ x, 1, 1)] * 2,
}


@pytest.mark.parametrize("name", CONSTRAINTS)
def test_constrained_points_are_local_minima_of_their_distance(name):
    constraints, reference = CONSTRAINTS[name], np.array([[-2.0, 9.0], [2, 2], [9, -2]])
    x0 = np.vstack([[0, 0], starts(SPHERES, 7)])  # the first is where x @ x has no gradient
    front = moo.set_newton(SPHERES, x0, reference, indicator="gd", constraints=constraints)
    assert front.status == Status.SUCCESS
    assert front.converged.all()
    assert front.history[-1].gradient_norm < 1e-7
    assert len(front.history) <= 25
    for x, fun in zip(front.x, front.fun, strict=True):
        target = reference[np.linalg.norm(reference - fun, axis=1).argmin()]
        peer = minimize(
            lambda x, z=target: np.linalg.norm(SPHERES.fun(x) - z),
            x + 1e-3,
            method="SLSQP",
            constraints=constraints[0] if name == "repeated" else constraints,
            tol=1e-13,
        )
        assert_allclose(x, peer.x, atol=1e-5)


@pytest.mark.parametrize("indicator", DISTANCES)
def test_every_point_ends_feasible_even_if_it_owns_no_reference_point(indicator):
    front = moo.set_newton(
        SPHERES,
        starts(SPHERES, 12),
        [[0, 0]],
        indicator=indicator,
        constraints=CONSTRAINTS["circle"],
    )
    assert front.status == Status.SUCCESS
    assert_allclose(np.linalg.norm(front.x, axis=1), 1, atol=1e-9)


@pytest.mark.parametrize("reference", [[[0, 0]], None])
@pytest.mark.parametrize(
    "constraints",
    [
        LinearConstraint([[1, 0], [1, 0]], [2, -np.inf], [np.inf, 1]),
        NonlinearConstraint(lambda x: x @ x, -np.inf, -1),
    ],
)
def test_constraints_that_cannot_hold_are_reported(constraints, reference):
    front = moo.set_newton(SPHERES, starts(SPHERES, 4), reference, constraints=constraints)
    assert front.status == Status.INFEASIBLE
    assert not front.converged.any()


@pytest.mark.parametrize("indicator", DISTANCES)
def test_a_distance_that_overflows_is_named(indicator):
    with pytest.raises(ValueError, match="overflows"):
        moo.set_newton(lambda x: [1e200, x[0]], [[0.0]], [[0, 0]], indicator=indicator)
