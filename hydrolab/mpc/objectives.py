"""What the controller minimises: the report's weighted flows, lost energy, or lost revenue.

Each objective adds its cost to the same constraints. Values are in the units of ``Layout``.
"""

from abc import ABC, abstractmethod
from typing import Any

import cvxpy as cp
import numpy as np

from hydrolab._checks import FloatArray
from hydrolab._errors import InputError
from hydrolab.cascade import KAPPA, River, Scenario
from hydrolab.cascade.series import window
from hydrolab.mpc.layout import Layout
from hydrolab.mpc.settings import objective_weights

#: Extra head at the horizon's end is credited with what it earns in this time.
_CREDIT_H = 24


class Objective(ABC):
    """A cost on the variables of a ``Layout``.

    Attributes
    ----------
    serves_load
        Whether the plants must meet the load.
    load_price
        A price for a unit of unserved power in one step, above anything that shedding it could
        save. The other soft limits are priced from it.
    """

    serves_load = True
    load_price: float

    @abstractmethod
    def cost(self) -> Any:
        """The CVXPY expression to minimise."""

    @abstractmethod
    def update(self, river: River, forecast: Scenario) -> None:
        """Set the cost's parameters for a plan from the river's present state."""


class Weights(Objective):
    r"""The report's objective: weighted squares of turbine flow and spill.

    .. math:: \sum_k \sum_j a_j \big(q_j(k) + a_j^0\big)^2 + c \big(s_j(k) + c^0\big)^2

    The weights :math:`a` and offsets :math:`a^0` are those of ``objective_weights``. The report
    says only that :math:`c` and :math:`c^0` are very large. We make the first drop of spill dearer
    than the last drop through any turbine.

    References
    ----------
    Hamann (2015), eq. 2.28.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.weights, self.offsets_m3s = objective_weights(layout.cascade)
        full_flow = (layout.cascade["max_turbine_m3s"] + self.offsets_m3s) / layout.flow_m3s
        last_drop = np.maximum(2 * self.weights * full_flow, 1.0)  # the cost's slope at full flow
        self.spill_weight = last_drop.max() / 30  # c
        self.spill_price = 1.5 * last_drop.max()  # 2 c c0
        self.load_price = max(3 * (last_drop / layout.slope).max(), 10 * self.spill_price)

    def cost(self) -> Any:
        """The sum above with its squares multiplied out, and without its constant."""
        x = self.layout
        weights = np.outer(x.length, self.weights)
        turbine = cp.multiply(weights, cp.square(x.turbine))
        offset = cp.multiply(2 * weights * self.offsets_m3s / x.flow_m3s, x.turbine)
        spill = self.spill_weight * cp.square(x.spill) + self.spill_price * x.spill
        return cp.sum(turbine + offset) + x.length @ cp.sum(spill, axis=1)

    def update(self, river: River, forecast: Scenario) -> None:
        """The weights are the same in every plan."""


class WaterLoss:
    r"""The energy that a plan takes out of the river, by what water and head can still generate.

    .. math:: L = \sum_j m_j R_j(K) - \sum_j g_j\, \Delta x_j(K)

    Water that passes dam :math:`j` can still run every plant below, so the volume :math:`R_j` that
    it releases over the horizon costs only its own power per unit of flow, :math:`m_j`. A pool that
    ends higher by :math:`\Delta x_j` earns more from the next day's flow :math:`\bar q`, and its
    backwater takes some head from each dam that feeds it:

    .. math:: g_j = 24\,\text{h} \cdot \kappa\,
        \Big(\eta_j \bar q_j - \sum_{i \to j} \gamma_i\, \eta_i \bar q_i\Big)

    If only the horizon's end counted, water that must be spilled by then might as well be spilled
    now, and a pool in a flood would never fill. So ``earlier_share`` of the weight is spread over
    the earlier steps.
    """

    def __init__(self, layout: Layout, earlier_share: float) -> None:
        self.layout, self.earlier_share = layout, earlier_share
        self.per_release = cp.Parameter(layout.dams)
        self.per_storage = cp.Parameter(layout.dams)

    def cost(self) -> Any:
        """:math:`L`, as a power over the length of the first step."""
        x = self.layout
        weights = self.earlier_share * x.length / x.length.sum()
        weights[-1] += 1 - self.earlier_share
        energy = weights @ (x.released @ self.per_release - x.storage @ self.per_storage)
        return energy * 60 / x.settings.step_min

    def update(self, river: River, turbine_m3s: FloatArray, spill_m3s: FloatArray) -> None:
        """Price water and head at these mean flows of the next day."""
        x = self.layout
        mw_per_m = river.cascade.power_mw(turbine_m3s, np.ones(x.dams))
        mw_per_m3s = mw_per_m * np.maximum(river.head_m(turbine_m3s + spill_m3s), 0) / turbine_m3s
        backwater_mw_per_m = (river.tailrace_m_per_forebay_m * mw_per_m) @ x.cascade.routing
        mwh_per_m = _CREDIT_H * (mw_per_m - backwater_mw_per_m)
        self.per_release.value = mw_per_m3s * x.flow_m3s / x.power_mw
        m_per_storage = x.storage_hm3 / x.cascade.surface_km2(river.forebay_m)
        self.per_storage.value = mwh_per_m * m_per_storage / x.power_mw


class Energy(Objective):
    r"""Meet the load, and keep as much energy in the river as possible. It needs no weights.

    .. math:: L + \sum_k \sum_j t_k P_j \left[\epsilon_1 \big(u_j(k) - \bar u_j\big)^2
        + \epsilon_2 \left(\frac{du_j}{dt}\right)^2\right]

    :math:`L` is the ``WaterLoss``. Alone it is linear, and flows would jump between the corners of
    the planes. Two small terms steady them. There :math:`u` is turbine flow over full flow,
    :math:`\bar u` its mean over the next day, and :math:`P` the plant's capacity. The report
    names such objectives as future work.
    """

    _FLOW_WEIGHT = 0.05  # epsilon 1
    _CHANGE_WEIGHT_H2 = 0.05  # epsilon 2
    _EARLIER_SHARE = 0.05  # enough to outweigh those two where water is wasted
    # The least dt. Over less, a jump in the load would cost more to follow than to spill around.
    _LEAST_CHANGE_H = 0.25
    load_price = 50.0  # a unit of power takes about one unit of energy from the river

    def __init__(self, layout: Layout) -> None:
        self.layout, self.loss = layout, WaterLoss(layout, self._EARLIER_SHARE)
        self.mean_flow = cp.Parameter(layout.dams)
        self.last_flow = cp.Parameter(layout.dams)

    def cost(self) -> Any:
        """The sum above. The first square is multiplied out, and its constant left out."""
        x = self.layout
        full_flow = x.cascade["max_turbine_m3s"] / x.flow_m3s
        per_square = np.outer(x.length, x.slope / full_flow)  # t P / (full flow)^2
        off_mean = cp.square(x.turbine) - 2 * x.times(self.mean_flow, x.turbine)
        is_first = np.eye(1, x.steps)[0]
        change = x.turbine - x.before @ x.turbine - cp.outer(is_first, self.last_flow)
        per_square_change = per_square / np.maximum(x.between_h, self._LEAST_CHANGE_H)[:, None] ** 2
        return (
            self.loss.cost()
            + self._FLOW_WEIGHT * cp.sum(cp.multiply(per_square, off_mean))
            + self._CHANGE_WEIGHT_H2 * cp.sum(cp.multiply(per_square_change, cp.square(change)))
        )

    def update(self, river: River, forecast: Scenario) -> None:
        """The next day's flows are the natural ones, plus what the load draws from storage."""
        x, cascade = self.layout, river.cascade
        turbine, spill = _natural_flows_m3s(river, forecast)
        load_mw = _next_day(forecast.load_mw, river.minute)
        mw_per_m3s = KAPPA * cascade["efficiency"] * np.maximum(river.head_m(turbine + spill), 1e-3)
        path = cascade.is_first @ cascade.upstream  # that of water from the main lake
        drawn_m3s = path * (load_mw - river.power_mw(turbine, spill).sum()) / (path @ mw_per_m3s)
        turbine = _within_turbines(river, turbine + drawn_m3s)
        self.loss.update(river, turbine, spill)
        self.mean_flow.value = turbine / x.flow_m3s
        self.last_flow.value = river.last_turbine_m3s() / x.flow_m3s


