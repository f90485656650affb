"""A plant of a few kilowatts is judged as a large one is, and a masked value is never used."""

from dataclasses import replace

import numpy as np
import pytest

from hydrolab import InputError
from hydrolab.datasets.bechtel2014 import HEAD_M, yellowtail
from hydrolab.dispatch import (
    ControllerSettings,
    Plant,
    Zone,
    commit,
    dispatch,
    efficiency,
    equal_loading,
    run_controller,
    stay_below_zones,
)

LARGE, SCALE = yellowtail().with_units(min_mw=10), 0.012 / 250


def shrunk(unit):
    terms = tuple((c * SCALE ** (1 - i), i, j) for c, i, j in unit.curve.terms)
    least, low, high, most = SCALE * unit.limits_mw(HEAD_M)
    curve = replace(unit.curve, terms=terms, max_mw=most)
    limits = {"min_mw": least, "capacity_mw": most, "zones": (Zone(low, high),)}
    return replace(unit, curve=curve, condensing_mw=SCALE, **limits)


def controlled(plant, setpoint_mw, head_m):
    settings = ControllerSettings(margin_mw=plant.units[0].rating_mw / 10)
    return run_controller(plant, setpoint_mw, head_m, settings=settings).schedule


@pytest.mark.parametrize("method", [dispatch, equal_loading, stay_below_zones, commit, controlled])
def test_a_twelve_kilowatt_plant_misses_the_same_steps_as_at_full_scale(method):
    setpoint = np.repeat([4, 60, 130, 255, 190, 8, 70], 3).astype(float)
    large = method(LARGE, setpoint, HEAD_M)
    small = method(Plant([shrunk(unit) for unit in LARGE.units]), SCALE * setpoint, HEAD_M)
    assert large.unmet.sum() >= 6
    assert small.unmet.tolist() == large.unmet.tolist()
    assert small.water_m3 == pytest.approx(SCALE * large.water_m3, rel=1e-3)


@pytest.mark.parametrize(
    "call",
    [
        lambda masked: dispatch(LARGE, masked, HEAD_M),
        lambda masked: dispatch(LARGE, [60, 70, 80], masked + 70),
        lambda masked: dispatch(LARGE, [60, 70, 80], HEAD_M, (masked > 0)[:, None]),
        lambda masked: LARGE.units[0].flow_m3s(masked, HEAD_M),
        lambda masked: efficiency(masked, 60, HEAD_M),
    ],
)
def test_a_masked_value_is_refused(call):
    with pytest.raises(InputError, match="masked"):
        call(np.ma.masked_equal([60, 61, 62], 61))
