"""Workers that misbehave, runs that end early, and callbacks that cannot leave the process."""

import ctypes
import threading
import time
import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from threadpoolctl import threadpool_info, threadpool_limits

import moo

DOUBLES = ctypes.POINTER(ctypes.c_double)
ARGUMENTS = (ctypes.c_int, ctypes.c_int, DOUBLES, DOUBLES, ctypes.c_void_p)
compiled = ctypes.CFUNCTYPE(ctypes.c_int, *ARGUMENTS)
STARTS = np.linspace(-3, 3, 16)[:, None]


def parabolas(x):
    return [x[0] ** 2, (x[0] - 1) ** 2]


def write_parabolas(n, m, x, out, data):
    out[0], out[1] = parabolas(x)
    return 0


def stop(front):
    raise StopIteration


@pytest.mark.parametrize(
    "faulty_map",
    [
        lambda function, tasks: map(function, tasks[:-1]),
        lambda function, tasks: map(function, tasks[::-1]),
        lambda function, tasks: [object() for _ in tasks],
    ],
    ids=["short", "unordered", "futures"],
)
def test_a_map_must_give_every_result_in_order(faulty_map):
    with pytest.raises(ValueError, match="workers must return"):
        moo.multistart(parabolas, STARTS, workers=faulty_map)


def test_compiled_and_python_callbacks_mix():
    problem = moo.Problem(compiled(write_parabolas), jac=lambda x: [2 * x, 2 * x - 2], n_obj=2)
    front = moo.multistart(problem, STARTS, workers=2)
    assert front.success
    assert_array_equal(front.x, moo.multistart(problem, STARTS).x)


@pytest.mark.parametrize("fun", [lambda x: [x[0] ** 2, -x[0]], compiled(write_parabolas)])
def test_stopping_early_is_quiet(fun):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        front = moo.multistart(moo.Problem(fun, n_obj=2), STARTS, workers=2, callback=stop)
    assert (front.status, len(front)) == (moo.Status.STOPPED, 1)
    assert not [warning for warning in caught if "tasks" in str(warning.message)]


def test_no_thread_outlives_an_interrupted_run():
    running, begun = [], threading.Event()

    @compiled
    def slow(n, m, x, out, data):
        running.append(None)
        if x[0] > 2:
            begun.set()
            time.sleep(0.2)
        running.pop()
        return write_parabolas(n, m, x, out, data)

    def interrupt(front):
        assert begun.wait(10)
        raise KeyboardInterrupt

    with threadpool_limits(2):
        before = threadpool_info()
        with pytest.raises(KeyboardInterrupt):
            moo.multistart(moo.Problem(slow, n_obj=2), [[0.5], [3]], workers=2, callback=interrupt)
        assert not running
        assert threadpool_info() == before


def test_a_pointer_that_needs_the_gil_is_refused():
    pointer = ctypes.PYFUNCTYPE(ctypes.c_int, *ARGUMENTS)(write_parabolas)
    with pytest.raises(TypeError, match="without the GIL"):
        moo.minimize(moo.Problem(pointer, n_obj=2), [0.0])
