"""`check_derivatives`: the user's derivatives against differences."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .._calls.evaluator import new_evaluator
from .._core.bindings import Evaluator
from .._core.conversion import check_size, returned_array
from .._inputs.arrays import first_not_finite, one_point, real_number
from .._inputs.bounds import parse_bounds
from .._inputs.functions import VectorFunction, is_given
from .._inputs.lattice import held_at, parse_lattice, without_sets
from .._inputs.model import Model, as_problem, build_model
from .._inputs.native import is_native
from .._inputs.problem import Problem
from .._types import (
    ArrayLike,
    BoundsLike,
    ConstraintsLike,
    Floats,
    Function,
    Hessian,
    Jacobian,
    Limits,
    Names,
    Selection,
)
from .slopes import SAFETY, Slopes, slopes, units

_TOL = 1e-5  # passes derivatives in single precision, and is far below any slip in a formula
_NEGLIGIBLE = 1e-4  # of a function's largest entry: below it, errors are judged absolutely
_TOO_VAGUE = 0.02  # of a function's largest entry: differences this uncertain confirm nothing
_LOST = 1e6  # a differenced Jacobian has about this many times the rounding error of the values
_BYTES = 80.0  # for an entry of a Hessian, of which the comparison holds ten arrays
_TRANSPOSED = "looks transposed: it must have a row for each value and a column for each variable"


@dataclass(frozen=True)
class DerivativeReport:
    """What `check_derivatives` found. It is true if all is well, and prints its message.

    Attributes
    ----------
    success : bool
    name : str
        The callable with the entry that is most wrong, such as "jac" or "constraints[0].hess".
    index : tuple of int
        That entry. It is empty if the shape is at fault.
    given, estimate : float
        The entry from the callable, and from differences.
    error : float
        Their relative difference, beyond the uncertainty of the estimate.
    message : str
    """

    success: bool
    name: str
    index: tuple[int, ...]
    given: float
    estimate: float
    error: float
    message: str

    def __bool__(self) -> bool:
        return self.success

    def __repr__(self) -> str:
        return self.message


def check_derivatives(
    fun: Function | Problem,
    x: ArrayLike,
    *,
    args: Any = (),
    jac: Jacobian = None,
    hess: Hessian = None,
    bounds: BoundsLike = None,
    constraints: ConstraintsLike = (),
    maximize: Selection = None,
    names: Names = None,
    limits: Limits = None,
    tol: float | None = None,
) -> DerivativeReport:
    """Compare each given `jac` and `hess`, of objectives and constraints, with differences at x.

    Choose a point with no special values: at zero, many wrong formulas give the right answer.
    Each derivative costs 20 n evaluations, all within the bounds. Hessians are compared with
    differences of the Jacobians, so they are checked only once those are right. Noise in the
    values is measured and allowed for.

    Parameters
    ----------
    x : array_like, shape (n,)
        The point. It is clipped to the bounds. Integers and catalogues are held as they are in it.
    tol : float, optional
        The relative error allowed in an entry. The default is 1e-5.
    fun, args, jac, hess, bounds, constraints, maximize, names, limits
        As in `minimize`.

    Returns
    -------
    DerivativeReport
        True if every entry was confirmed. It has the `name` of the callable, and the `index`,
        `given` value, `estimate` and relative `error` of the entry that is most wrong.

    Examples
    --------
    >>> check_derivatives(lambda x: x**2, [1.0, 3.0], jac=lambda x: [[2 * x[0], 0], [0, x[1]]])
    jac[1, 1] is 3, but differences give 6 (relative error 0.5). 1 of 4 entries are wrong.
    """
    problem = as_problem(fun, args, jac, hess, bounds, constraints, maximize, names, limits)
    tol = _TOL if tol is None else real_number("tol", tol, 0, 1)
    x, (problem, sets) = one_point("x", x), without_sets(problem)
    lattice, box = parse_lattice(problem.integrality, sets, parse_bounds(problem.bounds, len(x)))
    lower, upper = held_at(x.clip(*box), lattice, *box)
    problem = replace(problem, maximize=None, integrality=None)
    model, (point, *_) = build_model(problem, x, (lower, upper))
    evaluator = new_evaluator(model, {}, rows=False)
    reports: list[DerivativeReport] = []
    for check in (_check_jacobians, _check_hessians):
        if all(reports):
            reports += check(model, evaluator, point, tol)
    if not reports:
        raise ValueError("there is nothing to check: give jac or hess, or a constraint with one")
    worst = max(reports, key=lambda report: (not report, report.error))
    if not worst:
        return worst
    names = ", ".join(report.name for report in reports)
    return replace(worst, message=f"The derivatives agree with differences to {tol:g}: {names}.")


def _is_checked(derivative: Any) -> bool:
    return is_given(derivative) or derivative in (True, "cs")


def _evaluate(evaluator: Evaluator, index: int, order: int, x: Floats) -> Floats:
    values: Floats | None = evaluator.evaluate(index, order, x)
    assert values is not None
    return values


def _has_transposed_shape(function: VectorFunction, x: Floats) -> bool:
    point = (x[None] if function.vectorized else x).copy()
    if function.jac is True:
        jac = function.fun(point, *function.args)[1]
    elif callable(function.jac) and not is_native(function.jac):
        jac = function.jac(point, *function.args)
    else:
        return False
    shape = np.asarray(jac, dtype=object).shape[-2:]
    return shape == (len(x), function.size) and 1 not in shape and len(x) != function.size


def _check_jacobians(
    model: Model, evaluator: Evaluator, x: Floats, tol: float
) -> Iterator[DerivativeReport]:
    unit = units(x, model.lower, model.upper)
    for index, function in enumerate(model.functions):
        name = function.prefix + "jac"
        if _has_transposed_shape(function, x):
            message = f"{name} {_TRANSPOSED}, which is shape {(function.size, model.n)}."
            yield DerivativeReport(False, name, (), np.nan, np.nan, np.inf, message)
            continue
        values = _evaluate(evaluator, index, 0, x)
        if fault := first_not_finite("fun(x)", values):
            raise ValueError(f"{function.prefix}fun must be finite at x, but {fault}")
        if not _is_checked(function.jac):
            continue
        given = _evaluate(evaluator, index, 1, x)
        found = slopes(
            partial(_evaluate, evaluator, index, 0), x, model.lower, model.upper, abs(values)
        )
        compare = partial(_compare, name, found, unit, np.zeros(len(values)), tol)
        report = compare(given)
        if not report and len(given) == model.n and compare(given.T):
            report = replace(report, message=f"{name} {_TRANSPOSED}. {report.message}")
        yield report


def _check_hessians(
    model: Model, evaluator: Evaluator, x: Floats, tol: float
) -> Iterator[DerivativeReport]:
    unit, n = units(x, model.lower, model.upper), model.n
    for index, function in enumerate(model.functions):
        if not _is_checked(function.hess):
            continue
        assert function.size is not None
        check_size(_BYTES * function.size * n * n, "Check the Hessians with fewer variables.")
        name = function.prefix + "hess"
        given = evaluator.evaluate(index, 2, x)
        if given is None:  # SciPy's form, which gives a weighted sum
            hess: Any = function.hess
            sums = (hess(x.copy(), weights) for weights in np.eye(function.size))
            given = np.array([returned_array(name, total, (n, n))[0].copy() for total in sums])
        jacobian = partial(_evaluate, evaluator, index, 1)
        size = np.nan_to_num(abs(jacobian(x)), posinf=0)
        gradient = (size * unit).max(axis=1)
        if not _is_checked(function.jac):
            values = abs(_evaluate(evaluator, index, 0, x))
            size = _LOST * (values + gradient)[:, None] / np.where(unit > 0, unit, np.inf)
        found = slopes(jacobian, x, model.lower, model.upper, size)
        yield _compare(name, found, np.outer(unit, unit), gradient, tol, given)


def _compare(
    name: str, found: Slopes, unit: Floats, least: Floats, tol: float, given: Floats
) -> DerivativeReport:
    """Judge a derivative whose first axis runs over functions.

    An entry times its `unit` is a change of that function, which makes entries comparable. Each
    function's scale is the largest such change, and at least `least`.
    """
    with np.errstate(all="ignore"):
        size = np.fmax(abs(given), abs(found.value))
        changes = np.nan_to_num(np.fmax(size, found.secant) * unit, posinf=0)
        scale = np.maximum(changes.reshape(len(given), -1).max(axis=1), least)
        scale = scale.reshape(-1, *[1] * unit.ndim) / unit
        excess = np.fmax(abs(given - found.value) - SAFETY * found.uncertainty, 0)
        errors = np.where(excess > 0, excess / np.maximum(size, _NEGLIGIBLE * scale), 0)
        errors = np.where(unit > 0, np.where(np.isfinite(given), errors, np.inf), 0)
        vague = (found.uncertainty > _TOO_VAGUE * scale) & (scale > 0) | np.isnan(found.value)
        vague &= unit > 0
    wrong = errors > tol
    worst = np.argmax(vague if vague.any() and not wrong.any() else errors)
    index = tuple(map(int, np.unravel_index(worst, given.shape)))
    entry, estimate, error = float(given[index]), float(found.value[index]), float(errors[index])
    message = f"{name}{list(index)} is {entry:.8g}, "
    if wrong.any():
        message += (
            f"but differences give {estimate:.8g} (relative error {error:.2g}). "
            f"{wrong.sum()} of {wrong.size} entries are wrong."
        )
    else:
        message += (
            f"which differences cannot confirm: they give {estimate:.3g} +- "
            f"{found.uncertainty[index]:.1g}. The function is noisy, not smooth here, or mostly a "
            "constant. Try another point."
        )
    return DerivativeReport(not (wrong | vague).any(), name, index, entry, estimate, error, message)
