import pickle
from concurrent.futures import ThreadPoolExecutor

import casadi
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.optimize import LinearConstraint

import moo


@pytest.fixture(params=[casadi.SX, casadi.MX])
def kind(request):
    return request.param


def test_derivatives_are_sparse_and_exact(kind):
    x = kind.sym("x", 4)
    f, g = [x[0] * x[3] ** 2, x[1], 7], [casadi.sin(x[2]) * x[0], x[3], 0]
    problem, point = moo.from_casadi(x, f, g, ubg=1), np.array([2.0, 3, 0, 5])
    jac, hess = problem.jac(point), problem.hess(point)
    problem.jac(point + 1), problem.hess(point + 1)  # these must not overwrite the first
    assert all(map(sparse.issparse, [jac, *hess]))
    assert problem.fun(point).tolist() == [50, 3, 7]
    assert (jac.nnz, [h.nnz for h in hess]) == (3, [3, 0, 0])
    assert jac.toarray().tolist() == [[25, 0, 0, 20], [0, 1, 0, 0], [0] * 4]
    assert problem.constraints[0].hess(point, np.array([3.0, 1, 1]))[0, 2] == 3
    assert "constraints[0].hess" in str(report := moo.check_derivatives(problem, point + 0.3))
    assert report


def test_a_front_with_names_signs_and_constraints(kind):
    a, b = kind.sym("a"), kind.sym("b", 1, 2)
    problem = moo.from_casadi(
        [a, b],
        {"spare": 0, "up": a, "down": b[0]},
        a**2 + casadi.sumsqr(b),
        ubg=casadi.DM([1]),
        bounds=(-2, 2),
        constraints=LinearConstraint([0, 0, 1], 0.6, 0.6),
        names=["down", "up"],
        maximize="up",
    )
    front = moo.pareto_front(problem, n_points=9)
    assert (front.success, len(front), front.names) == (True, 9, ("down", "up"))
    assert_allclose(np.hypot(*front.fun.T), 0.8)
    assert_allclose(front.fun[[0, -1]], [[-0.8, 0], [0, 0.8]], atol=1e-6)


def test_threads_and_copies_agree_with_a_serial_run(kind):
    x = kind.sym("x", 3)
    problem = moo.from_casadi(x, casadi.vertcat(casadi.sumsqr(x), casadi.sum1(casadi.cosh(x - 1))))
    starts = np.random.default_rng(0).uniform(-2, 2, (8, 3))
    serial = [moo.minimize(problem, start).x for start in starts]
    with ThreadPoolExecutor(4) as pool:
        assert_array_equal(list(pool.map(lambda s: moo.minimize(problem, s).x, starts)), serial)
    assert_array_equal(moo.minimize(pickle.loads(pickle.dumps(problem)), starts[0]).x, serial[0])


def test_an_error_inside_casadi_arrives():
    x = casadi.MX.sym("x")
    problem = moo.from_casadi(x, x.attachAssert(x > 0, "not positive") ** 2)
    with pytest.raises(RuntimeError, match="not positive"):
        moo.minimize(problem, [-1.0])


X, Y = casadi.SX.sym("x", 2), casadi.SX.sym("y")


@pytest.mark.parametrize(
    ("call", "error", "text"),
    [
        (lambda: moo.from_casadi([1.0], X), TypeError, "x must be a CasADi symbol"),
        (lambda: moo.from_casadi(2 * X, X), ValueError, "plain symbols"),
        (lambda: moo.from_casadi(X, casadi.MX.sym("z")), TypeError, "f must be made of SX"),
        (lambda: moo.from_casadi(X, X * Y), ValueError, "no symbol but x"),
        (lambda: moo.from_casadi(X, []), ValueError, "f must not be empty"),
        (lambda: moo.from_casadi(X, X, X[0]), ValueError, "g needs lbg or ubg"),
        (lambda: moo.from_casadi(X, X, X, ubg=Y), ValueError, "ubg must be constant"),
        (lambda: moo.from_casadi(X, X, [X], ubg=[[1, 2, 3]]), ValueError, r"ubg\[0\] has 3"),
        (lambda: moo.from_casadi(X, {"a": X[0]}, names=["b"]), ValueError, "known are 'a'"),
        (lambda: moo.minimize(moo.from_casadi(X, X), [1.0]), ValueError, "has 2 entries"),
    ],
)
def test_a_mistake_is_named(call, error, text):
    with pytest.raises(error, match=text):
        call()


