"""The unit and stores of Brosig 2013, and seeded stand-ins for its private records."""

from hydrolab.damage import Component, Conditions, FlowCell, Flywheel, Unit
from hydrolab.datasets._brosig_grid import (
    dam_names,
    dam_stand_ins,
    grid_stand_in,
    split_among_units,
)
from hydrolab.datasets._brosig_units import fleet_duty, unit_stand_ins
from hydrolab.datasets._read import read_csv, read_toml

__all__ = [
    "dam_names",
    "dam_stand_ins",
    "fleet_duty",
    "flow_cell",
    "flywheel",
    "grid_stand_in",
    "split_among_units",
    "unit",
    "unit_stand_ins",
]


def unit(rating_mw: float = 135.0) -> Unit:
    """A unit with Table 3.4's 15 components, at assumed costs."""
    costs = {c["name"]: c["cost"] for c in read_toml("brosig2013", "components")["component"]}
    rows = read_csv("brosig2013", "table_3_4").itertuples(index=False)
    parts = (Component(name, Conditions(*rates), costs[name]) for name, *rates in rows)
    return Unit(rating_mw, tuple(parts))


def flow_cell() -> FlowCell:
    """Table 6.1's zinc/bromine battery."""
    return FlowCell(**read_toml("brosig2013", "table_6_1")["flow_cell"])


def flywheel() -> Flywheel:
    """Table 6.1's flywheel."""
    return Flywheel(**read_toml("brosig2013", "table_6_1")["flywheel"])
