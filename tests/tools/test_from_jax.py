import dataclasses
import pickle
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.experimental.ode import odeint
from scipy.optimize import LinearConstraint, NonlinearConstraint

import moo

CENTRE = np.array([0.1, 1 / 3])


def objectives(x):
    return jnp.sum((x - CENTRE) ** 2), jnp.exp(x[0] * x[1])


def test_derivatives_are_exact_in_double_precision_and_settings_are_kept():
    before = jax.config.jax_enable_x64
    objectives(jnp.ones(2))  # JAX has now seen the constant in single precision
    problem, x = moo.from_jax(objectives), np.array([0.3, 0.7])
    e = np.exp(0.21)
    np.testing.assert_allclose(problem.jac(x), [2 * (x - CENTRE), e * x[::-1]], rtol=1e-14)
    second = e * np.array([[0.49, 1.21], [1.21, 0.09]])
    np.testing.assert_allclose(problem.hess(x), [2 * np.eye(2), second], rtol=1e-14)
    assert jax.config.jax_enable_x64 == before
    assert objectives(jnp.ones(2))[0].dtype == (np.float64 if before else np.float32)


def test_batches_match_single_points_and_share_a_compilation():
    traced = []

    def fun(x):
        traced.append(x)
        return objectives(x)

    problem, points = moo.from_jax(fun), np.random.default_rng(0).random((8, 2))
    batches = {count: problem.jac(points[:count]) for count in (5, 7, 8)}
    assert len(traced) == 1
    for count, batch in batches.items():
        np.testing.assert_allclose(batch, [problem.jac(x) for x in points[:count]], rtol=1e-14)


@pytest.mark.parametrize(
    "circle",
    [
        NonlinearConstraint(lambda x: jnp.sum(x**2), -np.inf, 1),
        {"type": "ineq", "fun": lambda x, r: r - jnp.sum(x**2), "args": (1.0,)},
        {"type": "eq", "fun": lambda x: jnp.sum(x**2) - 1, "jac": lambda x: 2 * jnp.asarray(x)},
    ],
)
def test_constraints_get_derivatives(circle):
    constraints = [circle, LinearConstraint([1, -1], 0, 0)]
    problem = moo.from_jax(lambda x: x, constraints=constraints)
    assert "constraints[0].jac" in str(moo.check_derivatives(problem, [0.3, 0.4]))
    result = moo.minimize(problem, [-0.1, -0.3])
    assert result.success
    np.testing.assert_allclose(result.x, -(0.5**0.5), atol=1e-11)


def test_a_projection_runs_in_double_precision():
    ball = moo.ConvexSet(lambda x: x / jnp.maximum(1, jnp.linalg.norm(x)))
    result = moo.minimize(moo.from_jax(lambda x: x, constraints=ball), [0, 0])
    assert result.success
    assert result.x @ result.x == pytest.approx(1, abs=1e-12)


def test_array_args_are_read_at_each_call_and_others_are_static():
    def fun(x, centre, count, kind):
        return jnp.sum((x[:count] - centre) ** 2) if kind == "squares" else 0.0

    centre = np.zeros(2)
    problem = moo.from_jax(fun, args=(centre, 2, "squares"))
    for value in (0.1, 0.7):
        centre[:] = value
        result = moo.minimize(problem, [1, 2])
        assert result.success
        np.testing.assert_allclose(result.x, value, atol=1e-12)


def decay(x):
    return odeint(lambda y, t, rate: -rate * y, 1.0, jnp.array([0.0, 1]), x[0], rtol=1e-11)[1]


def series(x):
    def add_a_term(state):
        k, term, total = state
        return k + 1, -term * x[0] / k, total + term

    return jax.lax.while_loop(lambda state: abs(state[1]) > 1e-17, add_a_term, (1, 1.0, 0.0))[2]


@jax.custom_vjp
def custom(x):
    return jnp.exp(-x[0])


custom.defvjp(lambda x: (jnp.exp(-x[0]), x), lambda x, g: (-g * jnp.exp(-x),))


@pytest.mark.parametrize("exp_of_minus", [decay, custom, series])
def test_a_model_that_allows_one_mode_of_differentiation(exp_of_minus):
    problem = moo.from_jax(lambda x: exp_of_minus(x) + x[0] / 2)
    if exp_of_minus is decay:  # whose second derivative takes seconds to compile
        problem = dataclasses.replace(problem, hess=None)
    result = moo.minimize(problem, [2.0])
    assert result.success
    assert (result.njev > 0, result.nhev > 0) == (True, exp_of_minus is not decay)
    assert result.x == pytest.approx(np.log(2), abs=1e-6)


def test_a_model_that_allows_neither_mode_is_differenced():
    def opaque(x):
        return jax.pure_callback(np.cosh, x, x - 1, vmap_method="sequential")

    with pytest.warns(UserWarning, match="JAX cannot derive fun"):
        result = moo.minimize(moo.from_jax(opaque), [2.0])
    assert (result.success, result.njev) == (True, 0)
    assert result.x == pytest.approx(1, abs=1e-5)


def test_each_run_sees_the_present_state_of_a_callable_in_args():
    @dataclasses.dataclass
    class Shift:  # not hashable
        centre: np.ndarray

        def __call__(self, x):
            return x - self.centre

    def fun(x, shift):
        return jnp.sum(shift(x) ** 2)

    shift = Shift(np.zeros(1))
    first = moo.from_jax(fun, args=(shift,))
    for value in (1.0, 2.0):
        shift.centre[:] = value
        for problem in (moo.from_jax(fun, args=(shift,)), first):
            assert moo.minimize(problem, [0.0]).x == pytest.approx(value)


def test_a_mapping_keeps_its_order_and_signs():
    problem = moo.from_jax(lambda x: {"z": x @ x, "a": -(x - 1) @ (x - 1)}, maximize="a")
    result = moo.minimize(problem, [2.0, -1])
    assert (result.success, result.names) == (True, ("z", "a"))
    np.testing.assert_allclose(result.jac, [2 * result.x, 2 - 2 * result.x])
    assert result.x == pytest.approx(0.5)


def test_a_vectorized_function():
    problem = moo.from_jax(lambda x: jnp.stack([x[:, 0] ** 2, x[:, 1]], axis=1), vectorized=True)
    assert problem.jac(np.array([[3.0, 1]])).tolist() == [[[6, 0], [0, 1]]]


def test_a_used_problem_pickles():
    problem = moo.from_jax(objectives)
    values = problem.fun(CENTRE)
    assert np.array_equal(pickle.loads(pickle.dumps(problem)).fun(CENTRE), values)


def test_missing_jax_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "jax", None)
    with pytest.raises(ImportError, match="pip install jax"):
        moo.from_jax(objectives)


def test_entries_that_names_leave_out_may_be_anything():
    problem = moo.from_jax(lambda x: {"a": x @ x, "x": x, "note": "fine", "b": (x - 1) @ (x - 1)})
    result = moo.minimize(problem, [2.0, -1], names=["b", "a"])
    assert result.success
    np.testing.assert_allclose(result.jac, [2 * result.x - 2, 2 * result.x])


def test_an_entry_that_is_only_kept_may_be_nan():
    def fun(x):
        return {"a": x @ x, "b": (x - 1) @ (x - 1), "root": jnp.sqrt(x[0] - 2)}

    result = moo.minimize(moo.from_jax(fun, limits={"root": (None, None)}), [1.0, 0.0])
    assert result.success and np.isnan(result.outputs["root"])
    np.testing.assert_allclose(result.jac, [[1, 1], [-1, -1]])
