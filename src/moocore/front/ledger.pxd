cdef struct Account:  # of one proposer
    double right  # its share of the calls when none gains, or 0 if it takes no part in the search
    bint explores  # if not, it goes on after the search, and so its gains do not prolong that
    double calls  # lately
    double gains
    double clock  # it runs by the calls over the share

cdef struct Ledger:
    Index count
    Account* accounts
    double window  # in calls
    double spent
    double last_gain  # what had been spent when it was made
    double progress  # since then
    double least_violation
    double rare_wait  # with only integers, the longest wait for a gain. Otherwise 0
    Index solves
    double solve_cost  # in calls, in the last round that had solves
    Index failed  # those that stalled or were cut short
