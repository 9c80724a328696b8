"""The sparse back end's programs beside quadprog and HiGHS, and the assembly of its matrices."""

import numpy as np
import pytest
import quadprog
import scipy.sparse as sp
from scipy.optimize import LinearConstraint, linprog

import moo
from moo._inputs import large
from moo._inputs.assembly import Assembly, Part


@pytest.fixture(autouse=True)
def count_as_large(monkeypatch):
    monkeypatch.setattr(large, "_is_large", lambda *_: True)


@pytest.mark.parametrize("form", ["coo", "csr", "csc", "dia", "lil", "dense"])
def test_an_assembly_adds_any_format_while_the_pattern_changes(form):
    rng, assembly = np.random.default_rng(0), Assembly(9, 7)
    for density in (0.0, 0.2, 0.2, 0.5, 0.1):
        a, b = (sp.random_array((rows, 7), density=density, rng=rng) for rows in (5, 6))
        given = [m.toarray() if form == "dense" else m.asformat(form) for m in (a, b)]
        for weight in (1.0, -2.0):
            starts, columns, values, _ = assembly.add([Part(given[0]), Part(given[1], 3, weight)])
            expected = np.zeros((9, 7))
            expected[:5] += a.toarray()
            expected[3:] += weight * b.toarray()
            assert np.allclose(sp.csr_array((values, columns, starts), (9, 7)).toarray(), expected)


def banded(rng, rows, columns):
    return sp.diags_array(
        list(rng.normal(size=(3, rows))), offsets=[0, 1, 2], shape=(rows, columns)
    )


def least(hessian, gradient, rows, low, high, give_hessian=True):
    """Of one quadratic objective in the unit box."""
    return moo.minimize(
        lambda x: [x @ hessian @ x / 2 + gradient @ x],
        np.zeros(len(gradient)),
        jac=lambda x: [hessian @ x + gradient],
        hess=(lambda x: [hessian]) if give_hessian else None,
        bounds=(-1, 1),
        constraints=LinearConstraint(rows, low, high),
    )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("full_rows", [False, True])
@pytest.mark.parametrize("kind", ["diagonal", "sparse", "dense", "withheld"])
def test_a_quadratic_program_with_repeated_rows_agrees_with_quadprog(kind, full_rows, seed):
    rng, n, p = np.random.default_rng(seed), 80, 50
    root = banded(rng, n - 2, n) if kind == "sparse" else rng.normal(size=(n, n)) / 9
    hessian = sp.diags_array(rng.uniform(0.5, 2, n))
    hessian = hessian if kind == "diagonal" else hessian + root.T @ root
    a = rng.normal(size=(p, n)) / 5 if full_rows else banded(rng, p, n).toarray()
    gradient, high = 5 * rng.normal(size=n), np.r_[np.zeros(5), rng.uniform(0.1, 1, p - 5)]
    low = np.where(high == 0, 0, -np.inf)
    twice = sp.csr_array(np.vstack([a, a[:9]])), np.r_[low, low[:9]], np.r_[high, high[:9]]
    result = least(hessian, gradient, *twice, give_hessian=kind != "withheld")
    normals, limits = -np.vstack([a, np.eye(n), -np.eye(n)]).T, -np.r_[high, np.ones(2 * n)]
    expected = quadprog.solve_qp(hessian @ np.eye(n), -gradient, normals, limits, 5)[0]
    assert result.success and np.allclose(result.x, expected, atol=1e-6)
    assert kind == "withheld" or result.nit <= 3


@pytest.mark.parametrize("seed", range(3))
def test_a_linear_program_ends_on_its_vertex(seed):
    rng, n, p = np.random.default_rng(seed), 90, 70
    a, gradient = rng.normal(size=(p, n)) / 3, rng.normal(size=n)
    result = least(sp.csr_array((n, n)), gradient, a, -np.inf, 3.0)
    expected = linprog(gradient, a, np.full(p, 3.0), bounds=(-1, 1)).x
    assert result.success and np.allclose(result.x, expected, atol=1e-9)


@pytest.mark.parametrize("held", [False, True])
def test_negative_curvature_counts_only_where_the_rows_leave_room(held):
    n = 60
    hessian = sp.diags_array(np.r_[-1.0, np.ones(n - 1)])
    result = least(hessian, np.full(n, 0.5), sp.eye_array(1, n, k=1 - held), 0, 0)
    expected = np.r_[(0, -0.5) if held else (-1, 0), np.full(n - 2, -0.5)]
    assert result.success and np.allclose(result.x, expected)
    assert result.nit == 1 or not held
