"""The C interface, called through ctypes and compared with the Python one."""

import ctypes
import re
import signal
import subprocess
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from ctypes import c_double, c_int, c_void_p
from pathlib import Path

import numpy as np
import pytest
from compiled import call
from numpy.testing import assert_allclose, assert_array_equal
from programs import DISC, build_against, check_front, python, run_c_program
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import moo
import moo.capi

EXAMPLES = Path(__file__).parents[2] / "examples" / "embedding"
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


def front_of(solver, n_points, x0=None, n=4, m=2):
    """(status, message, x, fun, weights, converged). A spare row shows a write beyond the end."""
    count, room = np.full(1, -1, np.intc), max(n_points, 0) + 1
    rows = [*(np.full((room, size), 7.0) for size in (n, m, m)), np.full(room, 7, np.intc)]
    status = call("pareto_front", solver, x0, n_points, count, *rows)
    assert 0 <= count[0] < room
    assert all((column[count[0] :] == 7).all() for column in rows)
    return status, call("front_message", solver).decode(), *(c[: count[0]] for c in rows)


@pytest.mark.parametrize(
    ("x0", "given"),
    [
        (None, {}),
        (np.full(4, 2.0), {"seed": 5, "tol": 1e-5, "sigma": 0.2, "maxiter": 90, "scale": 1}),
        (None, {"maxfev": 25}),
        (None, {"noise": 1e-6, "maxtime": 1e3}),
    ],
)
def test_a_front_matches_pareto_front(solver, x0, given):
    row, limit = np.array([[1.0, 0, 0, -1]]), np.array([0.1])
    assert call("add_linear", solver, 1, row, -limit, limit) == 0
    for name, value in given.items():
        assert call("set_option", solver, name.encode(), value) == 0
    options = {name: value for name, value in given.items() if name not in ("seed", "tol", "scale")}
    problem = moo.Problem(
        CALLBACKS[0], jac=CALLBACKS[1], hess=CALLBACKS[2], n_obj=2, bounds=SD.bounds,
        constraints=LinearConstraint(row, -0.1, 0.1),
    )  # fmt: skip
    expected = moo.pareto_front(
        problem, x0, n_points=8, rng=given.get("seed", 0), tol=given.get("tol"), options=options
    )
    status, message, *rows = front_of(solver, 8, x0)
    assert status == expected.status == (moo.Status.MAXFEV if "maxfev" in given else 0)
    assert message == expected.message
    for column, name in zip(rows, ("x", "fun", "weights", "converged"), strict=True):
        assert_array_equal(column, getattr(expected, name))
    assert [call("get", solver, name) for name in (b"nfev", b"njev", b"nhev", b"noise")] == [
        *(expected.nfev, expected.njev, expected.nhev, given.get("noise", 0))
    ]
    assert call("minimize", solver, rows[0][0].copy(), None, None) == 0
    assert call("get", solver, b"nfev") < expected.nfev


def test_a_front_with_an_integer_matches(solver):
    whole = np.array([1, 0, 0, 0], np.intc)
    assert call("set_integrality", solver, whole) == 0
    problem = moo.Problem(
        CALLBACKS[0], jac=CALLBACKS[1], hess=CALLBACKS[2], n_obj=2, bounds=SD.bounds,
        integrality=whole,
    )  # fmt: skip
    status, _, x, *_ = front_of(solver, 12)
    assert status == 0
    assert set(x[:, 0]) == {1, 2, 3}
    assert_array_equal(x, moo.pareto_front(problem, n_points=12).x)
    assert call("minimize", solver, x[0].copy(), None, None) == INVALID
    assert call("set_integrality", solver, None) == 0
    assert call("minimize", solver, x[0].copy(), None, None) == 0


