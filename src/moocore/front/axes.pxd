cdef struct Axes:
    Index m
    double* origin
    double* scale
    double* spread  # how much the objectives vary near the front. It is the scale of a flat one
    double* floor  # where a logarithmic axis turns linear; 0 for one that is linear throughout
    const double* log_floors  # NULL, or those as shares of the objectives' sizes
    signed char* flat  # whether an objective is constant on the front
