"""Build and run the Cython and C programs that use the compiled interface."""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose

SWEEP = """
import numpy as np, sweep
h = np.linspace(1, 5, 50)
assert np.allclose(sweep.sweep(h), np.column_stack([0 * h, h]), atol=1e-6)
"""
DISC = """
import numpy as np, disc
angles = np.linspace(0, np.pi / 2, 9)
assert np.allclose(disc.front(2, 9), -2 * np.c_[np.cos(angles), np.sin(angles)], atol=1e-2)
assert np.allclose(np.hypot(*disc.front(3, 20).T), 3, atol=1e-7)
"""


def run(*command, cwd, site=None):
    """With `site`, the package comes from there, and -S keeps an editable one out."""
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    if site:
        paths = [site, *(path for path in sys.path if "site-packages" in path)]
        env["PYTHONPATH"] = os.pathsep.join(map(str, paths))
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def python(*arguments, cwd, site=None):
    return run(sys.executable, *["-S"] * bool(site), *arguments, cwd=cwd, site=site)


def build_extension(source, cwd, site=None):
    """Declarations in `cwd` come before the installed ones."""
    python("-m", "cython", "-3", "-I", ".", source, "-o", "module.c", cwd=cwd, site=site)
    link = shlex.split(sysconfig.get_config_var("LDSHARED"))
    include = sysconfig.get_path("include")
    run(*link, "-fPIC", "-I", include, "module.c", "-o", f"{source.stem}.so", cwd=cwd)


def build_against(declarations, source, cwd):
    """Build an extension against this capi.pxd, which an editable install does not offer."""
    (cwd / "moo").mkdir()
    (cwd / "moo" / "__init__.pxd").touch()
    shutil.copy(declarations, cwd / "moo")
    build_extension(Path(shutil.copy(source, cwd)), cwd)
    shutil.rmtree(cwd / "moo")


def run_c_program(source, include, cwd, site=None, compiler=("cc",)):
    """Returns what it prints. Without `site`, it finds this environment through the PATH."""
    config = sysconfig.get_config_var
    run(
        *compiler, "-Wall", "-Werror", source, "-pthread",
        "-I", include, "-I", sysconfig.get_path("include"),
        "-L", config("LIBDIR"), "-L", config("LIBPL"), f"-Wl,-rpath,{config('LIBDIR')}",
        f"-lpython{config('LDVERSION')}",
        *shlex.split(f"{config('LIBS')} {config('SYSLIBS')} {config('LINKFORSHARED')}"),
        "-o", "program", cwd=cwd,
    )  # fmt: skip
    home = ["env", f"PYTHONHOME={sys.base_prefix}"] if site else []
    return run(*home, "./program", cwd=cwd, site=site)


def check_threads(output):
    assert "from f1 = -1.000000 to f2 = -1.000000" in output
    assert "from f1 = -2.000000 to f2 = -2.000000" in output


def check_front(output):
    """That of front.c: x runs from (0, 1) to (2, 1)."""
    x0, x1, first, second, converged = np.loadtxt(output.splitlines()).T
    assert_allclose([x0[0], x0[-1], len(x0)], [0, 2, 11], atol=1e-6)
    assert_allclose([x1, first - x0**2, second - (x0 - 2) ** 2, converged], 1, atol=1e-6)
    assert "Pareto-critical and nondominated" in output
