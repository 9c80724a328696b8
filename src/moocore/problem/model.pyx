"""The problem as the core sees it: function pointers, bounds and rows of constraints."""


cdef inline Index dense_functions(const Model* model) noexcept nogil:
    """How many of the first functions have their derivatives in dense arrays."""
    return model.n_functions if model.sparse == NULL else 1


cdef void model_init(Model* model, Index n, Index m) noexcept nogil:
    """Start a model with no constraints. The caller adds bounds and functions."""
    memset(model, 0, sizeof(Model))
    model.n = n
    model.m = m


cdef void complete_model(Model* model) noexcept nogil:
    cdef Index i
    model.n_raw = 0
    for i in range(model.n_functions):
        model.functions[i].offset = model.n_raw
        model.n_raw += model.functions[i].size
    model.bounded = False
    for i in range(model.n):
        if isfinite(model.lower[i]) or isfinite(model.upper[i]):
            model.bounded = True
            break
