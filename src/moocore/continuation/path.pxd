cdef enum Landing:  # the equation that picks the corrector's point from the manifold
    ON_PLANE  # normal' (z - predictor) = 0
    AT_DISTANCE  # F is one spacing from the origin
    ON_EVENT  # the quantity `event` is at `event_limit`

cdef struct Path:
    Manifold manifold
    const double* spacing  # (m,)
    double tol
    Node here
    Node behind  # the node before `here`, and then the corrector's iterate
    bint landed  # whether `here` is on an event
    bint hessian_current  # whether the Hessian is that of `here`
    double* origin  # (m,): the objectives at the last point kept
    const double* heading  # NULL, or the direction in objective space to hold on a surface
    Index effort  # the corrector's iterations since the last point kept at a full spacing
    double cap  # the longest step that the curvature allows
    double step  # the last one
    Landing landing
    Index event
    double event_limit
    double* normal  # (size,)
    double* predictor  # (size,)
    double* bend  # (size,): the change of the tangent per length
    double* rate  # (size,): of each watched quantity along the tangent
    double* slack  # (size,): the infinitesimal slacks that order simultaneous events
    double* move  # (size,)
    double* extra  # (size,)
    double* steering
