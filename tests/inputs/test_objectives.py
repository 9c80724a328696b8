"""Signs, names, mappings and lists: the same problem written another way has the same answer."""

import ctypes
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from every_solver import BOUNDS, CENTRES, SOLVERS, X0, fun, hess, jac, with_second_start
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import moo

SIGNS = np.array([1, -1])
NAMES = ("cost", "yield")
EXACT = {"fun": fun, "jac": jac, "hess": hess}
REFERENCE = np.array([[1.7, 2.2], [2.2, 1.7]])


def signed(function):
    return lambda x: (function(x).T * SIGNS).T


def mapping(function):
    return lambda x: dict(zip(NAMES, signed(function)(x), strict=True))


def listed(function):
    return [lambda x, j=j: signed(function)(x)[j] for j in range(2)]


def in_batches(function):
    return lambda points: dict(
        zip(NAMES, np.stack([*map(signed(function), points)], 1), strict=True)
    )


def compiled(function):
    def callback(n, m, x, out, data):
        values = np.ravel(function(np.array(x[:n])))
        np.ctypeslib.as_array(out, values.shape)[:] = values
        return 0

    whole, doubles = ctypes.c_int, ctypes.POINTER(ctypes.c_double)
    return ctypes.CFUNCTYPE(whole, whole, whole, doubles, doubles, ctypes.c_void_p)(callback)


def each(form, **more):
    return moo.Problem(**{role: form(function) for role, function in EXACT.items()}, **more)


FORMS = {
    "booleans": each(signed, maximize=[False, True], names=NAMES),
    "mapping": each(mapping, maximize={"yield": True, "cost": False}),
    "lists": each(listed, maximize=["yield"], names=NAMES),
    "vectorized": each(in_batches, maximize={"yield"}, vectorized=True),
    "compiled": each(lambda f: compiled(signed(f)), maximize="yield", names=NAMES, n_obj=2),
    "picked from a series": replace(
        each(mapping, maximize="yield", names=NAMES),
        fun=lambda x: pd.Series({"other": np.nan} | mapping(fun)(x))[::-1],
    ),
    "sparse": replace(
        each(signed, maximize=np.array([False, True]), names=NAMES),
        jac=lambda x: sparse.csr_array(signed(jac)(x)),
        hess=lambda x: [sparse.coo_array(h) for h in signed(hess)(x)],
    ),
    "sparse lists": replace(
        each(listed, maximize="yield", names=NAMES),
        jac=[lambda x, f=f: sparse.csr_array([f(x)]) for f in listed(jac)],
        hess=[lambda x, f=f: sparse.csr_array(f(x)) for f in listed(hess)],
    ),
}


def solver(name, signs=1):
    if name == "set_newton":
        return lambda f, **more: moo.set_newton(f, with_second_start(X0), REFERENCE * signs, **more)
    return SOLVERS[name]


