"""`from_casadi`: a `Problem` from CasADi's symbols, with sparse exact derivatives."""

import copy
import re
import threading
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from .._inputs.arrays import float_array
from .._inputs.bounds import has_sets, lasting, parse_bounds
from .._inputs.constraints import as_entries
from .._inputs.extras import import_extra
from .._inputs.mappings import check_known
from .._inputs.objectives import parse_names
from .._inputs.outputs import parse_limits
from .._inputs.problem import Problem
from .._types import ArrayLike, BoundsLike, ConstraintsLike, Floats, Limits, Names, Selection
from .adapters import with_keys

# CasADi raises a RuntimeError for everything. These come from the user, not from a failed solver:
# Ctrl-C, `attachAssert`, and an exception in a Python `Callback`.
_FROM_THE_USER = re.compile(r'KeyboardInterrupt|Assertion error: |Error calling "\w+" for object')


class _Buffered(threading.local):
    """A CasADi function, called through memory of this thread's own to avoid its conversions.

    With `sparse`, an output comes back as a CSR array of its transpose, which has the same layout.
    With `several`, all the outputs do, as a list.
    """

    def __init__(self, function: Any, sparse: bool = False, several: bool = False) -> None:
        from scipy.sparse import csr_array

        self._arguments = function, sparse, several
        self._buffer, self._run = function.buffer()
        self._inputs = [np.zeros(function.nnz_in(i)) for i in range(function.n_in())]
        self._outputs = [np.zeros(function.nnz_out(i)) for i in range(function.n_out())]
        self._patterns = []
        for i, array in enumerate(self._inputs):
            self._buffer.set_arg(i, array.data)
        for i, array in enumerate(self._outputs):
            self._buffer.set_res(i, array.data)
            if sparse:
                layout = function.sparsity_out(i)
                parts = (array, np.array(layout.row(), int), np.array(layout.colind(), int))
                self._patterns.append(csr_array(parts, layout.shape[::-1]))

    def __reduce__(self) -> tuple[Any, ...]:
        return _Buffered, self._arguments

    def _fails(self) -> bool:
        """Run it. An integrator or a rootfinder may fail at a trial point, and prints why."""
        try:
            self._run()
        except RuntimeError as error:
            if _FROM_THE_USER.search(str(error)):
                raise
            return True
        return bool(self._buffer.ret())

    def __call__(self, *inputs: Floats) -> Any:
        for array, values in zip(self._inputs, inputs, strict=True):
            if np.size(values) != len(array):
                raise ValueError(
                    f"the symbol x has {len(array)} entries, but x0 or bounds has {np.size(values)}"
                )
            array[:] = values
        failed = self._fails()
        found: list[Any] = [array * np.nan if failed else array.copy() for array in self._outputs]
        for i, pattern in enumerate(self._patterns):
            entries, found[i] = found[i], copy.copy(pattern)  # which skips SciPy's checks
            found[i].data = entries
            found[i].indices, found[i].indptr = pattern.indices.copy(), pattern.indptr.copy()
        return found if self._arguments[2] else found[0]


def _column(casadi: Any, name: str, given: Any, kind: Any = None) -> Any:
    parts = list(given) if isinstance(given, list | tuple) else [given]
    kind = kind or (type(parts[0]) if parts else None)
    if kind not in (casadi.SX, casadi.MX):
        raise TypeError(f"{name} must be a CasADi symbol, SX or MX, got {given!r:.60}")
    try:
        column = casadi.vertcat(*(casadi.vec(kind(part)) for part in parts))
    except (NotImplementedError, TypeError) as error:
        raise TypeError(f"{name} must be made of {kind.__name__} expressions, as x is") from error
    if not column.numel():
        raise ValueError(f"{name} must not be empty")
    return column


def _side(casadi: Any, name: str, given: Any, g: Any) -> Floats:
    """The limits of g: one number, or a number for each of its entries, in pieces or not."""
    if isinstance(given, casadi.SX | casadi.MX):
        if casadi.symvar(given):
            raise ValueError(
                f"{name} must be constant, but depends on {casadi.symvar(given)[0]}. "
                "Put in the values of parameters with casadi.substitute"
            )
        given = casadi.evalf(given)
    if not isinstance(given, list | tuple):
        return np.ravel(float_array(name, np.asarray(given)), "F")
    several = isinstance(g, list | tuple)
    paired = several and len(g) == len(given)
    pieces = [_side(casadi, name, piece, g[i] if paired else 0) for i, piece in enumerate(given)]
    if paired:  # a number holds for its whole part of g
        for i, part in enumerate(g):
            size = _size(part)
            if len(pieces[i]) not in (1, size):
                raise ValueError(f"{name}[{i}] has {len(pieces[i])} entries, but g[{i}] has {size}")
            pieces[i] = np.broadcast_to(pieces[i], size)
    elif not several and {(len(pieces), len(piece)) for piece in pieces} == {
        getattr(g, "shape", ())
    }:
        return np.ravel(pieces, "F")  # the rows of a matrix
    return np.concatenate([np.empty(0), *pieces])


