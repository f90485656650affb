"""What a lesson shows beside its results: computed sentences, diagrams and sliders."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from textwrap import dedent

import matplotlib.pyplot as plt
from IPython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure

from hydrolab._files import data_address
from hydrolab._paths import diagram_file

__all__ = ["Slider", "diagram", "explore", "say"]

#: A saved notebook has no sliders, and JupyterLab would show an error in their place.
_WHEN_REOPENED = """<i class="sliders">If you see no sliders, run this cell again.</i>
<style>.jp-OutputArea:has(.sliders) .jp-OutputArea-output.jupyter-widgets { display: none }
</style>"""


@dataclass(frozen=True)
class Slider:
    """A value that the reader can move. ``label`` names it, with its unit."""

    label: str
    value: float
    low: float
    high: float
    step: float


def say(text: str) -> None:
    r"""Show Markdown. With an f-string, a sentence's numbers are those of the run that is read.

    As in a Markdown cell, ``$x$`` is maths and ``\$`` is money.
    """
    text = dedent(text).strip()
    display({"text/markdown": text, "text/plain": text}, raw=True)


def diagram(name: str) -> None:
    """Show one of the manual's diagrams, such as ``"hamann2015-pool"``, wherever the lesson is."""
    drawing = diagram_file(name).read_text(encoding="utf-8")
    # JupyterLab shows no SVG in a notebook that is not yet trusted, unless it is inside an image.
    address = data_address(drawing.encode(), "image/svg+xml")
    image = f'<img src="{address}" alt="Diagram {name}">'
    forms = {"image/svg+xml": drawing, "text/html": image, "text/plain": f"<Diagram {name}>"}
    display(forms, raw=True)


def explore(draw: Callable[..., Figure], **sliders: Slider) -> None:
    """Call ``draw`` with the sliders' values, and again whenever the reader moves one.

    With nobody at the notebook, as under papermill, it shows one picture of the first values.
    """
    if os.environ.get("HYDROLAB_RESULTS_ONLY"):
        return

    def picture(values: Mapping[str, float]) -> Figure:
        plt.close(figure := draw(**values))
        return figure

    first = picture({name: slider.value for name, slider in sliders.items()})
    if not _has_a_reader():
        display(first)
        values = "; ".join(f"{slider.label} = {slider.value:g}" for slider in sliders.values())
        say(f"*Run this cell in JupyterLab for sliders. Here: {values}.*")
        return

    import ipywidgets  # slow to import, and a still picture does not need it

    controls = {}
    for name, slider in sliders.items():
        whole = isinstance(slider.step, int)
        decimals = len(f"{slider.step:f}".rstrip("0").partition(".")[2])
        controls[name] = (ipywidgets.IntSlider if whole else ipywidgets.FloatSlider)(
            description=slider.label,
            value=slider.value,
            min=slider.low,
            max=slider.high,
            step=slider.step,
            readout_format=f".{decimals}f",
            continuous_update=False,
            style={"description_width": "16em"},
            layout={"width": "36em", "max_width": "100%"},
        )
    display(ipywidgets.VBox(list(controls.values())))
    shown = display(first, display_id=True)  # an ordinary output, which a saved notebook keeps
    display({"text/html": _WHEN_REOPENED}, raw=True)

    def draw_again(_change: object) -> None:
        shown.update(picture({name: control.value for name, control in controls.items()}))

    for control in controls.values():
        control.observe(draw_again, "value")


def _has_a_reader() -> bool:
    """Programs that run a notebook tell the kernel that nobody can answer ``input()``."""
    request = getattr(get_ipython(), "parent_header", None) or {}
    return bool(request.get("content", {}).get("allow_stdin"))
