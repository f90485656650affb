"""Limits that change, least releases and end levels, under the controller and the rules."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from hydrolab import InputError
from hydrolab.cascade import Cascade, Dam, Limits, River, Scenario, Tailrace, baseline, replay
from hydrolab.cascade.limits import overlaid
from hydrolab.mpc import Controller, Settings, closed_loop

CURVE = [(140, 0), (150, 100), (160, 400)]
FORK = Cascade(
    [
        Dam("lake", 140, 160, None, 0.9, 400, Tailrace(100), storage=CURVE, flows_into="pond"),
        Dam("side", 120, 122, 1.0, 0.9, 100, Tailrace(100), release_travel_min=20),
        Dam("pond", 98, 100, 3.0, 0.9, 500, Tailrace(70), travel_min=45),
    ]
)
PRICES = np.repeat(40 + 30 * np.sin(np.arange(18) / 3), 60)
DAY = Scenario(np.full(1080, 150.0), [200, 40, 0], [150.1, 121, 99], price_per_mwh=PRICES)
SHORT = {"horizon_h": 3, "step_min": 30}


@pytest.fixture(params=["energy", "weights", "revenue", "rule"])
def operate(request):
    if request.param == "rule":
        return baseline
    settings = Settings(**SHORT, objective=request.param)
    return lambda cascade, scenario: closed_loop(cascade, scenario, settings).trajectory


def limited(minutes, **columns):
    return replace(DAY, limits=pd.DataFrame(columns, index=minutes))


def test_a_band_that_moves_is_met_from_beyond_the_horizon(operate):
    """At its inflow, the side pool takes over five hours to rise so far."""
    scenario = limited([900], side_min_forebay_m=[121.8], pond_max_forebay_m=[98.2])
    run = operate(FORK, scenario)
    assert run.breaches().empty
    assert run.forebay_m[900:, 1].min() > 121.79 and run.forebay_m[900:, 2].max() < 98.21


def test_an_outage_and_least_releases_hold_in_every_minute(operate):
    scenario = limited(
        [100, 410],
        pond_max_turbine_m3s=[0, np.nan],
        pond_min_outflow_m3s=[150, np.nan],
        side_min_spill_m3s=[np.nan, 15],
    )
    run = operate(FORK.changed(min_outflow_m3s={"lake": 120}), scenario)
    assert run.breaches().empty
    assert run.turbine_m3s[100:410, 2].max() == 0 < run.turbine_m3s[410:, 2].max()
    assert run.spill_m3s[100:410, 2].min() > 149.99 and run.spill_m3s[410:, 1].min() > 14.99
    assert run.outflow_m3s[:, 0].min() > 119.99


def test_the_pools_end_at_their_levels(operate):
    run = operate(FORK.changed(end_forebay_m={"side": 121.9, "pond": 99.9}), DAY)
    assert run.breaches().empty
    assert (run.forebay_m[-1, 1:] > [121.89, 99.89]).all()


def test_water_is_kept_for_a_least_release_in_a_later_drought():
    river = FORK.part(["side"]).changed(min_outflow_m3s=20)
    inflow = np.where(np.arange(1080) < 300, 40.0, 0.0)[:, None]
    scenario = Scenario(0 * PRICES, inflow, [121], price_per_mwh=np.full(1080, 50.0))
    settings = Settings(**SHORT, objective="revenue", water_value_per_mwh=10)
    run = closed_loop(river, scenario, settings).trajectory
    assert run.breaches().empty
    assert run.forebay_m[-1, 0] < 120.2  # only what the last plan needs past the end is left


def test_planned_levels_are_the_simulators_on_a_fork_with_a_curve():
    scenario = replace(DAY, load_mw=DAY.load_mw + 80, start_forebay_m=[150.01, 121, 99])
    plan = Controller(River(FORK, scenario), Settings(18, 60)).plan()
    run = replay(FORK, scenario, plan.turbine_m3s.repeat(60, 0), plan.spill_m3s.repeat(60, 0))
    assert run.forebay_m[-1, 0] < 150
    assert plan.forebay_m == pytest.approx(run.forebay_m[60::60], abs=1e-5)


def test_breaches_follow_the_table_and_the_end_level():
    river = FORK.changed(end_forebay_m={"side": 121.5}, min_outflow_m3s={"lake": 210})
    run = replay(river, limited([600], pond_max_turbine_m3s=[100]), [200, 40, 240])
    found = run.breaches().set_index("key")
    assert found.loc["max_turbine_m3s", ["worst", "first_h"]].tolist() == [140, 10]
    assert found.worst[["end_forebay_m", "min_outflow_m3s"]].tolist() == pytest.approx([0.5, 10])


def test_only_an_assumed_limit_gives_way_to_a_table():
    river = FORK.changed(min_turbine_m3s=30)
    outage = pd.DataFrame({"pond_max_turbine_m3s": [0]}, index=[90])
    with pytest.raises(InputError, match="pond, from minute 90: min_turbine_m3s"):
        Limits(river, outage)
    ours = Cascade([dam.marked(assumed=["min_turbine_m3s"]) for dam in river.dams])
    assert Limits(ours, outage).at("min_turbine_m3s", [89, 90])[:, 2].tolist() == [30, 0]
    with pytest.raises(InputError, match="pond, at the end of the run"):
        baseline(FORK.changed(end_forebay_m={"pond": 101}), DAY)


def test_the_limits_of_a_runs_last_minute_hold_past_its_end():
    table = pd.DataFrame({"pond_max_forebay_m": [99.5, 99]}, index=[1, 3])
    limits = Limits(FORK, table, minutes=3)
    assert limits.at("max_forebay_m")[:, 2].tolist() == [100, 99.5, 99.5]
    assert limits.band("forebay_m", [3, 500])[1][:, 2].tolist() == [99.5, 99.5]


def test_a_users_table_replaces_ours_for_what_it_limits():
    ours = pd.DataFrame({"a_min_forebay_m": [1, 2], "a_max_turbine_m3s": [0, np.nan]}, [0, 60])
    both = overlaid(ours, pd.DataFrame({"a_max_forebay_m": [9]}, [30])).fillna(-1)
    assert both.to_dict("list") == {"a_max_turbine_m3s": [0, 0, -1], "a_max_forebay_m": [-1, 9, 9]}


@pytest.mark.verify
def test_revenue_on_a_fork_is_that_of_one_linear_program_in_pypsa():
    """Heads of hundreds of metres in bands of 0.2 m hardly move. Water is in m³/s times hours."""
    pypsa = pytest.importorskip("pypsa", reason="needs the peers extra")
    river = Cascade(
        [
            Dam("a", 999.9, 1000.1, 20, 0.9, 100, Tailrace(600), flows_into="c"),
            Dam("b", 899.9, 900.1, 6, 0.9, 60, Tailrace(600), release_travel_min=60),
            Dam("c", 599.9, 600.1, 4, 0.9, 120, Tailrace(400), travel_min=180, min_outflow_m3s=30),
        ]
    ).changed(end_forebay_m={"a": 1000.05})
    hours, inflow, water_value = np.arange(96), [40, 25, 0], 25
    prices = 30 + 25 * np.sin(2 * np.pi * hours / 24) + np.random.default_rng(1).normal(0, 5, 96)
    mw_per_m3s, in_service = 9.81e-3 * 0.9 * np.array([400, 300, 200]), (hours < 50) | (hours >= 62)

    network = pypsa.Network(snapshots=hours)
    network.add("Bus", ["grid", "sea", *river.codes])
    network.add("Generator", "market", bus="grid", p_nom=1e4, p_min_pu=-1, marginal_cost=prices)
    network.add("Generator", "sea", bus="sea", p_nom=1e4, p_min_pu=-1, p_max_pu=0)
    for j, (dam, delay_h) in enumerate(zip(river.dams, (3, 1, 0), strict=True)):
        code, below, size = dam.code, ("c", "c", "sea")[j], dam.area_km2 * 0.2e6 / 3600
        least = np.where(hours == 95, 0.75 * (code == "a"), 0)
        network.add("Store", code, bus=code, e_nom=size, e_initial=size / 2, e_min_pu=least)
        on_its_way = 40 * (hours < 3) + 25 * (hours < 1) if code == "c" else 0 * hours
        network.add("Load", code, bus=code, p_set=-inflow[j] - on_its_way)
        network.add("Bus", f"below {code}")
        ends = {"bus0": code, "bus1": f"below {code}", "marginal_cost": water_value * mw_per_m3s[j]}
        power = {
            "bus2": "grid",
            "efficiency2": mw_per_m3s[j],
            "p_max_pu": np.where(in_service, 1.0, code != "b"),
        }
        network.add("Link", f"turbine {code}", p_nom=dam.max_turbine_m3s, **ends, **power)
        network.add("Link", f"spill {code}", p_nom=1e3, **ends)
        reach = {"p_min_pu": dam.min_outflow_m3s / 1e3, "delay": delay_h, "cyclic_delay": False}
        network.add("Link", f"reach {code}", bus0=f"below {code}", bus1=below, p_nom=1e3, **reach)
    assert network.optimize(include_objective_constant=False)[1] == "optimal"

    by_minute = prices.repeat(60)
    outage = pd.DataFrame({"b_max_turbine_m3s": [0, np.nan]}, index=[50 * 60, 62 * 60])
    scenario = Scenario(
        0 * by_minute, inflow, [1000, 900, 600], price_per_mwh=by_minute, limits=outage
    )
    settings = Settings(step_min=60, objective="revenue", water_value_per_mwh=water_value)
    run = closed_loop(river, scenario, settings).trajectory
    worth = run.revenue(by_minute) - water_value * run.outflow_m3s.sum(axis=0) @ mw_per_m3s / 60
    sold = -network.generators_t.p["market"] @ prices
    print("PYPSA", run.revenue(by_minute) / sold, worth / -network.objective)
    assert run.breaches().empty
    assert run.revenue(by_minute) == pytest.approx(sold, rel=0.01)
    assert worth == pytest.approx(-network.objective, rel=0.01)