def _size(g: Any) -> int:
    if isinstance(g, list | tuple):
        return sum(_size(part) for part in g)
    return int(np.prod(getattr(g, "shape", ())))


def _with_derivatives(casadi: Any, name: str, x: Any, values: Any) -> list[_Buffered | None]:
    """(fun, jac, hess). CasADi has no second derivatives of some external functions."""
    try:
        fun = casadi.Function(name, [x], [casadi.densify(values)])
    except RuntimeError as error:
        raise ValueError(f"{name} must depend on no symbol but x: {error}") from None
    jac = casadi.Function(f"{name}_jac", [x], [casadi.jacobian(values, x).T])
    inputs, sums = [x], casadi.vertsplit(values)
    if name == "g":  # SciPy's form
        inputs.append(type(x).sym("weights", values.numel()))
        sums = [casadi.dot(inputs[1], casadi.densify(values))]
    try:
        hess = casadi.Function(f"{name}_hess", inputs, [casadi.hessian(s, x)[0] for s in sums])
    except RuntimeError:
        return [_Buffered(fun), _Buffered(jac, True), None]
    return [_Buffered(fun), _Buffered(jac, True), _Buffered(hess, True, name == "f")]


def _by_name(keys: tuple[str, ...], sizes: list[int], function: Any, x: Floats) -> Any:
    return with_keys(keys, sizes, function(x))


def from_casadi(
    x: Any,
    f: Any,
    g: Any = None,
    lbg: ArrayLike | None = None,
    ubg: ArrayLike | None = None,
    *,
    bounds: BoundsLike = None,
    constraints: ConstraintsLike = (),
    n_obj: int | None = None,
    maximize: Selection = None,
    names: Names = None,
    limits: Limits = None,
) -> Problem:
    """A `Problem` with sparse exact Jacobians and Hessians, from CasADi expressions.

    Where an integrator or a rootfinder fails, the call counts as failed, as a NaN does.

    Parameters
    ----------
    x : SX or MX, or a list of them
        The variables. Matrices are taken column by column, as by ``casadi.vec``.
    f : expression, list or mapping of expressions
        The objectives.
    g : expression or list of expressions, optional
        The constraints ``lbg <= g <= ubg``. As in ``nlpsol``, a side that is not given is infinite.
    lbg, ubg : array_like, constant expression or list of them, optional
        Taken end to end. If `g` is a list of the same length, a number holds for its whole part.
    constraints : constraint or sequence of constraints
        Further ones, as in `Problem`. They come after `g`.
    bounds, n_obj, maximize, names, limits
        As in `Problem`.

    Examples
    --------
    >>> import casadi
    >>> x = casadi.SX.sym("x", 2)
    >>> problem = from_casadi(x, {"area": x[0] * x[1], "rim": x[0] + x[1]}, maximize="area")
    >>> problem.jac([2.0, 3.0]).toarray().tolist()
    [[3.0, 2.0], [1.0, 1.0]]
    """
    from scipy.optimize import Bounds, NonlinearConstraint

    casadi = import_extra("casadi", "casadi", "moo.from_casadi")
    x = _column(casadi, "x", x)
    if not (x.is_valid_input() and x.is_dense()):
        raise ValueError("x must consist of plain symbols, not of expressions")
    if isinstance(f, Mapping):
        entries = {str(key): value for key, value in f.items()}
        limited = parse_limits(limits)
        names = parse_names(names) or tuple(name for name in entries if name not in limited)
        keys = tuple(dict.fromkeys([*names, *limited]))
        check_known("names or limits" if limited else "names", keys, entries)
        f = [_column(casadi, "f", entries[key], type(x)) for key in keys]
    elif limits:
        raise TypeError("with limits, f must be a mapping of expressions")
    functions: list[Any] = _with_derivatives(casadi, "f", x, _column(casadi, "f", f, type(x)))
    if limits:
        sizes = [_size(part) for part in f]
        functions = [part and partial(_by_name, keys, sizes, part) for part in functions]
    fun, jac, hess = functions
    constraints = tuple(as_entries(constraints))
    if g is not None and not _size(g):
        pass
    elif (g is None) != (lbg is None and ubg is None):
        raise ValueError("g needs lbg or ubg, and they need g. For equalities, give both as 0")
    elif g is not None:
        parts: list[Any] = _with_derivatives(casadi, "g", x, _column(casadi, "g", g, type(x)))
        lower = _side(casadi, "lbg", -np.inf if lbg is None else lbg, g)
        upper = _side(casadi, "ubg", np.inf if ubg is None else ubg, g)
        constraints = (NonlinearConstraint(parts[0], lower, upper, *parts[1:]), *constraints)
    if bounds is not None and not has_sets(bounds := lasting(bounds)):
        bounds = Bounds(*parse_bounds(bounds, x.numel()))
    return Problem(
        fun,
        jac=jac,
        hess=hess,
        bounds=bounds,
        constraints=constraints,
        n_obj=n_obj,
        maximize=maximize,
        names=names,
        limits=limits,
    )
