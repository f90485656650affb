"""The one-minute simulator: water balance, travel times, tailraces and nonlinear power."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray, as_series
from hydrolab._errors import InputError
from hydrolab.cascade.limits import Limits
from hydrolab.cascade.network import Cascade
from hydrolab.cascade.series import as_table, window
from hydrolab.cascade.tailrace import TwoModeTailrace
from hydrolab.cascade.trajectory import Trajectory

_STEP_S = 60
HM3_PER_M3S = _STEP_S / 1e6  # what a flow carries in one step
_SETTLING_ROUNDS = 20  # for a two-mode tailrace to find its mode at the start


@dataclass(frozen=True)
class Scenario:
    """What a cascade is asked to do, minute by minute, and where it starts.

    Parameters
    ----------
    load_mw
        The power that all plants must make together in each minute. It sets the run's length.
    inflow_m3s
        Each pool's natural inflow: one row, or a row per minute.
    start_forebay_m
        Each pool's level at the start.
    earlier_outflow_m3s
        What each dam released before the start, some of which is still on its way: one row, or a
        row per minute up to the start. Unset, each dam was passing its natural inflow.
    required_spill_m3s
        What must pass the turbines by, as for fish: one row, or a row per minute.
    price_per_mwh
        The price of energy in each minute, for a controller that seeks revenue.
    limits
        Limits that change, as ``Limits`` takes them, indexed by the minutes since the start.
    """

    load_mw: FloatArray
    inflow_m3s: FloatArray
    start_forebay_m: FloatArray
    earlier_outflow_m3s: FloatArray | None = None
    required_spill_m3s: FloatArray = None  # type: ignore[assignment]
    price_per_mwh: FloatArray | None = None
    limits: pd.DataFrame | None = None

    def __post_init__(self) -> None:
        load = as_series(self.load_mw, "load_mw")
        start = as_series(self.start_forebay_m, "start_forebay_m")
        minutes, dams = load.size, start.size
        inflow = as_table(self.inflow_m3s, "inflow_m3s", minutes, dams)
        spill = 0.0 if self.required_spill_m3s is None else self.required_spill_m3s
        checked = {
            "load_mw": load,
            "start_forebay_m": start,
            "inflow_m3s": inflow,
            "required_spill_m3s": as_table(spill, "required_spill_m3s", minutes, dams),
        }
        if self.earlier_outflow_m3s is not None:
            rows = np.ma.atleast_2d(self.earlier_outflow_m3s)
            checked["earlier_outflow_m3s"] = as_table(rows, "earlier_outflow_m3s", len(rows), dams)
        if self.price_per_mwh is not None:
            checked["price_per_mwh"] = prices = as_series(self.price_per_mwh, "price_per_mwh")
            if prices.size != minutes:
                raise InputError(f"There are {prices.size} prices for {minutes} minutes of load.")
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def minutes(self) -> int:
        """Length of the run."""
        return self.load_mw.size


class River:
    """The cascade as it runs. A controller reads its state, then calls ``step``.

    Attributes
    ----------
    minute
        The minutes that have passed.
    forebay_m, volume_hm3, outflow_m3s
        Each pool's level and volume now, and each dam's turbine flow plus spill in the last minute.
    limits, limit
        The ``Limits`` of the whole run, and those that hold now, by name.
    floor_hm3, top_hm3
        The volumes at the forebay limits that hold now.
    least_spill_m3s
        The spill that is required, with a row for each minute of the scenario.
    tailrace_constant_m, tailrace_m_per_m3s, tailrace_m_per_forebay_m
        The linear tailrace that holds now at each dam.
    """

    def __init__(self, cascade: Cascade, scenario: Scenario) -> None:
        dams, minutes = len(cascade), scenario.minutes
        if scenario.start_forebay_m.size != dams:
            raise InputError(
                f"The scenario is for {scenario.start_forebay_m.size} dams, "
                f"and the cascade has {dams}."
            )
        self.cascade, self.scenario, self.minute = cascade, scenario, 0
        self.forebay_m = scenario.start_forebay_m.copy()
        self.volume_hm3 = cascade.volume_hm3(self.forebay_m)
        earlier = scenario.earlier_outflow_m3s
        if earlier is None:
            earlier = np.maximum(scenario.inflow_m3s[:1] @ cascade.upstream, 0)
        self.outflow_m3s = earlier[-1]
        self.limits = Limits(cascade, scenario.limits, minutes)
        self._limit_rows = self.limits.row(np.arange(minutes + 1)).tolist()
        self._apply_limits()
        self.least_spill_m3s = scenario.required_spill_m3s.clip(*self.limits.band("spill_m3s"))

        # Water is booked for the minute in which it arrives: inflow by pool, and releases by dam.
        self._dams, self._delay_min = np.arange(dams), np.array(cascade.release_delay_min)
        self._inflow_delay_min = np.array(cascade.delay_min)
        booked_min = minutes + max(*cascade.delay_min, *cascade.release_delay_min) + 1
        self._inflows_m3s, self._releases_m3s = np.zeros((2, booked_min, dams))
        delays_min = zip(cascade.delay_min, cascade.release_delay_min, strict=True)
        for j, (inflow_min, release_min) in enumerate(delays_min):
            self._inflows_m3s[:, j] = window(scenario.inflow_m3s[:, j], -inflow_min, booked_min)
            on_its_way = window(earlier[:, j], len(earlier) - release_min, release_min)
            self._releases_m3s[:release_min, j] = on_its_way
        self._first_transit_m3 = _STEP_S * self.in_transit_m3s(booked_min - minutes).sum(axis=0)

        self._turbine_log, self._spill_log, self._head_log = np.zeros((3, minutes, dams))
        self._forebay_log = np.tile(self.forebay_m, (minutes + 1, 1))

        self._has_two_modes = any(isinstance(d.tailrace, TwoModeTailrace) for d in cascade.dams)
        self._next_forebay_m = cascade.routing @ self.forebay_m
        self._choose_modes(self.forebay_m)
        for _ in range(_SETTLING_ROUNDS):
            self._choose_modes(self.forebay_m - self.head_m(self.outflow_m3s))

    def _apply_limits(self) -> None:
        self.limit = self.limits.rows[self._limit_rows[self.minute]]
        self.floor_hm3 = self.cascade.volume_hm3(self.limit["min_forebay_m"])
        self.top_hm3 = self.cascade.volume_hm3(self.limit["max_forebay_m"])

    def _choose_modes(self, tailrace_m: FloatArray) -> None:
        """Fix each tailrace's coefficients by its gap to the next forebay (eq. 2.14)."""
        gaps = zip(self.cascade.dams, (tailrace_m - self._next_forebay_m).tolist(), strict=True)
        found = np.array([dam.tailrace.coefficients(gap) for dam, gap in gaps]).T.copy()
        self.tailrace_constant_m, self.tailrace_m_per_m3s, self.tailrace_m_per_forebay_m = found

    def head_m(self, outflow_m3s: FloatArray) -> FloatArray:
        r"""Each dam's head, if ``outflow_m3s`` were its turbine flow plus spill now.

        .. math:: h_j = x_j - z_j, \qquad z_j = z_j^0 + \alpha_j (q_j + s_j) + \gamma_j x_{j+1}

        References
        ----------
        Hamann (2015), eq. 2.18.
        """
        from_outflow_m = self.tailrace_m_per_m3s * outflow_m3s
        backwater_m = self.tailrace_m_per_forebay_m * self._next_forebay_m
        return self.forebay_m - self.tailrace_constant_m - from_outflow_m - backwater_m

    def power_mw(self, turbine_m3s: FloatArray, spill_m3s: FloatArray) -> FloatArray:
        """Each plant's output, if these were the flows now."""
        return self.cascade.power_mw(turbine_m3s, self.head_m(turbine_m3s + spill_m3s))

    def recent_outflow_m3s(self, minutes: int) -> FloatArray:
        """Mean of turbine flow plus spill over the last minutes."""
        if self.minute == 0:
            return self.outflow_m3s
        recent = slice(max(self.minute - minutes, 0), self.minute)
        return (self._turbine_log[recent] + self._spill_log[recent]).mean(axis=0)

    def last_turbine_m3s(self) -> FloatArray:
        """Turbine flow in the last minute. Before the start, it is outflow less required spill."""
        if self.minute == 0:
            return np.maximum(self.outflow_m3s - self.least_spill_m3s[0], 0)
        return self._turbine_log[self.minute - 1]

    def in_transit_m3s(self, minutes: int) -> FloatArray:
        """Water already on its way that reaches each pool in the coming minutes."""
        releases = window(self._releases_m3s, self.minute, minutes) @ self.cascade.routing
        has_set_off = np.arange(minutes)[:, None] < self._inflow_delay_min
        return releases + has_set_off * window(self._inflows_m3s, self.minute, minutes)

    def arriving_m3s(self) -> FloatArray:
        """This minute's flow into each pool. With no travel time, the last release stands in."""
        releases = np.where(self._delay_min, self._releases_m3s[self.minute], self.outflow_m3s)
        return self._inflows_m3s[self.minute] + releases @ self.cascade.routing

    def step(self, turbine_m3s: FloatArray, spill_m3s: FloatArray) -> None:
        r"""Hold these flows for a minute, by the water balance. Limits are not enforced.

        .. math::

            V_j(k+1) = V_j(k) + t_k \Big(w_j(k - \tau_j) - q_j(k) - s_j(k)
            + \sum_{i \to j} \big(q_i(k - \tau_i) + s_i(k - \tau_i)\big)\Big)

        The sum is over the dams that feed the pool, and the level follows from the volume
        :math:`V`. The report has one feeder, and :math:`V = \Psi x`. Water that sets off now is
        booked for the minute in which it will arrive, which does the work of its delay states.

        Parameters
        ----------
        turbine_m3s, spill_m3s
            :math:`q` and :math:`s`, for each dam.

        References
        ----------
        Hamann (2015), eqs. 2.3 to 2.7.
        """
        now, outflow = self.minute, turbine_m3s + spill_m3s
        head = self.head_m(outflow)
        tailrace = self.forebay_m - head
        self._releases_m3s[now + self._delay_min, self._dams] = outflow
        arriving = self._inflows_m3s[now] + self._releases_m3s[now] @ self.cascade.routing

        self.volume_hm3 = self.volume_hm3 + HM3_PER_M3S * (arriving - outflow)
        self.forebay_m = self.cascade.level_m(self.volume_hm3)
        self.outflow_m3s, self.minute = outflow, now + 1
        self._next_forebay_m = self.cascade.routing @ self.forebay_m
        if self._limit_rows[now + 1] != self._limit_rows[now]:
            self._apply_limits()
        if self._has_two_modes:
            self._choose_modes(tailrace)

        self._turbine_log[now] = turbine_m3s
        self._spill_log[now] = spill_m3s
        self._head_log[now] = head
        self._forebay_log[now + 1] = self.forebay_m

    def trajectory(self) -> Trajectory:
        """Everything up to now."""
        now = self.minute
        outflow = self._turbine_log[:now] + self._spill_log[:now]
        set_off_less_arrived = self.scenario.inflow_m3s[:now] - self._inflows_m3s[:now]
        set_off_less_arrived += (outflow - self._releases_m3s[:now]) @ self.cascade.routing
        gains_m3 = np.vstack([self._first_transit_m3, _STEP_S * set_off_less_arrived])
        return Trajectory(
            cascade=self.cascade,
            load_mw=self.scenario.load_mw[:now],
            turbine_m3s=self._turbine_log[:now],
            spill_m3s=self._spill_log[:now],
            head_m=self._head_log[:now],
            power_mw=self.cascade.power_mw(self._turbine_log[:now], self._head_log[:now]),
            forebay_m=self._forebay_log[: now + 1],
            in_transit_m3=gains_m3.cumsum(axis=0),
            limits=self.scenario.limits,
        )


