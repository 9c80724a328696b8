"""Arguments as users of SciPy write them."""

import numpy as np
import pandas as pd
import pytest
from every_solver import BOUNDS, SOLVERS, X0, fun, hess, is_on_the_pareto_set, jac
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, sparse
from scipy.optimize import BFGS, SR1, Bounds, LinearConstraint, NonlinearConstraint
from scipy.sparse.linalg import LinearOperator

import moo

ENTRIES = ["minimize", "multistart", "pareto_front", "trace", "set_newton"]


@pytest.fixture(params=ENTRIES)
def solve(request):
    return SOLVERS[request.param]


@pytest.mark.parametrize("args", [[1], (1,), np.array([1]), range(1, 2)])
def test_a_dict_unpacks_its_args_as_scipy_does(args):
    limit = {"type": "ineq", "fun": lambda x, k: x[1] - 3 * k, "args": args}
    result = moo.minimize(lambda x: x @ x, [1, 5], constraints=limit)
    assert result.success
    assert_allclose(result.x, [0, 3], atol=1e-7)
    assert_allclose(optimize.minimize(lambda x: x @ x, [1, 5], constraints=limit).x[1], 3)


def test_two_arrays_for_two_variables_are_pairs_with_a_warning():
    readings = r"-2.0 <= x\[0\] <= -1.0 .* -2.0 <= x\[0\] <= 3.0 .*Bounds\(lb, ub\)"
    with pytest.warns(UserWarning, match=readings) as caught:
        result = moo.minimize(fun, X0, bounds=(np.array([-2, -1]), np.array([3, 4])))
    assert (result.success, result.x.tolist()) == (True, [-1, 3])
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.raises(ValueError, match=r"Bounds\(lb, ub\)"):
        moo.minimize(fun, X0, bounds=(np.array([1, 0]), np.array([3, 4])))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "bounds",
    [
        [(0, 1), (2, 3)],
        np.array([(0, 1), (2, 3)]),
        [np.array([0, 5]), np.array([-1, 1])],  # as (lb, ub) they would be empty
        [np.array([0, 1]), np.array([1, 2])],  # the readings agree
    ],
)
def test_only_a_real_doubt_gets_a_warning(bounds):
    assert moo.minimize(fun, X0, bounds=bounds).success


@pytest.mark.parametrize("n", [1, 2, 5])
@pytest.mark.parametrize("pair", [(2, 3), [2.0, None], np.array([2, 3])])
def test_one_pair_bounds_every_variable(n, pair):
    result = moo.minimize(lambda x: x @ x, np.full(n, 2.5), bounds=pair)
    assert (result.success, result.x.tolist()) == (True, [2] * n)
    with pytest.raises(ValueError, match="x0 is needed"):
        moo.pareto_front(fun, bounds=pair)


@pytest.mark.parametrize(
    "call",
    [
        lambda: moo.minimize(fun, np.ones((2, 3))),
        lambda: moo.trace(fun, np.ones((2, 3)), spacing=1),
        lambda: moo.multistart(fun, np.ones((4, 2, 3))),
        lambda: moo.multistart(fun, np.ones((2, 3)), bounds=[(0, 1)] * 6),
        lambda: moo.pareto_front(fun, bounds=Bounds(np.zeros((2, 3)), np.ones((2, 3)))),
        lambda: moo.pareto_front(fun, bounds=(np.zeros((2, 3)), np.ones((2, 3)))),
        lambda: moo.pareto_front(fun, bounds=np.ones((3, 3, 2))),
        lambda: moo.pareto_front(fun, bounds=np.ones((3, 2, 2))),
    ],
)
def test_variables_in_a_matrix_are_to_be_flattened(call):
    with pytest.raises(ValueError, match="Flatten"):
        call()


@pytest.mark.parametrize(
    "form",
    [lambda f: [np.array([f[0]]), f[1]], pd.Series, lambda f: dict(enumerate(f))],
)
def test_forms_of_what_fun_returns(form):
    result = moo.minimize(lambda x: form(fun(x)), X0, bounds=BOUNDS)
    assert result.success
    assert_array_equal(result.x, moo.minimize(fun, X0, bounds=BOUNDS).x)


def as_operator(matrix):
    return LinearOperator(matrix.shape, matvec=lambda v: np.diag(matrix) * v, dtype=float)


@pytest.mark.parametrize("form", [as_operator, sparse.csr_array, sparse.coo_matrix])
def test_hessians_that_are_not_arrays(form):
    result = moo.minimize(fun, X0, jac=jac, hess=lambda x: [form(h) for h in hess(x)])
    assert result.success
    assert_array_equal(result.x, moo.minimize(fun, X0, jac=jac, hess=hess).x)


