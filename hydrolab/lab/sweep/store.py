"""A sweep's folder: where its cases are kept, and which of them can be trusted."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hydrolab._files import digest, write_bytes, write_text
from hydrolab._folders import OutputFolder
from hydrolab.lab import watch
from hydrolab.lab.catalog import Notebook
from hydrolab.lab.fingerprint import Key, also_read, fingerprint, is_reusable, source_hashes
from hydrolab.lab.inside import RECORDED
from hydrolab.lab.run import store_run
from hydrolab.lab.worker.case import Outcome


@dataclass(frozen=True)
class Record:
    """What a case gave. ``folder`` is its run folder below the sweep's, if it has one."""

    results: dict[str, Any] = field(default_factory=dict)
    basis: str = "printed"
    notices: list[str] = field(default_factory=list)
    error: str = ""
    folder: str = ""
    main: list[str] = field(default_factory=list)
    answer: str = ""
    labels: dict[str, str] = field(default_factory=dict)
    applied: dict[str, dict[str, Any]] = field(default_factory=dict)


def _record(files: Mapping[str, bytes], folder: str) -> Record:
    try:
        results, about, applied = (json.loads(files.get(name, b"{}")) for name in RECORDED)
        if not isinstance(results, dict) or not isinstance(about, dict):
            raise ValueError("it must map names to values")
    except ValueError as error:
        return Record(error=f"ValueError: results.json cannot be read: {error}", folder=folder)
    told = {k: about[k] for k in ("basis", "notices", "main", "answer", "labels") if k in about}
    return Record(results, **told, folder=folder, applied=applied)


class Store:
    """Cases by name. A full run is ``runs/<name>/``, and results alone are ``cases/<name>.json``.

    The name is a hash of the parameters, so a case is found again in any design that has it. With
    ``force``, none is.
    """

    def __init__(self, out: Path, notebook: Notebook, results_only: bool, force: bool) -> None:
        self.out, self.folder, self._notebook = out, OutputFolder(out, "sweep"), notebook
        self._results_only, self._force = results_only, force
        self._sources = source_hashes(notebook)

    def key(self, given: Mapping[str, Any]) -> Key:
        """All that the case with these values rests on. ``InputError`` for an unreadable input."""
        return fingerprint(self._notebook, given, self.out, sources=self._sources)

    def begin(self) -> None:
        """Claim the folder, and clear the half-written files of a sweep that was killed."""
        if not self.folder.read():
            self.folder.mark()
        for partial in (*self.out.glob(".*.partial"), *self.out.glob("cases/.*.partial")):
            partial.unlink()

    @staticmethod
    def name(values: Mapping[str, Any]) -> str:
        """The name of the case with these values of all the parameters."""
        return digest(sorted(values.items()))[:16]

    def find(self, key: Key) -> Record | None:
        """The finished case with this key, unless it failed or its files have changed since."""
        if self._force:
            return None
        name = self.name(key["parameters"])
        folder = self.out / "runs" / name
        if is_reusable(folder, key):
            files = {n: (folder / n).read_bytes() for n in RECORDED if (folder / n).is_file()}
            return _record(files, "" if self._results_only else f"runs/{name}")
        if self._results_only:
            saved = self.folder.read(f"cases/{name}.json")
            read = saved.get("also_read")
            whole = saved.get("check") == digest([key, saved.get("record"), read])
            if whole and watch.is_unchanged(read):
                return Record(**saved["record"])
        return None

    def save(self, key: Key, outcome: Outcome) -> Record:
        """Keep what a case gave, in one step."""
        name = self.name(key["parameters"])
        folder = "" if self._results_only else f"runs/{name}"
        if outcome.failure:  # a notebook's message may be of any length, and no valid Unicode
            error = f"{outcome.failure.kind}: {outcome.failure.message}"[:2000]
            record = Record(error=error.encode(errors="backslashreplace").decode(), folder=folder)
        else:
            record = _record(outcome.files, folder)
        if not self._results_only:
            case = OutputFolder(self.out / folder, "run")
            with case.writing(force=True) as staged:
                for file, content in outcome.files.items():
                    write_bytes(staged / file, content)
                store_run(staged, case, self._notebook, key, record.error, self.out)
        elif not record.error:
            read = also_read(self._notebook, key, self.out, outcome.files.get(watch.LOG, b""))
            saved = {**self.folder.head, **key, "record": vars(record), "also_read": read}
            saved["check"] = digest([key, vars(record), read])
            write_text(self.out / "cases" / f"{name}.json", json.dumps(saved) + "\n")
        return record
