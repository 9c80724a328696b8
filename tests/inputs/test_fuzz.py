"""Odd input gets a right answer, an honest status or a clear error: no crash and no hang."""

from collections import deque
from contextlib import suppress
from fractions import Fraction
from itertools import product

import numpy as np
import pandas as pd
import pytest
from every_solver import SOLVERS, X0, fun, hess, jac
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as hnp
from scipy.optimize import LinearConstraint
from simulators import BEAM, Counted, beam

import moo

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

NUMBERS = st.floats(-4, 4, width=16) | st.sampled_from([0, np.nan, np.inf, -np.inf, 1e300, -1e-300])
DTYPES = st.sampled_from(["f8", ">f8", "f4", "f2", "g", "i1", "u8", "?", "c16", "O", "U3"])
MAXFEV = 20_000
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
    honest = arguments["fun"] is fun and arguments["jac"] in (None, jac)
    usual = honest and arguments["bounds"] is BOX and not arguments["constraints"]
    sound = usual and arguments["hess"] in (None, hess)
    try:
        result = SOLVERS[name](**arguments, options={"maxfev": MAXFEV})
    except (ValueError, TypeError) as error:
        assert not (sound and arguments["x0"] is X0)
        assert any(
            word in str(error)
            for word in (*arguments, "spacing", "reference", "inhomogeneous", "add")
        )
        return
    assert result.nfev <= MAXFEV
    assert result.success == (result.status == moo.Status.SUCCESS)
    assert result.success or not (sound and np.shape(arguments["x0"]) == (2,))
    converged = np.atleast_1d(getattr(result, "converged", result.success))
    x, weights = np.atleast_2d(result.x)[converged], np.atleast_2d(result.weights)[converged]
    assert len(x) or not result.success
    assert np.isfinite(x).all()
    assert np.isfinite(np.atleast_2d(result.fun)[converged]).all()
    assert np.allclose(weights.sum(axis=1), 1) or name == "set_newton"
    if usual and result.success:
        assert np.allclose(x, x[:, :1].clip(0, 1), atol=1e-5)
        assert np.allclose(np.atleast_2d(result.fun)[converged], [fun(point) for point in x])


NAMES = st.sampled_from([None, None, ["a", "b"], ("b", "a"), ["a"], ["a", "a"], ["a", "c"], "ab"])
CHOICES = st.sampled_from([None, False, True, "a", "c", ["b"], [], [False, True], [True], [0, 1]])


@pytest.mark.parametrize("name", ["minimize", "multistart", "trace", "pareto_front"])
@seeded(80)
@given(st.sampled_from(["vector", "mapping", "list"]), NAMES | JUNK, CHOICES | JUNK, st.booleans())
def test_names_and_signs(name, form, names, maximize, exact):
    """The model is rewritten to suit the keywords, so whatever is accepted has the same answer."""
    keys = [str(key) for key in names] if isinstance(names, list | tuple) else None
    order = keys if keys and (form != "mapping" or set(keys) <= {"a", "b"}) else ["a", "b"]
    chosen = maximize if isinstance(maximize, list) else [maximize] * 2
    up = {key for key, c in zip(order, chosen, strict=False) if c is True}
    up |= {c for c in chosen if isinstance(c, str)}
    labels = ["a", "b"] if form == "mapping" else [*order, "?"][:2]
    signs = np.array([-1 if label in up else 1 for label in labels])

    def written(function):
        parts = [lambda x, j=j: signs[j] * function(x)[j] for j in range(2)]
        if form == "mapping":
            return lambda x: {"a": parts[0](x), "b": parts[1](x)}
        return parts if form == "list" else lambda x: [part(x) for part in parts]

    given = {"jac": written(jac) if exact else None, "names": names, "maximize": maximize}
    try:
        result = SOLVERS[name](written(fun), bounds=BOX, **given)
    except (ValueError, TypeError) as error:
        assert "names" in str(error) or "maximize" in str(error) or "unknown name" in str(error)
        assert names is not None or repr(maximize) not in ("None", "True", "[]", "[False, True]")
        return
    assert result.success
    x = np.atleast_2d(result.x)
    assert np.allclose(x, x[:, :1].clip(0, 1), atol=1e-5)
    columns = [labels.index(key) for key in result.names or labels]
    assert np.allclose(result.fun, [(signs * fun(point))[columns] for point in x])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"names": b"ab"}, "names must be a sequence"),
        ({"names": frozenset("ab")}, "names must be a sequence"),
        ({"names": np.array("ab")}, "names must be a sequence"),
        ({"fun": lambda x: {"a": x[0], "b": x[1], "note": "ok"}}, "'ok' for 'note'.*names="),
        ({"fun": lambda x: {1: x[0], "1": x[1], 2: 0}}, "keys that differ"),
        ({"names": ["a", "b"], "jac": lambda x: {"a": x}}, "'b' in what jac returned"),
        ({"options": {"noise": True}}, "size of the noise"),
        ({"goal": [1e-320, 1]}, "too small"),
        ({"weight": [1e-320, 1]}, "too small"),
    ],
)
def test_a_slip_is_named(given, message):
    with pytest.raises((ValueError, TypeError), match=message):
        moo.attain(**{"fun": fun, "x0": X0, "goal": [2, 2]} | given)


