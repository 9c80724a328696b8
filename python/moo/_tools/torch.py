"""`from_torch`: a `Problem` whose Jacobians PyTorch computes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._core.conversion import has_failed, numeric
from .._inputs.arrays import warn
from .._inputs.extras import import_extra
from .._inputs.first_call import FailedCallError, Start
from .._inputs.functions import Adapted, VectorFunction
from .._inputs.objectives import parse_names
from .._inputs.problem import Problem
from .._types import BoundsLike, ConstraintsLike, Floats, Limits, Names, Selection
from .adapters import differentiated, one_function, parts_of, with_keys
from .spot_check import is_refuted

_REFUSALS = (RuntimeError, ValueError, TypeError)  # by which layers reject float64


def _torch() -> Any:
    return import_extra("torch", "torch", "moo.from_torch")


def _tensors(value: Any) -> list[Any]:
    """Those of a list stay apart, since NumPy would cut them off from the graph."""
    if isinstance(value, list | tuple) and value:
        return [tensor for part in value for tensor in _tensors(part)]
    torch = _torch()
    return [value if torch.is_tensor(value) else torch.as_tensor(numeric("fun must return", value))]


def _joined(tensors: list[Any]) -> Any:
    torch = _torch()
    return torch.cat([tensor.reshape(-1).to(torch.float64) for tensor in tensors])


class _Model:
    """A function of a tensor, and what has been found out about how to call it."""

    def __init__(
        self,
        function: Callable[..., Any],
        owner: Any,
        names: tuple[str, ...] | None,
        unread: frozenset[str] = frozenset(),
    ) -> None:
        self.function, self.owner, self._names, self._unread = function, owner, names, unread
        self.keys: tuple[Any, ...] | None = None
        self.sizes: list[int] = []
        self._coarse = False  # whether any value came in less than double precision
        self._transforms = True  # whether torch.func takes it
        self._dtype: Any = None
        weights = owner.parameters() if isinstance(owner, _torch().nn.Module) else ()
        self._device = next((weight.device for weight in weights), None)

    def _returned(self, x: Any, args: tuple[Any, ...]) -> Any:
        returned = self.function(x.clone(), *args)  # it may write
        if has_failed(returned):
            raise FailedCallError(returned)
        return returned

    def _parts(self, returned: Any) -> list[Any]:
        torch = _torch()
        self.keys, parts = parts_of(returned, self._names, self._unread)
        groups = [_tensors(part) for part in parts]
        self.sizes = [sum(part.numel() for part in group) for group in groups]
        parts = [part for group in groups for part in group]
        self._coarse |= any(p.is_floating_point() and p.dtype != torch.float64 for p in parts)
        return parts

    def _vector(self, x: Any, args: tuple[Any, ...]) -> Any:
        return _joined(self._parts(self._returned(x, args)))

    def _tensor(self, x: Floats) -> Any:
        return _torch().tensor(np.asarray(x, float), dtype=self._dtype, device=self._device)

    def _array(self, tensor: Any) -> Floats:
        """A float32 array tells the solvers how precise its values are."""
        single = self._coarse or self._dtype != _torch().float64
        return np.asarray(tensor.detach().cpu().numpy(), np.float32 if single else float)

    def _evaluate(self, x: Floats, args: tuple[Any, ...]) -> Any:
        if self._dtype is None:
            return self._first_call(x, args)
        with _torch().no_grad():
            return self._returned(self._tensor(x), args)

    def values(self, x: Floats, args: tuple[Any, ...]) -> Floats:
        return self._array(_joined(self._parts(self._evaluate(x, args))))

    def result(self, x: Floats, args: tuple[Any, ...]) -> Any:
        """The values, as a mapping if the function returns one, with its unread entries."""
        returned = self._evaluate(x, args)
        array = self._array(_joined(self._parts(returned)))
        found = with_keys(self.keys, self.sizes, array)
        for key in returned if self.keys else ():
            if str(key) in self._unread:
                entry = np.nan if returned[key] is None else returned[key]
                found[key] = _joined(_tensors(entry)).detach().cpu().numpy().squeeze()
        return found

    def _first_call(self, x: Floats, args: tuple[Any, ...]) -> Any:
        """Choose the finest precision that the model takes."""
        torch = _torch()
        try:
            self._dtype = torch.float64
            return self._evaluate(x, args)
        except _REFUSALS:
            self._dtype = torch.float32
            try:
                return self._evaluate(x, args)
            except Exception:
                self._dtype = None
                raise

    def is_attached(self, x: Floats, args: tuple[Any, ...]) -> bool:
        """Whether the graph leads from x to each value. `requires_grad` may be the weights'."""
        torch = _torch()
        if self._dtype is None:
            self.values(x, args)
        point = self._tensor(x).requires_grad_()
        gradient = partial(torch.autograd.grad, retain_graph=True, allow_unused=True)
        try:
            with torch.enable_grad():
                parts = self._parts(self._returned(point, args))
                return all(gradient(part.sum(), point)[0] is not None for part in parts)
        except RuntimeError:  # it hands x to NumPy, or has a step without a derivative
            return False

    def jacobian(self, x: Floats, args: tuple[Any, ...]) -> Floats:
        torch = _torch()
        if self._dtype is None:
            self.values(x, args)
        if self._transforms:
            try:
                with torch.no_grad():  # for the weights: it does not reach into the transform
                    return self._array(torch.func.jacrev(self._vector)(self._tensor(x), args))
            except RuntimeError:  # such as an autograd.Function without setup_context
                self._transforms = False
        jacobian = torch.autograd.functional.jacobian
        return self._array(jacobian(lambda point: self._vector(point, args), self._tensor(x)))


