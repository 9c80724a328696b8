"""Pictures of a front in objective space."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from .._inputs.extras import import_extra
from .._inputs.objectives import parse_names
from .._types import Floats, Integers, Mask
from .indicators import nondominated
from .knee import floors, on_axes
from .surface import triangulate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BEST, _DOMINATED, _UNCONVERGED = "nondominated", "dominated", "not converged"
_ROUNDING = 1e-9  # of an axis's range: an end that is nearer to zero is labelled 0

_MARKERS: dict[str, dict[str, Any]] = {
    _BEST: {"markersize": 3.5, "zorder": 3},
    _DOMINATED: {"markersize": 3, "color": "0.65"},
    _UNCONVERGED: {"markersize": 4.5, "fillstyle": "none", "markeredgewidth": 0.8},
}
_LINES: dict[str, dict[str, Any]] = {
    _BEST: {"linewidth": 0.9, "alpha": 0.8, "zorder": 2},
    _DOMINATED: {"linewidth": 0.6, "color": "0.8", "zorder": 1},
    _UNCONVERGED: {"linewidth": 0.9, "linestyle": ":", "zorder": 2},
}


class _Scene(NamedTuple):
    fun: Floats
    placed: Floats  # the same, but for logarithms on the logarithmic axes
    signs: Floats
    log: Mask
    labels: Sequence[str]
    groups: dict[str, Integers]  # the rows of each kind of point that occurs
    surface: Integers  # the rows that are feasible and nondominated, certified or not


def plot_front(
    fun: Floats,
    converged: Mask,
    feasible: Mask,
    signs: Floats | None,
    log: Mask | None,
    names: Sequence[str] | None,
    ax: "Axes | None",
) -> "Axes":
    """See `Front.plot`. Points with a value that is not finite are left out."""
    m = fun.shape[1]
    labels = parse_names(names, m) or [f"$f_{{{j + 1}}}$" for j in range(m)]
    axes = axes_for(ax, m, "Front.plot")
    placed, signs = on_axes(fun, log), np.ones(m) if signs is None else signs
    shown = np.isfinite(placed).all(axis=1)
    best = _best(fun * signs, shown & feasible)
    kinds = {_BEST: converged & best, _DOMINATED: converged & ~best, _UNCONVERGED: ~converged}
    groups = {k: np.flatnonzero(rows & shown) for k, rows in kinds.items() if rows[shown].any()}
    log = np.zeros(m, bool) if log is None else log
    draw = {1: _draw_values, 2: _draw_scatter, 3: _draw_surface}.get(m, _draw_parallel)
    draw(axes, _Scene(fun, placed, signs, log, labels, groups, np.flatnonzero(best)))
    if set(groups) - {_BEST}:
        # Parallel coordinates leave no empty corner, so their legend goes above.
        above = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": 3, "frameon": False}
        axes.legend(**(above if m > 3 else {}))
    return axes


def axes_for(ax: "Axes | None", m: int, user: str) -> "Axes":
    if ax is None:
        figure = import_extra("matplotlib.pyplot", "plot", user).figure(layout="constrained")
        ax = figure.add_subplot(projection="3d" if m == 3 else None)
    if not isinstance(ax, import_extra("matplotlib.axes", "plot", user).Axes):
        raise TypeError(f"ax must be matplotlib axes or None, got a {type(ax).__name__}")
    ax = cast("Axes", ax)
    if (ax.name == "3d") != (m == 3):
        kind = "3-D axes, from add_subplot(projection='3d')," if m == 3 else "2-D axes"
        raise ValueError(f"ax must be {kind} for {m} objectives, got {ax.name} axes")
    return ax


def _best(values: Floats, usable: Mask) -> Mask:
    """The usable rows that no other dominates, repeats included."""
    best = np.zeros(len(values), bool)
    if usable.any():
        distinct, copies = np.unique(values[usable], axis=0, return_inverse=True)
        best[usable] = nondominated(distinct)[copies.ravel()]
    return best


def _draw_points(ax: Any, scene: _Scene, coordinates: Floats) -> Any:
    """A front takes the next colour of the axes, so that several can share them. Returns it."""
    colour = None
    for label, rows in scene.groups.items():
        style = {"color": colour, "marker": "o", "linestyle": "none"} | _MARKERS[label]
        line = ax.plot(*coordinates[rows].T, label=label, **style)[0]
        colour = colour if label == _DOMINATED else line.get_color()
    return colour


def _set_scale(setter: Any, scene: _Scene, j: int) -> None:
    if scene.log[j]:
        floor = floors(scene.fun)[j]
        if (scene.fun[:, j] < floor).any():
            setter("symlog", linthresh=10 ** np.ceil(np.log10(floor)), linscale=0.5)
        else:
            setter("log")


def _draw_values(ax: Any, scene: _Scene) -> None:
    _draw_points(ax, scene, np.column_stack([np.arange(len(scene.fun)), scene.fun]))
    ax.set(xlabel="point", ylabel=scene.labels[0])
    _set_scale(ax.set_yscale, scene, 0)
    ax.locator_params(axis="x", integer=True)


def _draw_scatter(ax: Any, scene: _Scene) -> None:
    ax.set(xlabel=scene.labels[0], ylabel=scene.labels[1])
    _set_scale(ax.set_xscale, scene, 0)
    _set_scale(ax.set_yscale, scene, 1)
    _draw_points(ax, scene, scene.fun)


def _log_tick(floor: float, place: float, _: object) -> str:
    return f"{floor * np.sinh(np.log(10) * place - np.log(floor / 2)):.4g}"


def _draw_surface(ax: Any, scene: _Scene) -> None:
    """3-D axes have no logarithmic scale before matplotlib 3.11, so only their ticks say so."""
    if not ax.has_data():
        # From near the worst corner, no part of a front hides another.
        x, y, z = scene.signs
        ax.view_init(elev=25 * z, azim=np.degrees(np.arctan2(0.7 * y, x)))
        ax.set_box_aspect((1, 1, 0.9), zoom=0.9)  # leaves room for the labels
    colour = _draw_points(ax, scene, scene.placed)
    distinct = np.unique(scene.placed[scene.surface], axis=0)
    if len(triangles := triangulate(distinct * scene.signs)):
        from mpl_toolkits.mplot3d.art3d import Poly3DCollection

        style = {"facecolor": (colour, 0.25), "edgecolor": (colour, 0.6), "linewidth": 0.4}
        ax.add_collection3d(Poly3DCollection(distinct[triangles], **style))
    ax.set(xlabel=scene.labels[0], ylabel=scene.labels[1], zlabel=scene.labels[2])
    for name, log, floor in zip("xyz", scene.log, floors(scene.fun), strict=True):
        ax.locator_params(name, nbins=5, integer=log)
        if log:
            getattr(ax, f"{name}axis").set_major_formatter(partial(_log_tick, floor))
        else:  # long tick labels would run into the names
            ax.ticklabel_format(axis=name, scilimits=(-2, 4))


def _draw_parallel(ax: Any, scene: _Scene) -> None:
    """Each objective has an axis of its own, and the first gives each line its colour."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.collections import LineCollection
    from matplotlib.colors import Normalize, SymLogNorm

    m = len(scene.labels)
    labels = (
        f"{label}\n(log)" if log else label
        for label, log in zip(scene.labels, scene.log, strict=True)
    )
    ax.set_xticks(range(m), list(labels))
    ax.set(yticks=[], ylim=(-0.08, 1.08), xlim=(-0.3, m - 0.7))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    ax.vlines(range(m), 0, 1, color="black", linewidth=0.8, zorder=2.5)
    if not scene.groups:
        return
    shown = np.concatenate(list(scene.groups.values()))
    span, heights = np.ptp(scene.placed[shown], axis=0), np.full(scene.fun.shape, 0.5)
    np.divide(scene.placed - scene.placed[shown].min(axis=0), span, out=heights, where=span > 0)
    low, high = scene.fun[shown].min(axis=0), scene.fun[shown].max(axis=0)
    limits = {"vmin": low[0], "vmax": high[0]}
    norm = SymLogNorm(floors(scene.fun)[0], **limits) if scene.log[0] else Normalize(**limits)
    scale = ScalarMappable(norm, "viridis")
    ax.figure.colorbar(scale, ax=ax, label=scene.labels[0], shrink=0.86, pad=0.01)
    for label, rows in scene.groups.items():
        lines = np.stack(np.broadcast_arrays(np.arange(m), heights[rows]), axis=-1)
        style: dict[str, Any] = {"color": scale.to_rgba(scene.fun[rows, 0])} | _LINES[label]
        ax.add_collection(LineCollection(list(lines), **style))
        marks = np.pad(lines, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2)
        style = {"color": "0.2", "marker": "o", "linestyle": "none"} | _MARKERS[label]
        ax.plot(*marks.T, label=label, **style | {"markersize": style["markersize"] - 1})
    rounding = _ROUNDING * (high - low)
    low, high = (np.where(abs(end) < rounding, 0, end) for end in (low, high))
    for j in range(m):
        ax.text(j, -0.02, f"{low[j]:.4g}", ha="center", va="top", size="small")
        ax.text(j, 1.02, f"{high[j]:.4g}", ha="center", va="bottom", size="small")
