"""The examples, the docstrings' examples, and every Python block of the manual run as written."""

import doctest
import re
import runpy
import sys
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest

import moo

ROOT = Path(__file__).parents[1]
matplotlib.use("agg")


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.mark.parametrize(
    ("name", "least"),
    [
        ("demo", [1400, 0.0321895]),
        ("welded_beam", [2.380956, 4.3904e-4]),
        ("portfolio", None),
        ("polish_nsga2", [0, 0]),
    ],
)
def test_example(name, least):
    scope = runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
    front = scope["front"]
    assert front.success
    assert len(front) == 100
    assert list(Path().glob("*.png"))
    if least is None:
        assert np.allclose(front.x.sum(axis=1), 1)
        assert front.fun[-1, 1] == pytest.approx(scope["returns"].max())
    else:
        assert front.fun.min(axis=0) == pytest.approx(least, rel=1e-5, abs=1e-8)


def example(name):
    front = runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")["front"]
    assert front.success
    assert len(front.nondominated()) == len(front) >= 25
    assert Path(f"{name}.png").exists()
    return front


def test_the_controller_example_resumes():
    first, second = example("controller"), example("controller")
    assert np.array_equal(first.x, second.x)
    assert second.nfev <= 5 < first.nfev


def test_the_control_example():
    front = example("optimal_control")
    assert front.fun[-1, 1] == pytest.approx(0, abs=1e-8)
    assert abs(front.x[0, 80:]).max() == pytest.approx(0.75)


@pytest.mark.torch
def test_the_surrogate_example():
    pytest.importorskip("torch")
    front = example("surrogate")
    assert front.fun[:, 0].max() == pytest.approx(1, abs=0.1)
    assert (np.diff(front.fun, axis=0).prod(axis=1) > 0).all()


PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def run_blocks(page, with_torch):
    scope = {"__name__": "manual"} | ({"moo": moo} if with_torch else {})
    for block in re.findall(r"(?ms)^```python\n(.*?)^```", page.read_text()):
        if ("import torch" in block) == with_torch:
            exec(compile(block, str(page), "exec"), scope)
    return scope


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page):
    scope = run_blocks(page, False)
    if page.name == "simulators.md":
        assert scope["front"].success and scope["blends"].success
        assert np.allclose(scope["tested"].x.ravel(), np.linspace(0, 1, 5), atol=0.1)
        failed = scope["tested"].evaluations.x[np.isnan(scope["tested"].evaluations.fun[:, 0])]
        assert failed.min() < -1.5 and failed.max() > 2.6  # a crash, and a hang
    text = re.sub(r"(?ms)^```.*?^```", "", page.read_text())
    for target, _, anchor in re.findall(r'(?:\]\(|src=")([^)#:"]+)(#([^)]*))?[)"]', text):
        assert (page.parent / target).exists()
        if anchor:
            titles = re.findall(r"(?m)^#+ (.*)", (page.parent / target).read_text().lower())
            assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]


@pytest.mark.torch
def test_the_pages_torch_blocks():
    pytest.importorskip("torch")
    for page in PAGES:
        run_blocks(page, True)


def test_docstrings():
    modules = {
        sys.modules[getattr(moo, name).__module__] for name in moo.__all__ if name != "problems"
    }
    results = [doctest.testmod(module) for module in modules]
    assert sum(result.attempted for result in results) > 0
    assert not any(result.failed for result in results)
