"""A real scheduler and two worker processes, on loopback."""

import io
import json
import logging
import signal
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

import rdfgrammar
from benchmarks.catalogue import write_catalogue
from rdfgrammar.loading.stages import resources
from tests.support.stores import store_of

pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address and its process, and a way to start a worker."""
    with ExitStack() as stack:

        def start(*arguments):
            command = [
                sys.executable,
                "-m",
                "dask",
                *arguments,
                "--host",
                "127.0.0.1",
                "--no-dashboard",
            ]
            command += ["--dashboard-address", "127.0.0.1:0"]
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        announced = tmp_path / "scheduler.json"
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", announced)
        while not (announced.exists() and announced.read_text().rstrip().endswith("}")):
            assert scheduler.poll() is None
            time.sleep(0.05)
        address = json.loads(announced.read_text())["address"]
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", tmp_path / "dask"]
        from distributed import Client

        def add_workers(count):
            workers = [start("worker", address, *options) for _ in range(count)]
            with Client(address, set_as_default=False) as client:
                client.wait_for_workers(count, timeout=120)
            return workers

        yield address, scheduler, add_workers


def test_a_cluster_gives_the_local_bytes_also_when_a_worker_is_killed(
    cluster, tmp_path, monkeypatch
):
    address, _, add_workers = cluster
    workers = add_workers(2)
    monkeypatch.setattr(resources, "LARGEST_TASK", 2 << 20)
    monkeypatch.setattr(resources.Resources, "fits", lambda *_: False)
    source, options = tmp_path / "g.nt", {"memory": "1G", "jobs": 2, "temp_dir": tmp_path}
    write_catalogue(source, 4000)
    rdfgrammar.load(source, tmp_path / "local.rgr", **options)
    expected = (tmp_path / "local.rgr").read_bytes()

    # Nothing may run here from now on: the stages that follow must be the workers'.
    monkeypatch.setattr("rdfgrammar.loading.partitioned.workers.release_memory", None)
    rdfgrammar.load(source, tmp_path / "cluster.rgr", scheduler=address, **options)
    assert (tmp_path / "cluster.rgr").read_bytes() == expected

    def kill_one(stage, done, total):
        if stage == "compressing" and 0 < done < total:
            workers[0].kill()

    rdfgrammar.load(
        source, tmp_path / "killed.rgr", scheduler=address, progress=kill_one, **options
    )
    assert workers[0].wait(10) == -9
    assert (tmp_path / "killed.rgr").read_bytes() == expected

    rdfgrammar.load([], tmp_path / "empty.rgr", scheduler=address, **options)
    assert len(rdfgrammar.open(tmp_path / "empty.rgr")) == 0
    assert not list(tmp_path.glob("rdfgrammar-build-*"))


def test_a_cluster_that_fails_gives_an_error_and_leaves_the_old_store(
    cluster, tmp_path, monkeypatch, caplog
):
    (address, scheduler, add_workers), path = cluster, tmp_path / "x.rgr"
    store_of([("<urn:s>", "<urn:p>", "<urn:o>")], path)
    old, text = path.read_bytes(), b"<urn:s> <urn:p> <urn:new> ."

    def load_and_signal(process, number, cause):
        def progress(stage, done, total):
            if stage == "compressing" and not done:
                patch.setattr("rdfgrammar.loading.partitioned.cluster.PATIENCE_SECONDS", 4)
                process.send_signal(number)

        caplog.clear()
        with monkeypatch.context() as patch, pytest.raises(rdfgrammar.Error, match=cause):
            rdfgrammar.load(io.BytesIO(text), path, scheduler=address, progress=progress)
        assert path.read_bytes() == old and "Traceback" not in caplog.text
        assert not [*tmp_path.glob("rdfgrammar-build-*"), *tmp_path.glob(".*")]

    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr(logging.getLogger("distributed"), "propagate", True)
    (worker,) = add_workers(1)
    load_and_signal(scheduler, signal.SIGSTOP, "stopped answering")
    scheduler.send_signal(signal.SIGCONT)
    load_and_signal(worker, signal.SIGKILL, "no worker for 4 seconds")
    add_workers(1)
    load_and_signal(scheduler, signal.SIGKILL, "stopped answering")
