"""An exception on its way from a worker to the caller."""

import pickle
import traceback
from typing import Any, NoReturn


def _copy(value: Any) -> Any:
    """What pickle would deliver, or else a description."""
    try:
        return pickle.loads(pickle.dumps(value))
    except Exception:
        return repr(value)


def _rebuilt(kind: type[Exception], args: tuple[Any, ...], state: dict[str, Any]) -> Exception:
    """Pickle would call the class with its `args`, which need not be what it takes."""
    error = kind.__new__(kind)
    builtin = next(base for base in kind.__mro__ if base.__module__ == "builtins")
    builtin.__init__(error, *args)  # type: ignore[misc]
    vars(error).update(state)
    return error


class _Parts:
    """Unpickles as the exception, without a call of its class."""

    def __init__(self, error: Exception) -> None:
        self._error = error

    def __reduce__(self) -> tuple[Any, ...]:
        state = {name: _copy(value) for name, value in vars(self._error).items()}
        return _rebuilt, (type(self._error), tuple(map(_copy, self._error.args)), state)


class Failure:
    """It keeps the traceback, which pickle would drop."""

    def __init__(self, error: Exception, text: str | None = None) -> None:
        self.error, self._text = error, text

    def __reduce__(self) -> tuple[Any, ...]:
        error, copy = self.error, _copy(self.error)
        survives = type(copy) is type(error) and str(copy) == str(error)
        text = self._text or "".join(traceback.format_exception(error))
        return Failure, (error if survives else _Parts(error), text)

    def throw(self) -> NoReturn:
        if self._text is None:
            raise self.error
        raise self.error from RuntimeError(f"in a worker:\n{self._text}")