@pytest.mark.parametrize("solver", ["cvodes", "kinsol"])
@pytest.mark.plugins
def test_a_solver_that_fails_at_a_trial_point_is_a_failed_call(solver):
    x, y, p = casadi.MX.sym("x"), casadi.SX.sym("y"), casadi.SX.sym("p")
    if solver == "cvodes":  # 1 / (1 - x), which blows up from x = 1 on
        options = {"abstol": 1e-12, "reltol": 1e-12, "disable_internal_warnings": True}
        flow = casadi.integrator("flow", solver, {"x": y, "p": p, "ode": p * y**2}, 0, 1, options)
        value, best = flow(x0=1, p=x)["xf"] - 25 * x, 0.8
    else:  # the root of 1 - x
        root = casadi.rootfinder("root", solver, {"x": y, "p": p, "g": y**2 + p - 1})
        value, best = -root(1, x) - x, 0.75
    problem = moo.from_casadi(x, value)
    assert np.isnan(problem.fun([3.0])).all()
    front = moo.multistart(problem, [[3.0], [0.0]], tol=1e-5)
    assert front.converged.tolist() == [False, True]
    assert_allclose(front.x[1], best, atol=1e-4)


@pytest.mark.parametrize("error", [KeyError("mesh"), KeyboardInterrupt()])
def test_an_exception_in_a_callback_is_no_failed_call(error):
    class Raising(casadi.Callback):
        def eval(self, arguments):
            raise error

    x, raising = casadi.MX.sym("x"), Raising()
    raising.construct("raising", {"enable_fd": True})
    with pytest.raises(RuntimeError, match=r"mesh|KeyboardInterrupt"):
        moo.minimize(moo.from_casadi(x, raising(x)), [1.0])


def test_the_parts_of_an_opti():
    opti = casadi.Opti()
    x = opti.variable(3)
    opti.minimize(casadi.sumsqr(x))
    assert not moo.from_casadi(opti.x, x, opti.g, opti.lbg, opti.ubg).constraints
    opti.subject_to([x[0] >= 2, x[1] == 3, opti.bounded(-2, x[2], -1)])
    problem = moo.from_casadi(opti.x, opti.f, opti.g, opti.lbg, opti.ubg)
    result = moo.minimize(problem, np.zeros(3))
    assert result.success
    assert_allclose(result.x, [2, 3, -1])


Z = casadi.SX.sym("z", 4)


@pytest.mark.parametrize(
    ("g", "ubg", "expected"),
    [
        ([Z[:3], Z[3]], [np.array([1, 2, 3]), 4], [1, 2, 3, 4]),
        ([Z[:3], Z[3]], [1, 4], [1, 1, 1, 4]),
        ([Z[:2], Z[2:]], [[1, 2], casadi.DM([3, 4])], [1, 2, 3, 4]),
        ([Z[:2], Z[2:]], [1, 2, 3, 4], [1, 2, 3, 4]),
        (Z, [np.array([1, 2]), np.array([3, 4])], [1, 2, 3, 4]),
        (Z.reshape((2, 2)), [[1, 3], [2, 4]], [1, 2, 3, 4]),
    ],
)
def test_limits_in_pieces(g, ubg, expected):
    result = moo.minimize(moo.from_casadi(Z, casadi.sumsqr(Z - 9), g, ubg=ubg), np.zeros(4))
    assert result.success
    assert_allclose(result.x, expected)


def test_a_limited_entry_may_be_a_list_of_expressions(kind):
    x = kind.sym("x", 2)
    problem = moo.from_casadi(x, {"f": x.T @ x, "g": [x[1], x[0]]}, limits={"g": ([1, 2], None)})
    result = moo.minimize(problem, [3.0, 4.0])
    assert result.success
    assert_allclose([result.x, result.outputs["g"]], [[2, 1], [1, 2]])
