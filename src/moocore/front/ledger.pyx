"""What each proposer has lately spent and gained, and whether the search as a whole still gains."""

# The window, in calls, is about what a population needs to change basins: this many for each
# variable, and for a few more.
cdef double GAIN_WINDOW = 120
cdef double EXTRA_VARIABLES = 4
cdef double SEARCHED = 0.1  # the most of a small lattice that a window may be
cdef double FIRST_STEP = 0.1  # in windows: each is charged this first, so small shares start late
cdef double MEMORY = 0.2  # in windows: longer, and the huge gains of a start would decide for good
cdef double PROGRESS = 1e-3  # in ranges: a smaller gain in a whole window does not show in a plot
cdef double EARNED = 0.6  # the part of the calls that is shared out by recent gains, not by right
cdef double NOTABLE = 1e-2  # in ranges a window: gains much below this earn no calls
cdef double LEAST_COST = 5  # calls, for a round that the cache answered
cdef double LONGEST_TURN = 0.3  # in windows, so that several proposers have one in each
cdef double CUT_SHORT = 10  # times its calls, is charged for such a solve: the model is rugged
cdef double TRIAL = 0.08  # of a tight budget: on a rugged model, a search gains within this
cdef double PATIENCE = 0.25  # of all calls so far, so that a search in vain adds at most a third
# A search may wait half as long as it has gained, up to so many windows. It waits them all if this
# share of its solves fail, since what would follow it is then worth little.
cdef double HARD = 0.25
cdef double LONGEST_WAIT = 4
# Among only integers the search is all there is, and its gains are records, which come ever more
# rarely. It waits this many times as long as the last took, and longer still if that came after
# the first window, as needles do.
cdef double RARE = 6
cdef double MAX_WINDOWS = 50  # a search with no budget ends here, even if it still gains


cdef void open_ledger(
    Ledger* ledger, Index n, double designs, Index count, Account* accounts
) noexcept nogil:
    """The accounts have their rights. `designs` is the number of points that there are."""
    cdef double window = smaller(GAIN_WINDOW * (n + EXTRA_VARIABLES), SEARCHED * designs)
    cdef double rare_wait = SEARCHED * designs if designs < INFINITY else 0
    cdef Index i
    ledger[0] = Ledger(count, accounts, window, 0, 0, 0, INFINITY, rare_wait, 0, 0, 0)
    for i in range(count):
        postpone(ledger, i)


cdef void postpone(Ledger* ledger, Index turn) noexcept nogil:
    ledger.accounts[turn].clock = FIRST_STEP * ledger.window / ledger.accounts[turn].right


cdef void wind_clocks(Ledger* ledger, Index turn) noexcept nogil:
    """A proposer saves up no time while it has nothing to do."""
    cdef double now = ledger.accounts[turn].clock
    cdef Index i
    for i in range(ledger.count):
        ledger.accounts[i].clock = larger(ledger.accounts[i].clock - now, 0)


cdef double gain_of_round(Ledger* ledger, const Scene* scene) noexcept nogil:
    """How far the old points are now dominated, plus the area of what is new beside them.

    Samples that only fill in between the nodes are no gain, since predictions would too. Until
    there is a feasible point, the gain is to come nearer to one.
    """
    cdef const Archive* archive = scene.archive
    cdef const Arrival* arrivals = <const Arrival*>archive.arrivals.data
    cdef double gain = archive.advance, before = ledger.least_violation, side
    cdef const double* image
    cdef Index i
    if archive.misses.count and not archive.last_id:
        ledger.least_violation = vector(&archive.misses, 0)[0]
        return LARGEST_GAIN * (1 - ledger.least_violation / before)
    if is_pure(archive.lattice) and count_nodes(scene) <= scene.n_points:  # each is in the result
        gain += 2 * PROGRESS * archive.arrivals.count
    for i in range(archive.arrivals.count):
        if arrivals[i].lead > archive.spacing / 2:
            image, side = image_for(scene, arrivals[i].node.fun), arrivals[i].lead
            if not (arrivals[i].is_sample and count_nodes(scene)) or is_novel(scene, image, side):
                gain += smaller(side, LARGEST_GAIN) ** 2
    return gain


cdef void enter(
    Ledger* ledger, const Scene* scene, const Jobs* jobs, Index turn, double calls
) noexcept nogil:
    """Enter what came of a proposer's round."""
    cdef double gain = gain_of_round(ledger, scene), spent = larger(calls, LEAST_COST)
    cdef double kept = exp(-spent / (MEMORY * ledger.window)), total = 0, rate, share, own = 0
    cdef Account* account
    cdef Index made = 0, cuts = 0, i
    for i in range(jobs.solves.count):
        made, cuts = made + (job_at(jobs, i).found != NULL), cuts + job_at(jobs, i).cut
        if job_at(jobs, i).found != NULL and not job_at(jobs, i).tentative:
            ledger.solves += 1
            ledger.failed += job_at(jobs, i).cut or has_stalled(job_at(jobs, i).found)
    for i in range(ledger.count):
        account = &ledger.accounts[i]
        account.calls = kept * account.calls + spent * (i == turn)
        account.gains = kept * account.gains + gain * (i == turn)
        rate = account.gains / (account.calls + 1) + NOTABLE / ledger.window * account.right
        total, own = total + rate, rate if i == turn else own
    account = &ledger.accounts[turn]
    share = EARNED * own / total + (1 - EARNED) * account.right
    account.clock += spent * (1 + CUT_SHORT * cuts / max(made, 1)) / share
    if made:
        ledger.solve_cost = calls / made
    ledger.spent, ledger.progress = ledger.spent + spent, ledger.progress + gain * account.explores
    if ledger.progress > PROGRESS:
        ledger.progress, ledger.last_gain = 0, ledger.spent


cdef Index most_solves(const Ledger* ledger) noexcept nogil:
    """For a turn in the search. Its clock is charged only afterwards."""
    return 2 + <Index>(LONGEST_TURN * ledger.window / larger(ledger.solve_cost, 1))


cdef bint is_gaining(const Ledger* ledger, const Budget* budget) noexcept nogil:
    """Whether a search has begun, and has not been in vain for long. The longer it has gained, and
    the more the run has cost, the longer that is."""
    cdef double wait = larger(ledger.window, PATIENCE * budget.oracle.asked), rare
    cdef double earned = INFINITY if ledger.failed > HARD * ledger.solves else ledger.last_gain / 2
    if not is_tight(budget):
        wait = larger(wait, smaller(earned, LONGEST_WAIT * ledger.window))
    rare = RARE * ledger.last_gain * larger(ledger.last_gain / ledger.window, 1)
    wait = larger(wait, smaller(rare, ledger.rare_wait))
    if budget.plenty < 1 and not ledger.last_gain:
        wait = smaller(wait, TRIAL * budget.calls)
    return 0 < ledger.spent < ledger.last_gain + wait


cdef bint is_open(const Ledger* ledger, const Budget* budget) noexcept nogil:
    cdef double limit = MAX_WINDOWS * ledger.window if budget.calls == INFINITY else INFINITY
    return ledger.spent == 0 or (is_gaining(ledger, budget) and ledger.spent < limit)
