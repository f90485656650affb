"""A run for each notebook's page: one that exists if it is up to date, else a new one."""

import shutil
import threading
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from hydrolab._errors import InputError, unknown
from hydrolab._files import files_under
from hydrolab._folders import OutputFolder
from hydrolab.lab.catalog import Notebook, list_notebooks, notebook_names
from hydrolab.lab.run import (
    Run,
    fingerprint,
    is_reusable,
    read_run,
    run_notebook,
)
from hydrolab.lab.threads import side_by_side

#: The folder within the site that keeps its runs. No page links to it.
KEPT = ".runs"


@dataclass(frozen=True)
class Shown:
    """What a notebook's page rests on. There is no run if it is ``absent``."""

    notebook: Notebook
    state: Literal["executed", "reused", "outdated", "absent", "failed"]
    run: Run | None = None


def _is_run(name: str) -> bool:
    return not name.startswith("assignments/")  # their outputs would give the answers away


def select(names: Sequence[str] | None) -> set[str]:
    """The notebooks in the named folders, and those named singly. ``None`` means all."""
    groups: dict[str, list[str]] = {}
    for name in filter(_is_run, notebook_names()):
        groups.setdefault(name.partition("/")[0], []).append(name)
    groups |= {name: [name] for members in groups.values() for name in members}
    for name in names or ():
        if name not in groups:
            raise unknown("paper or notebook", name, groups)
    return {each for name in (groups if names is None else names) for each in groups[name]}


def _record(folder: Path) -> dict[str, Any]:
    return OutputFolder(folder, "run").read()


def _is_current(folder: Path, notebook: Notebook, given: dict[str, Any]) -> bool:
    """Unless records are given, a run on any records will do, wherever they are by now."""
    key, record = fingerprint(notebook, given, folder), _record(folder)
    if not given and (records := record.get("parameters", {}).get("records")):
        key["parameters"]["records"] = records
        key["hashes"]["inputs"]["records"] = record["hashes"]["inputs"].get("records")
    return is_reusable(folder, key)


def _copy(folder: Path, own: Path) -> None:
    copy = OutputFolder(own, "run")
    with copy.writing(force=True) as staged:
        shutil.copytree(folder, staged, dirs_exist_ok=True)
        copy.publish(staged, stale=files_under(own))


def collect(
    chosen: Collection[str],
    kept: Path,
    others: Path | None,
    records: str | Path | None,
    jobs: int | None,
    *,
    force: bool,
    progress: bool,
) -> dict[str, Shown]:
    """Every notebook but the assignments. Only the ``chosen`` are executed, into ``kept``."""
    stop = threading.Event()

    def show(notebook: Notebook) -> Shown:
        name, own = notebook.name, kept / notebook.name
        takes_records = "records" in notebook.parameters and not name.startswith("studies/")
        given = notebook.check({"records": records} if records and takes_records else {})
        places = [others / name, own] if others else [own]
        if not (force and name in chosen):
            for place in places:
                if _is_current(place, notebook, given):
                    if _record(place) != _record(own) or not _is_current(own, notebook, given):
                        _copy(place, own)
                    return Shown(notebook, "reused", read_run(own, reused=True))
        if name not in chosen:
            whole = [place for place in places if is_reusable(place, {})]
            if whole:
                return Shown(notebook, "outdated", read_run(whole[0]))
            return Shown(notebook, "absent")
        try:
            run = run_notebook(notebook, given, out=own, force=True, stop=stop)
        except InputError as error:
            run = Run(own, error=str(error))
        return Shown(notebook, "failed" if run.error else "executed", run)

    found = {each.name: each for each in list_notebooks() if _is_run(each.name)}
    unit = "notebook" if progress else None
    return side_by_side(lambda name: show(found[name]), found, stop, jobs, unit)
