"""The names in a notebook's run folder that programs may rely on, and the file that pins them."""

import csv
from pathlib import Path

from hydrolab.lab.run import read_run
from hydrolab.lab.sweep.table import flatten

_PINS = Path(__file__).resolve().parent.parent / "tests" / "result_names"


def written(folder: Path) -> set[str]:
    """Each result as a sweep names it, each figure, and each column of each table."""
    run = read_run(folder)
    names = {name for name, _ in flatten(run.results)}
    names |= {about["file"] for about in run.figures.values()}
    for table in folder.glob("tables/*.csv"):
        with table.open(encoding="utf-8", newline="") as file:
            names |= {f"tables/{table.name} [{column}]" for column in next(csv.reader(file))}
    return names


def pinned(notebook: str) -> set[str]:
    """The names that are promised for a notebook such as ``studies/unit_wear``."""
    path = _PINS / f"{notebook}.txt"
    return set(path.read_text(encoding="utf-8").splitlines()) if path.exists() else set()


def pin(notebook: str, folder: Path) -> None:
    """Add a run's names. None is ever taken out, so the test fails if one is lost."""
    path, names = _PINS / f"{notebook}.txt", sorted(pinned(notebook) | written(folder))
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(f"{name}\n" for name in names), encoding="utf-8")
