"""Pictures of a front in objective space."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from .._inputs.extras import import_extra
from .._types import Floats, Mask
from .indicators import nondominated
from .surface import triangulate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BEST, _DOMINATED, _UNCONVERGED = "nondominated", "dominated", "not converged"

# The front itself takes the next colour of the axes, so that several can share them.
_MARKERS: dict[str, dict[str, Any]] = {
    _BEST: {"marker": "o", "markersize": 3.5, "zorder": 3},
    _DOMINATED: {"marker": "o", "markersize": 4, "color": "0.55", "fillstyle": "none"},
    _UNCONVERGED: {"marker": "x", "markersize": 5, "color": "tab:red"},
}
_LINES: dict[str, dict[str, Any]] = {
    _BEST: {"linewidth": 0.8, "alpha": 0.6, "zorder": 3},
    _DOMINATED: {"linewidth": 0.6, "color": "0.7"},
    _UNCONVERGED: {"linewidth": 0.8, "color": "tab:red", "linestyle": ":"},
}


class _Group(NamedTuple):
    label: str
    rows: Any
    points: Floats


def plot_front(
    fun: Floats, converged: Mask, ax: "Axes | None", names: Sequence[str] | None
) -> "Axes":
    """See `Front.plot`. Points with a value that is not finite are left out."""
    m = fun.shape[1]
    labels = _labels(names, m)
    axes = _axes(ax, m)
    groups = _groups(fun, converged)
    draw = {1: _draw_values, 2: _draw_scatter, 3: _draw_surface}.get(m, _draw_parallel)
    draw(axes, groups, labels)
    if any(group.label != _BEST for group in groups):
        # Parallel coordinates leave no empty corner, so their legend goes above.
        above = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": 3, "frameon": False}
        axes.legend(**(above if m > 3 else {}))
    return axes


def _labels(names: Sequence[str] | None, m: int) -> list[str]:
    if names is None:
        return [f"$f_{{{j + 1}}}$" for j in range(m)]
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise TypeError(f"names must be a sequence of {m} strings, got {names!r:.60}")
    labels = [str(name) for name in names]
    if len(labels) != m:
        raise ValueError(f"names must have one entry for each of {m} objectives, got {len(labels)}")
    return labels


def _axes(ax: "Axes | None", m: int) -> "Axes":
    if ax is None:
        figure = import_extra("matplotlib.pyplot", "plot", "Front.plot").figure(
            layout="constrained"
        )
        ax = figure.add_subplot(projection="3d" if m == 3 else None)
    if not isinstance(ax, import_extra("matplotlib.axes", "plot", "Front.plot").Axes):
        raise TypeError(f"ax must be matplotlib axes or None, got a {type(ax).__name__}")
    ax = cast("Axes", ax)
    if (ax.name == "3d") != (m == 3):
        kind = "3-D axes, from add_subplot(projection='3d')," if m == 3 else "2-D axes"
        raise ValueError(f"ax must be {kind} for {m} objectives, got {ax.name} axes")
    return ax


def _groups(fun: Floats, certified: Mask) -> list[_Group]:
    """The kinds of point that occur. One that has not converged may be infeasible, so it
    dominates nothing."""
    finite = np.isfinite(fun).all(axis=1)
    converged = np.flatnonzero(finite & certified)
    distinct, copies = np.unique(fun[converged], axis=0, return_inverse=True)
    best = nondominated(distinct)[copies.ravel()] if len(converged) else np.empty(0, bool)
    kinds = {
        _BEST: converged[best],
        _DOMINATED: converged[~best],
        _UNCONVERGED: np.flatnonzero(finite & ~certified),
    }
    return [_Group(label, rows, fun[rows]) for label, rows in kinds.items() if len(rows)]


def _draw_points(ax: Any, label: str, *coordinates: Any) -> Any:
    return ax.plot(*coordinates, linestyle="none", label=label, **_MARKERS[label])[0]


def _draw_values(ax: Any, groups: list[_Group], labels: list[str]) -> None:
    for label, rows, points in groups:
        _draw_points(ax, label, rows, points[:, 0])
    ax.set(xlabel="point", ylabel=labels[0])
    ax.locator_params(axis="x", integer=True)


def _draw_scatter(ax: Any, groups: list[_Group], labels: list[str]) -> None:
    for label, _, points in groups:
        _draw_points(ax, label, *points.T)
    ax.set(xlabel=labels[0], ylabel=labels[1])


def _draw_surface(ax: Any, groups: list[_Group], labels: list[str]) -> None:
    if not ax.has_data():
        ax.view_init(elev=25, azim=35)  # near (1, 1, 1), from where no part hides another
        ax.set_box_aspect((1, 1, 0.9), zoom=0.9)  # leaves room for the labels
    for label, _, points in groups:
        colour = _draw_points(ax, label, *points.T).get_color()
        if label == _BEST:
            distinct = np.unique(points, axis=0)
            if len(triangles := triangulate(distinct)):
                from mpl_toolkits.mplot3d.art3d import Poly3DCollection

                style = {"facecolor": (colour, 0.25), "edgecolor": (colour, 0.6), "linewidth": 0.4}
                ax.add_collection3d(Poly3DCollection(distinct[triangles], **style))
    ax.set(xlabel=labels[0], ylabel=labels[1], zlabel=labels[2])
    ax.locator_params(nbins=5)
    ax.ticklabel_format(scilimits=(-2, 4))  # long tick labels would run into the names


def _draw_parallel(ax: Any, groups: list[_Group], labels: list[str]) -> None:
    """Each objective has an axis of its own, from its least value to its greatest."""
    m = len(labels)
    ax.set_xticks(range(m), labels)
    ax.set(yticks=[], ylim=(-0.08, 1.08), xlim=(-0.3, m - 0.7))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    ax.vlines(range(m), 0, 1, color="black", linewidth=0.8, zorder=4)
    if not groups:
        return
    values = np.concatenate([group.points for group in groups])
    low, high = values.min(axis=0), values.max(axis=0)
    for label, _, points in groups:
        # One line for the group, broken by a NaN after each point.
        heights = np.full((len(points), m + 1), np.nan)
        heights[:, :m] = 0.5
        np.divide(points - low, high - low, out=heights[:, :m], where=high > low)
        ax.plot(np.tile(range(m + 1), len(points)), heights.ravel(), label=label, **_LINES[label])
    low, high = (np.where(abs(end) < 1e-9 * (high - low), 0, end) for end in (low, high))
    for j in range(m):
        ax.text(j, -0.015, f"{low[j]:.4g}", ha="center", va="top", size="small")
        ax.text(j, 1.015, f"{high[j]:.4g}", ha="center", va="bottom", size="small")
