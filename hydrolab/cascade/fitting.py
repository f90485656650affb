"""A river's description from its dams' hourly records, with the source of every value."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hydrolab._checks import BoolArray, FloatArray, require_non_negative, require_positive
from hydrolab._errors import InputError
from hydrolab._numbers import rounded
from hydrolab._statistics import left_out, rms
from hydrolab.cascade.dams import _MOST_DROOP, Dam
from hydrolab.cascade.network import Cascade
from hydrolab.cascade.pools import AreaFit, StorageFit, fifths, fit_pool, fit_storage, inliers
from hydrolab.cascade.production import production_mw
from hydrolab.cascade.tailrace import Tailrace, fit_tailrace

_LEAST_HOURS = 168
_RARE = 0.001  # the share of the hours that may lie beyond each limit
_ROUGH_AREA = 0.7  # the share of the variance that its fit explains
_POOR_TAILRACE = 0.05  # its error, as a share of the head
_BEYOND_BACKWATER_M = 10.0  # from a tailrace down to the next pool
_POOR_POWER_PCT = 10.0
_POOR_EFFICIENCY = 0.5
_DROOP_RANGE = 0.3  # of full flow: the turbine flow must vary this much to show a droop
_GUESSED_M_PER_HOUR = 1.0  # with no better guide, an hour of the mean flow raises a pool this much
_ROUTING = ("flows_into", "travel_min", "release_travel_min")
_NEVER_SHOWN = {"min_spill_m3s": 0.0, "max_spill_m3s": math.inf, "max_ramp_m3s_per_h": math.inf}
#: Our values for these fields are marked as assumed, so that a study may adapt them to its period.
_ADAPTABLE = ("min_forebay_m", "max_forebay_m", "min_turbine_m3s", "max_turbine_m3s", "efficiency")

FITTED, POOR, RECORDED, KNOWN = "fitted", "fitted, but poorly", "as recorded", "from known"
ASSUMED, UNDETERMINED = "assumed", "not determined by the records"
NO_LIMIT = "no limit, as records cannot show one"


@dataclass(frozen=True)
class DamFit:
    """A dam, and how far to trust it.

    Parameters
    ----------
    dam, sources
        The dam, and for each of its values a few words on where it came from.
    area, storage
        The fits of the pool, whether or not the dam took their values. Only a lake whose level
        moves enough has the second.
    tailrace, power
        Each usable hour's ``measured`` value, and the value ``predicted`` without that hour's fifth
        of the record. They are empty if the series was not recorded.
    doubts
        A sentence for each fit that is poor.
    """

    dam: Dam
    sources: dict[str, str]
    area: AreaFit
    storage: StorageFit | None
    tailrace: pd.DataFrame
    power: pd.DataFrame
    doubts: tuple[str, ...]

    @property
    def tailrace_error_m(self) -> float:
        """The RMS error of the tailrace on hours left out."""
        return _error(self.tailrace)

    @property
    def power_error_pct(self) -> float:
        """The RMS error of the power on hours left out, as a share of the mean power."""
        return _error_pct(self.power)


def fit_cascade(
    records: Mapping[str, pd.DataFrame], known: Mapping[str, Mapping[str, Any]] | None = None
) -> tuple[Cascade, dict[str, DamFit]]:
    """Fit each dam of a river, and check that together they make one.

    Parameters
    ----------
    records
        A table for each dam's code, upstream first. It has a row for every hour, with NaN in gaps,
        and the columns of ``fit_area`` with ``turbine_m3s``, ``tailwater_m`` and ``power_mw``. A
        series that was not recorded is all NaN. ``arriving_m3s`` is used only where no dam feeds
        the pool.
    known
        For any dam's code, any fields of ``Dam``, such as ``flows_into`` for a fork. These values
        are kept. Only one that is marked as assumed or undetermined gives way to a fit.

    Returns
    -------
    cascade : Cascade
        The river. Each value that the records could not determine is marked in its dam.
    fits : dict of DamFit
        Each dam's fits, by its code.
    """
    given = {code: _Values((known or {}).get(code, {})) for code in records}
    layout = outline(list(records), {code: each.values for code, each in given.items()})
    areas = [fit_pool(layout, records, j) for j in range(len(layout))]
    for pool, area in zip(given.values(), areas, strict=True):
        if pool.sources.get("travel_min") != KNOWN:
            for code, minutes in area.release_travel_min.items():
                given[code].offer("release_travel_min", minutes, FITTED)
    fits = {}
    for j, (code, dam) in enumerate(given.items()):
        k, feeders = layout.below[j], [layout.codes[i] for i, _ in layout.feeders(j)]
        record = records[code].assign(
            next_forebay_m=np.nan if k is None else records[layout.codes[k]].forebay_m
        )
        if feeders:
            record["arriving_m3s"] = sum(records[each].outflow_m3s for each in feeders)
        if areas[j].travel_min:
            dam.offer("travel_min", areas[j].travel_min, FITTED)
        all_timed = all("release_travel_min" in given[each].values for each in feeders)
        dam.offer("travel_min", 0.0, ASSUMED if all_timed else UNDETERMINED)
        try:
            found = _fit_dam(record, dam, areas[j], is_first=not feeders)
        except InputError as error:
            raise InputError(f"{code}: {error}") from None
        fits[code] = DamFit(dam.dam(code), dam.sources, areas[j], *found, tuple(dam.doubts))
    cascade = Cascade([fit.dam for fit in fits.values()])
    cascade.require_tailraces_above_pools()
    return cascade, fits


def outline(codes: Sequence[str], known: Mapping[str, Mapping[str, Any]]) -> Cascade:
    """A river of blank dams, which knows only which pool each feeds and after what time."""
    dams = []
    for code in codes:
        routing = {key: value for key, value in known.get(code, {}).items() if key in _ROUTING}
        dams.append(Dam(code, 1, 2, 1, 1, 1, Tailrace(0), **routing))
    return Cascade(dams)


class _Values:
    """One dam's values as they are found, with their sources and the doubts about them."""

    def __init__(self, known: Mapping[str, Any]) -> None:
        self.values = dict(known)
        marks = {ASSUMED: self.values.pop("assumed", {})}
        marks[UNDETERMINED] = self.values.pop("undetermined", {})
        self.sources, self.doubts = dict.fromkeys(self.values, KNOWN), list[str]()
        for source, marked in marks.items():
            self.sources |= {key: source for key in marked if marked[key] == self.values.get(key)}

    def offer(self, key: str, value: Any, source: str, doubt: str = "") -> None:
        """Take a value, unless the user gave one. Only what the records show beats a marked one.

        A ``doubt`` is noted if the value that stands is a fit's or a placeholder.
        """
        rivals = ("area_km2", "storage") if key in ("area_km2", "storage") else (key,)
        held = [self.sources[each] for each in rivals if each in self.sources]
        if not held or (KNOWN not in held and source in (FITTED, RECORDED)):
            for each in rivals:
                self.values.pop(each, None)
                self.sources.pop(each, None)
            self.values[key], self.sources[key] = value, source
        if doubt and self.sources.get(key) in (FITTED, POOR, UNDETERMINED):
            self.doubts.append(doubt)

    def dam(self, code: str) -> Dam:
        ours = [key for key in _ADAPTABLE if self.sources[key] != KNOWN]
        assumed = [key for key, source in self.sources.items() if source == ASSUMED]
        undetermined = [key for key, source in self.sources.items() if source == UNDETERMINED]
        values: dict[str, Any] = {"area_km2": None, **self.values}
        return Dam(code, **values).marked(ours + assumed, undetermined)


