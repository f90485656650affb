r"""The damage that a record of output does to a unit (Brosig 2013, section 3.1).

In each five-minute step a unit ends at the load :math:`P` after a change of :math:`\Delta P`, both
in pu. A component has a damage coefficient for each of six conditions: :math:`D_S`, :math:`D_M` and
:math:`D_L` for small, medium and large ramps, :math:`D_{SS}` for a start or stop, :math:`D_P` for
running, and :math:`D_{DP}` for running in the rough zone, where the turbine vibrates.

The classes are fuzzy: a ramp can be partly small and partly medium, to degrees :math:`\mu` that add
up to 1. A step's damage is the coefficients times its *exposure*, the pu that it spends in each
condition.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray, IntArray, as_array, as_series, require_positive
from hydrolab._errors import InputError
from hydrolab.damage.unit import DAYS_PER_YEAR, STEP_S, Conditions, Unit

#: Changes in pu that are wholly small, medium and large.
RAMP_KNOTS_PU = (0.05, 0.15, 0.25)
#: Corners of the rough zone's trapezoid, in pu.
ROUGH_KNOTS_PU = (0.25, 0.35, 0.45, 0.55)

# The sharp classes of Table 3.3, in which a duty is counted.
_RAMP_CLASSES_PU = (0.1, 0.2)  # the largest small ramp, and the largest medium one
_ROUGH_FROM_PU, _ROUGH_TO_PU = 0.3, 0.5
_DAY_S = 86_400


def ramp_memberships(change_pu: ArrayLike) -> FloatArray:
    r"""How small, medium and large a change in output is (Figure 3.2).

    A change is wholly small up to 0.05 pu, wholly medium at 0.15 pu and wholly large from 0.25 pu.
    The memberships are straight lines in between.

    Parameters
    ----------
    change_pu
        :math:`\Delta P`, of either sign.

    Returns
    -------
    numpy.ndarray
        Three rows: :math:`\mu_S`, :math:`\mu_M` and :math:`\mu_L`.

    References
    ----------
    Brosig (2013), section 3.1.1.

    Examples
    --------
    >>> ramp_memberships(-0.2).round(2).tolist()
    [0.0, 0.5, 0.5]
    """
    size = np.abs(as_array(change_pu, "change_pu"))
    small = np.interp(size, RAMP_KNOTS_PU, (1, 0, 0))
    medium = np.interp(size, RAMP_KNOTS_PU, (0, 1, 0))
    large = np.interp(size, RAMP_KNOTS_PU, (0, 0, 1))
    return np.array([small, medium, large])


def power_memberships(power_pu: ArrayLike) -> FloatArray:
    r"""How low, rough and safe an output is (Figure 3.3).

    An output is wholly low up to 0.25 pu, wholly rough from 0.35 to 0.45 pu and wholly safe from
    0.55 pu. The thesis calls the rough zone "damaging".

    Parameters
    ----------
    power_pu
        :math:`P`.

    Returns
    -------
    numpy.ndarray
        Three rows: low, rough (:math:`\mu_R`) and safe.

    References
    ----------
    Brosig (2013), section 3.1.1.
    """
    power = as_array(power_pu, "power_pu")
    low = np.interp(power, ROUGH_KNOTS_PU, (1, 0, 0, 0))
    safe = np.interp(power, ROUGH_KNOTS_PU, (0, 0, 0, 1))
    return np.array([low, _roughness(power), safe])


def exposure(
    before_pu: ArrayLike, after_pu: ArrayLike, fixed_start_pu: float | None = None
) -> FloatArray:
    r"""The pu that each five-minute step spends in each of the six conditions.

    A step from or to zero is a start or a stop, and does the damage

    .. math:: D = D_{SS} |\Delta P|

    Any other step does :math:`D_{\Delta P} |\Delta P| + D_P P`, in a blend of the nine rules of
    Table 3.5. Each set of memberships adds up to 1, so the blend comes to

    .. math::

        D = |\Delta P| (\mu_S D_S + \mu_M D_M + \mu_L D_L) + P ((1 - \mu_R) D_P + \mu_R D_{DP})

    The exposure is what multiplies each coefficient.

    Parameters
    ----------
    before_pu, after_pu
        The load before each step, and the load :math:`P` after it. A stopped unit is at exactly 0.
    fixed_start_pu
        If given, every start or stop counts as a step of this size.

    Returns
    -------
    numpy.ndarray
        A row for each field of :class:`Conditions`, and a column for each step.

    References
    ----------
    Brosig (2013), eqs. 9, 10, 14 and 15.

    Examples
    --------
    A start to 0.8 pu, and then a rise of 0.1 pu, which is half small and half medium:

    >>> exposure([0.0, 0.8], [0.8, 0.9]).T.round(2).tolist()
    [[0.0, 0.0, 0.0, 0.8, 0.0, 0.0], [0.05, 0.05, 0.0, 0.0, 0.9, 0.0]]
    """
    before, after = as_array(before_pu, "before_pu"), as_array(after_pu, "after_pu")
    size = np.abs(after - before)
    switched = (before == 0) != (after == 0)
    start_stop = switched * (size if fixed_start_pu is None else fixed_start_pu)
    ramps = ramp_memberships(size) * np.where(switched, 0.0, size)
    running = np.where(switched, 0.0, after)
    rough = running * _roughness(running)
    return np.vstack([ramps, start_stop, running - rough, rough])


@dataclass(frozen=True)
class Wear:
    """What a record did to a unit.

    Attributes
    ----------
    unit
        The unit.
    damage
        The fraction of life that each component lost, by name.
    starts, stops
        How often the unit started and stopped.
    days
        The length of the record.
    """

    unit: Unit
    damage: dict[str, float]
    starts: int
    stops: int
    days: float

    @property
    def cost(self) -> float:
        r"""The damage in money: each component's damage :math:`D_i` times its cost :math:`C_i`.

        .. math:: \text{cost} = \sum_i C_i D_i

        References
        ----------
        Brosig (2013), eq. 17.
        """
        return float(self.unit.costs @ list(self.damage.values()))

    @property
    def life_years(self) -> dict[str, float]:
        """How long each component would last from new at this duty; infinite with no damage."""
        years = self.days / DAYS_PER_YEAR
        return {name: years / lost if lost else math.inf for name, lost in self.damage.items()}

    @property
    def remaining_years(self) -> dict[str, float]:
        """How long each has left at this duty, after its earlier damage and this record's."""
        lives, remaining = self.life_years, {}
        for part in self.unit.components:
            share_left = 1 - part.life_used - self.damage[part.name]
            remaining[part.name] = lives[part.name] * share_left if share_left > 0 else 0.0
        return remaining


