"""The manifold of Pareto candidates on one face, and its linear algebra.

Hillermeier, Generalized Homotopy Approach to Multiobjective Optimization, sections 2 and 3.1.
With the bounds and working rows held as equalities, z = (x, y) satisfies

    sum_r y_r grad v_r(x) = 0 in the free variables,   v_r(x) = 0 for working constraints,
    sum of the objectives' y = 1,

which leaves m - 1 degrees of freedom. One Householder QR of the transposed Jacobian gives the
rank, the projection onto the tangent space, and the shortest Newton step. Q is never formed. The
QR pivots, so that a Pareto set with flat directions, whose Jacobian never has full rank, is no
obstacle.
"""

cdef enum Kind:
    MINIMUM = 0
    SADDLE = 1
    MAXIMUM = 2

cdef double EXACT_RANK = 1e-11  # the relative pivot that rounding can leave, with exact Hessians
cdef double COARSE_RANK = 1e-6  # a larger threshold would hide the small pivots of a real front
cdef double FLAT_VARIABLE = 0.3  # of the gradients: the least length of a variable's equation
cdef double FLAT_ROW = 1e-6  # and a constraint's, whose scale already makes it about 1
cdef double LEAST_BEND = 1e-3  # the curvature that still counts where the gradients vanish
cdef double LEAST_TERMS = 1e-4  # of the gradients, for a face where the weighted ones are flat
cdef double TINY = 1e-100  # a size whose square has an inverse
cdef double FLAT_CURVATURE = 10  # in rank thresholds: clear of the Hessian's error


cdef void manifold_layout(Manifold* manifold, Oracle* oracle, Arena* arena) noexcept nogil:
    cdef const Model* model = oracle.model
    cdef Index n = model.n, k = model.m + model.p, size = n + k, i
    memset(manifold, 0, sizeof(Manifold))
    manifold.model, manifold.oracle = model, oracle
    manifold.n, manifold.k, manifold.size = n, k, size
    manifold.exact = True
    for i in range(model.n_functions):
        manifold.exact &= model.functions[i].hess.kernel != NULL
    manifold.factor = doubles(arena, k)
    manifold.state = flags(arena, size)
    manifold.hess = doubles(arena, n * n)
    manifold.unknown = flags(arena, n)
    manifold.scale = doubles(arena, size)
    manifold.unknowns = indices(arena, size)
    manifold.order = indices(arena, size)
    manifold.row_scale = doubles(arena, size)
    manifold.qr = doubles(arena, size * size)
    manifold.normals = doubles(arena, (min(n, model.p) + 1) * n)
    manifold.free = indices(arena, n)
    manifold.tau = doubles(arena, size)
    manifold.packed = doubles(arena, size)
    manifold.equations = doubles(arena, size)
    manifold.multipliers = doubles(arena, k)
    manifold.work = doubles(arena, max(hessian_work(model), qr_work(size) + 3 * n * n + n))


cdef void node_layout(Node* node, const Model* model, Arena* arena) noexcept nogil:
    point_layout(&node.point, model, arena)
    node.y = doubles(arena, model.m + model.p)
    node.tangent = doubles(arena, model.n + model.m + model.p)


cdef void copy_node(const Manifold* manifold, const Node* source, Node* target) noexcept nogil:
    copy_point(manifold.model, &source.point, &target.point)
    copy(manifold.k, source.y, target.y)
    copy(manifold.size, source.tangent, target.tangent)
    target.margin, target.orientation = source.margin, source.orientation
    target.residual, target.nit = source.residual, source.nit


cdef inline bint is_unknown(const Manifold* manifold, Index e) noexcept nogil:
    return manifold.state[e] == INSIDE if e < manifold.n else manifold.state[e] != 0


cdef inline bint is_weight(const Manifold* manifold, Index e) noexcept nogil:
    return manifold.n <= e < manifold.n + manifold.model.m


cdef inline bint has_equation(const Manifold* manifold, Index e) noexcept nogil:
    """The objectives have one between them, for the sum of their weights."""
    return e == manifold.n if is_weight(manifold, e) else is_unknown(manifold, e)


cdef void set_scale(Manifold* manifold, const Node* node) noexcept nogil:
    cdef Oracle* oracle = manifold.oracle
    cdef double extent = extent_of(oracle, node.point.x)
    cdef Index i
    for i in range(manifold.n):
        manifold.scale[i] = larger(reach_of(oracle, node.point.x, extent, i), TINY)
    for i in range(manifold.k):
        manifold.scale[manifold.n + i] = larger(1, fabs(node.y[i]))


