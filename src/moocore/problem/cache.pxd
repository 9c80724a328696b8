cdef enum:  # the `asked` of an entry that no solver has asked for yet
    UNASKED = 0
    LOGGED = -1  # it comes from a checkpoint

cdef struct Entry:  # followed by its key and its result
    uint64_t hash
    long long asked  # the cache's clock when a solver first asked for it
    long long call  # the calls of `fun` that had been asked for by then
    bint visited  # whether one has asked for it as more than a difference probe
    bint listed  # whether a front's history has it

cdef struct Table:  # of one callable
    Index key_size  # x, and the weights of a weighted Hessian
    Index result_size
    Index count
    Index capacity  # a power of two
    char* entries  # in the order of their arrival
    uint64_t* slots  # (2 capacity,): 0, or the high half of a hash and 1 + its entry's number

cdef struct Buffer:  # scratch that grows to the largest batch
    double* data
    Index capacity

cdef struct Cache:
    const Model* model
    Table* tables  # (n_functions + 1, 3): a row for each function, and one for the requests
    double* key  # (n + n_raw,), scratch
    Buffer points  # of a call that is made for the cache
    Buffer results
    bint lasting  # whether it is in use all the time
    bint in_use
    long long clock
    long long batch_start  # the clock when the present batch of solves began
    long long requested  # the calls of `fun` that the requests will take
    long long kept_allowance
    Index reached  # the entries of `fun` up to the last that a solver has asked for
    Index unread  # the first of those that a front's history has not looked at
    bint has_log  # whether any entry is from a checkpoint
    double busy  # the seconds that the workers' calls have taken, end to end
    size_t size  # in bytes
    size_t limit  # the size that makes it shrink
    # The owner's functions, or NULL
    void (*share_out)(void* owner) noexcept nogil  # has workers answer the requests
    void (*returned)(void* owner) noexcept nogil  # hears when all results of a call are recorded
    void (*record)(
        void* owner, Index index, int order, const double* key, const double* result
    ) noexcept nogil

cdef Cache* new_cache(const Model* model) noexcept nogil
cdef void free_cache(Cache* cache) noexcept nogil
cdef uint64_t hash_of(Index size, const double* key) noexcept nogil
cdef Entry* find(const Table* table, const double* key, uint64_t hash) noexcept nogil
cdef void clear(Cache* cache, Table* table) noexcept nogil


cdef inline Table* table_of(const Cache* cache, Index index, int order) noexcept nogil:
    return cache.tables + 3 * index + order


cdef inline Table* requests_of(const Cache* cache, int order) noexcept nogil:
    """The points at which calls are yet to be made. A result is 1 for each function to call."""
    return table_of(cache, cache.model.n_functions, order)


cdef inline Index count_requests(const Cache* cache) noexcept nogil:
    cdef const Table* tables = requests_of(cache, 0)
    return tables[0].count + tables[1].count + tables[2].count


cdef inline size_t entry_size(const Table* table) noexcept nogil:
    return sizeof(Entry) + (table.key_size + table.result_size) * sizeof(double)


cdef inline Entry* entry_at(const Table* table, Index number) noexcept nogil:
    return <Entry*>(table.entries + number * entry_size(table))


cdef inline double* key_of(const Entry* entry) noexcept nogil:
    return <double*>(entry + 1)


cdef inline double* result_of(const Table* table, const Entry* entry) noexcept nogil:
    return key_of(entry) + table.key_size
