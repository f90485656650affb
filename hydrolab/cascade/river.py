"""The one-minute simulator: water balance, travel times, tailraces and nonlinear power."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray, as_series
from hydrolab._errors import InputError
from hydrolab.cascade.dams import Cascade
from hydrolab.cascade.series import as_table, window
from hydrolab.cascade.tailrace import TwoModeTailrace
from hydrolab.cascade.trajectory import Trajectory

_STEP_S = 60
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
    """

    load_mw: FloatArray
    inflow_m3s: FloatArray
    start_forebay_m: FloatArray
    earlier_outflow_m3s: FloatArray = None  # type: ignore[assignment]
    required_spill_m3s: FloatArray = None  # type: ignore[assignment]
    price_per_mwh: FloatArray | None = None

    def __post_init__(self) -> None:
        load = as_series(self.load_mw, "load_mw")
        start = as_series(self.start_forebay_m, "start_forebay_m")
        minutes, dams = load.size, start.size
        inflow = as_table(self.inflow_m3s, "inflow_m3s", minutes, dams)
        earlier = self.earlier_outflow_m3s
        if earlier is None:
            earlier = np.maximum(inflow[0].cumsum(), 0)
        earlier = np.ma.atleast_2d(earlier)
        spill = 0.0 if self.required_spill_m3s is None else self.required_spill_m3s
        checked = {
            "load_mw": load,
            "start_forebay_m": start,
            "inflow_m3s": inflow,
            "earlier_outflow_m3s": as_table(earlier, "earlier_outflow_m3s", len(earlier), dams),
            "required_spill_m3s": as_table(spill, "required_spill_m3s", minutes, dams),
        }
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
    forebay_m, outflow_m3s
        Each pool's level now, and each dam's turbine flow plus spill in the last minute.
    least_spill_m3s
        The spill that is required, with a row for each minute of the scenario.
    rise_m_per_m3s
        How far each pool rises in a minute for each m³/s of net inflow.
    tailrace_constant_m, tailrace_m_per_m3s, tailrace_m_per_forebay_m
        The linear tailrace that holds now at each dam. They are the three rows of ``tailrace``.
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
        self.outflow_m3s = scenario.earlier_outflow_m3s[-1]
        self.least_spill_m3s = np.clip(
            scenario.required_spill_m3s, cascade["min_spill_m3s"], cascade["max_spill_m3s"]
        )
        self.rise_m_per_m3s = _STEP_S / (1e6 * cascade["area_km2"])
        self._dams = np.arange(dams)
        self._delay_min = np.array(cascade.delay_min)
        self._arrivals_m3s = self._first_arrivals_m3s()

        self._turbine_log, self._spill_log, self._head_log = np.zeros((3, minutes, dams))
        self._forebay_log = np.tile(self.forebay_m, (minutes + 1, 1))
        self._transit_log = np.tile(_STEP_S * self._arrivals_m3s.sum(axis=0), (minutes + 1, 1))

        self._has_two_modes = any(isinstance(d.tailrace, TwoModeTailrace) for d in cascade.dams)
        self._next_forebay_m = np.append(self.forebay_m[1:], 0.0)
        self._choose_modes(self.forebay_m)
        for _ in range(_SETTLING_ROUNDS):
            self._choose_modes(self.forebay_m - self.head_m(self.outflow_m3s))

    def _first_arrivals_m3s(self) -> FloatArray:
        """The flow that reaches each pool in each minute, from what was on its way at the start."""
        scenario, earlier = self.scenario, self.scenario.earlier_outflow_m3s
        arrivals = np.zeros((scenario.minutes + self._delay_min.max() + 1, len(self.cascade)))
        for j, delay in enumerate(self._delay_min):
            arrivals[:delay, j] = scenario.inflow_m3s[0, j]
            if j > 0:
                arrivals[:delay, j] += window(earlier[:, j - 1], len(earlier) - delay, delay)
        return arrivals

    def _choose_modes(self, tailrace_m: FloatArray) -> None:
        """Fix each tailrace's coefficients by its gap to the next forebay (eq. 2.14)."""
        gaps = zip(self.cascade.dams, (tailrace_m - self._next_forebay_m).tolist(), strict=True)
        self.tailrace = np.array([dam.tailrace.coefficients(gap) for dam, gap in gaps]).T.copy()
        self.tailrace_constant_m, self.tailrace_m_per_m3s, self.tailrace_m_per_forebay_m = (
            self.tailrace
        )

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
        return window(self._arrivals_m3s, self.minute, minutes)

    def arriving_m3s(self) -> FloatArray:
        """This minute's flow into each pool. With no travel time, the last release stands in."""
        on_its_way = self._arrivals_m3s[self.minute]
        return np.where(self._delay_min > 0, on_its_way, self._entering_m3s(self.outflow_m3s))

    def _entering_m3s(self, outflow_m3s: FloatArray) -> FloatArray:
        """The flow that sets off towards each pool: its natural inflow and the release above."""
        entering = self.scenario.inflow_m3s[self.minute].copy()
        entering[1:] += outflow_m3s[:-1]
        return entering

    def step(self, turbine_m3s: FloatArray, spill_m3s: FloatArray) -> None:
        r"""Hold these flows for a minute, by the water balance. Limits are not enforced.

        .. math::

            x_j(k+1) = x_j(k) + \frac{t_k}{\Psi_j} \big(w_j(k - \tau_j) + q_{j-1}(k - \tau_j)
            + s_{j-1}(k - \tau_j) - q_j(k) - s_j(k)\big)

        Water that sets off now is booked for the minute in which it will arrive. That table does
        the work of the report's delay states.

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
        entering = self._entering_m3s(outflow)
        self._arrivals_m3s[now + self._delay_min, self._dams] += entering
        arriving = self._arrivals_m3s[now]

        self.forebay_m = self.forebay_m + self.rise_m_per_m3s * (arriving - outflow)
        self.outflow_m3s, self.minute = outflow, now + 1
        self._next_forebay_m[:-1] = self.forebay_m[1:]
        if self._has_two_modes:
            self._choose_modes(tailrace)

        self._turbine_log[now] = turbine_m3s
        self._spill_log[now] = spill_m3s
        self._head_log[now] = head
        self._forebay_log[now + 1] = self.forebay_m
        self._transit_log[now + 1] = self._transit_log[now] + _STEP_S * (entering - arriving)

    def trajectory(self) -> Trajectory:
        """Everything up to now."""
        now = self.minute
        return Trajectory(
            cascade=self.cascade,
            load_mw=self.scenario.load_mw[:now],
            turbine_m3s=self._turbine_log[:now],
            spill_m3s=self._spill_log[:now],
            head_m=self._head_log[:now],
            power_mw=self.cascade.power_mw(self._turbine_log[:now], self._head_log[:now]),
            forebay_m=self._forebay_log[: now + 1],
            in_transit_m3=self._transit_log[: now + 1],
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
