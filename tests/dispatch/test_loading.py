"""Generation control, against brute force, a fine lattice and closed forms."""

from dataclasses import replace
from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydrolab import InputError
from hydrolab.datasets.bechtel2014 import HEAD_M, yellowtail
from hydrolab.dispatch import (
    FOOT_M,
    Plant,
    PolynomialCurve,
    Status,
    TableCurve,
    Unit,
    Zone,
    dispatch,
    equal_loading,
    governor_ramp,
)

PLANT = yellowtail().with_units(min_mw=0)
BY_HEAD = yellowtail(limits_follow_head=True).with_units(min_mw=0)
ZONE = 1e5  # outweighs any flow


def penalised_flow(unit, power, head):
    least, *edges, most = unit.limits_mw(head)
    cost = unit.curve.flow_m3s(power, head)
    for low, high in zip(edges[::2], edges[1::2], strict=True):
        cost += ZONE * ((power > low + 1e-7) & (power < high - 1e-7))
    return np.where((power >= least - 1e-7) & (power <= most + 1e-7), cost, np.inf)


def brute_force(units, setpoint, head, step_mw):
    """Every unit but one on a grid that has its limits. The one, in turn, takes the rest."""
    best = np.inf
    for last in units:
        others = [unit for unit in units if unit is not last]
        grids = [np.r_[0 : u.limits_mw(head)[-1] : step_mw, u.limits_mw(head)] for u in others]
        costs = [penalised_flow(u, grid, head) for u, grid in zip(others, grids, strict=True)]
        rest = setpoint - np.ravel(reduce(np.add.outer, grids, 0.0))
        cost = np.ravel(reduce(np.add.outer, costs, 0.0))
        near = (rest > -1e-6) & (rest < last.limits_mw(head)[-1] + 1e-6)
        best = (cost[near] + penalised_flow(last, rest[near], head)).min(initial=best)
    return best


def measured(plant, rng):
    """The same units as noisy tables, with a least load and a second zone."""
    units = []
    for unit in plant.units:
        heads, powers = np.array([420, 440, 460]) * FOOT_M, np.arange(2.5, 63, 5)
        flows = unit.curve.flow_m3s(powers, heads[:, None]) * rng.uniform(1, 1.04, (3, len(powers)))
        curve = TableCurve(tuple(heads), (tuple(powers),) * 3, tuple(map(tuple, flows)))
        units.append(replace(unit, curve=curve, min_mw=2.5, zones=(Zone(1, 9), *unit.zones)))
    return Plant(units)


