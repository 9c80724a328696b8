# The workspace for one block at a time. Its size does not depend on the number of points.
cdef struct BlockSolver:
    Index n
    Index m
    Index p  # the number of constraints
    # The distance's derivatives in the objectives
    double* slope  # (m,)
    double* bend  # (m, m)
    # Minimise g's + s'Hs/2 subject to lower <= s <= upper, and values + A s <= 0 or = 0
    double* rows  # (1 + p, n): g, then A
    double* matrix  # (n, n): H
    const double* lower  # both NULL if there are no bounds
    const double* upper
    const double* values  # (p,)
    const signed char* equality  # (p,)
    # How H is made definite
    double* reach  # (n,): a typical length for each variable
    signed char* pressed  # (n,): the bound that a variable is on and pushed against, or INSIDE
    double damping  # the least curvature of a modified H, relative to g over the reach
    # The solution is `sp.step`, with the model's value `sp.theta`
    Subproblem sp
    double* multipliers  # (p,): on entry, an estimate that tells which constraints are active
    Convexity convexity  # of H along the active constraints
    bint conflict  # whether the linearised constraints cannot all hold
    # Scratch
    double* bent  # (m, n)
    double* spare  # (n, n)
    double* work
