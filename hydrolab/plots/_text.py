"""Labels and legends."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure


def literal(name: object) -> str:
    """Text that is never taken for mathematics."""
    return str(name).replace("$", r"\$")


def legend_below(figure: Figure, axes: Axes, columns: int = 4) -> None:
    """One panel's legend, under the whole figure."""
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=columns)
