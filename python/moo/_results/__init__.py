"""What the solvers return: the result types, their status, indicators and plots.

A pickle names each class by its module, and has to open in every later release. So the classes go
by this package's name, wherever they are defined.
"""

from .evaluations import Evaluations
from .status import Status
from .types import Direction, Front, Result, SetFront, TracedFront

__all__ = ["Direction", "Evaluations", "Front", "Result", "SetFront", "Status", "TracedFront"]

for _type in (Direction, Evaluations, Front, Result, SetFront, Status, TracedFront):
    _type.__module__ = __name__
