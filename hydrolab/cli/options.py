"""Options that several commands share."""

import sys
from collections.abc import Sequence
from pathlib import Path

import click

from hydrolab import InputError

out = click.option(
    "--out", required=True, type=click.Path(path_type=Path), metavar="DIR", help="Folder to write."
)
force = click.option(
    "--force", is_flag=True, help="Reuse nothing, and accept a folder that has other files in it."
)
jobs = click.option(
    "--jobs", type=click.IntRange(min=1), metavar="N", help="Runs at a time. Default: all cores."
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
parameters = click.option(
    "-p",
    "--parameter",
    "pairs",
    nargs=2,
    multiple=True,
    metavar="NAME VALUE",
    help="Set a parameter. `hydrolab list NOTEBOOK` shows them.",
)


def parameter_values(pairs: Sequence[tuple[str, str]]) -> dict[str, str]:
    """The ``-p`` pairs by name."""
    values: dict[str, str] = {}
    for name, value in pairs:
        if values.setdefault(name, value) != value:
            raise InputError(f"Parameter {name} is given twice: {values[name]!r} and {value!r}.")
    return values


def on_terminal() -> bool:
    """Whether to show progress."""
    return sys.stderr.isatty()
