"""Yellowtail and its stand-in, against the report's tables."""

from dataclasses import replace

import numpy as np
import pytest

from hydrolab.datasets.bechtel2014 import HEAD_M, stand_in_setpoints, table, yellowtail
from hydrolab.dispatch import CFS_M3S, FOOT_M, Plant, Zone, dispatch, equal_loading
from hydrolab.lab.ledger import read_ledger
from hydrolab.lab.run import Run
from hydrolab.lab.scorecard import judge
from hydrolab.plots.bechtel2014 import monthly


def test_flows_are_eq_3_with_table_4_worked_in_feet_and_cfs():
    flows = [unit.flow_m3s([30, 62.5], 440 * FOOT_M) / CFS_M3S for unit in yellowtail().units]
    expected = [1000, 1930, 1001, 1848, 1001, 1848, 993, 1855]
    assert np.ravel(flows) == pytest.approx(expected, abs=0.5)


def test_efficiency_is_eq_7():
    found = equal_loading(yellowtail(), 60, 440 * FOOT_M, [1, 0, 0, 1])
    assert 100 * found.efficiency[0] == pytest.approx(60 / (1993 * 440 * 8.46e-7), rel=5e-4)


def test_the_plant_file_has_the_printed_zones():
    edges = [unit.limits_mw(HEAD_M)[1:3].tolist() for unit in yellowtail().units]
    assert edges == table("5 zones")[["low_mw", "high_mw"]].to_numpy().tolist()


@pytest.mark.parametrize("seed", range(3))
def test_the_stand_in_has_the_printed_loads_and_utilisations(seed):
    setpoint, online = stand_in_setpoints(np.random.default_rng(seed))
    month = setpoint.index.month
    assert len(setpoint) == 35_280
    np.testing.assert_allclose(setpoint.groupby(month).mean(), table("2").load_mw, atol=0.01)
    printed = table("1").filter(like="utilisation")
    assert abs(100 * online.groupby(month).mean().to_numpy() - printed).to_numpy().mean() < 0.2
    assert ((setpoint > 0) & (setpoint <= 62.5 * online.sum(axis=1))).all()


@pytest.mark.verify
def test_the_optimum_gains_over_twice_the_printed_gain_on_every_seed():
    for seed in range(30):
        setpoint, online = stand_in_setpoints(np.random.default_rng(seed))
        both = (f(yellowtail(), setpoint, HEAD_M, online) for f in (dispatch, equal_loading))
        assert (monthly(*both, setpoint.index).gain_pct > 2 * table("3").gain_pct).all()


def test_changing_a_printed_input_changes_a_verdict():
    (claim,) = [c for c in read_ledger("bechtel2014").claims if c.result.endswith("crossing_s.u1")]

    def verdict(unit):
        seconds = dispatch(Plant([unit]), [0, 62.5], HEAD_M).crossing_s.sum()
        return judge("bechtel2014", claim, Run(None, {"crossing_s": {"u1": seconds}})).verdict

    unit = yellowtail().units[0]
    assert verdict(unit) == "reproduced"
    assert verdict(replace(unit, zones=(Zone(15.0, 45.4),))) == "differs"  # 45.2 is printed
