"""`set_newton` with no reference given.

As in section 5.3 of Uribe et al., the points are led to a reference that lies a little below the
front. The paper takes it from the hull of the minima and then from the points themselves, which
stalls on a concave front. Here it comes from the archive, shifted along the front's normals, and
each point first has one target of its own (Wang et al., "A Newton Method for Hausdorff
Approximations of the Pareto Front within Multi-objective Evolutionary Algorithms").
"""

import numpy as np

from ..._core.bindings import Sampler
from ..._results.status import Status
from ..._results.types import SetFront
from ..front.engine import Engine
from ..shared.start import generator
from .run import Run
from .targets import Matched, Nearest

_SHIFT = 0.25  # in spacings: small enough for a concave front, and yet clearly below it
_ITERATIONS = 12  # a point that needs more starts again from the archive
_ARRIVED = 0.1  # in spacings


def bootstrap(points: Run, indicator: str) -> SetFront:
    """Spread the points over the front, and leave them stationary for the reference."""
    model = points.model
    settings = {key: value for key, value in points.settings.items() if key != "maxiter"}
    fun, usable, _ = points.points.values()
    x, sampler = points.points.points()[0], Sampler(model.n, generator(0))
    settings["scale"] = True
    engine = Engine(model, points.evaluator, settings, sampler, x[usable], points.size)
    front = engine.run()
    if not front.success:
        if count := min(len(front), points.size):
            points.place(front.x[:count], np.arange(count))
        return points.front(front.status, front.message)

    scale, spacing = engine.core.ranges, engine.core.spacing
    metric = 1 / (scale if points.settings.get("scale", True) else np.full_like(scale, scale.max()))
    front = front[np.arange(points.size) * len(front) // points.size]
    # The starts are paired with the targets in the order of their places.
    places = fun[:, 0] * metric[0] - fun[:, -1] * metric[-1]
    points.place(x[places.argsort(kind="stable")])
    normals = front.weights / metric
    shift = _SHIFT * spacing * normals / np.linalg.norm(normals, axis=1, keepdims=True)
    reference = front.fun * metric - shift
    points.descend(Matched(reference, points.p, metric), _ITERATIONS)
    if points.is_over:
        return points.front(points.halt or Status.MAXITER)
    misses = np.linalg.norm((points.points.values()[0] - front.fun) * metric, axis=1)
    astray = ~((misses <= _ARRIVED * spacing) & (points.statuses == Status.SUCCESS))
    points.place(front.x[astray], astray.nonzero()[0])
    status = points.descend(Nearest(reference, indicator, points.p, points.points.tol, metric))
    if status == Status.SUCCESS and not points.points.criticality()[2].all():
        status = Status.INCOMPLETE
    return points.front(status)
