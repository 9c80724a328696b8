"""The whole front of two or three objectives, with no reference given.

This follows section 5.3 of Uribe et al.: the first reference is the shifted hull of the individual
minima, and each later one interpolates the points found so far, with a smaller shift. It departs
from the paper, whose run stalls on a concave front, in that

- each point has one target of its own (Wang et al., "A Newton Method for Hausdorff Approximations
  of the Pareto Front within Multi-objective Evolutionary Algorithms");
- every Pareto-critical point is remembered, and a target's point starts from the nearest of them;
- targets are shifted along the front's normal, which is the points' weights;
- a stretch that stays empty is taken for a gap in the front, and gets no more targets.
"""

from itertools import combinations

import numpy as np

from ..._results.indicators import nearest
from ..._results.status import MESSAGES, Status
from ..._results.types import SetFront
from ..._types import Floats, Integers
from ..batch import Solved
from .archive import Archive, unit_rows
from .mesh import Mesh, Sample, sweep_order
from .run import Run
from .targets import Matched, Nearest

_STARTS = 3  # for each individual minimum
_FIRST_SHIFT = 0.25  # relative to the extent of the front
_LAST_SHIFT = 0.25  # relative to the spacing
_ROUNDS = 30
_ROUND_ITERATIONS = 12  # a point that needs more is not worth waiting for
_PUSHES = 6  # of a target that is not below the front, each three times the last
# For two and three objectives, in spacings: the longest edge of a cell that is not a gap, and the
# distance from every known point at which a new one is a discovery.
_GAP = {2: 1.5, 3: 3.0}
_DISCOVERY = {2: 0.6, 3: 1.0}
_GOLDEN = 0.6180339887  # successive multiples fall evenly between each other


def _minimize(run: Run, x: Floats, fun: Floats, objectives: Integers) -> Solved:
    """From each start, minimise one objective, and then the others as far as that costs nothing."""
    return run.descents.solve(x, fun, np.where(np.eye(run.model.m)[objectives], 1.0, np.inf))


def _individual_minima(run: Run) -> Solved:
    """The results from the few best points for each objective, in the objectives' order."""
    fun, usable, feasible = run.points.values()
    x, fun = run.points.points()[0][usable], fun[usable]
    best = np.array([np.lexsort((f, ~feasible[usable]))[:_STARTS] for f in fun.T])
    objectives = np.repeat(np.arange(len(best)), best.shape[1])
    return _minimize(run, x[best.ravel()], fun[best.ravel()], objectives)


def _add_edges(run: Run, archive: Archive) -> None:
    """Add the fronts of each pair of three objectives, which can bulge beyond the hull."""
    count = int(np.sqrt(run.size)) + 1
    shares = (np.arange(count)[:, None] + 0.5) / count
    fun, usable, _ = run.points.values()
    x, fun = run.points.points()[0][usable], fun[usable]
    for pair in combinations(range(3), 2):
        ends = archive.fun.argmin(axis=0)[list(pair)]
        anchors = (1 - shares) * archive.fun[ends[0]] + shares * archive.fun[ends[1]]
        starts = x[
            ((fun - anchors[:, None]) * archive.metric)[..., pair].max(axis=2).argmin(axis=1)
        ]
        scales = np.tile(np.where(np.isin(range(3), pair), 1 / archive.metric, np.inf), (count, 1))
        archive.add_solved(run.descents.solve(starts, anchors, scales))


def _extend_pieces(run: Run, archive: Archive, longest: float) -> None:
    """Follow the front outwards from its extremes, and from both sides of each gap in a curve."""
    m = run.model.m
    rows, objectives = archive.fun.argmin(axis=0), np.arange(m)
    if m == 2:
        mesh = Mesh(archive.images)
        gaps = mesh.cells[mesh.edges > longest]
        rows = np.concatenate([rows, gaps.ravel()])
        objectives = np.concatenate([objectives, np.tile([1, 0], len(gaps))])
    new = ~archive.followed[rows, objectives]
    rows, objectives = rows[new], objectives[new]
    archive.followed[rows, objectives] = True
    archive.add_solved(_minimize(run, archive.x[rows], archive.fun[rows], objectives))


