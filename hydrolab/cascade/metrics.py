"""The report's measures of one run against another: energy, hydraulic potential and ramping."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray
from hydrolab._errors import InputError
from hydrolab.cascade.dams import KAPPA
from hydrolab.cascade.trajectory import Trajectory


def smoothed(series: FloatArray, half_width: int, as_printed: bool = False) -> FloatArray:
    """Centred moving average down the rows (eq. 3.20). As printed, it counts one sample too few."""
    k = np.arange(len(series))
    first, last = np.maximum(k - half_width, 0), np.minimum(k + half_width + 1, k.size)
    sums = np.insert(np.cumsum(series, axis=0), 0, 0, axis=0)
    return ((sums[last] - sums[first]).T / np.maximum(last - first - as_printed, 1)).T


def ramping_score(flow_m3s: ArrayLike, *, as_printed: bool = False) -> FloatArray:
    """Travel of one-minute flows after smoothing over an hour, in 1000 m3/s (Table 2-2).

    The report gives its scores no unit. ``as_printed`` keeps the slip in eq. 3.20.
    """
    smooth = smoothed(np.asarray(flow_m3s, dtype=float), 30, as_printed)
    return np.abs(np.diff(smooth, axis=0)).sum(axis=0) / 1000


@dataclass(frozen=True)
class Comparison:
    """A run less its reference. ``pond_mwh`` (eq. 2.32) has a row per minute and a column per dam.

    ``potential_pct`` is the gain in H/K, the sum over the plants of power per unit of flow, at
    each minute. ``forebay_potential_pct`` counts the forebays alone, as if tailraces stood still.
    """

    pond_mwh: FloatArray
    transit_mwh: float
    generation_mwh: float
    reference_mwh: float
    potential_pct: FloatArray
    forebay_potential_pct: FloatArray

    @property
    def gain_mwh(self) -> float:
        """Extra generation, plus extra energy in the pools and on the way to them at the end."""
        return float(self.generation_mwh + self.pond_mwh[-1].sum() + self.transit_mwh)

    @property
    def gain_pct(self) -> float:
        """The gain as a share of the reference's generation, or NaN if it had none."""
        return 100 * self.gain_mwh / self.reference_mwh if self.reference_mwh > 1e-6 else np.nan


def compare(run: Trajectory, reference: Trajectory, *, as_printed: bool = False) -> Comparison:
    """Value water through every dam below it, at the reference's mean power per unit of flow.

    ``as_printed`` multiplies each level by the area of the wrong pool, as eq. 2.32 does.
    """
    if run.power_mw.shape != reference.power_mw.shape:
        raise InputError(
            f"The runs differ in minutes or dams: {run.power_mw.shape}, {reference.power_mw.shape}."
        )
    c, flow = reference.cascade, reference.turbine_m3s.sum(axis=0)
    idle = KAPPA * c["efficiency"] * reference.head_m.mean(axis=0)
    mwh_per_m3 = np.divide(reference.power_mw.sum(axis=0), flow, out=idle, where=flow > 1e-6) / 3600
    rise, area = (run.forebay_m - reference.forebay_m)[1:], 1e6 * c["area_km2"]
    volume = area * rise.cumsum(axis=1) if as_printed else (area * rise).cumsum(axis=1)
    transit = (run.in_transit_m3[-1] - reference.in_transit_m3[-1]).cumsum()

    def per_flow(each: Trajectory) -> FloatArray:
        some = np.maximum(each.turbine_m3s, 1e-9)
        return each.cascade.power_mw(some, each.head_m) / some

    ours, theirs = per_flow(run).sum(axis=1), np.maximum(per_flow(reference).sum(axis=1), 1e-12)
    return Comparison(
        pond_mwh=mwh_per_m3 * volume,
        transit_mwh=float(mwh_per_m3 @ transit),
        generation_mwh=run.energy_mwh - reference.energy_mwh,
        reference_mwh=reference.energy_mwh,
        potential_pct=100 * (ours / theirs - 1),
        forebay_potential_pct=100 * KAPPA * (rise @ c["efficiency"]) / theirs,
    )