def replay(
    cascade: Cascade, scenario: Scenario, turbine_m3s: ArrayLike, spill_m3s: ArrayLike = 0.0
) -> Trajectory:
    """Run given flows through the river, with no feedback from its levels.

    Parameters
    ----------
    cascade, scenario
        The dams, with their inflows and start levels.
    turbine_m3s, spill_m3s
        Each dam's flows: one row, or a row per minute.

    Examples
    --------
    An hour at 100 m³/s lowers a pool of 2 km² by 18 cm.

    >>> from hydrolab.cascade import Dam, Tailrace
    >>> river = Cascade([Dam("a", 140, 160, 2.0, 0.9, 200, Tailrace(100))])
    >>> hour = Scenario(load_mw=np.zeros(60), inflow_m3s=[0], start_forebay_m=[150])
    >>> replay(river, hour, turbine_m3s=[100]).forebay_m[-1].round(2).tolist()
    [149.82]
    """
    river = River(cascade, scenario)
    turbine = as_table(turbine_m3s, "turbine_m3s", scenario.minutes, len(cascade))
    spill = as_table(spill_m3s, "spill_m3s", scenario.minutes, len(cascade))
    for turbine_now, spill_now in zip(turbine, spill, strict=True):
        river.step(turbine_now, spill_now)
    return river.trajectory()
