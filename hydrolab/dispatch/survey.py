"""Flow and rough zone update: learning a unit's curve and zone from its measurements."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray, as_series
from hydrolab._errors import InputError
from hydrolab.dispatch.curves import TableCurve, rising
from hydrolab.dispatch.plant import ZONE_EDGES, ByHead, Unit, Zone

#: What a survey adds up in each cell.
_COUNT, _HEAD, _POWER, _MEASURED = range(4)


@dataclass(frozen=True, eq=False)
class Survey:
    """The report's table of one measured quantity, flow or vibration, by head and power.

    A sample falls in the cell of the nearest head and power. Only sums are kept, so ``add`` takes
    new data as it comes, and the curve or zone is renewed as often as wanted: the report does so
    twice a month.

    Parameters
    ----------
    heads_m, powers_mw
        The centres of the cells, each in rising order.
    least_samples
        A cell counts once it has this many samples.

    References
    ----------
    Bechtel and Fabbri (2014), section 3.

    Examples
    --------
    >>> survey = Survey(np.array([130.0]), np.array([20.0, 40.0]), least_samples=2)
    >>> survey.add(head_m=[130, 131, 129], power_mw=[19, 22, 41], measured=[1, 3, 9]).mean
    array([[ 2., nan]])
    """

    heads_m: FloatArray
    powers_mw: FloatArray
    least_samples: int = 5
    _sums: FloatArray | float = 0.0  # of 1, head, power and the quantity, by cell

    def __post_init__(self) -> None:
        for name in ("heads_m", "powers_mw"):
            object.__setattr__(self, name, rising(getattr(self, name), f"A survey's {name}"))
        if len(self.powers_mw) < 2 or self.least_samples < 1:
            raise InputError("A survey needs two or more powers, and least_samples of 1 or more.")
        empty = np.zeros((4, len(self.heads_m), len(self.powers_mw)))
        object.__setattr__(self, "_sums", empty + self._sums)

    def add(self, head_m: ArrayLike, power_mw: ArrayLike, measured: ArrayLike) -> "Survey":
        """The survey with more samples. Give only those taken while the unit was generating."""
        named = {"head_m": head_m, "power_mw": power_mw, "measured": measured}
        head, power, value = (as_series(each, name) for name, each in named.items())
        if not len(head) == len(power) == len(value):
            raise InputError("head_m, power_mw and measured must have the same length.")
        cell = _nearest(head, self.heads_m, "head_m"), _nearest(power, self.powers_mw, "power_mw")
        sums = np.array(self._sums)
        for total, each in zip(sums, (np.ones(len(head)), head, power, value), strict=True):
            np.add.at(total, cell, each)
        return replace(self, _sums=sums)

    @property
    def mean(self) -> FloatArray:
        """The mean measurement, a row per head and a column per power. NaN with too few samples."""
        return self._means[_MEASURED]

    @property
    def _means(self) -> FloatArray:
        sums = np.asarray(self._sums)
        return sums / np.where(sums[_COUNT] >= self.least_samples, sums[_COUNT], np.nan)

    def update_flow(self, unit: Unit) -> Unit:
        """The unit with its curve scaled, cell by cell, to the measured flows in m³/s.

        Cells without samples keep the old curve. The new one covers the survey's heads and powers.
        """
        head, power, flow = self._means[[_HEAD, _POWER, _MEASURED]]
        seen = ~np.isnan(flow)
        unit.limits_mw(self.heads_m)  # refuses heads beyond the old curve
        table = unit.curve.flow_m3s(self.powers_mw, self.heads_m[:, None])
        table[seen] *= flow[seen] / unit.curve.flow_m3s(power[seen], head[seen])
        powers = (tuple(self.powers_mw.tolist()),) * len(table)
        curve = TableCurve(tuple(self.heads_m.tolist()), powers, tuple(map(tuple, table.tolist())))
        return replace(unit, curve=curve)

    def update_zone(self, unit: Unit, threshold: float, index: int = 0) -> Unit:
        """The unit with zone ``index`` moved to where vibration passes ``threshold``.

        At each head the zone is the run of rough cells that overlaps the old zone most, or failing
        that the longest run outside its other zones. An edge moves only where both a rough cell
        and the quiet one beside it were measured: a controller that avoids the zone learns nothing
        about its inside. ``index`` may be one past the last zone, to add one.
        """
        if not 0 <= index <= len(unit.zones):
            raise InputError(f"{unit.name} has {len(unit.zones)} zones, so no index {index}.")
        limits = unit.limits_mw(self.heads_m)
        zones = limits[:, ZONE_EDGES].reshape(len(limits), len(unit.zones), 2)
        edges = np.full((len(limits), 2), np.nan)
        if index < len(unit.zones):
            edges[:] = zones[:, index]
        others = zones[:, np.arange(len(unit.zones)) != index]
        for row in range(len(self.heads_m)):
            edges[row] = self._moved_edges(row, threshold, edges[row], others[row])
        known = ~np.isnan(edges).any(axis=1)
        if not known.any():
            return unit
        heads = tuple(self.heads_m.tolist())
        low, high = (np.interp(heads, self.heads_m[known], edge[known]) for edge in edges.T)
        zone = Zone(ByHead(heads, tuple(low.tolist())), ByHead(heads, tuple(high.tolist())))
        return replace(unit, zones=(*unit.zones[:index], zone, *unit.zones[index + 1 :]))

    def _moved_edges(
        self, row: int, threshold: float, old_mw: FloatArray, other_zones_mw: FloatArray
    ) -> FloatArray:
        """A zone's two edges at one head, each moved if the measurements show where it is."""
        power, level = self._means[[_POWER, _MEASURED], row]
        runs = [
            run
            for run in _runs(level > threshold)
            if not any(_overlap(power[run], zone) for zone in other_zones_mw)
        ]
        edges = old_mw.copy()
        if not runs:
            return edges
        run = max(runs, key=lambda run: (_overlap(power[run], old_mw), len(run)))
        ends = [(run[0], run[0] - 1), (run[-1], run[-1] + 1)]
        for side, (rough, beside) in enumerate(ends):
            if not 0 <= beside < len(level):
                edges[side] = self.powers_mw[rough]
            elif level[beside] <= threshold:  # measured, and quiet
                pair = [beside, rough]
                edges[side] = np.interp(threshold, level[pair], power[pair])
        return edges


def _nearest(values: FloatArray, grid: FloatArray, name: str) -> np.ndarray:
    half = np.diff(grid) / 2
    if half.size and (values.min() < grid[0] - half[0] or values.max() > grid[-1] + half[-1]):
        raise InputError(
            f"{name} runs from {values.min():g} to {values.max():g}, beyond the survey's "
            f"{grid[0]:g} to {grid[-1]:g}."
        )
    return np.searchsorted(grid[:-1] + half, values)


def _runs(rough: np.ndarray) -> list[np.ndarray]:
    cells = np.flatnonzero(rough)
    return np.split(cells, np.flatnonzero(np.diff(cells) > 1) + 1) if cells.size else []


def _overlap(power_mw: FloatArray, zone_mw: FloatArray) -> int:
    return int(((power_mw > zone_mw[0]) & (power_mw < zone_mw[1])).sum())
