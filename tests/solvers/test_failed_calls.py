"""The forms of a failed call, and outages."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from simulators import BOX, Counted, behind_truss, truss

import moo
from moo._calls.log_file import LogFile


class CrashError(Exception):
    pass


def crash():
    raise CrashError("no mesh")


FORMS = {
    "None": lambda: None,
    "Nones": lambda: [None, None],
    "one None": lambda: [1.0, None],
    "NaN": lambda: np.nan,
    "infinity": lambda: np.inf,
    "array": lambda: np.array(np.nan),
    "exception": crash,
}
CATCH = {"catch": CrashError}


def failing(form, function=truss):
    """Off the front, and at the first sample."""
    return lambda x: form() if x[3] < x[0] - 0.05 or x[1] > x[2] + 0.3 else function(x)


@pytest.fixture(scope="module")
def with_nans():
    front = moo.pareto_front(failing(lambda: [np.nan] * 2), BOX[:, 0], bounds=BOX, n_points=20)
    assert front.success and behind_truss(front.fun).max() < 1e-6
    assert np.isnan(front.evaluations.fun).any()
    return front


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_each_form_is_as_good_as_nan(form, maximize, with_nans):
    sign = -1 if maximize else 1
    fun = failing(form, lambda x: sign * np.array(truss(x)))
    front = moo.pareto_front(
        fun, BOX[:, 0], bounds=BOX, n_points=20, maximize=maximize, options=CATCH
    )
    assert front.success and front.nfev == with_nans.nfev
    assert_array_equal(front.x, with_nans.x)


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
@pytest.mark.parametrize("solver", [moo.pareto_front, moo.multistart])
def test_the_first_call_may_fail(solver, form):
    fun = Counted(failing(form))
    front = solver(fun, [[3, 3, 1.5, 1], [2, 2, 2, 2.5]], bounds=BOX, options=CATCH)
    assert front.nfev == len(fun) and front.converged[-1]
    assert behind_truss(front.fun[front.converged]).max() < 1e-6


@pytest.mark.parametrize(
    "problem",
    [
        moo.Problem(failing(lambda: None, lambda x: dict(zip("ab", truss(x), strict=True)))),
        moo.Problem(
            failing(lambda: {"a": None, "b": 1}, lambda x: dict(zip("ab", truss(x), strict=True)))
        ),
        moo.Problem([failing(lambda: None, lambda x, j=j: truss(x)[j]) for j in (0, 1)]),
        moo.Problem(lambda rows: [failing(lambda: None)(x) for x in rows], vectorized=True),
        moo.Problem(failing(crash), jac="cs"),
        moo.Problem(truss, constraints={"type": "ineq", "fun": failing(crash, lambda x: 1.0)}),
        moo.Problem(
            failing(lambda: None, lambda x: {"a": truss(x)[0], "b": truss(x)[1], "c": x}),
            limits={"c": (0, 9)},
        ),
        moo.Problem(
            failing(
                lambda: None,
                lambda x: (truss(x), np.array(truss(np.eye(4) * 1e-30j + x)).imag * 1e30),
            ),
            jac=True,
        ),
    ],
)
def test_in_each_form_of_model(problem):
    front = moo.pareto_front(problem, BOX[:, 0], bounds=BOX, n_points=10, options=CATCH)
    assert front.success and behind_truss(front.fun).max() < 1e-6


def test_workers_catch_too(with_nans):
    front = moo.pareto_front(
        failing(crash), BOX[:, 0], bounds=BOX, n_points=20, options=CATCH, workers=2
    )
    assert_array_equal(front.x, with_nans.x)


def test_an_exception_that_is_not_listed_arrives():
    with pytest.raises(CrashError, match="no mesh"):
        moo.pareto_front(failing(crash), bounds=BOX, options={"catch": (KeyError, OSError)})
    with pytest.raises(TypeError, match=r"options\['catch'\] must be a subclass of Exception"):
        moo.pareto_front(truss, bounds=BOX, options={"catch": KeyboardInterrupt})


def test_a_model_that_never_works_is_explained():
    with pytest.raises(TypeError, match=r"None at all 50 points tried\. Is a `return` missing"):
        moo.pareto_front(lambda x: None, bounds=BOX)
    with pytest.raises(TypeError, match="Is a `return` missing"):
        moo.minimize(lambda x: None, [1.0])
    with pytest.raises(ValueError, match="at all 7 points tried, with CrashError") as caught:
        moo.multistart(lambda x: crash(), bounds=BOX, options=CATCH | {"maxfev": 7})
    assert isinstance(caught.value.__cause__, CrashError)


def until(count):
    fun = Counted(lambda x: truss(x) if len(fun) <= count else [np.nan] * 2)
    return fun


@pytest.mark.parametrize("solver", [moo.pareto_front, moo.multistart])
def test_an_outage_soon_ends_a_run_and_spoils_no_checkpoint(solver, tmp_path):
    run, whole = {"bounds": BOX, "checkpoint": tmp_path / "run.db"}, solver(truss, bounds=BOX)
    cut = solver(fun := until(100), **run)
    assert cut.status == moo.Status.NOT_FINITE and "stopped working" in cut.message
    assert cut.nfev == len(fun) <= 140 and np.isfinite(cut.fun).any()
    with pytest.raises(ValueError, match="only out of order"):
        solver(until(0), **run)
    resumed = solver(truss, **run)
    assert resumed.success and resumed.nfev <= whole.nfev - 90
    assert_array_equal(resumed.x, whole.x)
    again = solver(truss, **run)
    assert again.nfev == 1
    assert_array_equal(again.x, whole.x)


def test_an_outage_with_workers():
    with ThreadPoolExecutor(4) as threads:
        cut = moo.pareto_front(fun := until(100), bounds=BOX, workers=threads.map)
    assert "stopped working" in cut.message and len(fun) <= 200


def test_a_log_that_went_on_through_an_outage(tmp_path):
    """As the second release wrote them."""
    whole = moo.pareto_front(truss, bounds=BOX, checkpoint=tmp_path / "whole.db")
    source = LogFile(str(tmp_path / "whole.db"), [(0, 4, 2)])
    records, blank = list(source.records()), np.full(2, np.nan).tobytes()
    source.close()
    for name, end in (("tail", len(records)), ("middle", 600)):
        log = LogFile(str(tmp_path / name), [(0, 4, 2)])
        log.append((*r[:3], blank, r[4]) if 100 <= k < end else r for k, r in enumerate(records))
        log.close()
        resumed = moo.pareto_front(truss, bounds=BOX, checkpoint=tmp_path / name)
        assert resumed.success and resumed.nfev <= end - 90
        assert behind_truss(resumed.fun).max() < 1e-6 and len(resumed) == len(whole)


def test_a_large_failing_region_and_random_crashes_are_no_outage():
    rng = np.random.default_rng(0)

    def fun(x):
        return None if x.max() > 0.2 or rng.random() < 0.02 else [x @ x, (x + 1) @ (x + 1)]

    front = moo.multistart(fun, np.r_[[[0.0] * 3], np.ones((99, 3))], bounds=(-2, 2))
    assert len(front) == 100 and "stopped working" not in front.message
