"""Streaming, threads, signals and forks, and what the package promises of itself."""

import doctest
import multiprocessing
import os
import re
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import planum
import pytest
import samples
from samples import assert_same

# Their 2e10 pairs could never be held, and take minutes to list.
SCATTERED = np.random.default_rng(0).random((2_000_000, 4))
HEAP = np.zeros((200_000, 4))
PUBLIC = {name: getattr(planum, name) for name in planum.__all__}


def test_batches_make_up_the_whole_answer():
    rng = np.random.default_rng(0)
    points, boxes = samples.points(rng, 100_000), samples.boxes(rng, 60)
    batches = list(planum.locate(points, boxes, how="left", batches=True))
    assert len(batches) > 1
    assert_same(np.hstack(batches), planum.locate(points, boxes, how="left"))
    batches = list(planum.nearest(points, batches=True))
    assert len(batches) > 1
    assert_same(np.hstack(batches), planum.nearest(points))


def test_batches_stream_and_other_calls_work_meanwhile():
    batches = planum.overlaps(HEAP, batches=True)
    for _ in range(5):
        a, b = next(batches)
        assert 0 < len(a) <= 2**17 and (a < b).all()
        assert planum.overlaps(HEAP, count=True) == 200_000 * 199_999 // 2


def threads_settle_to(count):
    deadline = time.monotonic() + 60
    while len(os.listdir("/proc/self/task")) > count and time.monotonic() < deadline:
        time.sleep(0.01)
    return len(os.listdir("/proc/self/task")) <= count


@pytest.mark.skipif(sys.platform != "linux", reason="it counts threads in /proc")
def test_the_work_ends_with_its_iterator():
    before = len(os.listdir("/proc/self/task"))
    batches = planum.overlaps(HEAP, batches=True, threads=8)
    next(batches)
    assert len(os.listdir("/proc/self/task")) > before
    del batches
    assert threads_settle_to(before)


@pytest.mark.skipif(sys.platform != "linux", reason="it counts threads in /proc")
@pytest.mark.parametrize(
    ("question", "inputs", "options"),
    [
        (planum.nearest, [SCATTERED[:, :2]], {"memory": "4K", "count": True}),
        (planum.crossings, [SCATTERED[:100_000]], {"count": True}),
        (planum.crossings, [SCATTERED[:100_000]], {"kind": "overlap"}),
        (planum.overlaps, [HEAP], {"count": True, "in_place": True}),
        (planum.locate, [SCATTERED[:, :2], [(0, 0, 1, 1)] * 50_000], {"count": True}),
    ],
)
def test_ctrl_c_from_another_thread_ends_a_long_call_and_its_work(question, inputs, options):
    """The timer can run only if the call has released the GIL."""
    before = len(os.listdir("/proc/self/task"))
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
        question(*inputs, **options)
    assert threads_settle_to(before)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
def test_a_forked_child_has_threads_but_not_its_parents_batches():
    def child():
        assert planum.overlaps(HEAP, count=True, threads=2) == expected
        with pytest.raises(RuntimeError, match="fork"):
            next(batches)

    expected = planum.overlaps(HEAP, count=True, threads=2)
    batches = planum.overlaps(HEAP, batches=True)
    next(batches)
    process = multiprocessing.get_context("fork").Process(target=child, daemon=True)
    process.start()
    process.join(60)
    assert process.exitcode == 0 and next(batches).size


def test_numpy_is_all_that_it_needs_and_an_unread_iterator_lets_python_exit():
    script = """
import sys, numpy, planum
batches = planum.overlaps(numpy.zeros((99_999, 4)), batches=True)
next(batches)
assert planum.locate([(1, 1)], [(0, 0, 2, 2)], count=True) == 1
assert not {"shapely", "pandas", "pyarrow", "pyproj", "dask"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=60)


@pytest.mark.parametrize("name", planum.__all__)
def test_each_docstring_has_an_example_that_runs(name):
    [test] = doctest.DocTestFinder(recurse=False).find(getattr(planum, name), globs=PUBLIC)
    assert test.examples or name == "Cells"
    assert not doctest.DocTestRunner().run(test).failed


def test_the_examples_in_the_manual_run():
    text = (Path(__file__).parents[2] / "docs/python.md").read_text()
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", text, re.DOTALL))
    test = doctest.DocTestParser().get_doctest(examples, {}, "python.md", None, 0)
    assert test.examples and not doctest.DocTestRunner().run(test).failed


def test_the_stub_has_the_options_of_the_code():
    stub = Path(planum.__file__).with_suffix(".pyi").read_text()
    classes = re.findall(r"class _(\w+)\(Formats.*\n((?: .*\n)+)", stub)
    overloaded = {"count", "batches", "measure", "summary"}
    in_code = {
        name.replace("_", ""): set(function.__kwdefaults__) - overloaded
        for name, function in PUBLIC.items()
        if "shared" in getattr(function, "__annotations__", ())
    }
    # The options that change the result's type stand in the overloads, and `meters` is an alias.
    in_stub = {
        name.lower(): set(re.findall(r"(\w+):", body)) - {"meters"} for name, body in classes
    }
    assert in_stub == in_code
    assert sorted(re.findall(r'^    "(\w+)",', stub, re.MULTILINE)) == planum.__all__


def test_a_search_does_not_wait_for_the_import_of_masked_arrays():
    script = """if True:
        import sys, numpy, planum
        before = set(sys.modules)
        planum.locate([(1, 1)], planum.Polygons([(0, 0), (4, 0), (0, 4)], [0, 3]))
        print(list({"numpy.ma"} & set(sys.modules) - before))
    """
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"
