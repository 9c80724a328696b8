"""Continuation, against closed forms and the tests' own KKT check."""

from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from numpy.testing import assert_allclose
from peers import kkt_residual, violation
from scipy.optimize import LinearConstraint, NonlinearConstraint
from scipy.spatial import cKDTree

import moo


def gaps(points):
    return np.linalg.norm(np.diff(points, axis=0), axis=1)


def sphere(m, derivatives=True):
    constraint = NonlinearConstraint(lambda x: x @ x, 1, 1)
    if not derivatives:
        return moo.Problem(lambda x: x, constraints=constraint)
    constraint = NonlinearConstraint(
        constraint.fun, 1, 1, lambda x: 2 * x, lambda x, v: 2 * v * np.eye(m)
    )
    return moo.Problem(
        lambda x: x,
        jac=lambda x: np.eye(m),
        hess=lambda x: np.zeros((m, m, m)),
        constraints=constraint,
    )


def assert_both_crossing_branches(front, spacing):
    """Of Hillermeier's example."""
    fun, ends = moo.problems.get("hil").fun, {0.25: (0.22, 0.62), 0.75: (0.38, 0.78)}
    truth = [fun(np.array([a, b])) for b in ends for a in np.linspace(*ends[b])]
    assert front.success
    assert cKDTree(front.fun).query(truth)[0].max() < spacing


def pitchfork(x):
    return [x @ x, (x[0] - 1) ** 2 + x[1] ** 4 - x[1] ** 2]


def failing_once(fun, call):
    calls = count(1)
    return lambda x: None if next(calls) == call else fun(x)


@pytest.mark.parametrize("derivatives", [2, 1])
def test_hillermeiers_example_gives_its_three_candidate_sets(derivatives):
    problem = replace(moo.problems.get("hil"), bounds=None)
    front = moo.trace(
        problem if derivatives == 2 else replace(problem, hess=None), [0.5, 0.5], spacing=0.02
    )
    assert front.success
    assert "rank collapses" in front.message
    phase = front.x % 1
    crossing = front.rank_margin < 1e-3 * np.median(front.rank_margin)
    assert_allclose(phase[crossing, 0], 0.5, atol=1e-4)
    assert set(phase[crossing, 1].round(3)) == {0.25, 0.75}
    third = np.isclose(phase[:, 0], 0.5, atol=1e-6) & ~crossing
    assert (front.kind[third] == "saddle").all()
    first, second = (
        np.isclose(phase[:, 1], level, atol=1e-6) & ~crossing for level in (0.25, 0.75)
    )
    assert min(first.sum(), second.sum(), third.sum()) > 15
    assert (first | second | third | crossing).all()
    grid = np.linspace(0, 1, 201)
    image = np.array([problem.fun(np.array([a, b])) for a in grid for b in grid])
    assert cKDTree(front.fun).query(image[moo.nondominated(image)])[0].max() < 0.02


@pytest.mark.parametrize("spacing", [0.02, 0.005])
@pytest.mark.parametrize("bounded", [False, True])
def test_a_periodic_model_gives_each_image_once(bounded, spacing):
    problem = moo.problems.get("hil")
    given = problem if bounded else replace(problem, bounds=None)
    front = moo.trace(given, [0.75, 0.6], spacing=spacing)
    assert front.success
    marks = np.column_stack([front.fun, front.weights[:, 0]])
    assert cKDTree(marks).query(marks, 2)[0][:, 1].min() > 0.05 * spacing
    # The three candidate sets, from the paper. The third is traced once, and in full.
    third = np.array([problem.fun(np.array([0.5, b])) for b in np.linspace(0.25, 0.75, 400)])
    on_third = np.isclose(front.x[:, 0] % 1, 0.5, atol=1e-6)
    assert on_third.sum() <= gaps(third).sum() / spacing + 3
    others = [[a, 0.75] for a in np.linspace(0.38, 0.78)] + [
        [a, 0.25] for a in np.linspace(0.22, 0.62)
    ]
    truth = np.vstack([third, [problem.fun(np.array(x)) for x in others]])
    assert cKDTree(front.fun).query(truth)[0].max() < spacing


