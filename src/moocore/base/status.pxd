# How a run ends. The values are those of moo.Status, but for the negative ones.

cdef enum Status:
    NO_MEMORY = -6
    WAITING = -5  # a solve of a batch needs calls that are yet to be made
    RAISED = -2  # a Python exception is waiting to be raised
    RUNNING = -1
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
