"""What the solvers return."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, MISSING, dataclass, fields, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self, cast, overload

import numpy as np
from numpy.typing import NDArray

from .._types import Floats, Integers, Mask
from .evaluations import Evaluations, table_of
from .indicators import nondominated
from .knee import knee_row
from .status import Status

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _brief(array: Floats) -> str:
    return np.array2string(array, precision=6, threshold=8, edgeitems=3, max_line_width=200)


def _summary(result: "Result | Front", title: str, lines: dict[str, object]) -> str:
    lines = {
        "status": f"{result.status.name}: {result.message}",
        **({"names": ", ".join(result.names)} if result.names else {}),
        **lines,
        **({"noise": _brief(result.noise)} if result.noise.any() else {}),
        "calls": f"{result.nfev} fun, {result.njev} jac, {result.nhev} hess",
    }
    return "\n".join([title, *(f"{key:>11}: {value}" for key, value in lines.items())])


_ZEROS: Any = None  # stands for m of them
_NONE: Any = None  # and for an empty dict


class _Outcome:
    """What a result and a front have in common."""

    def __post_init__(self) -> None:
        result: Any = self
        if result.noise is None:
            object.__setattr__(self, "noise", np.zeros(np.shape(result.fun)[-1:]))
        if result.outputs is None:
            object.__setattr__(self, "outputs", {})

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle from an earlier release lacks the fields that were added since."""
        defaults = {f.name: f.default for f in fields(cast(Any, self)) if f.default is not MISSING}
        vars(self).update(defaults | state)
        self.__post_init__()

    def _field(self, name: object) -> Any:
        known = [f.name for f in fields(cast(Any, self)) if not f.name.startswith("_")]
        if name not in known:
            raise KeyError(f"{name!r} is not a field; known are {', '.join(known)}")
        return getattr(self, str(name))


@dataclass(frozen=True, eq=False, slots=True)
class Direction:
    """The solution of the direction subproblem.

    Attributes
    ----------
    step : ndarray, shape (n,)
    theta : float
        The largest of the objectives' modelled changes. It is zero at a critical point.
    weights : ndarray, shape (m,)
        The objectives' multipliers, which sum to 1.
    """

    step: Floats
    theta: float
    weights: Floats

    def __repr__(self) -> str:
        step, weights = _brief(self.step), _brief(self.weights)
        return f"Direction(step={step}, theta={self.theta:.6g}, weights={weights})"


@dataclass(frozen=True, eq=False)
class Result(_Outcome):
    """One point, from `minimize` or `attain`. As in SciPy, ``result["x"]`` is ``result.x``.

    Attributes
    ----------
    x, fun, jac : ndarray, shapes (n,), (m,) and (m, n)
        The best point found, with the objectives and their Jacobian there.
    weights : ndarray, shape (m,)
        The KKT multipliers of the unscaled objectives, which sum to 1. A maximised objective
        counts as its negative.
    theta : float
        The optimal value of the last subproblem, in scaled objectives.
    nit : int
        The number of steps taken.
    nfev, njev, nhev : int
        The numbers of points at which `fun`, `jac` and `hess` were evaluated.
    success : bool
        True only if `x` is feasible and Pareto-critical to the tolerance.
    status : Status
    message : str
    noise : ndarray, shape (m,)
        The error of each objective that the certificate allowed for. Zeros for a clean model.
        For a front, the largest of any point.
    names : tuple of str, or None
        The objectives' names, if they have any.
    outputs : dict
        The values of the entries that `limits` names.
    """

    x: Floats
    fun: Floats
    jac: Floats
    weights: Floats
    theta: float
    nit: int
    nfev: int
    njev: int
    nhev: int
    success: bool
    status: Status
    message: str
    _: KW_ONLY
    noise: Floats = _ZEROS
    names: tuple[str, ...] | None = None
    outputs: dict[str, Any] = _NONE

    __iter__ = None

    def __getitem__(self, name: str) -> Any:
        return self._field(name)

    def __repr__(self) -> str:
        arrays = {name: _brief(getattr(self, name)) for name in ("x", "fun", "weights")}
        arrays |= {name: _brief(np.asarray(value)) for name, value in self.outputs.items()}
        return _summary(self, f"Result after {self.nit} iterations", {**arrays})


# The fields of release 0.1 are in base classes of their own, which puts later ones after them all.


@dataclass(frozen=True, eq=False, repr=False)
class _FrontFields(_Outcome):
    x: Floats
    fun: Floats
    weights: Floats
    theta: Floats
    nit: Integers
    converged: Mask
    nfev: int
    njev: int
    nhev: int
    success: bool
    status: Status
    message: str


@dataclass(frozen=True, eq=False, repr=False)
class _TracedFields(_FrontFields):
    multipliers: Floats
    kind: NDArray[np.str_]
    rank_margin: Floats


@dataclass(frozen=True, eq=False, repr=False)
class _SetFields(_FrontFields):
    history: np.recarray[Any, Any]


