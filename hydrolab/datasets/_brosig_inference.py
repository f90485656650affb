"""Inferring how John Day's units were run, from evidence other than the saving of Table 6.2.

``data/brosig2013/inference.toml`` has the candidates and the tests. Running the candidates takes a
minute or two, so ``scripts/infer_brosig.py`` stores what they measure in ``candidates.csv``. Wear
is stored as exposure, which any set of component costs can then price at once.
"""

from dataclasses import asdict, replace
from itertools import product

import numpy as np
import pandas as pd

from hydrolab import damage, lec
from hydrolab._checks import FloatArray
from hydrolab.datasets._brosig_grid import STEPS_PER_DAY
from hydrolab.datasets._brosig_plant import plant, unit
from hydrolab.datasets._brosig_units import Habits, fleet_duty, john_day_units
from hydrolab.datasets._read import read_csv, read_toml

_HABITS = ["part_load_share", "least_caught_pu", "coupling"]


def candidate_habits() -> list[Habits]:
    """Every way of running the units that the inference tries."""
    values = read_toml("brosig2013", "inference")["candidates"]
    found = [Habits(*each) for each in product(*(values[name] for name in _HABITS))]
    # Where no start is caught part loaded, the load at which it would be does not matter.
    first_load = values["least_caught_pu"][0]
    return [each for each in found if each.part_load_share or each.least_caught_pu == first_load]


def measure_habits(habits: Habits) -> dict[str, float]:
    """Run one candidate, and return its row of ``candidates.csv``."""
    method = read_toml("brosig2013", "inference")
    days, rng = method["runs"]["days"], np.random.default_rng(method["runs"]["seed"])
    count = read_toml("brosig2013", "assumed")["john_day"]["units"]
    units_mw = john_day_units(rng, habits, days, count)
    evidence = _evidence(units_mw, method["first_stage"]["drop_mw"])

    machines = plant()
    listing = lec.RuleSettings(as_printed=True)  # the listing made Table 6.2
    sets = units_mw[: count - count % 3].reshape(-1, 3, units_mw.shape[1])
    exposures: dict[str, list[FloatArray]] = {"baseline": [], "alone": [], "helped": []}
    store_wear = []
    for three_mw in sets:
        command_mw = three_mw.sum(axis=0)
        alone = lec.rule(machines.without_storage(), command_mw, settings=listing)
        helped = lec.rule(machines, command_mw, settings=listing)
        exposures["baseline"].append(_exposure(three_mw))
        exposures["alone"].append(_exposure(alone.unit_mw.T))
        exposures["helped"].append(_exposure(helped.unit_mw.T))
        store_wear.append(helped.costs["flow_cell"] + helped.costs["flywheel"])

    row = asdict(habits) | evidence | {"store_wear_cost": float(np.mean(store_wear))}
    for case, found in exposures.items():
        row |= dict(zip(_columns(case), np.mean(found, axis=0).tolist(), strict=True))
    return row


def inference_cases() -> pd.DataFrame:
    """Every candidate at every mix of component costs, with its evidence and whether it passes.

    ``first_stage`` is true of the cases that agree with the evidence from outside Table 6.2, and
    ``second_stage`` of those among them that also have the printed ``wear_ratio``. ``cost_level``
    is the multiple of the mix's costs at which the stores wear as much as printed. Mix 0 is ours.
    ``saving_pct`` is the figure that is held out: what the rule saves without stores.
    """
    return _cases(read_toml("brosig2013", "inference")["runs"]["cost_mixes"])


