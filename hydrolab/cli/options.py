"""The group of commands, and the options that several of them share."""

import functools
import re
import shutil
import sys
import textwrap
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from hydrolab import InputError, __version__
from hydrolab._figure_options import FORMATS, MM_PER_INCH, FigureOptions

_MM_PER_UNIT = {"mm": 1.0, "cm": 10.0, "in": MM_PER_INCH}


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="hydrolab")
def hydrolab() -> None:
    """Reproduce five hydropower publications, and rerun their methods on your own files."""


out = click.option(
    "--out", required=True, type=click.Path(path_type=Path), metavar="DIR", help="Folder to write."
)
force = click.option(
    "--force", is_flag=True, help="Reuse nothing, and accept a folder with other or edited files."
)
jobs = click.option(
    "--jobs", type=click.IntRange(min=1), metavar="N", help="Runs at a time. Default: all cores."
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
records = click.option("--records", metavar="DIR", help="Real records in place of synthetic data.")


def _by_name(_context: Any, _option: Any, pairs: Sequence[tuple[str, str]]) -> dict[str, str]:
    values: dict[str, str] = {}
    for name, value in pairs:
        if values.setdefault(name, value) != value:
            raise InputError(f"Parameter {name} is given twice: {values[name]!r} and {value!r}.")
    return values


parameters = click.option(
    "-p",
    "--parameter",
    "parameters",
    nargs=2,
    multiple=True,
    callback=_by_name,
    metavar="NAME VALUE",
    help="Set a parameter. `hydrolab list NOTEBOOK` shows them.",
)


def _millimetres(width: str | None) -> float | None:
    if width is None:
        return None
    if not (found := re.fullmatch(r"(\d+\.?\d*) ?(mm|cm|in)", width.strip().lower())):
        raise InputError(
            f"--figure-width takes a length and its unit, such as 90mm or 3.5in, not {width!r}."
        )
    return round(float(found[1]) * _MM_PER_UNIT[found[2]], 3)


def figures(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags for figures. The command gets them as one argument, ``figures``."""

    @click.option(
        "--figure-format",
        type=click.Choice(FORMATS, case_sensitive=False),
        default=FigureOptions.format,
        help="Save figures in this format, beside PNG and SVG.",
    )
    @click.option("--figure-width", metavar="LENGTH", help="Such as 90mm, 8.5cm or 3.5in.")
    @click.option(
        "--figure-dpi", default=FigureOptions.dpi, metavar="N", help="Dots per inch. Default: 130."
    )
    @click.option("--no-titles", is_flag=True, help="Leave out the figures' titles.")
    @functools.wraps(command)
    def with_figures(
        figure_format: str, figure_width: str | None, figure_dpi: int, no_titles: bool, **rest: Any
    ) -> Any:
        chosen = FigureOptions(figure_format, _millimetres(figure_width), figure_dpi, not no_titles)
        return command(figures=chosen, **rest)

    return with_figures


def wrapped(text: str, margin: int = 0) -> str:
    """A paragraph that fits the terminal."""
    width, indent = min(shutil.get_terminal_size().columns, 110), " " * margin
    return textwrap.fill(text, width, initial_indent=indent, subsequent_indent=indent)


def on_terminal() -> bool:
    """Whether to show progress."""
    return sys.stderr.isatty()