@pytest.mark.parametrize("name", ["minimize", "pareto_front"])
@seeded(40)
@given(st.sampled_from(["entry", "mapping", "list"]), misbehaving(lambda x: fun(x)[1], ()))
def test_one_objective_misbehaves(name, form, second):
    def mapping(x):
        value = second(x)
        return {"a": fun(x)[0], "b": value} if form == "entry" or np.isscalar(value) else value

    model = [lambda x: fun(x)[0], second] if form == "list" else mapping
    try:
        result = SOLVERS[name](model, bounds=BOX, options={"maxfev": 500})
    except (ValueError, TypeError) as error:
        assert "fun" in str(error)
    else:
        assert result.nfev <= 500
        assert np.isfinite(result.fun).all() or not result.success


@seeded(150)
@given(
    hnp.arrays(float, st.tuples(st.integers(0, 5), st.integers(1, 4)), elements=NUMBERS), st.data()
)
def test_the_knee_and_the_table_of_any_front(values, data):
    count, m = values.shape
    converged, up, log = (data.draw(hnp.arrays(bool, size)) for size in (count, m, m))
    signs, rows = np.where(up, -1.0, 1.0), np.arange(count)
    front = moo.Front(
        rows[:, None], values, values, rows, rows, converged, 0, 0, 0, False, moo.Status.MAXFEV, "",
        _signs=signs, _log=log,
    )  # fmt: skip
    table = front.to_frame().to_numpy(float)
    assert np.array_equal(table, np.c_[values, rows, converged], equal_nan=True)
    usable = np.isfinite(values).all(axis=1) & (converged | ~converged.any())
    if not usable.any():
        with pytest.raises(ValueError, match="no knee"):
            front.knee()
        return
    [row] = front.knee().nit
    others, knee = values[usable] * signs, values[row] * signs
    assert usable[row]
    assert not ((others <= knee).all(axis=1) & (others < knee).any(axis=1)).any()


@seeded(150)
@given(arrays((2,)), st.none() | arrays((2,)))
def test_goals(goal, weight):
    try:
        result = moo.attain(fun, X0, goal, weight, bounds=BOX)
    except (ValueError, TypeError) as error:
        assert "goal" in str(error) or "weight" in str(error)
        return
    goal = np.asarray(goal, float)
    weight = np.where(goal, abs(goal), 1) if weight is None else np.full(2, weight, float)
    front = np.array([fun(np.full(2, t)) for t in np.linspace(0, 1, 201)])
    allowed, soft = front[(front <= goal)[:, weight == 0].all(axis=1)], weight > 0
    if (
        abs(
            np.log10(abs(np.r_[goal, weight]), where=np.r_[goal, weight] != 0, out=np.zeros(4))
        ).max()
        < 9
    ):
        assert result.success or not (front < goal)[:, ~soft].all(axis=1).any()
    if result.success:
        assert (result.fun <= goal + 1e-8)[~soft].all()
        levels = ((allowed - goal) / weight)[:, soft].max(axis=1, initial=-np.inf)
        assert (((result.fun - 1e-6 - goal) / weight)[soft] <= levels.min(initial=np.inf)).all()


