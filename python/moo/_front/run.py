"""What the proposers share: the archive, and solves and evaluations within the budget."""

import time
from collections import Counter
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.bindings.evaluator import Evaluator
from .._inputs.functions import is_given
from .._inputs.methods import choose_method
from .._inputs.model import Model
from .._results.status import Status
from .._solvers.batch import Batch
from .._solvers.sparse.choice import new_ray_solver
from .._solvers.workers import Workers
from .._types import Floats, Integers, Mask
from .archive import ROUGH, STARVED, STEEP_TRADE, Archive, Points
from .frame import Frame

#: The criticality at which a survey's solve ends. The objectives' error is about its square.
ROUGH_TOL = 1e-3
#: In units of the variables: enough to leave a stationary point.
NUDGE = 0.02

_RESERVE = 0.2  # the largest share of a budget that is kept back for predicted points
_USUAL_STEPS = 6  # of a warm solve. No more are begun together than can afford these
# The steps of a rough solve, and how many more for each variable: BFGS needs a few to learn each
# direction. Beside the global proposers there is about one, since a front may be a local one.
_ROUGH_STEPS, _COMPETING_STEPS = (40, 4), (10, 1)
_TRIALS = 2  # calls of a line search, beyond its first
_MOVING_CALLS = 8  # for each point, to move it inside exact constraints: a few tries, some slopes
_LEAST_MARGIN = 1e-7  # in ranges: ten times the default tolerance
_NOISY_COST = 3  # of a step, with central differences and its share of a measured Hessian
_LEAST_BLUR = 1e-10  # in ranges: weaker noise does not mislead a solve that has yet to find it
_NOISE_MARGIN = 4  # noise levels, by which two values must differ to be told apart
_MEMORY_BYTES = 1 << 24  # for curvature. Beyond, a solve hands on the matrix that it was given
_MAX_SEARCHED = 500  # variables. In more, a few starts and samples find nothing by chance


class Polish(IntEnum):
    """How a solve goes on to improve the objectives that have no weight at its end."""

    NONE = 0
    SEPARATE = 1  # by the variables that the other objectives do not depend on
    THOROUGH = 2


class Exhausted(Exception):
    """Nothing more may be solved: the budget is spent, or the run has been stopped."""


