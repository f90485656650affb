"""Stability margins of the gate governor's loop. This goes beyond the dissertation."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import control as ct
import numpy as np

from hydrolab.blocks import build
from hydrolab.governor.contingency import at_rest
from hydrolab.governor.grid import SmallGrid
from hydrolab.governor.unit import LINEARISING_STEP, Unit

#: The frequencies (rad/s) among which the loop's crossings are looked for.
_FREQUENCIES = np.logspace(-4, 2, 600)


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
    """Margins at the unit's set point, on ``grid`` or else at a frequency that it cannot move.

    Examples
    --------
    >>> from hydrolab.datasets.starrett2016 import grid, unit
    >>> found = margins(unit("fixed"), grid())
    >>> found.stable, round(found.gain_margin_db)
    (True, 19)
    """
    rest = at_rest(unit)
    blocks = unit._blocks() | (grid._blocks() if grid else {})

    def linear(equations: list[Callable[..., Any]]) -> ct.StateSpace:
        system = build("part", equations)
        x = [rest[name] for name in system.state_labels]
        u = [rest[name] for name in system.input_labels]
        return ct.linearize(system, x, u, eps=LINEARISING_STEP, copy_names=True)

    governor = linear(blocks.pop("gate_governor"))
    plant = linear([equation for block in blocks.values() for equation in block])
    loop = -governor["gate_pu", :] * plant[governor.input_labels, "gate_pu"]
    poles = ct.feedback(loop).poles()
    gain, phase, *_ = ct.stability_margins(ct.frd(loop, _FREQUENCIES, smooth=True))
    return Margins(
        gain_margin_db=float(20 * np.log10(gain)),
        phase_margin_deg=float(phase),
        stable=bool(poles.real.max() < 0),
        least_damping=float((-poles.real / np.abs(poles)).min()),
        loop=loop,
    )
