"""The table of descent methods, which also gives Python and C their names and options.

No other file asks which method is running. They ask its row.
"""

cdef enum:
    # The largest n at which the default method is dense. Beyond, factorising costs more than the
    # extra iterations of a gradient method. Curved constraints need curvature more.
    MAX_N_QUASI_NEWTON = 500
    MAX_N_NEWTON = 2000


cdef bint solve_dense(Descent* d, Subproblem* sp) noexcept nogil:
    return solve_subproblem(sp)


# The slower a kind converges, the more patience it needs.
cdef Curvature HESSIANS, BFGS, IDENTITY, SPECTRAL, SPARSE
#                    pose, learn, solve, dense, hessians, spectral, patience, fallback
HESSIANS = Curvature(pose_hessians, adapt_floor, solve_dense, True, True, False, 4, &BFGS)
BFGS = Curvature(pose_bfgs, learn_bfgs, solve_dense, True, False, False, 20, &HESSIANS)
IDENTITY = Curvature(pose_stiffness, learn_stiffness, solve_dense, False, False, False, 300, NULL)
SPECTRAL = Curvature(pose_stiffness, learn_stiffness, solve_dense, False, False, True, 300, NULL)
SPARSE = Curvature(pose_large, learn_large, solve_large, False, False, False, 20, NULL)

cdef Method[16] TABLE
cdef int count = 0
cdef Method GRADIENTS = Method(NULL, b"", &SPECTRAL, ALL_OBJECTIVES, MODEL_VALUE, 100000, 0)
cdef Method LARGE = Method(NULL, b"", &SPARSE, ALL_OBJECTIVES, MODEL_VALUE, 3000, 0)


cdef void add(Method method) noexcept:
    global count
    TABLE[count] = method
    count += 1


#          name, options, curvature, opening, acceptance, maxiter and its growth with n
add(Method(b"newton", b"", &HESSIANS, ALL_OBJECTIVES, MODEL_VALUE, 500, 0))
add(Method(b"ddc", b"", &HESSIANS, ONE_OBJECTIVE, MODEL_VALUE, 500, 0))
add(Method(b"bfgs", b"", &BFGS, ALL_OBJECTIVES, MODEL_VALUE, 500, 10))
add(Method(b"steepest", b"inexact", &IDENTITY, ALL_OBJECTIVES, OWN_SLOPES, 100000, 0))
add(
    Method(b"projected-gradient", b"inexact beta", &IDENTITY, ALL_OBJECTIVES, OWN_SLOPES, 100000, 0)
)


cdef const Method* method_at(int row) noexcept nogil:
    """NULL beyond the table."""
    return &TABLE[row] if 0 <= row < count else NULL


cdef int find_method(const char* name) noexcept nogil:
    """Its row, or DEFAULT_METHOD if there is none."""
    cdef int row
    for row in range(count if name != NULL else 0):
        if strcmp(name, TABLE[row].name) == 0:
            return row
    return DEFAULT_METHOD


cdef const Method* default_method(const Model* model) noexcept nogil:
    if model.sparse != NULL:
        return &LARGE
    if model.n_sets or model.n > MAX_N_NEWTON:
        return &GRADIENTS
    if model.functions[0].hess.kernel != NULL or model.functions[0].hess_scheme != AUTOMATIC:
        return method_at(find_method(b"newton"))
    if has_nonlinear_constraints(model) or model.n <= MAX_N_QUASI_NEWTON:
        return method_at(find_method(b"bfgs"))
    return &GRADIENTS