class WearMeter:
    """Adds up wear as a record arrives. Pieces of any length give the wear of the whole.

    Parameters
    ----------
    unit
        The unit that is metered.
    step_s
        The time between samples.
    """

    def __init__(self, unit: Unit, step_s: float = STEP_S) -> None:
        self._unit = unit
        self._step_s = step_s
        self._exposure = np.zeros(len(Conditions._fields))
        self._last_pu = np.empty(0)  # the latest five-minute value, if there is one
        self._samples_since_gap = 0
        self._steps = 0
        self._starts = 0
        self._stops = 0

    def add(self, power_mw: ArrayLike) -> Wear:
        """Take the next samples, and return the wear since the first."""
        unit = self._unit
        if np.size(power_mw):
            piece = np.atleast_1d(power_mw)
            new_pu = _per_unit(unit, piece, self._step_s, self._samples_since_gap)
            power = np.concatenate([self._last_pu, new_pu])
            before, after = power[:-1], power[1:]
            self._exposure += exposure(before, after, unit.fixed_start_pu).sum(axis=1)
            self._starts += int(np.count_nonzero((before == 0) & (after > 0)))
            self._stops += int(np.count_nonzero((before > 0) & (after == 0)))
            self._samples_since_gap += piece.size
            self._steps += after.size
            self._last_pu = power[-1:]
        lost = unit.coefficients @ self._exposure
        damage = dict(zip(unit.names, lost.tolist(), strict=True))
        return Wear(unit, damage, self._starts, self._stops, self._steps * STEP_S / _DAY_S)

    def gap(self) -> None:
        """Mark a break in the record. Nothing is charged inside it or across it."""
        self._last_pu = np.empty(0)
        self._samples_since_gap = 0


def wear(unit: Unit, power_mw: ArrayLike, step_s: float = STEP_S) -> Wear:
    """The wear from a whole record, whose first sample costs nothing.

    Parameters
    ----------
    unit
        The unit and its components.
    power_mw
        Its output.
    step_s
        The time between samples. The coefficients are per five-minute step, so a coarser record is
        held and a finer one is sampled. Interpolation would split each start into a smaller start
        and a ramp.

    Returns
    -------
    Wear
        Each component's damage, with its cost and the numbers of starts and stops.

    Examples
    --------
    A breaker loses 0.169% of its life to a start or a stop at the unit's rating:

    >>> from hydrolab.damage import Component
    >>> breaker = Component("Breaker", Conditions(start_stop=1.69e-3), cost=300_000)
    >>> worn = wear(Unit(135.0, (breaker,)), [0, 135, 135, 0])
    >>> worn.starts, worn.stops, round(worn.cost)
    (1, 1, 1014)
    """
    return WearMeter(unit, step_s).add(as_series(power_mw, "power_mw"))


