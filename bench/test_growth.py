"""How time and memory grow at ten times the size. Each run has a process of its own."""

import json
import subprocess
import sys

import pytest

RESOLVED = 1e6  # bytes: less than this fits in pages that the process already has

SCRIPT = """
import json, re, time
from pathlib import Path
import numpy as np
from scipy.optimize import Bounds
import moo

def memory(field):
    return 1024 * int(re.search(field + r":\\s*(\\d+)", Path("/proc/self/status").read_text())[1])

def wells(n, m):
    rng = np.random.default_rng(0)
    centres, stiffness = rng.normal(size=(m, n)), np.linspace(1, 3, n)
    def fun(x):
        return [stiffness @ (x - centre) ** 2 for centre in centres]
    def jac(x):
        slopes = x - centres
        slopes *= 2 * stiffness
        return slopes
    return moo.Problem(fun, jac=jac, bounds=Bounds(np.full(n, -1.0), np.full(n, 1.0)))

size = {size}
problem = {problem}
moo.pareto_front(wells(2, 3), n_points=5)  # pays for the imports
Path("/proc/self/clear_refs").write_text("5")
before, seconds = memory("VmRSS"), []
for _ in range(3):
    result = None
    start = time.perf_counter()
    result = {call}
    seconds.append(time.perf_counter() - start)
assert result.success
print(json.dumps([min(seconds), memory("VmHWM") - before, int(np.max(result.nit)), len(result.x)]))
"""

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's /proc")


def run(problem, call, size):
    """(seconds, bytes of peak resident memory, iterations, points)"""
    script = SCRIPT.format(problem=problem, call=call, size=size)
    return json.loads(
        subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    )


def test_a_million_variables(record):
    small, large = (
        run("wells(size, 3)", "moo.minimize(problem, np.ones(size))", n) for n in (10**5, 10**6)
    )
    record("peak memory in Jacobians, the callables' included", large[1] / 24e6, at_most=10)
    ratio = (large[0] / large[2]) / (small[0] / small[2])
    record(f"an iteration ({large[0] / large[2]:.2f} s) over one at n = 100,000", ratio, at_most=15)


@pytest.mark.parametrize(
    ("m", "spacing"), [(2, "0.004 / size"), (3, "0.08 / size**0.5")], ids=["curve", "surface"]
)
def test_ten_times_the_traced_points(record, m, spacing):
    call = f"moo.trace(problem, np.zeros(4), spacing={spacing})"
    small, large = (run(f"wells(4, {m})", call, size) for size in (1, 10))
    record(f"time at {large[3]} points over {small[3]}", large[0] / small[0], at_most=15)


@pytest.mark.parametrize(
    ("problem", "call"),
    [
        pytest.param("wells(30 * size, 2)", "moo.pareto_front(problem)", id="n=30"),
        pytest.param("wells(1000 * size, 2)", "moo.pareto_front(problem)", id="n=1000"),
        pytest.param(
            "wells(10, 2)", "moo.pareto_front(problem, n_points=100 * size)", id="N=100,m=2"
        ),
        pytest.param(
            "wells(10, 2)", "moo.pareto_front(problem, n_points=1000 * size)", id="N=1000,m=2"
        ),
        pytest.param(
            "wells(10, 3)", "moo.pareto_front(problem, n_points=100 * size)", id="N=100,m=3"
        ),
    ],
)
def test_a_front_at_ten_times(record, problem, call):
    small, large = (run(problem, call, size) for size in (1, 10))
    record(f"time ({small[0]:.3g} s to {large[0]:.3g} s)", large[0] / small[0], at_most=12)
    record(
        f"peak memory ({small[1] / 1e6:.1f} MB to {large[1] / 1e6:.1f} MB)",
        large[1] / max(small[1], RESOLVED),
        at_most=12,
    )
