"""The large path's matrices, factorisations and quadratic programs, against dense references."""

import numpy as np
import pytest
import quadprog
import scipy.sparse as sp
from scipy.optimize import linprog

from moo._solvers.sparse.curvature import LimitedMemory
from moo._solvers.sparse.kkt import DenseFactor, SparseFactor, System
from moo._solvers.sparse.matrices import Assembly, DenseHessian, Matrix, SparseHessian
from moo._solvers.sparse.qp import QuadraticProgram


def compressed(array, diagonal=False):
    keys = np.arange(len(array) * diagonal) * (len(array) + 1)
    assembly = Assembly(array.shape, [0], [0], keys)
    return Matrix(assembly.add([array])[0], assembly.pattern)


def banded(rng, rows, columns):
    offsets = [0, 1, 2]
    return sp.diags_array(rng.normal(size=(3, rows)), offsets=offsets, shape=(rows, columns + 2))


def hessian_of(kind, rng, n):
    """One of the three kinds, with the same matrix as an array."""
    if kind == "low rank":
        memory, exact = LimitedMemory(n), np.diag(rng.uniform(1, 9, n))
        steps = rng.normal(size=(3, n))
        for step in steps:
            memory.hessian(np.ones(n), 1.0)
            memory.learn(step, exact @ step)
        hessian = memory.hessian(np.ones(n), 1.0)
        array = np.diag(hessian.diagonal)
        for s in steps:  # the textbook update
            y, b = exact @ s, array @ s
            array = array + np.outer(y, y) / (y @ s) - np.outer(b, b) / (b @ s)
        return hessian, array
    root = banded(rng, n, n).toarray()
    array = root @ root.T + 0.1 * np.eye(n)
    if kind == "dense":
        return DenseHessian([(0.25, array), (1.5, array / 2)], np.ones(n)), array
    return SparseHessian(compressed(array, diagonal=True)), array


@pytest.mark.parametrize("form", ["coo", "csr", "csc", "dia", "lil", "bsr", "dense"])
def test_an_assembly_adds_any_format_while_the_pattern_changes(form):
    rng, assembly = np.random.default_rng(0), Assembly((9, 7), [0, 3], [0, 0], np.empty(0, int))
    for density in (0.0, 0.2, 0.2, 0.5, 0.1):
        parts = [sp.random_array((rows, 7), density=density, rng=rng) for rows in (5, 6)]
        expected = np.zeros((9, 7))
        expected[:5] += parts[0].toarray()
        expected[3:] += parts[1].toarray()
        given = [a.toarray() if form == "dense" else a.asformat(form) for a in parts]
        matrix = Matrix(assembly.add(given)[0], assembly.pattern)
        assert np.allclose(matrix.block(np.arange(9), np.arange(7)), expected)
        v, y = rng.normal(size=7), rng.normal(size=9)
        assert np.allclose(matrix.times(v), expected @ v)
        assert np.allclose(matrix.transposed_times(y), y @ expected)
        assert np.allclose(matrix.row_norms(v), abs(expected * v).max(axis=1))


@pytest.mark.parametrize("barrier", [0, 1])
@pytest.mark.parametrize(
    ("kind", "full", "factor"),
    [
        ("sparse", False, SparseFactor),
        ("sparse", True, DenseFactor),
        ("dense", False, DenseFactor),
        ("low rank", False, SparseFactor),
        ("low rank", True, DenseFactor),
    ],
)
def test_each_factorisation_solves_the_kept_system(kind, full, factor, barrier):
    rng, n, p = np.random.default_rng(1), 120, 40
    hessian, array = hessian_of(kind, rng, n)
    a = rng.normal(size=(p, n + 1)) if full else banded(rng, p, n - 1).toarray()
    extra = barrier * np.r_[rng.random(n), 1, -rng.random(p) * (np.arange(p) % 2)]
    kept = rng.random(n + 1 + p) < 0.9
    kept[:p], kept[n] = True, barrier
    system, b = System(), rng.normal(size=len(kept)) * kept
    assert system.factor(hessian, Matrix(a) if full else compressed(a), extra, kept)
    assert isinstance(system.factors, factor)
    whole = np.block([[np.pad(array, (0, 1)), a.T], [a, np.zeros((p, p))]]) + np.diag(extra)
    x = system.solve(b)
    x += system.refinement(b - system.times(x), 1e-11)
    assert abs(b - whole @ x)[kept].max() <= 1e-10 and not x[~kept].any()
    assert np.allclose(x[kept], np.linalg.solve(whole[kept][:, kept], b[kept]), atol=1e-7)


@pytest.mark.parametrize("dense", [False, True])
def test_negative_curvature_counts_only_where_the_rows_leave_room(dense):
    n, array = 100, np.diag(np.r_[-1.0, np.ones(99)])
    hessian = SparseHessian(compressed(array, diagonal=True))
    hessian = DenseHessian([(1.0, array)], np.ones(n)) if dense else hessian
    for active in (True, False):
        kept = np.r_[np.ones(n, bool), False, active]
        assert (
            System().factor(hessian, compressed(np.eye(1, n + 1)), np.zeros(n + 2), kept) == active
        )


def program(hessian, gradient, a, low, high):
    n = len(gradient)
    rows = compressed(np.pad(a, ((0, 0), (0, 1))))
    limits = np.r_[-np.ones(n), 0, low], np.r_[np.ones(n), 0, high]
    return QuadraticProgram(System(), hessian, np.r_[gradient, 0], rows, *limits, 1e-11)


@pytest.mark.parametrize("kind", ["sparse", "dense", "low rank"])
@pytest.mark.parametrize("seed", range(4))
def test_a_quadratic_program_with_repeated_rows_agrees_with_quadprog(kind, seed):
    rng, n, p = np.random.default_rng(seed), 80, 60
    hessian, array = hessian_of(kind, rng, n)
    a, gradient = banded(rng, p, n - 2).toarray(), 5 * rng.normal(size=n)
    high = a @ rng.uniform(-0.5, 0.5, n) + rng.random(p) * (np.arange(p) >= 10)
    low = np.where(np.arange(p) < 10, high, -np.inf)
    qp = program(
        hessian, gradient, np.vstack([a, 2 * a]), np.r_[low, 2 * low], np.r_[high, 2 * high]
    )
    rows, limits = -np.vstack([a, np.eye(n), -np.eye(n)]), -np.r_[high, np.ones(2 * n)]
    expected = quadprog.solve_qp(array, -gradient, rows.T, limits, 10)[0]
    assert np.allclose(qp.solve(np.zeros(2 * p)).step[:n], expected, atol=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_a_linear_program_ends_on_its_vertex_from_cold_and_from_warm(seed):
    rng, n, p = np.random.default_rng(seed), 90, 70
    a, gradient, multipliers = rng.normal(size=(p, n)) / 3, rng.normal(size=n), np.zeros(p)
    flat, high = DenseHessian([], np.ones(n)), np.full(p, 3.0)
    for _ in range(2):
        solution = program(flat, gradient, a, np.full(p, -np.inf), high).solve(multipliers)
        assert np.allclose(solution.step[:n], linprog(gradient, a, high, bounds=(-1, 1)).x)
        assert np.count_nonzero(solution.sides) == n + 1
        multipliers, gradient = solution.multipliers[n + 1 :], gradient + rng.normal(size=n) / 5


def test_an_infeasible_program_has_no_solution():
    hessian, _ = hessian_of("sparse", np.random.default_rng(0), 50)
    qp = program(hessian, np.ones(50), np.ones((1, 50)), [51.0], [np.inf])
    assert qp.solve(np.zeros(1)) is None and not qp.unbounded
