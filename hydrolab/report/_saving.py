"""Saving a figure at a given size, with its text as text."""

import io
from collections.abc import Iterable
from itertools import combinations
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from hydrolab._figure_options import MM_PER_INCH

_MARGIN_IN = 0.1
#: In a narrow figure 10-point labels become 7-point, and if need be, step by step, 5-point.
_USUAL_SCALE, _LEAST_SCALE, _STEP = 0.7, 0.5, 0.9
_TEXT_AS_TEXT: dict[Any, Any] = {"svg.fonttype": "none", "pdf.fonttype": 42}
#: No dates, so that the same figure gives the same bytes.
_SETTINGS: dict[str, dict[str, Any]] = {
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
    "tiff": {"pil_kwargs": {"compression": "tiff_lzw"}},
}


def lay_out(figure: Figure, width_mm: float | None) -> tuple[Bbox, bool]:
    """Arrange the figure once for all its files.

    Returns the part to save, in inches, and whether the labels fit. That part is wider than
    ``width_mm`` only if it would otherwise cut one off.
    """
    fits = _resize(figure, width_mm / MM_PER_INCH) if width_mm else True
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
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
    """Text shrinks less than the width does, and then only as far as it must to fit."""
    ratio = width_in / figure.get_figwidth()
    scale = min(1.0, max(_USUAL_SCALE, ratio**0.5))
    figure.set_size_inches(width_in, figure.get_figheight() * max(scale, ratio))
    for line in set(figure.findobj(Line2D)):
        line.set(linewidth=scale * line.get_linewidth(), markersize=scale * line.get_markersize())
    _scale_text(figure, scale)
    while not (fits := _labels_fit(figure)) and scale * _STEP >= _LEAST_SCALE:
        _scale_text(figure, _STEP)
        scale *= _STEP
    return fits


def _scale_text(figure: Figure, factor: float) -> None:
    for text in set(figure.findobj(Text)):
        text.set_fontsize(factor * float(text.get_fontsize()))


def _labels_fit(figure: Figure) -> bool:
    """Whether all is within the width, and no panel's labels or title run into another's."""
    figure.draw_without_rendering()
    labels = (
        text for axes in figure.axes for text in (axes.title, axes.xaxis.label, axes.yaxis.label)
    )
    boxes = [text.get_window_extent() for text in labels if text.get_text() and text.get_visible()]
    collide = any(one.overlaps(other) for one, other in combinations(boxes, 2))
    return not collide and figure.get_tightbbox().width <= figure.get_figwidth()


def render(figure: Figure, box: Bbox, formats: Iterable[str], dpi: float) -> dict[str, bytes]:
    """The content of a file in each format."""
    files = {}
    with mpl.rc_context(_TEXT_AS_TEXT):
        for kind in formats:
            file = io.BytesIO()
            figure.savefig(file, format=kind, dpi=dpi, bbox_inches=box, **_SETTINGS.get(kind, {}))
            files[kind] = file.getvalue()
    return files