@dataclass(frozen=True, eq=False)
class _Call(Adapted):
    """The values of a model or its Jacobian, from and to NumPy."""

    model: _Model
    derivative: bool

    def __call__(self, x: Floats, *args: Any) -> Any:
        try:
            if not self.derivative:
                return self.model.result(x, args)
            array = self.model.jacobian(x, args)
        except FailedCallError:
            return np.nan
        return with_keys(self.model.keys, self.model.sizes, array)

    def settle(self, function: VectorFunction, start: Start) -> VectorFunction:
        """What has left the graph would get a zero gradient, and pass for a minimum."""
        model = _Model(self.model.function, self.model.owner, start.names, start.unread)
        function, args = function._replace(fun=_Call(model, False)), function.args
        if not isinstance(function.jac, _Call):
            return function
        if model.is_attached(start.x, args) and not is_refuted(
            partial(model.values, args=args), partial(model.jacobian, args=args), *start[:3]
        ):
            return function._replace(jac=_Call(model, True))
        warn(
            f"autograd cannot follow every value of {function.prefix}fun, so it is differenced. "
            "Join values with torch.stack or in a list, not with torch.tensor, item or numpy"
        )
        return function._replace(jac=None)


def _derivatives(
    function: Callable[..., Any], owner: Any = None, names: tuple[str, ...] | None = None
) -> tuple[Any, Any, None]:
    model = _Model(function, function if owner is None else owner, names)
    return _Call(model, False), _Call(model, True), None


def from_torch(
    fun: Any,
    *,
    args: Any = (),
    bounds: BoundsLike = None,
    constraints: ConstraintsLike = (),
    n_obj: int | None = None,
    vectorized: bool = False,
    maximize: Selection = None,
    names: Names = None,
    limits: Limits = None,
) -> Problem:
    """A `Problem` with reverse-mode Jacobians, from a PyTorch module or function.

    It gets x as a float64 tensor, or as a float32 one if it refuses that. Single precision is
    passed on to the solvers as the model's noise. The model is not changed, so put a network with
    dropout or batch normalisation in ``eval()`` mode first.

    A run first tests the Jacobian against a difference. If they disagree, as when a part of the
    model bypasses autograd, it warns and takes differences.

    Parameters
    ----------
    fun : callable or list of callables
        ``fun(x, *args)`` gives the m objectives, as a tensor, list, tuple or mapping.
    constraints : constraint or sequence of constraints
        As in `Problem`. A nonlinear one gets a tensor and is differentiated too, unless it has a
        `jac`: then it gets a NumPy array.
    vectorized : bool
        Whether `fun` takes (N, n) points. It gets one at a time.
    args, bounds, n_obj, maximize, names, limits
        As in `Problem`.
    """
    _torch()
    names = parse_names(names)
    values, jac, _ = _derivatives(one_function(fun, vectorized), fun, names)
    return Problem(
        values,
        args=args,
        jac=jac,
        bounds=bounds,
        constraints=differentiated(constraints, _derivatives, lambda function: function),
        n_obj=n_obj,
        maximize=maximize,
        names=names,
        limits=limits,
    )