@seeded(40)
@given(CHOICES | JUNK)
def test_log(log):
    try:
        front = SOLVERS["pareto_front"](fun, bounds=BOX, names=["a", "b"], log=log)
    except (ValueError, TypeError) as error:
        assert "log" in str(error)
    else:
        assert (front.success, len(front), len(front.knee())) == (True, 8, 1)
        assert np.allclose(front.x, front.x[:, :1].clip(0, 1), atol=1e-5)


@seeded(100)
@given(st.sampled_from(["maxtime", "noise", "disp"]), arrays((2,)) | arrays(()))
def test_options(key, value):
    try:
        result = moo.minimize(fun, X0, options={key: value})
    except (ValueError, TypeError) as error:
        assert key in str(error)
    else:
        assert result.success or key != "disp"
        assert (fun(result.x) <= fun(np.array(X0)) + result.noise).all()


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
    for function in (
        moo.from_pymoo,
        moo.from_jax,
        lambda x: moo.from_casadi(x, x),
        moo.problems.get,
    ):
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


def spheres(x):
    return [x @ x, (x - 3) @ (x - 3)]


CONTAINERS = st.sampled_from(
    [list, tuple, iter, deque, pd.Series, lambda entries: dict(enumerate(entries)).values()]
)
SETS = st.sampled_from([set, frozenset, lambda values: dict.fromkeys(values).keys()])
SCALARS = st.sampled_from([float, np.float32, Fraction])
FLAGS = st.sampled_from(
    [list, tuple, np.array, np.int8, np.float64, pd.Series, lambda flags: np.array(flags, object)]
)


@seeded(60)
@given(st.data())
def test_discrete_variables_in_every_form(data):
    """Few enough designs are all evaluated, so the front is that of the enumeration."""
    bounds, integrality, allowed = [], [], []
    for _ in range(data.draw(st.integers(1, 3))):
        halves = data.draw(st.lists(st.integers(-4, 8), min_size=1, max_size=3, unique=True))
        values = np.array(halves) / 2
        if data.draw(st.booleans()):
            bounds.append(data.draw(SETS)(map(data.draw(SCALARS), values.tolist())))
            integrality.append(data.draw(st.booleans()))
            allowed.append(values)
        else:
            bounds.append((values[0], values[0] + 2.5))
            integrality.append(True)
            allowed.append(np.ceil(values[0]) + np.arange(3))
    designs, model = np.array([*product(*allowed)]), Counted(spheres)
    given = {"bounds": data.draw(CONTAINERS)(bounds), "integrality": data.draw(FLAGS)(integrality)}
    if data.draw(st.booleans()):
        front = moo.pareto_front(moo.Problem(model, **given))
    else:
        front = moo.pareto_front(model, **given)
    values = {tuple(spheres(x)) for x in designs}
    best = {v for v in values if not any(w != v and np.less_equal(w, v).all() for w in values)}
    assert front.success and set(map(tuple, front.fun)) == best
    assert sorted(map(tuple, model.points)) == sorted(map(tuple, designs))


@pytest.mark.parametrize("entry", [{1: "steel", 3: "brass"}, range(2), range(4), [0, 1, 3]])
def test_a_catalogue_that_is_no_set_is_refused(entry):
    with pytest.raises((ValueError, TypeError), match=r"bounds must be.*given as a set"):
        moo.pareto_front(spheres, bounds=[(0, 1), entry])


@pytest.mark.parametrize("container", [list, iter, deque])
def test_a_descent_refuses_a_set_in_any_container(container):
    with pytest.raises(ValueError, match=r"Only moo\.pareto_front"):
        moo.minimize(spheres, X0, bounds=container([(0, 1), {1, 2}]))


@seeded(40)
@given(st.data())
def test_limits_in_every_form(data):
    """Limits on x itself are a box, in which the point nearest to another is known."""
    sides, box = [], []
    for sign in (-1, 1):
        sizes = data.draw(st.lists(st.sampled_from([1, 2.5, np.inf]), min_size=2, max_size=2))
        sizes = sizes if (several := data.draw(st.booleans())) else sizes[:1] * 2
        blank = data.draw(st.sampled_from([None, sign * np.inf]))
        side = [sign * size if size < np.inf else blank for size in sizes]
        form = data.draw(st.sampled_from([list, tuple, np.array]))
        sides.append(form(side) if several else side[0])
        box.append(sign * np.array(sizes))
    key = data.draw(st.sampled_from(["g", 7, np.str_("g")]))
    entry = data.draw(st.sampled_from([np.array, list, tuple, pd.Series]))
    limits, centre = {key: data.draw(st.sampled_from([list, tuple]))(sides)}, np.array([3, -2])
    result = moo.minimize(
        lambda x: {"f": (x - centre) @ (x - centre), key: entry(x)}, [0, 0], limits=limits
    )
    assert result.success and result.names == ("f",)
    assert np.allclose(result.x, centre.clip(*box), atol=1e-5)
    assert np.array_equal(result.outputs[str(key)], result.x)


