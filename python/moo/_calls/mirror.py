"""Keeps the user's modules in a worker's process as they are in the caller's.

Pickle sends a module's function as its name. A worker would use what it imported, perhaps in an
earlier run, and know nothing of a changed global or of a reload. So a snapshot travels ahead of the
model, and the worker adopts whatever differs.
"""

import ast
import hashlib
import importlib
import os
import pickle
import re
import stat
import sys
import tempfile
import threading
import uuid
import warnings
from collections.abc import Iterator
from contextlib import suppress
from math import inf
from pathlib import Path as File
from pathlib import PurePath
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np

from .failure import Failure
from .snapshot import (
    IDENTITY,
    OPENED,
    SCRIPT,
    UUID,
    Entry,
    Path,
    Pickle,
    Snapshot,
    is_cache,
    touched_by,
)

_UNASKED_BYTES = 2**20  # a value up to this size goes with each task, which takes a millisecond
_PROCESS = uuid.uuid4().bytes  # with the process id, since a fork inherits it
_ABSENT: Any = object()

_lock = threading.RLock()
_latest: list[bytes] = []  # the token of the last parcel that this worker has adopted
_versions: dict[str, bytes] = {}  # the digest of each module in the last message that had it
_first_seen: dict[tuple[str, Path], tuple[object, bytes]] = {}  # a global's module spec and digest


class UnsentError(Exception):
    """A worker needs a value of which it was sent only the digest."""


class _Message(NamedTuple):
    sender: int
    modules: dict[str, list[Entry]]
    versions: dict[str, bytes]
    private: set[str]
    own: set[tuple[str, Path]]
    is_initialised: bool


class _Parcel(NamedTuple):
    """It goes with every task, and a worker opens it once."""

    token: bytes
    origin: tuple[bytes, int]
    message: Any  # an array of bytes, which joblib shares among the tasks if it is large


def _version(module: str, entries: list[Entry]) -> bytes:
    written = 0.0
    with suppress(OSError):
        written = os.path.getmtime(vars(sys.modules[module]).get("__file__") or "")
    return hashlib.sha256(repr((written, [entry[:2] for entry in entries])).encode()).digest()


def _computed(module: str) -> set[str]:
    """The whole numbers and names that an import works out, such as a free port."""
    namespace, names = vars(sys.modules[module]), set()
    with suppress(OSError, SyntaxError, ValueError):
        for statement in ast.parse(File(namespace.get("__file__") or "").read_bytes()).body:
            nodes = list(ast.walk(statement))
            if not isinstance(statement, ast.FunctionDef | ast.ClassDef) and any(
                isinstance(node, ast.Call | ast.JoinedStr) for node in nodes
            ):
                names |= {
                    n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)
                }
    return {name for name in names if type(namespace.get(name)) in (int, str)}


def _own(module: str, entries: list[Entry], named: set[str]) -> Iterator[tuple[str, Path]]:
    """The values of which each process may need its own, until they are seen to change.

    They are computed by the import, or `named` by the pool's initializer.
    """
    namespace, computed = vars(sys.modules[module]), _computed(module)
    for path, digest, *_ in entries:
        if path[0] in computed:
            spec = namespace.get("__spec__")  # a reload computes it anew
        elif path[0] in named and not isinstance(namespace[str(path[0])], FunctionType | type):
            spec = None
        else:
            continue
        if _first_seen.setdefault((module, path), (spec, digest))[0] is not spec:
            _first_seen[module, path] = spec, digest
        if _first_seen[module, path][1] == digest:
            yield module, path


class Mirror:
    """Unpickled in another process, it brings that up to date, and leaves any `failure` here.

    What a pool's `initializer` sets, such as a worker's number, is that worker's own.
    """

    def __init__(self, model: Any, initializer: Any) -> None:
        self._model, self._initializer, self._token = model, initializer, uuid.uuid4().bytes
        self._parcels: dict[bool, _Parcel] = {}
        self.complete = False  # whether large values are sent too
        self.failure: Failure | None = None

    def _parcel(self) -> _Parcel:
        named, private = touched_by(self._initializer)
        modules = Snapshot(self._model, inf if self.complete else _UNASKED_BYTES, private).modules
        versions = {name: _version(name, entries) for name, entries in modules.items()}
        own = {key for name in modules for key in _own(name, modules[name], named)}
        message = pickle.dumps(_Message(os.getpid(), modules, versions, private, own, bool(named)))
        return _Parcel(self._token, (_PROCESS, os.getpid()), np.frombuffer(message, np.uint8))

    def __reduce__(self) -> tuple[Any, ...]:
        with _lock:
            if self.complete not in self._parcels:
                self._parcels[self.complete] = self._parcel()
        return _arrive, (self._parcels[self.complete],)


def _arrive(parcel: _Parcel) -> Mirror:
    """An exception during unpickling would break the pool, and be lost."""
    mirror = Mirror(None, None)
    mirror._parcels[False] = parcel
    with _lock:
        if parcel.origin != (_PROCESS, os.getpid()) and _latest != [parcel.token]:
            _latest.clear()
            try:
                _adopt(pickle.loads(parcel.message))
                _latest.append(parcel.token)
            except Exception as error:
                mirror.failure = Failure(error)
    return mirror


def _step(owner: Any, step: Any) -> Any:
    try:
        if isinstance(step, tuple):
            return owner[step[0]]
        return vars(owner)[step] if isinstance(owner, type) else getattr(owner, step)
    except (AttributeError, LookupError, TypeError, ValueError):
        return _ABSENT


def _owner(module: str, path: Path) -> Any:
    """What holds the value at a path. None if this process has yet to make that, or lacks it."""
    owner = sys.modules[module]
    for step in path[:-1]:
        owner = _step(owner, step)
    return None if owner is _ABSENT else owner


