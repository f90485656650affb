"""Values inside systems, such as ``cascade.wan.area_km2``, which ``with_changes`` sets."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hydrolab._errors import InputError
from hydrolab._files import read_json
from hydrolab.lab.cells import Failure

#: The file of a run in which ``with_changes`` records what it set, and what that replaced.
APPLIED = "applied_changes.json"
#: All the files in which a notebook records what it did.
RECORDED = ("results.json", "report.json", APPLIED)


def as_variables(given: Mapping[str, Any], folder: Path | None = None) -> dict[str, Any]:
    """What a notebook is given: its parameters, and any names with dots in one mapping.

    With a ``folder``, the notebook records there which of those it applied.
    """
    changes = {name: value for name, value in given.items() if "." in name}
    variables = {name: value for name, value in given.items() if name not in changes}
    if changes:
        variables["system_changes"] = changes
    if changes and folder:
        variables["system_changes_log"] = str(folder / APPLIED)
    return variables


def never_applied(given: Mapping[str, Any], folder: Path) -> Failure | None:
    """The failure of a notebook that came to its end without applying a change."""
    applied = read_json(folder / APPLIED)
    for name, value in given.items():
        if "." in name and value is not None and name not in applied:
            call = f'with_changes("{name.partition(".")[0]}", ...)'
            message = (
                f"{name} was never applied: with these values, the notebook never runs {call}."
            )
            return Failure(InputError.__name__, message)
    return None
