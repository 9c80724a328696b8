"""Which models the sparse back end takes, and their derivatives in the form that it reads."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._types import Floats, Integers
from .arrays import is_sparse
from .assembly import Assembled, Assembly, Part
from .functions import VectorFunction, is_given
from .model import Model
from .native import is_native
from .sparse import check_dense, returned_hessians, returned_matrix, snapshot

# Where the sparse back end's better scaling outweighs the dense one's searches and fewer steps:
# from so many variables, from so many with a constraint, or with so many entries in their Jacobian.
_MANY, _WITH_ROWS, _ENTRIES = 200, 400, 8000
_SEARCHED = 500  # up to so many, Newton's method searches a box for other pieces
_MOST_PLAIN = 50_000  # variables without Hessians or constraints: beyond, memory counts for more
_FEWEST = 50  # variables, however many rows there are
_TRACE_SIZE = 400  # the dense tracer also follows dominated branches, so it is kept for longer
_UNWIELDY = 250_000  # entries of the constraints' Jacobian, from which dense steps take seconds
_FULL = 0.1  # with a larger share of nonzeros, a Hessian's factor fills in completely


def _is_large(model: Model, settings: dict[str, Any], tracing: bool) -> bool:
    objectives, *nonlinear = model.functions
    if model.n < _FEWEST or model.sets or model.lattice:
        return False
    if "cone" in settings or settings.get("scale") is False:
        return False
    if not all(function.jac is True or is_given(function.jac) for function in nonlinear):
        return False
    rows = sum(constraint.size for constraint in model.constraints)
    if tracing and (model.m != 2 or model.n + rows < _TRACE_SIZE):
        return False
    if "noise" in settings or not (objectives.jac is True or is_given(objectives.jac)):
        return model.n * rows >= _UNWIELDY  # a dense matrix saves calls
    if is_given(objectives.hess) and model.n >= _MANY:
        return bool(rows) or model.n > _SEARCHED or not np.isfinite(model.upper - model.lower).all()
    if not rows:
        return _MANY < model.n <= _MOST_PLAIN and not tracing
    return model.n * rows >= _ENTRIES or model.n >= _WITH_ROWS


def with_back_end(
    model: Model, settings: dict[str, Any], method: str | None = None, tracing: bool = False
) -> Model:
    """The model, marked as `large` if the sparse back end is to solve it."""
    large = method is None and _is_large(model, settings, tracing)
    return replace(model, large=True) if large else model


def _in_python(function: VectorFunction, derivative: Any) -> bool:
    return callable(derivative) and not (is_native(derivative) or function.vectorized)


def _is_full(matrix: Any) -> bool:
    count = np.count_nonzero(matrix) if isinstance(matrix, np.ndarray) else _stored_count(matrix)
    return bool(count > _FULL * matrix.shape[0] ** 2)


def _stored_count(matrix: Any) -> int:
    """`nnz` checks the whole structure first."""
    return int(matrix.data.size if matrix.format in ("coo", "csr", "csc") else matrix.nnz)


def _weighted_array(part: Part) -> Any:
    array = part.matrix.toarray() if is_sparse(part.matrix) else part.matrix
    return array if part.weight == 1 else part.weight * array


class _Hessian:
    """Sums of the Hessians that one callable gives."""

    def __init__(self, name: str, n: int) -> None:
        self._name, self._n, self._assembly, self._checked = name, n, Assembly(n, n), 0

    def add(self, parts: list[Part]) -> Assembled:
        n = self._n
        if any(_is_full(part.matrix) for part in parts):
            check_dense(n * n)
            arrays = [_weighted_array(part) for part in parts]
            total = np.ascontiguousarray(sum(arrays[1:], arrays[0]), float)
            self._check(total.diagonal(1), total.diagonal(-1), total)
            return Assembled(np.arange(n + 1) * n, None, total, 0)
        found = self._assembly.add(parts)
        if found.pattern != self._checked:
            offsets = self._assembly.columns - self._assembly.rows
            self._check(found.values[offsets > 0], found.values[offsets < 0], None)
            self._checked = found.pattern * (not offsets.any() or found.values[offsets != 0].any())
        return found

    def _check(self, above: Floats, below: Floats, whole: Floats | None) -> None:
        """`above` and `below` are the entries off the diagonal, or some of the `whole`."""
        if above.any() == below.any() or (
            whole is not None and np.triu(whole, 1).any() and np.tril(whole, -1).any()
        ):
            return
        raise ValueError(
            f"{self._name} returned only one triangle of a Hessian. Give the whole "
            "symmetric matrix, such as H + H.T - scipy.sparse.diags_array(H.diagonal())"
        )


class SparseDerivatives:
    """What the core's `SparseParts` calls. `entries` are the `Evaluator`'s functions."""

    def __init__(self, model: Model, entries: list[tuple[Any, ...]]) -> None:
        self._model, self._entries, n = model, entries, model.n
        sizes = [entry[0] for entry in entries[1:]]
        self._first_rows = np.cumsum([0, *sizes]).tolist()
        self._jacobian = Assembly(sum(sizes), n)
        self._objectives = [_Hessian("hess", n) for _ in range(model.m)]
        self._constraints = _Hessian("a constraint's hess", n)
        self.linear = Assembly(*model.rows.linear.shape).add([Part(model.rows.linear)])
        self.has_constraint_hessian = all(_in_python(f, f.hess) for f in model.functions[1:])

    def _kept(self, name: str, returned: Any, height: int) -> Any:
        """The next callable may fill the same memory."""
        matrix = returned_matrix(name, returned, (height, self._model.n))
        return snapshot(matrix) if len(self._entries) > 2 else matrix

    def jacobian(self, x: Floats) -> Assembled:
        parts = []
        for index, function in enumerate(self._model.functions[1:], 1):
            size, _, trampoline = self._entries[index][:3]
            jac: Any = function.jac
            if _in_python(function, jac):
                matrix = self._kept(function.prefix + "jac", jac(x.copy(), *function.args), size)
            else:
                check_dense(size * len(x))
                matrix = trampoline.at(x)
            parts.append(Part(matrix, self._first_rows[index - 1]))
        return self._jacobian.add(parts)

    def _each_hessian(self, function: VectorFunction, x: Floats) -> list[Any]:
        hess: Any = function.hess
        if _in_python(function, hess):
            return returned_hessians("hess", hess(x.copy(), *function.args), self._model.m, len(x))
        check_dense(len(x) ** 2)
        return list(self._entries[0][3].at(x))

    def objective_hessians(self, x: Floats) -> list[Assembled]:
        pairs = zip(self._objectives, self._each_hessian(self._model.functions[0], x), strict=True)
        return [hessian.add([Part(matrix)]) for hessian, matrix in pairs]

    def constraint_hessian(self, x: Floats, weights: Floats) -> Assembled:
        parts = []
        for index, function in enumerate(self._model.functions[1:]):
            own = weights[self._first_rows[index] : self._first_rows[index + 1]]
            hess: Any = function.hess
            if function.prefix:
                parts.append(
                    Part(self._kept(function.prefix + "hess", hess(x.copy(), own), len(x)))
                )
            else:  # limits on the objectives themselves
                each = zip(self._each_hessian(function, x), own, strict=True)
                parts += [Part(matrix, 0, weight) for matrix, weight in each]
        return self._constraints.add(parts)

    def order(self, starts: Integers, columns: Integers) -> Integers:
        """By approximate minimum degree, which QDLDL runs before it factors."""
        import qdldl
        from scipy.sparse import csc_array, eye_array

        size = len(starts) - 1
        upper = csc_array((np.full(len(columns), 0.5 / size), columns, starts), (size, size))
        upper.sort_indices()
        order = qdldl.Solver(upper + eye_array(size, format="csc"), upper=True).factors()[2]
        return np.ascontiguousarray(order, np.intp)