def _lacks_code(module: str, entries: list[Entry]) -> bool:
    paths = (entry.path for entry in entries if entry.path[1:] == ("__code__",))
    return any(not isinstance(_owner(module, path), FunctionType) for path in paths)


def _reload(module: str, private: set[str]) -> None:
    namespace = vars(sys.modules[module])
    kept = {name: namespace[name] for name in private & set(namespace)}
    importlib.reload(sys.modules[module])
    namespace.update(kept)


def _import(message: _Message) -> list[str]:
    """The modules that this process has.

    One that has changed since the last run is imported anew, and so are those after it, which drops
    whatever they have derived from the old values. That would undo an initializer, so after one it
    is done only for code that is missing.
    """
    names, outdated = [name for name in message.modules if name != SCRIPT], False
    loaded = set(sys.modules)
    importlib.invalidate_caches()
    for name in names:
        if name not in loaded:
            with suppress(ModuleNotFoundError):  # the model may not need it here, or say so itself
                importlib.import_module(name)
            continue
        if name in _versions and not message.is_initialised:
            outdated |= _versions[name] != message.versions[name]
        else:
            outdated |= _lacks_code(name, message.modules[name])
        if outdated:
            _reload(name, message.private)
    _versions.update(message.versions)
    # Most workers have a script of their own, and get the user's functions whole.
    shares_script = SCRIPT in message.modules and not _lacks_code(SCRIPT, message.modules[SCRIPT])
    return [name for name in names if name in sys.modules] + [SCRIPT] * shares_script


def _scratch_directory(path: str) -> str | None:
    """The directory of `tempfile.mkdtemp` in which a path lies."""
    with suppress(ValueError, IndexError, OSError):
        name = PurePath(path).relative_to(tempfile.gettempdir()).parts[0]
        if os.stat(os.path.join(tempfile.gettempdir(), name)).st_mode == stat.S_IFDIR | 0o700:
            return name
    return None


def _is_per_process(mine: Any, theirs: Any, sender: int) -> bool:
    """Whether two values differ only by the process id, a scratch directory or a UUID."""
    if not (isinstance(mine, str | PurePath | int | uuid.UUID) and isinstance(theirs, type(mine))):
        return False
    mine, theirs = (re.sub(UUID, "", str(value)) for value in (mine, theirs))
    ours, others = _scratch_directory(mine), _scratch_directory(theirs)
    if ours and others:
        theirs = theirs.replace(others, ours)
    return mine in (theirs, theirs.replace(str(sender), str(os.getpid())))


def _is_senders(value: Any, sender: int) -> bool:
    """Whether this is a name made of the sender's process id, a scratch directory or a UUID."""
    if not isinstance(value, str | PurePath | int | uuid.UUID):
        return False
    return bool(
        re.search(rf"(?<!\d){sender}(?!\d)|{UUID}", str(value)) or _scratch_directory(str(value))
    )


def _has(value: Any, entry: Entry) -> bool:
    with suppress(Exception):
        return value is not _ABSENT and Pickle(value, 0, []).entry(()).digest == entry.digest
    return False


def _survives_pickling(value: Any) -> bool:
    try:
        pickle.loads(Pickle(value, inf, []).entry(()).data or b"")
    except Exception:
        return False
    return True


def _adopt(message: _Message) -> None:
    values: dict[int, Any] = {}  # so that two names for one object remain that
    places: dict[tuple[int, Any], tuple[Any, bytes]] = {}
    caches: list[Any] = []
    changed = False
    for module in _import(message):
        for entry in message.modules[module]:
            owner, step = _owner(module, entry.path), entry.path[-1]
            if owner is None:
                continue
            caches += filter(is_cache, [_step(sys.modules[module], entry.path[0])])
            try:
                if places.setdefault((id(owner), step), (owner, entry.digest))[1] != entry.digest:
                    raise ValueError("it is another object there")
                if not _has(_step(owner, step), entry):
                    changed |= _replace(module, owner, entry, values, message)
            except UnsentError:
                raise
            except Exception as error:
                raise RuntimeError(
                    f"a worker cannot have {module}.{entry.path[0]} as it is now ({error}), and "
                    "would run another model. Put the change in the module's file and reload it, "
                    "pass the value in args, or use workers=1"
                ) from error
    for cache in caches if changed else ():
        cache.cache_clear()


def _replace(
    module: str, owner: Any, entry: Entry, values: dict[int, Any], message: _Message
) -> bool:
    """False if the worker keeps its own value."""
    step = entry.path[-1]
    if entry.data is None:
        raise UnsentError
    mine = _step(owner, step)
    try:
        value = pickle.loads(entry.data)
    except Exception:
        if mine is _ABSENT or _survives_pickling(mine):
            raise
        return False  # a handle after all
    if _is_per_process(mine, value, message.sender):
        return False
    is_yet_to_make = (mine is None or mine is _ABSENT) and _is_senders(value, message.sender)
    if is_yet_to_make or ((module, entry.path) in message.own and mine is not _ABSENT):
        warnings.warn(
            f"a worker keeps its own {module}.{entry.path[0]}, and does not take the caller's "
            f"{value!r:.200}. If you changed it, pass it in args instead",
            RuntimeWarning,
            stacklevel=1,
        )
        return False
    if step in IDENTITY or isinstance(owner, OPENED):
        raise ValueError(f"it cannot be pickled, and has {mine!r} there in place of {value!r}")
    value = values.setdefault(entry.identity, value)
    if isinstance(step, tuple):
        owner[step[0]] = value
    elif isinstance(owner, type):
        setattr(owner, step, value)
    else:
        object.__setattr__(owner, step, value)  # it may be frozen
    return True
