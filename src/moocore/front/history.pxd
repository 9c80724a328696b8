cdef struct History:
    Heap* heap
    Oracle* oracle
    Pile rows  # the violation, the call, x and the raw values
    long long first  # the number of the oldest record that is still held