def test_threads_find_the_surfaces_of_their_own_balls():
    def ball(n, m, x, out, data):
        out[0] = np.linalg.norm(x[:n]) ** 2 - ctypes.cast(data, DOUBLES)[0] ** 2
        return 0

    def solve(radius):
        solver, data = call("create", 3, 3), np.array([radius])
        call("set_objectives", solver, coordinates, None, None, None)
        call("set_bounds", solver, np.full(3, -3.0), np.full(3, 3.0))
        call("add_nonlinear", solver, 1, inside, None, None, data, None, np.zeros(1))
        status, _, x, fun, _, converged = front_of(solver, 10, n=3, m=3)
        call("destroy", solver)
        assert (status, converged.tolist()) == (0, [1] * 10)
        assert_array_equal(x, fun)
        assert_allclose([*np.linalg.norm(x, axis=1), *-x.min(axis=0)], radius, atol=1e-6)

    coordinates, inside = compiled(lambda x: x), FUNCTION(ball)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(solve, [1.0, 2.0]))


def test_a_front_names_the_mistake(solver):
    def refusal(*arguments, **sizes):
        status, message, x, *_ = front_of(*arguments, **sizes)
        assert (status, len(x)) == (INVALID, 0)
        return message

    assert call("front_message", solver) == b""
    assert "NULL" in refusal(None, 5)
    assert "n_points" in refusal(solver, 0)
    assert "x0 must be finite" in refusal(solver, 5, np.full(4, np.nan))
    assert call("pareto_front", solver, None, 5, *[None] * 5) == INVALID
    assert b"count" in call("front_message", solver)
    assert {call("set_option", solver, b"seed", seed) for seed in (-1, 0.5, np.nan)} == {INVALID}
    count = np.zeros(1, np.intc)
    assert call("pareto_front", solver, None, 2**31 - 1, count, *[None] * 4) == NO_MEMORY
    assert b"Lower n_points" in call("front_message", solver)
    assert call("pareto_front", solver, None, 3, count, *[None] * 4) == 0
    assert count[0] == 3
    empty = call("create", 4, 2)
    assert "moo_set_objectives" in refusal(empty, 5)
    call("set_objectives", empty, *CALLBACKS, None)
    assert "x0 is needed" in refusal(empty, 5)
    call("destroy", empty)


def test_a_front_that_cannot_be_found_says_why(solver):
    call("set_option", solver, b"maxtime", 1e-9)
    assert front_of(solver, 5)[0] == moo.Status.MAXTIME
    call("set_option", solver, b"maxtime", 1e9)
    call("add_linear", solver, 1, np.ones(4), None, np.zeros(1))
    status, message, *_, converged = front_of(solver, 5)
    assert (status, converged.any()) == (moo.Status.INFEASIBLE, False)
    assert "No feasible point" in message
    failing = FUNCTION(lambda *_: 1)
    call("set_objectives", solver, failing, None, None, None)
    for x0 in (None, np.full(4, 2.0)):
        status, message, x, *_ = front_of(solver, 5, x0)
        assert (status, len(x)) == (moo.Status.NOT_FINITE, 0)
        assert "Evaluations failed" in message


def test_an_interrupt_of_a_front_reaches_the_caller(solver, monkeypatch):
    monkeypatch.setattr(
        "moo._tools.embedded.pareto_front", lambda *_, **__: signal.raise_signal(signal.SIGINT)
    )
    with pytest.raises(KeyboardInterrupt):
        front_of(solver, 5)
    assert call("front_message", solver) == b"The run was interrupted."


def test_the_front_from_c(tmp_path):
    check_front(run_c_program(EXAMPLES / "front.c", moo.get_include(), tmp_path))


def test_the_front_from_cython(tmp_path):
    build_against(Path(moo.get_include()).with_name("capi.pxd"), EXAMPLES / "disc.pyx", tmp_path)
    python("-c", DISC, cwd=tmp_path)


def test_the_header_compiles_under_the_limited_api():
    folders = [f"-I{folder}" for folder in (moo.get_include(), sysconfig.get_path("include"))]
    flags = ["-fsyntax-only", "-Werror", "-DPy_LIMITED_API=0x030b0000"]
    subprocess.run(["cc", *flags, *folders, "-xc", "-"], input=b'#include "moo.h"\n', check=True)
