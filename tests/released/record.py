"""Record a release's interface, results and checkpoints, in a folder named after its commit.

Run it with that release installed, never with the working tree: python tests/released/record.py DIR
Then copy in the release's moo.h and capi.pxd, and its new programs from examples/embedding.
"""

import dataclasses
import inspect
import json
import pickle
import sys
from pathlib import Path

import numpy as np
from scipy import LowLevelCallable
from scipy.optimize import NonlinearConstraint

import moo
import moo.capi

NAMES, NOISE = ("cost", "mass"), 1e-12
BOX = [(-2, 2)] * 2


def pair(x):
    return [x @ x, (x - 1) @ (x - 1)]


def rippled(x):
    """Its front lies at x[1] = 0.3, among many local ones."""
    lift = 1 + (x[1] - 0.3) ** 2 + 0.5 * (1 - np.cos(9 * (x[1] - 0.3)))
    return np.array([x[0] ** 2, (x[0] - 1) ** 2]) + lift


def logged_front(path, fun=rippled, **keywords):
    return moo.pareto_front(fun, bounds=BOX, n_points=12, checkpoint=path, **keywords)


def logged_starts(path):
    return moo.multistart(pair, bounds=BOX, n_starts=6, rng=3, checkpoint=path)


def open_study(path):
    limits = {"load": (None, [1, 2]), "note": (None, None)}
    return moo.Study([(-2, 2), {1, 2, 5}], maximize="life", limits=limits, checkpoint=path)


def logged_study(path):
    """Every kind of row: failed before and after the sizes are known, repeated, and pending."""
    study = open_study(path)
    study.tell([0, 1], None)
    study.tell([1, 1], {"cost": 1, "life": 2, "load": None, "note": 7})
    study.tell(
        [[1, 2], [1, 2], [-1, 5], [2, 5], [2, 1]],
        {
            "cost": [2, 4, 1, 0, None],
            "life": [5, 7, 3, 9, None],
            "load": [[0, 2], [1, 1], [1, 0], [3, 0], None],
            "note": [8, 9, None, 6, None],
        },
    )
    return study.ask(2)


def results():
    common = {"names": NAMES, "options": {"noise": NOISE}}
    disc = NonlinearConstraint(lambda x: x @ x, -np.inf, 1)
    return {
        "Direction": moo.direction([[1.0, 1.0], [-1.0, 1.0]]),
        "Result": moo.minimize(pair, [2.0, -1.0], **common),
        "Front": moo.pareto_front(pair, bounds=BOX, n_points=5, **common),
        "TracedFront": moo.trace(lambda x: x, [0.0, 0.5], spacing=0.4, constraints=disc, **common),
        "SetFront": moo.set_newton(
            pair, [[0.0, 1], [2, 1], [1, 0]], [[0, 1], [1, 0], [0.4, 0.4]], **common
        ),
    }


def other_objects():
    return {
        "DerivativeReport": moo.check_derivatives(np.sin, [1.0], jac=np.sin),
        "Problem": moo.Problem(np.cosh, bounds=[(1, 2)] * 2),
        "ConvexSet": moo.ConvexSet(np.abs),
    }


def parameters(function):
    found = inspect.signature(function).parameters.values()
    return [f"{p.name} {p.kind.name} {p.default!r}" for p in found]


def interface():
    found = results()
    functions = {name: getattr(moo, name) for name in moo.__all__}
    del functions["problems"], functions["Status"]
    functions |= {name: type(result) for name, result in found.items()}
    found["Evaluations"] = found["Front"].evaluations
    for kind in (moo.Front, moo.Study, type(found["Evaluations"])):
        methods = inspect.getmembers(kind, inspect.isfunction)
        functions |= {f"{kind.__name__}.{name}": f for name, f in methods if name[0] != "_"}
    functions |= {"problems.get": moo.problems.get, "problems.names": moo.problems.names}
    found["DerivativeReport"] = moo.check_derivatives(np.sin, [1.0], jac=np.cos)
    return {
        "names": moo.__all__,
        "problems": list(moo.problems.names()),
        "status": {status.name: status.value for status in moo.Status},
        "signatures": {name: parameters(function) for name, function in functions.items()},
        "fields": {name: [f.name for f in dataclasses.fields(r)] for name, r in found.items()},
        "capi": {name: LowLevelCallable(c).signature for name, c in moo.capi.__pyx_capi__.items()},
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    (folder / "interface.json").write_text(json.dumps(interface(), indent=1) + "\n")
    for name, result in (results() | other_objects()).items():
        plain = {f.name: getattr(result, f.name) for f in dataclasses.fields(result)}
        (folder / f"{name}.pickle").write_bytes(pickle.dumps((result, plain)))
    logged_front(folder / "front.db", options={"maxfev": 500})
    logged_starts(folder / "starts.db")
    pending = logged_study(folder / "study.db")
    (folder / "study.json").write_text(json.dumps({"pending": pending.tolist()}) + "\n")
