import multiprocessing
import os
import signal
import subprocess
import sys
from pathlib import Path

import pool_tasks as tasks
import pytest

from flintcv.errors import InputError
from flintcv.parallel import executor

posix = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")


def start(script, folder, **variables):
    (folder / "script.py").write_text(script)
    return subprocess.Popen(
        [sys.executable, "script.py"],
        cwd=folder,
        env={**os.environ, "PYTHONPATH": str(Path(__file__).parent), **variables},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"workers": 0}, "--workers is 0"),
        ({"workers": -1}, "--workers is -1"),
        ({"workers": 10**6}, "--workers is 1000000"),
        ({"workers": 1.5}, "--workers is 1.5"),
        ({"workers": "2"}, "--workers is '2'"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "both given"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message), executor(**options):
        pass


def test_a_killed_worker_loses_nothing(tmp_path):
    marker = tmp_path / "died"
    with executor(2) as pool:
        results = list(pool.map(tasks.die_once, (marker, 100), range(200)))
    assert marker.exists()
    assert results == [k * k for k in range(200)]


def test_an_item_that_kills_every_worker_is_reported_after_those_before_it():
    results = []
    with pytest.raises(InputError, match="died on the same piece"), executor(2) as pool:
        results.extend(pool.map(tasks.die_always, 3, range(6)))
    assert results == [0, 1, 2]


def test_slow_items_after_quick_ones_all_arrive():
    with executor(2) as pool:
        assert len(list(pool.map(tasks.nap, None, [0] * 300 + [0.3] * 4))) == 304


def test_workers_start_only_when_there_is_work_for_them():
    others = set(multiprocessing.active_children())
    with executor(8) as pool:
        assert list(pool.map(tasks.Line.at, tasks.Line(1), [])) == []
        assert set(multiprocessing.active_children()) <= others
        used = {pid for k in range(50) for _, pid in pool.map(tasks.Line.at, tasks.Line(k), [1])}
        (worker,) = set(multiprocessing.active_children()) - others
        assert used == {worker.pid}
    assert not worker.is_alive()


def test_a_script_needs_no_main_guard(tmp_path):
    script = """
from flintcv.parallel import executor
print("top")
def add(a, b):
    return a + b
with executor(2) as pool:
    print(list(pool.map(add, 10, range(3))))
"""
    assert start(script, tmp_path).communicate(timeout=60) == ("top\n[10, 11, 12]\n", "")


ENDLESS = """
import pool_tasks, time
from flintcv.parallel import executor
try:
    with executor(2) as pool:
        def items():
            yield from [0, 1000, 1000]
            if {starting}:
                time.sleep(0.08)
                print("ready", flush=True)
        for _ in pool.map(pool_tasks.nap, None, items()):
            if not {starting}:
                print("ready", flush=True)
except KeyboardInterrupt:
    print("stopped")
"""


@posix
@pytest.mark.parametrize("starting", [False, True])
def test_ctrl_c_is_quiet_and_leaves_no_process(tmp_path, starting):
    client = start(ENDLESS.format(starting=starting), tmp_path)
    assert client.stdout.readline() == "ready\n"
    os.killpg(client.pid, signal.SIGINT)
    # Workers hold the client's pipes, so these close only when all of them have ended.
    assert client.communicate(timeout=60) == ("stopped\n", "")


@posix
def test_workers_end_with_a_killed_client(tmp_path):
    client = start(ENDLESS.format(starting=False), tmp_path)
    assert client.stdout.readline() == "ready\n"
    client.kill()
    assert client.communicate(timeout=60) == ("", "")


def test_the_serial_pool_imports_nothing_heavy(tmp_path):
    script = """
import sys
from flintcv.parallel import executor
with executor() as pool:
    list(pool.map(pow, 2, range(3)))
print(*{"loky", "distributed", "cloudpickle"} & set(sys.modules))
"""
    assert start(script, tmp_path).communicate(timeout=60) == ("\n", "")


@pytest.mark.skipif((os.cpu_count() or 1) < 2, reason="BLAS has one thread here anyway")
def test_blas_loaded_inside_the_limit_is_held_too_and_all_are_restored(tmp_path):
    script = """
import os, numpy, threadpoolctl
from flintcv.parallel import single_threaded
def show():
    print({x["num_threads"] for x in threadpoolctl.threadpool_info() if x["user_api"] == "blas"})
show()
with single_threaded():
    with single_threaded():
        import scipy.linalg
    show()
show()
print(os.environ["OPENBLAS_NUM_THREADS"])
"""
    output, errors = start(script, tmp_path, OPENBLAS_NUM_THREADS="2").communicate(timeout=60)
    if not output.startswith("{2}") and not errors:
        pytest.skip("this NumPy does not run OpenBLAS on two threads")
    assert output.split() == ["{2}", "{1}", "{2}", "2"]
