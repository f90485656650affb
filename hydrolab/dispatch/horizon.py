"""Commitment and loading over a horizon, with a price on starts and zone crossings."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray, IntArray, require_fraction, require_positive
from hydrolab._errors import InputError
from hydrolab.dispatch._search import SLACK_MW
from hydrolab.dispatch._sequence import cheapest
from hydrolab.dispatch.curves import WATER_MN_M3
from hydrolab.dispatch.loading import OFF, band_nodes, best_loading, load_within, solve
from hydrolab.dispatch.plant import TINY_MW, Plant, Status, Unit, band_of
from hydrolab.dispatch.schedule import MET_MW, Duty, Schedule

EXACT_UNITS = 6
_MAX_TABLE = 40_000_000  # steps times patterns


@dataclass(frozen=True)
class Prices:
    """What water, a start and a zone crossing cost. The last two may be given for each unit.

    Water is worth the energy that it would give later, at ``efficiency`` and the mean head. The
    report converts afterbay water at the same 80%. A start's price includes its stop.
    """

    energy_price_per_mwh: float = 40.0
    start_cost: float | tuple[float, ...] = 0.0
    crossing_cost: float | tuple[float, ...] = 0.0
    efficiency: float = 0.8

    def __post_init__(self) -> None:
        require_positive(self, "energy_price_per_mwh", "efficiency")
        require_fraction(self, "efficiency")
        for name in ("start_cost", "crossing_cost"):
            price = np.asarray(getattr(self, name), float)
            if price.ndim > 1 or not (np.isfinite(price) & (price >= 0)).all():
                raise InputError(f"{name} must be 0 or more, not {price}.")

    def water_per_m3(self, head_m: ArrayLike) -> float:
        """The value of a cubic metre."""
        mwh = WATER_MN_M3 * np.mean(np.asarray(head_m)) * self.efficiency / 3600
        return float(self.energy_price_per_mwh * mwh)

    def costs(self, schedule: Schedule) -> dict[str, float]:
        """A schedule's cost of ``water``, ``starts`` and ``crossings``."""
        start, crossing = self._by_unit(schedule.plant)
        return {
            "water": schedule.water_m3 * self.water_per_m3(schedule.head_m),
            "starts": float((schedule.starts * start).sum()),
            "crossings": float((schedule.crossings * crossing).sum()),
        }

    def _by_unit(self, plant: Plant) -> list[FloatArray]:
        count = len(plant.units)
        if {np.size(self.start_cost), np.size(self.crossing_cost)} - {1, count}:
            raise InputError(f"Give one price, or one for each of the {count} units.")
        return [np.full(count, price, float) for price in (self.start_cost, self.crossing_cost)]


def commit(
    plant: Plant,
    setpoint_mw: ArrayLike,
    head_m: ArrayLike,
    status: ArrayLike = Status.AUTO,
    *,
    prices: Prices | None = None,
    base_mw: ArrayLike | None = None,
    step_s: float = 600.0,
) -> Schedule:
    """Choose which units run and how they are loaded, knowing every set-point in advance.

    The priorities are those of ``dispatch``, over the whole horizon, with the cost of water,
    starts and crossings in place of water alone. Units whose status is ``AUTO`` keep their least
    up and down times. Every other status is kept as given, so a fixed commitment prices crossings
    alone. The first step is free: it pays for no start and no crossing. Where a zone cannot be
    avoided, passing each of its edges is priced as half a crossing.

    Up to six units the answer is the optimum, unless least times of many steps make the search too
    large: they are then lengthened a little. Above six, units start in a fixed order, only the
    number running is optimised, and each step is loaded for water alone. In both of those cases
    ``proven`` is false.
    """
    duty = Duty.of(plant, setpoint_mw, head_m, status, base_mw, step_s)
    prices = prices or Prices()
    times = [(unit.min_down_s, unit.min_up_s) for unit in plant.units]
    holds = np.ceil(np.array(times) / step_s - 1e-9).clip(1, len(duty.status)).astype(np.int64)
    holds[~(duty.status == Status.AUTO).any(axis=0)] = 1
    if len(plant.units) > EXACT_UNITS:
        return _by_priority_list(duty, prices, holds)
    proven = True
    for strict in (True, False):
        bands = [np.r_[OFF, 0 : 2 * len(u.zones) + 1 : 2 if strict else 1] for u in plant.units]
        moves = list(map(_move_costs, bands, *prices._by_unit(plant)))
        cost = _pattern_costs(duty, bands, prices, holds, strict)
        # Costs are counted in whole grains, so that rounding error cannot break a tie between
        # identical units. A few grains on every move then settle it in favour of staying put.
        grain = 1e-8 * _full_load_cost(duty, prices)
        moves = [np.round(move / grain) + 16 * (1 - np.eye(len(move))) for move in moves]
        modes, exact = cheapest(np.round(cost / grain, out=cost), moves, holds)
        proven &= exact
        if modes is not None:
            chosen = np.transpose([own[mode] for own, mode in zip(bands, modes.T, strict=True)])
            return _load(_running(duty, chosen != OFF), chosen, proven)
    raise InputError("The given statuses leave no way to keep the least up and down times.")


