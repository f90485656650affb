"""The piecewise planar production function, and its fitting."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import nnls

from hydrolab._checks import FloatArray
from hydrolab._errors import InputError
from hydrolab.cascade.tailrace import samples


@dataclass(frozen=True)
class Planes:
    """Power on a strip of triangles, continuous and concave in flow (eq. 2.21).

    ``corners`` has a row (m3/s, m, MW) per vertex, and each three rows in turn are one section.
    ``beta`` has a row per section: MW, MW per m of head, MW per m3/s.
    """

    corners: FloatArray
    beta: FloatArray

    def power_mw(self, flow_m3s: Any, head_m: Any) -> Any:
        """The lowest plane. Within the band of heads this is the sum of eq. 2.26."""
        flow, head = np.asarray(flow_m3s)[..., None], np.asarray(head_m)[..., None]
        return (self.beta[:, 0] + self.beta[:, 1] * head + self.beta[:, 2] * flow).min(axis=-1)

    def flow_m3s(self, power_mw: Any, head_m: Any) -> Any:
        """The least flow that gives this power."""
        power, head = np.asarray(power_mw)[..., None], np.asarray(head_m)[..., None]
        slope = np.maximum(self.beta[:, 2], 1e-12)
        return ((power - self.beta[:, 0] - self.beta[:, 1] * head) / slope).max(axis=-1)


def fit_planes(
    flow_m3s: ArrayLike, head_m: ArrayLike, power_mw: ArrayLike, sections: int = 6
) -> Planes:
    """Segmented regression over the range of the samples, with no power at no flow.

    Vertices lie by turns on the highest and the lowest head. Each section adds one vertex, and so
    one unknown: its slope in flow. Slopes that only fall make this non-negative least squares.
    """
    if sections < 2:
        raise InputError(f"sections must be 2 or more, not {sections}.")
    flow, head, power = samples(sections, flow_m3s=flow_m3s, head_m=head_m, power_mw=power_mw)
    if flow.max() <= 0 or np.ptp(head) == 0:
        raise InputError("The samples must cover a range of flows and of heads.")
    q, h = np.zeros((2, sections + 2))
    for side, level in enumerate((head.max(), head.min())):
        q[side::2], h[side::2] = np.linspace(0, flow.max(), q[side::2].size), level

    # Edge i joins vertices i and i + 1. Past it the slope changes, by one hinge function.
    edge_slope = np.diff(q)[:-1] / np.diff(h)[:-1]
    hinges = np.column_stack([edge_slope * h[:-2] - q[:-2], -edge_slope, np.ones(sections)])
    past = np.maximum(np.column_stack([np.ones(flow.size), head, flow]) @ hinges.T, 0)
    slopes_to_changes = np.eye(sections) - np.eye(sections, k=-1)
    falls_to_changes = slopes_to_changes @ np.triu(np.ones((sections, sections)))
    falls = nnls(past @ falls_to_changes, power, maxiter=100 * sections)[0]
    beta = np.cumsum((falls_to_changes @ falls)[:, None] * hinges, axis=0)
    at_corners = (np.column_stack([np.ones(q.size), h, q]) @ beta.T).min(axis=1)
    return Planes(np.column_stack([q, h, at_corners]), beta)
