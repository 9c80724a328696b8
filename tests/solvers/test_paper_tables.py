"""The default method on every row of the papers' tables. bench/papers.py uses all their starts."""

from dataclasses import replace

import pytest
from paper_tables import DDC_ROWS, NEWTON_ROWS
from peers import kkt_residual

import moo


@pytest.mark.parametrize("hessians", [True, False])
@pytest.mark.parametrize("row", NEWTON_ROWS + DDC_ROWS, ids=lambda row: row.label)
def test_the_default_method_succeeds_in_few_iterations(row, hessians):
    problem = row.problem()
    starts, bounds = row.starts(30 if problem.n <= 10 else 10 if problem.n <= 100 else 3)
    problem = replace(problem, bounds=bounds)
    front = moo.multistart(problem if hessians else replace(problem, hess=None), starts)
    assert front.success
    assert front.nit.mean() <= 25
    if row.name == "zdt6":  # its gradient is infinite on the Pareto set
        assert (front.x[:, 1:] == 0).all()
    else:
        assert max(kkt_residual(problem, x) for x in front.x) < 1e-6


@pytest.mark.parametrize("method", [None, "ddc"])
@pytest.mark.parametrize("row", [r for r in DDC_ROWS if "zdt" in r.name], ids=lambda row: row.label)
def test_no_start_ends_weakly_optimal(row, method):
    front = moo.multistart(row.problem(), row.starts(30)[0], method=method)
    assert front.success
    assert (front.x[:, 1:] == row.parameters["lower"]).all()