def _running(duty: Duty, on: ArrayLike) -> Duty:
    return replace(duty, status=np.where(duty.status == Status.AUTO, on, duty.status))


def _load(duty: Duty, bands: IntArray, proven: bool) -> Schedule:
    every = np.arange(2 * max(len(unit.zones) for unit in duty.plant.units) + 1)
    power, loaded_best = load_within(duty, bands[:, :, None] == every, nearest=True)
    return duty.schedule(power, loaded_best & proven)


def _move_costs(bands: IntArray, start: float, crossing: float) -> FloatArray:
    place = bands.clip(min=0)
    return crossing * abs(place[:, None] - place) / 2 + start * np.outer(bands == OFF, bands != OFF)


def _full_load_cost(duty: Duty, prices: Prices) -> float:
    """The value of one step's energy at full load."""
    return prices.energy_price_per_mwh * duty.range_mw[1].max(axis=0).sum() * duty.step_s / 3600


def _penalties(duty: Duty, prices: Prices, holds: IntArray) -> tuple[float, float, float]:
    """The cost of 1 m³/s for a step, and costs of a zone and a missed MW that outweigh the rest."""
    water = prices.water_per_m3(duty.head_m) * duty.step_s
    wear = 2 * sum(price.sum() for price in prices._by_unit(duty.plant))
    zone = 4 * (2 * _full_load_cost(duty, prices) * holds.sum(axis=1).max() + wear)
    return water, zone, zone * len(holds) / MET_MW


def _pattern_costs(
    duty: Duty, bands: list[IntArray], prices: Prices, holds: IntArray, strict: bool
) -> FloatArray:
    """What each step costs with each unit in each of its bands, loaded for the least water.

    ``strict`` rules out the patterns that miss a set-point by more than must be.
    """
    steps, shape = len(duty.status), tuple(map(len, bands))
    if steps * math.prod(shape) > _MAX_TABLE:
        raise InputError(
            f"{steps:,} steps are too many to commit this plant exactly. Plan "
            f"{_MAX_TABLE // math.prod(shape):,} steps at a time, or use longer steps."
        )
    water, zone, missed = _penalties(duty, prices, holds)
    may_run, wanted = duty.wet | (duty.status == Status.AUTO), duty.wanted_mw
    least_miss = np.full(steps, np.inf)
    for on in itertools.product((False, True), repeat=len(bands)):
        low, high = (duty.range_mw * (duty.wet | (may_run & on))).sum(axis=2)
        least_miss = np.minimum(least_miss, abs(wanted - np.clip(wanted, low, high)))
    nodes = [{band: band_nodes(duty, i, band) for band in own} for i, own in enumerate(bands)]
    for i, own in enumerate(nodes):
        for band, (x, _) in own.items():
            x[duty.wet[:, i] if band == OFF else ~may_run[:, i]] = np.nan
    cost = np.full((steps, math.prod(shape)), np.inf)
    for column, pattern in enumerate(itertools.product(*bands)):
        chosen = [own[band] for own, band in zip(nodes, pattern, strict=True)]
        low, high = np.sum([x[:, [0, -1]] for x, _ in chosen], axis=0).T
        target = np.clip(wanted, low, high)
        extra = abs(wanted - target) - least_miss
        at = np.flatnonzero(extra <= (SLACK_MW if strict else np.inf))
        if at.size:
            power, _ = solve([[(x[at], y[at])] for x, y in chosen], target[at])
            flow = sum(
                unit.curve.flow_m3s(power[:, i], duty.head_m[at])
                for i, unit in enumerate(duty.plant.units)
                if pattern[i] != OFF
            )
            zones = sum(band % 2 for band in pattern if band != OFF)
            beyond = np.where(extra[at] > SLACK_MW, extra[at] + MET_MW, 0)
            cost[at, column] = water * flow + zone * zones + missed * beyond
    return cost.reshape(steps, *shape)


