"""Experiments behind the notes of Starrett's claims and conclusions. They change no verdict."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import LinearNDInterpolator

from hydrolab import governor
from hydrolab.datasets.starrett2016 import event, grid, unit
from hydrolab.records.hill_file import read_hill
from hydrolab.turbine import HillTurbine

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


def measured_turbine(records, rated_n11):
    """A runner with adjustable blades, whose points lie beside the records."""
    path = records.parent / "systems" / "hill-chart.csv"
    if not path.exists():
        pytest.skip(f"needs the measured hill chart {path}")
    runner = HillTurbine(read_hill(path), rated_n11 / 60 / 9.81**0.5, 1.9 / 9.81**0.5, 1.0)
    return runner, pd.read_csv(path)


def gains_in_points(runner, head):
    there = replace(runner, head_pu=head)
    return 100 * np.array([there.efficiency_gain(p, 0.9, 1.1) for p in (0.5, 0.6, 0.7, 0.8, 0.9)])


@pytest.mark.parametrize(
    ("rated_n11", "head", "least", "most"),
    [
        (134, 0.8, 0.7, 1.4),
        (134, 0.9, 0.1, 1.4),
        (134, 1.0, 0.0, 0.0),
        (134, 1.2, 0.3, 0.6),
        (125, 0.8, 0.1, 0.2),
        (125, 0.9, 0.0, 0.4),
        (125, 1.0, 0.2, 0.3),
        (125, 1.2, 0.9, 1.0),
    ],
)
def test_the_gains_quoted_for_a_measured_hill_chart(records, rated_n11, head, least, most):
    gains = gains_in_points(measured_turbine(records, rated_n11)[0], head)
    assert (np.nanmin(gains), np.nanmax(gains)) == pytest.approx((least, most), abs=0.055)


def test_straight_lines_between_the_measured_points_give_the_other_quoted_gains(records):
    runner, points = measured_turbine(records, 134)
    power = points.Q11 * points.Efficiency  # eq. 4.5
    plane = LinearNDInterpolator(np.c_[points.n11, power], points.Efficiency, rescale=True)
    n11 = 134 * np.linspace(0.9, 1.1, 201) / 0.8**0.5
    lines = [plane(n11, power * 1.9 * runner.rated_efficiency / 0.8**1.5) for power in (0.5, 0.6)]
    gains = [100 * (np.nanmax(line) - line[100]) for line in lines]
    assert gains == pytest.approx([0.8, 2.0], abs=0.05)


def benefit_mhz(lost_pu, **values):
    """How far the nadir at gain 20 lies above that at fixed speed, and if the floor was met."""
    fixed = governor.lose_generation(unit("fixed"), grid(), lost_pu)
    found = governor.lose_generation(unit("reduced", speed_gain=20, **values), grid(), lost_pu)
    return 1000 * (found.nadir_hz - fixed.nadir_hz), found.response.seconds_at["speed_floor"] > 0


def test_the_torque_limit_is_what_softens_the_largest_loss():
    assert benefit_mhz(0.2, min_speed_pu=0.8)[0] == pytest.approx(116, abs=2)
    assert benefit_mhz(0.2, min_speed_pu=0.8, max_torque_pu=5)[0] == pytest.approx(-176, abs=2)
    for floor in (0.95, 0.9, 0.8, 0.7):
        benefit, met_floor = benefit_mhz(0.2, min_speed_pu=floor, max_torque_pu=5)
        assert benefit < 0 and met_floor
