cdef const Method* method_at(int row) noexcept nogil
cdef int find_method(const char* name) noexcept nogil
