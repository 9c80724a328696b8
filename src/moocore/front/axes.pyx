"""The coordinates in which the front is spaced: each objective's *image* runs from 0 to 1 on it."""

# An objective is constant on the front if it varies by this share of its size, which is rounding,
# or by this share of how much it varies near the front, which is the square of the tolerance.
cdef double AXIS_ROUNDING = 1e-13
cdef double UNRESOLVED = 1e-15
cdef double FARTHEST_IMAGE = 1e100  # the squares of distances are then still far from overflow


cdef inline double warped(const Axes* axes, Index j, double value) noexcept nogil:
    return asinh(value / axes.floor[j]) if axes.floor[j] else value


cdef inline void to_image(const Axes* axes, const double* fun, double* image) noexcept nogil:
    cdef Index j
    for j in range(axes.m):
        image[j] = (warped(axes, j, fun[j]) - axes.origin[j]) / axes.scale[j]
        image[j] = clip(image[j], -FARTHEST_IMAGE, FARTHEST_IMAGE)


cdef inline void from_image(const Axes* axes, const double* image, double* fun) noexcept nogil:
    cdef Index j
    for j in range(axes.m):
        fun[j] = axes.origin[j] + axes.scale[j] * image[j]
        if axes.floor[j]:
            fun[j] = axes.floor[j] * sinh(fun[j])


cdef inline double length_at(const Axes* axes, Index j, double value) noexcept nogil:
    """How much objective j changes for a unit of its image."""
    return axes.scale[j] * (hypot(axes.floor[j], value) if axes.floor[j] else 1)


cdef inline size_t axes_size(Index m) noexcept nogil:
    return m * (4 * sizeof(double) + 1)


cdef Axes laid_out(Heap* heap, Index m, const double* log_floors) noexcept nogil:
    cdef double* at = <double*>passing(heap, 1, axes_size(m))
    return Axes(m, at, at + m, at + 2 * m, at + 3 * m, log_floors, <signed char*>(at + 4 * m))


cdef void open_axes(Axes* axes, Heap* heap, Index m, const double* log_floors) noexcept nogil:
    axes[0] = laid_out(heap, m, log_floors)
    keep(heap, axes.origin)
    fill(4 * m, 0, axes.origin)
    fill(2 * m, 1, axes.scale)
    memset(axes.flat, True, m)


cdef Axes copy_of(Heap* heap, const Axes* axes) noexcept nogil:
    cdef Axes other = laid_out(heap, axes.m, axes.log_floors)
    memcpy(other.origin, axes.origin, axes_size(axes.m))
    return other


cdef bint fit_axes(Axes* axes, const double* low, const double* high) noexcept nogil:
    """Take the unit cube from the objectives' ranges on the front. True if that moves it."""
    cdef double origin, scale
    cdef bint moved = False
    cdef Index j
    for j in range(axes.m):
        axes.flat[j] = (
            high[j] - low[j] <= UNRESOLVED * axes.spread[j] + AXIS_ROUNDING * fabs(low[j])
        )
        if axes.log_floors != NULL:
            scale = 0 if axes.flat[j] else larger(fabs(low[j]), fabs(high[j]))
            axes.floor[j] = axes.log_floors[j] * scale
        origin = warped(axes, j, low[j])
        scale = axes.spread[j] if axes.flat[j] else warped(axes, j, high[j]) - origin
        scale = smaller(scale, DBL_MAX)
        moved |= origin != axes.origin[j] or scale != axes.scale[j] or axes.floor[j] != 0
        axes.origin[j], axes.scale[j] = origin, scale
    return moved


cdef void gauge_by_samples(
    Axes* axes, Heap* heap, Index count, const double* values, Index stride
) noexcept nogil:
    """The first scales: the median deviations of those samples that did not fail."""
    cdef double* column = numbers(heap, count)
    cdef double middle, size
    cdef Index finite, i, j
    cdef const Index* order
    for j in range(axes.m):
        finite = 0
        for i in range(count):
            column[finite] = values[i * stride + j]
            finite += all_finite(axes.m, values + i * stride)
        if not finite:
            return
        order, size = ascending(heap, finite, column), max_abs(finite, column)
        axes.origin[j], middle = column[order[0]], column[order[finite // 2]]
        for i in range(finite):
            column[i] = fabs(column[i] - middle)
        middle = smaller(column[ascending(heap, finite, column)[finite // 2]], DBL_MAX)
        axes.scale[j] = axes.spread[j] = middle if middle > 0 else size if size > 0 else 1


cdef void gauge_by_nudges(
    Axes* axes, Index count, const double* values, Index stride, const double* origins
) noexcept nogil:
    """Measure the objectives beside the front's ends. The first samples may have been far off."""
    cdef double change, low, high, origin, local
    cdef Index i, j
    for j in range(axes.m):
        change, low, high = 0, INFINITY, -INFINITY
        for i in range(count):
            origin = origins[i * axes.m + j]
            change = larger(fabs(values[i * stride + j] - origin), change)
            low, high = smaller(low, origin), larger(high, origin)
        local = change / (NUDGE_LENGTH * NUDGE_LENGTH) + (high - low)
        if local > 0:
            axes.spread[j] = smaller(local, axes.spread[j])


cdef Index count_flat(const Axes* axes) noexcept nogil:
    cdef Index count = 0, j
    for j in range(axes.m):
        count += axes.flat[j]
    return count
