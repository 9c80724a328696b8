cdef inline Job* job_at(const Jobs* jobs, Index row) noexcept nogil:
    return <Job*>item(&jobs.solves, row)


cdef inline bint is_empty(const Jobs* jobs) noexcept nogil:
    if jobs.measure_at != NULL or jobs.landmark != NULL or jobs.repeat != NULL:
        return False
    return not (jobs.points.count or jobs.solves.count or jobs.read_log)


cdef inline bint has_point(const Job* job) noexcept nogil:
    return job.found != NULL and job.found.feasible
