"""Invariants over random systems."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hydrolab import ppc

size = st.integers(1, 160).map(lambda half: half / 2)
rate = st.sampled_from([0, 0.01, 0.1, 0.4, 1])
common = {"name": st.just("u"), "capacity_mw": size, "forced_outage_rate": rate}
common["mttr_h"] = st.floats(2, 200)
energy = st.floats(0, 1500)
two_state = st.builds(ppc.ThermalUnit, **common, fuel_cost_per_mwh=st.integers(0, 80))
cycling = two_state.map(
    lambda u: replace(
        u,
        duty_cycle=True,
        start_failure=0.05,
        derated_mw=u.capacity_mw / 2,
        derated_rate=0.1 * (1 - u.forced_outage_rate),
        derated_mttr_h=10,
        cold_start_cost_per_mw=5,
        cooling_h=4,
    )
)
hydro = st.builds(
    ppc.AssignedEnergyUnit,
    **common,
    assigned_energy_mwh=energy,
    cost_per_mwh=st.sampled_from([0, 0, 30]),
)
store = st.builds(
    ppc.StorageUnit,
    **common,
    efficiency=st.floats(0.3, 1),
    reservoir_mwh=energy,
    initial_mwh=energy,
    pump_mw=st.none() | size,
)
fleets = st.lists(two_state | cycling | hydro | store, min_size=1, max_size=8)
plain_fleets = st.lists(two_state, min_size=1, max_size=7)
loads = st.lists(st.floats(-80, 250), min_size=1, max_size=24).map(ppc.Load.from_series)
steps = st.sampled_from([None, 0.7, 5])


@settings(max_examples=300)
@given(fleets, loads, steps, st.sampled_from([None, 6]))
def test_energy_balances_and_limits_hold(units, load, step_mw, period_h):
    case = ppc.production_cost(units, load, step_mw=step_mw, period_h=period_h)
    assert case.demand_mwh == pytest.approx(load.energy_mwh, abs=1e-6)
    supplied = case.generated_mwh + load.surplus_mwh - case.curtailed_mwh
    assert supplied == pytest.approx(case.served_mwh + case.charged_mwh, abs=1e-4)
    assert 0 <= case.lolp <= 1 and case.eue_mwh <= case.demand_mwh + 1e-6
    periods = load.hours / (period_h or load.hours)
    for unit, found in zip(units, case.units, strict=True):
        limit = getattr(unit, "assigned_energy_mwh", getattr(unit, "reservoir_mwh", 1e99)) * periods
        assert -1e-6 <= found.energy_mwh <= min(limit, unit.capacity_mw * load.hours) + 1e-4
        assert found.starts >= 0 and found.cost >= -1e-4


@given(plain_fleets, loads, st.randoms())
def test_reliability_of_two_state_units_does_not_depend_on_their_order(units, load, random):
    repriced = [replace(unit, fuel_cost_per_mwh=random.random()) for unit in units]
    one, other = ppc.production_cost(units, load), ppc.production_cost(repriced, load)
    for index in ("lolp", "lolf_per_h", "eue_mwh"):
        assert getattr(one, index) == pytest.approx(getattr(other, index), abs=1e-9)


@given(plain_fleets, two_state | hydro | store, size, loads, steps)
def test_more_capacity_never_lowers_reliability(units, added, extra_mw, load, step_mw):
    larger = [replace(units[0], capacity_mw=units[0].capacity_mw + extra_mw), *units[1:]]
    before = ppc.reliability(units, load, step_mw=step_mw)
    for more in ([*units, added], larger):
        after = ppc.reliability(more, load, step_mw=step_mw)
        assert after.lolp <= before.lolp + 1e-12 and after.eue_mwh <= before.eue_mwh + 1e-9


@given(plain_fleets, store, loads)
def test_storage_never_raises_the_cost_of_a_system_that_loses_no_load(units, added, load):
    units = [*units, ppc.ThermalUnit("backstop", 250, fuel_cost_per_mwh=100)]
    before = ppc.production_cost(units, load).total_cost
    assert ppc.production_cost([*units, added], load).total_cost <= before + 1e-3


@given(plain_fleets, store, loads)
def test_a_single_store_s_level_does_not_depend_on_its_trial_level(units, added, load):
    costs = [
        ppc.production_cost([*units, each], load).total_cost
        for each in (added, replace(added, initial_mwh=0.0))
    ]
    assert costs[0] == pytest.approx(costs[1], abs=1e-2)
