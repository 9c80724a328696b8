"""Results that come by name."""

from collections.abc import Iterable
from typing import Any

from .arrays import is_sparse

ROLES = ("fun", "jac", "hess")
#: What to do about an entry of a mapping that is not a number.
PICK = "If an entry is no objective, pick the others with names="


def by_name(value: Any) -> dict[str, Any] | None:
    """The entries of a mapping, or of a pandas Series or DataFrame that has labels."""
    if not hasattr(value, "keys") or is_sparse(value):
        return None
    if hasattr(value, "iloc") and not all(isinstance(key, str) for key in value.keys()):  # noqa: SIM118
        return None
    return {str(key): entry for key, entry in value.items()}


def check_known(subject: str, wanted: Iterable[str], known: Iterable[str] | None) -> None:
    for name in wanted:
        if known is None:
            raise ValueError(
                f"{subject} has the name {name!r}, but the objectives have no names: "
                "give names=, or return a dict from fun"
            )
        if name not in known:
            listed = ", ".join(map(repr, known))
            raise ValueError(f"unknown name {name!r} in {subject}; known are {listed}")
