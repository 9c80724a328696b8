import io
import sys
from types import SimpleNamespace

import pytest

import moo
from moo._solvers.shared import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def shown(monkeypatch):
    """What a run writes to a stream, on a clock that advances by `seconds` at each start."""

    def run(stream, seconds, **keywords):
        clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)

        def tick(front):
            clock.now += seconds

        monkeypatch.setattr(progress, "time", clock)
        monkeypatch.setattr(sys, "stderr", stream)
        front = moo.multistart(
            lambda x: [x[0] ** 2, (x[0] - 1) ** 2],
            bounds=[(-2, 2)],
            n_starts=8,
            callback=tick,
            **keywords,
        )
        assert front.success
        return stream.getvalue()

    return run


def test_a_terminal_gets_a_bar_after_two_seconds(shown):
    assert shown(Terminal(), 0.2) == ""
    text = shown(Terminal(), 0.5)
    assert "4/8" not in text and "5/8" in text and "8/8" in text


def test_a_notebook_counts_as_a_terminal(shown, monkeypatch):
    monkeypatch.setitem(sys.modules, "ipykernel", SimpleNamespace())
    assert "8/8" in shown(io.StringIO(), 1)


def test_a_log_file_gets_a_bar_only_on_request(shown):
    assert shown(io.StringIO(), 10) == ""
    assert "8/8" in shown(io.StringIO(), 0, progress=True)


def test_the_bar_can_be_turned_off(shown):
    assert shown(Terminal(), 10, progress=False) == ""


def test_progress_must_be_a_flag(shown):
    with pytest.raises(TypeError, match="progress must be True or False"):
        shown(Terminal(), 0, progress="yes")


@pytest.mark.parametrize("wanted", [None, True])
@pytest.mark.parametrize("stream", [None, SimpleNamespace(write=len, flush=lambda: None)])
def test_stderr_may_be_missing_or_a_stand_in(stream, wanted, monkeypatch):
    monkeypatch.setattr(sys, "stderr", stream)
    assert moo.multistart(lambda x: [x[0] ** 2], [[1.0]], progress=wanted).success


def test_calls_are_shown_against_the_budget(capsys):
    evaluator = SimpleNamespace(counts=(30, 0, 0))
    with progress.CallProgress(True, evaluator, 200) as bar:
        evaluator.watcher()
        evaluator.counts = 45, 0, 0
        bar.certified(7)
    last = capsys.readouterr().err.split("\r")[-1]
    assert "45/200" in last and "7 certified" in last
