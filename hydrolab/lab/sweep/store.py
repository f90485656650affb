"""A sweep's folder: who may write to it, and which of its cases can be trusted."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from hydrolab._errors import InputError
from hydrolab._files import digest, write_json, write_text
from hydrolab.lab import folders, run
from hydrolab.lab.catalog import Notebook
from hydrolab.lab.sweep.case import Outcome

FORMAT, FORMAT_VERSION = "hydrolab-sweep", 1
MARKER, _LOCK = "sweep.json", ".sweep.lock"
HEAD = {"format": FORMAT, "format_version": FORMAT_VERSION}

Key = dict[str, Any]


@dataclass(frozen=True)
class Record:
    """What a case gave. ``folder`` is its run folder below the sweep's, if it has one."""

    results: dict[str, Any] = field(default_factory=dict)
    basis: str = "printed"
    notices: list[str] = field(default_factory=list)
    error: str = ""
    folder: str = ""


def require_usable(out: Path, force: bool) -> None:
    """Refuse a folder that is neither empty nor a sweep's."""
    ours = folders.read_marker(out, MARKER, FORMAT, FORMAT_VERSION) is not None
    folders.require_usable(out, ours=ours or (out.is_dir() and (out / _LOCK).exists()), force=force)


@contextmanager
def locked(out: Path) -> Iterator[None]:
    """Hold the folder. The system drops the lock when the process ends, however it ends."""
    out.mkdir(parents=True, exist_ok=True)
    lock = FileLock(out / _LOCK)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"Another sweep is writing to {out}. Wait for it, or choose another folder."
        ) from None
    try:
        if not folders.read_marker(out, MARKER, FORMAT, FORMAT_VERSION):
            write_json(out / MARKER, HEAD)
        for partial in (*out.glob(".*.partial"), *out.glob("cases/.*.partial")):
            partial.unlink()
        yield
    finally:
        lock.release()


def _record(files: Mapping[str, bytes], folder: str) -> Record:
    try:
        results = json.loads(files.get("results.json", b"{}"))
        about = json.loads(files.get("report.json", b"{}"))
        if not isinstance(results, dict) or not isinstance(about, dict):
            raise ValueError("it must map names to values")
    except ValueError as error:
        return Record(error=f"ValueError: results.json cannot be read: {error}", folder=folder)
    return Record(results, about.get("basis", "printed"), about.get("notices", []), folder=folder)


class Store:
    """Cases by name. A full run is ``runs/<name>/``, and results alone are ``cases/<name>.json``.

    The name is a hash of the parameters, so a case is found again in any design that has it.
    """

    def __init__(self, out: Path, notebook: Notebook, results_only: bool) -> None:
        self.out, self._notebook, self._results_only = out, notebook, results_only
        self._sources = run.source_hashes(notebook)
        self._hashes: dict[Path, tuple[tuple[int, int, int], str]] = {}

    def _hash(self, path: Path) -> str:
        """An input is read again only if it is touched while the sweep runs."""
        stat = path.stat()
        state = (stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns)
        if path not in self._hashes or self._hashes[path][0] != state:
            self._hashes[path] = state, folders.file_hash(path)
        return self._hashes[path][1]

    def key(self, given: Mapping[str, Any]) -> Key:
        """The case's ``run.fingerprint``."""
        values = run.with_defaults(self._notebook, given)
        inputs = run.input_hashes(self._notebook, values, self.out, self._hash)
        hashes = {**self._sources, "inputs": inputs}
        return {"parameters": values, "versions": run.versions(), "hashes": hashes}

    @staticmethod
    def name(values: Mapping[str, Any]) -> str:
        """The name of the case with these values of all the parameters."""
        return digest(sorted(values.items()))[:16]

    def find(self, key: Key) -> Record | None:
        """The finished case with this key, unless it failed or its files have changed since."""
        name = self.name(key["parameters"])
        folder = self.out / "runs" / name
        if run.is_reusable(folder, key):
            paths = (folder / "results.json", folder / "report.json")
            files = {path.name: path.read_bytes() for path in paths if path.is_file()}
            return _record(files, "" if self._results_only else f"runs/{name}")
        if self._results_only:
            saved = folders.read_marker(self.out / "cases", f"{name}.json", FORMAT, FORMAT_VERSION)
            if saved and saved.get("check") == digest([key, saved.get("record")]):
                return Record(**saved["record"])
        return None

    def save(self, key: Key, outcome: Outcome) -> Record:
        """Keep what a case gave, in one step."""
        name = self.name(key["parameters"])
        folder = "" if self._results_only else f"runs/{name}"
        record = Record(error=outcome.error, folder=folder)
        if not outcome.error:
            record = _record(outcome.files, folder)
        try:
            steady = self.key(key["parameters"]) == key
        except InputError:
            steady = False
        if not steady:  # we cannot say which content it read, so it must never be reused
            key = key | {"hashes": {**self._sources, "inputs": "changed during the run"}}
        if not self._results_only:
            with folders.staging(self.out / "runs") as staged:
                for file, content in outcome.files.items():
                    (staged / file).parent.mkdir(parents=True, exist_ok=True)
                    (staged / file).write_bytes(content)
                (self.out / "runs").mkdir(exist_ok=True)
                run.store_run(staged, self.out / folder, self._notebook.name, key, record.error)
        elif not record.error:
            check = digest([key, vars(record)])
            saved = {**HEAD, **key, "record": vars(record), "check": check}
            write_text(self.out / "cases" / f"{name}.json", json.dumps(saved) + "\n")
        return record
