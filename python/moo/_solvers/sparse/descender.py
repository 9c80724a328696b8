"""The large path behind the methods of the core's `Descender` and `RaySolver`."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..._core.bindings.evaluator import Evaluator
from ..._inputs.model import Model
from ..._types import Floats
from .solver import Found, LargeSolver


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

    def units(self, x: Floats) -> Floats:
        return self._solver.program.units(x)

    def _columns(self, found: list[Found]) -> tuple[Any, ...]:
        n, m = self._solver.program.n, self._solver.program.m
        shapes = {"x": (-1, n), "fun": (-1, m), "weights": (-1, m), "theta": (-1,)}
        floats = (np.reshape([getattr(f, name) for f in found], s) for name, s in shapes.items())
        return *floats, *np.array([(f.nit, f.status) for f in found], np.intp).reshape(-1, 2).T

    def solve_many(self, starts: Floats) -> tuple[Any, ...]:
        """Each from nothing, so that no start depends on another, or on its worker."""
        running = (start for start in starts if self._evaluator.halt is None)
        return self._columns([self._new_solver().find(start) for start in running])