cdef double length_of(const Manifold* manifold, const double* v) noexcept nogil:
    cdef double total = 0
    cdef Index e
    for e in range(manifold.size):
        total += (v[e] / manifold.scale[e]) * (v[e] / manifold.scale[e])
    return sqrt(total)


cdef double inner(const Manifold* manifold, const double* u, const double* v) noexcept nogil:
    cdef double total = 0
    cdef Index e
    for e in range(manifold.size):
        total += u[e] * v[e] / (manifold.scale[e] * manifold.scale[e])
    return total


cdef double stationarity(const Manifold* manifold, const Node* node, Index i) noexcept nogil:
    """Entry i of the Lagrangian's gradient, which is the multiplier of a bound."""
    cdef double total = 0
    cdef Index row
    for row in range(manifold.k):
        total += node.y[row] * manifold.factor[row] * node.point.jac[row * manifold.n + i]
    return total


cdef void equation_gradient(
    const Manifold* manifold, const Node* node, Index e, double* out
) noexcept nogil:
    """The gradient in z of variable e's `stationarity`, or of the scaled row e - n."""
    cdef Index n = manifold.n, row
    if e < n:
        copy(n, manifold.hess + e * n, out)
        for row in range(manifold.k):
            out[n + row] = manifold.factor[row] * node.point.jac[row * n + e]
    else:
        scaled(n, manifold.factor[e - n], node.point.jac + (e - n) * n, out)
        fill(manifold.k, 0, out + n)


cdef double gradient_size(const Manifold* manifold, const Node* node) noexcept nogil:
    """The largest entry of the scaled objectives' gradients, over the variables' lengths.

    The scales make it about 1. A steeper slope into a bound is left out, since it can be vertical.
    """
    cdef double size = TINY, entry
    cdef Index n = manifold.n, i, j
    for j in range(manifold.model.m):
        for i in range(n):
            entry = manifold.factor[j] * fabs(node.point.jac[j * n + i]) * manifold.scale[i]
            size = larger(size, entry if manifold.state[i] == INSIDE else smaller(entry, 1))
    return size


cdef double measure_residual(Manifold* manifold, Node* node, double* noise) noexcept nogil:
    """The Lagrangian's gradient in the free variables, relative to its terms or, at a minimum of
    one objective, to its curvature. `noise` gets the error of differenced slopes, likewise."""
    cdef Index n = manifold.n, i, row
    cdef double largest = 0, terms = 0, bend = 0, total, length
    for i in range(n):
        if manifold.state[i] == INSIDE:
            length, total = manifold.scale[i], 0
            for row in range(manifold.k):
                total += fabs(node.y[row] * manifold.factor[row] * node.point.jac[row * n + i])
            terms = larger(terms, total * length)
            bend = larger(bend, fabs(manifold.hess[i * n + i]) * length * length)
            largest = larger(largest, fabs(stationarity(manifold, node, i)) * length)
    total = gradient_size(manifold, node)
    terms += smaller(bend, larger(total, LEAST_BEND)) + LEAST_TERMS * smaller(total, 1)
    noise[0] = 0
    for row in range(manifold.k):
        noise[0] += fabs(node.y[row] * manifold.factor[row] * node.point.noise[row]) / terms
    node.residual = largest / terms
    return node.residual


cdef bint update_hessian(Manifold* manifold, const Node* node) noexcept nogil:
    """Evaluate the Lagrangian's Hessian. Differences skip the variables that are `unknown`."""
    cdef const Model* model = manifold.model
    cdef Oracle* oracle = manifold.oracle
    cdef double error
    cdef Index i
    manifold.threshold = EXACT_RANK
    for i in range(model.n_functions):
        error = 3 * hessian_precision(oracle, &model.functions[i])
        manifold.threshold = larger(manifold.threshold, smaller(COARSE_RANK, error))
    for i in range(manifold.k):
        manifold.multipliers[i] = node.y[i] * manifold.factor[i]
    return lagrangian_hessian(
        oracle, &node.point, manifold.multipliers, 0, manifold.unknown, manifold.hess, manifold.work
    )


