"""Record a release's interface and results. The files beside this one are those of release 0.1.0.

Run it with that release installed, never with the working tree: python tests/released/record.py
"""

import dataclasses
import inspect
import json
import pickle
from pathlib import Path

import numpy as np
from scipy import LowLevelCallable
from scipy.optimize import NonlinearConstraint

import moo
import moo.capi

HERE = Path(__file__).parent


def results():
    def pair(x):
        return [x @ x, (x - 1) @ (x - 1)]

    disc = NonlinearConstraint(lambda x: x @ x, -np.inf, 1)
    return {
        "Direction": moo.direction([[1.0, 1.0], [-1.0, 1.0]]),
        "Result": moo.minimize(pair, [2.0, -1.0]),
        "Front": moo.pareto_front(pair, bounds=[(-2, 2)] * 2, n_points=5),
        "TracedFront": moo.trace(lambda x: x, [0.0, 0.5], spacing=0.4, constraints=disc),
        "SetFront": moo.set_newton(pair, [[0.0, 1], [2, 1], [1, 0]], [[0, 1], [1, 0], [0.4, 0.4]]),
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
    functions |= {"Front.plot": moo.Front.plot, "Front.nondominated": moo.Front.nondominated}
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
    (HERE / "interface.json").write_text(json.dumps(interface(), indent=1) + "\n")
    for name, result in (results() | other_objects()).items():
        plain = {f.name: getattr(result, f.name) for f in dataclasses.fields(result)}
        (HERE / f"{name}.pickle").write_bytes(pickle.dumps((result, plain)))