@pytest.mark.parametrize("pair", [{0, 1}, {0: 1, 1: 2}, {"min": 0, "max": 1}, b"ab", None, [1]])
def test_limits_that_are_no_pair_are_refused(pair):
    with pytest.raises(ValueError, match=r"limits\['stress'\] must be a pair"):
        moo.minimize(beam, X0, limits={"stress": pair})


@seeded(80)
@given(arrays((2,)), misbehaving(lambda x: beam(x)["stress"], ()))
def test_a_limit_or_its_entry_misbehaves(pair, stress):
    limits = BEAM["limits"] | {"stress": pair}
    try:
        result = moo.minimize(
            lambda x: beam(x) | {"stress": stress(x)}, X0, limits=limits, options={"maxfev": 100}
        )
    except (ValueError, TypeError) as error:
        assert any(word in str(error) for word in ("limits", "'stress'", "fun must"))
    else:
        assert result.nfev <= 100 and list(result.outputs) == ["stress", "age"]


def test_none_within_a_limited_entry_is_a_failed_call():
    def model(x):
        return beam(x) | {"stress": [2 - 2 * x[1], None if x[0] > 1.5 else 0]}

    starts = [[2, 1], [0.5, 1], [1.8, 1]]
    front = moo.multistart(model, starts, **BEAM)
    assert front.converged.tolist() == [False, True, False]


def table(rows):
    return pd.DataFrame([row if isinstance(row, dict) else {} for row in rows])


def vectors(rows):
    return [[row["cost"], -row["mass"]] if isinstance(row, dict) else row for row in rows]


RESULTS = [list, tuple, pd.Series, np.array, table, lambda rows: table(rows).to_dict("list")]


@seeded(60)
@given(
    st.sampled_from([np.array, np.ndarray.tolist, pd.DataFrame, np.float32, np.asfortranarray]),
    st.sampled_from([*RESULTS, vectors]),
    st.lists(st.sampled_from([True, None, np.nan, np.inf]), max_size=4),
)
def test_data_in_every_form_comes_back_as_evaluations(points, results, fates):
    x = np.column_stack([np.arange(len(fates) + 1) / 4, np.ones(len(fates) + 1)])
    worked = np.array([fate is True for fate in [True, *fates]])
    rows = [beam(p) if fate is True else fate for p, fate in zip(x, [True, *fates], strict=True)]
    expected, given = np.column_stack([beam(x)["cost"], beam(x)["mass"]]), BEAM
    model = Counted(beam)
    if results is vectors:
        model, expected = Counted(lambda x: vectors([beam(x)])[0]), expected * [1, -1]
        given = {"bounds": BEAM["bounds"], "maximize": [False, True]}
    data = points(x), results(rows)
    for _ in range(2):
        front = moo.pareto_front(
            model, data=data, options={"maxfev": 3, "surrogate": False}, **given
        )
        data = seen = front.evaluations
        at = [np.flatnonzero((seen.x == point).all(axis=1)).item() for point in x]
        assert np.array_equal(seen.feasible[at], worked)
        assert np.array_equal(seen.fun[at][worked], expected[worked])
        assert len(seen.to_frame()) == len(seen)
    assert not set(map(tuple, x)) & set(map(tuple, model.points))


@seeded(120)
@given(arrays((3, 2)), arrays((3, 2)) | st.dictionaries(st.sampled_from("abc"), arrays((3,))))
def test_odd_data(x, results):
    options = {"maxfev": 2, "surrogate": False}
    try:
        front = moo.pareto_front(
            fun, bounds=BOX, names=["a", "b"], data=(x, results), options=options
        )
    except (ValueError, TypeError) as error:
        assert str(error).startswith(
            ("in data, x ", "in data, fun ", "in data, the", "in data, each")
        )
    else:
        assert front.nfev <= 2 and np.isfinite(front.fun).all() and (abs(front.x) <= 3).all()


