"""Two objectives: survey the curve from coarse to fine.

A smooth link is bisected. A solve that ends at another place has met a gap or another branch, and
its link is then probed from its ends, and at last from within, until that is settled.
"""

cdef enum:
    LINKS_A_ROUND = 16  # so that a rugged front does not keep the other proposers waiting

cdef double LONGEST = 0.26  # in ranges, of a link: three rounds of bisection get below it
cdef double SPARSE = 2.5  # spacings: if few points are wanted, links may be up to twice as long
cdef double SHORTEST = 1e-3  # in ranges: a shorter link is as good as straight
cdef double ACCURACY = 0.05  # in spacings, of the surveyed curve: the gaps are then even to 1%
# A solve from one end of a link is aimed at this slope past the other, and this far beyond it.
cdef double GRAZING = 1e-2
cdef double CLEARANCE = 2e-5
cdef double NEW = 2e-4  # in ranges: a rough point that leads by less may be only an end again
cdef double BLURRED = 4  # times the blur: no solve is sure to split a shorter link

cdef struct Probe:
    Index link
    Stage stage
    bint is_short
    bint changed  # by a new node. A noisy end may seem to be at any place in its link
    double length
    Doubt doubt  # if the link turns out not to be smooth

cdef struct Survey:
    Index count
    Probe probes[LINKS_A_ROUND]


cdef Index find_open_links(const Scene* scene, Index* links) noexcept nogil:
    """Those that are in doubt, or too long for the curve to be known along them."""
    cdef const Curve* curve = scene.curve
    cdef double spacing = 0, length
    cdef double[2] image
    cdef Index count = 0, link
    cdef bint is_open
    for link in range(curve.links):
        spacing += (curve.stages[link] != GAP) * curve.lengths[link] / max(scene.n_points - 1, 1)
    for link in range(curve.links):
        length = curve.lengths[link]
        is_open = length > clip(SPARSE * spacing, LONGEST, 2 * LONGEST) or curve.fast[link]
        if curve.stages[link]:
            is_open = curve.stages[link] < BRANCHING
        elif length <= BLURRED * blur_along(curve, link, True):
            is_open = False
        elif not is_open and length > larger(spacing, SHORTEST):
            is_open = image_at(
                curve, link, (curve.places[link] + curve.places[link + 1]) / 2, image
            ) > ACCURACY * spacing + 2 * blur_along(curve, link, False)
        links[count], count = link, count + is_open
    return count


cdef void extend(const Scene* scene, Jobs* jobs, Index link) noexcept nogil:
    """Follow each end's branch to the other end of a short link, which it may beat. In a long one,
    follow it to the middle, and for as long as the other end does not dominate it."""
    cdef const double* u = image_of(&scene.archive.nodes, link)
    cdef double[2] middle = [(u[0] + u[2]) / 2, (u[1] + u[3]) / 2]
    cdef double[2] corner
    cdef const Node* end
    cdef Index side
    for side in range(2):
        end = node_at(scene, link + side)
        if is_short(scene.curve, link):
            add_solve_from(scene, jobs, end, u + 2 * (1 - side), 0).subject = side
            continue
        add_solve_from(scene, jobs, end, middle, 0).subject = side
        corner[0], corner[1] = u[2], u[1]
        corner[side] -= CLEARANCE
        add_solve_from(scene, jobs, end, corner, 0).subject = side
        job_at(jobs, jobs.solves.count - 1).scale[side] *= GRAZING


cdef void search_within(const Scene* scene, Jobs* jobs, Index link) noexcept nogil:
    """Descend from beside each end, which may be stationary, and from between them."""
    cdef const double* u = image_of(&scene.archive.nodes, link)
    cdef double[2] middle = [(u[0] + u[2]) / 2, (u[1] + u[3]) / 2]
    cdef const Node* end
    cdef Index side
    for side in range(2):
        end = node_at(scene, link + side)
        nudge(scene.space, add_solve_from(scene, jobs, end, middle, ROUGH_TOL).x)
        move_along(
            scene.space, end.x, node_at(scene, link + 1 - side).x, 1.0 / 3,
            add_solve_from(scene, jobs, end, middle, ROUGH_TOL).x,
        )


cdef void propose_curve_survey(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef Survey* survey = <Survey*>state
    cdef const Curve* curve = scene.curve
    cdef Index* links = integers(scene.heap, curve.links)
    cdef Index count = find_open_links(scene, links), first, link, i, row
    cdef double* lengths = numbers(scene.heap, count)
    if not count:
        return
    for i in range(count):
        lengths[i] = curve.lengths[links[i]]
    cdef const Index* order = ascending(scene.heap, count, lengths)
    cdef Predictor predictor = new_predictor(scene)
    survey.count = min(count, LINKS_A_ROUND)
    for i in range(survey.count):
        link, first = links[order[count - 1 - i]], jobs.solves.count
        survey.probes[i] = Probe(
            link, <Stage>curve.stages[link], is_short(curve, link), False, curve.lengths[link],
            doubt_at(curve, link, NULL),
        )
        if curve.stages[link] == UNDOUBTED:
            aim_at_place(
                scene, jobs, &predictor, (curve.places[link] + curve.places[link + 1]) / 2,
                ROUGH_TOL,
            )
        elif curve.stages[link] == DOUBTED:
            extend(scene, jobs, link)
        else:
            search_within(scene, jobs, link)
        for row in range(first, jobs.solves.count):
            job_at(jobs, row).subject += 2 * i  # and 1 for a start at the right end
            job_at(jobs, row).patient = False


cdef void vet_curve_survey(void* state, const Scene* scene, Job* job) noexcept nogil:
    cdef const Probe* probe = &(<Survey*>state).probes[job.subject // 2]
    cdef const double* image = image_for(scene, job.found.fun)
    cdef const double* other = image_of(&scene.archive.nodes, probe.link + 1 - job.subject % 2)
    if probe.stage == DOUBTED:  # one that has only come up to the other end adds nothing to it
        if largest_gap(2, image, other) < LANDED * scene.curve.resolution:
            if not lag(2, image, other, 0) < -margin_of(scene.archive, job.found):
                job.use = AS_SAMPLE
    elif probe.stage != UNDOUBTED and not lead_over_nodes(scene.archive, image) > NEW:
        job.use = job.use if refutes(scene.archive, image) else AS_SAMPLE


cdef Told tell_curve_survey(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef Survey* survey = <Survey*>state
    cdef Probe* probe
    cdef Index i
    if jobs.undone:  # a miss would say nothing
        return FINISHED
    for i in range(jobs.solves.count):
        survey.probes[job_at(jobs, i).subject // 2].changed |= job_at(jobs, i).found.id > 0
    for i in range(survey.count):
        clear_doubts(scene.curve, survey.probes[i].link)
    for i in range(survey.count):
        probe = &survey.probes[i]
        probe.doubt.stage = after_a_miss(probe.stage)
        if probe.is_short and probe.stage != UNDOUBTED:
            probe.doubt.stage = BRANCHING
        elif probe.changed and is_met(
            scene.archive, probe.doubt.within, LANDED * probe.length, ANY_NODE
        ):
            continue
        add_doubt(scene.curve, &probe.doubt)
    return FINISHED


cdef Proposer curve_survey() noexcept nogil:
    return Proposer(sizeof(Survey), propose_curve_survey, vet_curve_survey, tell_curve_survey)
