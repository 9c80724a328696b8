import pickle
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.pool import ThreadPool

import numpy as np
import pytest
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.gradient.automatic import AutomaticDifferentiation
from pymoo.parallelization import StarmapParallelization
from pymoo.problems import get_problem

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
    assert sum(map(len, arc.batches)) == result.nfev


def test_threads_and_copies_agree_with_a_serial_run():
    problem = moo.from_pymoo(Arc())
    starts = np.random.default_rng(0).uniform(-2, 2, (8, 3))
    serial = [moo.minimize(problem, x).x for x in starts]
    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(lambda x: moo.minimize(problem, x).x, starts)), serial)
    assert np.array_equal(moo.minimize(pickle.loads(pickle.dumps(problem)), starts[0]).x, serial[0])


class Limited(Problem):
    """The distances to (0, 0) and (1, 0), whose front is 0 <= x1 <= 1 on the axis."""

    def __init__(self, limits, count=1, **options):
        super().__init__(n_var=2, n_obj=2, n_ieq_constr=count, xl=-1, xu=2, **options)
        self.limits = limits

    def _evaluate(self, x, out):
        out["F"] = np.column_stack([(x**2).sum(axis=1), ((x - [1, 0]) ** 2).sum(axis=1)])
        out["G"] = np.column_stack(self.limits(*x.T))


@pytest.mark.parametrize(
    "limit",
    [
        lambda a, b: [1e-8 * (0.5 - a)],
        lambda a, b: [2e8 * (0.5 - a)],
        lambda a, b: [2e8 * (0.25 - a**2 - b**2 / 9) * (a + 2) + 1e9 * np.maximum(-a, 0) ** 3],
        lambda a, b: [np.maximum(0.5 - a, 0)],
    ],
)
def test_a_front_passes_the_exact_test_at_any_scale(limit):
    problem = Limited(limit)
    front = moo.pareto_front(problem, n_points=6)
    assert front.success
    assert front.x[[0, -1], 0] == pytest.approx([0.5, 1], abs=1e-6)
    assert (problem.evaluate(front.x)[1] <= 0).all()


@pytest.mark.parametrize(
    ("limits", "count"), [(lambda a, b: [a - 0.5, 0.5 - a], 2), (lambda a, b: [(a - 0.5) ** 2], 1)]
)
def test_inequalities_that_leave_no_interior(limits, count):
    front = moo.pareto_front(Limited(limits, count), n_points=6)
    assert front.success
    np.testing.assert_allclose(front.x, [[0.5, 0]] * len(front), atol=1e-6)


def stop_at_six(front):
    if front.converged.sum() >= 6:
        raise StopIteration


@pytest.mark.parametrize("callback", [None, stop_at_six])
def test_a_front_leaves_out_what_cannot_be_moved_inside(callback):
    problem = Limited(lambda a, b: [np.where(a > 0.7, 1e-14, 0)])
    front = moo.pareto_front(problem, n_points=10, callback=callback)
    assert front.status == (moo.Status.STOPPED if callback else moo.Status.PRECISION_LOSS)
    assert "left out" in front.message
    assert len(front) > 1
    assert (problem.evaluate(front.x)[1] <= 0).all()


def test_a_point_that_stays_outside_is_not_certified():
    problem = Limited(lambda a, b: [np.where(a > 0.7, 1e-14, 0)])
    front = moo.multistart(problem, [[0.2, 0], [0.9, 0]])
    assert (front.success, front.converged.tolist()) == (False, [True, False])
    assert moo.minimize(problem, [0.9, 0]).status == moo.Status.PRECISION_LOSS
    front = moo.pareto_front(Limited(lambda a, b: [0 * a + 1e-14]), n_points=4)
    assert len(front) and not front.success and not front.converged.any()


class CF1(Problem):
    """Of CEC 2009. Its front is 21 points, each at the tip of a cusp of the feasible set."""

    def __init__(self):
        super().__init__(n_var=10, n_obj=2, n_ieq_constr=1, xl=0, xu=1)

    def _evaluate(self, x, out):
        squares = (x[:, 1:] - x[:, :1] ** (0.5 + 1.5 * np.arange(9) / 8)) ** 2
        f1 = x[:, 0] + 2 * squares[:, 1::2].mean(axis=1)
        f2 = 1 - x[:, 0] + 2 * squares[:, ::2].mean(axis=1)
        out["F"] = np.column_stack([f1, f2])
        out["G"] = 1 - f1 - f2 + abs(np.sin(10 * np.pi * (f1 - f2 + 1)))


def test_points_beside_a_kink_pass_the_exact_test_under_a_budget():
    front = moo.pareto_front(CF1(), rng=0, options={"maxfev": 5000})
    assert front.status == moo.Status.MAXFEV
    assert len(front) >= 8
    assert (CF1().evaluate(front.x)[1] <= 0).all()


