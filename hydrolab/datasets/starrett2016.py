"""Starrett's unit and event, from values marked as printed, typical or assumed."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from hydrolab._checks import FloatArray, require_fraction
from hydrolab._errors import InputError, unknown
from hydrolab.datasets._noise import lagged
from hydrolab.datasets._read import read_csv, read_toml
from hydrolab.dfig import Dfig, Machine, SpeedLoop, StatorDrive, Synchronous
from hydrolab.governor import GateGovernor, SmallGrid, SpeedGovernor, Unit, simulate
from hydrolab.turbine import (
    EulerTurbine,
    HillChart,
    HillTurbine,
    Hyg3Turbine,
    Paraboloid,
    SurgeTank,
)

__all__ = ["dalles_flow", "event", "grid", "parameters", "stand_in_measurements", "turbine", "unit"]

_TURBINE = ("hill_chart", "hill_turbine", "euler_turbine", "water_column", "surge_tank")
_UNIT = ("unit", "gate_governor", "speed_governor", "speed_loop", "converter", "dfig", "network")
_KINDS = ("dfig", "reduced", "bench", "fixed", "hyg3")
_ROWS = [
    (part, name, value, origin)
    for origin in ("printed", "typical", "assumed")
    for part, values in read_toml("starrett2016", origin).items()
    for name, value in values.items()
]


def parameters() -> pd.DataFrame:
    """Every value, with its ``part``, ``name`` and ``origin`` (printed, typical or assumed)."""
    return pd.DataFrame(_ROWS, columns=["part", "name", "value", "origin"])


def _values(parts: tuple[str, ...], changes: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    values: dict[str, dict[str, Any]] = {part: {} for part in parts}
    for part, name, value, _ in _ROWS:
        if part in parts:
            values[part][name] = changes.get(name, value)
    known = [name for each in values.values() for name in each]
    for name in changes:
        if name not in known:
            raise unknown("parameter", name, known)
    return values


def _waterway(values: Mapping[str, dict[str, Any]]) -> dict[str, Any]:
    tank = SurgeTank(**values["surge_tank"]) if any(values["surge_tank"].values()) else None
    return values["water_column"] | {"surge_tank": tank}


def _hill_turbine(values: Mapping[str, dict[str, Any]]) -> HillTurbine:
    hill, runner = values["hill_chart"], values["hill_turbine"]
    n_ed, q_ed, base = runner["rated_n_ed"], hill["peak_q_ed"], runner["base_q_ed_efficiency"]
    curvatures = hill["speed_curvature"], hill["flow_curvature"]
    chart = HillChart.from_formula(hill["peak_efficiency"], n_ed, q_ed, *curvatures)
    flows = np.linspace(0, 2 * q_ed, 201)
    enough = flows[flows * chart.efficiency(n_ed, flows) > base]
    if base <= 0 or not enough.size:
        raise InputError(f"Q_ed times efficiency never crosses the base of {base} on this hill.")
    full_gate = brentq(lambda q: q * chart.efficiency(n_ed, q) - base, 0, enough[0])
    require_fraction(no_load_flow_pu=runner["no_load_flow_pu"])
    no_load = runner["no_load_flow_pu"] * full_gate
    surface = Paraboloid(hill["peak_efficiency"], n_ed, q_ed, *curvatures, no_load)
    rated = {"chart": replace(chart, efficiency=surface), "rated_n_ed": n_ed}
    rated |= {"rated_q_ed": full_gate, **_waterway(values)}
    if runner["runner"] == "euler":
        return EulerTurbine(**rated, **values["euler_turbine"])
    if runner["runner"] != "hill":
        raise unknown("runner", str(runner["runner"]), ("hill", "euler"))
    return HillTurbine(**rated, choking=runner["choking"])


def turbine(**changes: Any) -> HillTurbine:
    """The stand-in Francis turbine. ``changes`` replace values of :func:`parameters` by name."""
    return _hill_turbine(_values(_TURBINE, changes))


def unit(kind: str = "dfig", **changes: Any) -> Unit:
    """A unit at its set point. ``changes`` replace values of :func:`parameters` by name.

    ``kind`` is ``"dfig"`` (the full model), ``"reduced"`` (the same without electrical
    transients), ``"bench"`` (stator-fed), ``"fixed"`` (the DFIG's synchronous twin, with the same
    turbine, inertia and copper loss) or ``"hyg3"`` (the usual synchronous model, without losses).
    The same changes may be given to each kind, and one that it has no use for has no effect.
    """
    if kind not in _KINDS:
        raise unknown("kind of unit", kind, _KINDS)
    windings = "bench_machine" if kind == "bench" else "dfig_machine"
    values = _values((*_TURBINE, *_UNIT, "hyg3_turbine", windings), changes)
    machine = Machine(**values[windings], **values["network"])
    loop = SpeedLoop(**values["speed_loop"])
    dfig = Dfig(machine, loop, **values["converter"], **values["dfig"], reduced=kind == "reduced")
    gate, speed = GateGovernor(**values["gate_governor"]), SpeedGovernor(**values["speed_governor"])
    found = Unit(_hill_turbine(values), dfig, gate, speed, **values["unit"])
    if kind == "bench":
        return replace(found, generator=StatorDrive(machine, loop, **values["converter"]))
    if kind == "fixed":
        no_load, full_load = dfig.steady_loss_pu(0), dfig.steady_loss_pu(1)
        twin = Synchronous(loop.inertia_s, no_load, full_load - no_load)
        return replace(found, generator=twin, speed_governor=None)
    if kind == "hyg3":
        runner = Hyg3Turbine(**_waterway(values), **values["hyg3_turbine"])
        return Unit(runner, Synchronous(loop.inertia_s), gate, None, **values["unit"])
    return found


def grid(**changes: float) -> SmallGrid:
    """An assumed small grid, of which the unit is 30%. The dissertation has none."""
    values = _values(("network", "grid"), changes)
    return SmallGrid(**values["network"], **values["grid"])


def event(end_s: float = 400.0, **changes: float) -> tuple[FloatArray, FloatArray]:
    """Times (s) and frequencies (pu) at the corners of section 4.4's excursion."""
    values = _values(("event",), changes)["event"]
    start, ramp = values["start_s"], values["ramp_s"]
    if not 0 < start < start + ramp < end_s:
        raise InputError(f"The ramp from {start} to {start + ramp} s must lie in 0 to {end_s} s.")
    low = 1 + values["slope_pu_per_s"] * ramp
    return np.array([0, start, start + ramp, end_s], dtype=float), np.array([1, 1, low, low])


