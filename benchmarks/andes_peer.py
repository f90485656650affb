"""One synchronous hydro unit under a fall of frequency, in ANDES and in hydrolab.

ANDES runs its HYGOV governor and a GENROU machine, on a line to a source that plays the frequency
back. HYGOV has HYG3's turbine and a PI controller on the gate's command, so our unit gets gate
feedback and no derivative. HYGOV's integral gain is 1/s in ANDES 2.0, whatever its ``Tr``.
"""

import logging
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydrolab import governor
from hydrolab.datasets.starrett2016 import unit

#: The frequency falls by FALL_PU from START_S on, through a lag of LAG_S.
FALL_PU, START_S, LAG_S, END_S = 0.0025, 1.0, 0.5, 100.0
POWER_PU = 0.6
UNIT = unit("hyg3", feedback="gate", integral_gain_per_s=1.0, derivative_gain_s=0.0)


def andes_case(folder: Path) -> Any:
    """The case at rest, ready to run. Its playback file is written into ``folder``."""
    import andes

    andes.config_logger(stream_level=logging.ERROR, file=False)
    playback = folder / "playback.csv"
    pd.DataFrame({"t": [0, START_S], "v": 1.0, "f": [1, 1 - FALL_PU]}).to_csv(playback, index=False)
    gate, turbine = UNIT.gate_governor, UNIT.turbine
    case = andes.System(default_config=True, no_output=True)
    for bus in ("grid", "plant"):
        case.add("Bus", idx=bus, Vn=110)
    case.add("Line", bus1="grid", bus2="plant", r=0, x=0.02)
    case.add("Slack", idx="source", bus="grid", v0=1)
    case.add("PV", idx="unit", bus="plant", p0=POWER_PU, v0=1.02)
    source = {"ra": 0, "xs": 0.01, "Tf": LAG_S, "filename": str(playback)}
    case.add("PLBVFU1", idx="playback", bus="grid", gen="source", **source)
    series = {"path": str(playback), "sheet": "", "tkey": "t", "fields": "v,f", "dests": "Vts,fts"}
    case.add("TimeSeries", model="PLBVFU1", dev="playback", **series)
    # Of the size usual for a hydro generator. hydrolab's has no reactances.
    reactances = {"xd": 1.0, "xq": 0.65, "xd1": 0.3, "xq1": 0.55, "xd2": 0.22, "xq2": 0.22}
    inertia = 2 * UNIT.generator.inertia_s
    case.add("GENROU", idx="machine", bus="plant", gen="unit", M=inertia, xl=0.12, **reactances)
    case.add(
        "HYGOV",
        syn="machine",
        R=gate.droop,
        r=1 / gate.proportional_gain,
        Tf=gate.frequency_filter_s,
        Tg=1 / gate.servo_gain_per_s,
        VELM=gate.gate_rate_pu_per_s,
        GMIN=gate.min_gate_pu,
        GMAX=gate.max_gate_pu,
        Tw=turbine.water_time_s,
        At=turbine.turbine_gain,
        qNL=turbine.no_load_flow_pu,
        Dt=turbine.turbine_damping,
    )
    case.setup()
    case.PFlow.run()
    case.TDS.config.tf, case.TDS.config.no_tqdm, case.TDS.config.criteria = END_S, 1, 0
    case.TDS.init()
    return case


def run_andes(case: Any) -> pd.DataFrame:
    """The gate, the shaft power and the electrical power, by time."""
    if not case.TDS.run():
        raise RuntimeError("ANDES did not finish the simulation.")
    series = case.dae.ts
    signals = {
        "gate_pu": series.x[:, case.HYGOV.LAG_y.a[0]],
        "shaft_power_pu": series.y[:, case.HYGOV.pout.a[0]],
        "power_pu": series.y[:, case.GENROU.Pe.a[0]],
    }
    return pd.DataFrame(signals, index=series.t)


def run_ours() -> governor.Response:
    """The same event, sampled as finely as ANDES steps by default."""
    falling_s = np.linspace(0, 12 * LAG_S, 121)
    time_s = np.r_[0, START_S + falling_s, END_S]
    frequency_pu = np.r_[1, 1 + FALL_PU * np.expm1(-falling_s / LAG_S), 1 - FALL_PU]
    gate_pu = POWER_PU / UNIT.turbine.turbine_gain + UNIT.turbine.no_load_flow_pu
    return governor.simulate(UNIT, time_s, frequency_pu, step_s=1 / 30, set_point_pu=gate_pu)


def largest_gaps(theirs: pd.DataFrame, ours: governor.Response) -> dict[str, float]:
    """The largest difference in each of ANDES's signals (pu)."""
    return {
        name: float(np.abs(np.interp(theirs.index, ours.time_s, ours[name]) - values).max())
        for name, values in theirs.items()
    }
