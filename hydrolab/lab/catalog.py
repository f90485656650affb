"""Finding notebooks, and what they take. Quick: it imports no notebook tool."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydrolab import _paths, _reading
from hydrolab._errors import InputError, unknown
from hydrolab.lab.cells import read_cells
from hydrolab.lab.parameters import Parameter, read_parameters, value_inside

_SYSTEM = re.compile(r"""with_changes\(\s*["'](\w+)["']""")


@dataclass(frozen=True)
class Notebook:
    """A percent-format ``.py`` file or an ``.ipynb`` file.

    ``systems`` are those whose values it lets a caller change, such as ``cascade``.
    """

    name: str
    path: Path
    title: str
    parameters: dict[str, Parameter]
    systems: tuple[str, ...] = ()

    @property
    def is_own(self) -> bool:
        """Whether it is the user's own, and not one that ships with the package."""
        return self.name.endswith((".py", ".ipynb"))

    def takes(self, name: str) -> bool:
        """Whether this is one of its parameters, or a value inside one of its systems."""
        system, dot, _ = name.partition(".")
        return system in self.systems if dot else name in self.parameters and name != "out"

    def parameter(self, name: str) -> Parameter:
        """A name's declaration. Whether a system has the name is known only once it is read."""
        if name == "out":
            raise InputError("Parameter out is the output folder: set it with --out.")
        system, dot, _ = name.partition(".")
        if self.takes(name):
            return value_inside(name) if dot else self.parameters[name]
        if dot and (self.systems or system in self.parameters):
            able = f"only inside {' and '.join(self.systems)}" if self.systems else "inside no file"
            raise InputError(f"Unknown parameter {name!r}. {self.name} changes values {able}.")
        raise unknown("parameter", name, filter(self.takes, self.parameters))

    def check(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The given values in their declared types, or an ``InputError`` that names the cause."""
        return {name: self.parameter(name).check(value) for name, value in given.items()}


def shipped() -> dict[str, Path]:
    """The source of each of our notebooks by its name, with the guides such as ``glossary``."""
    found = {f"{path.parent.name}/{path.stem}": path for path in _paths.NOTEBOOKS.glob("*/*.py")}
    return found | {path.stem: path for path in _paths.NOTEBOOKS.glob("*.py")}


def notebook_names() -> list[str]:
    """Names of the notebooks that ship with the package, such as ``studies/production_cost``."""
    return sorted(name for name in shipped() if "/" in name)


def list_notebooks() -> list[Notebook]:
    """Every notebook that ships with the package."""
    return [_read(name, _paths.NOTEBOOKS / f"{name}.py") for name in notebook_names()]


def find_notebook(name: str | Path) -> Notebook:
    """A notebook of ours by its name, or the user's own by its path. A lesson needs no number."""
    unnumbered = {re.sub(r"/\d+_", "/", each): each for each in notebook_names()}
    name = unnumbered.get(str(name), str(name))
    if name in unnumbered.values():
        return _read(name, _paths.NOTEBOOKS / f"{name}.py")
    path = Path(name)
    if path.suffix in (".py", ".ipynb"):
        if not path.is_file():
            raise InputError(f"No such notebook file: {name}")
        return _read(name, path.resolve())
    if path.is_file():
        raise InputError(f"{name} is not a notebook: it must end in .ipynb or .py.")
    raise unknown("notebook", name, notebook_names())


def _read(name: str, path: Path) -> Notebook:
    try:
        cells = read_cells(path)
        declared = next((cell.source for cell in cells if "parameters" in cell.tags), "")
        parameters = read_parameters(declared)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"{name} cannot be read as a notebook: {error}") from None
    prose = "\n".join(cell.source for cell in cells if cell.kind == "markdown")
    code = "\n".join(cell.source for cell in cells if cell.kind == "code")
    heading = re.search(r"(?m)^# +(.+)$", prose)
    if re.search(r"\breading_options\(", code):
        shared = read_parameters(_reading.PARAMETERS)
        parameters |= {each: shared[each] for each in shared if each not in parameters}
    systems = tuple(dict.fromkeys(_SYSTEM.findall(code)))
    return Notebook(name, path, heading[1].strip() if heading else path.stem, parameters, systems)
