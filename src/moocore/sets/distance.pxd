# Point i is measured against the rows assigned[first[i]:first[i + 1]] of `reference`: its targets.
# For GD that is its nearest reference point; for IGD, those to which it is the nearest point.
cdef struct Assignment:
    Index m
    double p  # above 1
    const double* reference  # (M, m)
    const Index* first  # (n_points + 1,)
    const Index* assigned  # (first[n_points],)
    const double* weight  # NULL, or a positive number for each entry of `assigned`
    const double* metric  # NULL, or (m,): the objectives' factors; `reference` has had them
    bint plain  # give the curvature of the p-th power, as the paper does
