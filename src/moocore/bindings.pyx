"""The user's callables as function pointers, and the entry points for Python and C."""

cimport cython
cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals
from cpython.float cimport PyFloat_AS_DOUBLE, PyFloat_Check
from cpython.list cimport PyList_CheckExact
from cpython.object cimport PyObject_GenericSetAttr
from cpython.pycapsule cimport PyCapsule_GetPointer, PyCapsule_New, PyCapsule_SetContext
from cpython.tuple cimport PyTuple_CheckExact
from libc.math cimport INFINITY, NAN, isfinite
from libc.stdlib cimport calloc, free
from libc.string cimport memcmp, memcpy, memset

from .base cimport (
    NO_MEMORY, RAISED, RUNNING, STOPPED, SUCCESS, Bits, Pile, Sparse, Status, arena_close,
    arena_open, copy, doubles, fill, flags, free_sparse, indices, is_interval, larger, new_sparse,
    scaled, take,
)
from .problem cimport (
    CONSTRAINT_JACOBIAN, LOGGED, OBJECTIVE_HESSIANS, STREAK, Cache, Callable, Entry, Function,
    Kernel, Lattice, Need, Oracle, Region, Selection, SparseNeed, SparseParts, Table, Together,
    answer_requests, ask, clear, complete_model, count_requests, difference_jacobian, entry_at,
    find, free_cache, hash_of, hold, is_drowned, is_feasible, is_running, is_setback, is_working,
    keep, key_of, largest_violation, merge_noise, model_init, move_inside, new_cache, note_outcome,
    note_precision, oracle_layout, project, recall, release, request, requests_of, result_of,
    seconds, select, solve_together, spend, start_run, table_of, values_at,
)
from .step cimport DirectionSolver, Settings, direction_layout, pose_direction, solve_direction
from .descent cimport (
    ALL_OBJECTIVES, Descent, Goal, Projector, along_ray, close_large, descend, descent_layout,
    find_nearest, goal_of, method_at, projector_layout, warm_up,
)
from .sets cimport (
    Member, SetSolver, iterate, pareto_weights, place_members, review_targets, set_layout,
)
from .continuation cimport Tracer, row_along_curve, trace, tracer_layout
from .front cimport (
    DIGITS, HALTON, Adviser, Backend, Commission, Engine, Layer, Node, Sequence, backend_of,
    base_of, close_engine, close_sequence, find_front, has_no_minimum, is_certified, joins_front,
    loudest, member, next_point, open_engine, open_sequence, size_of,
)

import numpy as np
from scipy import LowLevelCallable

from .conversion import (
    MAX_WORKSPACE, check_size, has_failed, returned_array, returned_imaginary, returned_pair,
    with_nan,
)

include "bindings/arrays.pyx"
include "bindings/trampolines.pyx"
include "bindings/large.pyx"
include "bindings/evaluator.pyx"
include "bindings/bounds.pyx"
include "bindings/descent.pyx"
include "bindings/description.pyx"
include "bindings/points.pyx"
include "bindings/direction.pyx"
include "bindings/trace.pyx"
include "bindings/sets.pyx"
include "bindings/front.pyx"
include "bindings/signs.pyx"
