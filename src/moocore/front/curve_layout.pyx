"""Two objectives: where the points of the result belong, and the x that the nodes predict there."""

cdef struct Layout:  # of the result's points
    Index count
    Index* rows  # the final node that is there, or -1
    double* places
    double near  # a final node this near to a place is sure to be there

cdef struct Predictor:
    Index count
    Index* nodes  # the rows of those that it uses
    signed char* breaks
    double* along
    Polynomial polynomial

# The polygon has this many vertices for each unit of length, times the root of the number of
# points or of the least that counts. Its arcs are then right to a hundredth of a spacing.
cdef double VERTICES = 10
cdef double LEAST_POINTS = 100
cdef double BRIDGED = 0.3  # in places: certified nodes this near predict better with none between
cdef double PLACE_ROUNDING = 1e-14  # of values of about 1

cdef enum:
    WATCHED = 200  # variables choose a stencil as well as thousands do

cdef struct Polygon:
    Index count
    double* places
    double* arcs
    double* node_arcs


cdef Polygon new_polygon(const Curve* curve, Heap* heap) noexcept nogil:
    cdef double density = VERTICES * sqrt(max(curve.n_points, LEAST_POINTS)), place, length
    cdef Index* parts = integers(heap, curve.links)
    cdef Index count = 1, at = 0, link, part
    cdef const double* u = image_of(&curve.archive.nodes, 0)
    cdef double[2] last = [u[0], u[1]]
    cdef double[2] point
    for link in range(curve.links):
        length = 0 if curve.stages[link] else smaller(curve.lengths[link], 2)  # the most on a front
        parts[link] = 1 + <Index>(density * length)
        count += parts[link]
    cdef double* places = numbers(heap, 2 * count + curve.links + 1)
    cdef Polygon polygon = Polygon(count, places, places + count, places + 2 * count)
    places[0], polygon.arcs[0], polygon.node_arcs[0] = curve.places[0], 0, 0
    for link in range(curve.links):
        for part in range(1, parts[link] + 1):
            place, point[0], point[1] = curve.places[link + 1], u[2 * link + 2], u[2 * link + 3]
            if part < parts[link]:
                place = places[at] + (place - curve.places[link]) / parts[link]
                image_at(curve, link, place, point)
            at += 1
            places[at] = place
            polygon.arcs[at] = polygon.arcs[at - 1] + sqrt(squared_distance(2, point, last))
            last[0], last[1] = point[0], point[1]
        polygon.node_arcs[link + 1] = polygon.arcs[at]
    return polygon


cdef double place_at(const Polygon* polygon, double arc) noexcept nogil:
    cdef Index at = count_below(polygon.count - 2, polygon.arcs + 1, 1, arc)
    cdef double length = polygon.arcs[at + 1] - polygon.arcs[at]
    cdef double share = clip((arc - polygon.arcs[at]) / length, 0, 1) if length > 0 else 0
    return (1 - share) * polygon.places[at] + share * polygon.places[at + 1]


cdef Index* share_out(Heap* heap, Index pieces, const double* spans, Index wanted) noexcept nogil:
    """Share points among pieces, at least one each, so that the gaps are nearly equal."""
    cdef Index* counts = integers(heap, pieces)
    cdef Index left = wanted, best, i, _point
    cdef double total = 0
    for i in range(pieces):
        total += spans[i]
    for i in range(pieces):
        counts[i] = 1 + <Index>floor((wanted - pieces) * spans[i] / total)
        left -= counts[i]
    for _point in range(left):
        best = 0
        for i in range(pieces):
            if spans[i] / (counts[i] - 0.5) > spans[best] / (counts[best] - 0.5):
                best = i
        counts[best] += 1
    return counts


cdef double space_evenly(
    const Curve* curve, Heap* heap, const double* node_arcs, double* arcs
) noexcept nogil:
    """Fill in the arc lengths of evenly spaced points, and return their spacing.

    That is 0 if too few are wanted for the pieces, or those are mere points.
    """
    cdef double* firsts = numbers(heap, 3 * (curve.links + 1))
    cdef double* lasts = firsts + curve.links + 1
    cdef double* spans = lasts + curve.links + 1
    cdef Index pieces = 0, wanted = curve.n_points, first = 0, link, piece, i
    cdef double total = 0, share
    for link in range(curve.links + 1):
        if link == curve.links or curve.stages[link] == GAP:
            firsts[pieces], lasts[pieces] = node_arcs[first], node_arcs[link]
            spans[pieces] = node_arcs[link] - node_arcs[first]
            total, pieces, first = total + spans[pieces], pieces + 1, link + 1
    if wanted < max(pieces, 2) or total < SAME_POINT:
        return 0
    cdef const Index* counts = share_out(heap, pieces, spans, wanted)
    for piece in range(pieces):
        for i in range(counts[piece]):
            share = 0 if piece == 0 else 1 if piece == pieces - 1 else 0.5  # of a lone point
            share = i / (counts[piece] - 1.0) if counts[piece] > 1 else share
            arcs[i] = lasts[piece] if share == 1 else firsts[piece] + share * spans[piece]
        arcs += counts[piece]
    return total / max(wanted - pieces, 1)


