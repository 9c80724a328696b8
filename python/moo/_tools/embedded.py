"""`pareto_front` for the C interface, which takes a status and a message in place of an error."""

from types import SimpleNamespace
from typing import Any

from .._core.conversion import TooLargeError
from .._inputs.problem import Problem
from .._results.status import MESSAGES, Status
from .._results.types import Front
from .._solvers.pareto_front import pareto_front
from .._types import Floats

_INVALID, _NO_MEMORY = -3, -4  # as in moo.h
_OPTIONS = {
    "maxiter": int, "maxfev": int, "maxtime": float, "sigma": float, "scale": bool, "noise": float,
}  # fmt: skip


def embedded_front(
    problem: dict[str, Any], x0: Floats | None, n_points: int, given: dict[str, float]
) -> tuple[int, str, Front | None]:
    """The status, the message, and the front if there is one.

    `problem` has the arguments of `Problem`, with the attributes of each constraint and of the
    bounds in a dict: importing SciPy's own classes would take longer than most fronts.
    """
    problem["bounds"] = SimpleNamespace(**problem["bounds"])
    problem["constraints"] = [SimpleNamespace(**entry) for entry in problem["constraints"]]
    options: Any = {name: kind(given[name]) for name, kind in _OPTIONS.items() if name in given}
    try:
        front = pareto_front(
            Problem(**problem),
            x0,
            n_points=n_points,
            rng=int(given.get("seed", 0)),
            progress=False,
            tol=given.get("tol"),
            options=options,
        )
    except (MemoryError, TooLargeError) as error:
        return _NO_MEMORY, str(error) or "The memory is used up.", None
    except (TypeError, ValueError) as error:
        return _INVALID, str(error), None
    except Exception as error:
        return Status.INCOMPLETE, f"{MESSAGES[Status.INCOMPLETE]} The cause: {error!r}", None
    return front.status, front.message, front
