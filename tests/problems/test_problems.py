"""The test problems: their values, derivatives and fronts."""

import dataclasses
import pickle
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import LinearConstraint, minimize
from scipy.spatial import KDTree

from moo import Problem
from moo.problems import get, names

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

ROOT2 = np.sqrt(2)
NO_FRONT = {"cre21", "dd1-constrained", "disc-brake", "fds", "hil", "kw2", "re34", "re37"}
NO_FRONT |= {"welded-beam"}
SURFACES = ["ltdz", "three-spheres", "vfm1"]
CURVES = sorted(set(names()) - NO_FRONT - set(SURFACES))


def random_points(problem, count):
    low, high = np.transpose(problem.bounds)
    return low + (high - low) * np.random.default_rng(0).uniform(0.02, 0.98, (count, problem.n))


def nonlinear_constraints(problem):
    return [c for c in problem.constraints if not isinstance(c, LinearConstraint)]


def margins(problem, x):
    """Return one number for each finite side of each constraint, negative if it is violated."""
    sides = [np.empty(0)]
    for c in problem.constraints:
        value = c.A @ x if isinstance(c, LinearConstraint) else c.fun(x)
        sides += [value - c.lb, c.ub - value]
    sides = np.concatenate(sides)
    return sides[np.isfinite(sides)]


def assert_derivative(fun, derivative, x):
    """Compare with five-point differences, allowing for their rounding error."""
    for i, h in enumerate(1e-5 * np.maximum(abs(x), 1e-2)):
        step = h * np.eye(len(x))[i]
        near, far = fun(x + step) - fun(x - step), fun(x + 2 * step) - fun(x - 2 * step)
        expected = (8 * near - far) / (12 * h)
        allowed = 1e-6 * abs(expected) + 1e-13 * abs(fun(x)) / h + 1e-8
        assert derivative[..., i].shape == expected.shape
        assert (abs(derivative[..., i] - expected) <= allowed).all()


@pytest.mark.parametrize("name", names())
def test_derivatives_match_differences(name):
    problem = get(name)
    for x in random_points(problem, 3):
        assert problem.fun(x).shape == (problem.n_obj,)
        assert_derivative(problem.fun, problem.jac(x), x)
        assert_derivative(problem.jac, problem.hess(x), x)
        for c in nonlinear_constraints(problem):
            assert_derivative(c.fun, c.jac(x), x)
            v = np.linspace(0.5, -2, len(c.fun(x)))
            assert_derivative(c.jac, np.array([c.hess(x, row) for row in np.eye(len(v))]), x)
            rows = [weight * c.hess(x, row) for weight, row in zip(v, np.eye(len(v)), strict=True)]
            assert_allclose(c.hess(x, v), sum(rows))


def test_derivatives_in_the_narrow_valley_of_deb():
    problem, x = get("deb"), np.array([0.5, 0.202])
    assert_derivative(problem.fun, problem.jac(x), x)
    assert_derivative(problem.jac, problem.hess(x), x)


@pytest.mark.parametrize("name", ["kw2", "re37", "disc-brake"])
def test_one_sided_hessians_are_accurate_on_the_bounds(name):
    problem = get(name)
    for corner in np.transpose(problem.bounds):
        assert_derivative(problem.jac, problem.hess(corner), corner)


@pytest.mark.parametrize("name", names())
def test_corners_give_no_nan_and_no_warning(name):
    problem = get(name)
    low, high = np.transpose(problem.bounds)
    first = np.arange(problem.n) == 0
    for x in [low, high, np.where(first, low, high), np.where(first, high, low)]:
        assert np.isfinite(problem.fun(x)).all()
        assert not np.isnan(problem.jac(x)).any()
        assert not np.isnan(problem.hess(x)).any()
        for c in nonlinear_constraints(problem):
            assert np.isfinite(c.fun(x)).all()
            derivatives = np.vstack([c.jac(x), c.hess(x, np.ones(len(c.fun(x))))])
            assert np.isfinite(derivatives).all() or (name == "tnk" and not x.any())


def test_singular_derivatives_are_their_limits():
    inf, origin = np.inf, [0, 0]
    for name in ["zdt1", "zdt3", "jos4"]:
        assert_array_equal(get(name, n=2).jac(origin), [[1, 0], [-inf, 9]])
        assert_array_equal(get(name, n=2).hess(origin)[1], [[inf, -inf], [-inf, 0]])
    assert_allclose(get("zdt4", n=2).hess(origin)[1], [[inf, 0], [0, 2 + 160 * np.pi**2]])
    assert_array_equal(get("zdt6", n=2).jac(origin), [[0, 0], [0, inf]])
    assert_array_equal(get("zdt6", n=2).hess(origin)[1], [[0, 0], [0, -inf]])


