"""The oracle: differences, the order of the calls, the cache and the clock."""

import ctypes
import time
from itertools import groupby

import numpy as np
import pytest
from compiled import address, core, struct, view, workspace
from every_solver import BOUNDS, SOLVERS, fun, jac
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import NonlinearConstraint

import moo
from moo._calls.evaluator import cached_evaluator, new_evaluator
from moo._inputs.model import build_model


class Spy:
    def __init__(self, function):
        self.function, self.points = function, []

    def __call__(self, x, *args):
        self.points += map(tuple, np.atleast_2d(x))
        return self.function(x, *args)


def differenced(function, x, **problem):
    """The Jacobian at x, and the probes that it took."""
    spy, x = Spy(function), np.array(x, float)
    model, (_, value, _) = build_model(moo.Problem(spy, **problem), x)
    slopes = new_evaluator(model, {}).evaluate(0, 1, x, np.array(value, float))
    return slopes, np.array(spy.points[1:])


@pytest.mark.parametrize(
    ("scheme", "calls", "error"), [(None, 4, 1e-9), ("3-point", 4, 1e-9), ("2-point", 2, 1e-6)]
)
def test_differences_have_the_cost_and_accuracy_of_their_scheme(scheme, calls, error):
    slopes, probes = differenced(fun, [0.5, 2], jac=scheme)
    assert len(probes) == calls
    assert_allclose(slopes, jac(np.array([0.5, 2])), rtol=error)


@pytest.mark.parametrize("scheme", [None, "2-point", "3-point"])
@pytest.mark.parametrize("x", [[-2, 3], [-2 + 1e-12, 3 - 1e-7], [3 - 1e-5, 0.25]])
def test_no_probe_leaves_the_bounds(scheme, x):
    slopes, probes = differenced(fun, x, jac=scheme, bounds=BOUNDS)
    assert_array_equal(probes, np.clip(probes, *np.transpose(BOUNDS)))
    assert_allclose(slopes, jac(np.array(x)), rtol=1e-6)


def test_a_fixed_variable_is_not_probed():
    slopes, probes = differenced(fun, [0.5, 2], bounds=[(0.5, 0.5), (0, 3)])
    assert len(probes) == 2
    assert not slopes[:, 0].any()


def test_steps_widen_beside_a_large_constant():
    assert_allclose(differenced(lambda x: [1e9 + np.sin(x[0])], [1])[0], np.cos(1), rtol=1e-4)


def test_a_small_variable_among_large_ones_keeps_its_slope():
    slopes = differenced(lambda x: [x[0] + 0.3 * x[1]], [1e10, 0])[0]
    assert_allclose(slopes, [[1, 0.3]], rtol=1e-5)


def test_a_probe_that_fails_is_replaced_on_the_other_side():
    slopes = differenced(lambda x: [np.exp(x[0]) if x[0] <= 1 else np.nan], [1])[0]
    assert_allclose(slopes, np.e, rtol=1e-6)


def test_the_errors_of_slopes_do_not_cancel_in_a_cone():
    @ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 5)
    def twins(data, count, x, weights, out):
        view(out, count, 2)[:] = view(x, count, 1) ** 2

    objectives, box = struct("Function")(size=2), np.array([-np.inf, np.inf])
    ctypes.memmove(address(objectives.value), ctypes.byref(twins), ctypes.sizeof(twins))
    cone = np.array([[1.0, 0], [2, -1]])
    model = struct("Model")(n=1, m=2, lower=address(box), upper=address(box[1:]), n_functions=1)
    model.functions, model.cone = address(objectives), address(cone)
    core("problem.complete_model", model)
    oracle = workspace("Oracle", "problem.oracle_layout", model)
    point = workspace("Point", "problem.point_layout", model)
    view(point.x, 1)[:] = 1
    assert core("problem.evaluate", oracle, point)
    errors = view(point.noise, 2)
    assert errors[1] == pytest.approx(3 * errors[0], abs=0) and errors[0] > 0


def test_single_precision_gets_longer_steps():
    x = np.array([0.5, 2])
    model = build_model(moo.Problem(lambda x: fun(x).astype(np.float32)), x)[0]
    assert_allclose(new_evaluator(model, {}).evaluate(0, 1, x), jac(x), rtol=1e-3)