def dalles_flow() -> pd.DataFrame:
    """The Columbia's recorded mean flow (m³/s) at The Dalles, by month (rows) and year."""
    return read_csv("starrett2016", "dalles_flow").set_index("month").rename(columns=int)


def stand_in_measurements(rng: np.random.Generator, **changes: Any) -> pd.DataFrame:
    """Forty synthetic minutes of a 50 Hz unit that takes up load and later sheds it, by ``time_s``.

    Its rating is 200 m, 30 m³/s and 54 MW, and each meter has noise. ``changes`` replace its
    values, which are those of ``data/starrett2016/synthetic.toml`` and then of :func:`parameters`.
    """
    machine = unit("fixed", **read_toml("starrett2016", "synthetic") | changes)
    time_s = np.arange(2400.0)
    frequency = 1 + lagged(lagged(rng.normal(0, 5e-5, time_s.size), 0.98), 0.7)
    set_point = np.interp(time_s, [100, 130, 1600, 1630], [0.25, 0.8, 0.8, 0.4])
    found = simulate(machine, time_s, frequency, step_s=1, set_point_pu=set_point)
    meters = {  # the signal, its rating, and the noise (pu)
        "gate_pct": ("gate_pu", 100, 1e-4),
        "flow_m3s": ("flow_pu", 30, 1e-3),
        "head_m": ("net_head_pu", 200, 3e-4),
        "power_mw": ("power_pu", 54, 1e-3),
        "frequency_hz": ("frequency_pu", 50, 2e-5),
    }
    readings = {
        name: rating * rng.normal(found[signal], noise)
        for name, (signal, rating, noise) in meters.items()
    }
    return pd.DataFrame(readings, pd.Index(time_s, name="time_s"))