cdef void linearize(Manifold* manifold, Node* node) noexcept nogil:
    """Factor the Jacobian at a node, with the present Hessian, and set the node's `margin`."""
    cdef Index n = manifold.n, m = manifold.model.m, height = 0, width = 0, a, e
    cdef double* gradient = manifold.packed
    cdef double* column
    cdef double least, floor
    set_scale(manifold, node)
    for e in range(manifold.size):
        if is_unknown(manifold, e):
            manifold.unknowns[height] = e
            height += 1
    # Equations are scaled down to unit length, but never up, which would magnify mere noise.
    least = gradient_size(manifold, node)
    for e in range(manifold.size):
        if not has_equation(manifold, e):
            continue
        if e == n:  # the weights' sum takes the place of the first objective
            fill(manifold.size, 0, gradient)
            fill(m, 1, gradient + n)
        else:
            equation_gradient(manifold, node, e, gradient)
        column = manifold.qr + width * height
        for a in range(height):
            column[a] = gradient[manifold.unknowns[a]] * manifold.scale[manifold.unknowns[a]]
        floor = FLAT_VARIABLE * least / manifold.scale[e] if e < n else FLAT_ROW
        manifold.row_scale[width] = 1 / larger(sqrt(dot(height, column, column)), floor)
        scaled(height, manifold.row_scale[width], column, column)
        width += 1
    pivoted_qr(height, width, manifold.qr, manifold.order, manifold.tau, manifold.work)
    manifold.n_unknowns, manifold.n_equations, manifold.rank = height, width, 0
    while manifold.rank < width and (
        fabs(manifold.qr[manifold.rank * (height + 1)]) > manifold.threshold
    ):
        manifold.rank += 1
    node.margin = fabs(manifold.qr[(width - 1) * (height + 1)] / manifold.qr[0])


cdef inline void rotate(Manifold* manifold, bint transpose) noexcept nogil:
    apply_q(
        manifold.n_unknowns, manifold.rank, manifold.qr, manifold.tau, transpose, manifold.packed
    )


cdef void unpack(const Manifold* manifold, double* v) noexcept nogil:
    cdef Index a
    fill(manifold.size, 0, v)
    for a in range(manifold.n_unknowns):
        v[manifold.unknowns[a]] = manifold.packed[a] * manifold.scale[manifold.unknowns[a]]


cdef void project_packed(Manifold* manifold, double* v) noexcept nogil:
    rotate(manifold, True)
    fill(manifold.rank, 0, manifold.packed)
    rotate(manifold, False)
    unpack(manifold, v)


cdef void project_gradient(Manifold* manifold, double* v) noexcept nogil:
    """Replace a function's gradient by the tangent direction in which it rises fastest."""
    cdef Index a
    for a in range(manifold.n_unknowns):
        manifold.packed[a] = v[manifold.unknowns[a]] * manifold.scale[manifold.unknowns[a]]
    project_packed(manifold, v)


cdef inline void pack_direction(Manifold* manifold, const double* v) noexcept nogil:
    cdef Index a
    for a in range(manifold.n_unknowns):
        manifold.packed[a] = v[manifold.unknowns[a]] / manifold.scale[manifold.unknowns[a]]


cdef void project_direction(Manifold* manifold, double* v) noexcept nogil:
    """Replace a direction by the nearest tangent one."""
    pack_direction(manifold, v)
    project_packed(manifold, v)


cdef void least_newton_step(Manifold* manifold, const Node* node, double* out) noexcept nogil:
    """The shortest step that solves the linearised equations."""
    cdef Index n = manifold.n, m = manifold.model.m, height = manifold.n_unknowns, width = 0, a, e
    cdef double* value = manifold.equations
    cdef const double* column
    for e in range(manifold.size):
        if not has_equation(manifold, e):
            continue
        if e < n:
            value[width] = stationarity(manifold, node, e)
        elif e == n:
            value[width] = -1
            for a in range(m):
                value[width] += node.y[a]
        else:
            value[width] = manifold.factor[e - n] * node.point.f[e - n]
        value[width] *= -manifold.row_scale[width]
        width += 1
    fill(height, 0, manifold.packed)
    for a in range(manifold.rank):
        column = manifold.qr + a * height
        manifold.packed[a] = value[manifold.order[a]] - dot(a, column, manifold.packed)
        manifold.packed[a] /= column[a]
    rotate(manifold, False)
    unpack(manifold, out)


