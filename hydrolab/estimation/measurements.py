"""What the meters and level gauges of a cascade read, and the levels that the flows imply."""

from dataclasses import dataclass, replace

import numpy as np

from hydrolab._checks import FloatArray
from hydrolab._errors import InputError
from hydrolab.cascade import Cascade
from hydrolab.cascade.river import as_table, window


@dataclass(frozen=True)
class Measurements:
    """A row per minute and a column per dam. Flows are as in a ``Scenario``.

    ``forebay_m`` has one more row, for the start, which must be known. It is NaN in the minutes
    when a level was not read.
    """

    forebay_m: FloatArray
    inflow_m3s: FloatArray
    turbine_m3s: FloatArray
    spill_m3s: FloatArray
    earlier_outflow_m3s: FloatArray = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        levels = np.array(self.forebay_m, dtype=float)
        if levels.ndim != 2 or np.isinf(levels).any():
            raise InputError("forebay_m needs a row per minute and a column per dam, with no inf.")
        if np.isnan(levels[:1]).any() or np.isnan(levels[1:]).all(axis=0).any():
            raise InputError("Each forebay needs a reading at the start, and one or more later.")
        object.__setattr__(self, "forebay_m", levels)
        rows, dams = levels[1:].shape
        for name in ("inflow_m3s", "turbine_m3s", "spill_m3s"):
            object.__setattr__(self, name, as_table(getattr(self, name), name, rows, dams))
        earlier = self.earlier_outflow_m3s
        earlier = np.atleast_2d(self.outflow_m3s[0] if earlier is None else earlier)
        earlier = as_table(earlier, "earlier_outflow_m3s", len(earlier), dams)
        object.__setattr__(self, "earlier_outflow_m3s", earlier)

    @property
    def outflow_m3s(self) -> FloatArray:
        """Turbine flow plus spill."""
        return self.turbine_m3s + self.spill_m3s

    def open_loop_m(self, cascade: Cascade) -> FloatArray:
        """The forebays that these flows give from the first reading on (eqs. 2.3 and 3.2)."""
        minutes, dams = self.turbine_m3s.shape
        if dams != len(cascade):
            raise InputError(f"There are measurements of {dams} dams, not {len(cascade)}.")
        released = np.vstack([self.earlier_outflow_m3s, self.outflow_m3s])
        net = -self.outflow_m3s
        for j, delay in enumerate(cascade.delay_min):
            net[:, j] += window(self.inflow_m3s[:, j], -delay, minutes)
            if j:
                net[:, j] += window(released[:, j - 1], len(released) - minutes - delay, minutes)
        stored = 60 * np.insert(net.cumsum(axis=0), 0, 0, axis=0)
        return self.forebay_m[0] + stored / (1e6 * cascade["area_km2"])

    def with_steady_side_inflows(self, cascade: Cascade) -> "Measurements":
        """Add to each pool below the first the constant inflow that closes its water balance.

        It stands in for gauges on the tributaries, and takes up the mean bias of the meters too.
        """
        gap = (self.forebay_m - self.open_loop_m(cascade)) * 1e6 * cascade["area_km2"]
        last = len(gap) - 1 - np.isfinite(gap)[::-1].argmax(axis=0)
        side = gap[last, np.arange(last.size)] / (60 * last)
        return replace(self, inflow_m3s=self.inflow_m3s + np.append(0, side[1:]))
