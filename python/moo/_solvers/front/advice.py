"""The surrogate as a proposer of the engine: when it opens a run, and when it hands over."""

from collections.abc import Callable
from math import inf
from typing import Any

import numpy as np

from ..._calls.workers import one_blas_thread
from ..._core.bindings import Evaluator
from ..._inputs.earlier import unseen
from ..._inputs.model import Model
from ..._inputs.native import is_native
from ..._results.indicators import nondominated
from ..._types import Floats

_SMALL = 1000  # calls: with more, the solves and the search soon make up for a blind start
_MOST_VARIABLES = 100  # in more, a few hundred calls teach a model nothing
# A whole front takes at least this many gradients, and more for each point: one on a free curve,
# and the second number on a surface or beside curved constraints.
_WHOLE, _DEAR_POINT = 100, 4
# Fewer gradients than the first are of no use to the solves, and up to the second they need all.
_FEW_GRADIENTS = (20, 30)
# The most calls that the surrogate takes, and the least. From the budget on at which the solves
# make up for that, it takes one fewer for each one more.
_MOST, _LEAST, _TURNING = 300, 100, 600
_STRIDE = 26  # calls, for each of which a turn chooses one: a single one then tells less
_FUNNEL = (8, 2)  # feasible calls, of which so few are nondominated
_AGREEMENT = 0.8  # of the objectives' ranks. Far above a front it is near 1, and else below a half

History = Callable[[], tuple[Floats, Floats, Floats, Floats]]


def calls_to_advise(model: Model, settings: dict[str, Any], n_points: int, known: int) -> int:
    """How many of a run's calls the surrogate chooses, if so many results are `known` already."""
    boxed, wanted = np.isfinite(model.upper - model.lower).all(), settings.get("surrogate")
    if wanted and not boxed:
        raise ValueError("options['surrogate'] needs finite bounds for every variable")
    budget, cost = settings.get("maxfev", inf), model.n + 1
    each = _DEAR_POINT if model.m > 2 or len(model.functions) > 1 else 1
    suits = (
        boxed
        and model.n <= _MOST_VARIABLES
        and budget <= _SMALL
        and budget < (_WHOLE + each * n_points) * cost
        and not (model.has_jac or is_native(model.functions[0].fun))
        and not model.rows.equality[model.rows.linear.shape[0] :].any()  # only solves meet those
    )
    if not (suits if wanted is None else wanted):
        return 0
    if budget + known <= _MOST or budget < min(_FEW_GRADIENTS[0] * cost, _MOST):
        return int(budget)
    calls = min(max(_MOST + _TURNING - budget - known, _LEAST), _MOST) - known
    if wanted:
        return int(min(max(calls, _LEAST), budget))
    if budget >= _FEW_GRADIENTS[0] * cost:
        calls = min(calls, budget - _FEW_GRADIENTS[1] * cost)
    return int(max(calls, 0))


def _is_funnel(fun: Floats, violations: Floats) -> bool:
    """Whether the objectives fall together, and one or two calls beat all the others. The front is
    then tiny beside the box, and lies at the foot of a valley that solves go down much faster."""
    if len(fun := fun[violations <= 0]) < _FUNNEL[0]:
        return False
    agreement = np.corrcoef(fun.argsort(axis=0).argsort(axis=0), rowvar=False)
    return bool(nondominated(fun).sum() <= _FUNNEL[1] and np.min(agreement) > _AGREEMENT)


class Advice:
    """Called for each round's points, until it gives none. Those of x0 come first."""

    def __init__(
        self,
        model: Model,
        evaluator: Evaluator,
        history: History,
        given: Floats | None,
        calls: int,
        workers: int,
        random: np.random.Generator,
    ) -> None:
        from ..._surrogate.advisor import Advisor
        from ..._surrogate.domain import Domain

        self._model, self._evaluator, self._history = model, evaluator, history
        self._workers, self._known = workers, -1
        self._kept = max(evaluator.remaining + evaluator.counts[0] - calls, 0)  # for the solves
        self._given = np.empty((0, model.n)) if given is None else evaluator.place(given)[0]
        domain = Domain(model.lower, model.upper, model.lattice, evaluator.place, random)
        self._advisor = Advisor(domain)

    def __call__(self) -> Floats:
        from ..._surrogate.outputs import Seen

        violations, _, x, raw = self._history()
        seen = Seen(x, raw[:, : self._model.m], *self._model.rows.nonlinear(raw))
        if len(x) == self._known or (left := self._evaluator.remaining - self._kept) <= 0:
            return x[:0]
        if self._kept >= _FEW_GRADIENTS[1] * (self._model.n + 1) and _is_funnel(
            seen.fun, violations
        ):
            return x[:0]
        self._known, count = len(x), self._advisor.calls_to_open(seen) or max(len(x) // _STRIDE, 1)
        count = -(-count // self._workers) * self._workers
        given, self._given = unseen(self._given, x), x[:0]
        with one_blas_thread():
            more = self._advisor.suggest(seen, min(count, left) - len(given), given)
        return np.vstack([given, more])
