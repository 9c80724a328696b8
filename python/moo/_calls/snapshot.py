"""The code and the values in the user's own modules, as far as a model can reach them.

A snapshot is a list of *entries*: a path from a module, and the pickle of what is found there.
Functions and classes are taken apart, so that a worker can adopt the parts that differ and keep its
objects. So is anything that holds a *handle*, of which each process needs its own: a lock, a file,
a random generator, a scratch directory.
"""

import ctypes
import dis
import hashlib
import os
import pickle
import random
import re
import site
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import product
from pathlib import PurePath
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any, NamedTuple, TypeAlias

import cloudpickle
import numpy as np

#: From a module: the names of attributes, and the keys of items in a tuple each.
Path: TypeAlias = tuple[str | tuple[Any], ...]

SCRIPT = "__main__"
#: Attributes that say what an object is. They are compared, and cannot be adopted.
IDENTITY = ("__class__", "__module__")
#: Handles that are compared by the name of their file.
OPENED = (ctypes.CDLL, np.memmap)
#: The text of a random UUID, with or without its hyphens.
UUID = r"[0-9a-f]{8}-?[0-9a-f]{4}-?4[0-9a-f]{3}-?[89ab][0-9a-f]{3}-?[0-9a-f]{12}"
_WRAPPED = ("__wrapped__", "__func__", "fget", "fset")
_HANDLES = (random.Random, np.random.Generator, np.random.RandomState, np.memmap, type(os.environ))
_PLAIN = {int, float, bool, tuple, list, dict, bytes, type(None)}


class Entry(NamedTuple):
    """`data` is None if the pickle is too large to send unasked."""

    path: Path
    digest: bytes
    data: bytes | None
    identity: int  # of the value in the sender's process


@cache
def _libraries() -> tuple[str, ...]:
    folders = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    return tuple(os.path.join(folder, "") for folder in folders)


def is_the_users(name: object) -> bool:
    """Whether this is an imported module in Python that is not part of an installed library."""
    if not isinstance(name, str) or name not in sys.modules or name.partition(".")[0] == "moo":
        return False
    namespace = getattr(sys.modules[name], "__dict__", {})
    file = str(namespace.get("__file__") or "")
    if not file:  # a package may be a bare folder
        file = "".join(os.path.join(f, "__init__.py") for f in namespace.get("__path__") or ())
    installed = file.startswith(_libraries()) or "site-packages" in file
    return name == SCRIPT or (file.endswith(".py") and not installed)


def is_cache(value: Any) -> bool:
    """Whether this is a function under `functools.cache` or `lru_cache`."""
    return type(value) is type(_libraries)


def _home(value: Any) -> tuple[str, str] | None:
    """The user's module and the name under which a function or class is defined."""
    if not (isinstance(value, FunctionType | type) or is_cache(value)):
        return None
    module, name = value.__module__, getattr(value, "__name__", "")
    at_home = is_the_users(module) and vars(sys.modules[module]).get(name) is value
    return (module, name) if at_home else None


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


@cache
def _imports_and_flags(code: CodeType) -> tuple[set[str], set[str]]:
    """The last names of what it imports, and those that it tests and then sets: `if not ready`."""
    imported, loaded, tested, flags = (set[str]() for _ in range(4))
    for instruction in dis.get_instructions(code):
        kind, name = instruction.opname, instruction.argval
        if kind in ("IMPORT_NAME", "IMPORT_FROM"):
            imported.add(name.rpartition(".")[2])
        elif kind in ("LOAD_GLOBAL", "LOAD_ATTR"):
            loaded.add(name)
        elif "JUMP_" in kind:
            tested |= loaded
        elif kind in ("STORE_GLOBAL", "STORE_ATTR") and name in tested:
            flags.add(name)
    return imported, flags


