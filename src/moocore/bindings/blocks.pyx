"""The blocks of the set-based Newton method, from arrays of derivatives."""

from ..base.arena cimport Arena, arena_close
from .evaluator cimport allocate
from ..sets.blocks cimport BlockSolver, assemble_block, block_layout, block_steps
from ..sets.distance cimport Assignment, half_square_distance, has_targets
from ..base.status cimport Status
from .trampolines cimport data_of
from ..base.vectors cimport Index, copy

import numpy as np


cdef class Blocks:
    """A workspace for sets of any size. The arrays are C-contiguous, and as in `block_steps`."""

    cdef BlockSolver solver
    cdef Assignment targets
    cdef Arena arena

    def __init__(self, Index n, Index m, double p, bint plain=False):
        self.targets.m, self.targets.p, self.targets.plain = m, p, plain
        block_layout(&self.solver, n, m, 0, &self.arena)
        allocate(&self.arena, "Use fewer variables.")
        block_layout(&self.solver, n, m, 0, &self.arena)

    def __dealloc__(self):
        arena_close(&self.arena)

    cdef void assign(self, reference, first, assigned) noexcept:
        self.targets.reference = data_of(reference)
        self.targets.first = <Index*>data_of(first)
        self.targets.assigned = <Index*>data_of(assigned)

    def steps(self, values, jac, hess, reference, first, assigned, lower=None, upper=None):
        """The status, and the steps (N, n)."""
        cdef Index count = len(values)
        cdef Status status
        steps = np.empty((count, self.solver.n))
        cdef double* data[6]
        data = [data_of(values), data_of(jac), data_of(hess), NULL, NULL, data_of(steps)]
        if lower is not None:
            data[3], data[4] = data_of(lower), data_of(upper)
        self.assign(reference, first, assigned)
        with nogil:
            status = block_steps(
                &self.solver, &self.targets, count, data[0], data[1], data[2], data[3], data[4],
                data[5],
            )
        return <int>status, steps

    def derivatives(self, values, jac, hess, reference, first, assigned):
        """Each point's D^2/2, and the g and H of its block before any modification."""
        cdef BlockSolver* b = &self.solver
        cdef Index count = len(values), n = b.n, m = b.m, i
        halves, gradients, blocks = np.zeros(count), np.zeros((count, n)), np.zeros((count, n, n))
        self.assign(reference, first, assigned)
        for i in range(count):
            if has_targets(&self.targets, i):
                data_of(halves)[i] = half_square_distance(
                    &self.targets, i, data_of(values) + i * m, b.slope, b.bend
                )
                assemble_block(b, data_of(jac) + i * m * n, data_of(hess) + i * m * n * n)
                copy(n, b.rows, data_of(gradients) + i * n)
                copy(n * n, b.matrix, data_of(blocks) + i * n * n)
        return halves, gradients, blocks
