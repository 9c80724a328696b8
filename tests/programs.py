"""Build and run the Cython and C programs that use the compiled interface."""

import os
import shlex
import subprocess
import sys
import sysconfig
from pathlib import Path

SWEEP = """
import numpy as np, sweep
h = np.linspace(1, 5, 50)
assert np.allclose(sweep.sweep(h), np.column_stack([0 * h, h]), atol=1e-6)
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
