"""The hill chart: efficiency over the speed factor and the discharge factor."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import RBFInterpolator, RectBivariateSpline
from scipy.spatial import ConvexHull

from hydrolab._checks import BoolArray, FloatArray, as_series
from hydrolab._errors import InputError

Polygon = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class HillChart:
    """Efficiency as a function of N_ed = nD/sqrt(gH) and Q_ed = Q/(D^2 sqrt(gH)), eqs. 4.1, 4.2.

    ``efficiency(n_ed, q_ed)`` takes floats or arrays and returns a fraction. ``outline`` is the
    polygon of (N_ed, Q_ed) corners within which it is known, and ``zones`` are those to avoid.
    """

    efficiency: Callable[[Any, Any], Any] = field(repr=False)
    outline: Polygon
    zones: tuple[Polygon, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "outline", _polygon(self.outline, "The outline"))
        object.__setattr__(self, "zones", tuple(_polygon(z, "A zone") for z in self.zones))

    @classmethod
    def from_formula(
        cls, peak: float, n_ed: float, q_ed: float, speed_curvature: float, flow_curvature: float
    ) -> Self:
        """The paraboloid peak [1 - a (N_ed/n_ed - 1)^2 - b (Q_ed/q_ed - 1)^2], never below 0."""
        numbers = as_series([peak, n_ed, q_ed, speed_curvature, flow_curvature], "The hill formula")
        if numbers.min() <= 0 or peak > 1:
            raise InputError(
                f"The hill formula needs numbers above 0 and a peak of at most 1, not {numbers}."
            )

        def efficiency(n: Any, q: Any) -> Any:
            fall = speed_curvature * (n / n_ed - 1) ** 2 + flow_curvature * (q / q_ed - 1) ** 2
            return peak * (1 - fall) * (fall < 1)

        low, high, top = 0.4 * n_ed, 1.6 * n_ed, 2 * q_ed
        return cls(efficiency, ((low, 0.0), (high, 0.0), (high, top), (low, top)))

    @classmethod
    def from_points(
        cls, n_ed: ArrayLike, q_ed: ArrayLike, efficiency: ArrayLike, smoothing: float = 0.0
    ) -> Self:
        """A thin-plate spline through measured points, whose convex hull is the outline.

        Efficiency is a fraction. Repeated points are averaged. ``smoothing`` above 0 (try 0.01)
        lets the surface miss noisy points. Beyond the points' range the edge's value is held.
        """
        n, q = as_series(n_ed, "n_ed"), as_series(q_ed, "q_ed")
        measured = as_series(efficiency, "efficiency")
        if not n.size == q.size == measured.size:
            raise InputError("n_ed, q_ed and efficiency must have the same length.")
        if measured.min() < 0 or measured.max() > 1 or n.min() <= 0 or q.min() < 0:
            raise InputError(
                "A hill chart needs n_ed above 0, q_ed of 0 or more, and efficiency as a fraction "
                f"from 0 to 1. Efficiency runs from {measured.min():g} to {measured.max():g}."
            )
        points, group = np.unique(np.c_[n, q], axis=0, return_inverse=True)
        mean = np.bincount(group.ravel(), measured) / np.bincount(group.ravel())
        low, span = points.min(axis=0), np.ptp(points, axis=0)
        scaled = (points - low) / np.where(span > 0, span, 1)
        x, y = scaled.T
        if np.linalg.matrix_rank(np.c_[x**0, x, y, x * x, x * y, y * y], tol=1e-8) < 6:
            raise InputError(
                "A hill chart needs six or more points, spread over at least three speeds and "
                f"three flows. These {len(points)} do not define a surface."
            )
        # The spline is resampled on a grid, which is far quicker to read in a simulation.
        side = np.linspace(0, 1, 81)
        grid = np.stack(np.meshgrid(side, side, indexing="ij"), axis=-1).reshape(-1, 2)
        heights = RBFInterpolator(scaled, mean, degree=2, smoothing=smoothing)(grid)
        axes = low[:, None] + span[:, None] * side
        surface = RectBivariateSpline(*axes, heights.clip(0, 1).reshape(side.size, -1))
        centre = points.mean(axis=0)
        hull = centre + (points[ConvexHull(scaled).vertices] - centre) * (1 + 1e-9)
        return cls(lambda n, q: surface.ev(n, q)[()], _polygon(hull, "The outline"))

    def excluding(self, *zones: Sequence[Sequence[float]]) -> Self:
        """This chart with more exclusion zones, each a list of (N_ed, Q_ed) corners."""
        return replace(self, zones=self.zones + tuple(_polygon(z, "A zone") for z in zones))

    def covers(self, n_ed: ArrayLike, q_ed: ArrayLike) -> BoolArray:
        """Whether each point is inside the outline."""
        return _inside(self.outline, n_ed, q_ed)

    def allows(self, n_ed: ArrayLike, q_ed: ArrayLike) -> BoolArray:
        """Whether each point is inside the outline and outside every exclusion zone."""
        allowed = self.covers(n_ed, q_ed)
        for zone in self.zones:
            allowed = allowed & ~_inside(zone, n_ed, q_ed)
        return allowed


def _polygon(corners: Any, what: str) -> Polygon:
    try:
        array: FloatArray = np.asarray(corners, dtype=float)
    except (TypeError, ValueError):
        array = np.empty(0)
    if array.ndim != 2 or array.shape[1] != 2 or len(array) < 3 or not np.isfinite(array).all():
        raise InputError(f"{what} needs three or more (N_ed, Q_ed) corners, not {corners}.")
    return tuple((n, q) for n, q in array.tolist())


def _inside(polygon: Polygon, n_ed: ArrayLike, q_ed: ArrayLike) -> BoolArray:
    """A point is inside if a ray from it crosses an odd number of edges."""
    x, y = np.broadcast_arrays(n_ed, q_ed)
    inside = np.zeros(x.shape, dtype=bool)
    for (x0, y0), (x1, y1) in zip(polygon, polygon[1:] + polygon[:1], strict=True):
        if y0 != y1:
            inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return inside
