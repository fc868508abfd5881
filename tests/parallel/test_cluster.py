"""What can go wrong with a Dask cluster. All of them here are on loopback."""

import os
import socket
import sys
import threading
import warnings
from pathlib import Path

import pool_tasks as tasks
import pytest

import flintcv
from flintcv.errors import FlintcvWarning, InputError
from flintcv.parallel import executor


@pytest.mark.parametrize(
    "address",
    ["", "127.0.0.1", "tcp://127.0.0.1:99999", "http://127.0.0.1:1", "127.0.0.1:port", 8786],
)
def test_a_malformed_address(address):
    with pytest.raises(InputError, match="is not an address"), executor(scheduler=address):
        pass


def test_without_dask_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError) as caught, executor(scheduler="127.0.0.1:1"):
        pass
    assert 'pip install ".[dask]"' in str(caught.value)


@pytest.mark.parametrize("listening", [False, True], ids=["closed", "silent"])
def test_an_unreachable_scheduler(listening, monkeypatch, capfd, caplog):
    pytest.importorskip("distributed")
    monkeypatch.setattr("flintcv.parallel.scheduler.CONNECT_SECONDS", 0.3)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listening:
            port.listen()
        address = f"tcp://127.0.0.1:{port.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler"), executor(scheduler=address):
            pass
    assert capfd.readouterr().err == caplog.text == ""


def test_a_cluster_that_starts_empty_loses_its_only_worker_and_then_its_scheduler(
    empty_cluster, tmp_path, capfd
):
    marker, notices, workers = tmp_path / "died", [], []

    def send_a_worker(message, category, *place):
        if category is FlintcvWarning:
            notices.append(str(message))
            workers.append(empty_cluster.add_worker())

    with warnings.catch_warnings():
        warnings.simplefilter("always", FlintcvWarning)
        warnings.showwarning = send_a_worker
        with executor(scheduler=empty_cluster.address) as pool:
            # The second worker starts only once the first has died, with the one copy of `shared`.
            results = list(pool.map(tasks.die_once, (marker, 100), range(200)))
            assert results == [k * k for k in range(200)]
            assert len(workers) == 2
            assert workers[0].wait(timeout=60) != 0
            assert all("has no workers" in notice for notice in notices)

            # Dask runs batches in any order, so no short nap can be counted on to come first.
            threading.Timer(1, empty_cluster.scheduler.kill).start()
            with pytest.raises(InputError, match="was lost"):
                list(pool.map(tasks.nap, None, [1000]))
    assert capfd.readouterr().err == ""


def test_a_worker_with_another_version_is_refused(empty_cluster, tmp_path):
    record = tmp_path / "old" / "flintcv-0.0.1.dist-info"
    record.mkdir(parents=True)
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: flintcv\nVersion: 0.0.1\n")
    empty_cluster.add_worker(path=f"{record.parent}{os.pathsep}{Path(__file__).parent}")
    refused = pytest.raises(
        InputError, match=r"worker at tcp://127\.0\.0\.1:\d+ has flintcv 0\.0\.1"
    )
    with refused, executor(scheduler=empty_cluster.address):
        pass


def test_real_jobs_equal_the_serial_ones(empty_cluster, root):
    for _ in range(2):
        empty_cluster.add_worker()
    state = flintcv.load(root / "data/w4.toml", {"alpha": 0.6, "noise": 0.12})
    jobs = [
        lambda **where: flintcv.certify(state, **where).certificate,
        lambda **where: flintcv.sweep(state, {"noise": "0:0.2:9"}, **where).rows,
        lambda **where: flintcv.certify_range(state, "noise", 0, 0.02, **where).certificate,
    ]
    for job in jobs:
        assert job(scheduler=empty_cluster.address) == job()
