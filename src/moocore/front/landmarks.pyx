"""Measure the functions' Hessians at a few nodes of a surface, for all the solves around them.

A neighbour's BFGS matrix is of other weights, and a solve spends most of its steps on mending that.
The Hessians give the matrix for any weights. They are dear, so they are bought out of a share of
what steps have cost so far, and a model whose predictions need no steps buys none.
"""

cdef enum:
    MOST_LANDMARKS = 3  # for each objective: enough for a linear fit around every place
    LANDMARK_BYTES = 1 << 24

cdef double LANDMARKS_SHARE = 0.25  # of the calls that the nodes' steps have taken
cdef double ALIKE = 1e-2  # two that differ by less show that the Hessians are as good as constant
cdef double LANDMARKS_APART = 0.15  # in ranges: nearer Hessians differ too little to pay


cdef bint is_off_edges(const Node* node, Index m) noexcept nogil:
    """Models are often singular at the edges of their fronts."""
    cdef Index j
    for j in range(m):
        if not node.weights[j] > 0:
            return False
    return is_solved(node) and not has_stalled(node)


cdef bint are_alike(const Scene* scene, Index first, Index second) noexcept nogil:
    cdef Index area = scene.n * scene.n, j
    cdef const double* a = hessians_at(scene.archive, first)
    cdef const double* b = hessians_at(scene.archive, second)
    for j in range(scene.model.n_raw):
        if largest_gap(area, a + j * area, b + j * area) > ALIKE * max_abs(area, a + j * area):
            return False
    return True


cdef void propose_landmarks(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef Index* bought = <Index*>state
    cdef Index n = scene.n, m = scene.m, known = scene.archive.landmarks.count, steps = 0, row
    cdef double size = scene.model.n_raw * n * n * sizeof(double)
    cdef double cost = n * (n + 3) / (2.0 * scene.step_cost) if scene.step_cost > 1 else n
    if not scene.measures or bought[0] >= MOST_LANDMARKS * m or (known + 1) * size > LANDMARK_BYTES:
        return
    if known > 1 and are_alike(scene, known - 2, known - 1):
        return
    cdef Choice inside = Choice(0, integers(scene.heap, count_nodes(scene)))
    for row in range(count_nodes(scene)):
        steps += node_at(scene, row).nit
        inside.rows[inside.count] = row
        inside.count += is_off_edges(node_at(scene, row), m)
    if (
        (bought[0] + 1) * cost > LANDMARKS_SHARE * min(steps, scene.n_points * m)
        or scene.archive.blur
    ):
        return
    cdef Cloud taken = images_of(scene, &scene.archive.landmarks)
    cdef Choice next = farthest(scene.heap, images_at(scene, inside), taken, 1, LANDMARKS_APART)
    if next.count:
        jobs.landmark, bought[0] = node_at(scene, inside.rows[next.rows[0]]), bought[0] + 1


cdef Proposer landmarks() noexcept nogil:
    return Proposer(sizeof(Index), propose_landmarks, NULL, NULL)
