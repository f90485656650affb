"""What the five papers' models have in common: tables, frames and the wording of errors."""

from dataclasses import replace

import numpy as np
import pytest

from hydrolab import InputError, cascade, damage, dispatch, estimation, governor, lec, ppc, wind
from hydrolab.datasets import bechtel2014, brosig2013, hamann2015, malik1991, starrett2016


@pytest.mark.parametrize(
    ("paper", "label", "row", "column", "printed"),
    [
        (brosig2013, "3.4", "Wicket Bushings", "start_stop", 1.13e-4),
        (hamann2015, "2-2", "gcl", "area_km2", 63),
        (malik1991, "Table 6.1", "NU-a", "capacity_mw", 1200),
    ],
)
def test_a_table_is_found_by_its_printed_label(paper, label, row, column, printed):
    assert paper.table(label).loc[row, column] == printed
    with pytest.raises(InputError, match="Unknown table '99'"):
        paper.table("99")


def test_both_schedules_give_their_units_and_their_total_alike():
    asked = [120.0, 200.0, 150.0]
    plans = (
        lec.rule(brosig2013.plant(storage=0), asked, step_s=600),
        dispatch.dispatch(bechtel2014.yellowtail(), asked, bechtel2014.HEAD_M, step_s=600),
    )
    for plan in plans:
        frame = plan.to_frame()
        assert frame.index.name == "time_s" and list(frame.index) == [0, 600, 1200]
        assert frame.iloc[:, 0].tolist() == asked
        assert frame.iloc[:, 1 : 1 + plan.unit_mw.shape[1]].sum(axis=1).tolist() == pytest.approx(
            asked
        )
        assert plan.delivered_mw + plan.shortfall_mw == pytest.approx(asked)


def test_a_response_is_a_frame_of_its_signals():
    frame = governor.simulate(starrett2016.unit("hyg3"), [0, 2], [1, 0.99], step_s=1).to_frame()
    assert frame.frequency_pu.to_dict() == pytest.approx({0: 1, 1: 0.995, 2: 0.99})


def test_an_estimate_and_a_trajectory_share_their_steps_and_means():
    river = hamann2015.mid_columbia()
    _, truth = hamann2015.stand_in_measurements(np.random.default_rng(0), 130 / 1440)
    flows = estimation.estimate_flows(river, truth, estimation.Estimator("none")).to_frame(60)
    run = cascade.baseline(river, hamann2015.stand_in_scenario(130 / 1440)).to_frame(60)
    assert list(flows.index) == list(run.index) == [60, 120, 130]
    outflow = run.prd_turbine_m3s + run.prd_spill_m3s
    assert flows.prd_outflow_corrected_m3s.tolist() == pytest.approx(outflow.tolist())


@pytest.mark.parametrize("bad", [-1, np.nan, np.inf, "3"])
@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("step_s", lambda x: damage.wear(brosig2013.unit(), [0, 100], x)),
        ("unit_count", lambda x: lec.Plant(brosig2013.unit(), x)),
        ("rating_mw", lambda x: wind.response([1], dict.fromkeys(wind.TERMS), rating_mw=x)),
        ("ramp_mw_per_s", lambda x: dispatch.governor_ramp([0, 1], 1, x)),
        ("zone_width", lambda x: bechtel2014.yellowtail(zone_width=x)),
        ("step_s", lambda x: governor.simulate(starrett2016.unit("hyg3"), [0, 1], 1, step_s=x)),
        ("samples", lambda x: ppc.simulate([], ppc.Load.from_series([1, 2]), None, samples=x)),
    ],
)
def test_a_bad_number_is_refused_in_the_same_words(name, call, bad):
    with pytest.raises(InputError, match=f"{name} must be a .*, not '?{bad}'?\\.$"):
        call(bad)


@pytest.mark.parametrize(
    "call",
    [
        lambda x: damage.wear(brosig2013.unit(), x, 300),
        lambda x: damage.power_memberships(x),
        lambda x: lec.rule(brosig2013.plant(), x),
        lambda x: cascade.ramping_score(x),
        lambda x: replace(hamann2015.stand_in_scenario(3 / 1440), load_mw=x),
        lambda x: dispatch.dispatch(bechtel2014.yellowtail(), x, bechtel2014.HEAD_M),
        lambda x: bechtel2014.yellowtail().units[0].flow_m3s(x, bechtel2014.HEAD_M),
        lambda x: governor.simulate(starrett2016.unit("hyg3"), [0, 1, 2], x / 60),
        lambda x: ppc.Load.from_series(x),
    ],
)
def test_a_masked_value_is_refused_as_nan_is(call):
    with pytest.raises(InputError, match=r"masked value at index 1|no finite value in row 1"):
        call(np.ma.masked_equal([60.0, 9999.0, 61.0], 9999))
