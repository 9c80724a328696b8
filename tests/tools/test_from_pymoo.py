import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.variable import Choice, Integer, Real

import moo


class Arc(Problem):
    """Minimise x1 and x2 in the unit ball, on the plane x3 = 0.6."""

    def __init__(self, **options):
        super().__init__(n_var=3, n_obj=2, n_ieq_constr=1, n_eq_constr=1, xl=-2, xu=2, **options)
        self.batches = []

    def _evaluate(self, x, out):
        self.batches.append(np.atleast_2d(x).copy())
        out["F"], out["G"], out["H"] = x[..., :2], (x**2).sum(axis=-1) - 1, x[..., 2] - 0.6


class Named(ElementwiseProblem):
    def __init__(self, **variables):
        super().__init__(vars=variables, n_obj=2)

    def _evaluate(self, x, out):
        out["F"] = [x["a"] ** 2 + x["b"], (x["a"] - 1) ** 2 + x["b"]]


@pytest.mark.parametrize("elementwise", [False, True])
def test_bounds_inequalities_and_equalities(elementwise):
    arc = Arc(elementwise=elementwise)
    front = moo.multistart(moo.from_pymoo(arc), n_starts=8)
    assert front.success
    fun, inequality, equality = arc.evaluate(front.x)
    assert np.array_equal(fun, front.fun)
    assert (inequality <= 0).all()
    np.testing.assert_allclose(equality, 0, atol=1e-11)
    np.testing.assert_allclose(np.linalg.norm(fun, axis=1), 0.8, atol=1e-8)


def test_constraints_cost_no_evaluations_and_probes_come_in_batches():
    arc = Arc()
    result = moo.minimize(moo.from_pymoo(arc), [-0.3, -0.2, 0.6])
    assert result.success
    assert max(map(len, arc.batches)) == 6
    assert sum(map(len, arc.batches)) == result.nfev + 1  # one call finds the constraints' size


def test_threads_and_copies_agree_with_a_serial_run():
    problem = moo.from_pymoo(Arc())
    starts = np.random.default_rng(0).uniform(-2, 2, (8, 3))
    serial = [moo.minimize(problem, x).x for x in starts]
    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(lambda x: moo.minimize(problem, x).x, starts)), serial)
    assert np.array_equal(moo.minimize(pickle.loads(pickle.dumps(problem)), starts[0]).x, serial[0])


def test_named_real_variables_and_missing_bounds():
    problem = moo.from_pymoo(Named(a=Real(bounds=(-2, 2)), b=Real(bounds=(1, 3))))
    result = moo.minimize(problem, [0.5, 2])
    assert result.success
    assert result.x[1] == 1
    assert moo.from_pymoo(Problem(n_var=2, n_obj=2, xl=0)).bounds == [(0, None)] * 2


def test_discrete_variables_are_refused_by_name():
    mixed = Named(a=Real(bounds=(0, 1)), b=Integer(bounds=(0, 3)), c=Choice(options=["x"]))
    with pytest.raises(ValueError, match="'b' is Integer, 'c' is Choice"):
        moo.from_pymoo(mixed)
    for vtype in (int, bool, np.int32):
        with pytest.raises(ValueError, match=f"vtype is {vtype.__name__}"):
            moo.from_pymoo(Arc(vtype=vtype))


def test_a_class_is_not_a_problem():
    with pytest.raises(TypeError, match="instance of pymoo's Problem"):
        moo.from_pymoo(Arc)
