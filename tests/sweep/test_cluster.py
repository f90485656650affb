"""A real scheduler and workers, on loopback. Each worker has an empty folder of its own."""

import json
import shutil
import socket
import subprocess
from pathlib import Path

import pandas as pd
import psutil
import pytest

from hydrolab import InputError
from hydrolab.lab.sweep import pools, sweep
from hydrolab.lab.worker import inputs

pytest.importorskip("distributed")
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
SILENT = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


@pytest.fixture
def cluster(probe, start, tmp_path, package):
    class Cluster:
        def __init__(self):
            file = tmp_path / "scheduler.json"
            options = ("--port", 0, "--scheduler-file", file)
            self.scheduler = start("distributed.cli.dask_scheduler", *LOOPBACK, *options, **SILENT)
            probe.wait_until(lambda: file.exists() and file.read_text().endswith("}"), "it listens")
            self.address, self.workers = json.loads(file.read_text())["address"], []

        def add(self, count, root=package):
            from distributed import Client

            for _ in range(count):
                home = tmp_path / f"worker-{len(self.workers)}"
                home.mkdir()
                options = ("--no-nanny", "--nthreads", 1, "--local-directory", home)
                worker = ("distributed.cli.dask_worker", self.address, *LOOPBACK, *options)
                self.workers.append(start(*worker, cwd=home, root=root, **SILENT))
            with Client(self.address, timeout=240, set_as_default=False) as client:
                client.wait_for_workers(sum(w.poll() is None for w in self.workers), timeout=240)

        def sweep(self, *arguments):
            return start("hydrolab", "sweep", probe.path, "--scheduler", self.address, *arguments)

    return Cluster()


def test_a_cluster_gets_its_files_loses_a_worker_and_gives_the_local_table(
    probe, cluster, start, tmp_path
):
    (tmp_path / "records/deep").mkdir(parents=True)
    (tmp_path / "records/deep/a.txt").write_text("100")
    (tmp_path / "one.txt").write_text("20")
    rows = f"act,data\nhang,records\nwork,{tmp_path / 'one.txt'}\nraise,one.txt\nwork,one.txt\n"
    (tmp_path / "cases.csv").write_text(rows)
    design = ("--cases", "cases.csv", "--results-only", "--plot", "parts.draw")
    cluster.add(2)
    command = cluster.sweep(*design, "--out", "far")
    processes = probe.hanging()
    parents = {parent.pid for parent in processes[0].parents()}
    (lost,) = [worker for worker in cluster.workers if worker.pid in parents]
    probe.release()
    lost.kill()
    probe.wait_gone(processes)
    assert "4 cases: 3 ok (0 reused), 1 failed" in command.communicate()[0]
    assert list(pd.read_csv("far/results.csv").value.dropna()) == [103, 23, 23]
    (left,) = [psutil.Process(w.pid) for w in cluster.workers if w is not lost]
    assert not left.children()

    start("hydrolab", "sweep", probe.path, *design, "--out", "near").communicate()
    assert (tmp_path / "far/results.csv").read_bytes() == (
        tmp_path / "near/results.csv"
    ).read_bytes()

    # A whole run folder comes back, and a killed coordinator leaves no kernel on the worker.
    (probe.signs / "release").unlink()
    command = cluster.sweep("--grid", "act=work,hang", "--jobs", 1, "--out", "full")
    processes = probe.hanging()
    command.kill()
    probe.wait_gone(processes)
    (folder,) = (tmp_path / "full/runs").iterdir()
    assert {each.name for each in folder.iterdir()} == {
        "notebook.ipynb",
        "index.html",
        "results.json",
        "run.json",
    }

    # Without its scheduler the sweep ends, and says why.
    command = cluster.sweep("--grid", "act=hang", "--results-only", "--out", "full")
    probe.hanging()
    cluster.scheduler.kill()
    assert command.communicate(timeout=240)[1] == f"Error: {pools.LOST}\n"
    assert command.returncode == 1


def test_a_worker_with_other_code_is_refused(cluster, package, tmp_path):
    shutil.copytree(package, tmp_path / "other")
    (tmp_path / "other/hydrolab/extra.py").write_text("")
    cluster.add(1, root=tmp_path / "other")
    command = cluster.sweep("--seeds", 1, "--out", "a")
    assert "would not give the same results: hydrolab code" in command.communicate()[1]
    assert command.returncode == 2
    assert not (tmp_path / "a").exists()


def test_a_scheduler_that_is_not_there_is_bad_input(probe, monkeypatch):
    monkeypatch.setattr(pools, "_CONNECT_S", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held and not listening, so that nobody else has the port
        with pytest.raises(InputError, match="Cannot reach a Dask scheduler"):
            sweep(probe.path, seeds=1, scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    with pytest.raises(InputError, match="address is empty"):
        sweep(probe.path, seeds=1, scheduler="")


def test_inputs_arrive_without_the_disk_that_they_came_from(tmp_path, monkeypatch):
    (tmp_path / "home/here/folder").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "home/here")
    given = {"near": "folder", "far": ["../up.csv", str(tmp_path / "home/top.csv")]}
    for path, text in (("folder/a", "1"), (given["far"][0], "2"), (given["far"][1], "3")):
        Path(path).write_text(text)
    named = {"near": "folder", "far[0]": given["far"][0], "far[1]": given["far"][1]}
    parcels = [inputs.pack(name, str(path), name, Path("out")) for name, path in named.items()]
    monkeypatch.chdir(tmp_path)
    shutil.rmtree("home")
    moved = inputs.unpack(parcels, given, tmp_path / "scratch", {})
    assert (tmp_path / "scratch/work" / moved["near"] / "a").read_text() == "1"
    assert [(Path(p).name, Path(p).read_text()) for p in moved["far"]] == [
        ("up.csv", "2"),
        ("top.csv", "3"),
    ]
