"""Loading the other units before one crosses its zone, against plain enumeration."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from hydrolab.datasets.bechtel2014 import HEAD_M, yellowtail
from hydrolab.dispatch import Plant, Status, Zone, dispatch, stay_below_zones

PLANT = yellowtail().with_units(min_mw=3)
LEAST, LOW, HIGH, MOST = np.transpose([unit.limits_mw(HEAD_M) for unit in PLANT.units])


def first_that_fits(setpoint, online):
    for count in range(5):
        for chosen in combinations(np.flatnonzero(online), count):
            above = np.isin(range(4), chosen)
            least, most = np.where(above, [HIGH, MOST], [LEAST, LOW]) @ online
            if least <= setpoint <= most:
                return above
    return None


def test_the_fewest_and_first_units_cross():
    rng = np.random.default_rng(0)
    online = rng.random((500, 4)) < 0.7
    setpoint = rng.uniform(3, 62.5, 500) * online.sum(axis=1)
    found, best = (f(PLANT, setpoint, HEAD_M, online) for f in (stay_below_zones, dispatch))
    assert not found.unmet.any() and found.in_zone.any()
    assert (found.in_zone.sum(axis=1) == best.in_zone.sum(axis=1)).all()
    assert (found.flow_m3s >= best.flow_m3s * (1 - 2e-4)).all()
    for step, power in enumerate(found.unit_mw):
        above = first_that_fits(setpoint[step], online[step])
        if above is None:
            assert power == pytest.approx(best.unit_mw[step])
        else:
            assert (power > LOW + 1e-6).tolist() == above.tolist()


def test_priority_sets_the_order_of_crossing():
    plant = Plant([*PLANT.units[:3], replace(PLANT.units[3], priority=-1)])
    above = stay_below_zones(plant, 100, HEAD_M).unit_mw[0] > LOW + 1e-6
    assert above.tolist() == [False, False, False, True]


def test_a_base_loaded_unit_may_stay_in_its_zone():
    status = [Status.BASE_LOADED, Status.STOPPED, Status.GENERATING, Status.GENERATING]
    found = stay_below_zones(PLANT, 89.1, HEAD_M, status, base_mw=30)
    assert found.unit_mw[0] == pytest.approx([30, 0, 29.9, 29.2])


@pytest.mark.parametrize(("base_mw", "others_mw"), [(15 + 1e-9, 85), (45.2 - 1e-9, 54.8)])
def test_a_base_load_may_be_a_rounding_error_inside_the_edge_of_its_zone(base_mw, others_mw):
    status = [Status.BASE_LOADED, *[Status.GENERATING] * 3]
    found = stay_below_zones(PLANT, 100, HEAD_M, status, base_mw=base_mw)
    assert found.unit_mw[0, 1:].sum() == pytest.approx(others_mw)
    assert not found.unmet.any() and not found.in_zone.any()


def test_sixteen_equal_units_cross_one_by_one():
    unit = replace(PLANT.units[0], zones=(Zone(20, 40),))
    plant = Plant([replace(unit, name=f"g{k}") for k in range(16)])
    setpoint = np.linspace(50, 1000, 60)
    found = stay_below_zones(plant, setpoint, HEAD_M)
    needed = np.ceil((setpoint - 16 * 20).clip(min=0) / 42.5)
    assert (found.unit_mw > 30).sum(axis=1).tolist() == needed.tolist()
    assert not found.unmet.any() and not found.in_zone.any()
    assert (np.diff((found.unit_mw > 30).astype(int), axis=1) <= 0).all()
