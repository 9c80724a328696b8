"""Where the pickles of release 0.1 look for `Status`."""

from ._results import Status as Status