def _fit_dam(
    record: pd.DataFrame, dam: _Values, area: AreaFit, is_first: bool
) -> tuple[StorageFit | None, pd.DataFrame, pd.DataFrame]:
    """Offer the dam its values. Returns the storage, tailrace and power of its ``DamFit``."""
    values = dam.values
    for key, value in _ranges(record, is_first).items():
        dam.offer(key, value, RECORDED)
    for key, value in _NEVER_SHOWN.items():
        dam.offer(key, value, NO_LIMIT)
    dam.offer("droop", 0.0, UNDETERMINED)
    band_m = values["min_forebay_m"], values["max_forebay_m"]
    dam.offer("start_forebay_m", float(np.clip(record.forebay_m.median(), *band_m)), RECORDED)
    require_positive(max_turbine_m3s=values["max_turbine_m3s"])
    require_non_negative(droop=values["droop"])

    storage = fit_storage(record, *band_m)
    _offer_pool(dam, record, area, storage)

    levels = power = pd.DataFrame({"measured": [], "predicted": []})
    if record.tailwater_m.notna().any() or "tailrace" not in values:
        levels = _offer_tailrace(dam, record)
    if record.power_mw.notna().any() or "efficiency" not in values:
        power = _offer_power(dam, record)
    dam.sources.pop("name", None)
    return storage, levels, power


