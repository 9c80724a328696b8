# What a proposer is, what it sees, and how it writes its jobs.

cdef enum Accuracy:
    ROUGH
    EXACT  # the full tolerance, if a solve soon reaches it
    FINAL

cdef struct Brief:  # what the policy asks of a proposer
    Accuracy accuracy
    bint wary  # whether there are signs of other fronts
    bint hurried  # whether other proposers are waiting

cdef struct Adviser:
    # NULL, or gives the number of points to evaluate next. They hold until it is called again.
    Index (*advise)(void* owner, const double** x) noexcept nogil
    void* owner

cdef struct Scene:
    Heap* heap
    Bits* bits
    const Model* model
    Index n
    Index m
    Index n_points
    Index n_starts  # that the user wants, or 0
    Index step_cost
    double plenty  # see `Budget`
    bint searchable  # whether samples and starts have a chance of finding anything
    bint measures  # whether measured Hessians are of use to the solves
    const Space* space
    const History* history
    const Archive* archive
    # The geometry, of which a model with only integers has neither
    Curve* curve  # for two objectives
    Surface* surface  # for any other number
    Brief brief
    const void* placing  # the state of the proposer that places the points
    Adviser adviser
    bint compiled  # whether the model is, so that a call may cost less than any thought about it

cdef enum Told:
    FINISHED
    UNFINISHED  # it has begun something that is worth finishing
    FOLLOWING_UP  # it needs the very next round

cdef struct Proposer:
    size_t size  # of its state, which begins as zeros
    # Add jobs, or none if there is nothing to do
    void (*propose)(void* state, const Scene* scene, Jobs* jobs) noexcept nogil
    # NULL, or decides the use of each solve that has found a feasible point
    void (*vet)(void* state, const Scene* scene, Job* job) noexcept nogil
    # NULL, or hears the outcomes, after the archive and before the geometry
    Told (*tell)(void* state, const Scene* scene, Jobs* jobs) noexcept nogil
