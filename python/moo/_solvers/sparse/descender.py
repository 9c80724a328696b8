"""The large path behind the methods of the core's `Descender` and `RaySolver`."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._core.bindings.evaluator import Evaluator
from ..._inputs.model import Model
from ..._types import Floats
from .program import Halted
from .solver import Found, LargeSolver

_ROUNDING = 1e-13  # of a constraint's value, such as a sum of weights that has to be one


def _columns(found: list[Found], solver: LargeSolver) -> tuple[Any, ...]:
    """x, fun, weights, theta, nit and status."""
    n, m = solver.program.n, solver.program.m
    shapes = {"x": (-1, n), "fun": (-1, m), "weights": (-1, m), "theta": (-1,)}
    floats = (np.reshape([getattr(f, name) for f in found], s) for name, s in shapes.items())
    return *floats, *np.array([(f.nit, f.status) for f in found], np.intp).reshape(-1, 2).T


class LargeDescender:
    def __init__(self, model: Model, evaluator: Evaluator, settings: dict[str, Any]) -> None:
        self._new_solver = partial(LargeSolver, model, evaluator, settings)
        self._solver, self._evaluator = self._new_solver(), evaluator

    def solve(
        self,
        x0: Floats,
        observer: Callable[[], object] | None,
        anchor: Floats | None = None,
        scale: Floats | None = None,
    ) -> int:
        def show(found: Found) -> None:
            self._found = found
            assert observer is not None
            observer()

        self._found = self._solver.find(x0, anchor, scale, exact=True, observer=observer and show)
        return self._found.status

    def point(self) -> tuple[Floats, Floats, Floats, Floats, float, int]:
        return self._found[:6]

    def solve_many(self, starts: Floats) -> tuple[Any, ...]:
        """Each from nothing, so that no start depends on another, or on its worker."""
        running = (start for start in starts if self._evaluator.halt is None)
        return _columns([self._new_solver().find(start) for start in running], self._solver)


class LargeRaySolver:
    """A memory is the multipliers. Newton's last step is cheap, so no solve is left rough."""

    remembers = True

    def __init__(self, model: Model, evaluator: Evaluator, settings: dict[str, Any]) -> None:
        self._solver, self._evaluator = LargeSolver(model, evaluator, settings), evaluator
        self._row_units: Floats | None = None

    def units(self, x: Floats) -> Floats:
        return self._solver.program.units(x)

    def violations(self, points: Floats) -> Floats:
        """The largest of each point, beyond rounding. NaN where a function failed."""
        program, violations = self._solver.program, np.full(len(points), np.nan)
        with suppress(Halted):
            for row, x in enumerate(points):
                values = program.values(x)
                if not np.isfinite(values.fun).all() or np.isnan(values.rows).any():
                    continue
                if self._row_units is None:
                    self._row_units = np.nan_to_num(
                        program.row_jac(x).row_norms(self.units(x)), posinf=0
                    )
                noise = _ROUNDING * (self._row_units + np.abs(values.rows))
                violations[row] = (values.violation - noise).max()
        return violations

    def mixed(self, memories: NDArray[np.object_], shares: Floats) -> NDArray[np.object_]:
        """For each row, the sum of these shares of these memories."""
        mixtures = np.empty(len(shares), object)
        for row, (known, share) in enumerate(zip(memories, shares, strict=True)):
            if all(memory is not None for memory in known):
                mixtures[row] = share @ np.stack(known)
        return mixtures

    def solve_many(
        self,
        starts: Floats,
        anchors: Floats | None,
        scales: Floats | None,
        memory: NDArray[np.object_],
        rough: float,
        polishing: int,
    ) -> tuple[Any, ...]:
        found: list[Found] = []
        for row, start in enumerate(starts):
            if self._evaluator.halt is None:
                anchor, scale = (None if c is None else c[row] for c in (anchors, scales))
                found.append(
                    self._solver.find(start, anchor, scale, memory[row], polish=polishing > 0)
                )
        columns = _columns(found, self._solver)
        feasible = np.array([f.feasible for f in found], bool)
        learned = np.fromiter((f.memory for f in found), object, len(found))
        return *columns, feasible, learned, columns[0].copy(), np.zeros(len(found), bool)