class Revenue(Objective):
    r"""Sell at the scenario's prices :math:`\pi`, with no load to meet.

    .. math:: \lambda L - \sum_k t_k\, \pi(k) \sum_j p_j(k)

    :math:`L` is the ``WaterLoss``, and :math:`\lambda` the stated value of a stored MWh. Past the
    scenario's end the price is :math:`\lambda` too.

    The planes bound power only from above, so at a negative price the solver would run water
    through a turbine and claim no power. Such a price is therefore charged on turbine flow, at the
    plant's power per unit of flow, and power keeps a tiny price that holds it on the planes.
    """

    serves_load = False
    _TINY_PRICE = 1e-3  # of the typical price. It also keeps worthless water from being spilled
    _EARLIER_SHARE = 0.002  # too little to move a sale to another hour

    def __init__(self, layout: Layout, price_per_mwh: FloatArray) -> None:
        self.layout, self.loss = layout, WaterLoss(layout, self._EARLIER_SHARE)
        water_value = layout.settings.water_value(price_per_mwh)
        self.price_unit = max(np.abs(price_per_mwh).mean(), water_value) or 1.0
        self.water_value = water_value / self.price_unit
        self.prices = np.append(price_per_mwh, water_value) / self.price_unit
        self.load_price = Energy.load_price * max(np.abs(self.prices).max(), 1.0)
        self.power_price = cp.Parameter(layout.steps)
        self.flow_price = cp.Parameter(layout.shape)

    def cost(self) -> Any:
        """The sum above."""
        x = self.layout
        sold = self.power_price @ cp.sum(x.power, axis=1)
        charged = cp.sum(cp.multiply(self.flow_price, x.turbine))
        return max(self.water_value, 2 * self._TINY_PRICE) * self.loss.cost() + charged - sold

    def update(self, river: River, forecast: Scenario) -> None:
        """The next day's flows are taken to be the natural ones."""
        x = self.layout
        self.loss.update(river, *_natural_flows_m3s(river, forecast))
        price = x.step_means(window(self.prices, river.minute, x.edges_min[-1]))
        power_price = np.maximum(price, self._TINY_PRICE)
        self.power_price.value = x.length * power_price
        overpaid = x.length * (power_price - price)
        self.flow_price.value = np.outer(overpaid, np.asarray(self.loss.per_release.value))