@pytest.mark.parametrize("name", ["minimize", "multistart", "pareto_front", "trace", "set_newton"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_in_every_solver(name, form):
    plain, seen = [], []
    expected = solver(name)(fun, jac=jac, hess=hess, bounds=BOUNDS, callback=plain.append)
    result = solver(name, SIGNS)(FORMS[form], bounds=BOUNDS, callback=seen.append)
    assert result.success
    assert "cost, yield" in repr(result)
    for ours, theirs in zip([*seen, result], [*plain, expected], strict=True):
        assert ours.names == NAMES
        assert_array_equal(ours.x, theirs.x)
        assert_array_equal(ours.fun, theirs.fun * SIGNS)
        assert_array_equal(ours.weights, theirs.weights)
    if name == "minimize":
        assert_array_equal(result.jac, signed(jac)(result.x))
    else:
        kept = pickle.loads(pickle.dumps(result))[::-1].nondominated()
        assert_array_equal(kept.x, expected[::-1].nondominated().x)


@pytest.mark.parametrize("form", FORMS)
def test_derivatives_are_checked_in_every_form(form):
    assert moo.check_derivatives(FORMS[form], [0.3, 0.8])


def both(function):
    return lambda x: (function(fun)(x), function(jac)(x))


@pytest.mark.parametrize(
    "given",
    [
        {"fun": mapping(fun)},
        {"fun": mapping(fun), "jac": "cs"},
        {"fun": both(mapping), "jac": True},
        {"fun": [both(lambda f, j=j: listed(f)[j]) for j in range(2)], "jac": True, "names": NAMES},
    ],
)
def test_other_sources_of_derivatives(given):
    result = moo.minimize(**given, x0=X0, maximize="yield")
    assert result.success
    assert_allclose(result.x, moo.minimize(fun, X0, jac=jac).x, atol=1e-6)
    assert_allclose(result.jac, signed(jac)(result.x), atol=1e-6)


def test_a_vectorized_list_with_args():
    parts = [lambda x, c, j=j: SIGNS[j] * np.cosh(x - c[j]).sum(axis=1) for j in range(2)]
    problem = moo.Problem(parts, args=(CENTRES,), vectorized=True, maximize=[False, True])
    assert_array_equal(moo.minimize(problem, X0).x, moo.minimize(fun, X0).x)


@pytest.mark.parametrize("form", ["mapping", "compiled"])
def test_workers_and_a_cone(form):
    common = {"n_starts": 6, "bounds": BOUNDS, "options": {"cone": [[1, 0.5], [0.5, 1]]}}
    front = moo.multistart(FORMS[form], workers=2, **common)
    assert front.success
    assert_array_equal(front.fun, moo.multistart(moo.Problem(**EXACT), **common).fun * SIGNS)


def test_a_maximised_float32_model_keeps_its_precision():
    def single(x):
        return fun(x).astype(np.float32)

    result, plain = moo.minimize(lambda x: -single(x), X0, maximize=True), moo.minimize(single, X0)
    assert (result.success, result.nfev) == (True, plain.nfev)
    assert_array_equal(result.x, plain.x)


def test_references_and_spacings_by_name():
    starts, problem = with_second_start(X0), FORMS["mapping"]
    expected = moo.set_newton(problem, starts, REFERENCE * SIGNS)
    columns = {"yield": -REFERENCE[:, 1], "cost": REFERENCE[:, 0]}
    for reference in (columns, pd.DataFrame({"x1": 0} | columns)):
        assert_array_equal(moo.set_newton(problem, starts, reference).x, expected.x)
    curve = moo.trace(problem, X0, spacing={"yield": 0.4, "cost": 0.1})
    assert_array_equal(curve.x, moo.trace(problem, X0, spacing=[0.1, 0.4]).x)
    with pytest.raises(ValueError, match="'mass' in reference; known are 'cost', 'yield'"):
        moo.set_newton(problem, starts, {"cost": [1], "mass": [1]})
    with pytest.raises(ValueError, match="reference has no entry for 'yield'"):
        moo.set_newton(problem, starts, {"cost": [1]})


def changing_keys():
    keys = iter([NAMES] + [("cost", "mass")] * 99)
    return lambda x: dict(zip(next(keys), fun(x), strict=True))


@pytest.mark.parametrize(
    ("arguments", "error", "text"),
    [
        ({"maximize": "yeild"}, ValueError, "'yeild' in maximize; known are 'cost', 'yield'"),
        ({"names": ["cost", "mass"]}, ValueError, "'mass'.*known are 'cost', 'yield'"),
        ({"fun": changing_keys()}, ValueError, "'yield'.*known are 'cost', 'mass'"),
        ({"fun": fun, "maximize": "yield"}, ValueError, "have no names"),
        ({"maximize": [0, 1]}, TypeError, "maximize must be True, 2 booleans, or names"),
        ({"maximize": {"cost": False}}, ValueError, "maximize has no entry for 'yield'"),
        ({"fun": lambda x: {"a": x}}, ValueError, "one number for each of the keys"),
        ({"maximize": [True]}, ValueError, "each of 2 objectives"),
        ({"fun": fun, "names": ["a"]}, ValueError, "each of 2 objectives"),
        ({"fun": fun, "names": "ab"}, TypeError, "names must be a sequence"),
        ({"fun": fun, "names": ["a", "a"]}, ValueError, "differ"),
        ({"fun": [sum, 3]}, TypeError, r"fun\[1\] must be callable"),
        ({"fun": [compiled(sum)]}, TypeError, "one compiled fun for all"),
        ({"jac": listed(jac)[:1], "maximize": True}, ValueError, r"jac must return shape \(2, 2\)"),
        ({"fun": FORMS["mapping"], "maximize": True}, TypeError, "maximize was given twice"),
        ({"fun": lambda x: {"a": 0, "b": np.inf}, "maximize": "b"}, ValueError, "is inf .*'b'"),
        ({"options": {"noise": [1, 2, 3]}}, ValueError, "noise"),
    ],
)
def test_a_mistake_is_named(arguments, error, text):
    with pytest.raises(error, match=text):
        moo.minimize(**{"fun": mapping(fun), "x0": X0} | arguments)


@pytest.mark.parametrize("columns", [None, ["u", "v"], ["b", "a"]])
@pytest.mark.parametrize("paired", [False, True])
def test_the_rows_of_a_table_are_taken_by_their_labels(columns, paired):
    def values(x):
        return {"a": x @ x, "b": (x - 1) @ (x - 1)}

    def solve(index):
        def table(x):
            return pd.DataFrame([2 * x, 2 * x - 2], index, columns)

        given = (lambda x: (values(x), table(x)), True) if paired else (values, table)
        return moo.minimize(given[0], [2.0, -1.5], jac=given[1], names=["b", "a"])

    result = solve(["a", "b"])
    assert result.success
    assert_array_equal(result.jac, [2 * result.x - 2, 2 * result.x])
    if columns != ["b", "a"]:
        with pytest.raises(ValueError, match="unknown name 'b' in what jac returned"):
            solve(["a", "c"])
