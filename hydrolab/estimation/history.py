"""Past operation rebuilt on the plant model, so that a controller can be compared with it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray
from hydrolab._numbers import rounded
from hydrolab.cascade import LIMITS, Cascade, Scenario, Trajectory, replay
from hydrolab.cascade.series import as_table
from hydrolab.cascade.trajectory import LEVEL_TOLERANCE_M, TOLERANCE
from hydrolab.estimation.chain import Estimate, estimate_flows
from hydrolab.estimation.difference import Estimator
from hydrolab.estimation.measurements import Measurements

_TRACK_M = 0.1  # the replayed levels should stay this near to the recorded ones
_MOST_LISTED = 4  # a note counts more widened limits than this, and does not list them
_IDLE_FLOW, _IDLE_YIELD = 0.1, 0.3  # of full flow, and of the power that such a flow should make
_LIMITS = [name for name in LIMITS if name != "max_ramp_m3s_per_h"]


@dataclass(frozen=True)
class History:
    """The replayed record, and the same task for a controller: match its output and its spill.

    ``cascade`` is the one given, adapted to the record as ``notes`` say. ``widened_limits`` has a
    row for each assumed limit that had to move: its ``dam``, ``limit``, ``given`` and ``widened``
    values. ``broken_limits`` lists those that the record breaks but that stay as they were given,
    with the furthest value ``recorded``.
    """

    cascade: Cascade
    scenario: Scenario
    trajectory: Trajectory
    estimate: Estimate
    notes: tuple[str, ...]
    widened_limits: pd.DataFrame
    broken_limits: pd.DataFrame


def replay_history(
    cascade: Cascade,
    measured: Measurements,
    power_mw: ArrayLike | None = None,
    *,
    correct: str = "turbine",
) -> History:
    """Estimate the flows and run them through the simulator (the case study of chapter 2).

    Parameters
    ----------
    cascade, measured
        The dams and their record. A limit that is marked as assumed is widened to what the record
        shows. All others are kept.
    power_mw
        Each plant's recorded output by minute. If given, each efficiency that is marked as assumed
        is scaled to give the recorded energy, and a small flow that made no power counts as spill.
    correct
        As in ``estimate_flows``.

    Returns
    -------
    History
        The replay, and the task of doing the same.
    """
    balanced = measured.with_steady_side_inflows(cascade)
    estimate = estimate_flows(cascade, balanced, Estimator(track_m=_TRACK_M), correct=correct)
    cascade, widened, broken = _widened(cascade, measured, estimate.forebay_m)
    notes = _notes_on_limits(widened, broken)
    flows = estimate.corrected
    scenario = Scenario(
        load_mw=np.zeros(len(flows.inflow_m3s)),  # not known until the replay has run
        inflow_m3s=flows.inflow_m3s,
        start_forebay_m=flows.forebay_m[0],
        earlier_outflow_m3s=flows.earlier_outflow_m3s,
        required_spill_m3s=flows.spill_m3s,
    )
    run = replay(cascade, scenario, flows.turbine_m3s, flows.spill_m3s)
    if power_mw is not None:
        recorded_mw = as_table(power_mw, "power_mw", *run.power_mw.shape)
        run = _calibrated(_without_idle_flow(run, recorded_mw), recorded_mw)
        ours = [dam for dam in run.cascade.dams if "efficiency" in dam.assumed]
        if listed := ", ".join(f"{dam.code} {dam.efficiency:.3f}" for dam in ours):
            notes.append(f"Efficiencies were scaled to the recorded energy: {listed}.")
    run = replace(run, load_mw=run.power_mw.sum(axis=1))
    scenario = replace(scenario, load_mw=run.load_mw, required_spill_m3s=run.spill_m3s)
    return History(run.cascade, scenario, run, estimate, tuple(notes), widened, broken)


def _without_idle_flow(run: Trajectory, recorded_mw: FloatArray) -> Trajectory:
    """The same run, but the water of a unit that spun idle in an outage counts as spill."""
    small = run.turbine_m3s < _IDLE_FLOW * run.cascade["max_turbine_m3s"]
    idle = small & (recorded_mw < _IDLE_YIELD * run.power_mw)
    return replace(
        run,
        turbine_m3s=run.turbine_m3s * ~idle,
        spill_m3s=run.spill_m3s + run.turbine_m3s * idle,
        power_mw=run.power_mw * ~idle,
    )


def _calibrated(run: Trajectory, recorded_mw: FloatArray) -> Trajectory:
    """The same run, with the assumed efficiencies scaled to give the recorded energy."""
    dams = []
    energies = zip(recorded_mw.sum(axis=0), run.power_mw.sum(axis=0), strict=True)
    for dam, (recorded, modelled) in zip(run.cascade.dams, energies, strict=True):
        if "efficiency" in dam.assumed and recorded > 0 and modelled > 0:
            efficiency = min(float(dam.efficiency * recorded / modelled), 1.0)
            dam = dam.changed(efficiency=efficiency).marked(assumed=["efficiency"])
        dams.append(dam)
    cascade = Cascade(dams)
    return replace(run, cascade=cascade, power_mw=cascade.power_mw(run.turbine_m3s, run.head_m))


def _widened(
    cascade: Cascade, measured: Measurements, replayed_m: FloatArray
) -> tuple[Cascade, pd.DataFrame, pd.DataFrame]:
    """The cascade with assumed limits that hold the record, those limits, and the broken ones.

    An assumed floor holds the replay too, or there might be too little water for its output. A top
    does not, as a controller would then gain head from the replay's error.
    """
    dams, widened, broken = [], [], []
    for j, dam in enumerate(cascade.dams):
        wider = {}
        for name in _LIMITS:
            side, what = name.split("_", 1)
            given, series = getattr(dam, name), getattr(measured, what)[:, j]
            furthest = float(np.nanmin(series) if side == "min" else np.nanmax(series))
            if name == "min_forebay_m" and name in dam.assumed:
                furthest = min(furthest, float(replayed_m[:, j].min()))
            tolerance = LEVEL_TOLERANCE_M
            if what != "forebay_m":
                furthest, tolerance = max(furthest, 0.0), TOLERANCE * dam.max_turbine_m3s
            excess = given - furthest if side == "min" else furthest - given
            if name in dam.assumed and excess > 0:
                wider[name] = furthest
                widened.append((dam.code, name, given, furthest))
            elif excess > tolerance:
                broken.append((dam.code, name, given, furthest))
        dams.append(dam.changed(**wider).marked(assumed=wider))
    return (
        Cascade(dams),
        pd.DataFrame(widened, columns=["dam", "limit", "given", "widened"]),
        pd.DataFrame(broken, columns=["dam", "limit", "given", "recorded"]),
    )


def _notes_on_limits(widened: pd.DataFrame, broken: pd.DataFrame) -> list[str]:
    def listed(rows: pd.DataFrame, form: str) -> str:
        numbers = ((*row[:2], *(rounded(each, 5) for each in row[2:])) for row in rows.to_numpy())
        return "; ".join(form.format(*each) for each in numbers)

    notes = []
    if len(widened) > _MOST_LISTED:
        notes.append(
            f"{len(widened)} assumed limits were widened to the record: see widened_limits."
        )
    elif len(widened):
        changes = listed(widened, "{} {} from {} to {}")
        notes.append(f"Assumed limits were widened to the record: {changes}.")
    if len(broken):
        notes.append(
            "The record breaks limits that the controller must keep, so the two had different "
            f"room: {listed(broken, '{} {} is {}, and the record reaches {}')}."
        )
    return notes
