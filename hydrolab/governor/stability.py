"""Stability margins of the gate governor's loop. This goes beyond the dissertation."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import approx_fprime, brentq

from hydrolab._checks import FloatArray
from hydrolab.blocks import Wiring
from hydrolab.governor._solver import Model
from hydrolab.governor.contingency import at_rest
from hydrolab.governor.grid import SmallGrid
from hydrolab.governor.unit import LINEARISING_STEP, Unit

if TYPE_CHECKING:
    import control as ct

#: The frequencies (rad/s) among which the loop's crossings are looked for.
_FREQUENCIES = np.logspace(-4, 2, 600)


@dataclass(frozen=True)
class Margins:
    """Margins of the loop opened at the gate, each infinite if its crossing never comes.

    ``stable`` and ``least_damping`` come from the closed loop's ``poles``. Trust them first:
    margins say nothing of an inner loop that is itself unstable, as stage one can be on a light
    grid.
    """

    gain_margin_db: float
    phase_margin_deg: float
    stable: bool
    least_damping: float
    poles: np.ndarray = field(repr=False, compare=False)
    _matrices: tuple[FloatArray, ...] = field(repr=False, compare=False)

    @property
    def loop(self) -> "ct.StateSpace":
        """The open loop, for python-control."""
        import control as ct

        return ct.ss(*self._matrices, 0)


def margins(unit: Unit, grid: SmallGrid | None = None) -> Margins:
    """Margins at the unit's set point, on ``grid`` or else at a frequency that it cannot move.

    Returns
    -------
    Margins
        The gain and phase margins, whether the closed loop is stable, and the open loop.

    Examples
    --------
    >>> from hydrolab.datasets.starrett2016 import grid, unit
    >>> found = margins(unit("fixed"), grid())
    >>> found.stable, round(found.gain_margin_db)
    (True, 19)
    """
    rest, whole = at_rest(unit), unit._wiring(grid) if grid else unit._wiring()
    governor = Wiring(unit._blocks()["gate_governor"])

    def jacobian(wiring: Wiring) -> FloatArray:
        model = Model(wiring, np.array([0.0, 1.0]), rest)
        return approx_fprime([rest[name] for name in wiring.states], model.rates, LINEARISING_STEP)

    closed = jacobian(whole)
    poles = np.linalg.eigvals(closed)
    damping = -poles.real / np.abs(poles)

    # The loop's input is all that the gate does to the rates, but for what its governor sees of it.
    gate = np.equal(whole.states, "gate_pu").astype(float)
    path, own = closed @ gate, [whole.states.index(name) for name in governor.states]
    path[own] -= jacobian(governor) @ gate[own]
    loop = closed - np.outer(path, gate), path[:, None], -gate[None]
    gain_db, phase_deg = _loop_margins(*loop)
    return Margins(gain_db, phase_deg, bool(damping.min() > 0), float(damping.min()), poles, loop)


def _loop_margins(a: FloatArray, b: FloatArray, c: FloatArray) -> tuple[float, float]:
    """The gain margin (dB) and the phase margin (degrees) that are nearest to zero.

    ``control.stability_margins`` gives the same from a frequency response, but far more slowly.
    """

    def response(rad_per_s: Any) -> Any:
        s = 1j * np.multiply.outer(rad_per_s, np.eye(len(a)))
        return (c @ np.linalg.solve(s - a, b))[..., 0, 0]

    on_grid = response(_FREQUENCIES)

    def where_zero(measure: Callable[[Any], Any]) -> list[complex]:
        """The loop's response wherever this measure of it changes sign."""
        brackets = np.flatnonzero(np.diff(np.sign(measure(on_grid))))
        roots = [brentq(lambda w: measure(response(w)), *_FREQUENCIES[k : k + 2]) for k in brackets]
        return [complex(response(root)) for root in roots]

    gains = [-20 * np.log10(-each.real) for each in where_zero(np.imag) if each.real < 0]
    phases = [np.angle(-each, deg=True) for each in where_zero(lambda each: abs(each) - 1)]
    return float(min(gains, key=abs, default=np.inf)), float(min(phases, key=abs, default=np.inf))
