"""``sweep``: check the design, run the cases that are not there yet, and write the table."""

import dbm.dumb
import shelve
import shutil
import sys
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from hydrolab._errors import InputError
from hydrolab.lab.catalog import find_notebook
from hydrolab.lab.cells import Failure
from hydrolab.lab.fingerprint import Key, input_hashes, named_inputs, with_defaults
from hydrolab.lab.parameters import Parameter
from hydrolab.lab.sweep.design import Design
from hydrolab.lab.sweep.pools import LOST, Pool, cluster_pool, local_pool
from hydrolab.lab.sweep.store import Record, Store
from hydrolab.lab.sweep.table import make_table, write_table
from hydrolab.lab.worker.case import Job, Outcome


def sweep(
    notebook: str | Path,
    *,
    grid: Mapping[str, Iterable[Any]] | None = None,
    ranges: Mapping[str, Sequence[Any]] | None = None,
    cases: str | Path | pd.DataFrame | Iterable[Mapping[str, Any]] | None = None,
    seeds: int | Iterable[int] | None = None,
    one_at_a_time: bool = False,
    sobol: int | None = None,
    morris: int | None = None,
    sample_seed: int = 1,
    parameters: Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    results_only: bool = False,
    jobs: int | None = None,
    scheduler: Any = None,
    timeout_s: float | None = None,
    plot: Sequence[str] = (),
    force: bool = False,
    progress: bool | None = None,
    dry_run: bool = False,
) -> pd.DataFrame:
    """Run a notebook once for each case of a design, and return a row for each.

    Bad input raises ``InputError`` before any case runs, or for a value inside a system in the
    first case. A case that fails does not raise: its ``status`` is ``failed`` and its ``error``
    says why.

    Parameters
    ----------
    notebook
        A name such as ``malik1991/storage_case``, or the path of your own.
    grid
        The values of each parameter. Grids, ranges, cases and seeds multiply.
    ranges
        ``(low, high, count)`` of each parameter, or ``(low, high)`` for a sample. Add
        ``"log"`` for even ratios in place of even steps.
    cases
        A CSV file, a DataFrame or mappings, with a row for each case.
    seeds
        Values of the notebook's ``seed``, or how many, counting from 0.
    one_at_a_time
        Move each parameter alone, away from a base case, which is the first row.
    sobol
        Sample the ranges in ``sobol * (parameters + 2)`` cases. A power of two.
    morris
        Sample the ranges in ``morris * (parameters + 1)`` cases.
    sample_seed
        Seed of the sample and of its bootstrap intervals.
    parameters
        Values that all cases share.
    out
        The folder for ``results.csv``, the runs and the page, from which the sweep resumes.
        Without it nothing is kept.
    results_only
        Keep ``results.json`` alone, and start no kernel. Much faster.
    jobs
        Cases at a time. By default every core, or every thread of the cluster.
    scheduler
        The address of a Dask scheduler, or a Dask cluster or client.
    timeout_s
        The longest that one case may take.
    plot
        The results to draw on the page. By default the notebook's main ones.
    force
        Reuse nothing, and accept a folder that has other files in it.
    progress
        Show a bar. By default only on a terminal.
    dry_run
        Only check the design, its input files and the folder. A row has what its case sets.
    """
    found = find_notebook(notebook)
    design = Design(
        found,
        parameters=parameters,
        grid=grid,
        ranges=ranges,
        cases=cases,
        seeds=seeds,
        one_at_a_time=one_at_a_time,
        sobol=sobol,
        morris=morris,
        sample_seed=sample_seed,
    )
    jobs = Parameter("jobs", None, "int", True, "in [1, inf)").check(jobs)
    timeout_s = Parameter("timeout", None, "float", True, "in (0, inf)").check(timeout_s)
    job = Job(found, results_only, timeout_s, cwd=Path.cwd() if scheduler is None else None)
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="hydrolab-")))
        store = Store(scratch / "sweep" if out is None else Path(out), found, results_only, force)
        store.folder.check(force=force)
        inputs = {found.path, *named_inputs({"cases": str(cases)})}
        for values in chain([with_defaults(found, design.fixed)], *design.axes):
            input_hashes(found, values, store.out)  # each can be read
            inputs.update(named_inputs(values))
        if dry_run:
            return pd.DataFrame(list(design))
        if scheduler is None:
            pool = stack.enter_context(local_pool(job, jobs))
        else:
            pool = stack.enter_context(cluster_pool(job, jobs, scheduler, store.out))
        staged = stack.enter_context(store.folder.writing(force=force))
        store.begin()
        # The records wait on disk, so that memory stays flat.
        database: Any = stack.enter_context(dbm.dumb.open(scratch / "records"))
        records = stack.enter_context(shelve.Shelf[Record](database))
        hidden = not (sys.stderr and sys.stderr.isatty() if progress is None else progress)
        width, height = shutil.get_terminal_size()  # tqdm shows nothing on a terminal of no size
        with tqdm(total=len(design), unit="case", disable=hidden, ncols=width, nrows=height) as bar:
            reused = _run_all(design, pool, store, records, bar)
        table, notes = make_table(found, design, records), []
        if out is None:
            table["folder"] = ""
        else:
            write_table(staged / "results.csv", table)
            try:
                from hydrolab.lab.sweep.page import write_report

                wanted = [plot] if isinstance(plot, str) else plot
                notes = write_report(staged, store.out, found, table, wanted)
            finally:  # nothing in the page can cost the table
                store.folder.publish(staged, table.attrs, inputs=inputs)
        table.attrs |= {"reused": reused, "plot_notes": notes}
        return table


def _run_all(
    design: Design, pool: Pool, store: Store, records: shelve.Shelf[Record], bar: tqdm
) -> int:
    """Keep a few cases in the pool at a time, and save each as it ends. Returns the reused."""
    running: dict[Future[Outcome], tuple[str, Key]] = {}
    reused = 0
    # The table shows a value inside a system in the cases that leave it as it is, too.
    inside = dict.fromkeys(name for name in (*design.fixed, *design.factors) if "." in name)

    def collect(timeout_s: float) -> None:
        done = wait(running, timeout_s, FIRST_COMPLETED).done
        for future in sorted(done, key=Future.cancelled):  # a lost case raises, so it goes last
            name, key = running[future]
            records[name] = store.save(key, _outcome(future))
            del running[future]
            bar.update()

    try:
        for given in design:
            key = store.key(given)
            name = store.name(key["parameters"])
            if name in records or any(name == other for other, _ in running.values()):
                bar.update()  # the design has it twice
            elif (record := store.find(key)) and inside.keys() <= record.applied.keys():
                records[name] = record
                reused += 1
                bar.update()
            else:
                while len(running) >= pool.window():
                    collect(1.0)
                future = pool.submit(inside | given, key, str(store.out / "runs" / name))
                if inside and not (records or running):
                    _require_accepted(future)
                running[future] = name, key
        while running:
            collect(1.0)
    finally:
        collect(0)  # if the sweep is stopped, the cases that have ended are kept
    return reused


def _require_accepted(first: Future[Outcome]) -> None:
    """Only the notebook knows its system, so the first case runs alone to check the names."""
    wait([first])
    if (failure := _outcome(first).failure) and failure.kind == InputError.__name__:
        raise InputError(f"The first case was refused, so no other was run. {failure.message}")


def _outcome(future: Future[Outcome]) -> Outcome:
    if future.cancelled():
        raise ConnectionError(LOST)
    if error := future.exception():
        return Outcome(failure=Failure(type(error).__name__, str(error)))
    return future.result()
