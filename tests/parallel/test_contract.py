"""What every pool promises, whoever does the work."""

import itertools
import threading
import time
import warnings

import pool_tasks as tasks
import pytest

from flintcv.errors import FlintcvWarning, InputError
from flintcv.parallel import executor


@pytest.fixture(scope="module", params=["serial", "local", "dask"])
def pool(request):
    options = {"workers": 2} if request.param == "local" else {}
    if request.param == "dask":
        cluster = request.getfixturevalue("cluster")
        cluster.add_worker(threads=1)
        cluster.add_worker(threads=3)
        options = {"scheduler": cluster.address}
    with executor(**options) as opened:
        for _ in range(600):
            if not options or opened.workers == 2:
                break
            time.sleep(0.1)
        assert opened.workers == (2 if options else 1)
        yield opened


def test_results_come_in_order(pool):
    assert list(pool.map(tasks.power, 3, range(1500))) == [3**k for k in range(1500)]
    assert list(pool.map(tasks.power, 3, [])) == []


def test_maps_are_lazy_and_may_interleave(pool):
    twos, threes = (pool.map(tasks.power, base, itertools.cycle(range(9))) for base in (2, 3))
    assert list(itertools.islice(zip(twos, threes, strict=True), 30)) == [
        (2 ** (k % 9), 3 ** (k % 9)) for k in range(30)
    ]


def test_each_worker_unpickles_the_shared_value_once_for_each_map(pool):
    first, second = (set(pool.map(tasks.tag, tasks.Tagged(), range(30))) for _ in range(2))
    for seen in (first, second):
        assert len(seen) == len({process for process, _ in seen}) == pool.workers
    assert pool.workers == 1 or not first & second


def test_floats_are_the_same_to_the_bit(pool):
    with executor() as serial:
        expected = list(serial.map(tasks.spectrum, 150, range(4)))
    assert list(pool.map(tasks.spectrum, 150, range(4))) == expected
    assert all(threads <= {1} for _, threads in expected)


def test_tasks_of_one_process_never_overlap(pool):
    bits = [*range(100, 130), 53]
    assert list(pool.map(tasks.precision, None, bits)) == bits


def test_an_input_error_comes_in_its_turn_and_the_pool_lives_on(pool):
    results = []
    with pytest.raises(InputError) as caught:
        results.extend(pool.map(tasks.picky, 37, range(45)))
    assert str(caught.value) == "item 37 is bad. Leave it out."
    assert results == [1 / (item - 50) for item in range(37)]
    with pytest.raises(ZeroDivisionError):
        list(pool.map(tasks.picky, None, range(60)))


def test_a_warning_is_given_once(pool):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default" if pool.workers == 1 else "always", FlintcvWarning)
        list(pool.map(tasks.picky, None, range(20)))
    ours = [str(one.message) for one in caught if one.category is FlintcvWarning]
    assert ours == ["every item says this"]


def test_a_method_may_be_mapped_many_times_over_few_items(pool):
    for slope in range(9):
        results = pool.map(tasks.Line.at, tasks.Line(slope), range(1, 1 + slope % 3))
        assert [y for y, _ in results] == [[], [slope], [slope, 2 * slope]][slope % 3]


def test_without_items_nothing_is_pickled(pool):
    assert list(pool.map(tasks.power, threading.Lock(), iter([]))) == []