def step_damage(
    unit: Unit, power_mw: ArrayLike, step_s: float = STEP_S, *, as_printed: bool = False
) -> FloatArray:
    r"""The damage to every component in every five-minute step.

    With :math:`e_c` a step's :func:`exposure` to the condition :math:`c`, and :math:`\mathbf{D}_c`
    the components' coefficients for it,

    .. math:: \mathbf{D} = \sum_c e_c \mathbf{D}_c

    Parameters
    ----------
    unit, power_mw, step_s
        As for :func:`wear`.
    as_printed
        Follow the thesis's listing, in which a fall in output cancels the wear of running. Its
        text, and the default, take the size of the change.

    Returns
    -------
    numpy.ndarray
        Fractions of life, with a row for each step and a column for each component.

    References
    ----------
    Brosig (2013), eq. 16.
    """
    after = _per_unit(unit, power_mw, step_s)
    before = np.concatenate([after[:1], after[:-1]])
    damage = exposure(before, after, unit.fixed_start_pu).T @ unit.coefficients.T
    if as_printed:
        falls = (after < before) & (after > 0)
        damage[falls] = _signed_damage(unit, after[falls], (after - before)[falls])
    damage[0] = 0.0
    return damage


def daily_duty(unit: Unit, power_mw: ArrayLike, step_s: float = STEP_S) -> Conditions:
    r"""A record's pu per day in each condition, in the sharp classes of Table 3.3.

    A condition :math:`x` that occurs :math:`n_x` times a day has the duty
    :math:`n_x \overline{|\Delta P_x|}` if it is a change, and :math:`n_x \overline{P_x}` if it is
    a load. Ramps are small up to 0.1 pu and medium up to 0.2 pu, and loads between 0.3 and 0.5 pu
    are rough. A start or stop counts as nothing else.

    Parameters
    ----------
    unit, power_mw, step_s
        As for :func:`wear`.

    Returns
    -------
    Conditions
        The pu per day in each condition.

    References
    ----------
    Brosig (2013), eq. 11.
    """
    power = _per_unit(unit, power_mw, step_s)
    if power.size < 2:
        raise InputError("A duty needs a record that spans more than five minutes.")
    size, after = np.abs(np.diff(power)), power[1:]
    switched = np.diff(power > 0)
    rounded_down = size - 1e-12  # a change of just 0.1 pu is small, whatever its last bit
    ramp_class = np.digitize(rounded_down, _RAMP_CLASSES_PU, right=True)
    ramps = np.bincount(ramp_class[~switched], size[~switched], minlength=3)
    running = after[~switched]
    rough = (running > _ROUGH_FROM_PU) & (running < _ROUGH_TO_PU)
    totals = [*ramps, size[switched].sum(), running[~rough].sum(), running[rough].sum()]
    days = size.size * STEP_S / _DAY_S
    return Conditions(*(float(total / days) for total in totals))


def five_minute_rows(count: int, step_s: float, skipped: int = 0) -> IntArray:
    """Which of ``count`` samples is in force at each five-minute mark that they cover.

    The marks are counted from the start of the record, which lies ``skipped`` samples earlier.
    """
    require_positive(step_s=step_s)
    # The small terms keep a mark that falls on a sample from slipping off it by rounding.
    first_mark = math.ceil(skipped * step_s / STEP_S - 1e-9)
    end_mark = math.ceil((skipped + count) * step_s / STEP_S - 1e-9)
    rows = np.floor(np.arange(first_mark, end_mark) * (STEP_S / step_s) + 1e-7).astype(int)
    return np.clip(rows - skipped, 0, count - 1)


def _roughness(power_pu: FloatArray) -> FloatArray:
    return np.interp(power_pu, ROUGH_KNOTS_PU, (0, 1, 1, 0))


def _signed_damage(unit: Unit, power_pu: FloatArray, change_pu: FloatArray) -> FloatArray:
    """The listing's rules, which add a signed ramp to the wear of running, then take the size."""
    small, medium, large, _, safe, rough = unit.coefficients.T
    ramp_rules = zip(ramp_memberships(change_pu), (small, medium, large), strict=True)
    roughness = _roughness(power_pu)
    damage = np.zeros((power_pu.size, len(unit.components)))
    for ramp_weight, ramp_rate in ramp_rules:
        for zone_weight, zone_rate in ((1 - roughness, safe), (roughness, rough)):
            signed = np.outer(change_pu, ramp_rate) + np.outer(power_pu, zone_rate)
            damage += (ramp_weight * zone_weight)[:, None] * np.abs(signed)
    return damage


def _per_unit(unit: Unit, power_mw: ArrayLike, step_s: float, skipped: int = 0) -> FloatArray:
    """The load at each five-minute mark, with a stopped unit at exactly 0."""
    power = as_series(power_mw, "power_mw")
    power_pu = power[five_minute_rows(power.size, step_s, skipped)] / unit.rating_mw
    return np.where(power_pu > unit.off_pu, power_pu, 0.0)
