"""Where a compiler finds the C interface."""

from pathlib import Path


def get_include() -> str:
    """The directory that holds `moo.h`."""
    return str(Path(__file__).parents[1] / "include")
