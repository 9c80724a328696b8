from ..base.heap cimport Pile
from ..base.vectors cimport Index
from .scene cimport Scene

cdef struct Parents:
    Pile x
    long long last_id  # of the archive that they were chosen from
    Pile champions  # the variable, the value of the objective, and x
    long long cursor  # in the history

cdef bint choose_parents(Parents* parents, const Scene* scene) noexcept nogil
cdef const double* any_parent(const Parents* parents, const Scene* scene) noexcept nogil