class Run:
    """`evidence` counts the signs of local fronts and of other pieces, and `stalls` the statuses of
    the solves that failed. `cuts` counts those that took too many steps. `failed` holds the points
    of both until one is feasible."""

    def __init__(
        self,
        model: Model,
        evaluator: Evaluator,
        settings: dict[str, Any],
        workers: Workers,
        n_points: int,
        rng: np.random.Generator,
        log: Mask | None = None,
    ) -> None:
        self.model, self.evaluator, self.n_points, self.rng = model, evaluator, n_points, rng
        method, settings = choose_method(None, model), settings | {"strict": False, "spread": True}
        self._large, solver = settings.get("large", False), new_ray_solver(model, settings)
        self._batch: Any = Batch(model, evaluator, method, settings, workers, solver, Points)
        self.one_blas_limit = self._batch.one_blas_limit
        #: Whether the evaluator knows the constraints' limits, and so which points are feasible.
        self._sees_rows = not (self._large and model.constraints)
        self._tol = max(settings.get("tol", 0), _LEAST_MARGIN)
        self.frame = Frame(model.m, log)
        self.archive = Archive(model.n, self.frame, n_points)
        if self._large:
            self.archive.least_trade = STEEP_TRADE
        self.evidence, self.failed, self.competing = 0, self.archive.nodes, False
        self.stalls: Counter[int] = Counter()
        self.cuts = 0
        self.searches = model.n <= _MAX_SEARCHED and not self._large
        # Without bounds, an objective that seems to have bottomed out may be falling for ever.
        self._boxed = bool(np.isfinite(model.upper - model.lower).all())
        self.budget: float = settings.get("maxfev", np.inf)
        self._timed, self._begun = "maxtime" in settings, time.monotonic()
        jac = model.functions[0].jac
        self.step_cost = 1 if is_given(jac) or jac is True else 1 + model.n
        #: The points of the result for which calls are kept back, so that they can be predicted.
        self.unplaced = n_points
        self._collected = self._memories = 0
        # Points that have to meet constraints exactly are moved in afterwards.
        exact = any(constraint.exact for constraint in model.constraints)
        self._kept_to_move_in = min(_MOVING_CALLS * n_points, _RESERVE / 4 * self.budget) * exact

    @property
    def calls(self) -> int:
        """As they would be without a checkpoint, so that a resumed run decides as the first did."""
        return self.evaluator.asked

    @property
    def is_over(self) -> bool:
        return self.evaluator.halt is not None or Status.UNBOUNDED in self.stalls

    @property
    def calls_in_time(self) -> float:
        """The calls that the time left allows, at the pace so far."""
        if not self._timed:
            return np.inf
        pace = (time.monotonic() - self._begun) / max(self.evaluator.counts[0], 1)
        return self.evaluator.time_left / pace if self.evaluator.counts[0] > 1 else np.inf

    @property
    def room(self) -> float:
        """The calls that are left, less those that are kept back."""
        if self.budget == np.inf and not self._timed:
            return np.inf
        left = min(self.evaluator.remaining, self.calls_in_time) - self._kept_to_move_in
        # A predicted point beside a curved constraint needs two steps to meet it.
        each = 2 * self.step_cost if len(self.model.functions) > 1 else 1
        return left - min(self.unplaced * each, _RESERVE * (left + self.evaluator.counts[0]))

    @property
    def placing_cost(self) -> int:
        return _USUAL_STEPS * self.step_cost * self.unplaced

    @property
    def is_spent(self) -> bool:
        return self.room <= self.step_cost or self.is_over

    @property
    def margin(self) -> float:
        """In ranges: by how much a point has to beat a certified one to be better."""
        return max(self._tol, self.archive.blur)

    def units(self, x: Floats) -> Floats:
        """The lengths that a descent from x measures the variables in."""
        return np.asarray(self._batch.descender.units(x))

    def nudged(self, x: Floats) -> Floats:
        """Points a little way off, and off the bounds. A front can leave a stationary point in a
        direction in which only the curvature is downhill."""
        lower, upper = self.model.lower, self.model.upper
        way = np.where(x == lower, 1, np.where(x == upper, -1, np.sin(1 + np.arange(x.shape[1]))))
        lengths = np.maximum(self.archive.units, np.minimum(upper - lower, abs(x)))
        return np.asarray(x + NUDGE * way * lengths)

    def recall(self, nodes: Points, rows: Integers, shares: Floats) -> NDArray[np.object_]:
        """The memory for each point that is predicted from these shares of these nodes."""
        if self._large:
            return np.asarray(self._batch.descender.mixed(nodes.memory[rows], shares))
        return np.asarray(nodes.memory[rows[np.arange(len(rows)), shares.argmax(axis=1)]])

    def evaluated(self, since: int, probes: bool = False) -> tuple[Floats, Floats, Floats]:
        """`Evaluator.evaluated`, but nothing if the evaluator cannot tell what is feasible."""
        return self.evaluator.evaluated(since if self._sees_rows else self.evaluator.mark, probes)

    def collect(self) -> None:
        """Give the archive the feasible points that have been evaluated since the last time."""
        mark = self.evaluator.mark
        if mark != self._collected:
            x, fun, violation = self.evaluated(self._collected)
            self.archive.add_samples(x, fun, violation <= 0)
            if not (len(self.archive.sample_x) or len(self.archive.nodes.x)):
                self.archive.add_misses(x[violation > 0], violation[violation > 0])
            self._collected = mark

    def evaluate(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """(x, objectives, violation) of as many of these points as there is room for."""
        if (room := self.room) < 1 or self.is_over:
            raise Exhausted
        x, fun, violation = self._batch.evaluate(x[: int(min(len(x), room))])
        if not self._sees_rows:
            violation = self._batch.descender.violations(x)
            self.archive.add_samples(x, fun, violation <= 0)
        return x, fun, violation

    def solve(
        self,
        starts: Floats,
        targets: Floats | None,
        memory: NDArray[np.object_] | None,
        *,
        directions: Floats | float = 1.0,
        rough: float = 0.0,
        polish: Polish = Polish.NONE,
        share: float = 1.0,
        patient: bool = True,
    ) -> Points:
        """Go from each start to where the line through its scaled target meets the front.

        An infinite entry of a direction leaves that objective out, and without targets all are
        decreased. The solves may take this `share` of the room. If that is too little for them all,
        some are left rough, and there may be fewer rows than starts. A solve that is rough, or not
        `patient`, is also left so after some steps.
        """
        if self.is_spent:
            raise Exhausted
        anchors = scales = None
        if targets is not None:
            anchors = self.frame.unscaled(targets)
            scales = np.ones_like(anchors) * directions * self.frame.lengths(anchors)
        columns = (
            starts,
            anchors,
            scales,
            np.empty(len(starts), object) if memory is None else memory,
        )
        solver, least = self._batch.descender, self.frame.unscaled(np.zeros(self.model.m))
        solver.remembers = 8 * (self._memories + len(starts)) * self.model.n**2 < _MEMORY_BYTES
        solver.expects_noise = self.archive.blur > _LEAST_BLUR
        solver.floors = np.array(
            [least, self.frame.lengths(least) * ~self.frame.flat * self._boxed]
        )
        limit, options = self._limit(patient and not rough), (rough, polish.value)
        if self.room == np.inf:
            found = self._solve_wave((*columns, *options), limit, limit)
        else:
            found = self._solve_within((1 - share) * self.room, limit, columns, options)
        if np.count_nonzero(noise := self.evaluator.noise):
            self.archive.noise = _NOISE_MARGIN * noise
        self._memories += int(np.count_nonzero(found.nit))
        if found.status.max(initial=0) > 0:
            self._note_failures(found)
        return found

    def _limit(self, patient: bool) -> int | None:
        """The calls for one solve. While other proposers wait, none may take long."""
        if not self.searches or (patient and not self.competing):
            return None
        least, per_variable = _COMPETING_STEPS if self.competing else _ROUGH_STEPS
        noisy = self._batch.descender.has_met_noise
        cost = (self.step_cost + _TRIALS) * (_NOISY_COST if noisy else 1)
        return int((least + per_variable * self.model.n) * cost)

    def _solve_wave(self, arguments: Any, allowance: float | None, limit: int | None) -> Points:
        found: Points = self._batch.solve(*arguments, allowance=allowance)
        if limit and allowance == limit:
            self.cuts += int(np.count_nonzero(found.status == Status.MAXFEV.value))
        return found

    def _solve_within(
        self, kept: float, limit: int | None, columns: tuple[Any, ...], options: tuple[Any, ...]
    ) -> Points:
        """Solve in waves that share the room, until only `kept` calls of it are left.

        A solve that spends its allowance is run again in the next wave, and the cache brings it
        back to where it was. So the waves change no result until the room ends.
        """
        done: dict[int, Points] = {}
        waiting = np.arange(len(columns[0]))
        while len(waiting) and (
            not done or (self.room - kept > self.step_cost and not self.is_over)
        ):
            room = max(self.room - kept, self.step_cost + 1)
            wave = waiting[: max(1, int(room / (_USUAL_STEPS * self.step_cost)))]
            parts = (None if column is None else column[wave] for column in columns)
            allowance = min(int(room / len(wave)), limit or np.inf)
            found = self._solve_wave((*parts, *options), allowance, limit)
            cut = (found.status == Status.MAXFEV) & (allowance != limit)
            found.status[cut] = STARVED
            if not done and len(wave) == len(waiting) and not cut.any():
                return found
            done |= {row: found.take([i]) for i, row in enumerate(wave[: len(found.x)].tolist())}
            waiting = np.concatenate([wave[cut.nonzero()[0]], waiting[len(wave) :]])
        return Points.join([done[row] for row in range(len(done))])

    def _note_failures(self, found: Points) -> None:
        found.status[np.isin(found.status, (Status.MAXFEV, Status.MAXTIME))] = ROUGH
        self.stalls.update(found.status[found.status > 0].tolist())
        if not len(self.archive.nodes.x):
            self.failed = Points.join([self.failed, found])