cdef double orientation(Manifold* manifold, const double* tangent) noexcept nogil:
    """The sign of the determinant of the Jacobian with the tangent as its last row."""
    cdef Index height = manifold.n_unknowns, a, b
    cdef bint negative
    if manifold.rank != manifold.n_equations or manifold.rank != height - 1:
        return 0
    pack_direction(manifold, tangent)
    rotate(manifold, True)
    negative = manifold.packed[height - 1] < 0
    for a in range(manifold.rank):
        negative ^= (manifold.qr[a * (height + 1)] < 0) != (manifold.tau[a] != 0)
        for b in range(a):
            negative ^= manifold.order[b] > manifold.order[a]
    return -1 if negative else 1


cdef bint set_tangent(Manifold* manifold, Node* node, const double* direction) noexcept nogil:
    """Give the linearised node this tangent direction, at unit length. False if it is zero."""
    cdef double length = length_of(manifold, direction)
    if not length > 0:
        return False
    scaled(manifold.size, 1 / length, direction, node.tangent)
    node.orientation = orientation(manifold, node.tangent)
    return True


cdef void crossing_direction(Manifold* manifold, const double* along, double* out) noexcept nogil:
    """Where a curve's Jacobian has lost one rank, the null direction at right angles to `along`."""
    cdef Index last = manifold.n_unknowns - 1, rank = manifold.rank
    cdef double first, second
    manifold.rank = last - 1
    pack_direction(manifold, along)
    rotate(manifold, True)
    first, second = manifold.packed[last - 1], manifold.packed[last]
    fill(last + 1, 0, manifold.packed)
    manifold.packed[last - 1], manifold.packed[last] = -second, first
    rotate(manifold, False)
    unpack(manifold, out)
    manifold.rank = rank


cdef bint is_independent(
    Manifold* manifold, const Node* node, Index row, Index count
) noexcept nogil:
    """Whether a row's gradient on the face adds to the `count` that passed this test before it.

    They are kept, orthonormalised, in `normals`.
    """
    cdef Index n = manifold.n, i
    cdef double* normal = manifold.normals + count * n
    cdef double length
    for i in range(n):
        normal[i] = node.point.jac[row * n + i] * manifold.scale[i]
    length = sqrt(dot(n, normal, normal))
    for i in range(n):
        normal[i] = normal[i] / length if manifold.state[i] == INSIDE and length > 0 else 0
    return extend_basis(n, count, manifold.normals)


cdef Kind classify(Manifold* manifold, const Node* node) noexcept nogil:
    """The inertia of the Hessian on the face's tangent space."""
    cdef Index n = manifold.n, count = 0, size = 0, a, b, i
    cdef double* reduced = manifold.work
    cdef double* ones = reduced + 2 * n * n
    cdef double* row
    cdef double largest = 0, flat
    cdef Index* free = manifold.free
    for a in range(manifold.model.m, manifold.k):
        if manifold.state[n + a]:
            count += is_independent(manifold, node, a, count)
    for i in range(n):
        if manifold.state[i] == INSIDE:
            free[size] = i
            size += 1
    if size <= count:
        return MINIMUM
    for a in range(count):
        for b in range(size):
            manifold.normals[a * size + b] = manifold.normals[a * n + free[b]]
    for a in range(size):
        for b in range(size):
            reduced[a * size + b] = manifold.hess[free[a] * n + free[b]] * (
                manifold.scale[free[a]] * manifold.scale[free[b]]
            )
    largest = larger(max_abs(size * size, reduced), gradient_size(manifold, node))
    for a in range(count):  # P W P, where P projects out one normal
        row = manifold.normals + a * size
        for b in range(size):
            ones[b] = dot(size, reduced + b * size, row)
        axpy(size, -0.5 * dot(size, ones, row), row, ones)
        for b in range(size):
            axpy(size, -row[b], ones, reduced + b * size)
            axpy(size, -ones[b], row, reduced + b * size)
    fill(size, 1, ones)
    flat = FLAT_CURVATURE * manifold.threshold * largest
    if is_definite(size, DENSE, reduced, flat, ones, reduced + n * n):
        return MINIMUM
    scaled(size * size, -1, reduced, reduced)
    for a in range(count):
        row = manifold.normals + a * size
        for b in range(size):
            axpy(size, largest * row[b], row, reduced + b * size)
    return MAXIMUM if is_definite(size, DENSE, reduced, -flat, ones, reduced + n * n) else SADDLE