def _by_priority_list(duty: Duty, prices: Prices, holds: IntArray) -> Schedule:
    """The best number of units to run at each step, taking them by priority, then efficiency.

    After any start no unit stops for the longest least up time, and the reverse. That keeps each
    unit's own times, except where its given status starts or stops it.
    """
    units, steps = duty.plant.units, len(duty.status)
    merit = [(u.priority, -_full_load_efficiency(u, duty.head_m.mean())) for u in units]
    rank = np.argsort(sorted(range(len(units)), key=merit.__getitem__))
    counts = np.arange(len(units) + 1 if (duty.status == Status.AUTO).any() else 1)
    water, zone, missed = _penalties(duty, prices, holds)
    cost, place, miss = (np.empty((steps, len(counts), *more)) for more in ((), (len(units),), ()))
    running = np.empty(place.shape, bool)
    for count in counts:
        fixed = _running(duty, rank < count)
        option = fixed.schedule(*best_loading(fixed))
        place[:, count] = np.transpose(list(map(band_of, option.unit_mw.T, duty.limits_mw)))
        cost[:, count] = water * option.flow_m3s + zone * option.in_zone.sum(axis=1)
        running[:, count], miss[:, count] = fixed.wet, abs(option.shortfall_mw)
    miss -= miss.min(axis=1, keepdims=True)
    cost += missed * np.where(miss > TINY_MW, miss + MET_MW, 0)

    # A state is a count and a lock: free, or the steps left before it may fall (+) or rise (-).
    down, up = holds.max(axis=0)
    lock, (start, crossing) = np.arange(1 - down, up), prices._by_unit(duty.plant)
    way = np.sign(counts - counts[:, None])[:, None, :]
    after = np.select([way > 0, way < 0], [up - 1, 1 - down], (lock - np.sign(lock))[:, None])
    after, barred = after + down - 1, np.where(way * lock[:, None] < 0, np.inf, 0)
    value, choices = np.repeat(cost[-1][:, None], len(lock), axis=1), []
    for t in range(steps - 2, -1, -1):
        move = abs(place[t, :, None] - place[t + 1]) @ crossing / 2
        move += (~running[t, :, None] & running[t + 1]) @ start
        total = move[:, None, :] + barred + value[counts, after]
        choices.append(total.argmin(axis=2).astype(np.int16))
        value = cost[t][:, None] + total.min(axis=2)
    path, held = [value[:, down - 1].argmin()], down - 1
    for choice in choices[::-1]:
        path.append(choice[path[-1], held])
        held = after[path[-2], held, path[-1]]
    fixed = _running(duty, rank < np.array(path)[:, None])
    return fixed.schedule(best_loading(fixed)[0], proven=False)


def _full_load_efficiency(unit: Unit, head_m: float) -> float:
    head = np.clip(head_m, *unit.head_range_m)
    return float(unit.efficiency(unit.limits_mw(head)[-1], head))
