"""Whole solves and whole fronts, with Python callables, and the import."""

import compileall
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from models import MODELS
from numpy.testing import assert_allclose
from pymoo.problems import get_problem
from rivals import ipopt_front, nsga2, slsqp_front, slsqp_newton

import moo


@pytest.mark.parametrize("n", [10, 50, 200])
def test_newton_on_fds(compare, n):
    problem, x0 = moo.problems.get("fds", n=n), np.random.default_rng(0).uniform(-2, 2, n)
    timing = compare(
        lambda: moo.minimize(problem, x0, method="newton"),
        lambda: slsqp_newton(problem, x0),
        peer="SLSQP directions",
        target=27,
    )
    assert timing.ours.success
    assert_allclose(timing.ours.fun, problem.fun(timing.theirs), rtol=1e-4)


def test_newton_overhead(compare, record):
    """The peer makes the same calls, at the same points, and nothing else."""
    problem, x0, calls = (
        moo.problems.get("fds", n=10),
        np.random.default_rng(0).uniform(-2, 2, 10),
        [],
    )

    def recorded(function):
        return lambda x: calls.append((function, x)) or function(x)

    recording = replace(
        problem, **{role: recorded(getattr(problem, role)) for role in ("fun", "jac", "hess")}
    )
    expected = moo.minimize(recording, x0, method="newton")
    timing = compare(
        lambda: moo.minimize(problem, x0, method="newton"),
        lambda: [f(x) for f, x in calls],
        peer="its callables",
    )
    assert_allclose(timing.ours.x, expected.x)
    record("time over that in the callables", timing.our_seconds / timing.their_seconds, at_most=2)


def test_zdt1_beside_nsga2(compare):
    """NSGA-II gets pymoo's own vectorised ZDT1."""
    theirs = get_problem("zdt1")
    timing = compare(
        lambda: moo.pareto_front(MODELS["zdt1"]), lambda: nsga2(theirs), peer="NSGA-II", target=20
    )
    truth = moo.problems.get("zdt1").front(2000)
    assert moo.igd(timing.ours.fun, truth) < moo.igd(timing.theirs, truth) < 0.01


@pytest.mark.parametrize("peer", ["SLSQP", "IPOPT"])
@pytest.mark.parametrize("name", MODELS)
def test_front_beside_a_loop(compare, name, peer):
    """IPOPT's model is compiled beforehand, so it makes no Python call."""
    problem = MODELS[name]
    loop = ipopt_front(problem) if peer == "IPOPT" else lambda: slsqp_front(problem)[0]
    target = 15 if (name, peer) == ("zdt1", "SLSQP") else 2
    timing = compare(
        lambda: moo.pareto_front(problem), loop, peer=f"a loop of {peer}", target=target
    )
    dense = moo.pareto_front(problem, n_points=2000).fun
    extent = np.ptp(dense, axis=0)
    assert timing.ours.success
    assert moo.gd(timing.theirs / extent, dense / extent) < 1e-3


FIRST_FRONT = "moo.pareto_front(lambda x: [x @ x, (x - 1) @ (x - 1)], bounds=[(-2, 2)] * 3)"


@pytest.mark.parametrize(
    ("work", "limit"), [("", 1.2), (FIRST_FRONT, 1.5)], ids=["alone", "and-a-first-front"]
)
def test_import(compare, record, tmp_path, work, limit):
    """From a copy of the package, since an editable install first looks for changed sources."""
    exec(work)  # loads the modules that are to be copied
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] == "moo":
            source = Path(module.__file__)
            folder = tmp_path.joinpath(
                *name.split(".")[: None if source.stem == "__init__" else -1]
            )
            folder.mkdir(parents=True, exist_ok=True)
            shutil.copy(source, folder)
    compileall.compile_dir(tmp_path, quiet=1)  # as pip does
    paths = [str(tmp_path), *(path for path in sys.path if "site-packages" in path)]

    def importing(module):
        code = f"import sys; sys.path += {paths}; import {module}"
        return lambda: subprocess.run([sys.executable, "-S", "-c", code], check=True)

    timing = compare(
        importing(f"moo; {work}"), importing("scipy.linalg"), peer="scipy.linalg", rounds=8
    )
    record("time over scipy.linalg's", timing.our_seconds / timing.their_seconds, at_most=limit)
