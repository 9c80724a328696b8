"""Where the pickles of release 0.1 look for `Problem` and `ConvexSet`."""

from ._inputs.problem import ConvexSet as ConvexSet
from ._inputs.problem import Problem as Problem
