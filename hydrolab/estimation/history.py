"""Past operation rebuilt on the plant model, so that a controller can be compared with it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from hydrolab.cascade import Cascade, Scenario, Trajectory, replay
from hydrolab.cascade.river import as_table
from hydrolab.estimation.chain import Estimate, estimate_flows
from hydrolab.estimation.difference import Estimator
from hydrolab.estimation.measurements import Measurements


@dataclass(frozen=True)
class History:
    """The replayed record, and the same task for a controller: match its output and its spill.

    ``cascade`` is the one given, adapted to the record as ``notes`` say.
    """

    cascade: Cascade
    scenario: Scenario
    trajectory: Trajectory
    estimate: Estimate
    notes: tuple[str, ...]


def replay_history(
    cascade: Cascade,
    measured: Measurements,
    power_mw: ArrayLike | None = None,
    *,
    correct: str = "turbine",
) -> History:
    """Estimate the flows and run them through the simulator (the case study of chapter 2).

    Limits are widened to what the record shows. Given each plant's recorded ``power_mw``, its
    efficiency is scaled to give the recorded energy. ``correct`` is as in ``estimate_flows``.
    """
    cascade, notes = _widened(cascade, measured)
    balanced = measured.with_steady_side_inflows(cascade)
    estimate = estimate_flows(cascade, balanced, Estimator(track_m=0.1), correct=correct)
    flows = estimate.corrected
    no_load, earlier = np.zeros(len(flows.inflow_m3s)), flows.earlier_outflow_m3s
    scenario = Scenario(no_load, flows.inflow_m3s, flows.forebay_m[0], earlier, flows.spill_m3s)
    run = replay(cascade, scenario, flows.turbine_m3s, flows.spill_m3s)
    if power_mw is not None:
        recorded = as_table(power_mw, "power_mw", *run.power_mw.shape).sum(axis=0)
        modelled = run.power_mw.sum(axis=0)
        ran = (modelled > 0) & (recorded > 0)
        scale = np.divide(recorded, modelled, out=np.ones(len(cascade)), where=ran)
        efficiency = np.minimum(scale * cascade["efficiency"], 1.0)
        pairs = zip(cascade.codes, efficiency, strict=True)
        listed = ", ".join(f"{code} {value:.3f}" for code, value in pairs)
        notes.append(f"Efficiencies were scaled to the recorded energy: {listed}.")
        power = run.power_mw * efficiency / cascade["efficiency"]
        cascade = cascade.changed(efficiency=efficiency)
        run = replace(run, cascade=cascade, power_mw=power)
    output = run.power_mw.sum(axis=1)
    scenario, run = replace(scenario, load_mw=output), replace(run, load_mw=output)
    return History(cascade, scenario, run, estimate, tuple(notes))


def _widened(cascade: Cascade, measured: Measurements) -> tuple[Cascade, list[str]]:
    limits, changes = {}, []
    for what in ("forebay_m", "turbine_m3s", "spill_m3s"):
        for side, extreme in (("min", np.nanmin), ("max", np.nanmax)):
            name, seen = f"{side}_{what}", getattr(measured, what)
            limits[name] = extreme(np.vstack([seen, cascade[name]]), axis=0)
            if what != "forebay_m":
                limits[name] = np.maximum(limits[name], 0)
            for code, old, new in zip(cascade.codes, cascade[name], limits[name], strict=True):
                if old != new:
                    changes.append(f"{code} {name} from {old:g} to {new:.5g}")
    note = f"Limits were widened to the range of the record: {'; '.join(changes)}."
    return cascade.changed(**limits), [note] * bool(changes)