def test_a_z_shaped_curve_is_followed_through_its_singular_points():
    # Across the dent the weights turn back, so the curve in (x, weights) is a Z.
    front = moo.trace(moo.problems.get("dent"), [1, -1], spacing=0.03)
    assert front.success
    assert_allclose(front.x.sum(axis=1), 0, atol=1e-8)
    assert_allclose(np.sort(front.x[[0, -1], 0]), [-1.5, 1.5])
    turns = np.flatnonzero(np.diff(np.sign(np.diff(front.weights[:, 0]))))
    changes = np.flatnonzero(front.kind[1:] != front.kind[:-1])
    assert len(turns) == len(changes) >= 2
    assert (abs(turns - changes) <= 1).all()
    assert set(front.kind) == {"minimum", "saddle"}
    assert front.rank_margin[1:-1].min() > 1e-3


def test_a_pitchfork_gives_both_halves_of_the_crossing_branch():
    front = moo.trace(pitchfork, [0.2, 0], spacing=0.02)
    assert front.success
    assert_allclose(front.x[front.rank_margin.argmin()], [0.5, 0], atol=1e-4)
    assert_allclose([front.x[:, 1].min(), front.x[:, 1].max()], [-(0.5**0.5), 0.5**0.5], atol=1e-6)


def test_a_closed_curve_stops_when_it_closes():
    # The objectives conflict all round the rim x3 = 0 of the cylinder.
    circle = NonlinearConstraint(lambda x: x[0] ** 2 + x[1] ** 2, 1, 1)
    front = moo.trace(
        lambda x: [x[0] + x[2] ** 2, -x[0] + 0.1 * x[0] ** 2],
        [0, 1, 0],
        spacing=0.05,
        constraints=circle,
    )
    assert front.success
    assert front.x[:, 1].min() < -0.99
    assert len(front) < 1.15 * 2 * 2.84 / 0.05


@pytest.mark.parametrize("derivatives", [True, False])
@pytest.mark.parametrize(("m", "spacing"), [(2, 0.02), (3, 0.07), (4, 0.15)])
def test_a_sphere_is_covered_once(m, spacing, derivatives):
    front = moo.trace(sphere(m, derivatives), np.linspace(-2, 1, m), spacing=spacing)
    assert front.success
    assert_allclose(np.linalg.norm(front.x, axis=1), 1, atol=1e-8)
    assert front.x.max() < 1e-8
    assert_allclose(front.weights, front.x / front.x.sum(axis=1, keepdims=True), atol=1e-7)
    assert_allclose(front.weights + 2 * front.multipliers * front.x, 0, atol=1e-7)
    assert (front.kind == "minimum").all()
    truth = -abs(np.vstack([np.random.default_rng(0).normal(size=(5000, m)) ** 3, np.eye(m)]))
    tree = cKDTree(front.fun)
    assert tree.query(truth / np.linalg.norm(truth, axis=1, keepdims=True))[0].max() < 1.1 * spacing
    assert np.median(tree.query(front.fun, 2)[0][:, 1]) > 0.6 * spacing


def test_the_far_side_of_a_sphere_is_a_maximum():
    front = moo.trace(sphere(3), np.ones(3) / np.sqrt(3), spacing=0.2)
    assert front.success
    assert (front.kind == "maximum").all()


@pytest.mark.parametrize(
    "name", ["bk1", "jos1", "sd", "dent", "fonseca", "zdt2", "dd1-constrained"]
)
def test_even_gaps_at_few_jacobians(name):
    problem = moo.problems.get(name)
    spacing = np.ptp(moo.pareto_front(problem, n_points=2).fun, axis=0) / 60
    front = moo.trace(problem, np.mean(problem.bounds, axis=1) + 0.1, spacing=spacing)
    assert front.success
    assert (abs(gaps(front.fun / spacing) - 1) < 0.1).mean() >= 0.95
    assert front.njev <= 4 * len(front)


@pytest.mark.parametrize("derivatives", [2, 1, 0])
@pytest.mark.parametrize(
    ("name", "x0", "ends"),
    [
        ("sd", [2, 2, 2, 2], [(7, 8), (17.485281, 3.218951)]),
        ("sd", [1, 1, 1, 1], [(7, 8), (17.485281, 3.218951)]),
        ("bnh", [1, 2], [(0, 50), (136, 4)]),
        ("srn", [-2, 5], [(10.1, 2.61), (222.969196, -217.739021)]),
        ("srn", [0, 0], [(10.1, 2.61), (222.969196, -217.739021)]),
        ("constr", [0.5, 3], [(7 / 18, 9), (1, 1)]),
        ("dd1-constrained", [0] * 5, [(0.555081, 2.130571), (10, -4.011149)]),
        ("zdt1", [0.5] * 30, [(0, 1), (1, 0)]),
    ],
)
def test_corners_are_turned_from_end_to_end(name, x0, ends, derivatives):
    problem = moo.problems.get(name)
    given = replace(
        problem,
        jac=problem.jac if derivatives else None,
        hess=problem.hess if derivatives > 1 else None,
    )
    spacing = np.ptp(ends, axis=0) / 40
    front = moo.trace(given, x0, spacing=spacing)
    assert front.success
    assert_allclose(front.fun[[0, -1]], ends, rtol=1e-6, atol=1e-5)
    assert gaps(front.fun / spacing).max() < 1.1
    assert max(violation(problem, x) for x in front.x) < 1e-8
    assert max(kkt_residual(problem, x) for x in front.x[name == "zdt1" :]) < 1e-8


