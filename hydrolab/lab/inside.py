"""Values inside files, such as ``cascade.wan.area_km2``: checked here, and set in the notebook."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from hydrolab._reading import reading_options
from hydrolab.lab.catalog import Notebook

if TYPE_CHECKING:
    from hydrolab.datasets.changes import Original


def as_variables(given: Mapping[str, Any]) -> dict[str, Any]:
    """What a notebook is given: its parameters, and any names with dots in one mapping."""
    changes = {name: value for name, value in given.items() if "." in name}
    plain = {name: value for name, value in given.items() if name not in changes}
    return plain | ({"system_changes": changes} if changes else {})


class Originals:
    """The systems whose values some cases change. Each is read once, and only if one does."""

    def __init__(self, notebook: Notebook) -> None:
        self._notebook = notebook
        self._read: dict[tuple[str, str], Original] = {}
        self._checked: set[str] = set()

    def _original(self, kind: str, values: Mapping[str, Any]) -> "Original":
        from hydrolab.datasets.changes import Original, system_of_paper  # slow to import

        declared = self._notebook.parameters.get(kind)
        file = values.get(kind) if declared and declared.kind in ("Path", "str") else None
        path = self._notebook.path  # a copy of a paper's notebook keeps its folder's name
        if own := system_of_paper(f"{path.parent.name}/{path.stem}", values):
            return Original(kind, {}, own)
        # Records bring the built-in cascade's true lake with them.
        key = kind, repr([file, bool(values.get("records")), reading_options(values)])
        if key not in self._read:
            self._read[key] = Original(kind, {**values, kind: file})
        return self._read[key]

    def check(self, values: Mapping[str, Any]) -> None:
        """Refuse an unknown name, or a system that cannot be. ``values`` has every parameter."""
        for kind in self._notebook.systems:
            changes = {name: v for name, v in values.items() if name.startswith(f"{kind}.")}
            if changes and (case := repr([values.get(kind), changes])) not in self._checked:
                self._original(kind, values).changed(changes)
                self._checked.add(case)

    def value(self, name: str, values: Mapping[str, Any]) -> Any:
        """What the file or the built-in system has under this name, as JSON can hold it."""
        value = self._original(name.partition(".")[0], values).value(name)
        return None if value == float("inf") else value