def touched_by(function: Any) -> tuple[set[str], set[str]]:
    """The names that one of the user's functions uses, and the globals that it sets. Those that it
    may call count too."""
    function = getattr(function, "func", function)  # a partial
    if not (hasattr(function, "__code__") and is_the_users(function.__module__)):
        return set(), set()
    namespaces = [vars(sys.modules[name]) for name in list(sys.modules) if is_the_users(name)]
    named, stored, codes = set[str](), set[str](), list(_codes(function.__code__))
    for code in codes:
        stored |= {i.argval for i in dis.get_instructions(code) if i.opname == "STORE_GLOBAL"}
        for name, namespace in product(set(code.co_names) - named, namespaces):
            if isinstance(called := namespace.get(name), FunctionType) and _home(called):
                codes += _codes(called.__code__)
        named.update(code.co_names)
    return named, stored


class _HandleError(Exception):
    pass


class Pickle(cloudpickle.Pickler):  # type: ignore[misc]
    """The digest of a value's pickle, and the pickle itself if it has at most `limit` bytes.

    It raises if the value holds a handle. `met` collects the modules, classes and code in it.
    """

    def __init__(self, value: Any, limit: float, met: list[Any], strict: bool = True) -> None:
        self._hash, self._chunks, self._room = hashlib.sha256(), list[bytes](), limit
        self._value, self._met, self._strict = value, met, strict
        self._files = set[str]()  # of the code in it, which may well lie in a scratch directory
        self._scratch = re.compile(
            rf"^{re.escape(tempfile.gettempdir())}|(?<!\d){os.getpid()}(?!\d)|{UUID}"
        )
        super().__init__(SimpleNamespace(write=self._write))
        self.dump(value)

    def entry(self, path: Path) -> Entry:
        data = None if self._room < 0 else b"".join(self._chunks)
        return Entry(path, self._hash.digest(), data, id(self._value))

    def _write(self, chunk: Any) -> None:
        view = chunk.raw() if hasattr(chunk, "raw") else memoryview(chunk)
        self._hash.update(view)
        self._room -= view.nbytes
        if self._room >= 0:
            self._chunks.append(bytes(view))

    def persistent_id(self, value: Any) -> int | None:
        if type(value) in _PLAIN:
            return None
        if isinstance(value, ModuleType | FunctionType | type | CodeType):
            self._met.append(value)
            if isinstance(value, FunctionType):
                self._files |= {value.__code__.co_filename, value.__globals__.get("__file__", "")}
            if not self._strict:
                return 0 if _home(value) else None
            if isinstance(value, type) and value.__module__ not in (SCRIPT, "builtins"):
                pickle.dumps(value)  # a class without a name would arrive as another class
            return None
        if is_cache(value):  # which pickles as its name
            self._met.append(value.__wrapped__)
        if isinstance(value, str | PurePath):  # on its own, it is for the worker to judge
            handle = not isinstance(self._value, str | PurePath | CodeType)
            handle = handle and bool(self._scratch.search(str(value))) and value not in self._files
        else:
            handle = isinstance(value, _HANDLES) or hasattr(type(value), "fileno")
        if handle and self._strict:
            raise _HandleError
        return 0 if handle else None


def _definition(value: Any) -> dict[Any, Any]:
    """The parts of a function or a class, or of a wrapper around a function."""
    if isinstance(value, type):
        return {
            name: part
            for name, part in vars(value).items()
            if not name.startswith("__") or isinstance(part, FunctionType)
        }
    if isinstance(value, FunctionType):
        names = ("__module__", "__code__", "__defaults__", "__kwdefaults__")
        return {name: getattr(value, name) for name in names} | vars(value)
    return {name: getattr(value, name) for name in _WRAPPED if getattr(value, name, None)}


def _contents(value: Any) -> dict[Any, Any]:
    """The parts of something that holds a handle. A library's objects are left to the worker."""
    if isinstance(value, dict):
        return {(key,): part for key, part in value.items() if isinstance(key, str | int)}
    if isinstance(value, list | tuple):
        return {(key,): part for key, part in enumerate(value)}
    if isinstance(value, OPENED):
        return {
            name: getattr(value, name) for name in ("_name", "filename") if hasattr(value, name)
        }
    if isinstance(value, SimpleNamespace) or is_the_users(type(value).__module__):
        return {"__class__": type(value)} | dict(getattr(value, "__dict__", {}))
    return _definition(value) if isinstance(value, FunctionType) else {}


