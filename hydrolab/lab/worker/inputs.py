"""Taking a case's input files to a worker that does not share our disk."""

import shutil
from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

from hydrolab._files import write_bytes
from hydrolab._reading import split_sheet
from hydrolab.lab.fingerprint import code_hash, input_files, versions


@dataclass(frozen=True)
class Parcel:
    """The file or folder that a parameter names. A lone file has the name ``""`` in ``files``.

    ``place`` is its path if that stays below the current folder, and otherwise its last part.
    """

    parameter: str  # "name", or "name[2]" in a list
    hash: str
    place: str
    below: bool
    files: dict[str, bytes] = field(repr=False)
    sheet: str | None = None  # of a workbook that is named as FILE#SHEET


def pack(parameter: str, named: str, content_hash: str, out: Path) -> Parcel:
    """Read the file, or all of the folder, that a parameter's value names."""
    path, sheet = split_sheet(named)
    below = not path.anchor and ".." not in path.parts
    files = {"": path} if path.is_file() else input_files(path, out)
    content = {name: each.read_bytes() for name, each in files.items()}
    place = path.as_posix() if below else path.name.replace("..", "parent")
    return Parcel(parameter, content_hash, place, below, content, sheet)


def unpack(
    parcels: Iterable[Parcel], given: Mapping[str, Any], scratch: Path, done: dict[Path, str]
) -> dict[str, Any]:
    """Write what ``done`` lacks, and return the values with which the notebook finds it all.

    A relative path is rebuilt under ``scratch/work``, where the notebook runs, so that text which
    names a file only by chance keeps its value. Any other path is replaced.
    """
    moved = deepcopy(dict(given))
    for parcel in parcels:
        root = scratch / "work" if parcel.below else scratch / "inputs" / parcel.hash[:16]
        target = root / PurePosixPath(parcel.place)
        if done.get(target) != parcel.hash:
            if "" not in parcel.files:
                if target != root:
                    shutil.rmtree(target, ignore_errors=True)
                target.mkdir(parents=True, exist_ok=True)
            for name, content in parcel.files.items():
                write_bytes(target / name, content)
            done[target] = parcel.hash
        if not parcel.below:
            name, _, index = parcel.parameter.rstrip("]").partition("[")
            named = f"{target}#{parcel.sheet}" if parcel.sheet else str(target)
            if index:
                moved[name][int(index)] = named
            else:
                moved[name] = named
    return moved


def software() -> dict[str, str]:
    """What must be the same on a worker for its results to be ours."""
    python = versions()["python"].rpartition(".")[0]
    return versions() | {"python": python, "hydrolab code": code_hash()[:12]}


def difference(wanted: Mapping[str, str]) -> str:
    """How the software here differs from ``wanted``, in words. Empty if it does not."""
    here = software()
    return "; ".join(
        f"{name} {here.get(name, 'missing')} where the sweep has {version}"
        for name, version in wanted.items()
        if here.get(name) != version
    )
