"""Five-day runs behind the notes on Table 2-2 and Figure 2-7. They change no verdict.

Figures that are not from the ledger are regression values, which the notes quote.
"""

from dataclasses import replace

import numpy as np
import pytest

from hydrolab.cascade import baseline, compare, ramping_score
from hydrolab.datasets.hamann2015 import mid_columbia, stand_in_scenario
from hydrolab.estimation import replay_history
from hydrolab.mpc import Settings, closed_loop
from hydrolab.records.cascade_records import read_period

pytestmark = pytest.mark.verify
RIVER = mid_columbia()
RIS, WAN, PRD = 4, 5, 6


def daily(series):
    return series[-7200:].reshape(5, 1440).mean(axis=1)


def room_at_wanapum_m(run):
    return daily(run.cascade["max_forebay_m"][WAN] - run.forebay_m[:, WAN])


def against_hold(scenario):
    run = closed_loop(RIVER, scenario).trajectory
    return run, compare(run, baseline(RIVER, scenario))


def test_priest_rapids_ramps_once_wanapum_is_full_and_wanapum_with_the_days_load(records):
    period = read_period(records, RIVER, "2013-03-02", 5)
    history = replay_history(RIVER, period.measured, period.power_mw)
    given = history.scenario

    def run(**changes):
        return closed_loop(history.cascade, replace(given, **changes)).trajectory

    drier = run(inflow_m3s=given.inflow_m3s - 100 * np.eye(7)[WAN])
    assert room_at_wanapum_m(drier).min() > 0.3
    assert ramping_score(drier.turbine_m3s)[[WAN, PRD]] == pytest.approx([18.5, 0.27], abs=0.2)
    even = run(load_mw=np.tile(given.load_mw.reshape(5, -1).mean(axis=0), 5))
    assert ramping_score(even.turbine_m3s)[WAN] == pytest.approx(14.8, abs=0.2)


@pytest.mark.parametrize(("droop", "stored_pct"), [(0, 0.32), (0.08, 0.41), (0.2, 0.59)])
def test_the_stored_energy_grows_with_the_assumed_droop(records, droop, stored_pct):
    period = read_period(records, RIVER, "2013-03-02", 5)
    history = replay_history(RIVER.changed(droop=droop), period.measured, period.power_mw)
    loop = closed_loop(history.cascade, history.scenario, Settings(step_min=15, grid="coarse"))
    found = compare(loop.trajectory, history.trajectory)
    assert 100 * found.pond_mwh[-1].sum() / found.reference_mwh == pytest.approx(
        stored_pct, abs=0.02
    )


def test_on_the_stand_in_backwater_cancels_the_later_gain_and_a_full_wanapum_passes_swings():
    run, found = against_hold(stand_in_scenario(5))
    assert (np.diff(daily(found.forebay_potential_pct)[:4]) > 0.08).all()
    assert np.ptp(daily(found.potential_pct)) < 0.04
    scores = np.array([ramping_score(day)[PRD] for day in np.split(run.turbine_m3s, 5)])
    full = room_at_wanapum_m(run) < 0.1
    assert scores[~full].max() < 0.2 and scores[full].min() > 0.8


def test_the_room_in_wanapum_sets_the_energies_above_it():
    """Table 2-2's energies imply that Wanapum gained 9 cm. The stand-in starts it 36 cm down."""
    given = stand_in_scenario(5)
    start = np.where(np.arange(7) == WAN, RIVER["max_forebay_m"] - 0.1, given.start_forebay_m)
    pond_mwh = against_hold(replace(given, start_forebay_m=start))[1].pond_mwh[-1]
    assert pond_mwh[: RIS + 1].sum() == pytest.approx(-2170, rel=0.1)
    assert pond_mwh[1] == pytest.approx(390, abs=30)


def test_a_short_horizon_loses_as_much_when_water_takes_no_time_to_travel():
    scenario, river = stand_in_scenario(2), mid_columbia()
    losses = []
    for each in (river, river.changed(travel_min=dict.fromkeys(river.codes[1:], 0))):
        runs = [closed_loop(each, scenario, Settings(hours, 15)).trajectory for hours in (1, 4)]
        losses.append(compare(runs[1], runs[0]).gain_pct)
    assert losses == pytest.approx([0.1, 0.1], abs=0.02)