def test_curved_active_constraints_hold_exactly():
    problem, sizes = get_problem("tnk"), []
    problem.callback = lambda x, out: sizes.append(len(x))
    front = moo.pareto_front(problem, n_points=30)
    assert sum(sizes) == front.nfev
    fun, limits = problem.evaluate(front.x)
    assert (front.success, len(front)) == (True, 30)
    np.testing.assert_array_equal(fun, front.fun)
    assert -1e-8 < limits.max(axis=1).min() <= limits.max() <= 0


class Failing(ElementwiseProblem):
    def __init__(self, **options):
        super().__init__(n_var=1, n_obj=2, xl=-2, xu=2, **options)

    def _evaluate(self, x, out):
        out["F"] = [x[0] ** 2, (x[0] - 1) ** 2] if x[0] > -1 else [np.nan] * 2


def test_the_stand_in_for_nan_is_never_certified():
    front = moo.multistart(Failing(replace_nan_values_by=1e6), [[-1.5], [1.5]])
    assert front.converged.tolist() == [False, True]


def test_a_parallel_runner_works_in_workers():
    def copying_map(function, tasks):
        return map(pickle.loads(pickle.dumps(function)), tasks)

    with ThreadPool(2) as pool:
        problem = Failing(elementwise_runner=StarmapParallelization(pool.starmap))
        fronts = [moo.multistart(problem, [[1.5], [-0.5]], workers=w) for w in (1, 2, copying_map)]
    assert all(front.success and np.array_equal(front.x, fronts[0].x) for front in fronts)


class WithGradient(Failing):
    def _evaluate(self, x, out):
        super()._evaluate(x, out)
        out["dF"] = [2 * x, 2 * (x - 1)]


def test_given_derivatives_are_used():
    for problem, x0 in [
        (WithGradient(), [1.7]),
        (AutomaticDifferentiation(get_problem("bnh")), [4, 1]),
    ]:
        result = moo.minimize(problem, x0)
        assert result.success
        assert result.nfev < 2 * result.njev + 5
        assert moo.check_derivatives(problem, x0)


def test_named_real_variables_and_missing_bounds():
    problem = moo.from_pymoo(Named(a=Real(bounds=(-2, 2)), b=Real(bounds=(1, 3))))
    result = moo.minimize(problem, [0.5, 2])
    assert result.success
    assert result.x[1] == 1
    assert moo.from_pymoo(Problem(n_var=2, n_obj=2, xl=0)).bounds == [(0, None)] * 2


def test_mixed_variables_arrive_in_their_own_types():
    class Mixed(ElementwiseProblem):
        def _evaluate(self, x, out):
            assert (type(x["count"]), type(x["coated"])) == (int, bool)
            behind = {"oak": 2, "steel": 0}[x["kind"]] + abs(x["count"] - 3) + x["coated"]
            behind += abs(x["size"] - 2.5)
            out["F"] = [x["a"] ** 2 + behind, (x["a"] - 1) ** 2 + behind]

    variables = {
        "a": Real(bounds=(-1, 2)),
        "count": Integer(bounds=(0, 20)),
        "coated": Binary(),
        "kind": Choice(options=["oak", "steel"]),
        "size": Choice(options=[8, 2.5, 1]),
    }
    front = moo.pareto_front(Mixed(vars=variables, n_obj=2), n_points=5)
    assert front.success
    assert np.array_equal(front.x[:, 1:], [[3, 0, 1, 2.5]] * 5)
    np.testing.assert_allclose(np.sqrt(front.fun).sum(axis=1), 1, atol=1e-6)


@pytest.mark.parametrize(("vtype", "top"), [(int, 2), (np.int32, 2), (bool, 1)])
def test_integer_and_binary_problems(vtype, top):
    class Counting(Problem):
        def _evaluate(self, x, out):
            assert x.dtype.kind == np.dtype(vtype).kind
            out["F"], out["G"] = [x.sum(axis=1), -(x @ [1, 2, 4, 8])], x.sum(axis=1) - 3

    problem = Counting(n_var=4, n_obj=2, n_ieq_constr=1, xl=0, xu=top, vtype=vtype)
    front = moo.pareto_front(problem)
    assert front.success
    assert front.fun[:, 1].tolist() == ([0, -8, -16, -20] if top == 2 else [0, -8, -12, -14])
    with pytest.raises(ValueError, match="pareto_front"):
        moo.multistart(problem)


def test_a_class_is_not_a_problem():
    with pytest.raises(TypeError, match="instance of pymoo's Problem"):
        moo.from_pymoo(Arc)


def test_an_exception_at_the_first_start_is_caught():
    class Crashing(Arc):
        def _evaluate(self, x, out):
            if (x[:, 0] > 1.5).any():
                raise KeyError(x)
            super()._evaluate(x, out)

    front = moo.multistart(Crashing(), [[2, 0, 0], [-0.3, -0.2, 0.6]], options={"catch": KeyError})
    assert front.converged.tolist() == [False, True]
    np.testing.assert_allclose(np.linalg.norm(front.fun[1]), 0.8)