def _project(run: Run, archive: Archive, reference: Floats, shift: float) -> Floats:
    """Lead each point to its target, and remember those that reach the front.

    A target that does not draw its point onto the front is lowered. Returns the last reference.
    """
    lowering = np.zeros_like(reference)
    for push in range(_PUSHES):
        reference = reference - lowering
        run.descend(Matched(reference, run.p, archive.metric), _ROUND_ITERATIONS)
        weights, _, critical = run.points.criticality()
        short = (run.statuses == Status.SUCCESS) & ~critical
        if run.is_over or not short.any():
            break
        lowering = shift * 3**push * short[:, None]
    x, fun = run.points.points()[0], run.points.values()[0]
    archive.add(x[critical], fun[critical], weights[critical])
    return reference


def _visit_hull(run: Run, archive: Archive) -> None:
    """Pair the user's starts with points of the shifted hull of the minima."""
    hull = Mesh(archive.images).scatter(run.size).of(archive.images)
    images = np.nan_to_num(run.points.values()[0] * archive.metric, posinf=0, neginf=0)
    reference = np.empty_like(hull)
    reference[sweep_order(images)] = hull[sweep_order(hull)] - _FIRST_SHIFT / np.sqrt(run.model.m)
    _project(run, archive, reference, _FIRST_SHIFT)


def _visit(run: Run, archive: Archive, sample: Sample, shift: float, depth: float = 0) -> Floats:
    """Give the points targets at `shift` below the sample.

    Each starts from the known point that is nearest to a spot at `depth` below the sample.
    """
    images, normals = sample.of(archive.images), unit_rows(sample.of(archive.normals))
    run.place(archive.x[nearest(images - depth * normals, archive.images)[1]])
    return _project(run, archive, images - shift * normals, shift)


def _explore(run: Run, archive: Archive) -> tuple[Mesh, bool]:
    """Fill the archive, with ever smaller shifts. Returns its mesh, and whether it has settled."""
    shift, m, quiet, gaps = _FIRST_SHIFT, run.model.m, 0, False
    for count in range(_ROUNDS):
        if run.is_over or len(archive.x) == 1:
            break
        mesh, known = Mesh(archive.images), archive.fun
        spacing, phase = mesh.spacing(run.size), (0.5 + _GOLDEN * count) % 1
        shift = max(shift / 4, _LAST_SHIFT * spacing)
        rim = mesh.rim(min(run.size // 2, 3 * int(np.sqrt(run.size))), phase)
        sample = rim.join(mesh.scatter(run.size - len(rim.shares), phase))
        # A gap may be a step from one local front down to a better one. Starts that are chosen
        # from far below favour the better.
        deep = gaps and count % 2 == 0
        _visit(run, archive, sample, shift, _FIRST_SHIFT * deep)
        _extend_pieces(run, archive, _GAP[m] * spacing)
        novelty = nearest(archive.images, known * archive.metric)[0].max()
        quiet = quiet + 1 if shift <= spacing and novelty <= _DISCOVERY[m] * spacing else 0
        gaps = m == 2 and bool((Mesh(archive.images).edges > _GAP[m] * spacing).any())
        if count and quiet > gaps:
            return Mesh(archive.images, _GAP[m] * spacing), True
    return Mesh(archive.images), len(archive.x) == 1


def bootstrap(run: Run, indicator: str) -> SetFront:
    """Spread the run's points over the front, and leave them stationary for the last reference."""
    minima = _individual_minima(run)
    if run.halt is not None:
        return run.front(run.halt)
    statuses = minima.status.reshape(run.model.m, -1)
    for objective in np.flatnonzero((statuses != Status.SUCCESS).all(axis=1)):
        status = Status(statuses[objective, 0])
        cause = (
            f"The minimum of fun[{objective}], which is needed without a reference, was not found."
        )
        return run.front(status, f"{cause} {MESSAGES[status]}")
    archive = Archive(run.model.n, run.model.m, run.settings.get("scale", True))
    archive.add_solved(minima)
    if run.model.m == 3:
        _add_edges(run, archive)
    _visit_hull(run, archive)
    mesh, settled = _explore(run, archive)
    if run.is_over:
        return run.front(run.halt or Status.MAXITER)

    metric, shift = archive.metric, _LAST_SHIFT * (mesh.spacing(run.size) or 1)
    reference = _visit(run, archive, mesh.even(run.size), shift)
    status = run.descend(Nearest(reference, indicator, run.p, run.points.tol, metric))
    if status == Status.SUCCESS and not (settled and run.points.criticality()[2].all()):
        status = Status.INCOMPLETE
    return run.front(status)
