"""How a run saves its figures. Quick: it imports no plotting library."""

import json
import os
from dataclasses import asdict, dataclass

from hydrolab._errors import InputError, unknown

FORMATS = ("png", "svg", "pdf", "tiff")
MM_PER_INCH = 25.4

_VARIABLE = "HYDROLAB_FIGURES"
_WIDTH_MM, _DPI = (50, 500), (50, 1200)


@dataclass(frozen=True)
class FigureOptions:
    """Figures as a journal asks for them.

    Parameters
    ----------
    format
        ``pdf`` or ``tiff`` adds a file of that kind to the PNG and SVG, which are always saved.
    width_mm
        The width of every saved figure. By default it is as drawn, about 200 mm.
    dpi
        Dots per inch of PNG and TIFF files, and of any image inside an SVG or PDF.
    titles
        Whether a figure has its title. The mark for synthetic data stays in any case.
    """

    format: str = "png"
    width_mm: float | None = None
    dpi: int = 130
    titles: bool = True

    def __post_init__(self) -> None:
        if self.format not in FORMATS:
            raise unknown("figure format", str(self.format), FORMATS)
        if self.width_mm is not None and not _WIDTH_MM[0] <= self.width_mm <= _WIDTH_MM[1]:
            least, most = _WIDTH_MM
            raise InputError(f"A figure is {least} to {most} mm wide, not {self.width_mm:g}.")
        if not _DPI[0] <= self.dpi <= _DPI[1]:
            raise InputError(f"A figure has {_DPI[0]} to {_DPI[1]} dots per inch, not {self.dpi}.")

    def as_environment(self) -> dict[str, str]:
        """This is how the options reach a notebook's kernel, with no parameter of its own."""
        return {_VARIABLE: json.dumps(asdict(self))}

    @classmethod
    def from_environment(cls) -> "FigureOptions":
        """The options of the run that started this process, or else the defaults."""
        return cls(**json.loads(os.environ.get(_VARIABLE, "{}")))
