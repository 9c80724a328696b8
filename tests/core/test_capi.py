"""The C interface, called through ctypes and compared with the Python one."""

import ctypes
import re
from ctypes import c_double, c_int, c_void_p
from pathlib import Path

import numpy as np
import pytest
from compiled import call
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import moo
import moo.capi

INVALID, NO_MEMORY = -3, -4
DOUBLES = ctypes.POINTER(c_double)
FUNCTION = ctypes.CFUNCTYPE(c_int, c_int, c_int, DOUBLES, DOUBLES, c_void_p)


def compiled(function):
    def wrapper(n, m, x, out, data):
        values = np.ravel(function(np.array(x[:n])))
        np.ctypeslib.as_array(out, values.shape)[:] = values
        return 0

    return FUNCTION(wrapper)


SD = moo.problems.get("sd")
CALLBACKS = [compiled(function) for function in (SD.fun, SD.jac, SD.hess)]
LOWER, UPPER = np.array(SD.bounds).T.copy()


@pytest.fixture
def solver():
    handle = call("create", 4, 2)
    assert call("set_objectives", handle, *CALLBACKS, None) == 0
    assert call("set_bounds", handle, LOWER, UPPER) == 0
    yield handle
    call("destroy", handle)


def test_the_header_the_pxd_and_python_agree():
    header = Path(moo.get_include(), "moo.h").read_text()
    declarations = Path(moo.get_include()).with_name("capi.pxd").read_text()
    for status in moo.Status:
        assert f"MOO_{status.name} = {status.value}" in header
        assert f"MOO_{status.name} = {status.value}" in declarations
        assert call("message", status.value).endswith(b".")
    assert set(re.findall(r"MOO_IMPORT\((moo_\w+)\)", header)) == set(moo.capi.__pyx_capi__)
    assert f"MOO_API_VERSION {call('version')}" in header


@pytest.mark.parametrize(
    "method", [None, "newton", "ddc", "bfgs", "steepest", "projected-gradient"]
)
def test_a_solve_matches_minimize_every_time(solver, method):
    row, limit = np.array([[1.0, 0, 0, -1]]), np.array([0.1])
    assert call("add_linear", solver, 1, row, -limit, limit) == 0
    assert call("set_method", solver, method and method.encode()) == 0
    assert call("set_option", solver, b"sigma", 0.2) == 0
    for x0 in ([2.0, 2, 2, 2], [3, 1.5, 3, 1]):
        x, fun, weights = np.array(x0), np.empty(2), np.empty(2)
        expected = moo.minimize(
            SD,
            x0,
            method=method,
            constraints=LinearConstraint(row, -0.1, 0.1),
            options={"sigma": 0.2},
        )
        assert call("minimize", solver, x, fun, weights) == expected.status == 0
        assert_array_equal([*x, *fun, *weights], [*expected.x, *expected.fun, *expected.weights])
        assert [call("get", solver, name) for name in (b"nit", b"nfev")] == [
            expected.nit,
            expected.nfev,
        ]


def test_a_trace_with_a_nonlinear_constraint_matches(solver):
    length, limit = compiled(lambda x: x @ x), np.array([20.0])
    assert call("add_nonlinear", solver, 1, length, None, None, None, None, limit) == 0
    x0, spacing, count, fun = (
        np.full(4, 2.0),
        np.full(2, 0.3),
        np.zeros(1, np.intc),
        np.empty((99, 2)),
    )
    assert call("trace", solver, x0, spacing, 99, count, None, fun, None) == 0
    expected = moo.trace(
        SD, x0, spacing=0.3, constraints=NonlinearConstraint(lambda x: x @ x, -np.inf, 20)
    )
    assert_array_equal(fun[: count[0]], expected.fun)
    assert call("trace", solver, x0, spacing, 5, count, None, fun, None) == moo.Status.MAX_POINTS
    assert count[0] == 5


def test_a_direction_matches(solver):
    x, step, weights = np.full(4, 2.0), np.empty(4), np.empty(2)
    call("set_bounds", solver, LOWER - x, UPPER - x)
    for hess in (None, SD.hess(x), None):
        assert call("direction", solver, SD.jac(x), hess, step, weights) == 0
        expected = moo.direction(SD.jac(x), hess, bounds=Bounds(LOWER - x, UPPER - x))
        assert_allclose([*step, call("get", solver, b"theta")], [*expected.step, expected.theta])


def test_set_newton_steps_reach_the_nearest_points_of_the_front():
    problem, solver = moo.problems.get("two-spheres"), call("create", 2, 2)
    x, steps = np.array([[-1.0, -1], [-2, -1], [0, 0]]), np.empty((3, 2))
    targets, owners = np.array([[0.0, 5], [2, 2]]), np.array([1, 0], np.intc)
    for _ in range(12):
        derivatives = [
            np.array([f(row) for row in x]) for f in (problem.fun, problem.jac, problem.hess)
        ]
        assert (
            call("set_newton_step", solver, 3, x, *derivatives, 2, targets, owners, 2.0, steps) == 0
        )
        x += steps
    call("destroy", solver)
    for row, target in zip(x[owners], targets, strict=True):
        assert_allclose((problem.fun(row) - target) @ problem.jac(row), 0, atol=1e-10)
    assert_array_equal(x[2], 0)


def test_an_option_can_be_tightened_again():
    rng = np.random.default_rng(0)
    centres, bounds = rng.normal(size=(5, 12)), (np.full(12, -0.3), np.full(12, 2.0))
    problem = moo.Problem(
        lambda x: ((x - centres) ** 2).sum(axis=1), jac=lambda x: 2 * (x - centres),
        bounds=Bounds(*bounds),
    )  # fmt: skip
    solver, callbacks = call("create", 12, 5), [compiled(problem.fun), compiled(problem.jac)]
    call("set_objectives", solver, *callbacks, None, None)
    call("set_bounds", solver, *bounds)
    call("set_method", solver, b"steepest")
    ends = {}
    for inexact in (0.5, 0.1, 0.0):
        x = ends[inexact] = np.full(12, 1.5)
        expected = moo.minimize(problem, x, method="steepest", options={"inexact": inexact})
        assert call("set_option", solver, b"inexact", inexact) == 0
        assert call("minimize", solver, x, None, None) == 0
        assert_array_equal(x, expected.x)
    call("destroy", solver)
    assert (ends[0.5] != ends[0.1]).any()


def test_mistakes_give_a_status(solver):
    assert call("create", 0, 2) is None
    assert call("set_bounds", solver, UPPER, LOWER) == INVALID
    assert call("set_method", solver, b"simplex") == INVALID
    assert (
        call("set_option", solver, b"tol", -1.0) == call("set_option", solver, b"x", 1.0) == INVALID
    )
    assert call("minimize", solver, np.full(4, np.nan), None, None) == INVALID
    assert call("minimize", None, np.ones(4), None, None) == INVALID
    assert call("minimize", solver, np.full(4, 2.0), None, None) == 0
    failing = FUNCTION(lambda *_: 1)
    call("set_objectives", solver, failing, None, None, None)
    assert call("minimize", solver, np.ones(4), None, None) == moo.Status.NOT_FINITE
    large = call("create", 200_000, 2)
    call("set_objectives", large, failing, None, None, None)
    call("set_method", large, b"newton")
    assert call("minimize", large, np.ones(200_000), None, None) == NO_MEMORY
    call("destroy", large)
