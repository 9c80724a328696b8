"""A problem that the C interface has been told piece by piece, and the model that it makes."""


cdef bint open_description(Description* description, Index n, Index m) noexcept nogil:
    memset(description, 0, sizeof(Description))
    description.n, description.objectives.size = n, m
    description.lower = <double*>calloc(n, 2 * sizeof(double) + 1)
    if description.lower == NULL:
        return False
    description.upper = description.lower + n
    description.integral = <signed char*>(description.upper + n)
    copy_sides(n, NULL, NULL, description.lower, description.upper)
    return True


cdef void close_description(Description* description) noexcept nogil:
    cdef Block* block = description.objectives.next
    cdef Block* following
    while block != NULL:
        following = block.next
        free(block)
        block = following
    free(description.lower)


cdef inline double side(const double* values, Index i, double missing) noexcept nogil:
    return missing if values == NULL else values[i]


cdef bint are_intervals(Index count, const double* lower, const double* upper) noexcept nogil:
    cdef Index i
    for i in range(count):
        if not is_interval(side(lower, i, -INFINITY), side(upper, i, INFINITY)):
            return False
    return True


cdef void copy_sides(
    Index count, const double* lower, const double* upper, double* low, double* high
) noexcept nogil:
    cdef Index i
    for i in range(count):
        low[i], high[i] = side(lower, i, -INFINITY), side(upper, i, INFINITY)


cdef Block* add_block(
    Description* description, Index size, const double* matrix, const double* lower,
    const double* upper,
) noexcept nogil:
    """Append constraints. The caller gives them any functions. NULL if out of memory."""
    cdef Index entries = 0 if matrix == NULL else size * description.n
    cdef Block* block = <Block*>calloc(1, sizeof(Block) + (2 * size + entries) * sizeof(double))
    cdef Block* last = &description.objectives
    if block == NULL:
        return NULL
    block.size, block.lower = size, <double*>(block + 1)
    block.upper = block.lower + size
    copy_sides(size, lower, upper, block.lower, block.upper)
    if matrix != NULL:
        block.matrix = block.upper + size
        copy(entries, matrix, block.matrix)
    while last.next != NULL:
        last = last.next
    last.next = block
    return block


cdef Index add_rows(
    const Description* description, Model* model, bint linear, Index row, bint write
) noexcept nogil:
    """Count the finite sides of the linear or the other constraints, and `write` them as rows."""
    cdef const Block* block = description.objectives.next
    cdef Index n = description.n, source = description.objectives.size, i, sign
    cdef double limit
    while block != NULL:
        for i in range(2 * block.size if (block.matrix != NULL) == linear else 0):
            sign = -1 if i % 2 else 1
            limit = block.upper[i // 2] if sign > 0 else -block.lower[i // 2]
            if not isfinite(limit) or (sign < 0 and -limit == block.upper[i // 2]):
                continue
            if write:
                (<double*>model.limit)[row], (<double*>model.sign)[row] = limit, sign
                (<Index*>model.source)[row] = source + i // 2
                (<signed char*>model.equality)[row] = block.lower[i // 2] == block.upper[i // 2]
                if linear:
                    scaled(n, sign, block.matrix + i // 2 * n, <double*>model.linear + row * n)
            row += 1
        source += block.size if block.matrix == NULL else 0
        block = block.next
    return row


cdef void attach(
    const Block* block, Index n, double* x, Function* function, NativeCall* calls
) noexcept nogil:
    cdef Callable* targets[3]
    cdef Index size = block.size, order
    targets = [&function.value, &function.jac, &function.hess]
    memset(function, 0, sizeof(Function))
    function.size = size
    for order in range(3):
        calls[order].function, calls[order].data = block.functions[order], block.data
        calls[order].n, calls[order].m, calls[order].size, calls[order].x = n, block.size, size, x
        if block.functions[order] != NULL:
            targets[order].kernel, targets[order].data = native_kernel, &calls[order]
        size *= n


cdef void described_model(Description* description, Model* model, Arena* arena) noexcept nogil:
    """Lay out and fill in a model."""
    cdef Index n = description.n, count = 0
    cdef Block* block = &description.objectives
    model_init(model, n, block.size)
    model.lower, model.upper = description.lower, description.upper
    while block != NULL:
        model.n_functions += block.matrix == NULL
        block = block.next
    model.n_linear = add_rows(description, model, True, 0, False)
    model.p = add_rows(description, model, False, model.n_linear, False)
    model.linear = doubles(arena, model.n_linear * n)
    model.limit, model.sign = doubles(arena, model.p), doubles(arena, model.p)
    model.source, model.equality = indices(arena, model.p), flags(arena, model.p)
    model.functions = <Function*>take(arena, model.n_functions, sizeof(Function))
    cdef NativeCall* calls = <NativeCall*>take(arena, 3 * model.n_functions, sizeof(NativeCall))
    cdef double* x = doubles(arena, n)
    if arena.base == NULL:
        return
    add_rows(description, model, False, add_rows(description, model, True, 0, True), True)
    block = &description.objectives
    while block != NULL:
        if block.matrix == NULL:
            attach(block, n, x, &model.functions[count], calls + 3 * count)
            count += 1
        block = block.next
    complete_model(model)


cdef dict callables_of(const Block* block):
    cdef dict found = {"fun": None, "jac": None, "hess": None}
    cdef Index order
    for order, role in enumerate(list(found)):
        if block.functions[order] != NULL:
            capsule = PyCapsule_New(
                <void*>block.functions[order], b"int (int, int, double *, double *, void *)", NULL
            )
            PyCapsule_SetContext(capsule, block.data)
            found[role] = LowLevelCallable(capsule)
    return found


cdef dict sides_of(Index count, const double* lower, const double* upper):
    return {"lb": new_array(1, &count, lower), "ub": new_array(1, &count, upper)}


cdef dict described_problem(const Description* description):
    """The arguments of `Problem`. The bounds and each constraint are a dict of attributes."""
    cdef const Block* block = description.objectives.next
    cdef Index[2] shape = [0, description.n]
    constraints, integrality = [], list((<const char*>description.integral)[:description.n])
    while block != NULL:
        shape[0] = block.size
        body = {"A": new_array(2, shape, block.matrix)} if block.matrix else callables_of(block)
        constraints.append(body | sides_of(block.size, block.lower, block.upper))
        block = block.next
    return callables_of(&description.objectives) | {
        "n_obj": description.objectives.size,
        "bounds": sides_of(description.n, description.lower, description.upper),
        "constraints": constraints,
        "integrality": integrality if description.has_integers else None,
    }