def test_a_linear_program_with_many_vertices():
    angles = np.linspace(0.1, 1.4, 9)
    sides = LinearConstraint(np.column_stack([np.cos(angles), np.sin(angles)]), lb=-1)
    front = moo.trace(
        lambda x: x, [0, 0], spacing=0.05, constraints=[sides, sides], bounds=[(-2, 0)] * 2
    )
    assert front.success
    assert_allclose((front.x @ sides.A.T).min(axis=1), -1, atol=1e-10)
    assert_allclose(front.x[[0, -1]], [[-1 / np.cos(0.1), 0], [0, -1 / np.sin(1.4)]], atol=1e-10)
    assert_allclose(
        (front.weights + front.multipliers @ np.vstack([sides.A] * 2))[1:-1], 0, atol=1e-10
    )


def test_a_variable_that_matters_to_nothing():
    front = moo.trace(lambda x: [x[0] ** 2, (x[0] - 1) ** 2], [0.3, 5], spacing=0.05)
    assert front.success
    assert_allclose(front.x[[0, -1], 0], [0, 1], atol=1e-7)


@pytest.mark.parametrize(
    ("fun", "spacing"),
    [(lambda x: [x[0], -x[0]], 1), (lambda x: [x[0] ** 2, (x[0] - 1) ** 2], 1e-9)],
)
def test_too_many_points_end_the_run(fun, spacing):
    front = moo.trace(fun, [0.5], spacing=spacing, options={"max_points": 300})
    assert front.status == moo.Status.MAX_POINTS
    assert len(front) == 300
    assert "300" in front.message


def test_a_wall_of_nan_is_reported():
    front = moo.trace(
        lambda x: [x[0] ** 2, (x[0] - 1) ** 2 if x[0] < 0.7 else np.nan], 0.3, spacing=0.05
    )
    assert front.status == moo.Status.NOT_FINITE
    assert_allclose(front.x[[0, -1], 0], [0, 0.7], atol=1e-4)


@pytest.mark.parametrize("spacing", [0, -1, np.nan, [1, 2, 3], [[1]]])
def test_a_bad_spacing_is_named(spacing):
    with pytest.raises(ValueError, match="spacing"):
        moo.trace(moo.problems.get("bk1"), [1, 1], spacing=spacing)


@pytest.mark.parametrize(
    ("corners", "start"),
    [
        ([[0, 0], [1, 0], [0.5, 0.03]], [0.5, 0.015]),
        ([[0, 0], [1, 0], [0.1, 0.1]], [1, 0]),
        ([[0, 0, 0], [1, 0, 0], [0.5, 0.03, 0], [0.4, 0, 0.03]], [0.5, 0.01, 0.01]),
    ],
)
def test_a_surface_narrower_than_the_spacing_is_followed(corners, start):
    """The Pareto set of the squared distances to some points is their hull."""

    def fun(x):
        return ((x - corners) ** 2).sum(axis=1)

    front = moo.trace(fun, start, spacing=0.05)
    assert front.success
    assert_allclose(front.weights @ corners, front.x, atol=1e-7)
    shares = np.random.default_rng(0).dirichlet(np.full(len(corners), 0.2), 500)
    truth = [fun(x) for x in shares @ corners]
    assert cKDTree(front.fun).query(truth)[0].max() < 1.5 * 0.05


def test_a_start_where_every_gradient_vanishes_is_left():
    front = moo.trace(
        lambda x: [1 / (x @ x + 1), x[0] ** 2 + 3 * x[1] ** 2 + 1],
        [0.0, 0.0],
        spacing=0.5,
        bounds=[(-3, 3)] * 2,
    )
    assert front.success
    assert front.fun[:, 1].max() > 10 - 1e-8
    # Both axes are critical, and rounding decides whether the dominated one is followed too.
    across, along = abs(front.x).T
    assert_allclose(np.minimum(across, along), 0, atol=1e-7)
    assert across.max() == pytest.approx(3)


