"""Recognise compiled callbacks, and check their signatures."""

import ctypes
from functools import partial
from types import FunctionType, MethodType, NoneType
from typing import Any

from .._core.bindings import Signed

SIGNATURE = "int (int, int, double *, double *, void *)"

_ORDINARY = {FunctionType, MethodType, NoneType, partial, str, bool}
_POINTER = ctypes.CFUNCTYPE(None).__mro__[1]  # the base of every function pointer type
_NEEDS_GIL = 4  # ctypes' FUNCFLAG_PYTHONAPI
_DOUBLES = ctypes.POINTER(ctypes.c_double)
_ARGUMENTS = (ctypes.c_int, ctypes.c_int, _DOUBLES, _DOUBLES, ctypes.c_void_p)
_capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
_capsule_context = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object)(
    ("PyCapsule_GetContext", ctypes.pythonapi)
)


def _is_low_level(function: Any) -> bool:
    return isinstance(function, tuple) and hasattr(function, "signature")


def _is_cfunc(function: Any) -> bool:
    return type(function).__module__.startswith("numba") and hasattr(function, "address")


def is_native(function: Any) -> bool:
    """Whether this is a numba cfunc, a ctypes function pointer or a `scipy.LowLevelCallable`."""
    if type(function) in _ORDINARY:
        return False
    return (
        isinstance(function, (_POINTER, Signed)) or _is_low_level(function) or _is_cfunc(function)
    )


def native_pointers(name: str, function: Any) -> tuple[int, int]:
    """The address of a compiled callback, and of its user data."""
    if isinstance(function, Signed):
        return function.pointers
    if _is_low_level(function):
        found = function.signature
        if found.replace(" ", "") == SIGNATURE.replace(" ", ""):
            capsule = tuple.__getitem__(function, 0)
            return _capsule_pointer(capsule, found.encode()), _capsule_context(capsule) or 0
    else:
        pointer = function.ctypes if _is_cfunc(function) else function
        if pointer._flags_ & _NEEDS_GIL:
            raise TypeError(
                f"a compiled {name} is called without the GIL, but this one needs it: "
                "use ctypes.CFUNCTYPE or CDLL, not PYFUNCTYPE or PyDLL"
            )
        arguments = tuple(pointer.argtypes or ())
        address = ctypes.cast(pointer, ctypes.c_void_p).value
        if pointer.restype is ctypes.c_int and arguments == _ARGUMENTS and address:
            return address, 0
        names = [getattr(kind, "__name__", "void") for kind in (pointer.restype, *arguments)]
        found = f"{names[0]} ({', '.join(names[1:])})" if address else "a null pointer"
    raise TypeError(f"a compiled {name} must have the signature {SIGNATURE}, got {found}")
