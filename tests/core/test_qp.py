"""Each quadratic programme on its own, against quadprog and Clarabel."""

import ctypes

import numpy as np
import pytest
import quadprog
from compiled import address, core, view, workspace
from numpy.testing import assert_allclose
from peers import clarabel_step, cone_program, model_value
from scipy.optimize import LinearConstraint

DENSE = 2


def definite(rng, n, condition):
    basis = np.linalg.qr(rng.normal(size=(n, n)))[0]
    matrix = (basis * np.geomspace(1, condition, n)) @ basis.T
    return (matrix + matrix.T) / 2


def box_rows(lower, upper):
    identity = np.eye(len(lower))
    return np.hstack([identity, -identity]), np.concatenate([lower, -upper])


def solve_simplex(gram, gradient, m, lower, upper):
    k = len(gram)
    qp, member = workspace("SimplexQP", "qp.simplex_qp_layout", k), np.arange(k) < m
    view(qp.gram, k, k)[:], view(qp.member, k, kind=ctypes.c_int8)[:] = gram, member
    view(qp.start, k)[:], view(qp.gradient, k)[:] = member / m, gradient - gram @ member / m
    view(qp.lower, k)[:], view(qp.upper, k)[:] = lower, np.where(member, np.inf, upper)
    core("qp.solve_simplex_qp", qp)
    assert_allclose(view(qp.change, k) + member / m, view(qp.target, k), atol=1e-12)
    return view(qp.target, k).copy()


@pytest.mark.parametrize(("m", "k"), [(1, 4), (2, 2), (5, 5), (3, 9), (12, 20)])
def test_the_simplex_qp_matches_quadprog(m, k):
    rng, member = np.random.default_rng(k), np.arange(k) < m
    for _ in range(20):
        gram, gradient = definite(rng, k, 1e4), 100 * rng.normal(size=k)
        lower, upper = np.where(member, 0, -rng.integers(2, size=k)), np.where(member, 2, 0.3)
        rows, limits = box_rows(lower, upper)
        expected = quadprog.solve_qp(gram, gradient, np.c_[member, rows], np.r_[1, limits], 1)[0]
        assert_allclose(solve_simplex(gram, gradient, m, lower, upper), expected, atol=1e-9)


@pytest.mark.parametrize("n", [1, 2, 4])
def test_the_simplex_qp_needs_no_ridge_for_dependent_gradients(n):
    rng = np.random.default_rng(n)
    for _ in range(20):
        rows = rng.normal(1, size=(5, n))[rng.integers(5, size=9)]
        weights = solve_simplex(rows @ rows.T, np.zeros(9), 9, np.zeros(9), np.ones(9))
        nearest = weights @ rows  # is the hull's least point if no vertex is on its near side
        assert weights.min() >= 0
        assert weights.sum() == pytest.approx(1)
        assert (rows @ nearest).min() >= nearest @ nearest - 1e-12


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize("n", [1, 5, 40])
def test_the_box_qp_matches_quadprog_from_any_last_face(n, dense):
    rng, step = np.random.default_rng(n), np.empty(n)
    box = workspace("BoxQP", "qp.box_qp_layout", n, dense)
    for _ in range(20):
        matrix, diagonal = dense * definite(rng, n, 100), 0.1 + rng.random(n)
        gradient, lower = 10 * rng.normal(size=n), -rng.random(n)
        upper = lower + 0.1 + rng.random(n)
        box.matrix, box.diagonal = address(matrix) if dense else None, address(diagonal)
        box.lower, box.upper, box.factored = address(lower), address(upper), False
        assert core("qp.solve_box_qp", box, gradient, step)
        expected = quadprog.solve_qp(matrix + np.diag(diagonal), -gradient, *box_rows(lower, upper))
        assert_allclose(step, expected[0], atol=1e-10)


def test_the_box_qp_refuses_an_indefinite_matrix():
    box, matrix = workspace("BoxQP", "qp.box_qp_layout", 2, True), np.diag([1.0, -1])
    box.matrix = address(matrix)
    assert not core("qp.solve_box_qp", box, np.ones(2), np.empty(2))


def dual_newton(sp):
    core("qp.forget_solution", sp)
    assert core("qp.solve_subproblem", sp)
    return view(sp.step, sp.n), view(sp.qp.start, sp.k)


def interior_point(sp):
    return np.split(view(core("qp.solve_by_interior_point", sp), sp.n + sp.k), [sp.n])


@pytest.mark.parametrize("solve", [dual_newton, interior_point])
@pytest.mark.parametrize("flatness", [1, 1e-6])
@pytest.mark.parametrize(("n", "m", "p"), [(2, 2, 0), (3, 6, 1), (12, 3, 4)])
def test_the_subproblem_matches_clarabel(n, m, p, flatness, solve):
    """Of the p constraints the first is an equality. One objective may be nearly linear."""
    rng, k = np.random.default_rng(n), m + p
    for _ in range(8):
        rows, lower, upper = rng.normal(1, size=(k, n)), -rng.random(n), rng.random(n)
        hess = np.array([definite(rng, n, 100) * (1 if j else flatness) for j in range(m)])
        limit = 0.01 * rng.random(p)
        sp = workspace("Subproblem", "qp.subproblem_layout", n, m, k, True)
        sp.rows, sp.hess, sp.storage = address(rows), address(hess), DENSE
        sp.box.lower, sp.box.upper = address(lower), address(upper)
        view(sp.factor, k)[:], view(sp.offset, k)[m:] = 1, -limit
        for row in range(m):
            core("qp.set_member", sp, row)
        for row in range(m, k):
            core("qp.set_constraint", sp, row, 1e8, row == m)
        step, multipliers = solve(sp)
        sides = np.r_[limit[:1], np.full(p, -np.inf)[1:]], limit
        constraint = LinearConstraint(rows[m:], *sides) if p else None
        expected = clarabel_step(cone_program(rows[:m], hess, lower, upper, constraint))
        value = model_value(rows[:m], hess, step)
        assert value == pytest.approx(model_value(rows[:m], hess, expected), abs=1e-6)
        assert ((lower <= step) & (step <= upper)).all()
        assert ((sides[0] - 1e-9 <= rows[m:] @ step) & (rows[m:] @ step <= limit + 1e-9)).all()
        slope = multipliers @ rows + multipliers[:m] @ (hess @ step)
        assert_allclose(slope[(lower < step) & (step < upper)], 0, atol=1e-6)
