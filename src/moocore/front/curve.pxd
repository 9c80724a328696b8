cdef struct Curve:
    const Archive* archive
    Index n_points
    bint searched  # for other branches. Of thousands of variables some always leap, on one branch
    long long version  # of the archive that it was measured on, or -1
    long long last_id  # of the nodes that it has seen
    Pile doubts
    Index links  # 0 for fewer than two nodes
    double* places  # (links + 1,), and the head of the block of all these arrays
    double* lengths
    signed char* stages  # nonzero at a break
    signed char* fast  # whether x may jump
    double resolution  # in ranges: how well the ends of a gap are to be known
    bint broken  # whether any link is not smooth
    # The variables that move along the curve, and one over their ranges
    Index n_moving
    Index* moving
    double* factors