@pytest.mark.parametrize(
    "solver", ["minimize", "multistart", "pareto_front", "trace", "set_newton"]
)
def test_one_simulation_serves_the_objectives_and_the_constraints(solver):
    calls = []

    def reading(name, function):
        return lambda x: calls.append((name, tuple(x))) or function(x)

    constraints = [
        NonlinearConstraint(reading("disc", lambda x: x @ x), -np.inf, 1.2),
        NonlinearConstraint(lambda x: x[0], -1, 2, jac=lambda x: [[1, 0]]),
        NonlinearConstraint(reading("gap", lambda x: x[1] - x[0] ** 2), 0.1, np.inf),
    ]
    result = SOLVERS[solver](reading("fun", fun), bounds=BOUNDS, constraints=constraints)
    assert result.success
    # The search for a feasible point may need the constraints alone.
    needed = {x for name, x in calls if name == "fun"}
    simulations = [x for x, _ in groupby(x for _, x in calls) if x in needed]
    assert len(simulations) <= result.nfev == sum(name == "fun" for name, _ in calls)


def test_a_batch_calls_each_point_once_and_gives_its_violation():
    spy = Spy(lambda x: [np.nan, 0] if x[0] > 2 else fun(x))
    constraints = [
        NonlinearConstraint(lambda x: x @ x, 1, 4),
        NonlinearConstraint(lambda x: x[0], 0, 9),
    ]
    model, first = build_model(moo.Problem(spy, bounds=BOUNDS, constraints=constraints), np.ones(2))
    with cached_evaluator(model, {"maxfev": 20}, first) as evaluator:
        points = [[1, 1], [0, 9], [-0.0, 3], [-0.5, 1], [2.5, 1]]
        x, values, violations = evaluator.values(points)
        assert_array_equal(violations, [0, 5, 5, 0.5, np.nan])
        assert_array_equal(values[:4], [fun(point) for point in x[:4]])
        assert spy.points == [(1, 1), (0, 3), (-0.5, 1), (2.5, 1)]
        assert (evaluator.counts[0], evaluator.remaining) == (4, 16)


def test_constraints_without_finite_sides_have_room_for_their_differences():
    """They give no row, but the Hessians at a surface's landmarks are of all that is returned."""
    rng = np.random.default_rng(0)
    centres, weights = rng.normal(size=(3, 8)), rng.uniform(0.1, 30, (3, 8))
    matrix = rng.normal(size=(2000, 8))
    front = moo.pareto_front(
        lambda x: (weights * (x - centres) ** 2).sum(axis=1),
        jac=lambda x: 2 * weights * (x - centres),
        bounds=[(-3, 3)] * 8,
        constraints=NonlinearConstraint(lambda x: matrix @ x, -np.inf, np.inf, lambda x: matrix),
        n_points=60,
    )
    assert front.success


@pytest.mark.slow
def test_a_full_cache_forgets_the_probes_and_keeps_the_points():
    n = 5000  # the probes of one Jacobian take 400 MB
    probes = []

    def square(x):
        if not probes and (x != 1).any():
            probes.append(x)
        return [x @ x]

    model, first = build_model(moo.Problem(square), np.ones(n))
    with cached_evaluator(model, {}, first) as evaluator:
        assert_allclose(evaluator.evaluate(0, 1, np.ones(n)), 2, rtol=1e-5)
        assert evaluator.counts[0] == 2 * n + 1
        evaluator.values(np.ones(n))
        assert evaluator.counts[0] == 2 * n + 1
        evaluator.values(probes[0])
        assert evaluator.counts[0] == 2 * n + 2


@pytest.mark.parametrize("solver", SOLVERS)
def test_no_call_begins_after_maxtime(solver):
    def slow_once(x):
        if len(spy.points) == 4:
            time.sleep(0.11)
        return fun(x)

    spy = Spy(slow_once)
    result = SOLVERS[solver](spy, bounds=BOUNDS, options={"maxtime": 0.1})
    assert (result.status, result.success) == (moo.Status.MAXTIME, False)
    assert result.nfev == len(spy.points) <= 4
