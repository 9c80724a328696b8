"""Run the README's first example against whichever moo is installed."""

import os
import re
from pathlib import Path

os.environ["MPLBACKEND"] = "agg"
readme = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8")
scope: dict = {}
exec(re.search(r"(?ms)^```python\n(.*?)^```", readme)[1], scope)
front = scope["front"]
print(scope["moo"].__file__, front, sep="\n")
assert front.success
assert len(front) == 100
assert abs(front.fun[0, 0] - 1398.06) < 1e-3
