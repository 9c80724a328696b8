"""The optional dependencies, imported on first use."""

from importlib import import_module
from typing import Any


def import_extra(module: str, extra: str, user: str) -> Any:
    """Import a module, or say how to install the extra that provides it for `user`."""
    package = module.partition(".")[0]
    try:
        import_module(package)
    except ModuleNotFoundError as error:
        if error.name != package:
            raise
        raise ModuleNotFoundError(
            f"{user} needs {package}, from moo's '{extra}' extra. "
            f"Install it with: python -m pip install {package}",
            name=package,
        ) from error
    return import_module(module)
