"""Type aliases shared by the Python layer."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike as ArrayLike
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

#: A Python callable, or a compiled one: a numba cfunc, a ctypes pointer or a LowLevelCallable.
Function: TypeAlias = Callable[..., Any] | Any
Jacobian: TypeAlias = Function | bool | Literal["2-point", "3-point", "cs"] | None
Hessian: TypeAlias = Function | Literal["2-point", "3-point"] | None
#: Some of the objectives: True for all, one boolean each, or one or several names.
Selection: TypeAlias = bool | str | Iterable[bool] | Iterable[str] | None
Names: TypeAlias = Iterable[str] | None
#: (low, high) for some entries of the mapping that `fun` returns.
Limits: TypeAlias = Mapping[str, Any] | None
#: A `scipy.optimize.Bounds`, or one (low, high) pair a variable.
BoundsLike: TypeAlias = Any
#: One or several of SciPy's constraint objects and dicts, or of `ConvexSet`.
ConstraintsLike: TypeAlias = Any
