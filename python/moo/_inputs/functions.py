"""A vector function with its derivatives: the objectives, or one nonlinear constraint."""

from collections.abc import Iterable
from types import FunctionType, MethodType, NoneType
from typing import Any, NamedTuple

from .._core.bindings import Compiled, ComplexStep, KeptJacobian, Trampoline, WithJacobian
from .._core.conversion import Caught, returned_length
from .._types import Floats, Function, Hessian, Jacobian
from .arrays import check_callable
from .first_call import Catching, FailedCallError, First, Start, first_working
from .native import is_native, native_pointers

# These need no checks, whose cost would show in a small solve.
_USUAL = {FunctionType, MethodType, NoneType}
_SCHEMES = {"2-point": 1, "3-point": 2}


def is_given(derivative: Any) -> bool:
    return derivative is not None and (callable(derivative) or is_native(derivative))


def _scheme(derivative: Any) -> int:
    return _SCHEMES.get(derivative, 0) if isinstance(derivative, str) else 0


def _check_derivative(name: str, value: Any, choices: tuple[Any, ...]) -> None:
    if is_given(value) or (isinstance(value, str | bool | None) and value in choices):
        return
    error = ValueError if isinstance(value, str) else TypeError
    known = ", ".join(map(repr, choices))
    raise error(f"{name} must be callable or one of {known}, got {value!r:.60}")


class Recalled:
    """A callable that hands over a part of what another has returned."""

    def is_known(self, x: Floats) -> bool:
        """Whether it can do without calling that one."""
        raise NotImplementedError


class Adapted:
    """An adapter's `fun`, which finds out at the start of a run what derivatives it can give."""

    def settle(self, function: "VectorFunction", start: Start) -> "VectorFunction":
        """The function of which this is `fun`, as the run is to use it.

        If the model fails at the start it raises, and is asked again at another.
        """
        raise NotImplementedError


class VectorFunction(NamedTuple):
    """`prefix` names a constraint in messages, and is empty for the objectives."""

    prefix: str
    fun: Function
    jac: Jacobian
    hess: Hessian
    args: tuple[Any, ...] = ()
    size: int | None = None
    vectorized: bool = False
    step: Floats | None = None  # (n,): a NonlinearConstraint's finite_diff_rel_step
    sparsity: Any = None  # and its finite_diff_jac_sparsity

    @property
    def parts(self) -> tuple[Any, Any, Any]:
        return self.fun, self.jac, self.hess

    def _check(self) -> None:
        if self.fun is not None and _USUAL.issuperset(map(type, self.parts)):
            return
        if not is_native(self.fun):
            check_callable(self.prefix + "fun", self.fun)
        pair = () if self.prefix else (True,)
        _check_derivative(self.prefix + "jac", self.jac, (None, False, *pair, *_SCHEMES, "cs"))
        _check_derivative(self.prefix + "hess", self.hess, (None, *_SCHEMES))
        if any(map(is_native, self.parts)) and (self.args or self.vectorized):
            raise TypeError(
                "compiled callbacks take no args and are not vectorized: pass data as the "
                "user_data of a scipy.LowLevelCallable"
            )
        if is_native(self.fun) and (self.jac is True or self.jac == "cs"):
            raise ValueError(
                f"jac={self.jac!r} needs a Python {self.prefix}fun, not a compiled one"
            )

    def called(self, start: Start) -> tuple["VectorFunction", First]:
        """This function, checked, and its first call. A compiled one is not called."""
        self._check()
        function, adapter = self._catching(start.catch), self.fun
        if is_native(self.fun):
            if self.size is None:
                raise ValueError("a compiled fun needs n_obj: pass moo.Problem(fun, n_obj=...)")
            return function, First(start.x, None)

        def call(x: Floats) -> Any:
            nonlocal function, adapter
            if isinstance(adapter, Adapted):
                try:
                    settled = adapter.settle(self, start._replace(x=x))
                except FailedCallError as failure:
                    return failure.args[0]
                except start.catch as error:
                    return Caught(error)
                function, adapter = settled._catching(start.catch), None
            return function.fun((x[None] if self.vectorized else x).copy(), *self.args)

        first = first_working(self.prefix + "fun", call, start, self.jac is True)
        return function, first

    def _catching(self, errors: tuple[type[Exception], ...]) -> "VectorFunction":
        if not errors:
            return self
        fun, jac, hess = (
            Catching(part, errors) if callable(part) and not is_native(part) else part
            for part in self.parts
        )
        return self._replace(fun=fun, jac=jac, hess=hess)

    def with_size_of(self, values: Any) -> "VectorFunction":
        name = self.prefix + "fun"
        size = returned_length(name, values)
        if self.size not in (None, size):
            raise ValueError(f"{name} returned {size} values, but n_obj is {self.size}")
        return self._replace(size=size)

    def _trampoline(self, role: str, function: Any, n: int, shape: tuple[int, ...]) -> Trampoline:
        name = self.prefix + role
        if is_native(function):
            return Compiled(name, function, *native_pointers(name, function), n, shape)
        if role == "hess" and self.prefix:  # SciPy's hess(x, v) gives the weighted sum
            trampoline = Trampoline(name, function, (), n, (n, n), False, shape[0])
        else:
            kind = WithJacobian if role == "fun" and self.jac is True else Trampoline
            trampoline = kind(name, function, self.args, n, shape, self.vectorized)
        if isinstance(function, Recalled):
            trampoline.is_free = function.is_known
        return trampoline

    def for_core(self, n: int, continuous: Iterable[int]) -> tuple[Any, ...]:
        """The entry of an `Evaluator`'s `functions`, with new trampolines."""
        assert self.size is not None
        value = self._trampoline("fun", self.fun, n, (self.size,))
        shape = (self.size, n)
        jac: Trampoline | None = None
        if is_given(self.jac):
            jac = self._trampoline("jac", self.jac, n, shape)
        elif self.jac is True:
            jac = KeptJacobian("fun", value, (), n, shape, self.vectorized)
        elif self.jac == "cs":
            jac = ComplexStep(value.name, self.fun, self.args, n, shape, self.vectorized)
            jac.columns = continuous
        hess = self._trampoline("hess", self.hess, n, (*shape, n)) if is_given(self.hess) else None
        return self.size, value, jac, hess, _scheme(self.jac), _scheme(self.hess), self.step
