"""All that a run's results depend on, and whether a finished run can stand for a new one."""

import hashlib
import json
import os
import platform
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from hydrolab import __version__, _paths
from hydrolab._errors import InputError
from hydrolab._figure_options import FigureOptions
from hydrolab._files import UNFINISHED, digest, file_hash, files_under
from hydrolab._folders import OutputFolder
from hydrolab._reading import split_sheet
from hydrolab.lab import watch
from hydrolab.lab.catalog import Notebook, notebook_names
from hydrolab.lab.inside import RECORDED

Key = dict[str, Any]
_OUR_FILES = (*RECORDED, "notebook.ipynb", "failed.ipynb", "index.html")


def _text_hash(path: Path) -> str:
    """The same in a checkout with Windows's line ends."""
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


def code_hash() -> str:
    """One hash of the package's source, its data files, and what it puts on a run's page."""
    files = {p.relative_to(_paths.PACKAGE).as_posix(): p for p in _paths.PACKAGE.rglob("*.py")}
    files = {name: path for name, path in files.items() if not name.startswith("_content/")}
    for folder in (_paths.DATA, _paths.DOCS / "diagrams", _paths.PACKAGE / "lab/templates"):
        files |= {f"{folder.name}/{name}": path for name, path in files_under(folder).items()}
    return digest({name: _text_hash(files[name]) for name in sorted(files)})


@cache
def versions() -> dict[str, str]:
    """Versions of Python, this package and the libraries that compute its results."""
    found = {"hydrolab": __version__, "python": platform.python_version()}
    for library in watch.LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            found[library] = metadata.version(library)
    return found


def input_paths(values: Mapping[str, Any]) -> dict[str, str]:
    """The values that name a file, a sheet of one or a folder, by parameter."""
    found = {}
    for name, value in values.items():
        for index, each in enumerate(value if isinstance(value, list) else [value]):
            with suppress(OSError, ValueError):  # text that cannot be a path
                if isinstance(each, str) and each and split_sheet(each)[0].exists():
                    found[f"{name}[{index}]" if isinstance(value, list) else name] = each
    return found


def named_inputs(values: Mapping[str, Any]) -> list[Path]:
    """The files and folders that the values name."""
    return [split_sheet(named)[0] for named in input_paths(values).values()]


def input_files(folder: Path, out: Path) -> dict[str, Path]:
    """The files that a reader finds in a folder, without the output that may lie inside it."""
    files: dict[str, Path] = {}
    seen = {out.resolve()}
    for parent, folders, names in os.walk(folder, followlinks=True):
        if (place := Path(parent).resolve()) in seen or UNFINISHED in parent:
            folders.clear()
            continue
        seen.add(place)
        folders.sort()
        paths = (Path(parent, name) for name in sorted(names))
        files |= {path.relative_to(folder).as_posix(): path for path in paths if path.is_file()}
    return files


def _input_hash(path: Path) -> str:
    """A file is read again only if it has been touched."""
    stat = path.stat()
    return _hash_at(path.absolute(), stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns)


@cache
def _hash_at(path: Path, *_state: int) -> str:
    return file_hash(path)


def input_hashes(notebook: Notebook, values: Mapping[str, Any], out: Path) -> dict[str, str]:
    """A hash of each file and folder that the values name, by parameter."""
    inputs = {}
    for name, named in input_paths(values).items():
        path = split_sheet(named)[0]
        is_path = notebook.parameter(name.partition("[")[0]).kind == "Path"
        is_out = path.resolve() == out.resolve()
        if is_path and is_out:
            raise InputError(f"Parameter {name}: {path} is an input. Write to another folder.")
        by_chance = not is_path and (is_out or Path.cwd().is_relative_to(path.resolve()))
        try:
            if path.is_file():
                inputs[name] = _input_hash(path)
            elif path.is_dir() and not by_chance:
                files = input_files(path, out)
                inputs[name] = digest({each: _input_hash(files[each]) for each in files})
            elif is_path:
                raise InputError(f"Parameter {name}: {path} is not a regular file or a folder.")
        except OSError as error:
            raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from None
    return inputs


def source_hashes(notebook: Notebook) -> dict[str, str]:
    """Hashes of the package and the notebook, and of the notebooks and variables that it names."""
    hashes = {"notebook": _text_hash(notebook.path), "code": code_hash()}
    text = notebook.path.read_text(encoding="utf-8-sig")
    for name in notebook_names():
        if name in text:
            hashes[name] = _text_hash(_paths.NOTEBOOKS / f"{name}.py")
    if "environ" in text or "getenv" in text:
        quoted = set(re.findall(r"(?<=[\"'])\w+(?=\\?[\"'])", text)) & os.environ.keys()
        hashes["environment"] = digest({name: os.environ[name] for name in sorted(quoted)})
    return hashes


def with_defaults(notebook: Notebook, given: Mapping[str, Any]) -> dict[str, Any]:
    """The value of every parameter but ``out``, in JSON's types."""
    defaults = {name: each.default for name, each in notebook.parameters.items() if name != "out"}
    return json.loads(json.dumps(defaults | dict(given), default=repr))


def fingerprint(
    notebook: Notebook,
    given: Mapping[str, Any],
    out: Path,
    figures: FigureOptions | None = None,
    sources: Mapping[str, str] | None = None,
) -> Key:
    """What a run depends on, as far as is known before it. ``sources`` saves hashing them again."""
    values = with_defaults(notebook, given)
    hashes = {**(sources or source_hashes(notebook)), "inputs": input_hashes(notebook, values, out)}
    saving = asdict(figures) if figures and figures != FigureOptions() else None
    return {"parameters": values, "versions": versions(), "hashes": hashes, "figures": saving}


def also_read(notebook: Notebook, key: Key, out: Path, log: bytes) -> watch.Read:
    """What else a run that has just ended read. Ours read only the files that they are given."""
    with suppress(InputError):
        if input_hashes(notebook, key["parameters"], out) == key["hashes"]["inputs"]:
            return watch.what_was_read(log, notebook.path) if notebook.is_own else {}
    return None  # an input changed during the run, so we cannot say which content it read


def is_product(name: str) -> bool:
    """Whether a run's file is one that its notebook wrote for further use, such as a plant."""
    return "/" not in name and name not in _OUR_FILES


def is_reusable(out: Path, key: Mapping[str, Any]) -> bool:
    """Whether ``out`` holds a whole, good run with this fingerprint. Its products may be edited."""
    folder = OutputFolder(out, "run")
    record = folder.read()
    if record.get("status") != "ok" or any(record.get(k) != key[k] for k in key):
        return False
    whole = all((out / name).is_file() for name in record.get("files", {}))
    intact = whole and all(map(is_product, folder.edited()))
    return intact and watch.is_unchanged(record.get("also_read", {}))
