"""Experiments behind the notes of Starrett's claims that differ. They change no verdict."""

from dataclasses import replace

import pytest

from hydrolab import governor
from hydrolab.datasets.starrett2016 import event, unit

SLOW_PU = 1 - 20 * 0.0025  # the speed that gain 20 asks for


@pytest.mark.parametrize(("choking", "holds"), [(0, True), (0.08, True), (0.11, False)])
def test_the_steady_statements_hold_only_if_flow_hardly_depends_on_speed(choking, holds):
    runner = unit("dfig", choking=choking).turbine
    gate = runner.at_speed(0.6).gate_pu
    assert (runner.steady(gate, SLOW_PU)[1] < runner.steady(gate)[1]) == holds
    assert (runner.at_speed(0.65, SLOW_PU).gate_pu > runner.at_speed(0.65).gate_pu) == holds


@pytest.mark.parametrize(
    ("choking", "inertia_s", "wider"),
    [(0.5, 4, False), (0, 4, False), (0.5, 1, False), (0, 1, True)],
)
def test_a_wider_gate_needs_a_smaller_spike_as_well(choking, inertia_s, wider):
    changes = {"choking": choking, "inertia_s": inertia_s}
    slowed = unit("dfig", speed_gain=20, **changes)
    slowed = replace(slowed, generator=replace(slowed.generator, reduced=True))
    ours, fixed = (
        governor.simulate(each, *event(240), step_s=0.1)
        for each in (slowed, unit("fixed", **changes))
    )
    slow = (ours.time_s > 205) & (ours["speed_pu"] < (1 + SLOW_PU) / 2)
    assert ((ours["gate_pu"] - fixed["gate_pu"])[slow].mean() > 0) == wider