def _cases(cost_mixes: int) -> pd.DataFrame:
    method, stored = read_toml("brosig2013", "inference"), read_csv("brosig2013", "candidates")
    first, second = method["first_stage"], method["second_stage"]
    real_travel_pu = read_toml("brosig2013", "assumed")["john_day"]["hourly_travel_pu"]
    evidence = stored[[*_HABITS, "duty_error", "hourly_travel_pu", "drop_share"]]
    first_stage = (
        (evidence.duty_error <= first["duty_tolerance"])
        & (abs(evidence.hourly_travel_pu / real_travel_pu - 1) <= first["travel_tolerance"])
        & (evidence.drop_share >= first["least_drop_share"])
    )
    cases = []
    for mix, rates in enumerate(_cost_rates(method["runs"]["seed"], cost_mixes)):
        baseline = stored[_columns("baseline")] @ rates
        alone = stored[_columns("alone")] @ rates
        helped = stored[_columns("helped")] @ rates
        ratio_miss = abs(helped / alone - second["wear_ratio"])
        cases.append(
            evidence.assign(
                mix=mix,
                wear_ratio=helped / alone,
                first_stage=first_stage,
                second_stage=first_stage & (ratio_miss <= second["wear_ratio_tolerance"]),
                cost_level=stored.store_wear_cost / alone / second["store_wear_ratio"],
                saving_pct=100 * (1 - alone / baseline),
            )
        )
    return pd.concat(cases, ignore_index=True)


def inferred_habits() -> Habits:
    """The habits that agree best with the evidence, at our assumed mix of costs."""
    return Habits(*map(float, _best_case()[_HABITS]))


def inferred_cost_level() -> float:
    """The multiple of our assumed component costs at which the stores wear as much as printed."""
    return float(_best_case().cost_level)


def inferred_plant(cost_level: float | None = None) -> lec.Plant:
    """Table 6.1's plant, with components that cost ``cost_level`` times our assumption.

    The level is the inferred one unless it is given.
    """
    level = inferred_cost_level() if cost_level is None else cost_level
    machines = plant()
    return replace(machines, unit=machines.unit.with_costs_times(level))


def _best_case() -> pd.Series:
    printed = read_toml("brosig2013", "inference")["second_stage"]["wear_ratio"]
    cases = _cases(cost_mixes=1).query("first_stage")
    return cases.loc[abs(cases.wear_ratio - printed).idxmin()]


def _columns(case: str) -> list[str]:
    return [f"{case}_{condition}" for condition in damage.Conditions._fields]


def _cost_rates(seed: int, cost_mixes: int) -> FloatArray:
    """Dollars for a pu of exposure, by mix of costs (rows) and condition (columns)."""
    machine = unit()
    factors = 3 ** np.random.default_rng(seed).uniform(-1, 1, (cost_mixes, len(machine.names)))
    factors[0] = 1.0
    return (factors * machine.costs) @ machine.coefficients


def _exposure(units_mw: FloatArray) -> FloatArray:
    """The pu that these units spend in each condition, in all."""
    machine = unit()
    units_pu = units_mw / machine.rating_mw
    units_pu[units_pu <= machine.off_pu] = 0.0
    return np.sum([damage.exposure(row[:-1], row[1:]).sum(axis=1) for row in units_pu], axis=0)


def _evidence(units_mw: FloatArray, drop_mw: float) -> dict[str, float]:
    """What the first stage tests of a whole plant's units."""
    machine = unit()
    units_pu = units_mw / machine.rating_mw
    duty = damage.Conditions(*np.mean([damage.daily_duty(machine, mw) for mw in units_mw], axis=0))
    # Section 3.1 counts every sample in the rough zone, that of a start too.
    in_rough_zone = (units_pu > 0.3) & (units_pu < 0.5)
    duty = duty._replace(rough_power=STEPS_PER_DAY * (units_pu * in_rough_zone).mean())
    hourly_pu = units_pu.mean(axis=0).reshape(-1, 12).mean(axis=1)
    before_mw, after_mw = units_mw[:, :-1], units_mw[:, 1:]
    stopped_from_mw = before_mw[(before_mw > 0) & (after_mw == 0)]
    return {
        "duty_error": float(np.abs(np.divide(duty, fleet_duty()) - 1).max()),
        "hourly_travel_pu": float(24 * np.abs(np.diff(hourly_pu)).mean()),
        "drop_share": float((stopped_from_mw > drop_mw).mean()),
    }
