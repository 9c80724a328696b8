"""Call the C interface, and the core's own functions, through ctypes.

A Cython module lists its functions and their signatures in `__pyx_capi__`. The structs are read
from the sources.
"""

import ctypes
import re
from functools import cache
from importlib import import_module
from pathlib import Path

import numpy as np
from scipy import LowLevelCallable

CORE = Path(__file__).parents[1] / "src" / "moocore"
SCALARS = {
    "void": None,
    "double": ctypes.c_double,
    "long long": ctypes.c_longlong,
    "Index": ctypes.c_ssize_t,
    "size_t": ctypes.c_size_t,
    "char const *": ctypes.c_char_p,
}


def c_type(text):
    if text in SCALARS:
        return SCALARS[text]
    if "*" in text or text.endswith("moo_function"):
        return ctypes.c_void_p
    name = text.split("_")[-1]
    return SCALARS.get(name) or struct(name) or ctypes.c_int


@cache
def struct(name):
    """The struct of this name, or None. Its pointers are plain addresses."""
    source = "".join(path.read_text() for path in sorted(CORE.rglob("*.p[xy][dx]")))
    found = re.search(rf"^cdef struct {name}:.*\n((?:    .*\n)+)", source, re.MULTILINE)
    if found is None:
        return None
    fields = []
    for line in re.sub(r"#.*|const ", "", found[1]).splitlines():
        if pointer := re.search(r"\(\*(\w+)\)", line):
            fields.append((pointer[1], ctypes.c_void_p))
        elif line.strip():
            kind, field, size = re.fullmatch(r"(.*) (\w+)(?:\[(\d+)\])?", line.strip()).groups()
            fields.append((field, c_type(kind) * int(size) if size else c_type(kind)))
    return type(name, (ctypes.Structure,), {"_fields_": fields})


def address(value):
    if isinstance(value, ctypes.Structure):
        return ctypes.addressof(value)
    return value.ctypes.data if isinstance(value, np.ndarray) else value


def view(pointer, *shape, kind=ctypes.c_double):
    return np.ctypeslib.as_array(ctypes.cast(pointer, ctypes.POINTER(kind)), shape)


@cache
def function(module, name):
    """It takes arrays and structs for pointers."""
    capsule = import_module(module).__pyx_capi__[name]
    signature = LowLevelCallable(capsule).signature
    result, parameters = re.fullmatch(r"(.*?) ?\((.*)\)", signature).groups()
    types = [c_type(text.strip()) for text in [result, *parameters.split(",")]]
    pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )(capsule, signature.encode())
    native = ctypes.CFUNCTYPE(types[0], *filter(None, types[1:]))(pointer)
    return lambda *arguments: native(*map(address, arguments))


def call(name, *arguments):
    """Call a function of the C interface."""
    return function("moo.capi", "moo_" + name)(*arguments)


def core(path, *arguments):
    """Call a function of the core, such as "qp.solve_box_qp"."""
    return function(*f"moo._core.{path}".rsplit(".", 1))(*arguments)


def workspace(name, layout, *sizes):
    """A struct that its layout function has given memory."""
    made, arena = struct(name)(), struct("Arena")()
    core(layout, made, *sizes, arena)
    # NumPy hands out small blocks again, with any guard zones that the sanitizer was told of.
    made.memory = np.zeros(arena.used // 8 + 1024)
    core(layout, made, *sizes, struct("Arena")(address(made.memory), 0))
    return made
