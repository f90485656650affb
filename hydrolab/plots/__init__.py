"""One style for every figure. Plots that a paper's notebooks share are in ``plots.<paper>``."""

import logging
from typing import Any

import matplotlib.pyplot as plt
from cycler import cycler
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

__all__ = ["COLOURS", "subplots"]

#: Okabe and Ito's colour-blind-safe palette.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")

#: For users' names in Chinese, Japanese or Korean, where the machine has one of these.
_FALLBACK_FONTS = (
    *("Noto Sans CJK JP", "WenQuanYi Micro Hei", "WenQuanYi Zen Hei"),
    *("Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS"),
)
logging.getLogger("matplotlib.font_manager").addFilter(  # they lack a bold face, and would say so
    lambda record: not any(font in record.getMessage() for font in _FALLBACK_FONTS)
)

_STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.formatter.limits": (-4, 7),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10,
    "date.converter": "concise",
    "figure.dpi": 100,
    "font.family": ["sans-serif", *sorted({*_FALLBACK_FONTS} & {*fontManager.get_font_names()})],
    "font.size": 10,
    "grid.color": "#E6E6E6",
    "image.cmap": "viridis",
    "legend.edgecolor": "none",
    "legend.fontsize": 9,
    "legend.framealpha": 0.85,
    "lines.linewidth": 1.5,
    "svg.hashsalt": "hydrolab",
}


def subplots(
    rows: int = 1, columns: int = 1, *, height: float | None = None, **options: Any
) -> tuple[Figure, Any]:
    """``pyplot.subplots`` in the project's style: 8 inches wide and ``height`` inches high."""
    plt.rcParams.update(_STYLE)
    size = (8.0, height or 2.4 + 1.6 * rows)
    return plt.subplots(rows, columns, figsize=size, layout="constrained", **options)
