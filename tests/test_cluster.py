"""A real Dask scheduler and two worker processes on loopback, against the local run."""

import contextlib
import json
import signal
import subprocess
import sys
import threading
import time

import pandas as pd
import pytest
import xarray as xr
from distributed import Client

import turkeyest as te
from turkeyest.core.cluster import spread

DESIGN = {"regions": 2, "years": 3, "days": 8, "effort": 4, "error": "harvest"}
STUDY = {"design": DESIGN, "replicates": 8, "draws": 150, "tune": 100, "progress": False}
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline, "waited five minutes"
        time.sleep(0.02)


def saved(folder):
    journal = folder / "replicates.jsonl"
    return journal.read_text().count("\n") if journal.exists() else 0


WORKER = ("worker", "--nthreads", "1", "--no-nanny")
WITHOUT_US = """
class Refusing:
    def find_spec(name, *_):
        if name == "turkeyest":
            raise ModuleNotFoundError("No module named 'turkeyest'")
sys.meta_path.insert(0, Refusing)
"""
WITH_OTHER_PYMC = """
import importlib.metadata as metadata
metadata.version = lambda name, real=metadata.version: "4.0" if name == "pymc" else real(name)
"""


@contextlib.contextmanager
def started(folder, workers, scheduler=""):
    """The scheduler's address, the processes with its own first, and a function to start more. Each runs its own
    lines first, which stand in for another installation."""
    processes, file = [], folder / "scheduler.json"

    def start(arguments, first=""):
        script = f"import sys\n{first}\nfrom dask.__main__ import main\nmain()"
        line = [sys.executable, "-c", script, *arguments, "--scheduler-file", file, *LOOPBACK]
        processes.append(subprocess.Popen(line, cwd=folder, stderr=subprocess.DEVNULL))

    try:
        start(("scheduler", "--port", "0"), scheduler)
        for first in workers:
            start(WORKER, first)
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(len(workers), timeout=120)
        yield address, processes, start
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The scheduler's address, and the workers' processes."""
    with started(tmp_path_factory.mktemp("dask"), ["", ""]) as (address, processes, _):
        yield address, processes[1:]


def run_all(address, after_the_first=lambda: None, count=600):
    with spread(lambda seconds, item: time.sleep(seconds), 0.1, range(count), 1, address) as results:
        next(results)
        after_the_first()
        return len(list(results)) + 1


def test_workers_with_other_libraries_are_refused_however_late_they_join(tmp_path):
    with started(tmp_path, [""]) as (address, _, start):
        assert run_all(address, count=3) == 3
        with pytest.raises(te.InputError, match=r"A worker has pymc 4\.0, and would give other results"):
            run_all(address, lambda: start(WORKER, WITH_OTHER_PYMC))
        with pytest.raises(te.InputError, match=r"A worker has pymc 4\.0"):
            run_all(address, pytest.fail)


def test_a_worker_without_us_and_a_lost_scheduler_are_explained(tmp_path):
    with started(tmp_path, ["", WITHOUT_US]) as (address, processes, _):
        with pytest.raises(te.InputError, match="lacks turkeyest"):
            run_all(address)
        processes[-1].kill()
        processes[-1].wait()
        with Client(address, set_as_default=False) as client:
            wait_for(lambda: len(client.nthreads()) == 1)
        with pytest.raises(te.InputError, match="The scheduler was lost"):
            run_all(address, processes[0].kill)


def test_a_scheduler_without_us_is_explained(tmp_path):
    with started(tmp_path, [""], WITHOUT_US) as (address, _, _), pytest.raises(te.InputError, match="lacks turkeyest"):
        run_all(address)


@pytest.mark.smoke
def test_local_workers_may_grow_by_as_much_as_compiling_takes():
    def limit(*_):
        from loky import process_executor

        return process_executor._MAX_MEMORY_LEAK_SIZE

    with spread(limit, None, [1, 2], 2) as results:
        assert [found for _, found in results] == [2e9, 2e9]


@pytest.fixture(scope="module")
def local():
    return te.power("removal", **STUDY, cores=1).replicates()


def test_local_processes_give_what_one_does(local):
    pd.testing.assert_frame_equal(te.power("removal", **STUDY, cores=2).replicates(), local, check_exact=True)


@pytest.mark.slow
def test_on_a_cluster_as_on_a_laptop(cluster, local, small, tmp_path):
    """One test, because its last part ends a worker."""
    address, workers = cluster
    with Client(address, set_as_default=False) as client:
        pd.testing.assert_frame_equal(
            te.power("removal", **STUDY, scheduler=client).replicates(), local, check_exact=True
        )
        grid = {"grid": {"spring": [i / 100 for i in range(40)]}, "draws": 1000, "years": 5}
        there, here = (te.evaluate(te.Population(), {"fall": [0, 0.05]}, **grid, scheduler=s) for s in (client, None))
        xr.testing.assert_identical(there.performance(), here.performance())
        models = {
            "densities": ["~ age", "~ age + region"],
            "catchabilities": ["~ age"],
            "draws": 50,
            "chains": 2,
            "tune": 100,
        }
        with pytest.warns(te.FitWarning):
            there, here = (te.removal.compare(small[0], **models, scheduler=s).table for s in (client, None))
        pd.testing.assert_frame_equal(there, here, check_exact=True)
        assert client.status == "running"

    line = [
        sys.executable,
        "-m",
        "turkeyest",
        "power",
        "removal",
        *(f"--set={name}={value}" for name, value in DESIGN.items()),
    ]
    line += ["--replicates=8", "--draws=150", "--tune=100", f"--scheduler={address}", "--out", tmp_path / "stopped"]
    with subprocess.Popen(line, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
        wait_for(lambda: saved(tmp_path / "stopped") or process.poll() is not None)
        process.send_signal(signal.SIGINT)
    assert process.returncode == 130 and 0 < saved(tmp_path / "stopped") < 8
    resumed = te.power("removal", **STUDY, scheduler=address, folder=tmp_path / "stopped")
    pd.testing.assert_frame_equal(resumed.replicates(), local, check_exact=True)
    assert saved(tmp_path / "stopped") == 8

    at_the_kill = []

    def kill():
        wait_for(lambda: saved(tmp_path / "killed"))
        workers[0].kill()
        at_the_kill.append(saved(tmp_path / "killed"))

    (killer := threading.Thread(target=kill)).start()
    survived = te.power("removal", **STUDY, scheduler=address, folder=tmp_path / "killed")
    killer.join()
    pd.testing.assert_frame_equal(survived.replicates(), local, check_exact=True)
    assert at_the_kill[0] < 7 and workers[0].poll() is not None
