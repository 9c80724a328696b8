"""Large quadratic programs: active-set Newton steps, and an interior-point method behind them.

    minimise  g'v + v'(H + shift I)v / 2   subject to   low <= w <= high,   w = (v, A v)

Bounds and rows are treated alike. Entry i of w has one multiplier, positive at `high` and negative
at `low`, and `sides` says which of the two holds. `shift` is raised until the KKT matrix has the
inertia of a minimum. With `softness`, the rows are not constraints: their squared violations, over
2 softness, are added to the objective. All data are scaled to about one.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._core.bindings.compressed import largest
from ..._types import Floats, Mask
from .kkt import DenseFactor, System
from .matrices import Hessian, Matrix

_LONGEST_STEP = 1e6  # a longer one comes from the regularisation: the program is unbounded
_LARGEST_MULTIPLIER = 1e12  # and a larger one means that it is infeasible
_SHIFTS = 1e-6, 8.0, 1e14  # the first, the growth and the last, much as in IPOPT
_ACTIVE_SET_STEPS, _INTERIOR_STEPS = 25, 80
_FEW = 6  # so few exchanges are an edge of the active set on the move, not a bad guess
_INEXACT = 1e-4  # the relative residual up to which a step is still a good Newton step
_CROSSOVER = 1e-4  # the share of the first gap from which the active set is worth a try
_BLOCKED = 0.05  # a run of steps this short does not get anywhere
_SCREENINGS = 4  # rounds, after which the whole program is solved
_CENTRE = 0.1  # the least slack or multiplier, whichever is larger, at the start


class Solution(NamedTuple):
    step: Floats
    multipliers: Floats
    sides: Floats  # all zero if the active set is not known


@dataclass
class QuadraticProgram:
    system: System
    hessian: Hessian
    gradient: Floats
    rows: Matrix
    low: Floats
    high: Floats
    accuracy: float  # residuals below this do not matter
    shift: float = 0.0
    softness: float = 0.0
    shift_hint: float = 0.0  # what the last program needed
    rigour: float = 1.0  # the share of the usual residual that a Newton step may leave
    unbounded: bool = False

    def solve(self, multipliers: Floats) -> Solution | None:
        """Start from v = 0 and these multipliers of the rows. None if there is no solution."""
        n, least_shift = len(self.gradient), self.shift
        reduced = -self.gradient - self.rows.transposed_times(multipliers)
        start = np.concatenate([reduced, multipliers])
        # How far each multiplier moves its own entry of w, to set against the room there.
        reach = np.concatenate([reduced, multipliers * self.rows.row_lengths()])
        sides = 1.0 * (reach > self.high) - (reach < self.low)
        start[:n] *= sides[:n] != 0
        solution = self.active_set(start, sides)
        if solution is None:
            self.shift = least_shift
            solution = self._screened(start, sides) or self._interior_point(start)
        if solution is not None and self.shift > least_shift and solution.sides.any():
            # The shift may have been for the sake of an active set on the way.
            plain = replace(self, shift=least_shift)
            if better := plain.active_set(*solution[1:], patience=1, shifting=False):
                self.shift, solution = least_shift, better
        return solution

    def _factor(self, extra: Floats, kept: Mask, shifting: bool = True) -> bool:
        n, (first, growth, last) = len(self.gradient), _SHIFTS
        while True:
            shifted = extra.copy()
            shifted[: n - 1] += self.shift
            shifted[n:] -= self.softness
            if self.system.factor(self.hessian, self.rows, shifted, kept):
                return True
            if self.shift > last or not shifting:
                return False
            self.shift = max(first, self.shift_hint / 4, growth * self.shift)

    def _evaluate(self, v: Floats, y: Floats) -> tuple[Floats, Floats]:
        """The Lagrangian's gradient, without the bounds' terms, and w."""
        gradient, rows = self.gradient + self.rows.transposed_times(y), -self.softness * y
        if largest(v) != 0:
            gradient[:-1] += self.hessian.times(v[:-1]) + self.shift * v[:-1]
            rows += self.rows.times(v)
        return gradient, np.concatenate([v, rows])

    def _newton(
        self, limits: Floats, y: Floats, kept: Mask
    ) -> tuple[Floats, Floats, Floats, Floats, bool]:
        """v, y, `_evaluate` of them, and whether they solve the system that has been factored."""
        n = len(self.gradient)
        v, sizes = limits[:n], list[float]()
        while True:
            gradient, w = self._evaluate(v, y)
            b = np.concatenate([-gradient, limits[n:] - w[n:]]) * kept
            sizes.append(largest(b))
            enough = self.rigour * max(self.accuracy, _INEXACT**2 * sizes[0])
            if len(sizes) > 2 or (len(sizes) > 1 and sizes[-1] <= enough):
                break
            change = self.system.refinement(b, enough) if sizes[1:] else self.system.solve(b)
            v, y = v + change[:n], y + change[n:]
        return v, y, gradient, w, sizes[-1] <= _INEXACT * sizes[0] + 100 * self.accuracy

    def active_set(
        self, start: Floats, sides: Floats, patience: int = 3, shifting: bool = True
    ) -> Solution | None:
        """Solve with the active rows as equalities, exchange all that are wrong, and repeat.

        This is Hintermüller, Ito and Kunisch's primal-dual active-set strategy. It may cycle, so it
        gives up once the number of exchanges has failed to fall `patience` times.
        """
        n, unequal, fewest = len(self.gradient), self.low != self.high, np.inf
        sides = np.where(unequal, sides, 1.0)
        seen: set[int] = set()
        while patience and len(seen) < _ACTIVE_SET_STEPS:
            active = sides != 0
            kept = np.concatenate([~active[:n], active[n:]])
            if not self._factor(np.zeros(len(kept)), kept, shifting):
                break
            limits = np.where(sides > 0, self.high, np.where(active, self.low, 0.0))
            v, y, gradient, w, solved = self._newton(limits, start[n:] * active[n:], kept)
            multipliers = np.concatenate([-gradient * active[:n], y])
            pressure = multipliers * sides * unequal
            above, below = w > self.high + self.accuracy, w < self.low - self.accuracy
            wrong = np.where(active, pressure < -self.accuracy, above | below)
            if largest(v) > _LONGEST_STEP**0.5 and (wrong & ~active).any():
                wrong &= ~active  # after a step along a flat direction, multipliers mean nothing
            exchanges = int(np.count_nonzero(wrong))
            if exchanges == 0 and solved and largest(v[:-1]) < _LONGEST_STEP:
                return Solution(v, multipliers * (pressure >= 0), sides)
            if (state := hash(sides.tobytes())) in seen or exchanges == 0:
                break
            if not solved and exchanges > _FEW**2:  # far from a vertex of a linear program
                break
            seen.add(state)
            patience -= exchanges >= max(fewest, _FEW)
            fewest = min(fewest, exchanges)
            sides = np.where(wrong, (1.0 * above - below) * ~active + 0.0, sides)
        return None

    def _screened(self, start: Floats, sides: Floats) -> Solution | None:
        """The interior-point method without the bounds and rows that are far from changing sides.

        A dense factorisation costs the cube of what is left. Those that prove wrong come back.
        """
        n = len(self.gradient)
        if not (isinstance(self.system.factors, DenseFactor) and start[n:].any()):
            return None
        settled = np.concatenate([sides[:n] != 0, sides[n:] == 0]) & (self.low != self.high)
        reserve = _FEW + np.count_nonzero(~settled[:n]) // 2
        solution = Solution(np.zeros(n), start, sides)
        for attempt in range(_SCREENINGS):
            gradient, w = self._evaluate(solution.step, solution.multipliers[n:])
            room = np.minimum(self.high - w, w - self.low)
            margins = np.concatenate([-gradient * sides[:n], room[n:]])
            if attempt and margins[settled].min() >= -self.accuracy:
                known = np.where(settled, sides, solution.sides) * solution.sides.any()
                return solution._replace(sides=known)
            settled &= margins > 0
            for part in (slice(n), slice(n, None)):
                nearest = np.argsort(np.where(settled[part], margins[part], np.inf))[:reserve]
                settled[part][nearest] = False
            if 3 * np.count_nonzero(settled) < len(settled):
                return None
            low, high, fixed = self.low.copy(), self.high.copy(), np.flatnonzero(settled[:n])
            low[fixed] = high[fixed] = np.where(sides[fixed] > 0, high[fixed], low[fixed])
            low[n:][settled[n:]], high[n:][settled[n:]] = -np.inf, np.inf
            reduced = replace(self, low=low, high=high)
            if (found := reduced._interior_point(start)) is None:
                break
            self.shift, solution = reduced.shift, found
        return None

    def _is_regular(self, sides: Floats) -> bool:
        """Whether the active rows are enough for the variables without curvature, and no more."""
        n, active = len(self.gradient), (sides != 0) | (self.low == self.high)
        flat = np.count_nonzero(~active[: n - 1] & (self.hessian.diagonal == 0)) * (self.shift == 0)
        return bool(flat <= np.count_nonzero(active[n:]) <= np.count_nonzero(~active[:n]))

    def _interior_point(self, start: Floats) -> Solution | None:
        """Mehrotra's predictor-corrector method, which hands over once the active set is plain.

        Inequality k is sign_k w[index_k] + slack_k = limit_k, with the multiplier dual_k.
        """
        n, size, equal = len(self.gradient), len(self.low), self.low == self.high
        above, below = (np.flatnonzero(np.isfinite(b) & ~equal) for b in (self.high, self.low))
        index = np.concatenate([above, below])
        if not len(index):
            return None
        sign = np.repeat([1.0, -1.0], [len(above), len(below)])
        limit = np.concatenate([self.high[above], -self.low[below]])
        target, barrier = np.where(equal, self.low, 0.0), np.bincount(index, minlength=size) > 0
        kept = np.concatenate([~equal[:n], (equal | barrier)[n:]])
        v, y = target[:n].copy(), start[n:] * equal[n:]
        slack, dual = _centred(limit, sign * start[index])
        first_gap, guess, tried, best, least = float(slack @ dual), start, start, None, np.inf
        blocked, restarts = 0, 1

        def signed_sums(values: Floats) -> Floats:
            return np.asarray(np.bincount(index, sign * values, size), float)

        for _ in range(_INTERIOR_STEPS):
            multipliers = signed_sums(dual)
            multipliers[n:] += y
            gradient, w = self._evaluate(v, multipliers[n:])
            excess, gap = sign * w[index] + slack - limit, float(slack @ dual)
            base = np.concatenate([-gradient - multipliers[:n], (target - w)[n:] * equal[n:]])
            base *= kept
            self.unbounded = not largest(v[:-1]) < _LONGEST_STEP
            if self.unbounded or not largest(multipliers) < _LARGEST_MULTIPLIER:
                break
            error = max(largest(base), largest(excess), gap / len(index))
            if gap <= _CROSSOVER * first_gap and error <= _CROSSOVER:
                if (guess != tried).any() and (self._is_regular(guess) or gap < 1e-9 * first_gap):
                    if solution := self.active_set(multipliers, guess, patience=1):
                        return solution
                    tried = guess
                if error < least:
                    best, least = Solution(v, multipliers, np.zeros(size)), error
                if max(error, gap) <= self.accuracy or error > 100 * least:
                    break
            stiffness = np.bincount(index, dual / slack, size)
            compliance = np.divide(1.0, stiffness[n:], out=np.zeros(size - n), where=barrier[n:])
            if not self._factor(np.concatenate([stiffness[:n], -compliance]), kept):
                break
            product = slack * dual
            for corrector in (False, True):
                pull = signed_sums((dual * excess - product) / slack)
                b = base - np.concatenate([pull[:n], pull[n:] * compliance])
                change = self.system.solve(b)
                if corrector:
                    accuracy = max(self.accuracy, 1e-2 * error)
                    change += self.system.refinement(b - self.system.times(change), accuracy)
                moved = np.concatenate([change[:n], (change[n:] - pull[n:]) * compliance])
                d_slack = -excess - sign * moved[index]
                d_dual = -(product + dual * d_slack) / slack
                rates = d_slack / slack, d_dual / dual
                length = min(1.0, 0.995 / max(0.5, -np.minimum(*rates).min()))
                if not corrector:
                    # Tapia's indicator: of each pair, the one that falls faster ends at zero.
                    guess = np.sign(signed_sums(1.0 * (rates[0] < rates[1])))
                    left = (slack + length * d_slack) @ (dual + length * d_dual) / gap
                    product = product + length * d_slack * d_dual - left**3 * gap / len(index)
            blocked = blocked + 1 if length < _BLOCKED else 0
            if blocked == 2 and restarts:  # the start was too small: the whole step tells the size
                slack, dual = np.abs(slack + d_slack), np.abs(dual + d_dual)
                gap, restarts = float(slack @ dual), restarts - 1
                slack, dual = slack + gap / 2 / dual.sum(), dual + gap / 2 / slack.sum()
                first_gap, length = max(first_gap, gap), 1.0
                d_slack = d_dual = np.zeros(len(index))
            elif blocked > _FEW:
                break
            v, y = v + length * change[:n], y + length * change[n:] * equal[n:]
            slack, dual = slack + length * d_slack, dual + length * d_dual
        return None if self.unbounded else best


def _centred(slack: Floats, dual: Floats) -> tuple[Floats, Floats]:
    """Positive slacks and multipliers near these, with equal products."""
    least = float(np.clip(-slack.min(), _CENTRE, 1e3))
    larger = np.maximum(np.maximum(slack, dual), least)
    smaller, loose = least**2 / larger, slack > dual
    return np.where(loose, larger, smaller), np.where(loose, smaller, larger)
