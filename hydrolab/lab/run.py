"""One notebook, one set of parameters, one run folder."""

import hashlib
import json
import platform
import shutil
import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from hydrolab import __version__, _paths
from hydrolab._errors import InputError
from hydrolab._files import write_json
from hydrolab.lab import folders
from hydrolab.lab.catalog import Notebook, find_notebook

__all__ = ["Run", "read_run", "run_notebook"]

FORMAT, FORMAT_VERSION = "hydrolab-run", 1
_LIBRARIES = ("numpy", "scipy", "pandas", "matplotlib", "numba", "cvxpy", "piqp", "control")


@dataclass(frozen=True)
class Run:
    """What a run gave. ``error`` is empty unless it failed."""

    folder: Path
    results: dict[str, Any] = field(default_factory=dict)
    basis: str = "printed"
    figures: dict[str, dict[str, str]] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    error: str = ""
    reused: bool = False


def read_run(folder: str | Path, *, reused: bool = False) -> Run:
    """Open a run folder, or the ``out`` folder of a notebook that was run some other way."""
    folder = Path(folder)

    def read(name: str) -> dict[str, Any]:
        path = folder / name
        return json.loads(path.read_text(encoding="utf-8")) if path.is_file() else {}

    record = folders.read_marker(folder, "run.json", FORMAT, FORMAT_VERSION) or {}
    if not record and not (folder / "results.json").is_file():
        raise InputError(f"{folder} is not a run folder: it has no run.json or results.json.")
    about = {k: v for k, v in read("report.json").items() if k in ("basis", "figures", "notices")}
    return Run(folder, read("results.json"), **about, error=record.get("error", ""), reused=reused)


def _tree_hash(files: Mapping[str, Path]) -> str:
    hashes = {name: folders.file_hash(path) for name, path in files.items()}
    return hashlib.sha256(json.dumps(hashes).encode()).hexdigest()


def code_hash() -> str:
    """One hash of the package's source and its data files."""
    sources = sorted(_paths.PACKAGE.rglob("*.py"))
    code = {path.relative_to(_paths.PACKAGE).as_posix(): path for path in sources}
    code = {name: path for name, path in code.items() if not name.startswith("_content/")}
    return _tree_hash(code | folders.files_under(_paths.DATA))


@cache
def versions() -> dict[str, str]:
    """Versions of Python, this package and the libraries that compute its results."""
    found = {"hydrolab": __version__, "python": platform.python_version()}
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            found[library] = metadata.version(library)
    return found


def input_paths(values: Mapping[str, Any]) -> dict[str, Path]:
    """The files and folders that parameter values name, by parameter."""
    found = {}
    for name, value in values.items():
        for index, each in enumerate(value if isinstance(value, list) else [value]):
            with suppress(OSError, ValueError):  # text that cannot be a path
                if isinstance(each, str) and each and Path(each).exists():
                    found[f"{name}[{index}]" if isinstance(value, list) else name] = Path(each)
    return found


def fingerprint(notebook: Notebook, given: Mapping[str, Any], out: Path) -> dict[str, Any]:
    """All that a result depends on. A finished run with the same fingerprint can be reused."""
    defaults = {name: each.default for name, each in notebook.parameters.items() if name != "out"}
    values = json.loads(json.dumps(defaults | dict(given), default=repr))
    inputs = {}
    for name, path in input_paths(values).items():
        kind = notebook.parameters[name.partition("[")[0]].kind
        try:
            if path.is_file():
                inputs[name] = folders.file_hash(path)
            elif path.is_dir() and (
                kind == "Path" or not Path.cwd().is_relative_to(path.resolve())
            ):
                files = folders.files_under(path).items()
                outside = {k: v for k, v in files if not v.resolve().is_relative_to(out.resolve())}
                inputs[name] = _tree_hash(outside)
            elif kind == "Path":
                raise InputError(f"Parameter {name}: {path} is not a regular file or a folder.")
        except OSError as error:
            raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from None
    hashes = {"notebook": folders.file_hash(notebook.path), "code": code_hash(), "inputs": inputs}
    return {"parameters": values, "versions": versions(), "hashes": hashes}


def _intact(out: Path, record: Mapping[str, Any]) -> bool:
    files = record.get("files", {}).items()
    return all((out / name).is_file() and folders.file_hash(out / name) == h for name, h in files)


def run_notebook(
    notebook: str | Path | Notebook,
    parameters: Mapping[str, Any] | None = None,
    *,
    out: str | Path,
    force: bool = False,
    timeout_s: float | None = None,
    progress: bool = False,
    stop: threading.Event | None = None,
) -> Run:
    """Run a notebook into the folder ``out``, or reuse the same run if it is already there.

    Bad input raises ``InputError`` and writes nothing. Any other failure is returned in
    ``Run.error``; an earlier good run then stays, with the failed notebook beside it as
    ``failed.ipynb``. ``force`` runs again in any case, and accepts a folder that is not ours.
    """
    notebook = notebook if isinstance(notebook, Notebook) else find_notebook(notebook)
    given, out = notebook.check(parameters or {}), Path(out)
    earlier = folders.read_marker(out, "run.json", FORMAT, FORMAT_VERSION) or {}
    folders.require_usable(out, ours=bool(earlier), force=force)
    key = fingerprint(notebook, given, out)
    was_good = earlier.get("status") == "ok"
    if (
        was_good
        and not force
        and all(earlier.get(k) == key[k] for k in key)
        and _intact(out, earlier)
    ):
        return read_run(out, reused=True)

    from hydrolab.lab import kernel  # slow to import, and a reused run does not need it

    source = kernel.read_notebook(notebook.path)

    def prepared(folder: Path) -> Any:
        return kernel.with_parameters(
            source, given | ({"out": str(folder)} if "out" in notebook.parameters else {})
        )

    with folders.staging(out) as staged:
        node = prepared(staged)
        failure = kernel.execute(node, timeout_s=timeout_s, stop=stop, progress=progress)
        if failure and failure.kind == InputError.__name__:
            raise InputError(failure.message)
        shown = prepared(out)  # the saved notebook names the final folder, not the staging one
        node.metadata.papermill.parameters = shown.metadata.papermill.get("parameters", {})
        for cell, final in zip(node.cells, shown.cells, strict=True):
            cell.source = final.source
        error = f"{failure.kind}: {failure.message}" if failure else ""
        if failure and was_good:
            kernel.write_notebook(node, out / "failed.ipynb")
            return Run(out, error=error)
        if failure:  # partial results must not pass for whole ones
            shutil.rmtree(staged)
        staged.mkdir(exist_ok=True)
        kernel.write_notebook(node, staged / "notebook.ipynb")
        if not failure and not (staged / "results.json").exists():
            write_json(staged / "results.json", {})
        files = {name: folders.file_hash(p) for name, p in folders.files_under(staged).items()}
        head = {"format": FORMAT, "format_version": FORMAT_VERSION, "notebook": notebook.name}
        status = {"status": "failed" if failure else "ok", "error": error}
        write_json(staged / "run.json", head | status | key | {"files": files})
        stale = [*earlier.get("files", ()), "run.json", "failed.ipynb"] if earlier else []
        folders.publish(staged, out, stale=stale, marker="run.json")
    return Run(out, error=error) if failure else read_run(out)
