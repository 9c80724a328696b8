"""`Study`: the surrogate, for a user who runs the experiments."""

import os
from typing import TYPE_CHECKING, Any

import numpy as np

from .._calls.log_file import parse_checkpoint, refusal
from .._calls.study_log import Layout, State, StudyLog
from .._calls.workers import one_blas_thread
from .._inputs.arrays import whole_number
from .._inputs.earlier import Earlier, averaged, parse_earlier
from .._inputs.objectives import Objectives, parse_names
from .._inputs.outputs import flat_sides, parse_limits
from .._results.evaluations import Evaluations
from .._results.indicators import nondominated
from .._results.status import Status
from .._results.types import Front
from .._types import ArrayLike, BoundsLike, ConstraintsLike, Floats, Limits, Names, Selection
from .front.study_space import StudySpace
from .shared.start import generator

if TYPE_CHECKING:
    from .._surrogate.advisor import Advisor
    from .._surrogate.outputs import Seen

_BEST = "These are the best of the results so far. A study certifies no point."
_NONE = "No result so far is feasible."


class Study:
    """Find a Pareto front by experiments that you run yourself: `ask`, measure, and `tell`.

    Parameters
    ----------
    bounds : Bounds, or a sequence of (low, high) pairs and sets
        They must be finite.
    constraints : optional
        Functions of x that are cheap to evaluate. Every suggestion meets them.
    limits : dict, optional
        ``{name: (low, high)}`` for entries of the results, which must then be mappings.
    checkpoint : path, optional
        A file that holds all that was asked and told. A new study with it goes on from there.
    names, maximize, integrality, rng
        As in `pareto_front`.

    Examples
    --------
    >>> study = Study([(-2, 2)], names=["left", "right"])
    >>> for _ in range(5):
    ...     x = study.ask(4)
    ...     study.tell(x, {"left": x[:, 0] ** 2, "right": (x[:, 0] - 1) ** 2})
    >>> len(study.front()) > 10
    True
    """

    def __init__(
        self,
        bounds: BoundsLike,
        *,
        names: Names = None,
        maximize: Selection = None,
        limits: Limits = None,
        constraints: ConstraintsLike = (),
        integrality: ArrayLike | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        rng: Any = 0,
    ) -> None:
        self._space, self._maximize = StudySpace(bounds, constraints, integrality), maximize
        self._names, self._limits = parse_names(names), parse_limits(limits)
        if self._names is not None:
            if len(set(self._names)) < len(self._names):
                raise ValueError(f"names must all differ, got {self._names}")
            self._objectives(Layout(len(self._names), self._names, {}))
        self._seed = int(generator(rng).integers(2**63))
        self._log = StudyLog(parse_checkpoint(checkpoint), len(self._space.low), self._space.gaps)
        self._advisor: Advisor | None = None
        self._read()

    def _objectives(self, layout: Layout) -> Objectives:
        if not layout.m:
            return Objectives(0)
        objectives = Objectives(layout.m, layout.names or parse_names(self._names, layout.m))
        mask = objectives.select("maximize", self._maximize)
        return objectives._replace(signs=None if mask is None else np.where(mask, -1.0, 1.0))

    def _read(self) -> State:
        state = self._log.read()
        if (layout := state.layout) is not None and self._log.path is not None:
            renamed = None not in (layout.names, self._names) and layout.names != self._names
            if renamed or layout.shapes.keys() != self._limits.keys():
                raise refusal(
                    self._log.path,
                    f"is of another study: it has the objectives {layout.names}, and limits on "
                    f"{list(layout.shapes)}",
                )
            self._objectives(layout)
        return state

    def _sides(self, layout: Layout, values: Floats) -> tuple[Floats, Floats]:
        """What has to be at most zero, and what has to be zero."""
        sides, equalities = [values[:, :0]], [values[:, :0]]
        for name, entry in layout.outputs(values).items():
            low, high = flat_sides(name, self._limits[name], layout.shapes[name])
            entry = entry.reshape(len(values), len(low))
            with np.errstate(invalid="ignore"):
                sides.append((low - entry)[:, (-np.inf < low) & (low < high)])
                sides.append((entry - high)[:, (low < high) & (high < np.inf)])
                equalities.append((entry - low)[:, low == high])
        return np.hstack(sides), np.hstack(equalities)

    def _seen(self, state: State) -> "Seen":
        from .._surrogate.outputs import Seen

        if (layout := state.layout) is None:
            return Seen(state.x, np.full((len(state.x), 1), np.nan), state.values, state.values)
        fun = self._objectives(layout).signed(state.values[:, : layout.m])
        return Seen(state.x, fun, *self._sides(layout, state.values))

    def ask(self, count: int = 1) -> Floats:
        """The (count, n) points to try next. They are pending until their results are told.

        None is suggested that has been told or is pending. So there are fewer if integers and
        constraints leave no more.
        """
        from .._surrogate.advisor import Advisor
        from .._surrogate.domain import Domain

        count, space = whole_number("count", count, 1), self._space
        while True:
            state = self._read()
            if self._advisor is None:
                random = np.random.default_rng([self._seed, state.events])
                domain = Domain(space.low, space.high, space.lattice, space.place, random)
                self._advisor = Advisor(domain)
            near = space.is_near(state.x)
            seen = self._seen(state._replace(x=state.x[near], values=state.values[near]))
            pending = state.pending[space.is_near(state.pending)]
            with one_blas_thread():
                x = self._advisor.suggest(seen, count, pending) + 0.0
            if not (len(x) or state.events):
                raise ValueError("no point was found that meets the constraints and the bounds")
            if self._log.ask(x):
                return x

    def _first_layout(self, told: Earlier) -> Layout | None:
        """Without shapes. None if neither `names` nor a finite objective shows the sizes."""
        if self._names is not None:
            return Layout(len(self._names), self._names, {})
        if told.table is None and told.columns is None:
            return None
        names = None
        if told.columns is not None:
            names = tuple(name for name in told.columns if name not in self._limits)
            if not names:
                raise ValueError("limits names all that a result has. List the objectives in names")
        told.outputs(dict.fromkeys(self._limits))
        m = len(names or ()) if told.table is None else told.table.shape[1]
        return Layout(m, names, {}) if np.isfinite(told.objectives(names, m)).any() else None

    def _with_shapes(self, layout: Layout, state: State, told: Earlier) -> Layout:
        """An output has the shape of its first number, and until then that of its limits."""
        earlier, shapes = layout.outputs(state.values), {}
        for name, sides in sorted(self._limits.items()):
            if not np.isnan(earlier.get(name, np.nan)).all():
                shapes[name] = layout.shapes[name]
                continue
            entry, limited = told.outputs({name: None})[name], np.broadcast(*sides).shape
            # The entry of a single result may be mistaken for a column of one row.
            if limited and (np.isnan(entry).all() or entry.shape == limited == (1, *limited[1:])):
                shapes[name] = limited
            else:
                shapes[name] = entry.shape[1:]
        return layout._replace(shapes=shapes)

    def tell(self, x: ArrayLike, fun: Any) -> None:
        """Record results, in any order, and whether or not they were asked for or are repeats.

        Parameters
        ----------
        x : array_like, shape (n,) or (K, n)
            Where they were measured.
        fun : array_like, mapping, or list
            Shape (m,) or (K, m); a mapping or DataFrame with a column for each name; or a list
            with a result for each point. None or NaN stands for one that has failed.

        If it raises, nothing is recorded. Once it has returned, a checkpoint holds the results.
        """
        if np.shape(x) == (0, len(self._space.low)):  # what `ask` gives if no point is left
            return
        told = parse_earlier(x, fun, len(self._space.low))
        while True:
            state, values = self._read(), told.x[:, :0]
            if (layout := state.layout or self._first_layout(told)) is not None:
                names = self._objectives(layout).names
                layout = self._with_shapes(layout, state, told)._replace(names=names)
                parts = [told.objectives(names, layout.m), *told.outputs(layout.shapes).values()]
                values = np.hstack([part.reshape(len(told.x), -1) for part in parts])
                self._sides(layout, values)
            if self._log.tell(told.x, values, layout):
                return

    def front(self) -> Front:
        """The feasible nondominated results, sorted by the first objective.

        A point that was told several times has the mean of the results that worked. `evaluations`
        has every one. No point is certified, so `success` is false.
        """
        state = self._read()
        shapes = {name: np.broadcast(*sides).shape for name, sides in sorted(self._limits.items())}
        layout = state.layout or Layout(len(self._names or ()), self._names, shapes)
        values = state.values if state.layout else np.full((len(state.x), layout.size), np.nan)
        objectives, m = self._objectives(layout), layout.m

        def worked(values: Floats) -> Any:
            needed = np.hstack([values[:, :m], *self._sides(layout, values)])
            return np.isfinite(needed).all(axis=1) & (m > 0)

        def feasible(x: Floats, values: Floats) -> Any:
            sides, equalities = self._sides(layout, values)
            met = (sides <= 0).all(axis=1) & (equalities == 0).all(axis=1)
            return met & worked(values) & self._space.allows(x)

        seen = Evaluations(
            state.x, values[:, :m], layout.outputs(values), feasible(state.x, values),
            np.arange(1, len(values) + 1), names=objectives.names, _signs=objectives.signs,
        )  # fmt: skip
        x, means = averaged(state.x, values, worked(values))
        rows = np.flatnonzero(feasible(x, means))
        if len(rows):
            minimised = objectives.signed(means[:, :m])
            rows = rows[nondominated(minimised[rows])]
            rows = rows[minimised[rows, 0].argsort(kind="stable")]
        count, none = len(rows), np.zeros(len(rows), bool)
        return Front(
            x[rows], means[rows, :m], np.full((count, m), np.nan), np.full(count, np.nan),
            np.zeros(count, np.intp), none, len(values), 0, 0, False,
            Status.STOPPED if count else Status.INFEASIBLE, _BEST if count else _NONE,
            names=objectives.names, _signs=objectives.signs, _feasible=~none,
            outputs=layout.outputs(means[rows]), evaluations=seen,
        )  # fmt: skip