def choose_objective(layout: Layout, forecast: Scenario) -> Objective:
    """The objective that the settings name."""
    if layout.settings.objective == "weights":
        return Weights(layout)
    if layout.settings.objective == "energy":
        return Energy(layout)
    if forecast.price_per_mwh is None:
        raise InputError("The revenue objective needs prices: give the scenario price_per_mwh.")
    return Revenue(layout, forecast.price_per_mwh)


def _next_day(series: FloatArray, minute: int) -> Any:
    """The mean over the next day, or over the last day that the series has."""
    first = max(min(minute, len(series) - 60 * _CREDIT_H), 0)
    return series[first : first + 60 * _CREDIT_H].mean(axis=0)


def _natural_flows_m3s(river: River, forecast: Scenario) -> tuple[FloatArray, FloatArray]:
    """Each dam's mean turbine flow and spill over the next day, if every pool keeps its level."""
    natural = _next_day(forecast.inflow_m3s, river.minute) @ river.cascade.upstream
    spill = _next_day(river.least_spill_m3s, river.minute)
    return _within_turbines(river, natural - spill), spill


def _within_turbines(river: River, flow_m3s: FloatArray) -> FloatArray:
    """Flows that the turbines can take, and never quite 0, so that power per flow is defined."""
    flow_m3s = np.clip(flow_m3s, river.limit["min_turbine_m3s"], river.limit["max_turbine_m3s"])
    return np.maximum(flow_m3s, 1e-6 * river.cascade["max_turbine_m3s"])
