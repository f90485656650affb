"""Saving a figure at a given size, with its text as text."""

import io
import re
from itertools import combinations
from textwrap import fill
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from hydrolab._figure_options import MM_PER_INCH

_MARGIN_IN = 0.1
#: In a narrow figure text shrinks to 7 points. Only labels that still collide go on towards 5.
_USUAL_SCALE, _USUAL_PT, _SMALLER_PT = 0.7, 7.0, (6.3, 5.6, 5.0)
_TEXT_AS_TEXT: dict[Any, Any] = {"svg.fonttype": "none", "pdf.fonttype": 42}
#: A figure that has any layout engine, even "none", is drawn twice for each file.
_NO_ENGINE: dict[Any, Any] = {"figure.autolayout": False, "figure.constrained_layout.use": False}
#: No dates, so that the same figure gives the same bytes.
_SETTINGS: dict[str, dict[str, Any]] = {
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
    "tiff": {"pil_kwargs": {"compression": "tiff_lzw"}},
}


@mpl.rc_context(_NO_ENGINE)
def lay_out(figure: Figure, width_mm: float | None) -> tuple[Bbox, bool]:
    """Arrange the figure once for all its files.

    Returns the part to save, in inches, and whether the labels fit. That part is wider than
    ``width_mm`` only if it would otherwise cut one off.
    """
    fits = _resize(figure, width_mm / MM_PER_INCH) if width_mm else True
    if any(axes.name == "3d" for axes in figure.axes):  # only drawing places their labels
        figure.draw_without_rendering()
    elif engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)
    for legend in figure.legends:  # or it moves to the edge of the saved part, over the mark
        anchor = legend.get_bbox_to_anchor().transformed(figure.transFigure.inverted())
        legend.set_bbox_to_anchor(anchor, figure.transFigure)
    drawn = figure.get_tightbbox()
    box = drawn.padded(_MARGIN_IN)
    if width_mm:
        width = max(figure.get_figwidth(), drawn.width)
        box = Bbox.from_bounds((drawn.x0 + drawn.x1 - width) / 2, box.y0, width, box.height)
    return box, fits


def _resize(figure: Figure, width_in: float) -> bool:
    """Text shrinks less than the width does. What is then too wide is broken into lines."""
    ratio = width_in / figure.get_figwidth()
    scale = min(1.0, max(_USUAL_SCALE, ratio**0.5))
    figure.set_size_inches(width_in, figure.get_figheight() * max(scale, ratio))
    for line in set(figure.findobj(Line2D)):
        line.set(linewidth=scale * line.get_linewidth(), markersize=scale * line.get_markersize())
    for text in set(figure.findobj(Text)):
        size = float(text.get_fontsize())
        text.set_fontsize(max(scale * size, min(size, _USUAL_PT)))
    for legend in figure.findobj(Legend):
        _narrow(legend, figure)
    figure.draw_without_rendering()
    for axes in figure.axes:
        for text in (axes.title, axes.xaxis.label):
            _wrap(text, text.get_window_extent().width / axes.bbox.width)
        label = axes.yaxis.label
        _wrap(label, label.get_window_extent().height / (1.1 * axes.bbox.height))
    for size in _SMALLER_PT:
        if _labels_fit(figure):
            return True
        for text in figure.findobj(Text):
            text.set_fontsize(min(size, float(text.get_fontsize())))
    return _labels_fit(figure)


def _wrap(text: Text, too_long: float) -> None:
    """Break a text that is so many times too long. An equation is never broken."""
    if too_long > 1 and not re.search(r"\$.+\$", words := text.get_text()):
        longest = max(map(len, words.splitlines()))
        text.set_text(fill(words, max(8, int(longest / too_long)), break_long_words=False))


def _narrow(legend: Legend, figure: Figure) -> None:
    """Make a legend that is too wide again with fewer columns, and give it the height it needs."""
    panel, before = legend.axes, legend.get_window_extent()
    room = 0.85 * panel.bbox.width if panel else figure.bbox.width
    if before.width <= room:
        return
    handles: list[Any] = legend.legend_handles
    labels = [text.get_text() for text in legend.texts]
    size, title = float(legend.texts[0].get_fontsize()), legend.get_title().get_text()
    style: dict[str, Any] = {"fontsize": size, "title": title, "title_fontsize": size}
    style["loc"] = "best" if panel else "outside lower center"
    for columns in range(min(len(labels), 4), 0, -1):
        legend.remove()
        legend = (panel or figure).legend(handles, labels, ncols=columns, **style)
        if legend.get_window_extent().width <= room:
            break
    for text in legend.texts:
        _wrap(text, text.get_window_extent().width / (room - 4 * size * figure.dpi / 72))
    taller = legend.get_window_extent().height - before.height
    figure.set_figheight(figure.get_figheight() + max(0, taller) / figure.dpi)


def _labels_fit(figure: Figure) -> bool:
    """Whether all is within the width, and no panel's labels or title run into another's."""
    figure.draw_without_rendering()
    labels = (
        text for axes in figure.axes for text in (axes.title, axes.xaxis.label, axes.yaxis.label)
    )
    boxes = [text.get_window_extent() for text in labels if text.get_text() and text.get_visible()]
    collide = any(one.overlaps(other) for one, other in combinations(boxes, 2))
    return not collide and figure.get_tightbbox().width <= figure.get_figwidth()


@mpl.rc_context(_NO_ENGINE | _TEXT_AS_TEXT)
def render(figure: Figure, box: Bbox, kind: str, dpi: float) -> bytes:
    """The content of a file in this format."""
    file = io.BytesIO()
    figure.savefig(file, format=kind, dpi=dpi, bbox_inches=box, **_SETTINGS.get(kind, {}))
    return file.getvalue()
