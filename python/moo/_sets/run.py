"""Where the pickles of release 0.1 look for `SetFront`."""

from .._results import SetFront as SetFront
