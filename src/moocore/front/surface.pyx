"""The geometry of any number of objectives but two: a cloud of nodes, and their neighbours."""

cdef double NO_WEIGHT = 1e-30  # stands in for a missing one, so that every node has a normal
cdef double ON_EDGE = 1e-3  # of a unit normal: a rough solve on an edge leaves a weight below this
cdef double SAME_POINT = 1e-5  # in ranges: points of the result are further apart
# In spacings:
cdef double DISTINCT = 0.45  # nodes nearer than this count as one
cdef double UNKNOWN = 1.2  # a sample this far from every node is where the survey has not been
cdef double NO_HOLE = 2.2  # between nodes this near, the front is taken to have none
cdef double TAKEN = 0.7  # a target this near to a node or a target is dropped, or counts as met


cdef inline double adjacent(const Surface* surface) noexcept nogil:
    return NO_HOLE * surface.spacing


cdef inline double taken_radius(const Surface* surface) noexcept nogil:
    return TAKEN * surface.spacing


cdef void open_surface(Surface* surface, const Archive* archive) noexcept nogil:
    surface[0] = Surface(archive, -1, NULL, 0)


cdef void tell_surface(Surface* surface) noexcept nogil:
    cdef const Archive* archive = surface.archive
    if surface.version != archive.version:
        retire(archive.heap, surface.tree)
        surface.tree = tree_of(archive.heap, cloud_of(&archive.nodes))
        keep(archive.heap, surface.tree)
        surface.version = archive.version


cdef Choice distinct_nodes(const Surface* surface, Cloud taken) noexcept nogil:
    """Nodes that are apart from each other, and from the `taken` points."""
    cdef const Archive* archive = surface.archive
    cdef Choice choice = Choice(0, integers(archive.heap, surface.tree.count))
    choice.count = farthest_first(
        archive.heap, surface.tree, taken.count, taken.points, surface.tree.count,
        DISTINCT * surface.spacing, choice.rows,
    )
    return choice


cdef void normal_at(const Surface* surface, Index row, double* normal) noexcept nogil:
    """The front's unit normal at a node, from its weights."""
    cdef const Archive* archive = surface.archive
    cdef const Node* node = member(&archive.nodes, row)
    cdef Index m = archive.m, j
    for j in range(m):
        normal[j] = fmax(node.weights[j], NO_WEIGHT) * length_at(&archive.axes, j, node.fun[j])
    scaled(m, 1 / max_abs(m, normal), normal, normal)
    scaled(m, 1 / sqrt(dot(m, normal, normal)), normal, normal)


cdef bint is_novel_to_surface(const Surface* surface, const double* image) noexcept nogil:
    return distance_to(surface.tree, image, NULL) > UNKNOWN * surface.spacing
