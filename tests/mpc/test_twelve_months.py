"""The energy objective on two real rivers, for five days from the 20th of each month of 2012.

Its constants were not tuned on these periods. ``pytest -m verify -s`` prints the tables that
``docs/studies/cascade_schedule.md`` sums up.
"""

from dataclasses import replace

import pandas as pd
import pytest

from hydrolab.cascade import BASELINES, Cascade, Dam, Tailrace, baseline, compare, ramping_score
from hydrolab.datasets.hamann2015 import mid_columbia
from hydrolab.estimation import replay_history
from hydrolab.mpc import Settings, closed_loop
from hydrolab.records.cascade_records import read_period

# Limits, efficiencies and tailraces are from the Corps' records. Travel times are assumed.
LOWER_COLUMBIA = Cascade(
    [
        Dam("mcn", 102.91, 103.68, 157, 0.849, 5615, Tailrace(10.582, 2.0551e-4, 0.8633)),
        Dam("jda", 79.83, 80.81, 220, 0.888, 8294, Tailrace(19.848, 2.0612e-4, 0.5869), 60),
        Dam("tda", 47.98, 48.62, 42, 0.904, 8209, Tailrace(6.810, 3.4826e-4, 0.6742), 60),
        Dam("bon", 21.92, 23.07, 83, 0.887, 7722, Tailrace(1.584, 6.4032e-4), 60),
    ]
)
RIVERS = {"mid": mid_columbia(true_lake=True), "lower": LOWER_COLUMBIA}
QUICK = Settings(step_min=15, grid="coarse")


def five_days(records, river, start, settings=QUICK):
    """Each objective's gains (%), ramping and breaches, on the task that the study would set."""
    period = read_period(records, river, start, 5)
    history = replay_history(river, period.measured, period.power_mw, correct="inflow")
    scenario = history.scenario
    if period.power_mw is not None:
        scenario = replace(scenario, load_mw=period.power_mw.sum(axis=1))
    rules = [baseline(history.cascade, scenario, rule) for rule in BASELINES]
    row = {"rules_unserved_mwh": max(rule.unserved_mwh for rule in rules)}
    for objective in ("weights", "energy"):
        loop = closed_loop(history.cascade, scenario, replace(settings, objective=objective))
        run = loop.trajectory
        row[f"{objective}_over_record"] = compare(run, history.trajectory).gain_pct
        row[f"{objective}_over_rules"] = min(efficiency_gain_pct(run, rule) for rule in rules)
        row[f"{objective}_ramping"] = ramping_score(run.turbine_m3s).sum()
        row[f"{objective}_breaches"] = len(run.breaches(settings.step_min))
    return row


def efficiency_gain_pct(run, rule):
    """The gain, with no credit for any load that the rule failed to serve."""
    found = compare(run, rule)
    return 100 * (found.gain_mwh - found.reference_unserved_mwh) / found.reference_mwh


@pytest.mark.verify
@pytest.mark.filterwarnings("ignore:The run left")
@pytest.mark.parametrize("river", RIVERS)
def test_the_energy_objective_beats_the_record_and_the_rules_in_most_months(records, river):
    starts = [f"2012-{month:02}-20" for month in range(1, 13)]
    months = pd.DataFrame([five_days(records, RIVERS[river], start) for start in starts], starts)
    print(months.round(3).to_string())
    assert ((months.energy_over_record > 0) & (months.energy_over_rules > 0)).sum() >= 11
    assert (months.energy_breaches == 0).all()
    assert (months.energy_ramping <= months.weights_ramping).all()