def test_what_is_like_an_evaluations_is_refused_as_data():
    front = moo.pareto_front(fun, bounds=BOX, n_points=3)
    for data in (front, front.evaluations.to_frame(), {"x": front.x, "fun": front.fun}):
        with pytest.raises(TypeError, match=r"data must be a pair \(x, fun\), or an Evaluations"):
            moo.pareto_front(fun, bounds=BOX, data=data)


MEMBERS = NUMBERS | st.sampled_from([None, "a", (1, 2), True, 1j, 10**400])


@seeded(120)
@given(st.sets(MEMBERS, max_size=3) | arrays((2,)), arrays((2,)) | st.none())
def test_odd_catalogues_and_integers(entry, integrality):
    model, options = Counted(spheres), {"maxfev": 10, "surrogate": False}
    try:
        moo.pareto_front(model, bounds=[(-2, 2), entry], integrality=integrality, options=options)
    except (ValueError, TypeError) as error:
        assert "bounds" in str(error) or "integrality" in str(error)
    else:
        assert not isinstance(entry, set) or {x[1] for x in model.points} <= entry


def test_a_result_in_place_of_its_array_is_named():
    front = moo.pareto_front(fun, bounds=BOX, n_points=3)
    for indicator in (moo.hypervolume, moo.igd):
        for points in (front, front.evaluations):
            with pytest.raises(TypeError, match=r"points must be numbers.*its fun"):
                indicator(points, [9, 9])


KINDS = [KeyError, LookupError, Exception, OSError]
COLLECTIONS = st.sampled_from([tuple, list, set, lambda kinds: kinds[0] if kinds else ()])


@seeded(60)
@given(
    st.sampled_from(["fun", "jac", "constraint"]),
    st.lists(st.sampled_from(KINDS), max_size=2),
    COLLECTIONS,
    st.permutations([[2.5, 0], [2, -1]]),
)
def test_catch_in_every_form(where, kinds, collection, starts):
    def crashing(function):
        return lambda x: function(x) if x[0] < 2.25 else {}["mesh"]

    parts = {"fun": fun, "jac": jac, "constraint": lambda x: 9 - x}
    parts[where] = crashing(parts[where])
    given = {"constraints": {"type": "ineq", "fun": parts.pop("constraint")}, "x0": starts}
    catch = collection(kinds)
    if issubclass(KeyError, catch if isinstance(catch, type) else tuple(catch)):
        front = moo.multistart(**parts, **given, options={"catch": catch})
        assert front.converged.tolist() == [start[0] < 2.25 for start in starts]
    else:
        with pytest.raises(KeyError, match="mesh"):
            moo.multistart(**parts, **given, options={"catch": catch})


@seeded(60)
@given(
    st.sampled_from(["catch", "surrogate"]),
    JUNK | st.sampled_from([np.True_, False, 1, KeyError(), BaseException, int, [OSError, 1]]),
)
def test_odd_catch_and_surrogate(key, value):
    options = {"maxfev": 6, "surrogate": False, key: value}
    is_flag = isinstance(value, bool | np.bool_)
    if value is None or (is_flag if key == "surrogate" else type(value) is tuple):
        front = moo.pareto_front(fun, bounds=BOX, options=options)
        assert front.status == moo.Status.MAXFEV and front.nfev <= 6 and len(front)
    else:
        with pytest.raises(TypeError, match=rf"options\['{key}'\] must be"):
            moo.pareto_front(fun, bounds=BOX, options=options)


@seeded(150)
@given(arrays((4, 2)), arrays((2,)))
def test_hypervolume_of_anything(points, reference):
    try:
        volume = moo.hypervolume(points, reference)
    except (ValueError, TypeError) as error:
        assert "points" in str(error) or "reference" in str(error)
        return
    corner = np.asarray(reference, float)
    rows = np.asarray(points, float).reshape(-1, len(corner)) if np.size(points) else []
    boxes = [np.prod(corner - row) for row in rows if (row < corner).all()]
    assert max(boxes, default=0) * (1 - 1e-12) <= volume <= sum(boxes) * (1 + 1e-12)
