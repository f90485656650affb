"""A notebook's cells, read without the notebook libraries, which are slow to import."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydrolab._errors import InputError

_MARKER = re.compile(r"(?m)^# ?%%(?= |$)(.*)$")


@dataclass(frozen=True)
class Cell:
    """``kind`` is ``code``, ``markdown`` or ``raw``."""

    kind: str
    source: str
    tags: list[str]


@dataclass(frozen=True)
class Failure:
    """Why a notebook stopped. ``kind`` is the exception's name, ``Timeout`` or ``KernelDied``."""

    kind: str
    message: str


DIED = Failure("KernelDied", "The kernel died. It may have run out of memory.")


def _from_json(cell: dict[str, Any]) -> Cell:
    tags = cell.get("metadata", {}).get("tags", [])
    return Cell(cell["cell_type"], "".join(cell["source"]), tags)


def read_cells(path: Path) -> list[Cell]:
    """The cells of an ``.ipynb`` file, or of a ``.py`` file in the percent format."""
    text = path.read_text(encoding="utf-8-sig")
    if path.suffix == ".ipynb":
        return list(map(_from_json, json.loads(text)["cells"]))
    head, *pieces = _MARKER.split(text)
    cells = [Cell("code", head, [])]
    for marker, body in zip(pieces[::2], pieces[1::2], strict=True):
        tags = re.findall(r"[\"']([^\"']+)[\"']", marker.partition("tags")[2])
        if "[markdown]" in marker:
            cells.append(Cell("markdown", re.sub(r"(?m)^# ?", "", body), tags))
        else:
            cells.append(Cell("code", body, tags))
    return cells


def parse_notebook(path: Path) -> Any:
    """The whole notebook, as jupytext reads it. This is the slow way."""
    import jupytext

    try:
        text = path.read_text(encoding="utf-8-sig")
        return jupytext.reads(text, fmt="ipynb" if path.suffix == ".ipynb" else "py:percent")
    except Exception as error:
        raise InputError(f"{path} cannot be read as a notebook: {error}") from None


def code_to_run(path: Path, *, is_own: bool) -> list[Cell]:
    """The code cells that a full run executes.

    Our notebooks are plain Python. The user's own may hide magics in comments, as jupytext knows.
    """
    needs_jupytext = is_own and path.suffix == ".py"
    cells = map(_from_json, parse_notebook(path).cells) if needs_jupytext else read_cells(path)
    return [c for c in cells if c.kind == "code" and "injected-parameters" not in c.tags]