cdef void match(
    const Scene* scene, const double* at, double* arcs, double near, Index* rows
) noexcept nogil:
    """Pair each point with the final node that is `near` its arc length, and shift the others.

    A point that has no node shares the offsets of its neighbours, unless it is at a node already.
    Those are clipped, so that a node at its place is sure to be paired with it.
    """
    cdef Index size = scene.curve.links + 1, node = 0, best = -1, seen = 0, last = -1, i, a
    cdef double offset, previous = 0
    for i in range(scene.n_points):
        while seen < size:
            if node_at(scene, seen).final:
                if best >= 0 and at[seen] - arcs[i] >= arcs[i] - at[best]:
                    break
                best = seen
            seen += 1
        while node < size - 1 and at[node] < arcs[i]:
            node += 1
        rows[i], offset = -1, 0
        if best >= 0 and fabs(at[best] - arcs[i]) <= near + 2 * blur_of(
            scene.archive, node_at(scene, best)
        ):
            rows[i], offset = best, clip(at[best] - arcs[i], -near / 2, near / 2)
        elif at[node] != arcs[i]:
            continue
        previous = offset if last < 0 else previous
        for a in range(last + 1, i + 1):
            arcs[a] += previous + (offset - previous) * (a - last) / (i - last)
        last, previous = i, offset
    for a in range(last + 1, scene.n_points):
        arcs[a] += previous


cdef Layout choose_nodes(const Scene* scene) noexcept nogil:
    cdef Choice choice = thin_out(scene.heap, cloud_of(&scene.archive.nodes), scene.n_points, 0)
    cdef Layout layout = Layout(
        choice.count, choice.rows, numbers(scene.heap, choice.count), INFINITY
    )
    cdef Index i
    for i in range(choice.count):
        layout.places[i] = place_of(image_of(&scene.archive.nodes, choice.rows[i]))
        layout.rows[i] = choice.rows[i] if node_at(scene, choice.rows[i]).final else -1
    return layout


cdef Layout only_node(const Scene* scene, Index row) noexcept nogil:
    cdef Layout layout = Layout(1, integers(scene.heap, 1), numbers(scene.heap, 1), INFINITY)
    layout.rows[0], layout.places[0] = row, place_of(image_of(&scene.archive.nodes, row))
    return layout


cdef Layout lay_out(const Scene* scene) noexcept nogil:
    cdef Index count = scene.n_points, i
    for i in range(count_nodes(scene) if count_flat(&scene.archive.axes) == 2 else 0):
        if node_at(scene, i).final:  # the front is one point, whatever noise makes of it
            return only_node(scene, i)
    if not scene.curve.links:
        return choose_nodes(scene)
    cdef Polygon polygon = new_polygon(scene.curve, scene.heap)
    cdef Layout layout = Layout(count, integers(scene.heap, count), numbers(scene.heap, count), 0)
    cdef double spacing = space_evenly(scene.curve, scene.heap, polygon.node_arcs, layout.places)
    if not spacing:
        return choose_nodes(scene)
    match(scene, polygon.node_arcs, layout.places, LANDED * spacing, layout.rows)
    layout.near = LANDED * spacing / 2
    for i in range(count):
        layout.places[i] = place_at(&polygon, layout.places[i])
    return layout


cdef Index choose_predictors(const Scene* scene, Index* rows) noexcept nogil:
    """Rough nodes would spoil a fit through certified ones."""
    cdef const Curve* curve = scene.curve
    cdef Index size = curve.links + 1, count = 0, after = 0, i
    cdef double before = -INFINITY
    for i in range(size):
        while after < size and not (after >= i and is_certified(node_at(scene, after))):
            after += 1
        before = curve.places[i] if after == i else before
        rows[count] = i
        if (
            after in (i, size) or curve.places[after] - before > BRIDGED
            or curve.stages[i] or curve.stages[i - 1]
        ):
            count += 1
    return count


cdef Predictor new_predictor(const Scene* scene) noexcept nogil:
    """Passing memory, for a curve that has a link."""
    cdef const Curve* curve = scene.curve
    cdef Index* rows = integers(scene.heap, curve.links + 1 + STENCIL)
    cdef Index count = choose_predictors(scene, rows), i, a
    cdef Index stride = 1 + curve.n_moving // WATCHED, width = curve.n_moving // stride
    cdef double* knots = numbers(scene.heap, count * (2 + width) + width + STENCIL)
    cdef double* values = knots + 2 * count
    cdef double* term = values + count * width
    cdef signed char* breaks = <signed char*>passing(scene.heap, count, 1)
    cdef const double* origin = node_at(scene, 0).guide
    cdef const double* x
    for i in range(count):
        knots[i], breaks[i] = curve.places[rows[i]], curve.stages[rows[i]]
        x = node_at(scene, rows[i]).guide
        for a in range(width):
            values[i * width + a] = x[curve.moving[a * stride]] - origin[curve.moving[a * stride]]
            values[i * width + a] *= curve.factors[a * stride]
    return Predictor(
        count, rows, breaks, knots + count,
        Polynomial(knots, values, width, term, PLACE_ROUNDING, 0, 0, rows + count, term + width),
    )


cdef Blend predict_place(Predictor* predictor, double place) noexcept nogil:
    """The blend holds until the next."""
    cdef Polynomial* p = &predictor.polynomial
    cdef Index link = count_below(predictor.count - 2, p.knots + 1, 1, place), i
    p.at = place
    interpolate(p, predictor.breaks, predictor.count, link, predictor.along)
    for i in range(p.size):
        p.rows[i] = predictor.nodes[p.rows[i]]
    return Blend(p.size, p.rows, p.shares)


cdef void aim_at_place(
    const Scene* scene, Jobs* jobs, Predictor* predictor, double place, double rough
) noexcept nogil:
    """Solve along (1, 1) at a place. Where the front changes branch, solve from both sides."""
    cdef Index link = link_at(scene.curve, place), end
    cdef double[2] image
    image_at(scene.curve, link, place, image)
    if scene.curve.stages[link] == BRANCHING:
        for end in range(link, link + 2):
            add_solve_from(scene, jobs, node_at(scene, end), image, rough).final = not rough
        return
    cdef Blend blend = predict_place(predictor, place)
    cdef Job* job = aim(scene, add_blended_solve(scene, jobs, blend, rough), image)
    job.final = not rough