def test_disc_brake_is_smooth_where_the_radii_are_equal():
    problem, x = get("disc-brake"), np.array([77.0, 77, 2000, 15])
    assert_derivative(problem.fun, problem.jac(x), x)
    assert np.isfinite(margins(problem, x)).all()


@pytest.mark.parametrize(
    "name", ["zdt1", "zdt2", "zdt3", "zdt4", "zdt6", "bnh", "srn", "tnk", "osy", "welded-beam"]
)
def test_values_and_feasibility_match_pymoo(name):
    peer = pytest.importorskip("pymoo.problems").get_problem(name.replace("-", "_"))
    problem = get(name)
    assert_allclose(problem.bounds, np.column_stack(peer.bounds()), atol=1e-20)
    x = random_points(problem, 500)
    values, violations = peer.evaluate(x, return_values_of=["F", "G"])
    assert_allclose([problem.fun(point) for point in x], values, rtol=1e-12)
    violated = [(margins(problem, point) < 0).sum() for point in x]
    assert_array_equal(violated, (violations > 0).sum(axis=1))


def test_two_bar_truss_is_pymoos_with_the_larger_stress_as_a_variable():
    peer = pytest.importorskip("pymoo.problems").get_problem("truss2d")
    problem = get("two-bar-truss")
    for x in random_points(problem, 20):
        expected = peer.evaluate(x[:3], return_values_of=["F"])
        x[3] = expected[1]
        assert_allclose(problem.fun(x), expected)
        assert_allclose(margins(problem, x).min(), 0, atol=1e-8)


@pytest.mark.parametrize(
    ("name", "x", "expected"),
    [
        ("hil", [0.215090, 0.25], [-0.361750, 1.048125]),
        ("kw2", [0.05313, 1.59732], [-8.927994, 4.82026]),
        ("kw2", [-1.58082, 0.00944], [6.48575, -8.111788]),
        ("disc-brake", [55, 75, 3000, 11], [1.274, 3.028168]),
        ("disc-brake", [80, 110, 3000, 20], [5.3067, 1.139072]),
        ("cre21", [0.01, 0.01, 3], [0.05 + 0.01 * np.sqrt(10), 1e4 / 3]),
        ("fds", [0] * 5, [177, 1, 7 / 6]),
        ("ltdz", [1 / 3, 0, 1], [np.sqrt(3) - 3, -3, -2]),
    ],
)
def test_known_values(name, x, expected):
    assert_allclose(get(name).fun(x), expected, rtol=1e-5)


def least(problem, j, count):
    """Return the least value of objective j that SLSQP finds from several starts."""
    results = [
        minimize(
            lambda x: problem.fun(x)[j],
            x0,
            jac=lambda x: problem.jac(x)[j],
            method="SLSQP",
            bounds=problem.bounds,
            constraints={"type": "ineq", "fun": lambda x: np.append(margins(problem, x), 1)},
            tol=1e-10,
        )
        for x0 in random_points(problem, count)
    ]
    return min(result.fun for result in results if result.success)


@pytest.mark.parametrize(
    ("name", "ideal"),
    [("re34", [1661.7078, 6.1428, 0.0394]), ("re37", [0.008893, 0.00488, -0.4315])],
)
def test_published_ideal_points(name, ideal):
    assert_allclose([least(get(name), j, 20) for j in range(3)], ideal, rtol=1e-4)


@pytest.mark.parametrize(
    ("name", "x", "n_active"),
    [
        ("dd1-constrained", [0.327878, 0.529288, -0.267174, -0.131057, 0.280843], 4),
        ("dd1-constrained", [-0.921602, -0.474108, -0.634963, -0.946082, 2.761815], 5),
        ("welded-beam", [0.244369, 6.217520, 8.291472, 0.244369], 4),
    ],
)
def test_known_optima_lie_on_their_constraints(name, x, n_active):
    sides = margins(get(name), np.array(x))
    tolerance = 0.1 if name == "welded-beam" else 1e-4
    assert sides.min() > -tolerance
    assert (sides < tolerance).sum() == n_active


def sd_front(f1):
    k = 6 + ROOT2
    last = (2 + 4 * ROOT2) / 3 + 4 / (f1 - 3 - 6 * ROOT2)
    return np.select([f1 < k, f1 < 3 * k / ROOT2], [6 + 2 / (f1 - 6), k**2 / f1], last)


def zdt3_front(f1, g=1):
    return g - np.sqrt(g * f1) - f1 * np.sin(10 * np.pi * f1)


def jos4_front(f1, g=1):
    return g * (1 - (f1 / g) ** 0.25 - (f1 / g) ** 4)


