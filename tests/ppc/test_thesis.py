"""Against the printed tables. The ledger checks every number; these pin the engine alone."""

from dataclasses import replace

import numpy as np
import pytest

from hydrolab import ppc
from hydrolab.datasets.malik1991 import rts_week_mw, system
from hydrolab.lab.ledger import read_ledger
from hydrolab.lab.run import Run
from hydrolab.lab.scorecard import judge


def thesis_case(fleet, storage):
    units = fleet.thermal + fleet.assigned + (fleet.storage if storage else ())
    return ppc.production_cost(units, fleet.load, step_mw=fleet.step_mw, conventions="thesis")


@pytest.mark.parametrize(
    ("name", "storage", "total", "start_up", "eue", "lolp", "lolf"),
    [
        ("epri", False, 2.0883e7, 660_592, 8300, 9.220e-2, 1.552e-2),
        ("epri", True, 2.0540e7, 551_534, 3674, 4.704e-2, 8.923e-3),
        ("rts", False, 5_392_910, 200_557, 1460, 5.690e-2, 1.342e-2),
        ("rts", True, 5_350_632, 167_613, 462, 1.835e-2, 3.407e-3),
    ],
)
def test_tables_6_6_and_6_10(name, storage, total, start_up, eue, lolp, lolf):
    case = thesis_case(system(name), storage)
    assert case.total_cost == pytest.approx(total, rel=5e-5 if name == "epri" else 2e-5)
    assert case.start_up_cost == pytest.approx(start_up, rel=5e-4)
    assert case.eue_mwh == pytest.approx(eue, abs=1)
    assert (case.lolp, case.lolf_per_h) == pytest.approx((lolp, lolf), rel=1e-3)


@pytest.mark.parametrize(
    ("name", "levels", "limit"),
    [("epri", [5936, 4946, 3957, 2968], "reservoir"), ("rts", [1056, 834, 694, 532], "charging")],
)
def test_tables_6_7_and_6_11(name, levels, limit):
    found = thesis_case(system(name), storage=True).reservoirs
    assert [each.level_mwh for each in found] == pytest.approx(levels, abs=0.5)
    assert {each.limit for each in found} == {limit}


def test_the_chronological_week_costs_the_same_as_table_b_4():
    rts = system("rts")
    series = thesis_case(replace(rts, load=ppc.Load.from_series(rts_week_mw(3000))), True)
    assert series.total_cost == pytest.approx(thesis_case(rts, True).total_cost, rel=1e-12)


def test_the_sound_method_is_the_default_and_keeps_the_thesis_s_costs():
    rts = system("rts")
    sound = ppc.production_cost(rts.thermal + rts.assigned, rts.load)
    assert sound.total_cost == pytest.approx(5_392_910, rel=1e-3)
    assert sound.demand_mwh == pytest.approx(rts.load.energy_mwh, rel=1e-12)
    assert sound.step_mw == 1


def test_the_area_under_the_effective_curve_is_the_energy_of_units_that_never_fail():
    rts = system("rts")
    firm = [replace(unit, forced_outage_rate=0.0) for unit in rts.thermal]
    case = ppc.production_cost(firm, ppc.Load.from_series(np.round(rts_week_mw(3000))))
    assert 168 * case.effective_curves().duration.sum() == pytest.approx(case.generated_mwh)


def test_changing_a_printed_input_changes_a_verdict():
    (claim,) = [c for c in read_ledger("malik1991").claims if c.result.endswith("c_total_cost")]

    def verdict(fleet):
        run = Run(None, {"case_c_total_cost": thesis_case(fleet, False).total_cost})
        return judge("malik1991", claim, run).verdict

    rts = system("rts")
    dearer = replace(rts.thermal[0], om_cost_per_mwh=0.31)  # Table B.1 prints 0.3
    assert verdict(rts) == "reproduced"
    assert verdict(replace(rts, thermal=(dearer, *rts.thermal[1:]))) == "differs"
