cdef struct Tree:  # one block of the heap
    Index m
    Index count
    Index first_leaf  # cell c has the children 2c and 2c + 1, and the root is 1
    double* points  # (count, m), in the order of the leaves
    Index* rows  # (count,): where each came from
    double* biases  # (count,): the factors on their squared distances that break ties
    Index* spans  # (2,) a cell: its first point, and one beyond its last
    double* boxes  # (2, m) a cell

cdef Tree* new_tree(Heap* heap, Index m, Index count, const double* points) noexcept nogil
cdef Index find_neighbours(
    const Tree* tree, const double* point, Index wanted, Index* rows, double* squares
) noexcept nogil
cdef Index farthest_first(
    Heap* heap, const Tree* tree, Index n_taken, const double* taken, Index wanted, double radius,
    Index* rows,
) noexcept nogil
