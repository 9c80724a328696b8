cdef struct Backend:  # how one kind of model is solved
    void* data
    # Fill in `found`. It may leave its memory in `spare`, unless that is NULL.
    Status (*solve)(Backend* self, const Job* job, Node* found, double* spare) noexcept nogil
    void (*measure)(Backend* self, const double* x, double* units) noexcept nogil
    # NULL, or measures the Hessians (n_raw, n, n). False if they are of no use.
    bint (*bend)(Backend* self, const double* x, double* hessians) noexcept nogil
    Index memory_size
    # Whether solves are cheap, and so whether samples and starts have a chance of finding anything
    bint searchable
    # Set by the runner between batches
    bint expects_noise
    double* floors  # (2, m): each objective's least value on the front, and its range or zero
    bint has_met_noise  # set by any solve, even one that was cut short

cdef struct Runner:
    Heap* heap
    Oracle* oracle
    Backend* backend
    History* history
    const Archive* archive
    const Budget* budget
    bint boxed
    double remembered  # the bytes of the memories that solves have left
    Pile steps  # x and the raw values of the points that a batch's solves have asked for
