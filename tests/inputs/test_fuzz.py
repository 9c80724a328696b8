"""Odd input gets a right answer, an honest status or a clear error: no crash and no hang."""

from contextlib import suppress

import numpy as np
import pytest
from every_solver import SOLVERS, X0, fun, hess, jac
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as hnp
from scipy.optimize import LinearConstraint

import moo

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

NUMBERS = st.floats(-4, 4, width=16) | st.sampled_from([0, np.nan, np.inf, -np.inf, 1e300, -1e-300])
DTYPES = st.sampled_from(["f8", ">f8", "f4", "f2", "g", "i1", "u8", "?", "c16", "O", "U3"])
BOX = [(-3, 3)] * 2
JUNK = st.sampled_from([None, "text", {}, (), [[], [1]], [None, 1], object(), True, -1, 2**70])


def seeded(count):
    return settings(max_examples=count, derandomize=True, deadline=None, database=None)


@st.composite
def arrays(draw, shape):
    """Mostly of this shape, in any dtype and with any strides."""
    choice = draw(st.integers(0, 9))
    if choice == 9:
        return draw(JUNK)
    if choice == 8:
        shape = draw(hnp.array_shapes(min_dims=0, max_dims=4, min_side=0, max_side=3))
    array = draw(hnp.arrays(float, shape, elements=NUMBERS))
    if choice >= 6:
        array = array.astype(draw(DTYPES))
    return array.T.copy().T[..., ::-1] if array.ndim and choice % 2 else array


@st.composite
def misbehaving(draw, function, shape):
    """The function, but from some call on it returns something else, once or always."""
    if draw(st.booleans()):
        return function
    first, lasting, value = draw(st.integers(0, 12)), draw(st.booleans()), draw(arrays(shape))
    calls = iter(range(10**9))
    return lambda x: (
        value if (c := next(calls)) == first or (lasting and c > first) else function(x)
    )


@pytest.mark.parametrize("name", SOLVERS)
@seeded(80)
@given(st.data())
def test_solvers(name, data):
    def maybe(strategy, usual=None):
        return data.draw(strategy) if data.draw(st.integers(0, 3)) == 3 else usual

    arguments = {
        "fun": data.draw(misbehaving(fun, (2,))),
        "x0": maybe(arrays((2,)), X0),
        "jac": maybe(misbehaving(jac, (2, 2))),
        "hess": maybe(misbehaving(hess, (2, 2, 2))),
        "bounds": maybe(arrays((2, 2)), BOX),
        "constraints": maybe(
            st.builds(lambda f: {"type": "ineq", "fun": f}, misbehaving(sum, (1,))), ()
        ),
    }
    try:
        result = SOLVERS[name](**arguments, options={"maxfev": 3000})
    except (ValueError, TypeError) as error:
        assert any(
            word in str(error)
            for word in (*arguments, "spacing", "reference", "inhomogeneous", "add")
        )
        return
    assert result.success == (result.status == moo.Status.SUCCESS)
    if result.success:
        converged = np.atleast_1d(getattr(result, "converged", True))
        x, weights = np.atleast_2d(result.x)[converged], np.atleast_2d(result.weights)[converged]
        assert np.isfinite(x).all()
        assert np.allclose(weights.sum(axis=1), 1) or name == "set_newton"
        honest = arguments["fun"] is fun and arguments["jac"] in (None, jac)
        if honest and arguments["bounds"] is BOX and not arguments["constraints"]:
            assert np.allclose(x[:, 0], x[:, 1], atol=1e-5)


@seeded(600)
@given(arrays((3, 2)), st.none() | arrays((3, 2, 2)), st.none() | arrays((2, 2)), st.booleans())
def test_direction(jac, hess, bounds, constrained):
    constraints = LinearConstraint([1, 1], ub=1) if constrained else ()
    with suppress(ValueError, TypeError, RuntimeError):
        found = moo.direction(jac, hess, bounds=bounds, constraints=constraints)
        assert np.isfinite(found.step).all()
        assert found.weights.sum() == pytest.approx(1)
        assert bounds is not None or found.theta <= 0


@seeded(300)
@given(arrays((4, 2)), arrays((3, 2)), st.sampled_from([1, 2, 2.5, 0, np.nan, "2"]))
def test_indicators(points, reference, p):
    for indicator in (moo.gd, moo.igd, moo.averaged_hausdorff):
        with suppress(ValueError, TypeError):
            assert indicator(points, reference, p) >= 0
    with suppress(ValueError, TypeError):
        kept = moo.nondominated(points)
        rows = np.asarray(points, dtype=float)
        beaten = [((rows <= r).all(axis=1) & (rows < r).any(axis=1)).any() for r in rows]
        assert not (kept & np.array(beaten, dtype=bool)).any()
        assert kept.any() == (len(rows) > 0)


@seeded(100)
@given(arrays((2,)), misbehaving(fun, (2,)), misbehaving(jac, (2, 2)), JUNK)
def test_helpers(x, function, derivative, junk):
    with suppress(ValueError, TypeError):
        assert str(moo.check_derivatives(function, x, jac=derivative))
    for function in (moo.from_pymoo, moo.from_jax, moo.problems.get):
        with pytest.raises((ValueError, TypeError)):
            function(junk)


@pytest.mark.parametrize(
    "call",
    [
        lambda: moo.multistart(fun, n_starts=10**12, bounds=[(0, 1)] * 2),
        lambda: moo.pareto_front(fun, n_points=10**12, bounds=[(0, 1)] * 2),
        lambda: moo.trace(fun, X0, spacing=1, options={"max_points": 2**61}),
        lambda: moo.trace(lambda x: x[:2], np.ones(100_000), spacing=1),
        lambda: moo.direction(np.ones((100_000, 1))),
    ],
)
def test_a_call_beyond_the_size_limit_is_refused(call):
    with pytest.raises(ValueError, match="GiB"):
        call()
