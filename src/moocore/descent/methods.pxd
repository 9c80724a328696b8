from ..problem.model cimport Model
from ..descent.state cimport Method

cdef const Method* method_at(int row) noexcept nogil
cdef const Method* default_method(const Model* model) noexcept nogil
cdef int find_method(const char* name) noexcept nogil
