"""Constraints and outputs from the one call of `fun`."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from simulators import BEAM, Counted, beam, beam_hess, beam_jac

import moo
from moo._inputs import outputs

START = [1.5, -1.0]
SOLVERS = {
    "minimize": lambda f, **k: moo.minimize(f, START, **k),
    "newton": lambda f, **k: moo.minimize(f, START, method="newton", **k),
    "attain": lambda f, **k: moo.attain(f, START, {"cost": 0.6, "mass": 0.3}, [0, 1], **k),
    "multistart": lambda f, **k: moo.multistart(f, n_starts=5, **k),
    "pareto_front": lambda f, **k: moo.pareto_front(f, n_points=9, **k),
    "trace": lambda f, **k: moo.trace(f, START, spacing=0.2, **k),
    "set_newton": lambda f, **k: moo.set_newton(f, [[0.2, 1], [0.7, 1]], [[0, 1], [1, 0]], **k),
}


def assert_on_the_front(found):
    x = np.atleast_2d(found.x)
    assert found.success and found.names == ("cost", "mass"), found.message
    assert_allclose(x[:, 1], 0.5, atol=1e-6)
    assert (abs(x[:, 0] - 0.5) < 0.5 + 1e-6).all() and list(found.outputs) == ["stress", "age"]
    for name, values in found.outputs.items():
        assert_array_equal(values, beam(found.x)[name])


@pytest.mark.parametrize("form", ["values", "jac", "hess", "pair", "cs", "vectorized"])
@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_meets_them_and_counts_every_call(solver, form):
    fun = Counted((lambda x: (beam(x), beam_jac(x))) if form == "pair" else beam)
    derivatives = {
        "jac": {"jac": beam_jac},
        "hess": {"jac": beam_jac, "hess": beam_hess},
        "pair": {"jac": True},
        "cs": {"jac": "cs"},
    }.get(form, {})
    found = SOLVERS[solver](
        moo.Problem(fun, **BEAM, **derivatives, vectorized=form == "vectorized")
    )
    assert_on_the_front(found)
    assert found.nfev == len(fun)


def test_they_cost_the_calls_of_a_separate_constraint():
    apart = moo.pareto_front(
        beam,
        bounds=BEAM["bounds"],
        names=["cost", "mass"],
        constraints={"type": "ineq", "fun": lambda x: 1 - beam(x)["stress"]},
    )
    fun = Counted(beam)
    front = moo.pareto_front(fun, **BEAM)
    assert_on_the_front(front)
    assert len(np.unique(fun.points, axis=0)) == len(fun) < 1.1 * apart.nfev


def test_an_objective_may_have_a_limit_and_be_maximised():
    front = moo.pareto_front(
        lambda x: {"gain": x[0], "risk": x[0] ** 2, "note": "fine"},
        bounds=[(0, 3)],
        names=["risk", "gain"],
        maximize="gain",
        limits={"gain": (1, 2)},
        n_points=5,
    )
    assert front.success and front.names == ("risk", "gain")
    assert_allclose(front.fun[[0, -1]], [[1, 1], [4, 2]], atol=1e-7)
    assert_array_equal(front.outputs["gain"], front.fun[:, 1])
    assert list(front.to_frame()) == ["risk", "gain", "x1", "converged"]


def test_an_entry_may_be_an_array_with_limits_of_its_own():
    def fun(x):
        return {"a": x @ x, "b": (x - 1) @ (x - 1), "gaps": x.copy()}

    front = moo.pareto_front(
        fun, bounds=[(-2, 2)] * 2, limits={"gaps": ([0.25, -1], 0.75)}, n_points=7
    )
    assert front.success and front.outputs["gaps"].shape == (7, 2)
    assert_allclose(front.x[[0, -1]], [[0.25, 0], [0.75, 0.75]], atol=1e-6)
    assert list(front.to_frame()) == ["a", "b", "gaps[0]", "gaps[1]", "x1", "x2", "converged"]
    assert_array_equal(front[2:4].outputs["gaps"], front.x[2:4])
    assert_array_equal(pickle.loads(pickle.dumps(front)).outputs["gaps"], front.x)


def test_an_entry_that_is_only_kept_may_be_random_or_missing():
    rng = np.random.default_rng(0)
    plain = moo.pareto_front(beam, **BEAM)
    front = moo.pareto_front(
        lambda x: beam(x) | {"age": rng.normal() if x[0] < 0.5 else None}, **BEAM
    )
    assert front.success and not front.noise.any()
    assert_array_equal(front.x, plain.x)
    assert_array_equal(np.isnan(front.outputs["age"]), front.x[:, 0] >= 0.5)


@pytest.mark.parametrize("solver", ["pareto_front", "multistart"])
def test_workers_bring_them_back(solver):
    alone = SOLVERS[solver](beam, **BEAM)
    with ThreadPoolExecutor(3) as threads:
        for workers in (2, threads.map):
            shared = SOLVERS[solver](beam, **BEAM, workers=workers)
            assert_on_the_front(shared)
            assert_array_equal(shared.x, alone.x)
            assert shared.nfev == alone.nfev


def test_a_checkpoint_holds_them(tmp_path):
    run = {"checkpoint": tmp_path / "run.db", **BEAM}
    moo.pareto_front(beam, **run, workers=2)
    again = moo.pareto_front(beam, **run)
    assert_on_the_front(again)
    assert again.nfev <= 2 and np.isfinite(again.evaluations.outputs["age"]).all()
    tighter = moo.pareto_front(beam, **run | {"limits": BEAM["limits"] | {"stress": (None, 0)}})
    assert tighter.success and np.allclose(tighter.x[:, 1], 1)
    with pytest.raises(ValueError, match=r"another model: limits\.fun has changed"):
        moo.pareto_front(lambda x: beam(x) | {"stress": 1 - x[1]}, **run)
    renamed = {"limits": {"stress": (None, 1), "era": (None, None)}, "names": ["cost", "mass"]}
    with pytest.raises(ValueError, match="its limits have other names"):
        moo.pareto_front(lambda x: beam(x) | {"era": 1.0}, **run | renamed)


def test_jax_and_casadi_differentiate_them():
    casadi = pytest.importorskip("casadi")
    pytest.importorskip("jax")
    x = casadi.SX.sym("x", 2)
    symbolic = {k: v.item() for k, v in beam(np.array([[x[0], x[1]]], object)).items()}
    for problem in (moo.from_jax(beam, **BEAM), moo.from_casadi(x, symbolic, **BEAM)):
        front = moo.pareto_front(problem, n_points=5)
        assert front.success and front.njev and np.allclose(front.x[:, 1], 0.5)
        assert_allclose(front.outputs["age"], 3 * front.x[:, 0])
    vector = moo.from_jax(lambda x: {"f": x @ x, "g": x}, limits={"g": (1, None)})
    assert_allclose(moo.minimize(vector, [3.0, 2.0]).outputs["g"], 1)


def test_their_derivatives_are_checked():
    assert moo.check_derivatives(beam, [0.3, 0.7], jac=beam_jac, hess=beam_hess, **BEAM)
    wrong = moo.check_derivatives(
        beam, [0.3, 0.7], jac=lambda x: beam_jac(x) | {"stress": [0, 2]}, **BEAM
    )
    assert not wrong and wrong.name == "limits.jac"


@pytest.mark.parametrize(
    ("changes", "error", "text"),
    [
        ({"limits": {"strain": (0, 1)}}, ValueError, "'strain' in limits; known are 'cost'"),
        ({"limits": {"stress": (2, 1)}}, ValueError, r"limits\['stress'\] leaves no room"),
        ({"limits": {"stress": 200}}, ValueError, r"limits\['stress'\] must be a pair"),
        ({"limits": {"stress": (np.nan, 1)}}, ValueError, r"limits\['stress'\] must not hold NaN"),
        ({"limits": {"stress": ([0, 0], 1)}}, ValueError, r"limits\['stress'\] must be numbers"),
        ({"limits": [("stress", 0, 1)]}, TypeError, "limits must be a dict"),
        ({"limits": dict.fromkeys(beam(np.ones(2)), (0, 9))}, ValueError, "List the objectives"),
        ({"fun": lambda x: [1.0, 2.0]}, TypeError, "with limits, fun must return a mapping"),
        ({"jac": lambda x: np.ones((3, 2))}, TypeError, "with limits, jac must return a mapping"),
        ({"jac": lambda x: {"cost": x, "mass": x}}, ValueError, "'stress' in limits, for what jac"),
    ],
)
def test_a_mistake_is_named(changes, error, text):
    with pytest.raises(error, match=text):
        moo.minimize(**{"fun": beam, "x0": START} | BEAM | changes)


def test_a_transposed_jacobian_of_an_entry_is_refused():
    rows = np.array([[1, 2], [1, 0], [0, 3]])

    def solve(slopes):
        return moo.pareto_front(
            lambda x: {"a": x @ x, "b": (x - 3) @ (x - 3), "g": rows @ x},
            jac=lambda x: {"a": 2 * x, "b": 2 * (x - 3), "g": slopes},
            bounds=[(-1, 4)] * 2,
            limits={"g": (None, [6, 9, 9])},
            n_points=3,
        )

    assert_allclose(solve(rows).fun[-1, 1], 1.8)
    with pytest.raises(ValueError, match=r"jac must return shape \(3, 2\) for 'g'.*\(2, 3\)"):
        solve(rows.T)


def test_a_long_run_keeps_the_limited_entries_of_all_its_evaluations(monkeypatch):
    monkeypatch.setattr(outputs, "_BYTES", (2**15, 2**24, 2**24))
    seen = moo.pareto_front(beam, **BEAM).evaluations
    assert len(seen.x) > 300
    assert_array_equal(seen.outputs["stress"], beam(seen.x)["stress"])


def test_an_entry_of_the_data_must_not_be_transposed():
    def fun(x):
        return {"a": x[0], "b": 1 - x[0], "grid": np.full((2, 3), x[0])}

    data = [[0.2], [0.4]], {"a": [0.2, 0.4], "b": [0.8, 0.6], "grid": np.zeros((2, 3, 2))}
    with pytest.raises(ValueError, match=r"'grid' must have shape \(2, 2, 3\)"):
        moo.pareto_front(fun, bounds=[(0, 1)], limits={"grid": (0, 1)}, data=data)