@pytest.mark.parametrize("strategy", [BFGS(), SR1()])
def test_a_quasi_newton_object_leaves_the_choice(strategy):
    assert_array_equal(moo.minimize(fun, X0, hess=strategy).x, moo.minimize(fun, X0).x)


def test_disp_and_fields_by_key(solve, capsys):
    result = solve(fun, bounds=BOUNDS, options={"disp": True})
    assert capsys.readouterr().out == f"{result}\n"
    assert result["x"] is result.x
    assert result["success"] is True
    with pytest.raises(KeyError, match="known are x, fun"):
        result["hess"]
    solve(fun, bounds=BOUNDS, options={"disp": 0})
    assert not capsys.readouterr().out


def test_a_callback_with_scipys_keyword(solve):
    def callback(*, intermediate_result):
        assert intermediate_result.fun.shape[-1] == 2
        raise StopIteration

    assert solve(fun, bounds=BOUNDS, callback=callback).status == moo.Status.STOPPED


@pytest.mark.parametrize("sparsity", [None, [[1, 1]]])
def test_a_constraints_own_difference_step(sparsity):
    points = []

    def recording(x):
        points.append(x)
        return x[0] + 2 * x[1]

    limit = NonlinearConstraint(
        recording, 3, np.inf, finite_diff_rel_step=[0.01, 0.02], finite_diff_jac_sparsity=sparsity
    )
    result = moo.minimize(lambda x: x @ x, [2.0, 4.0], jac=lambda x: 2 * x, constraints=limit)
    assert result.success
    assert_allclose(result.x, [0.6, 1.2], atol=1e-7)
    for probe in ([2.02, 4], [2, 4.08]):
        assert np.isclose(points, probe).all(axis=1).any()


def test_a_constraints_sparsity_saves_calls_and_keeps_to_the_bounds():
    n, points = 40, []

    def chain(x):
        points.append(x)
        return x[:-1] * x[1:]

    pattern = sparse.eye_array(n - 1, n) + sparse.eye_array(n - 1, n, k=1)
    limit = NonlinearConstraint(chain, 1, np.inf, finite_diff_jac_sparsity=pattern)
    bounds = [(2, 2), (0.75, 3), *[(0.1, 3)] * (n - 2)]
    given = {"jac": lambda x: 2 * x, "bounds": bounds, "constraints": limit}
    result = moo.minimize(lambda x: x @ x, np.full(n, 3.0), **given)
    assert result.success
    exact = NonlinearConstraint(lambda x: x[:-1] * x[1:], 1, np.inf, jac="cs")
    expected = moo.minimize(lambda x: x @ x, np.full(n, 3.0), **given | {"constraints": exact})
    assert_allclose(result.x, expected.x, atol=1e-6)
    assert len(points) <= 5 * result.njev + result.nfev + 2 * n
    assert (np.transpose(bounds)[0] <= points).all()
    assert np.max(points) <= 3
    assert moo.check_derivatives(lambda x: x @ x, np.linspace(0, 3, n), **given)
    limit.finite_diff_jac_sparsity = pattern.T
    with pytest.raises(ValueError, match=r"sparsity must have shape \(39, 40\)"):
        moo.minimize(lambda x: x @ x, np.ones(n), **given)


def test_a_huge_sparse_matrix_is_never_made_dense():
    n = 200_000
    limits = LinearConstraint(sparse.eye_array(n), 1)
    with pytest.raises(ValueError, match="GiB"):
        moo.minimize(lambda x: x[:2], np.ones(n), constraints=limits, method="steepest")
    with pytest.raises(ValueError, match="GiB"):
        moo.direction(np.ones((2, n)), constraints=limits)
    with pytest.raises(ValueError, match="GiB"):
        moo.direction(sparse.eye_array(n))


@pytest.mark.parametrize(
    "make",
    [
        lambda: np.random.default_rng(1),
        lambda: np.random.RandomState(1),
        lambda: np.random.Generator(np.random.Philox(key=1)),
        lambda: np.random.MT19937(1),
    ],
)
def test_every_kind_of_generator_is_used_from_its_present_state(make):
    def run(rng):
        front = moo.multistart(fun, n_starts=4, bounds=BOUNDS, rng=rng)
        assert front.success
        assert is_on_the_pareto_set(front.x)
        return front.x

    rng, used = make(), make()
    used.random() if hasattr(used, "random") else used.random_raw(3)
    first = run(rng)
    assert_array_equal(first, run(make()))
    assert not np.array_equal(first, run(rng))
    assert not np.array_equal(first, run(used))
