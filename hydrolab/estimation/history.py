"""Past operation rebuilt on the plant model, so that a controller can be compared with it."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hydrolab.cascade import Cascade, Scenario, Trajectory, as_table, replay
from hydrolab.estimation.chain import Estimate, estimate_flows
from hydrolab.estimation.difference import Estimator
from hydrolab.estimation.measurements import Measurements

_TRACK_M = 0.1  # the replayed levels should stay this near to the recorded ones
_MOST_LISTED = 4  # a note counts more changed limits than this, and does not list them


@dataclass(frozen=True)
class History:
    """The replayed record, and the same task for a controller: match its output and its spill.

    ``cascade`` is the one given, adapted to the record as ``notes`` say. ``widened_limits`` has a
    row for each limit that had to move: its ``dam``, ``limit``, ``given`` and ``widened`` values.
    """

    cascade: Cascade
    scenario: Scenario
    trajectory: Trajectory
    estimate: Estimate
    notes: tuple[str, ...]
    widened_limits: pd.DataFrame = field(default_factory=pd.DataFrame)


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
        The dams and their record. Limits are widened to what the record shows.
    power_mw
        Each plant's recorded output by minute. If given, efficiencies are scaled to give the
        recorded energy.
    correct
        As in ``estimate_flows``.
    """
    cascade, widened = _widened(cascade, measured)
    notes = [_note_on_limits(widened)] if len(widened) else []
    balanced = measured.with_steady_side_inflows(cascade)
    estimate = estimate_flows(cascade, balanced, Estimator(track_m=_TRACK_M), correct=correct)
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
        run = _calibrated(run, power_mw)
        listed = ", ".join(f"{dam.code} {dam.efficiency:.3f}" for dam in run.cascade.dams)
        notes.append(f"Efficiencies were scaled to the recorded energy: {listed}.")
    output_mw = run.power_mw.sum(axis=1)
    scenario, run = replace(scenario, load_mw=output_mw), replace(run, load_mw=output_mw)
    return History(run.cascade, scenario, run, estimate, tuple(notes), widened)


def _calibrated(run: Trajectory, power_mw: ArrayLike) -> Trajectory:
    """The same run, by plants whose efficiencies give the recorded energy."""
    cascade = run.cascade
    recorded = as_table(power_mw, "power_mw", *run.power_mw.shape).sum(axis=0)
    modelled = run.power_mw.sum(axis=0)
    ran = (modelled > 0) & (recorded > 0)
    scale = np.divide(recorded, modelled, out=np.ones(len(cascade)), where=ran)
    efficiency = np.minimum(scale * cascade["efficiency"], 1.0)
    return replace(
        run,
        cascade=cascade.changed(efficiency=efficiency),
        power_mw=run.power_mw * efficiency / cascade["efficiency"],
    )


def _widened(cascade: Cascade, measured: Measurements) -> tuple[Cascade, pd.DataFrame]:
    """The cascade with limits that hold the whole record, and the limits that had to move."""
    limits, changes = {}, []
    for what in ("forebay_m", "turbine_m3s", "spill_m3s"):
        for side, extreme in (("min", np.nanmin), ("max", np.nanmax)):
            name = f"{side}_{what}"
            limits[name] = extreme(np.vstack([getattr(measured, what), cascade[name]]), axis=0)
            if what != "forebay_m":
                limits[name] = np.maximum(limits[name], 0)
            for code, old, new in zip(cascade.codes, cascade[name], limits[name], strict=True):
                if old != new:
                    changes.append((code, name, old, new))
    widened = pd.DataFrame(changes, columns=["dam", "limit", "given", "widened"])
    return cascade.changed(**limits) if changes else cascade, widened


def _note_on_limits(widened: pd.DataFrame) -> str:
    if len(widened) > _MOST_LISTED:
        return f"{len(widened)} limits were widened to the range of the record: see widened_limits."
    changes = [
        f"{row.dam} {row.limit} from {row.given:g} to {row.widened:.5g}"
        for row in widened.itertuples()
    ]
    return f"Limits were widened to the range of the record: {'; '.join(changes)}."
