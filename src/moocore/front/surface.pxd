cdef struct Surface:
    const Archive* archive
    long long version  # of the archive that `tree` is of
    Tree* tree  # of the nodes' images
    double spacing  # in ranges: that of the survey
