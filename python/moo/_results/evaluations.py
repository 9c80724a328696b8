"""What the calls of a run have bought."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._inputs.extras import import_extra
from .._types import Floats, Integers, Mask
from .hypervolume import hypervolume
from .indicators import nondominated

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STEPS = 200  # of a plot: finer ones would not show
_MARGIN = 0.1  # in ranges: how far its reference point lies beyond the front, so that ends count


def table_of(
    user: str,
    x: Floats,
    fun: Floats,
    names: Sequence[str] | None,
    outputs: dict[str, Any],
    **more: Any,
) -> Any:
    """A pandas table of the objectives, the outputs that are not among them, x and `more`."""
    pandas = import_extra("pandas", "pandas", user)
    columns, blocks = list(names or (f"f{j + 1}" for j in range(fun.shape[1]))), [fun]
    for name, values in outputs.items():
        if name not in (names or ()):
            places = [", ".join(map(str, place)) for place in np.ndindex(values.shape[1:])]
            columns += [f"{name}[{place}]" if place else name for place in places]
            blocks.append(values.reshape(len(x), len(places)))
    columns += [f"x{i + 1}" for i in range(x.shape[1])]
    frame = pandas.DataFrame(np.hstack([*blocks, x]), columns=columns)
    for name, column in more.items():
        frame.insert(frame.shape[1], name, column.copy(), allow_duplicates=True)
    return frame


@dataclass(frozen=True, eq=False)
class Evaluations:
    """The points that a run has evaluated, in order, without the steps of its differences.

    Of a very long run it holds the latest 64 MiB.

    Attributes
    ----------
    x, fun : ndarray, shapes (K, n) and (K, m)
        `fun` is not finite where a call has failed.
    outputs : dict of ndarray
        The entries that `limits` names, with a row a point.
    feasible : ndarray of bool, shape (K,)
    call : ndarray of int, shape (K,)
        The number of calls of `fun` so far, those of differences and from a checkpoint included.
        It is 0 for an earlier result that the run did not ask for.
    names : tuple of str, or None
        Of the objectives.
    """

    x: Floats
    fun: Floats
    outputs: dict[str, Any]
    feasible: Mask
    call: Integers
    _: KW_ONLY
    names: tuple[str, ...] | None = None
    _signs: Floats | None = None

    def __len__(self) -> int:
        return len(self.x)

    def __repr__(self) -> str:
        return f"Evaluations of {len(self)} points, of which {self.feasible.sum()} are feasible"

    def to_frame(self) -> Any:
        """As `Front.to_frame`, with `feasible` and `call` for its last columns. Needs pandas."""
        more = {"feasible": self.feasible, "call": self.call}
        return table_of("Evaluations.to_frame", self.x, self.fun, self.names, self.outputs, **more)

    def _progress(self) -> tuple[Integers, Floats]:
        """Some counts of calls, and the share of the final hypervolume that each had reached."""
        values = (self.fun if self._signs is None else self.fun * self._signs)[self.feasible]
        calls = np.maximum(self.call[self.feasible], 1)
        if not len(calls):
            return calls, np.empty(0)
        best = values[nondominated(values)]
        ranges = np.ptp(best, axis=0)
        values = (values - best.min(axis=0)) / np.where(ranges > 0, ranges, 1)
        marks = np.unique(np.geomspace(calls[0], calls[-1], _STEPS).round().astype(np.intp))
        reference, best = np.full(values.shape[1], 1 + _MARGIN), values[:0]
        volumes: list[float] = []
        for part in np.split(values, np.searchsorted(calls, marks[:-1], "right")):
            best = np.concatenate([best, part])
            best = best[nondominated(best)]
            volumes.append(hypervolume(best, reference) if len(part) else volumes[-1])
        return marks, np.array(volumes) / volumes[-1]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the hypervolume of the feasible points against the calls. Needs matplotlib.

        It is a share of the final one, up to a point a tenth of each range beyond the front.
        """
        from .plot import axes_for

        axes = axes_for(ax, 2, "Evaluations.plot")
        axes.step(*self._progress(), where="post")
        axes.set(xlabel="calls", ylabel="share of the final hypervolume", xscale="log")
        axes.set_ylim(0, 1.03)
        return axes
