from ..base.vectors cimport Index

cdef bint is_box(object lower, object upper, Index n)