def _offer_pool(
    dam: _Values, record: pd.DataFrame, area: AreaFit, storage: StorageFit | None
) -> None:
    """A curve if the records show one, or else an area, or else a placeholder."""
    if storage:
        dam.offer("storage", storage.curve, FITTED)
    elif area.identified:
        rough = (
            f"The area is rough, and may be too large: its fit explains only "
            f"{area.explained:.0%} of the level's changes. Try a longer period."
        )
        dam.offer("area_km2", area.area_km2, FITTED, rough if area.explained < _ROUGH_AREA else "")
    else:
        guess_km2 = float(record.outflow_m3s.mean()) * 3600 / _GUESSED_M_PER_HOUR / 1e6
        doubt = (
            f"{_why_no_area(record, area)} The file has a placeholder of "
            f"{rounded(dam.values.get('area_km2', guess_km2), 3)} km2, which the other studies "
            "refuse: give the true area_km2 there, or in known."
        )
        dam.offer("area_km2", guess_km2, UNDETERMINED, doubt)


def _why_no_area(record: pd.DataFrame, area: AreaFit) -> str:
    if record.arriving_m3s.isna().all():
        cause = "the flow into the pool was not recorded"
    elif area.points.empty:
        cause = "the level never moves, or the record is too short (a daily inflow needs 60 days)"
    else:
        cause = f"the fit is poor, and explains {max(area.explained, 0):.0%} of the level's changes"
    return f"The records cannot determine the area: {cause}."


def _hours(record: pd.DataFrame, *series: str, unless: str = "") -> pd.DataFrame:
    """The hours that have all of these series."""
    for name in series:
        if record[name].isna().all():
            advice = f" Add it, or give {unless} in known." if unless else ""
            raise InputError(f"the records have no {name} in this period.{advice}")
    hours = record.dropna(subset=list(series))
    if len(hours) < _LEAST_HOURS:
        raise InputError(
            f"too little data. The fit needs {_LEAST_HOURS} hours (7 days) with "
            f"{', '.join(series)}, and has {len(hours)}."
        )
    return hours


def _ranges(record: pd.DataFrame, is_first: bool) -> dict[str, float]:
    """The range of level and flow in which the dam ran, and its typical natural inflow."""
    hours, found = _hours(record, "forebay_m", "turbine_m3s", "outflow_m3s"), {}
    for name in ("forebay_m", "turbine_m3s"):
        found[f"min_{name}"], found[f"max_{name}"] = hours[name].quantile([_RARE, 1 - _RARE])
    if found["max_turbine_m3s"] <= 0:
        raise InputError("the turbine flow is never above 0.")
    if is_first:  # the median is a typical day's, where floods would lift the mean
        return found | {"inflow_m3s": float(hours.outflow_m3s.median())}
    # Over a long record, what left a pool and did not come from the dams above is natural inflow.
    return found | {"inflow_m3s": float((hours.outflow_m3s - hours.arriving_m3s).mean())}


