"""Where the pickles of release 0.1 look for `DerivativeReport`."""

from ._tools.check import DerivativeReport as DerivativeReport