class Snapshot:
    """`modules` has the entries of each module, in an order in which they can be imported.

    A pickle beyond `limit` bytes gives only its digest. Globals named in `private` are left out.
    """

    def __init__(self, model: Any, limit: float, private: set[str]) -> None:
        self._limit, self._private = limit, set(private)
        self._met: list[Any] = []
        self._open: set[int] = set()  # the objects on the current path
        self._followed: set[str] = set()
        self._flags: set[str] = set()
        self._globals: dict[tuple[str, str], list[Entry]] = {}
        with suppress(Exception):  # the workers' own pickler will say what is wrong
            Pickle(model, 0, self._met, strict=False)
        while self._met:
            self._follow(self._met.pop())
        self.modules: dict[str, list[Entry]] = {}
        order = {name: place for place, name in enumerate(list(sys.modules))}
        for module, name in sorted(self._globals, key=lambda key: (order[key[0]], key[1])):
            entries = (e for e in self._globals[module, name] if not self._is_flag(e))
            self.modules.setdefault(module, []).extend(entries)

    def _is_flag(self, entry: Entry) -> bool:
        """It says what this process has started, which a worker has yet to do."""
        return entry.path[-1] in self._flags and entry.identity in (id(True), id(False))

    def _follow(self, met: Any) -> None:
        if isinstance(met, CodeType):
            for code in _codes(met):
                self._read(code)
            return
        if not isinstance(met, ModuleType | FunctionType | type):
            return
        if isinstance(met, FunctionType) and met.__globals__.get("__name__") == SCRIPT:
            for code in _codes(met.__code__):  # a script holds much that its model does not use
                for name in code.co_names:
                    self._take(SCRIPT, name)
        module = met.__name__ if isinstance(met, ModuleType) else met.__module__
        if module == SCRIPT:
            self._take(SCRIPT, met.__name__)
        elif module not in self._followed and is_the_users(module):
            self._followed.add(module)
            for name in list(vars(sys.modules[module])):
                self._take(module, name)

    def _read(self, code: CodeType) -> None:
        """Follow the imports in a function, and note its flags."""
        imported, flags = _imports_and_flags(code)
        self._flags |= flags
        for name, module in list(sys.modules.items()) if imported else ():
            if name.rpartition(".")[2] in imported and is_the_users(name):
                self._met.append(module)

    def _take(self, module: str, name: str) -> None:
        namespace = vars(sys.modules[module])
        if (module, name) in self._globals or name in self._private or name not in namespace:
            return
        if not name.startswith("__"):
            value = namespace[name]
            defined = _home(value) == (module, name)
            self._globals[module, name] = list(self._entries((name,), value, defined))

    def _entries(self, path: Path, value: Any, defined: bool) -> Iterator[Entry]:
        """If it is `defined` by the module's source, the worker has a value of the same build."""
        if id(value) in self._open:
            return
        if not defined:
            try:
                yield Pickle(value, self._limit, self._met).entry(path)
                return
            except Exception:
                pass
        self._open.add(id(value))
        for step, part in (_definition(value) if defined else _contents(value)).items():
            yield from self._entries((*path, step), part, defined and _is_inner(part, value))
        if isinstance(value, FunctionType):
            self._met.append(value)
            for index, cell in enumerate(value.__closure__ or ()):
                with suppress(ValueError):  # an empty cell
                    part, place = cell.cell_contents, (*path, "__closure__", (index,))
                    inner = defined and _is_inner(part, value)
                    yield from self._entries((*place, "cell_contents"), part, inner)
        self._open.remove(id(value))


def _is_inner(part: Any, owner: Any) -> bool:
    """Whether this is a method of a class, or the function inside a wrapper."""
    if isinstance(part, staticmethod | classmethod | property):
        return True
    if not isinstance(part, FunctionType | type) or not is_the_users(part.__module__):
        return False
    if isinstance(owner, type):
        return part.__qualname__.startswith(f"{owner.__qualname__}.")
    return isinstance(part, FunctionType) and _home(part) is None