@pytest.mark.parametrize(
    ("name", "parameters", "ends", "formula"),
    [
        ("bk1", {}, (0, 50), lambda f: (50**0.5 - f**0.5) ** 2),
        ("constr", {}, (7 / 18, 1), lambda f: np.maximum(7 / f - 9, 1 / f)),
        ("deb", {}, (0.1, 1), lambda f: 0.70568779 / f),
        ("im1", {}, (2, 4), lambda f: 5 - f**2 / 4),
        ("jos1", {}, (0, 1), lambda f: (2 - f**0.5) ** 2),
        ("jos1", {"n": 100, "bound": 50}, (0, 4), lambda f: (2 - f**0.5) ** 2),
        ("jos4", {}, (0, 1), jos4_front),
        ("jos4", {"lower": 0.01}, (0.01, 1), lambda f: jos4_front(f, 1.09)),
        ("minus-dtlz2", {}, (-5.75, 0), lambda f: -np.sqrt(5.75**2 - f**2)),
        ("minus-dtlz2", {"n": 5}, (-2, 0), lambda f: -np.sqrt(4 - f**2)),
        ("sd", {}, (7, 9 + 6 * ROOT2), sd_front),
        ("two-spheres", {}, (0, 18), lambda f: (18**0.5 - f**0.5) ** 2),
        ("zdt1", {}, (0, 1), lambda f: 1 - f**0.5),
        ("zdt1", {"lower": 0.01}, (0.01, 1), lambda f: 1.09 - np.sqrt(1.09 * f)),
        ("zdt2", {}, (0, 1), lambda f: 1 - f**2),
        ("zdt3", {}, (0, 0.8518329), zdt3_front),
        ("zdt3", {"lower": 0.01}, (0.01, 0.85186), lambda f: zdt3_front(f, 1.09)),
        ("zdt3", {"lower": 0.87}, (0.87, 0.87), lambda f: zdt3_front(f, 8.83)),
        ("zdt4", {"lower": 0.01}, (0.01, 1), lambda f: 1 - f**0.5),
        ("zdt6", {}, (0.28077532, 1), lambda f: 1 - f**2),
    ],
)
def test_fronts_follow_their_closed_forms(name, parameters, ends, formula):
    f1, f2 = get(name, **parameters).front().T
    assert_allclose(f1[[0, -1]], ends, atol=1e-5)
    assert_allclose(f2, formula(f1), rtol=1e-8, atol=1e-12)


@pytest.mark.parametrize(
    ("name", "first", "last"),
    [
        ("bnh", (0, 50), (136, 4)),
        ("dd1", (0, 0), (2000, -320 / 3 - 640)),
        ("fonseca", (0, 1 - np.exp(-4)), (1 - np.exp(-4), 0)),
        ("osy", (-274, 76), (-42, 4)),
        ("pnr", (7.25, 5.024938), (20, 0)),
        ("re21", (1237.8414, 0.04), (2886.3696, 0.00276142)),
        ("srn", (10.1, 2.61), (222.9692, -217.7390)),
        ("two-bar-truss", (0.004, 1e5), (0.05138701, 8432.74)),
    ],
)
def test_ends_of_fronts(name, first, last):
    assert_allclose(get(name).front(2), [first, last], rtol=2e-6, atol=1e-12)


@pytest.mark.parametrize(
    ("name", "ends"),
    [
        ("tnk", [0.04166, 0.19963, 0.44693, 0.61474, 0.62015, 1.03845]),
        ("zdt3", [0, 0.083, 0.18223, 0.25776, 0.40931, 0.45388, 0.6184, 0.65251, 0.82333, 0.85183]),
    ],
)
def test_pieces_of_disconnected_fronts(name, ends):
    f1 = get(name).front(20_000)[:, 0]
    gaps = np.flatnonzero(np.diff(f1) > 1e-3)
    assert_allclose(np.sort(f1[[0, *gaps, *gaps + 1, -1]]), ends, atol=2e-4)


@pytest.mark.parametrize("name", CURVES)
def test_curves_are_nondominated_and_even(name):
    front = get(name).front(300)
    assert front.shape == (300, 2)
    steps = np.diff(front, axis=0) / np.ptp(front, axis=0)
    assert (steps * [1, -1] > 0).all()
    lengths = np.linalg.norm(steps, axis=1)
    uneven = abs(lengths / np.median(lengths) - 1) > 0.03
    gaps_and_bends = {"constr": 1, "dd1": 3, "osy": 4, "tnk": 4, "zdt3": 8}
    assert uneven.sum() <= gaps_and_bends.get(name, 0)


