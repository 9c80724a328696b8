from ..base.vectors cimport Index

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

cdef double half_square_distance(
    const Assignment* targets, Index point, const double* f, double* slope, double* bend
) noexcept nogil


cdef inline double factor_of(const Assignment* targets, Index j) noexcept nogil:
    return 1 if targets.metric == NULL else targets.metric[j]


cdef inline bint has_targets(const Assignment* targets, Index point) noexcept nogil:
    return targets.first[point + 1] > targets.first[point]