@dataclass(frozen=True, eq=False)
class Front(_FrontFields):
    """A set of points. Indexing by a mask, slice or indices gives a smaller front.

    Attributes
    ----------
    x, fun, weights : ndarray, shapes (N, n), (N, m) and (N, m)
    theta, nit : ndarray, shape (N,)
        As in `Result`, a row a point.
    converged : ndarray of bool, shape (N,)
        Whether each point is certified.
    nfev, njev, nhev, success, status, message, noise, names
        As in `Result`, for the whole run.
    outputs : dict of ndarray
        The entries that `limits` names, with a row a point.
    evaluations : Evaluations or None
        From `pareto_front`: all the points that it evaluated.
    """

    _: KW_ONLY
    noise: Floats = _ZEROS
    names: tuple[str, ...] | None = None
    _signs: Floats | None = None  # -1 where an objective is maximised
    _log: Mask | None = None  # the objectives on a logarithmic axis
    _feasible: Mask | None = None  # the rows known to be feasible, whether certified or not
    outputs: dict[str, Any] = _NONE
    evaluations: Evaluations | None = None

    _ROWS: ClassVar[tuple[str, ...]] = ("x", "fun", "weights", "theta", "nit", "converged")

    def __len__(self) -> int:
        return len(self.x)

    @overload
    def __getitem__(self, index: str) -> Any: ...
    @overload
    def __getitem__(self, index: int | slice | Sequence[int] | NDArray[Any]) -> Self: ...
    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, str):
            return self._field(index)
        rows = np.atleast_1d(np.arange(len(self))[index])
        if rows.ndim != 1:
            raise IndexError("a front takes one index: an integer, slice, mask or list of rows")
        names = self._ROWS if self._feasible is None else (*self._ROWS, "_feasible")
        changes = {name: getattr(self, name)[rows] for name in names}
        outputs = {name: values[rows] for name, values in self.outputs.items()}
        return replace(self, outputs=outputs, **changes)

    def _known_feasible(self) -> Mask:
        return self.converged if self._feasible is None else self.converged | self._feasible

    def nondominated(self) -> Self:
        """The points that no other dominates.

        A point that has not converged may be infeasible. Unless the solver knew it to be feasible,
        it counts only if no other point does.
        """
        finite, usable = np.isfinite(self.fun).all(axis=1), self._known_feasible()
        rows = np.flatnonzero(usable & finite if usable.any() else finite)
        values = self.fun[rows] if self._signs is None else self.fun[rows] * self._signs
        return self[rows[nondominated(values)]]

    def knee(self) -> Self:
        """The one-row front where the trade-off bends most.

        With each objective scaled by its range, this is the nondominated point that bulges
        farthest towards the ideal point: the one with the least sum. A straight or concave front
        has no such bulge, and gives the point whose worst scaled objective is best. Objectives
        that were spaced with `log` are judged by their logarithms.
        """
        best = self.nondominated()
        if not len(best):
            raise ValueError("a front with no finite point has no knee")
        return best[knee_row(best.fun, self._signs, self._log)]

    def to_frame(self) -> Any:
        """A pandas table with a row a point: objectives, `outputs`, variables and `converged`.

        The variables are x1, x2, ..., and objectives without names f1, f2, ... Needs pandas.
        """
        return table_of(
            "Front.to_frame", self.x, self.fun, self.names, self.outputs, converged=self.converged
        )

    def plot(self, ax: "Axes | None" = None, *, names: Sequence[str] | None = None) -> "Axes":
        """Draw the front in objective space, and return the axes. Needs matplotlib.

        Two objectives give a scatter, three a surface, and more give parallel coordinates.
        Points that are not certified are hollow. `names` replaces the front's own as labels.
        """
        from .plot import plot_front

        names, feasible = self.names if names is None else names, self._known_feasible()
        return plot_front(self.fun, self.converged, feasible, self._signs, self._log, names, ax)

    def __repr__(self) -> str:
        finite = self.fun[np.isfinite(self.fun).all(axis=1)]
        lines: dict[str, object] = {"converged": f"{self.converged.sum()} of {len(self)}"}
        if len(finite):
            lines |= {
                "least fun": _brief(finite.min(axis=0)),
                "most fun": _brief(finite.max(axis=0)),
            }
        title = f"Front of {len(self)} points, n = {self.x.shape[1]}, m = {self.fun.shape[1]}"
        return _summary(self, title, lines)


@dataclass(frozen=True, eq=False, repr=False)
class TracedFront(Front, _TracedFields):
    """The points that `trace` found.

    Attributes
    ----------
    multipliers : ndarray, shape (N, c)
        One for each component of the constraints, in the order given, such that
        ``weights @ jac + multipliers @ constraint_jac`` is zero for the variables off their bounds.
        Here and in `kind`, a maximised objective counts as its negative.
    kind : ndarray of str, shape (N,)
        "minimum", "saddle" or "maximum": what the point is for the weighted sum of the objectives,
        on the tangent space of the active constraints.
    rank_margin : ndarray, shape (N,)
        The least relative pivot of the optimality conditions' Jacobian. It falls to zero where
        branches cross.
    """

    _ROWS: ClassVar[tuple[str, ...]] = (*Front._ROWS, "multipliers", "kind", "rank_margin")


@dataclass(frozen=True, eq=False, repr=False)
class SetFront(Front, _SetFields):
    """The points that `set_newton` found.

    Attributes
    ----------
    history : numpy.recarray
        A record for the start and for each iteration. `value` is the indicator, `gradient_norm`
        the norm of the gradient of its p-th power, and `indicator` the one that the next step
        follows: "gd", "igd", "delta" where those two are equal, or "matched" in the bootstrap.
    """
