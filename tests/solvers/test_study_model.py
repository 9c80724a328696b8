"""Random sessions with a study, against a plain list of what it was asked and told."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import moo

#: The bounds, which variables are integers, and the values of each that is discrete.
SPACES = [
    ([(-1, 2)], False, [None]),
    ([(1e-3, 10), (2, 2), (-1, 1)], False, [None, [2], None]),
    ([(0, 3), (-1, 1)], [True, False], [range(4), None]),
    ([(-1, 1), {0, 1e-3, 2e-3, 50}], [True, False], [range(-1, 2), [0, 1e-3, 2e-3, 50]]),
]
#: The shape of each output, and its limits.
OUTPUTS = [
    {},
    {"load": ((), (None, 1))},
    {"note": ((2,), (None, None)), "load": ((2,), ([-2, -1], 2))},
    {"gap": ((1,), ([0], [2])), "field": ((2, 1), (None, 1))},
]


class Session:
    """A result is a dict of arrays. `told` has the pairs of a point and its result."""

    def __init__(self, seed, folder):
        self.random = random = np.random.default_rng(seed)
        self.bounds, self.integrality, self.choices = SPACES[seed % len(SPACES)]
        self.outputs = OUTPUTS[seed // len(SPACES) % len(OUTPUTS)]
        self.names = tuple("zab"[: random.integers(1, 4)])
        self.shapes = dict.fromkeys(self.names, ()) | {k: v[0] for k, v in self.outputs.items()}
        self.path = folder / f"{seed}.db" if random.random() < 0.7 else None
        self.box = np.array([(min(entry), max(entry)) for entry in self.bounds], float)
        self.told, self.pending = [], []
        self.open()

    def pick(self, options):
        return options[self.random.integers(len(options))]

    def open(self):
        """The names may be left to the checkpoint, once that has a result that worked."""
        known = any(self.worked(result) for _, result in self.told)
        self.signs = self.random.choice([-1, 1], len(self.names))
        self.study = moo.Study(
            self.bounds,
            integrality=self.integrality,
            names=self.pick([self.names, None]) if known else self.names,
            maximize=self.signs < 0,
            limits={name: sides for name, (_, sides) in self.outputs.items()},
            checkpoint=self.path,
            rng=self.random,
        )

    def reopen(self):
        if self.path is not None:
            self.open()

    def allows(self, x):
        inside = ((self.box[:, 0] <= x) & (x <= self.box[:, 1])).all()
        return inside and all(c is None or v in c for v, c in zip(x, self.choices, strict=True))

    def worked(self, result):
        return all(np.isfinite(result[name]).all() for name in self.shapes if name != "note")

    def is_feasible(self, x, result):
        for name, (_, (low, high)) in self.outputs.items():
            if np.any(low is not None and result[name] < low):
                return False
            if np.any(high is not None and result[name] > high):
                return False
        return self.worked(result) and self.allows(x)

    def ask(self):
        count, taken = self.random.integers(1, 5), {*self.pending, *(x for x, _ in self.told)}
        asked = [tuple(x) for x in self.study.ask(count)]
        left = count if None in self.choices else len(set(product(*self.choices)) - taken)
        assert len(set(asked) - taken) == len(asked) == min(count, left)
        assert all(map(self.allows, asked))
        self.pending += asked

    def point(self):
        """One that is pending, repeated, outside the bounds, or new and not near a pending one."""
        kind = self.pick(["pending"] * 4 + ["repeat", "outside", "new"])
        if kind == "repeat" and self.told:
            return self.pick(self.told)[0]
        if kind == "outside":
            return tuple(self.box[:, 1] * self.pick([3, 1e6]) + 1)
        if self.pending:
            return self.pick(self.pending)
        pairs = zip(self.choices, self.box, strict=True)
        return tuple(self.pick(c) if c else self.random.uniform(*sides) for c, sides in pairs)

    def result(self):
        """Whole numbers, so that some are tied and some lie on a limit. Entries may fail."""
        result = {k: self.random.integers(-1, 3, shape) * 1.0 for k, shape in self.shapes.items()}
        for name in self.pick([[]] * 5 + [[self.pick([*result])], [*result]]):
            result[name] = np.full(self.shapes[name], np.nan)
        return result

    def forms(self, results):
        """The ways to tell these results."""

        def blank(entry):
            return None if np.isnan(entry).all() else entry

        columns = {name: np.array([result[name] for result in results]) for name in self.shapes}
        rows = [{name: blank(result[name]) for name in reversed(result)} for result in results]
        rows = [None if all(v is None for v in row.values()) else row for row in rows]
        forms = [columns, {name: [*map(blank, column)] for name, column in columns.items()}, rows]
        if not any(self.shapes.values()):
            forms.append(pd.DataFrame(columns, index=self.random.permutation(len(results))))
        if not self.outputs:
            table = np.column_stack([*columns.values()])
            forms += [table, [*map(blank, table)]]
        return forms

    def tell(self):
        points = [self.point() for _ in range(self.random.integers(1, 5))]
        results = [self.result() for _ in points]
        x, fun = np.array(points), self.pick(self.forms(results))
        if len(x) == 1 and isinstance(fun, list | np.ndarray) and self.random.random() < 0.7:
            x, fun = x[0], fun[0]
        self.study.tell(x, fun)
        self.told += zip(points, results, strict=True)
        self.pending = [point for point in self.pending if point not in points]

    def tell_wrongly(self):
        x = np.array([self.point() for _ in range(self.random.integers(2, 5))])
        fun = {name: np.ones((len(x), *shape)) for name, shape in self.shapes.items()}
        name = self.pick(self.names)
        faults = [
            (x[1:], fun),
            (np.c_[x, x], fun),
            (x * np.nan, fun),
            (x, fun | {name: np.ones((len(x), 2))}),
            (x, fun | {name: ["high"] * len(x)}),
            (x, {key: fun[key] for key in fun if key != name}),
            (x, np.ones((len(x), len(self.names) + 1))),
            (x, [None] * (len(x) + 1)),
        ]
        before = self.path and self.path.read_bytes()
        with pytest.raises((ValueError, TypeError)):
            self.study.tell(*self.pick(faults))
        assert before == (self.path and self.path.read_bytes())

    def best(self):
        """The rows of x and fun that the front must have."""
        rows = []
        for x in dict.fromkeys(x for x, _ in self.told):
            if good := [result for y, result in self.told if y == x and self.worked(result)]:
                mean = {name: np.mean([r[name] for r in good], axis=0) for name in self.shapes}
                if self.is_feasible(x, mean):
                    rows.append((x, self.signs * [mean[name] for name in self.names]))
        best = [
            (x, f)
            for i, (x, f) in enumerate(rows)
            if not any((g <= f).all() and (j < i or (g < f).any()) for j, (_, g) in enumerate(rows))
        ]
        return [[*x, *(self.signs * f)] for x, f in sorted(best, key=lambda row: row[1][0])]

    def check(self):
        front = self.study.front()
        seen, entries = front.evaluations, front.evaluations.outputs
        assert (front.nfev, front.names) == (len(self.told), self.names)
        assert [*map(tuple, seen.x)] == [x for x, _ in self.told]
        assert seen.feasible.tolist() == [self.is_feasible(*pair) for pair in self.told]
        entries = entries | dict(zip(self.names, seen.fun.T, strict=True))
        assert entries.keys() == self.shapes.keys()
        for row, (_, result) in enumerate(self.told):
            for name, value in result.items():
                assert_array_equal(entries[name][row], value)
        best = np.reshape(self.best(), (-1, len(self.box) + len(self.names)))
        assert_allclose(np.hstack([front.x, front.fun]), best, atol=1e-14)
        assert [*map(tuple, self.study._read().pending)] == self.pending


@pytest.mark.parametrize("seed", range(len(SPACES) * len(OUTPUTS)))
def test_a_study_keeps_to_its_model(seed, tmp_path):
    session = Session(seed, tmp_path)
    steps = [session.ask] * 2 + [session.tell] * 3 + [session.tell_wrongly, session.reopen]
    for _ in range(20):
        session.pick(steps)()
        session.check()
