"""A real cluster poses as another version of Dask, with the faults that real ones show."""

import os
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pool_tasks as tasks
import pytest

from flintcv.errors import InputError
from flintcv.parallel import executor

distributed = pytest.importorskip("distributed")
BOTH = f"has distributed 2001.1.0, and this machine has {metadata.version('distributed')}."


@pytest.mark.filterwarnings("ignore:Mismatched versions")
def test_a_worker_is_refused_only_if_it_fails(empty_cluster, tmp_path, monkeypatch):
    record = tmp_path / "old" / "distributed-2001.1.0.dist-info"
    record.mkdir(parents=True)
    (record / "METADATA").write_text("Name: distributed\nVersion: 2001.1.0\n")
    address = empty_cluster.address
    empty_cluster.add_worker(path=f"{record.parent}{os.pathsep}{Path(__file__).parent}")
    with executor(scheduler=address) as pool:
        assert list(pool.map(tasks.power, 2, range(4))) == [1, 2, 4, 8]

    def refused():
        with pytest.raises(InputError) as caught, executor(scheduler=address):
            pass
        return str(caught.value)

    with distributed.Client(address, set_as_default=False) as client:
        (worker,) = client.nthreads()
        with monkeypatch.context() as patch:
            patch.setattr("flintcv.parallel.cluster.TRIAL_LOOKS", 3)
            client.run_on_scheduler(tasks.swallow_tasks, True)
            assert f"the worker at {worker} {BOTH}" in refused()
            client.run_on_scheduler(tasks.swallow_tasks, False)

            client.run(tasks.on_a_task, "wait")  # as if busy with other people's work
            with executor(scheduler=address) as pool:
                assert pool.workers == 1

        client.run(tasks.on_a_task, "die")
        assert f"the worker at {worker} {BOTH}" in refused()


def test_a_scheduler_that_turns_the_client_away_ends_the_command(empty_cluster, root):
    address = empty_cluster.address
    with distributed.Client(address, set_as_default=False) as client:
        client.run_on_scheduler(tasks.turn_clients_away, "2001.1.0")
    command = [sys.executable, "-m", "flintcv", "certify", root / "data/w4.toml"]
    run = subprocess.run(
        [*command, "--scheduler", address], capture_output=True, text=True, timeout=60
    )
    assert run.returncode == 2
    assert run.stderr.startswith(f"error: --scheduler: the scheduler at {address} {BOTH}")
    assert run.stderr.count("\n") == 1