@pytest.mark.parametrize("name", CURVES + SURFACES)
def test_no_feasible_point_dominates_the_front(name):
    problem = get(name)
    front = problem.front()
    for x in random_points(problem, 1000):
        if (margins(problem, x) >= 0).all():
            assert not (problem.fun(x) < front).all(axis=1).any()


@pytest.mark.parametrize("bound", [1, 5, 10, 20])
def test_front_of_dd1_matches_a_search_of_its_critical_points(bound):
    t, s = np.meshgrid(np.linspace(0, np.sqrt(3 * bound), 1000) ** 2, np.linspace(0, bound, 500))
    x1, x2, x3 = np.minimum(np.multiply.outer([3, 2, 1 / 3], t), bound)
    f1, f2 = x1**2 + x2**2 + x3**2 + 2 * s**2, -3 * x1 - 2 * x2 - x3 / 3 - 0.08 * s**3
    front = get("dd1", bound=bound).front(30)
    excess = np.array([f2[f1 <= limit].min() for limit in front[:, 0]]) - front[:, 1]
    assert excess.min() > -1e-9
    assert excess.max() < 5e-3 * np.ptp(f2)


@pytest.mark.parametrize("name", SURFACES)
def test_surfaces_are_covered_evenly(name):
    problem = get(name)
    front, dense = problem.front(50), problem.front(200)
    assert front.shape == (50, 3)
    assert not (dense[:, None] < dense).all(axis=2).any()
    ranges = np.ptp(dense, axis=0)
    tree = KDTree(front / ranges)
    separation = tree.query(front / ranges, k=2)[0][:, 1].min()
    assert tree.query(dense / ranges)[0].max() < 1.2 * separation


def test_front_of_ltdz_is_an_octant():
    front = get("ltdz").front() + 3
    assert_allclose(np.linalg.norm(front, axis=1), 1)
    assert_allclose([front.min(axis=0), front.max(axis=0)], [[0] * 3, [1] * 3])


@pytest.mark.parametrize("name", names())
def test_problems_are_complete_and_pickle(name):
    problem = get(name)
    assert isinstance(problem, Problem)
    assert (problem.name, problem.args, len(problem.bounds)) == (name, (), problem.n)
    copy = pickle.loads(pickle.dumps(problem))
    (x,) = random_points(problem, 1)
    for attribute in ["fun", "jac", "hess"]:
        assert_array_equal(getattr(copy, attribute)(x.tolist()), getattr(problem, attribute)(x))
    assert_array_equal(margins(copy, x), margins(problem, x))
    if name in NO_FRONT:
        assert copy.front() is None
    else:
        assert copy.front(1).shape == (1, problem.n_obj)


def test_problems_are_frozen():
    with pytest.raises(dataclasses.FrozenInstanceError):
        get("zdt1").n = 3


def test_parameters_set_the_box():
    assert get("zdt1", n=np.int64(3), lower=0.01).bounds == [(0.01, 1)] * 3
    assert get("zdt4", n=2, lower=0.01).bounds == [(0.01, 1), (-5, 5)]
    assert get("jos1", n=2).bounds == [(0, 1)] * 2
    assert get("jos1", n=2, bound=10).bounds == [(-10, 10)] * 2
    assert get("dd1", bound=5).bounds == [(-5, 5)] * 5


def test_lookup_ignores_case_and_underscores():
    assert get("Welded_Beam").name == "welded-beam"


@pytest.mark.parametrize(
    ("name", "parameters", "error", "message"),
    [
        ("zdt5", {}, ValueError, "unknown problem 'zdt5'.*zdt4, zdt6"),
        (1, {}, TypeError, "name must be a string"),
        ("zdt1", {"bound": 1}, TypeError, "no parameter 'bound'; it takes n, lower"),
        ("deb", {"n": 2}, TypeError, "no parameter 'n'; it takes none"),
        ("zdt1", {"n": 1}, ValueError, "n must be at least 2, got 1"),
        ("fds", {"n": 2.5}, TypeError, "n must be an integer, got 2.5"),
        ("zdt3", {"lower": 1}, ValueError, r"lower must be in \[0, 1\)"),
        ("jos4", {"lower": "0"}, TypeError, "lower must be a real number"),
        ("dd1", {"bound": np.nan}, ValueError, "bound must be positive"),
    ],
)
def test_mistakes_are_named(name, parameters, error, message):
    with pytest.raises(error, match=message):
        get(name, **parameters)


def test_front_needs_a_positive_count():
    with pytest.raises(ValueError, match="n_points must be at least 1"):
        get("zdt1").front(0)


def test_import_leaves_scipy_optimize_alone():
    code = "import sys, moo.problems; sys.exit('scipy.optimize' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
