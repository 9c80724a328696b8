# What a proposer asks for in one round, and what came of it.

cdef enum Polish:  # how a solve goes on to improve the objectives that have no weight at its end
    NO_POLISH
    SEPARATE  # by the variables that the other objectives do not depend on
    THOROUGH

cdef enum Use:  # of a solve's end, for the archive
    AS_NODE
    AS_SAMPLE
    NO_USE

cdef struct Bend:
    const double* hessians  # (n_raw, n, n), as measured somewhere
    double share

cdef struct Job:  # one solve
    double* x  # (n,): the start
    const double* memory  # NULL, or a neighbour's
    const double* multipliers  # NULL, or those that a large model's neighbours suggest
    Index n_bends
    Bend* bends  # their sum is a better curvature than the memory's
    const double* diagonals  # NULL, or those of the sum
    bint far  # whether the start is likely to need steps
    # NULL, or the predicted weights: a start within `slack` of the anchor is then not solved from
    const double* weights
    # It minimises the largest (f_j - anchor_j) / scale_j, where an infinite scale leaves f_j out.
    double* anchor  # (m,), or NULL to decrease every objective
    double* scale
    double* lengths  # of the objectives there, for a unit of their images
    double* spare  # (2, m), for the solve's own use
    double slack  # in ranges: from this near the ray, it goes down along a parallel one
    double rough  # 0, or the criticality at which to stop
    Polish polish
    bint patient  # whether it may take all the steps that it needs
    bint tentative  # whether it is no fault of the model if it fails
    Index subject  # the proposer's own number for it
    # What to make of it. The proposer may change these when it vets the outcome.
    Use use
    bint final
    bint contests  # whether a node that it refutes shows a better branch
    Index placing
    const Node* replaces  # NULL, or a point that leaves the archive
    # The outcome
    Node* found  # NULL if the budget did not reach it
    bint starved  # whether it was left rough for lack of calls
    bint cut  # or since it took too many
    long long last_record  # one beyond its last in the history

cdef struct Jobs:
    # Points to evaluate. Those that the budget does not reach are taken off.
    Pile points  # (n,) each. They are projected in place.
    double* values  # (n_raw,) each
    double* violations  # NaN where a function failed
    const double* origins  # NULL, or (m,) each: the values that they were nudged away from
    Pile solves  # of `Job`
    Index most  # 0, or how many of them to make
    double share  # of the budget's room, that the solves may take
    const double* measure_at  # NULL, or where to find the variables' units
    double* units
    const Node* landmark  # NULL, or where to measure the Hessians
    double* hessians  # NULL if they could not be
    const Node* repeat  # NULL, or a point at which to call the model again
    bint repeated  # whether that gave the same values
    bint read_log  # whether to take up all that the checkpoint holds
    bint denied  # whether the budget allowed none of it
    bint undone  # whether a solve was starved or not reached, or a new point was taken off
    Index signs  # of other fronts, that the proposer has seen in the outcomes
