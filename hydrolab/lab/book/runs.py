"""A run for each notebook's page: one that exists if it is up to date, else a new one."""

import threading
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from hydrolab._errors import InputError, unknown
from hydrolab._files import copy_file, write_text
from hydrolab._folders import OutputFolder
from hydrolab.lab.catalog import Notebook, list_notebooks, notebook_names
from hydrolab.lab.fingerprint import fingerprint, is_reusable, with_defaults
from hydrolab.lab.pages import without_paths
from hydrolab.lab.run import Run, read_run, run_notebook
from hydrolab.lab.threads import side_by_side
from hydrolab.lab.variation import USUAL

#: The folder within the site that keeps its runs. No page links to it.
KEPT = ".runs"
_TEXT = (".csv", ".ipynb", ".json", ".toml")


@dataclass(frozen=True)
class Shown:
    """What a notebook's page rests on. There is no run if it is ``absent``."""

    notebook: Notebook
    state: Literal["executed", "reused", "outdated", "absent", "failed"]
    run: Run | None = None

    @property
    def on_records(self) -> bool:
        """Whether the run was given a folder of real records."""
        return bool(self.run and self.run.record.get("parameters", {}).get("records"))


def _is_run(name: str) -> bool:
    return not name.startswith("assignments/")  # their outputs would give the answers away


def select(names: Sequence[str] | None) -> set[str]:
    """The notebooks in the named folders, and those named singly. ``None`` means all."""
    folders = {name: name.partition("/")[0] for name in notebook_names() if _is_run(name)}
    known = dict.fromkeys([*folders.values(), *folders])
    for name in set(names or ()) - known.keys():
        raise unknown("paper or notebook", name, known)
    return {name for name in folders if names is None or name in names or folders[name] in names}


def _record(folder: Path) -> dict[str, Any]:
    return OutputFolder(folder, "run").read()


def _is_current(folder: Path, notebook: Notebook, given: dict[str, Any]) -> bool:
    """Records count by their content. Unless some are given, a run on any records will do."""
    key, record = fingerprint(notebook, given, folder), _record(folder)
    if records := record.get("parameters", {}).get("records"):
        key["parameters"]["records"] = records
        key["hashes"]["inputs"].setdefault("records", record["hashes"]["inputs"].get("records"))
    return is_reusable(folder, key)


def _is_usual(folder: Path, notebook: Notebook) -> bool:
    """Whether it holds a whole run that is no variation, whatever code made it."""
    values, usual = _record(folder).get("parameters", {}), with_defaults(notebook, {})
    kept = (name for name in values if "." in name or (name in usual and name != "records"))
    return all(values[name] == usual.get(name) for name in kept) and is_reusable(folder, {})


def _keep(folder: Path, own: Path) -> Run:
    """Copy a whole run into the book's folder, which must name no path of this machine."""
    record, copy = _record(folder), OutputFolder(own, "run")
    if records := record["parameters"].get("records"):
        record["parameters"]["records"] = Path(records).name or "records"
    with copy.writing(force=True) as staged:
        for name in record["files"].keys() - {"failed.ipynb", "index.html"}:
            if name.endswith(_TEXT):
                write_text(staged / name, without_paths((folder / name).read_bytes().decode()))
            else:
                copy_file(folder / name, staged / name)
        copy.publish(staged, record, stale=["failed.ipynb"], merged=["failed.ipynb"])
    return read_run(own)


def collect(
    chosen: Collection[str],
    kept: Path,
    scratch: Path,
    others: Path | None,
    records: str | Path | None,
    jobs: int | None,
    *,
    force: bool,
    progress: bool,
) -> dict[str, Shown]:
    """Every notebook but the assignments. Only the ``chosen`` are executed, in ``scratch``."""
    stop = threading.Event()

    def show(notebook: Notebook) -> Shown:
        name, own = notebook.name, kept / notebook.name
        takes_records = "records" in notebook.parameters and not name.startswith("studies/")
        given = notebook.check({"records": records} if records and takes_records else {})
        places = [others / name, others / USUAL / name, own] if others else [own]
        for place in () if force and name in chosen else places:
            if _is_current(place, notebook, given):
                return Shown(notebook, "reused", _keep(place, own))
        if name not in chosen:
            for place in places:
                if _is_usual(place, notebook):
                    return Shown(notebook, "outdated", _keep(place, own))
            return Shown(notebook, "absent")
        try:
            error = run_notebook(notebook, given, out=scratch / name, stop=stop).error
        except InputError as refusal:
            error = str(refusal)
        if error:
            return Shown(notebook, "failed", Run(own, error=without_paths(error)))
        return Shown(notebook, "executed", _keep(scratch / name, own))

    found = {each.name: each for each in list_notebooks() if _is_run(each.name)}
    unit = "notebook" if progress else None
    return side_by_side(lambda name: show(found[name]), found, stop, jobs, unit)
