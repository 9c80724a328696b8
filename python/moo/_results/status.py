"""How a run can end, and what to tell the user about it."""

from enum import IntEnum


class Status(IntEnum):
    """Why a solver stopped. Only `SUCCESS` certifies the result.

    The values are those of the core and of the C interface, and never change.
    """

    SUCCESS = 0
    MAXITER = 1
    MAXFEV = 2
    STOPPED = 3
    INFEASIBLE = 4
    UNBOUNDED = 5
    LINE_SEARCH_FAILED = 6
    SUBPROBLEM_FAILED = 7
    NOT_FINITE = 8
    PRECISION_LOSS = 9
    MAX_POINTS = 10
    INCOMPLETE = 11
    MAXTIME = 12
    NOT_SMOOTH = 13
    TOO_NOISY = 14


MESSAGES = {
    Status.SUCCESS: "Feasible and Pareto-critical to the tolerance.",
    Status.MAXITER: (
        "The iteration limit was reached. Raise options['maxiter'] or give derivatives; if the "
        "objectives keep falling they may be unbounded, and need bounds."
    ),
    Status.MAXFEV: (
        "The limit on evaluations was reached, so the result is incomplete. "
        "Raise options['maxfev'], or give jac to save evaluations."
    ),
    Status.STOPPED: "The callback stopped the run, so the result is incomplete.",
    Status.INFEASIBLE: (
        "No feasible point was found. Check that the constraints and bounds can hold together, "
        "or start nearer to where they do."
    ),
    Status.UNBOUNDED: (
        "The objectives look unbounded, or keep falling as x runs off to infinity. "
        "Add bounds or constraints."
    ),
    Status.LINE_SEARCH_FAILED: (
        "No step gave the decrease that the derivatives predict. Test them with "
        "moo.check_derivatives; if they are right, the problem is not smooth here."
    ),
    Status.SUBPROBLEM_FAILED: (
        "The direction subproblem could not be solved accurately. Rescale the variables to "
        "similar sizes, and check that a ConvexSet's projection is exact."
    ),
    Status.NOT_FINITE: (
        "Evaluations failed or gave NaN or infinity, and no step avoided them. Add bounds or "
        "constraints that keep x where the model is defined."
    ),
    Status.PRECISION_LOSS: (
        "Rounding errors hide any further progress before the tolerance is met. Give jac, "
        "remove large constants from the objectives, or raise tol."
    ),
    Status.MAX_POINTS: (
        "The limit on the number of points was reached. Raise spacing or options['max_points']; "
        "if the front is unbounded, add bounds."
    ),
    Status.INCOMPLETE: (
        "Part of the front could not be followed, so the result is incomplete. Test the "
        "derivatives with moo.check_derivatives, or start from another point."
    ),
    Status.MAXTIME: (
        "The time limit was reached, so the result is incomplete. Raise options['maxtime']."
    ),
    Status.NOT_SMOOTH: (
        "This is the best that was found, but steps, jumps or a plateau rule out a certificate. "
        "Smooth the model, or declare the size of its steps in options['noise']."
    ),
    Status.TOO_NOISY: (
        "This is the best that was found, but ten times the noise is over a tenth of an "
        "objective's range, so a certificate would say nothing. Average more runs in each call, "
        "or compute the model more finely."
    ),
}

# Where the advice depends on whether the user gave a `jac`
_WITH_JAC = {
    Status.MAXITER: MESSAGES[Status.MAXITER].replace(" or give derivatives", ""),
    Status.MAXFEV: MESSAGES[Status.MAXFEV].replace(", or give jac to save evaluations", ""),
    Status.PRECISION_LOSS: MESSAGES[Status.PRECISION_LOSS].replace("Give jac, remove", "Remove"),
}
_WITHOUT_JAC = {
    Status.LINE_SEARCH_FAILED: (
        "No step gave the decrease that the differences predict, so the problem is not smooth "
        "here. Smooth the model, or declare the size of its steps in options['noise']."
    ),
    Status.INCOMPLETE: (
        "Part of the front could not be followed, so the result is incomplete. The model may be "
        "rough there. Smooth it, or start from another point."
    ),
}


def explain(status: Status, has_jac: bool) -> str:
    """The message of a status, with the advice that fits the call."""
    return (_WITH_JAC if has_jac else _WITHOUT_JAC).get(status, MESSAGES[status])


#: The status and message of a result that a callback gets: what the run ends with if it stops it.
IN_PROGRESS = (Status.STOPPED, "The run is still going.")