def _offer_tailrace(dam: _Values, record: pd.DataFrame) -> pd.DataFrame:
    """The report's model 2, or model 1 with no pool below. Returns ``DamFit.tailrace``."""
    below = ["next_forebay_m"] if record.next_forebay_m.notna().any() else []
    hours = _hours(record, "tailwater_m", "outflow_m3s", *below, unless="the tailrace")
    head_m = (record.forebay_m - record.tailwater_m).median()
    if head_m <= 0:
        raise InputError("tailwater_m is not below forebay_m. Both are heights above one datum.")
    level, inputs = hours.tailwater_m.to_numpy(), hours[["outflow_m3s", *below]].to_numpy()
    sound = inliers(np.column_stack([np.ones(level.size), inputs]), level)

    def fit(rows: BoolArray) -> Tailrace:
        return fit_tailrace(level[rows], *inputs[rows].T)

    # A pool that lies far down the river cannot back up to the dam. A weak link to it is chance.
    if (hours.tailwater_m - hours.next_forebay_m).quantile(_RARE) > _BEYOND_BACKWATER_M:
        free = fit_tailrace(level[sound], inputs[sound, 0])
        both_m, free_m = (rms((z.level_m(*inputs.T) - level)[sound]) for z in (fit(sound), free))
        inputs = inputs if both_m < free_m / 2 else inputs[:, :1]

    predicted = left_out(fifths(level.size), lambda rows: fit(rows & sound).level_m(*inputs.T))
    levels = pd.DataFrame({"measured": level, "predicted": predicted})
    poor = _error(levels) > _POOR_TAILRACE * head_m
    doubt = f"The fit of the tailrace is poor, with an error of {_error(levels):.2f} m."
    dam.offer("tailrace", fit(sound), POOR if poor else FITTED, doubt if poor else "")
    return levels


def _offer_power(dam: _Values, record: pd.DataFrame) -> pd.DataFrame:
    """The efficiency and droop at which the simulator, with its tailrace, gives the recorded power.

    The droop is by least squares, within its bounds. The efficiency then matches the energy.
    Returns ``DamFit.power``.
    """
    tailrace, full_m3s = dam.values["tailrace"], dam.values["max_turbine_m3s"]
    shows_droop = np.ptp(record.turbine_m3s.quantile([0.05, 0.95])) > _DROOP_RANGE * full_m3s
    fits_droop = shows_droop and KNOWN not in (dam.sources["droop"], dam.sources.get("efficiency"))
    below = ["next_forebay_m"] if record.next_forebay_m.notna().any() else []
    series = ("power_mw", "turbine_m3s", "outflow_m3s", "forebay_m", *below)
    hours = _hours(record, *series, unless="the efficiency")
    next_forebay = hours.next_forebay_m.fillna(0)
    gap_m = (hours.tailwater_m - next_forebay).fillna(0)  # only a tailrace with two modes uses it
    head = hours.forebay_m - tailrace.level_m(hours.outflow_m3s, next_forebay, gap_m)
    flow, power = hours.turbine_m3s.to_numpy(), hours.power_mw.to_numpy()
    ideal_mw = production_mw(flow, head.to_numpy(), 1.0, 0.0, full_m3s)
    terms = np.column_stack([ideal_mw, -ideal_mw * (flow / full_m3s) ** 2])
    sound = inliers(terms, power)

    def fit(rows: BoolArray) -> tuple[float, float]:
        droop = dam.values["droop"]
        if fits_droop:
            at_no_flow, lost = np.linalg.lstsq(terms[rows], power[rows])[0]
            droop = float(np.clip(lost / at_no_flow, 0, _MOST_DROOP)) if at_no_flow else 0.0
        ideal_mwh = (terms[rows] @ [1, droop]).sum()
        return float(power[rows].sum() / ideal_mwh) if ideal_mwh else 0.0, droop

    def predict(rows: BoolArray) -> FloatArray:
        efficiency, droop = fit(rows & sound)
        return np.asarray(efficiency * terms @ [1, droop])

    efficiency, droop = fit(sound)
    if not 0 < efficiency <= 1:
        raise InputError(
            f"the power, turbine flow and head give an efficiency of {efficiency:.3g}, which is "
            "impossible. Check their units."
        )
    predicted = left_out(fifths(power.size), predict)
    powers = pd.DataFrame({"measured": power, "predicted": predicted})
    poor = _error_pct(powers) > _POOR_POWER_PCT or efficiency < _POOR_EFFICIENCY
    error = f"an efficiency of {efficiency:.2f} and an error of {_error_pct(powers):.1f}%"
    doubt = f"The fit of the power is poor, with {error}."
    if fits_droop:
        dam.offer("droop", droop, FITTED)
    dam.offer("efficiency", efficiency, POOR if poor else FITTED, doubt if poor else "")
    return powers


def _error(pairs: pd.DataFrame) -> float:
    return float(rms(pairs.predicted - pairs.measured))


def _error_pct(pairs: pd.DataFrame) -> float:
    return float(100 * _error(pairs) / pairs.measured.mean())
