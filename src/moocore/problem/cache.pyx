"""What the user's functions have returned: a hash table for each callable, keyed by x.

An entry's address holds until the next insertion into its table.
"""

cdef enum:
    MAX_BYTES = 1 << 28  # 256 MiB holds a million calls in 25 variables
    FIRST_BYTES = 1 << 14  # of a table, so that short runs seldom have to grow it

# Odd numbers with well mixed bits: 2^64 over the golden ratio, and SplitMix64's multiplier.
cdef uint64_t GOLDEN = 0x9E3779B97F4A7C15ULL
cdef uint64_t MIXER = 0xBF58476D1CE4E5B9ULL
cdef uint64_t LOW_HALF = 0xFFFFFFFFULL


cdef inline Index number_of(const Table* table, const Entry* entry) noexcept nogil:
    return (<const char*>entry - table.entries) // entry_size(table)


cdef Cache* new_cache(const Model* model) noexcept nogil:
    """An empty cache that is not in use, or NULL if there is no memory."""
    cdef Index n = model.n, count = 3 * (model.n_functions + 1), i
    cdef Cache* cache = <Cache*>calloc(
        1, sizeof(Cache) + count * sizeof(Table) + (n + model.n_raw) * sizeof(double)
    )
    cdef const Function* function
    cdef Table* tables
    if cache == NULL:
        return NULL
    cache.model, cache.tables, cache.limit = model, <Table*>(cache + 1), MAX_BYTES
    cache.key = <double*>(cache.tables + count)
    for i in range(count):
        cache.tables[i].key_size, cache.tables[i].result_size = n, model.n_functions
    for i in range(model.n_functions):
        function, tables = &model.functions[i], table_of(cache, i, 0)
        tables[0].result_size, tables[1].result_size = function.size, function.size * n
        tables[2].result_size = (1 if function.weighted else function.size) * n * n
        tables[2].key_size += function.size if function.weighted else 0
    return cache


cdef void free_cache(Cache* cache) noexcept nogil:
    cdef Index i
    if cache == NULL:
        return
    for i in range(3 * (cache.model.n_functions + 1)):
        free(cache.tables[i].entries)
        free(cache.tables[i].slots)
    free(cache.points.data)
    free(cache.results.data)
    free(cache)


cdef double* reserve(Buffer* buffer, Index count) noexcept nogil:
    """Room for so many numbers, in place of what it held. NULL if out of memory."""
    if count > buffer.capacity:
        free(buffer.data)
        buffer.data = <double*>malloc(count * sizeof(double))
        buffer.capacity = 0 if buffer.data == NULL else count
    return buffer.data


cdef uint64_t hash_of(Index size, const double* key) noexcept nogil:
    """A sum of independent terms, which the processor can overlap."""
    cdef uint64_t total = 0, place = 0, bits = 0
    cdef double value
    cdef Index i
    for i in range(size):
        value = key[i] + 0.0  # the two zeros are one point
        memcpy(&bits, &value, sizeof(double))
        place += GOLDEN
        bits += place
        bits = (bits ^ (bits >> 32)) * MIXER
        total += bits ^ (bits >> 29)
    total *= MIXER
    return total ^ (total >> 32)


cdef bint are_equal(Index size, const double* a, const double* b) noexcept nogil:
    cdef Index i
    if memcmp(a, b, size * sizeof(double)) != 0:
        for i in range(size):
            if a[i] != b[i]:
                return False
    return True


cdef Entry* find(const Table* table, const double* key, uint64_t hash) noexcept nogil:
    """The entry of a key, or NULL."""
    cdef size_t mask = 2 * table.capacity - 1, slot = hash & mask
    cdef Entry* entry
    while table.count and table.slots[slot]:
        if (table.slots[slot] ^ hash) <= LOW_HALF:
            entry = entry_at(table, (table.slots[slot] & LOW_HALF) - 1)
            if are_equal(table.key_size, key_of(entry), key):
                return entry
        slot = (slot + 1) & mask
    return NULL


cdef inline void link(Table* table, Index number) noexcept nogil:
    cdef uint64_t hash = entry_at(table, number).hash
    cdef size_t mask = 2 * table.capacity - 1, slot = hash & mask
    while table.slots[slot]:
        slot = (slot + 1) & mask
    table.slots[slot] = (hash & ~LOW_HALF) | (number + 1)


cdef void link_all(Table* table) noexcept nogil:
    cdef Index number
    if table.capacity:
        memset(table.slots, 0, 2 * table.capacity * sizeof(uint64_t))
    for number in range(table.count):
        link(table, number)


cdef bint grow(Table* table) noexcept nogil:
    cdef Index capacity = max(1, 2 * table.capacity)
    while capacity * entry_size(table) < FIRST_BYTES:
        capacity *= 2
    cdef void* memory = realloc(table.entries, capacity * entry_size(table))
    if memory != NULL:
        table.entries = <char*>memory
        memory = realloc(table.slots, 2 * capacity * sizeof(uint64_t))
    if memory != NULL:
        table.slots, table.capacity = <uint64_t*>memory, capacity
        link_all(table)
    return memory != NULL


cdef Entry* insert(Cache* cache, Table* table, const double* key, uint64_t hash) noexcept nogil:
    """An entry for a new key, whose result is for the caller to write. NULL if out of memory."""
    if table.count == table.capacity and not grow(table):
        return NULL
    cdef Entry* entry = entry_at(table, table.count)
    entry[0] = Entry(hash, UNASKED, 0, False, False)
    memcpy(key_of(entry), key, table.key_size * sizeof(double))
    link(table, table.count)
    table.count += 1
    cache.size += entry_size(table)
    return entry


cdef void clear(Cache* cache, Table* table) noexcept nogil:
    if table.count:
        cache.size -= table.count * entry_size(table)
        table.count = 0
        link_all(table)


cdef void shrink(Cache* cache) noexcept nogil:
    """Forget the difference probes and derivatives that have been used, and the oldest points.

    The points that stay take at most half of MAX_BYTES. What is yet to be asked for stays too.
    """
    cdef const Model* model = cache.model
    cdef Index room = MAX_BYTES // 2 // (
        model.n_functions * (sizeof(Entry) + model.n * sizeof(double))
        + model.n_raw * sizeof(double)
    )
    cdef Index surplus, kept, number, i
    cdef Table* table
    cdef Entry* entry
    cdef bint stays, by_product
    for i in range(3 * model.n_functions):
        table, surplus, kept = cache.tables + i, -room, 0
        by_product = i % 3 == 1 and model.functions[i // 3].paired
        for number in range(table.count):
            surplus += entry_at(table, number).visited
        for number in range(table.count):
            entry = entry_at(table, number)
            stays = entry.asked == LOGGED or (entry.asked == UNASKED and not by_product)
            if entry.visited:
                stays, surplus = surplus <= 0, surplus - 1
            if stays:
                memmove(entry_at(table, kept), entry, entry_size(table))
                kept += 1
        cache.size -= (table.count - kept) * entry_size(table)
        table.count = kept
        link_all(table)
    cache.reached = cache.unread = 0
    cache.limit = max(<size_t>MAX_BYTES, cache.size + MAX_BYTES // 2)


cdef void start_batch(Cache* cache) noexcept nogil:
    """Make room beforehand: solves that wait would lose their calls to a shrinking in between."""
    cache.batch_start = cache.clock
    if cache.size + MAX_BYTES // 4 > cache.limit:
        shrink(cache)
