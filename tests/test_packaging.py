"""The package as users install it, and the compiled examples built against that."""

import sys
import tarfile
from pathlib import Path

import pytest
from programs import SWEEP, build_extension, check_threads, python, run, run_c_program

from moo import capi

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples" / "embedding"
PIP = [sys.executable, "-m", "pip", "--quiet"]
BUILD = ["--no-deps", "--no-build-isolation", "-Csetup-args=-Doptimization=0"]

pytestmark = [
    pytest.mark.packaging,
    pytest.mark.skipif(not (ROOT / ".git").exists(), reason="these start from a git checkout"),
]

BESIDE_PYMOO = """
import moo, moocore, numpy
from pymoo.indicators.hv import HV

front = moo.pareto_front(moo.problems.get("bnh"))
assert front.success and len(front) == 100
assert HV(ref_point=numpy.array([140.0, 50]))(front.fun) > 5000
print(moo.__file__)
"""


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source")
    run("git", "clone", "--quiet", ROOT, ".", cwd=folder)
    return folder


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The files of a wheel, from the build that is under test, since another takes minutes."""
    folder = tmp_path_factory.mktemp("site")
    build = next(path for path in Path(capi.__file__).parents if (path / "build.ninja").exists())
    run("meson", "install", "--quiet", "--no-rebuild", "--destdir", folder, cwd=build)
    return next(folder.rglob("moo/py.typed")).parents[1]


def check_installed(site, folder):
    assert str(site) in python("-c", BESIDE_PYMOO, cwd=folder, site=site)
    assert {path.name for path in site.iterdir() if path.suffix != ".dist-info"} == {"moo"}
    assert (site / "moo" / "py.typed").exists()
    assert not list(site.rglob("meson.build"))


def test_the_installed_files_run_beside_pymoo(site, tmp_path):
    check_installed(site, tmp_path)


@pytest.mark.slow
def test_a_git_url_runs_beside_pymoo(source, tmp_path):
    site = tmp_path / "site"
    run(*PIP, "install", *BUILD, "--target", site, f"git+{source.as_uri()}", cwd=source.parent)
    check_installed(site, tmp_path)


def test_the_sdist_is_the_tree_that_was_built(source, tmp_path):
    """So the build from a git URL stands for the sdist's too."""
    python("-m", "build", "--sdist", "--no-isolation", "-x", "-o", tmp_path, cwd=source)
    with tarfile.open(*tmp_path.glob("*.tar.gz")) as sdist:
        files = {m.name.split("/", 1)[1]: sdist.extractfile(m).read() for m in sdist if m.isfile()}
    assert b"Name: moo-newton" in files.pop("PKG-INFO")
    tracked = run("git", "ls-files", cwd=source).splitlines()
    assert files == {name: (source / name).read_bytes() for name in tracked}


def test_the_cython_example(site, tmp_path):
    build_extension(EXAMPLES / "sweep.pyx", tmp_path, site)
    python("-c", SWEEP, cwd=tmp_path, site=site)


@pytest.mark.parametrize("compiler", [["cc"], ["c++", "-x", "c++"]])
def test_the_c_example(site, tmp_path, compiler):
    include = site / "moo" / "include"
    check_threads(run_c_program(EXAMPLES / "threads.c", include, tmp_path, site, compiler))
