"""A file of values for one generating unit, in place of those of Starrett's."""

from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Literal

from hydrolab import InputError
from hydrolab._toml import Number, Text, keys_of, toml_file
from hydrolab.dfig import Dfig, Machine, SpeedLoop
from hydrolab.governor import GateGovernor, SpeedGovernor, UnitFit
from hydrolab.records._write import Remarked, write_toml
from hydrolab.turbine import SurgeTank, Waterway

__all__ = ["UnitFile", "read_unit", "write_unit"]

#: Stands in a file in place of a value that a fit could not determine.
UNDETERMINED = "undetermined"


def _numbers(*kinds: Any) -> list[str]:
    found = [each.name for kind in kinds for each in fields(kind) if each.type is float]
    return [name for name in found if name != "nominal_hz"]  # which is the grid's


#: The keys that shape the turbine's hill, where no measured chart is given.
HILL = ["no_load_flow_pu", "peak_efficiency", "peak_q_ed", "speed_curvature", "flow_curvature"]
#: Each table of the file, with its keys.
TABLES = {
    "waterway": _numbers(Waterway, SurgeTank),
    "turbine": [*HILL, "runner", "choking", "outlet_radius", "swirl_free_q_ed"],
    "governor": ["set_point_pu", "feedback", *_numbers(GateGovernor, SpeedGovernor)],
    "generator": _numbers(SpeedLoop, Dfig, Machine),
}
_TABLE_OF = {key: table for table, keys in TABLES.items() for key in keys}
_KINDS: dict[str, Any] = dict.fromkeys(_TABLE_OF, Number | Literal["undetermined"])
_KINDS |= {"runner": Literal["hill", "euler"], "feedback": Literal["power", "gate", "undetermined"]}


@dataclass(frozen=True)
class UnitFile:
    """The ``values`` that a file gives, by key, and why its fit was poor, if it was."""

    values: dict[str, Any] = field(default_factory=dict)
    poor_fit: str = ""

    def determined(self) -> dict[str, Any]:
        """The values, for ``starrett2016.unit``. If any is undetermined, it is asked for."""
        if needed := [key for key, value in self.values.items() if value == UNDETERMINED]:
            names = ", ".join(f"hydro_unit.{_TABLE_OF[key]}.{key}" for key in needed)
            choices = ' The feedback is "power" or "gate".' if "feedback" in needed else ""
            raise InputError(
                f"The fit of this unit could not determine {names}. Give each with -p, or write it "
                f"in the unit's file.{choices}"
            )
        return self.values


def read_unit(path: str | Path) -> UnitFile:
    """Read a file with any of the tables ``waterway``, ``turbine``, ``governor``, ``generator``."""
    kinds = {table: keys_of(**{key: _KINDS[key] for key in keys}) for table, keys in TABLES.items()}
    with toml_file(path, keys_of(poor_fit=Text, **kinds)) as file:
        if not (tables := file.given()):
            raise InputError(f"It needs at least one of the tables {', '.join(TABLES)}.")
    poor_fit = tables.pop("poor_fit", "")
    return UnitFile({k: v for each in tables.values() for k, v in each.items()}, poor_fit)


def write_unit(fit: UnitFit, path: str | Path, comment: str = "") -> None:
    """Write a fitted unit, with each value's standard error beside it."""
    values: dict[str, Any] = {"feedback": fit.feedback}
    for key, (value, error) in fit.estimates.items():
        values[key] = Remarked(value, f"standard error {error:.2g}")
    values["flow_curvature"] = Remarked(0.0, "as in HYG3, whose law was fitted")
    values |= dict.fromkeys(fit.undetermined, UNDETERMINED)
    tables = {table: {key: values.get(key) for key in keys} for table, keys in TABLES.items()}
    write_toml(path, {"poor_fit": " ".join(fit.doubts) or None, **tables}, comment, digits=4)