@pytest.mark.parametrize("m", [2, 3])
def test_a_bound_on_which_the_model_fails_gives_no_point_of_nan(m):
    centres = np.eye(m)
    front = moo.trace(
        lambda x: ((x - centres) ** 2).sum(axis=1) if x[0] > 0.2 else None,
        np.full(m, 1 / m),
        spacing=0.2,
        bounds=[(0.2, 2)] + [(-1, 2)] * (m - 1),
        options={"max_points": 500},
    )
    assert front.status == moo.Status.NOT_FINITE
    assert np.isfinite(front.fun).all()
    assert_allclose(front.weights, front.x, atol=1e-5)
    assert front.x[:, 0].min() == pytest.approx(0.2, abs=1e-5)


def test_a_failed_call_is_no_point_of_a_surface():
    def fun(x):
        return ((x - np.eye(3)) ** 2).sum(axis=1)

    for call in range(2, 15):
        front = moo.trace(
            failing_once(fun, call), [0.4, 0.3, 0.3], spacing=0.6, jac=lambda x: 2 * (x - np.eye(3))
        )
        assert np.isfinite(front.fun).all()


def test_a_branch_that_a_failed_call_hides_is_no_success():
    def trace(fun):
        def jac(x):
            return [2 * x, [2 * x[0] - 2, 4 * x[1] ** 3 - 2 * x[1]]]

        return moo.trace(fun, [0.2, 0], spacing=0.3, jac=jac)

    whole = trace(pitchfork)
    for call in range(2, whole.nfev + 1):
        front = trace(failing_once(pitchfork, call))
        if front.status != moo.Status.NOT_FINITE:
            assert front.success
            assert_allclose(np.ptp(front.x, axis=0), [1, 2**0.5], atol=1e-5)


@pytest.mark.parametrize(("forks", "status"), [(4, "SUCCESS"), (7, "INCOMPLETE")])
def test_success_means_that_every_crossing_branch_was_followed(forks, status):
    # Each variable but the first leaves zero at a weight of its own, on every branch.
    depths = np.linspace(1, 2, forks)
    front = moo.trace(
        lambda x: [x @ x, (x[0] - 1) ** 2 + (x[1:] ** 4 - depths * x[1:] ** 2).sum()],
        np.r_[0.1, np.zeros(forks)],
        spacing=0.05,
        jac=lambda x: [2 * x, np.r_[2 * x[0] - 2, 4 * x[1:] ** 3 - 2 * depths * x[1:]]],
        hess=lambda x: [2 * np.eye(len(x)), np.diag(np.r_[2, 12 * x[1:] ** 2 - 2 * depths])],
    )
    assert front.status.name == status
    assert (front.fun[:, 1].min() == pytest.approx(-(depths**2).sum() / 4)) == front.success


@pytest.mark.parametrize("derivatives", [2, 1])
@pytest.mark.parametrize(("x0", "spacing"), [([0.5, 0.5], 0.021), ([0.5, 0.4], 0.01)])
def test_crossings_are_located_whatever_the_spacing(x0, spacing, derivatives):
    problem = replace(moo.problems.get("hil"), bounds=None)
    given = problem if derivatives == 2 else replace(problem, hess=None)
    front = moo.trace(given, x0, spacing=spacing)
    assert front.success
    assert cKDTree(front.x % 1).query([[0.5, 0.25], [0.5, 0.75]])[0].max() < 1e-6


@pytest.mark.parametrize("derivatives", [2, 1])
@pytest.mark.parametrize(
    ("x0", "spacing"),
    [([0.36, 0.64], 0.028), ([0.48, 0.59], 0.0132), ([0.77, 0.36], 0.0338), ([0.7, 0.58], 0.0123)],
)
def test_a_walk_does_not_turn_onto_the_branch_that_it_crosses(x0, spacing, derivatives):
    problem = replace(moo.problems.get("hil"), bounds=None)
    given = problem if derivatives == 2 else replace(problem, hess=None)
    assert_both_crossing_branches(moo.trace(given, x0, spacing=spacing), spacing)


def test_a_closed_curve_keeps_a_crossing_beside_its_start():
    problem = replace(moo.problems.get("hil"), bounds=None)
    assert_both_crossing_branches(moo.trace(problem, [0.5, 0.74], spacing=0.05), 0.05)
