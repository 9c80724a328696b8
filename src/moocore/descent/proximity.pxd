from .state cimport Descent

cdef void adapt_metric(Descent* d, double change) noexcept nogil
