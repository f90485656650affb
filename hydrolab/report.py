"""How a notebook shows and saves its values, tables and figures."""

import math
import os
import re
from collections.abc import Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from hydrolab._files import write_csv, write_json
from hydrolab.plots._data import plotted_data

__all__ = ["Report"]

Basis = Literal["printed", "records", "stand-in"]


class Report:
    """Displays results, and writes them into the folder ``out`` if that is set.

    ``basis`` says what the run rests on: inputs ``printed`` in the paper, real ``records``, or a
    ``stand-in``, which marks every figure. It may be set later, once the inputs are read.

    In a results-only sweep ``results_only`` is true, and tables and figures are neither saved nor
    shown. A notebook may test it to skip work that only a figure needs.
    """

    def __init__(self, out: str | Path | None = None, basis: Basis = "printed") -> None:
        self.out = Path(out) if out else None
        self.basis = basis
        self.results_only = bool(os.environ.get("HYDROLAB_RESULTS_ONLY"))
        self._values: dict[str, Any] = {}
        self._figures: dict[str, dict[str, str]] = {}
        self._notices: list[str] = []
        self._save()

    def values(self, *, digits: int = 4, show: bool = True, **values: Any) -> None:
        """Add to ``results.json``, and print to ``digits`` significant figures.

        A value is a number, a mapping of names to values, or ``None``. True and false are stored
        as 1 and 0, and NaN as null.
        """
        self._values.update({name: _plain(name, value) for name, value in values.items()})
        self._save()
        if show:
            for name, value in values.items():
                print(f"{name} = {_rounded(value, digits)}")

    def notice(self, text: object) -> None:
        """Tell the user what was assumed or left out. ``hydrolab run`` prints notices too.

        A reader's ``notes``, a tuple of sentences, make one notice.
        """
        text = " ".join(text) if isinstance(text, tuple | list) else text
        self._notices.append(str(text))
        self._save()
        print(f"Notice: {text}")

    def table(self, label: str, frame: pd.DataFrame, *, digits: int = 4, rows: int = 30) -> None:
        """Save ``tables/<label>.csv`` in full, and show its first ``rows`` rows rounded.

        The index is kept unless it is a plain row count.
        """
        if self.results_only:
            return
        if self.out:
            _write_frame(self.out / "tables" / f"{_file_name(label)}.csv", frame)
        if rows:
            shown = frame.head(rows).astype(object).map(lambda cell: _rounded(cell, digits))
            with pd.option_context(
                *("display.max_columns", None, "display.max_rows", None, "display.width", 120),
                *("display.max_colwidth", None, "display.html.use_mathjax", False),
            ):
                display(shown)
            if len(frame) > rows:
                print(f"... and {len(frame) - rows:,} more rows")

    def figure(
        self,
        label: str,
        figure: Figure,
        title: str,
        *,
        data: pd.DataFrame | None = None,
        mark: str | None = None,
    ) -> None:
        """Title and show a figure, and save ``figures/<label>`` as PNG, SVG and CSV.

        ``label`` is the paper's (``"Figure 6.1"``), or a plain name for a figure of our own. The
        CSV holds what is plotted; pass ``data`` for maps, surfaces and named categories. ``mark``
        replaces the stand-in mark, for instance with ``"Simulation"``.
        """
        if self.results_only:
            plt.close(figure)
            return
        heading = f"{label}. {title}" if re.fullmatch(r"[A-Z]\w+ \S*\d\w?", label) else title
        figure.suptitle(heading, x=0.01, ha="left", fontsize=11, fontweight="bold", wrap=True)
        if mark is None:
            mark = "Stand-in data" if self.basis == "stand-in" else ""
        if mark:
            figure.text(1, 0, mark, ha="right", va="top", color="#B34700", fontstyle="italic")
        if self.out:
            stem = f"figures/{_file_name(label)}"
            _write_frame(self.out / f"{stem}.csv", plotted_data(figure) if data is None else data)
            figure.savefig(self.out / f"{stem}.png", dpi=130, bbox_inches="tight")
            figure.savefig(self.out / f"{stem}.svg", bbox_inches="tight", metadata={"Date": None})
            self._figures[label] = {"file": f"{stem}.png", "title": title}
            self._save()
        plt.show()
        plt.close(figure)

    def _save(self) -> None:
        if self.out:
            write_json(self.out / "results.json", self._values)
            about = {"basis": self.basis, "figures": self._figures, "notices": self._notices}
            write_json(self.out / "report.json", about)


def _file_name(label: str) -> str:
    return re.sub(r"[^\w.]+", "-", label.lower()).strip("-.")


def _plain(name: str, value: Any) -> Any:
    if isinstance(value, Mapping | pd.Series):
        return {str(key): _plain(name, each) for key, each in value.items()}
    if isinstance(value, Integral | np.bool_):
        return int(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else None
    if value is None:
        return None
    raise TypeError(f"Result {name} must be a number, a mapping or None, not {type(value)}.")


def _rounded(value: Any, digits: int) -> str:
    """Text that does not change with the last bits of a float. Whole units are never dropped."""
    if isinstance(value, Mapping | pd.Series):
        return "{" + ", ".join(f"{k}: {_rounded(v, digits)}" for k, v in value.items()) + "}"
    if isinstance(value, float | np.floating):
        value = float(value)
        if math.isnan(value):
            return "-"
        if abs(value) >= 10 ** (digits - 1):
            return f"{value:,.0f}"
        return f"{value:.{digits}g}" if abs(value) > 1e-9 else "0"
    return "-" if value is None else str(value)


def _write_frame(path: Path, frame: pd.DataFrame) -> None:
    counts_rows = frame.index.names == [None] and pd.api.types.is_integer_dtype(frame.index)
    flat = frame if counts_rows else frame.reset_index()
    header = [" ".join(map(str, c)).strip() if isinstance(c, tuple) else str(c) for c in flat]
    write_csv(path, header, flat.astype(object).where(flat.notna(), None).to_numpy().tolist())
