"""Sweeps: results-only against a loop over papermill, two workers against one, and memory.

Also what its page adds to a run.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks import Measure
from hydrolab.lab.catalog import find_notebook
from hydrolab.lab.run import run_notebook

LIGHT = "malik1991/storage_case"
_ILLUSTRATED = "malik1991/load_curves"
_PAGE = """
import json, pathlib, sys, time
from hydrolab.lab.catalog import find_notebook

folder, start = pathlib.Path(sys.argv[2]), time.perf_counter()
from hydrolab.lab.run_page import write_run_page

write_run_page(folder, find_notebook(sys.argv[1]), json.loads((folder / "run.json").read_bytes()))
print(time.perf_counter() - start)
"""
_HEAD = '# %% tags=["parameters"]\nx: float = 0.0\nout = None\n# %%\n'
_HEAVY = """
from hydrolab import ppc
from hydrolab.datasets.malik1991 import system
from hydrolab.report import Report

weeks = [system("rts", 2400 + x + 2 * week) for week in range(260)]
costs = [ppc.production_cost(w.thermal + w.assigned + w.storage, w.load).total_cost for w in weeks]
Report(out).values(cost=sum(costs))
"""
_WIDE = """
import json, pathlib

pathlib.Path(out, "results.json").write_text(json.dumps({f"r{i}": x / i for i in range(1, 51)}))
"""


def _run(*arguments: object) -> tuple[float, float]:
    """Wall seconds of ``python -m ...``, and the peak resident MB of that process alone."""
    start, peak = time.perf_counter(), 0
    command = [sys.executable, "-m", *map(str, arguments)]
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.02)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return time.perf_counter() - start, peak / 1e6


def _sweep(notebook: object, span: str, *options: object) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as out:
        return _run("hydrolab", "sweep", notebook, "--range", span, *options, "--out", out)


def against_papermill(folder: Path) -> Iterator[Measure]:
    """One case at a time on both sides. The sweep's time includes its page."""
    paired, loop = find_notebook(LIGHT).path.with_suffix(".ipynb"), 0.0
    for case in range(40):
        values = ("-p", "efficiency", (51 + case) / 100, "-p", "out", folder / str(case))
        loop += _run("papermill", paired, folder / f"{case}.ipynb", *values)[0]
    ours = _sweep(LIGHT, "efficiency=0.51:0.9:40", "--results-only", "--jobs", 1)[0]
    yield Measure("40 light cases, results only, one job", ours, "s")
    yield Measure("A loop over papermill takes longer by", loop / ours, "x", at_least=8)


def _bare_seconds(script: Path, count: int) -> float:
    start = time.perf_counter()
    command = [sys.executable, str(script)]
    for process in [subprocess.Popen(command, stdout=subprocess.DEVNULL) for _ in range(count)]:
        process.wait()
    return time.perf_counter() - start


def two_workers(folder: Path) -> Iterator[Measure]:
    """Whole runs, each of five years of weekly costings."""
    notebook = folder / "heavy.py"
    notebook.write_text(_HEAD + _HEAVY)
    one, two = (_sweep(notebook, "x=0:70:8", "--jobs", jobs)[0] for jobs in (1, 2))
    yield Measure("8 heavy cases, one worker", one, "s")
    yield Measure("Two workers are faster by", one / two, "x", at_least=1.7)
    alone, together = (_bare_seconds(notebook, count) for count in (1, 2))
    yield Measure("The machine's own gain from two bare processes", 2 * alone / together, "x")


def memory(folder: Path) -> Iterator[Measure]:
    """Cases of 50 results each."""
    notebook = folder / "wide.py"
    notebook.write_text(_HEAD + _WIDE)
    few, many = (_sweep(notebook, f"x=0:1:{n}", "--results-only")[1] for n in (100, 1000))
    yield Measure("Peak memory of the coordinator, 100 cases", few, "MB")
    yield Measure("Peak memory with 1,000 cases, over that with 100", many / few, "x", at_most=1.1)


def run_page(folder: Path) -> Iterator[Measure]:
    """In a new process, so that the time includes importing what the page needs."""
    run_notebook(_ILLUSTRATED, out=folder / "run")
    said = subprocess.check_output([sys.executable, "-c", _PAGE, _ILLUSTRATED, folder / "run"])
    yield Measure("Writing the page of a run", float(said), "s", at_most=1)


def run() -> Iterator[Measure]:
    with tempfile.TemporaryDirectory() as folder:
        for measure in (against_papermill, two_workers, memory, run_page):
            yield from measure(Path(folder))
