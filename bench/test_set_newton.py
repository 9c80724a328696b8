"""The set-based Newton method: its block step, its overhead, and how its cost grows."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from compiled import call
from numpy.testing import assert_allclose

import moo

N_VARIABLES = 10
CENTRES = np.array([np.ones(N_VARIABLES), -np.ones(N_VARIABLES)]) / np.sqrt(N_VARIABLES)
IDENTITY = np.eye(N_VARIABLES)


def fun(x):
    """The smoothed distances to two points, at one x or many."""
    return np.sqrt(1 + ((x[..., None, :] - CENTRES) ** 2).sum(axis=-1))


def jac(x):
    return (x[..., None, :] - CENTRES) / fun(x)[..., None]


def hess(x):
    f = fun(x)[..., None]
    g = (x[..., None, :] - CENTRES) / f
    return (IDENTITY - g[..., None] * g[..., None, :]) / f[..., None]


def case(count):
    """Starts near the Pareto set, and as many reference points on a line below the front."""
    rng = np.random.default_rng(0)
    x0 = rng.uniform(-1, 1, (count, 1)) * CENTRES[0] + 0.2 * rng.normal(size=(count, N_VARIABLES))
    return x0, np.linspace(*fun(CENTRES), count) - 0.3


def solve(count, vectorized=True, maxiter=None):
    problem = moo.Problem(fun, jac=jac, hess=hess, vectorized=vectorized)
    return moo.set_newton(problem, *case(count), options={"maxiter": maxiter})


@pytest.mark.parametrize("n", [2, 10, 50])
def test_block_step(compare, n):
    count, m, rng = 1000, 2, np.random.default_rng(n)
    roots = rng.normal(size=(count, m, n, n))
    hessians = roots @ roots.swapaxes(2, 3) + np.eye(n)
    values, jacobians = 1 + rng.random((count, m)), rng.normal(size=(count, m, n))
    reference, closest = -rng.random((count, m)), rng.integers(count, size=count)
    solver, x, owners = call("create", n, m), np.zeros((count, n)), np.arange(count, dtype=np.intc)

    def compiled():
        steps, targets = np.empty((count, n)), reference.take(closest, axis=0)
        derivatives = values, jacobians, hessians
        call("set_newton_step", solver, count, x, *derivatives, count, targets, owners, 2.0, steps)
        return steps

    def batched():
        offsets = values - reference[closest]
        gradients = np.einsum("ij,ijk->ik", offsets, jacobians)
        matrices = np.einsum("ij,ijkl->ikl", offsets, hessians)
        matrices += jacobians.swapaxes(1, 2) @ jacobians
        return np.linalg.solve(matrices, -gradients[..., None])[..., 0]

    timing = compare(compiled, batched, peer="batched NumPy", target=1.5)
    call("destroy", solver)
    assert_allclose(timing.ours, timing.theirs, atol=1e-12)


def test_iteration_overhead(compare, record):
    """Five iterations of 1,000 points, a call a point, beside the same calls on their own."""
    (x0, reference), calls = case(1000), []

    def run(wrap=lambda function: function):
        return moo.set_newton(
            wrap(fun), x0, reference, jac=wrap(jac), hess=wrap(hess), options={"maxiter": 5}
        )

    def replay():
        for function, x in calls:
            function(x)

    run(lambda function: lambda x: calls.append((function, x)) or function(x))
    timing = compare(run, replay, peer="the callables alone")
    assert timing.ours.nfev + timing.ours.njev + timing.ours.nhev == len(calls)
    record("time / time in the callables", timing.our_seconds / timing.their_seconds, at_most=2)


@pytest.mark.parametrize(
    ("vectorized", "maxiter"),
    [(False, None), (True, None), (True, 5)],
    ids=["a-call-a-point", "vectorized", "vectorized-five-iterations"],
)
def test_time_at_ten_times_the_points(compare, record, vectorized, maxiter):
    """The first iterations are the hardest case: every point moves, and searches the KD-tree."""
    timing = compare(
        lambda: solve(1000, vectorized, maxiter),
        lambda: solve(10_000, vectorized, maxiter),
        peer="N = 10,000",
    )
    assert maxiter or (timing.ours.success and timing.theirs.success)
    record("time at N = 10,000 / at 1,000", timing.their_seconds / timing.our_seconds, at_most=15)


PEAK_SCRIPT = """
import re, sys
sys.path.append("../tests")
from test_set_newton import solve

def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])

solve(10)
before = peak()
solve(int(sys.argv[1]))
print(peak() - before)
"""


def peak_memory(count):
    """How far a run raises the peak resident memory of a new process."""
    command = [sys.executable, "-c", PEAK_SCRIPT, str(count)]
    return int(subprocess.check_output(command, cwd=Path(__file__).parent))


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
def test_memory_at_ten_times_the_points(record):
    record("memory at N = 10,000 / at 1,000", peak_memory(10_000) / peak_memory(1000), at_most=12)
