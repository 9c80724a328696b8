"""Exact, evenly spaced Pareto fronts of smooth problems, by Newton-type methods."""

import importlib as _importlib
import typing as _typing

from ._inputs.problem import ConvexSet, Problem
from ._inputs.pymoo import from_pymoo
from ._results.evaluations import Evaluations
from ._results.hypervolume import hypervolume
from ._results.indicators import averaged_hausdorff, gd, igd, nondominated
from ._results.status import Status
from ._results.types import Direction, Front, Result
from ._solvers.attain import attain
from ._solvers.direction import direction
from ._solvers.minimize import minimize
from ._solvers.multistart import multistart
from ._solvers.pareto_front import pareto_front
from ._solvers.set_newton import set_newton
from ._solvers.study import Study
from ._solvers.trace import trace
from ._tools.casadi import from_casadi
from ._tools.check import check_derivatives
from ._tools.include import get_include
from ._tools.jax import from_jax
from ._tools.torch import from_torch

__all__ = [
    "ConvexSet",
    "Direction",
    "Evaluations",
    "Front",
    "Problem",
    "Result",
    "Status",
    "Study",
    "attain",
    "averaged_hausdorff",
    "check_derivatives",
    "direction",
    "from_casadi",
    "from_jax",
    "from_pymoo",
    "from_torch",
    "gd",
    "get_include",
    "hypervolume",
    "igd",
    "minimize",
    "multistart",
    "nondominated",
    "pareto_front",
    "problems",
    "set_newton",
    "trace",
]

if _typing.TYPE_CHECKING:
    from . import problems
else:

    def __getattr__(name: str) -> object:
        """The test problems are imported on first use, which keeps ``import moo`` quick."""
        if name == "problems":
            return _importlib.import_module(".problems", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
