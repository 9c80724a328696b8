cdef enum Role:  # in the order in which they are asked, outside a search
    ADVICE
    OPENING
    PREDICTION
    ENDS
    OUTLIERS
    LANDMARKS
    ASSIGNMENTS
    SURVEY
    PROMOTION
    STARTS
    PLACING
    LAST_PROMOTION
    LAST_ASSIGNMENTS
    LOG
    AUDIT
    LAST_PREDICTION
    EVOLUTION
    NEIGHBOURS
    LINES
    STEPS
    N_ROLES

cdef enum Phase:
    ADVISED  # by the caller's surrogate
    SKETCH  # a first node, the ends, and a rough survey
    PREDICT
    PROBE  # exact ends, and a few starts
    PLACE
    PLACED
    ABANDONED  # solves cannot follow this front
    SALVAGE  # the budget has only its reserve left
    SPENT

cdef struct Policy:
    Proposer proposers[<int>N_ROLES]
    void* states[<int>N_ROLES]
    Account accounts[<int>N_ROLES]
    Ledger ledger
    Phase phase
    Index turn  # a Role
    Told told  # by the proposer whose turn it was
    bint competing  # whether that turn was the ledger's to give
    Index unfinished  # a Role that the search waits for, or -1
    long long asked  # the calls before the round
    Index rounds  # of mending, outside a search
    # What the outcomes have shown
    Index signs
    Index slow  # solves
    Index cuts
    Index n_stalls
    Index stalls[<int>TOO_NOISY + 1]  # by status
