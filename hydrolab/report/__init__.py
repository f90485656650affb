"""How a notebook shows and saves its values, tables and figures."""

import base64
import math
import os
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from pathlib import Path
from textwrap import fill
from typing import Any, Literal

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure

from hydrolab._figure_options import FigureOptions
from hydrolab._files import write_bytes, write_csv, write_json
from hydrolab._notes import joined, summary
from hydrolab._numbers import rounded
from hydrolab._words import BASES, file_stem, heading, is_numbered
from hydrolab.lesson import say
from hydrolab.report._data import panels, plotted_data
from hydrolab.report._saving import lay_out, render

__all__ = ["FigureOptions", "Report", "rounded"]

Basis = Literal["printed", "records", "stand-in"]
_STAND_IN = "Stand-in data"
_SHOWN_PX = (700, 1400)  # a saved PNG of a width between these also serves the notebook


class Report:
    """Displays results, and writes them into the folder ``out`` if that is set.

    ``basis`` says what the run rests on: inputs ``printed`` in the paper, real ``records``, or a
    ``stand-in``, which marks every figure. It may be set later, once the inputs are read.

    ``main`` names the few results that answer the notebook's question, and may map each to a label
    such as ``"Total cost ($)"``. The pages of a run, a sweep and a comparison lead with them.
    ``figures`` says how figures are saved; by default, as the command that runs the notebook asks.

    In a results-only sweep ``results_only`` is true, and tables and figures are neither saved nor
    shown. A notebook may test it to skip work that only a figure needs.
    """

    def __init__(
        self,
        out: str | Path | None = None,
        basis: Basis = "printed",
        *,
        main: Sequence[str] | Mapping[str, str] = (),
        figures: FigureOptions | None = None,
    ) -> None:
        self.out = Path(out) if out else None
        self.basis = basis
        self.main = [main] if isinstance(main, str) else list(main)
        self._labels = dict(main) if isinstance(main, Mapping) else {}
        self._answer = ""
        self._options = figures or FigureOptions.from_environment()
        self.results_only = bool(os.environ.get("HYDROLAB_RESULTS_ONLY"))
        self._values: dict[str, Any] = {}
        self._figures: dict[str, dict[str, Any]] = {}
        self._notices: list[str] = []
        self._cleaning: list[tuple[str, str]] = []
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
                print(f"{name} = {_as_text(value, digits)}")

    def answer(self, text: str) -> None:
        """State the answer in a sentence or two of plain text, with its units and its baseline.

        The terminal and the run's page open with it.
        """
        self._answer = " ".join(text.split())
        self._save()
        print(fill(self._answer, width=100))

    def notice(self, text: object) -> None:
        """Tell the user what was assumed or left out. ``hydrolab run`` prints notices too.

        A reader's ``notes``, a tuple of sentences, make one notice. If much was cleaned, that
        becomes one sentence, and the details go to the table ``cleaning``.
        """
        text = note = joined(text if isinstance(text, tuple | list) else [text])
        if len(note) - len(note.rest) > 300:
            self._cleaning += note.findings
            self.table("cleaning", pd.DataFrame(self._cleaning, columns=["series", "done"]), rows=0)
            text = f"{note.rest} {summary(note.findings)} See tables/cleaning.csv.".strip()
        self._notices.append(str(text))
        self._save()
        print(f"Notice: {text}")

    def table(
        self,
        label: str,
        frame: pd.DataFrame,
        *,
        digits: int = 4,
        rows: int = 30,
        caption: str = "",
        headers: Mapping[str, str] | None = None,
    ) -> None:
        """Save ``tables/<label>.csv`` in full, and show its first ``rows`` rows rounded.

        The index is kept unless it is a plain row count. ``caption`` is Markdown to show above
        the table. ``headers`` gives words to show in place of the names of columns, rows and the
        index, while the file keeps the names.
        """
        if self.results_only:
            return
        file = f"tables/{file_stem(label)}.csv"
        if self.out:
            _write_frame(self.out / file, frame)
        if rows:
            shown = frame.head(rows).astype(object).map(lambda cell: _as_text(cell, digits))
            if headers:
                words = dict(headers)
                shown = shown.rename(index=words, columns=words)
                shown = shown.rename_axis(index=words, columns=words)
            if caption:
                say(f"**{label}.** {caption}" if is_numbered(label) else caption)
            with pd.option_context(
                *("display.max_columns", None, "display.max_rows", None, "display.width", 120),
                *("display.max_colwidth", None, "display.html.use_mathjax", False),
            ):
                about = _for_the_page(file, "" if caption else label)
                display(shown, metadata=about if self.out else None)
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
        CSV holds what is plotted, and in ``rests_on`` whether it is real. Pass ``data`` for maps,
        surfaces, named categories and anything that is clipped or drawn as a band. ``mark``
        replaces the stand-in mark, for instance with ``"Simulation"``.
        """
        if self.results_only:
            plt.close(figure)
            return
        caption = heading(label, title)
        if self._options.titles:
            figure.suptitle(caption, x=0.01, ha="left", fontsize=11, fontweight="bold", wrap=True)
        if mark is None:
            mark = _STAND_IN if self.basis == "stand-in" else ""
        if mark:
            figure.text(0.995, 0, mark, ha="right", va="top", color="#B34700", fontstyle="italic")
        if not self.out:
            plt.show()
            plt.close(figure)
            return
        stem = f"figures/{file_stem(label)}"
        points = plotted_data(figure) if data is None else data
        _write_frame(self.out / f"{stem}.csv", points.assign(rests_on=self._rests_on(mark)))
        picture = self._save_figure(figure, self.out, stem)
        about = {"file": f"{stem}.png", "title": title, "mark": mark, "panels": panels(figure)}
        self._figures[label] = about
        self._save()
        if get_ipython() and "inline" in plt.get_backend():  # drawing it again would be slow
            content = {"image/png": base64.b64encode(picture).decode(), "text/plain": repr(figure)}
            display(content, raw=True, metadata=_for_the_page(f"{stem}.png", caption))
        else:
            plt.show()
        plt.close(figure)

    def _rests_on(self, mark: str) -> str:
        """Whether a figure's data are real, for a reader who has only its CSV file."""
        if mark:
            return "synthetic data (a stand-in)" if mark == _STAND_IN else mark
        return f"a run on {BASES['records' if self.basis == 'records' else 'printed']}"

    def _save_figure(self, figure: Figure, out: Path, stem: str) -> bytes:
        """Save it in each format. Returns a PNG of a size that suits a screen."""
        options = self._options
        box, fits = lay_out(figure, options.width_mm)
        for kind in dict.fromkeys(["png", "svg", options.format]):
            write_bytes(out / f"{stem}.{kind}", render(figure, box, kind, options.dpi))
        if not fits:
            self.notice(f"The labels of {stem} need more width than {options.width_mm:g} mm.")
        if _SHOWN_PX[0] <= box.width * options.dpi <= _SHOWN_PX[1]:
            return (out / f"{stem}.png").read_bytes()
        return render(figure, box, "png", dpi=sum(_SHOWN_PX) / 2 / box.width)

    def _save(self) -> None:
        if self.out:
            write_json(self.out / "results.json", self._values)
            about = {"basis": self.basis, "figures": self._figures, "notices": self._notices}
            leading = {"answer": self._answer, "main": self.main, "labels": self._labels}
            write_json(self.out / "report.json", about | leading)


def _for_the_page(file: str, caption: str) -> dict[str, Any]:
    """An output's metadata, by which the run's page knows it for this file."""
    return {"hydrolab": {"file": file, "caption": caption}}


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


def _as_text(value: Any, digits: int) -> str:
    """Text that does not change with the last bits of a float."""
    if isinstance(value, Mapping | pd.Series):
        return "{" + ", ".join(f"{k}: {_as_text(v, digits)}" for k, v in value.items()) + "}"
    if isinstance(value, float | np.floating):
        return "-" if math.isnan(value) else rounded(float(value), digits)
    return "-" if value is None else str(value)


def _write_frame(path: Path, frame: pd.DataFrame) -> None:
    counts_rows = frame.index.names == [None] and pd.api.types.is_integer_dtype(frame.index)
    flat = frame if counts_rows else frame.reset_index()
    header = [" ".join(map(str, c)).strip() if isinstance(c, tuple) else str(c) for c in flat]
    write_csv(path, header, flat.astype(object).where(flat.notna(), None).to_numpy().tolist())
