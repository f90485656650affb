"""The 400 s event on the full DFIG model, against the same blocks in ``control.interconnect``."""

from collections.abc import Iterator

import control as ct
import numpy as np

from benchmarks import Measure, best_seconds
from hydrolab import governor
from hydrolab.datasets.starrett2016 import event, unit

SIGNALS = ["power_pu", "speed_pu", "gate_pu"]


def run() -> Iterator[Measure]:
    full, (corners_s, frequency_pu) = unit("dfig"), event(400)
    time_s = np.linspace(0, 400, 4001)
    inputs = ["frequency_pu", "reactive_reference_pu", "set_point_pu", "voltage_pu"]
    blocks = list(full.subsystems().values())
    joined = ct.interconnect(blocks, inplist=inputs, outlist=SIGNALS, check_unused=False)
    state = full.equilibrium().states

    def usual() -> np.ndarray:
        # The loosest decade of tolerance that keeps LSODA within 1e-4 pu, and so its quickest.
        return ct.input_output_response(
            joined,
            time_s,
            [np.interp(time_s, corners_s, frequency_pu), 0, full.set_point_pu, 1],
            state,
            solve_ivp_method="LSODA",
            solve_ivp_kwargs={"rtol": 1e-4, "atol": 1e-6, "max_step": 1.0},
        ).outputs

    def ours(**options: float) -> np.ndarray:
        """With default settings. Building the unit and solving its equilibrium are timed too."""
        response = governor.simulate(unit("dfig"), corners_s, frequency_pu, **options)
        return np.array([response[name] for name in SIGNALS])

    ratio = best_seconds(usual, 3) / best_seconds(ours)
    yield Measure("Full DFIG, 400 s: speed-up over interconnect with LSODA", ratio, "x", at_least=5)
    gap = float(np.abs(usual() - ours()).max())
    yield Measure("Full DFIG, 400 s: largest gap in power, speed and gate", gap, "pu", at_most=1e-4)
    error = float(np.abs(ours() - ours(rtol=1e-8)).max())
    yield Measure("Full DFIG, 400 s: our own part of that gap, against rtol 1e-8", error, "pu")
