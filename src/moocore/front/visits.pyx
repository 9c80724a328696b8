"""How much has been tried round each point of the archive: a pile with a byte for each id."""

cdef enum Visit:
    UNVISITED
    NEXT_VALUES  # the likeliest of its neighbours
    ALL_VALUES
    PAIRS  # with only integers: two variables at once
    AS_RESULT


cdef inline Visit visit_of(const Pile* visits, const Node* node) noexcept nogil:
    return <Visit>visits.data[node.id] if node.id < visits.count else UNVISITED


cdef inline void note_visit(Heap* heap, Pile* visits, const Node* node, Visit visit) noexcept nogil:
    visits.size = 1
    while visits.count <= node.id:
        (<char*>push(heap, visits))[0] = UNVISITED
    visits.data[node.id] = visit
