import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

# Workers unpickle their tasks by name, so the tasks need a module that they can import.
HERE = str(Path(__file__).parent)
sys.path.insert(0, HERE)


class Cluster:
    """A real Dask scheduler and its workers, each a process of its own, on loopback."""

    def __init__(self, folder):
        self.folder, self.processes = folder, []
        file = folder / "scheduler.json"
        self.scheduler = self._start(
            ["scheduler", "--port", "0", "--scheduler-file", file.name], HERE
        )
        self.address = self._wait_for_address(file)

    def add_worker(self, threads=1, path=HERE):
        options = ["--no-nanny", "--nthreads", str(threads)]
        return self._start(["worker", self.address, *options], path)

    def close(self):
        for process in self.processes:
            process.kill()
            process.wait()

    def _start(self, arguments, path):
        module = f"distributed.cli.dask_{arguments[0]}"
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        process = subprocess.Popen(
            [sys.executable, "-m", module, *arguments[1:], *loopback],
            cwd=self.folder,
            env={**os.environ, "PYTHONPATH": str(path), "DASK_TEMPORARY_DIRECTORY": "."},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        self.processes.append(process)
        return process

    def _wait_for_address(self, file):
        for _ in range(1200):
            if file.exists() and (text := file.read_text().strip()).endswith("}"):
                return json.loads(text)["address"]
            assert self.scheduler.poll() is None, "the scheduler did not start"
            time.sleep(0.05)
        self.close()
        raise AssertionError("the scheduler gave no address")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    pytest.importorskip("distributed")
    started = Cluster(tmp_path_factory.mktemp("cluster"))
    yield started
    started.close()


@pytest.fixture
def empty_cluster(tmp_path):
    pytest.importorskip("distributed")
    started = Cluster(tmp_path)
    yield started
    started.close()
