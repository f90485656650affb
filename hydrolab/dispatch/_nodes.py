"""The units' curves as straight pieces between nodes, in the form that the search takes."""

from typing import NamedTuple

import numpy as np

from hydrolab._checks import BoolArray, FloatArray, IntArray
from hydrolab._compile import compilable
from hydrolab.dispatch._bands import OFF
from hydrolab.dispatch._duty import Duty
from hydrolab.dispatch.plant import Unit

#: The search meets its target to within this.
SLACK_MW = 1e-7


class Nodes(NamedTuple):
    """Points on the units' curves, in order of unit and then of power.

    In a *table* of many steps, ``mw`` and ``cost`` have a row per step, and a node whose power is
    NaN may not be used at that step.
    """

    mw: FloatArray
    cost: FloatArray
    unit: IntArray
    band: IntArray


@compilable
def ends_by_unit(nodes: Nodes, units: int) -> tuple[IntArray, IntArray]:
    """Each unit's first and last node at one step. The last is -1 if it has none."""
    first, last = np.full(units, len(nodes.unit)), np.full(units, -1)
    for k, unit in enumerate(nodes.unit):
        first[unit], last[unit] = min(first[unit], k), k
    return first, last


def flow_table(duty: Duty, allowed: BoolArray | bool = True) -> Nodes:
    """The nodes of the bands that are ``allowed`` by step, unit and band. Their cost is flow."""
    usable = allowed & ~np.isnan(duty.band_mw[0])
    pieces = []
    for i, unit in enumerate(duty.plant.units):
        for band in duty.every_band:
            rows = usable[:, i, band]
            if band == OFF:
                mw = flow = np.where(rows, 0.0, np.nan)[:, None]
            elif rows.any():
                found = _along_band(unit, duty.head_m[rows], *duty.band_mw[:, rows, i, band])
                mw, flow = np.full((2, len(rows), found[0].shape[1]), np.nan)
                mw[rows], flow[rows] = found
            else:
                continue
            pieces.append(Nodes(mw, flow, np.full(mw.shape[1], i), np.full(mw.shape[1], band)))
    return Nodes(*map(np.hstack, zip(*pieces, strict=True)))


def _along_band(
    unit: Unit, head_m: FloatArray, low_mw: FloatArray, high_mw: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The powers and flows at a band's ends and the knots between them, a row per step."""
    if not np.ptp([head_m, low_mw, high_mw], axis=1).any():  # then one row serves for all
        head_m, low_mw, high_mw = head_m[:1], low_mw[:1], high_mw[:1]
    knots, low, high = unit.curve.knots_mw(head_m), low_mw[:, None], high_mw[:, None]
    inside = (knots > low) & (knots < high)
    between = np.where(inside, knots, np.nan)[:, inside.any(axis=0)]
    power = np.hstack([low, between, np.where(high > low, high, np.nan)])
    return power, unit.curve.flow_m3s(power, head_m[:, None])
