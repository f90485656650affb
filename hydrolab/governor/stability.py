"""Stability margins of the gate governor's loop. This goes beyond the dissertation."""

from dataclasses import dataclass, field

import control as ct
import numpy as np

from hydrolab.blocks import Equation, build
from hydrolab.governor.grid import SmallGrid, at_rest
from hydrolab.governor.unit import Unit


@dataclass(frozen=True)
class Margins:
    """Margins of the loop opened at the gate, each infinite if its crossing never comes.

    ``stable`` and ``least_damping`` come from the closed loop's poles. Trust them first: margins
    say nothing of an inner loop that is itself unstable, as stage one can be on a light grid.
    """

    gain_margin_db: float
    phase_margin_deg: float
    stable: bool
    least_damping: float
    loop: ct.StateSpace = field(repr=False)


def margins(unit: Unit, grid: SmallGrid | None = None) -> Margins:
    """Margins at the unit's set point, on ``grid`` or else at a frequency that it cannot move."""
    rest = at_rest(unit)
    blocks = unit._blocks() | (grid._blocks() if grid else {})

    def linear(equations: list[Equation]) -> ct.StateSpace:
        system = build("part", equations)
        x, u = ([rest[n] for n in names] for names in (system.state_labels, system.input_labels))
        return ct.linearize(system, x, u, eps=1e-7, copy_names=True)

    governor = linear(blocks.pop("gate_governor"))
    plant = linear([equation for block in blocks.values() for equation in block])
    loop = -governor["gate_pu", :] * plant[governor.input_labels, "gate_pu"]
    poles = ct.feedback(loop).poles()
    omega = np.logspace(-4, 2, 600)
    gain, phase, *_ = ct.stability_margins(ct.frd(loop, omega, smooth=True))
    return Margins(
        gain_margin_db=float(20 * np.log10(gain)),
        phase_margin_deg=float(phase),
        stable=bool(poles.real.max() < 0),
        least_damping=float((-poles.real / np.abs(poles)).min()),
        loop=loop,
    )
