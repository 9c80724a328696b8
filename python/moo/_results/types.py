"""What the solvers return."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from .._types import Floats, Integers, Mask
from .indicators import nondominated
from .status import Status

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _brief(array: Floats) -> str:
    return np.array2string(array, precision=6, threshold=8, edgeitems=3, max_line_width=200)


def _summary(result: "Result | Front", title: str, lines: dict[str, object]) -> str:
    lines = {
        "status": f"{result.status.name}: {result.message}",
        **lines,
        "calls": f"{result.nfev} fun, {result.njev} jac, {result.nhev} hess",
    }
    return "\n".join([title, *(f"{key:>11}: {value}" for key, value in lines.items())])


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
class Result:
    """One point, from `minimize`.

    Attributes
    ----------
    x, fun, jac : ndarray, shapes (n,), (m,) and (m, n)
        The best point found, with the objectives and their Jacobian there.
    weights : ndarray, shape (m,)
        The KKT multipliers of the unscaled objectives, which sum to 1.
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

    def __repr__(self) -> str:
        arrays = {name: _brief(getattr(self, name)) for name in ("x", "fun", "weights")}
        return _summary(self, f"Result after {self.nit} iterations", {**arrays})


@dataclass(frozen=True, eq=False)
class Front:
    """A set of points. Indexing by a mask, slice or indices gives a smaller front.

    Attributes
    ----------
    x, fun, weights : ndarray, shapes (N, n), (N, m) and (N, m)
    theta, nit : ndarray, shape (N,)
        As in `Result`, a row a point.
    converged : ndarray of bool, shape (N,)
        Whether each point is certified.
    nfev, njev, nhev, success, status, message
        As in `Result`, for the whole run.
    """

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

    _ROWS: ClassVar[tuple[str, ...]] = ("x", "fun", "weights", "theta", "nit", "converged")

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, index: Any) -> Self:
        rows = np.atleast_1d(np.arange(len(self))[index])
        if rows.ndim != 1:
            raise IndexError("a front takes one index: an integer, slice, mask or list of rows")
        return replace(self, **{name: getattr(self, name)[rows] for name in self._ROWS})

    def nondominated(self) -> Self:
        """The points that no other dominates.

        Points that have not converged may be infeasible, so they count only if none has.
        """
        usable = self.converged if self.converged.any() else np.isfinite(self.fun).all(axis=1)
        return self[np.flatnonzero(usable)[nondominated(self.fun[usable])]]

    def plot(self, ax: "Axes | None" = None, *, names: Sequence[str] | None = None) -> "Axes":
        """Draw the front in objective space, and return the axes. Needs matplotlib.

        Two objectives give a scatter, three a surface, and more give parallel coordinates.
        `names` labels the objectives.
        """
        from .plot import plot_front

        return plot_front(self.fun, self.converged, ax, names)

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
class TracedFront(Front):
    """The points that `trace` found.

    Attributes
    ----------
    multipliers : ndarray, shape (N, c)
        One for each component of the constraints, in the order given, such that
        ``weights @ jac + multipliers @ constraint_jac`` is zero for the variables off their bounds.
    kind : ndarray of str, shape (N,)
        "minimum", "saddle" or "maximum": what the point is for the weighted sum of the objectives,
        on the tangent space of the active constraints.
    rank_margin : ndarray, shape (N,)
        The least relative pivot of the optimality conditions' Jacobian. It falls to zero where
        branches cross.
    """

    multipliers: Floats
    kind: NDArray[np.str_]
    rank_margin: Floats

    _ROWS: ClassVar[tuple[str, ...]] = (*Front._ROWS, "multipliers", "kind", "rank_margin")


@dataclass(frozen=True, eq=False, repr=False)
class SetFront(Front):
    """The points that `set_newton` found.

    Attributes
    ----------
    history : numpy.recarray
        A record for the start and for each iteration. `value` is the indicator, `gradient_norm`
        the norm of the gradient of its p-th power, and `indicator` the one that the next step
        follows: "gd", "igd", "delta" where those two are equal, or "matched" in the bootstrap.
    """

    history: np.recarray[Any, Any]