@pytest.mark.parametrize("cases", [25, pytest.param(600, marks=pytest.mark.verify)])
@pytest.mark.parametrize("kind", ["polynomials", "tables"])
def test_random_heads_and_setpoints_match_brute_force(kind, cases):
    rng = np.random.default_rng(1)
    plant = BY_HEAD if kind == "polynomials" else measured(BY_HEAD, rng)
    online = rng.random((cases, 4)) < 0.7
    online[~online.any(axis=1), 0] = True
    head, setpoint = rng.uniform(420, 460, cases) * FOOT_M, rng.uniform(2.5, 57, cases)
    setpoint *= online.sum(axis=1)
    found = dispatch(plant, setpoint, head, online)
    best = np.array(
        [
            brute_force([u for u, on in zip(plant.units, row, strict=True) if on], mw, h, 1.25)
            for row, mw, h in zip(online, setpoint, head, strict=True)
        ]
    )
    assert abs(found.shortfall_mw).max() < 1e-5
    assert found.in_zone.any() and found.proven.all()
    assert (found.in_zone.sum(axis=1) == best // ZONE).all()
    assert found.flow_m3s == pytest.approx(best % ZONE, rel=2e-4)


def on_lattice(plant, head, step_mw):
    """The least cost of every multiple of the step, by a plain dynamic programme."""
    best = np.zeros(1)
    for unit in plant.units:
        own = penalised_flow(unit, np.arange(0, 62.5 + step_mw / 2, step_mw), head)
        total = np.full(len(best) + len(own) - 1, np.inf)
        for k, cost in enumerate(own):
            np.minimum(total[k : k + len(best)], best + cost, out=total[k : k + len(best)])
        best = total
    return best


@pytest.mark.parametrize(
    ("count", "spread", "zones"),
    [
        (30, 0.01, None),
        (12, 0.0, (Zone(0.5, 62),)),
        (14, 0.01, (Zone(3, 70),)),
        *(
            pytest.param(count, spread, zones, marks=pytest.mark.verify)
            for count in (7, 10, 20, 30)
            for spread in (0.0, 0.002, 0.05)
            for zones in (None, (), (Zone(5, 55),))
        ),
    ],
)
def test_many_similar_units_match_a_fine_lattice(count, spread, zones):
    rng, units = np.random.default_rng(count), []
    for k in range(count):
        unit, factor = PLANT.units[k % 4], 1 + spread * rng.random()
        curve = replace(unit.curve, terms=tuple((c * factor, i, j) for c, i, j in unit.curve.terms))
        own = unit.zones if zones is None else zones
        units.append(replace(unit, name=f"g{k}", curve=curve, zones=own))
    best = on_lattice(Plant(units), HEAD_M, 0.1)
    at = rng.integers(len(best), size=300)
    found = dispatch(Plant(units), at / 10, HEAD_M)
    assert abs(found.shortfall_mw).max() < 1e-5
    assert (found.in_zone.sum(axis=1) == best[at] // ZONE).all()
    assert found.flow_m3s == pytest.approx(best[at] % ZONE, rel=5e-4)


def test_convex_units_share_at_equal_incremental_flow():
    def unit(name, square):
        return Unit(
            name, PolynomialCurve(((5, 0, 0), (1, 1, 0), (square, 2, 0)), (99, 101), 90), 90
        )

    found = dispatch(Plant([unit("a", 0.01), unit("b", 0.02)]), 90, 100)
    assert found.unit_mw[0] == pytest.approx([60, 30], abs=0.7)
    assert found.flow_m3s[0] == pytest.approx(10 + 90 + 36 + 18, rel=1e-4)


@given(st.floats(-20, 300), st.floats(420, 460), st.lists(st.booleans(), min_size=4, max_size=4))
def test_dispatch_is_feasible_and_never_behind_equal_loading(setpoint, head_ft, online):
    best, equal = (
        f(BY_HEAD, setpoint, head_ft * FOOT_M, online) for f in (dispatch, equal_loading)
    )
    capacity = BY_HEAD.units[0].limits_mw(head_ft * FOOT_M)[-1] * sum(online)
    for each in (best, equal):
        assert each.unit_mw.sum() == pytest.approx(np.clip(setpoint, 0, capacity), abs=1e-5)
        assert not each.unit_flow_m3s[0, ~np.array(online)].any()
    assert (best.in_zone.sum(), best.water_m3) <= (equal.in_zone.sum(), equal.water_m3 * 1.0002)


def test_a_gap_of_a_hundredth_of_a_megawatt_is_found():
    # u1 gives up to 15 or from 45.2, and u2 up to 17.4 or from 42.9.
    found = dispatch(PLANT, [32.4, 32.41, 42.89, 42.9], HEAD_M, [1, 1, 0, 0])
    assert found.in_zone.sum(axis=1).tolist() == [0, 1, 1, 0]


def test_a_setpoint_out_of_reach_gives_the_nearest():
    found = dispatch(PLANT.with_units(min_mw=10), [5, 100, 400], HEAD_M)
    assert found.shortfall_mw == pytest.approx([-35, 0, 150], abs=1e-6)
    assert found.unmet.tolist() == [True, False, True]


@pytest.mark.parametrize("method", [dispatch, equal_loading])
def test_base_loaded_condensing_and_unavailable_units_come_off_the_setpoint(method):
    status = [Status.BASE_LOADED, Status.CONDENSING, Status.UNAVAILABLE, Status.GENERATING]
    found = method(PLANT, 50, HEAD_M, status, base_mw=30)
    assert found.unit_mw[0] == pytest.approx([30, -1, 0, 21])
    assert (found.unit_flow_m3s[0] > 0).tolist() == [True, False, False, True]
    assert found.in_zone[0].tolist() == [True, False, False, False]
    assert found.spinning_reserve_mw[0] == pytest.approx(62.5 + 41.5)


def test_equal_loading_passes_on_what_a_small_unit_cannot_take():
    plant = Plant([replace(PLANT.units[0], capacity_mw=10), *PLANT.units[1:3]])
    found = equal_loading(plant, [24, 90], HEAD_M)
    assert found.unit_mw.ravel() == pytest.approx([8, 8, 8, 10, 40, 40])


def test_crossings_need_the_far_side_and_take_the_printed_time():
    mw = [30, 50, 30, 50, 15, 30, 10, 45.2, 0, 60]
    found = dispatch(Plant(PLANT.units[:1]), mw, HEAD_M, np.array(mw)[:, None] > 0)
    assert found.crossings[:, 0].tolist() == [0, 0, 0, 0, 1, 0, 0, 1, 1, 1]
    assert found.starts[:, 0].nonzero()[0].tolist() == [9]
    assert found.crossing_s.sum() == pytest.approx(4 * 37.8, rel=2e-3)  # the second Table 5


def test_units_may_differ_in_their_number_of_zones():
    zones = [(), (Zone(10, 20), Zone(30, 46)), (Zone(15, 45),)]
    plant = Plant([replace(unit, zones=own) for unit, own in zip(PLANT.units, zones, strict=False)])
    setpoint = [0, 187.5, 40, 95, 133]
    found = dispatch(plant, setpoint, HEAD_M)
    best = [brute_force(plant.units, mw, HEAD_M, 0.25) for mw in setpoint]
    assert found.flow_m3s == pytest.approx(best, rel=2e-4)
    assert found.crossings[1].tolist() == [0, 2, 1]
    assert found.crossing_s[1] == pytest.approx([0, 26 / 0.8, 30 / 0.8])


def test_identical_units_do_not_trade_places():
    plant = Plant([replace(PLANT.units[0], name=name) for name in "abc"])
    found = dispatch(plant, np.random.default_rng(0).uniform(50, 62, 200), HEAD_M)
    assert found.crossings.sum() == 0


def test_the_governor_ramps_at_its_rate():
    assert governor_ramp([0, 2, 2, 2, 2, 1.9, 0], 1, 0.8) == pytest.approx(
        [0, 0, 0.8, 1.6, 2, 2, 1.9]
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"head_m": 470 * FOOT_M}, r"470 ft\) is outside .*420 ft.*460 ft"),
        ({"head_m": [HEAD_M] * 3}, "head_m must be one number, or one for each step"),
        ({"head_m": np.nan}, "head_m has nan"),
        ({"setpoint_mw": [60, np.nan]}, "setpoint_mw has nan at index 1"),
        ({"status": [1, 1]}, "status must be one number"),
        ({"status": 0.5}, "members of Status"),
        ({"status": Status.AUTO}, "for commit"),
        ({"status": Status.BASE_LOADED}, "base_mw must give"),
        ({"status": Status.BASE_LOADED, "base_mw": 70}, "70 MW is outside its range"),
        ({"step_s": 0}, "step_s must be"),
    ],
)
def test_bad_input_is_refused_by_name(changes, message):
    with pytest.raises(InputError, match=message):
        dispatch(PLANT, **{"setpoint_mw": [60, 70], "head_m": HEAD_M} | changes)


def test_the_head_matters_only_to_units_that_run():
    assert dispatch(PLANT, [60, 0], [HEAD_M, 50], [[1], [0]]).flow_m3s[1] == 0
