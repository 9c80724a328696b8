"""The large path in the place of the core's `Descender`, and as the back end of its engine."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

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

    def solve_many(self, starts: Floats, may_wait: bool = False) -> tuple[Any, ...]:
        """Each from nothing, so that no start depends on another, or on its worker."""
        running = (start for start in starts if self._evaluator.halt is None)
        return _columns([self._new_solver().find(start) for start in running], self._solver)


class LargeRaySolver:
    """A memory is the multipliers. Newton's last step is cheap, so no solve is left rough."""

    def __init__(self, model: Model, evaluator: Evaluator, settings: dict[str, Any]) -> None:
        self._solver = LargeSolver(model, evaluator, settings)
        self._row_units: Floats | None = None
        self.memory_size = model.m + self._solver.program.p
        self.has_constraints = bool(model.constraints)

    def units(self, x: Floats) -> Floats:
        return self._solver.program.units(x)

    def violation(self, x: Floats) -> float:
        """The largest, beyond rounding. NaN if a function failed."""
        program = self._solver.program
        with suppress(Halted):
            values = program.values(x)
            if np.isfinite(values.fun).all() and not np.isnan(values.rows).any():
                if self._row_units is None:
                    norms = program.row_jac(x).row_norms(self.units(x))
                    self._row_units = np.nan_to_num(norms, posinf=0)
                noise = _ROUNDING * (self._row_units + np.abs(values.rows))
                return float((values.violation - noise).max(initial=0))
        return np.nan

    def solve(
        self,
        start: Floats,
        anchor: Floats | None,
        scale: Floats | None,
        memory: Floats | None,
        polish: bool,
    ) -> Found:
        return self._solver.find(start, anchor, scale, memory, polish=polish)
