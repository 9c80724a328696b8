"""Evaluate what the caller advises, until that is nothing. This is the hook for the surrogate."""


cdef void propose_advice(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef const double* x = NULL
    cdef Index row
    if scene.adviser.advise != NULL:
        for row in range(scene.adviser.advise(scene.adviser.owner, &x)):
            add_point(scene, jobs, x + row * scene.n)


cdef Proposer advice() noexcept nogil:
    return Proposer(0, propose_advice, NULL, NULL)
