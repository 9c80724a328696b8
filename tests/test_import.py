import subprocess
import sys


def test_importing_and_solving_load_nothing_heavy():
    code = """
import sys, moo
assert moo.minimize(lambda x: [x @ x, x[0]], [1, 2], bounds=[(-3, 3)] * 2).success
assert moo.multistart(lambda x: {"a": x @ x, "b": x[0]}, bounds=[(-3, 3)] * 9, maximize="b").success
assert moo.pareto_front(lambda x: [x @ x, x[0]], bounds=[(-3, 3)] * 2, n_points=5).success
print(*sys.modules)
"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    loaded = set(run.stdout.split())
    assert "moo._core" in loaded
    heavy = {
        "matplotlib",
        "jax",
        "torch",
        "casadi",
        "pandas",
        "qdldl",
        "scipy.sparse",
        "pymoo",
        "joblib",
        "tqdm",
        "numba",
        "scipy.optimize",
        "scipy.stats",
    }
    assert not loaded & {*heavy, "moocore", "quadprog"}
