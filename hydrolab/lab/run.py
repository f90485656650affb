"""One notebook, one set of parameters, one run folder."""

import logging
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hydrolab._errors import InputError
from hydrolab._figure_options import FigureOptions
from hydrolab._files import read_json, write_json
from hydrolab._folders import OutputFolder
from hydrolab.lab import watch
from hydrolab.lab.catalog import Notebook, find_notebook
from hydrolab.lab.fingerprint import (
    Key,
    also_read,
    fingerprint,
    is_product,
    is_reusable,
    named_inputs,
)
from hydrolab.lab.inside import APPLIED

__all__ = ["Run", "read_run", "run_notebook"]

_REPORTED = ("basis", "figures", "notices", "main", "answer", "labels")


@dataclass(frozen=True)
class Run:
    """What a run gave. ``error`` is empty unless it failed.

    ``answer`` is the notebook's own answer in words, ``main`` names its main results, and
    ``labels`` has the words for them. ``record`` is the content of ``run.json``, if it has one.
    """

    folder: Path
    results: dict[str, Any] = field(default_factory=dict)
    basis: str = "printed"
    figures: dict[str, dict[str, Any]] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    error: str = ""
    reused: bool = False
    main: list[str] = field(default_factory=list)
    answer: str = ""
    labels: dict[str, str] = field(default_factory=dict)
    record: dict[str, Any] = field(default_factory=dict, repr=False)


def read_run(folder: str | Path, *, reused: bool = False) -> Run:
    """Open a run folder, or the ``out`` folder of a notebook that was run some other way."""
    folder = Path(folder)
    record = OutputFolder(folder, "run").read()
    if not record and not (folder / "results.json").is_file():
        raise InputError(f"{folder} is not a run folder: it has no run.json or results.json.")
    results, report = read_json(folder / "results.json"), read_json(folder / "report.json")
    told = {name: report[name] for name in _REPORTED if name in report}
    return Run(folder, results, **told, error=record.get("error", ""), reused=reused, record=record)


def store_run(
    staged: Path, folder: OutputFolder, notebook: Notebook, key: Key, error: str, out: Path
) -> None:
    """Make ``staged`` the run folder. A failure does not replace an earlier good run.

    ``out`` is the folder of the whole command, for which ``key`` was made.
    """
    earlier, log = folder.read(), staged / watch.LOG
    inputs = [notebook.path, *named_inputs(key["parameters"])]
    read = also_read(notebook, key, out, log.read_bytes() if log.exists() else b"")
    log.unlink(missing_ok=True)
    if error and earlier.get("status") == "ok":
        if (staged / "notebook.ipynb").exists():  # or else the process was lost with it
            (staged / "notebook.ipynb").rename(staged / "failed.ipynb")
            folder.publish(staged, earlier, inputs=inputs, adding=True)
        return
    applied = read_json(staged / APPLIED)
    labels = {name: notebook.parameter(name).label for name in key["parameters"]}
    about = {
        "notebook": notebook.name,
        "status": "failed" if error else "ok",
        "error": error,
        **key,
        "replaced": {name: each["old"] for name, each in applied.items()},
        "labels": labels | {name: each["label"] for name, each in applied.items()},
        "also_read": read,
    }
    if not error and not (staged / "results.json").exists():
        write_json(staged / "results.json", {})
    if not error and not (staged / "index.html").exists():  # a notebook may write its own
        from hydrolab.lab.run_page import write_run_page  # a reused run does not need it

        write_run_page(staged, notebook, about)
    folder.publish(staged, about, inputs=inputs, stale=["failed.ipynb"] if earlier else [])


def run_notebook(
    notebook: str | Path | Notebook,
    parameters: Mapping[str, Any] | None = None,
    *,
    out: str | Path,
    force: bool = False,
    timeout_s: float | None = None,
    progress: bool = False,
    stop: threading.Event | None = None,
    figures: FigureOptions | None = None,
) -> Run:
    """Run a notebook into the folder ``out``, or reuse the same run if it is already there.

    Bad input raises ``InputError`` and writes nothing. Any other failure is returned in
    ``Run.error``; an earlier good run then stays, with the failed notebook beside it as
    ``failed.ipynb``. ``force`` runs again in any case. It accepts a folder that is not ours, or
    in which a product such as ``plant.toml`` has been edited, and keeps that as a copy.
    ``figures`` says how the figures are saved.
    """
    notebook = notebook if isinstance(notebook, Notebook) else find_notebook(notebook)
    given, out = notebook.check(parameters or {}), Path(out)
    folder = OutputFolder(out, "run")
    key = fingerprint(notebook, given, out, figures)

    def values(place: Path) -> dict[str, Any]:
        return given | ({"out": str(place)} if "out" in notebook.parameters else {})

    with folder.writing(force=force) as staged:
        inputs = [path.resolve() for path in named_inputs(key["parameters"])]
        edited = [out / name for name in folder.edited() if is_product(name) and not force]
        if not force and is_reusable(out, key):
            for path in edited:
                logging.getLogger("hydrolab").warning("Your edits to %s stay.", path)
            return read_run(out, reused=True)
        if at_risk := [path for path in edited if path.resolve() not in inputs]:
            raise InputError(
                f"{at_risk[0]} has been edited, and this run would replace it. Choose another "
                "folder, or pass --force to keep your version as a copy beside the new files."
            )

        # This is slow to import, and a reused run does not need it.
        from hydrolab.lab.kernel import execute_into, read_notebook

        source = read_notebook(notebook.path)
        options = {"timeout_s": timeout_s, "stop": stop, "progress": progress, "figures": figures}
        first = watch.first_cell(staged) if notebook.is_own else ""
        failure = execute_into(staged, source, values(staged), values(out), first, **options)
        message = failure.message.replace(str(staged), str(out)) if failure else ""
        if failure and failure.kind == InputError.__name__:
            raise InputError(message)
        error = f"{failure.kind}: {message}" if failure else ""
        store_run(staged, folder, notebook, key, error, out)
        return Run(out, error=error) if failure else read_run(out)
