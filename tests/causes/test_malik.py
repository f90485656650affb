"""Experiments behind what the notes and lessons say of Malik's results."""

from dataclasses import replace

import numpy as np
import pytest

from hydrolab import ppc
from hydrolab.datasets.malik1991 import rts_week_mw, system

EPRI = system("epri", 8250)


def area_and_charge_mwh(units, whole_split, load=EPRI.load):
    habits = replace(ppc.Conventions(*[True] * 6), whole_split=whole_split)
    without, case = (
        ppc.production_cost(units + storage, load, step_mw=EPRI.step_mw, conventions=habits)
        for storage in ((), EPRI.storage)
    )
    before, after = without.effective_curves().duration, case.effective_curves().duration
    gap = after[: before.size] - before
    knee = (gap > 1e-9).argmax()
    return case.hours * EPRI.step_mw * gap[
        : knee + (gap[knee:] < 1e-9).argmax()
    ].sum(), case.charged_mwh


def test_without_its_three_causes_the_area_is_the_charging_energy():
    everything = EPRI.thermal + EPRI.assigned
    sure = tuple(
        replace(unit, forced_outage_rate=0, derated_rate=0, start_failure=0)
        for unit in EPRI.thermal
    )
    cases = [(everything, True), (everything, False), (EPRI.thermal, False)]
    ratios = [area / charge for area, charge in (area_and_charge_mwh(*case) for case in cases)]
    assert ratios == pytest.approx([1.37, 1.28, 1.21], abs=0.01)  # regression values
    # Among units that never fail, storage pays only at a higher peak. At 9,500 MW the units
    # that it pumps from are not all adjacent, so there is no single area between two knees.
    area, charge = area_and_charge_mwh(sure, False, system("epri", 9000).load)
    assert charge > 1000 and area == pytest.approx(charge, rel=1e-6)


@pytest.mark.verify
def test_the_reserve_and_the_hydro_units_water_both_hold_a_large_stores_credit_down():
    rts, load = system("rts"), ppc.Load.from_series(rts_week_mw(3000))
    store = replace(rts.storage[0], size_mwh=2000)

    def credit_mw(hydro, reserve_h):
        def risk(units, load):
            options = {"samples": 1500, "enforce_limits": True, "reserve_h": reserve_h}
            return ppc.simulate(units, load, np.random.default_rng(1991), **options).eue_mwh.mean

        return ppc.capacity_credit(rts.thermal + hydro, store, load, risk=risk)

    ample = tuple(replace(u, assigned_energy_mwh=168 * u.capacity_mw) for u in rts.assigned)
    found = [credit_mw(hydro, hours) for hydro in (rts.assigned, ample) for hours in (12, 40)]
    assert found == pytest.approx([26.5, 29.1, 33.6, 39.6], abs=1)
