"""The hill chart: efficiency over the speed factor and the discharge factor."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from hydrolab._checks import BoolArray, FloatArray, as_series
from hydrolab._clip import clip
from hydrolab._compile import compilable
from hydrolab._errors import InputError
from hydrolab.blocks import bind, signals

Polygon = tuple[tuple[float, float], ...]

#: A surface through measured points is resampled on a grid with this many lines each way.
_GRID_LINES = 81
#: A quadratic in two variables has this many terms, and the points must fix them all.
_QUADRATIC_TERMS = 6
#: The outline is widened by this fraction, so that the outermost points lie inside it.
_OUTLINE_MARGIN = 1e-9
#: Keeps a division finite when there is no flow.
_TRICKLE = 1e-12


@dataclass(frozen=True)
class Paraboloid:
    """The parameters of :func:`paraboloid_efficiency`. Call it with N_ed and Q_ed."""

    peak: float
    n_ed: float
    q_ed: float
    speed_curvature: float
    flow_curvature: float
    no_load_q_ed: float = 0.0

    def __call__(self, n_ed: Any, q_ed: Any) -> Any:
        return paraboloid_efficiency(self, n_ed, q_ed)


@signals("efficiency")
def paraboloid_efficiency(hill: Paraboloid, n_ed: Any, q_ed: Any) -> Any:
    r"""Efficiency on a hill of the simplest shape, which stands in for a measured one.

    .. math::

        \eta = \eta_0 \left[1 - a (N_{ed}/N_0 - 1)^2 - b (Q_{ed}/Q_0 - 1)^2\right]
        \left(1 - Q_{nl}/Q_{ed}\right)

    Where a factor is negative, the efficiency is 0. The dissertation has no such formula.

    Parameters
    ----------
    hill
        The peak :math:`\eta_0`, its place :math:`(N_0, Q_0)`, and the curvatures :math:`a` along
        the speed and :math:`b` along the flow. A no-load flow :math:`Q_{nl}`, as in HYG3, only
        covers the losses. The stand-in has none.
    n_ed, q_ed
        The speed factor and the discharge factor, as floats or arrays.

    Returns
    -------
    float or ndarray
        The efficiency, as a fraction.
    """
    speed_fall = hill.speed_curvature * (n_ed / hill.n_ed - 1) ** 2
    flow_fall = hill.flow_curvature * (q_ed / hill.q_ed - 1) ** 2
    fall = speed_fall + flow_fall
    efficiency = hill.peak * (1 - fall) * (fall < 1)
    if not hill.no_load_q_ed:
        return efficiency
    working = 1 - hill.no_load_q_ed / (abs(q_ed) + _TRICKLE)
    return efficiency * working * (working > 0)


@dataclass(frozen=True, eq=False)
class Spline:
    """A bicubic spline through ``heights``, which lie on an even grid. Call it with N_ed and Q_ed.

    The grid has a row for each N_ed and a column for each Q_ed, from the least to the largest.
    """

    heights: FloatArray
    min_n_ed: float
    max_n_ed: float
    min_q_ed: float
    max_q_ed: float

    @cached_property
    def _surface(self) -> Any:
        n_ed = np.linspace(self.min_n_ed, self.max_n_ed, self.heights.shape[0])
        q_ed = np.linspace(self.min_q_ed, self.max_q_ed, self.heights.shape[1])
        return scipy.interpolate.RectBivariateSpline(n_ed, q_ed, self.heights)

    def __call__(self, n_ed: Any, q_ed: Any) -> Any:
        return self._surface.ev(n_ed, q_ed)[()]

    @cached_property
    def patches(self) -> Annotated[FloatArray, (_GRID_LINES - 1, _GRID_LINES - 1, 4, 4)]:
        """The same surface as a polynomial in each cell of the grid, for compiled code to read.

        ``patches[i, j, a, b]`` multiplies :math:`x^a y^b` in cell (i, j), where x and y run from 0
        to 1. Four points each way fix a cubic exactly.
        """
        points, cells = np.linspace(0, 1, 4), _GRID_LINES - 1
        shares = (np.arange(cells)[:, None] + points) / cells
        n_ed = self.min_n_ed + shares * (self.max_n_ed - self.min_n_ed)
        q_ed = self.min_q_ed + shares * (self.max_q_ed - self.min_q_ed)
        samples = self(n_ed[:, None, :, None], q_ed[None, :, None, :])
        fit = np.linalg.inv(np.vander(points, increasing=True))
        return np.ascontiguousarray(fit @ samples @ fit.T)


@signals("efficiency")
def _spline_efficiency(spline: Spline, n_ed: float, q_ed: float) -> float:
    """Read :meth:`Spline.patches`. Beyond the grid, the edge's value is held."""
    i, x = _cell(n_ed, spline.min_n_ed, spline.max_n_ed)
    j, y = _cell(q_ed, spline.min_q_ed, spline.max_q_ed)
    efficiency = 0.0
    for a in range(3, -1, -1):  # Horner's rule in x, on coefficients that are cubics in y
        c = spline.patches[i, j, a]
        efficiency = efficiency * x + c[0] + y * (c[1] + y * (c[2] + y * c[3]))
    return efficiency


@compilable
def _cell(value: float, low: float, high: float) -> tuple[int, float]:
    """In which of the grid's cells a value lies, and its share of the way across that cell."""
    cells = _GRID_LINES - 1
    place = cells * clip((value - low) / (high - low), 0.0, 1.0)
    cell = int(place) if place < cells else cells - 1
    return cell, place - cell


@dataclass(frozen=True)
class HillChart:
    """A turbine's efficiency over the speed factor N_ed and the discharge factor Q_ed.

    :func:`hill_factors` defines the two factors.

    Parameters
    ----------
    efficiency
        A function of ``(n_ed, q_ed)`` that takes floats or arrays and returns a fraction.
    outline
        The polygon of (N_ed, Q_ed) corners within which the efficiency is known.
    zones
        Polygons in which the turbine should not run.

    References
    ----------
    Starrett (2016), section 4.2.1.

    Examples
    --------
    >>> chart = HillChart.from_formula(0.93, 0.18, 0.15, speed_curvature=2, flow_curvature=0.3)
    >>> round(chart.efficiency(0.198, 0.15), 4)  # 10% too fast
    0.9114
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
        """The chart of :func:`paraboloid_efficiency`, with its peak at (``n_ed``, ``q_ed``)."""
        numbers = as_series([peak, n_ed, q_ed, speed_curvature, flow_curvature], "The hill formula")
        if numbers[:3].min() <= 0 or numbers.min() < 0 or peak > 1:
            raise InputError(
                "The hill formula needs a peak above 0 and at most 1, at factors above 0, and "
                f"curvatures of 0 or more. It got {numbers}."
            )
        efficiency = Paraboloid(peak, n_ed, q_ed, speed_curvature, flow_curvature)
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
        quadratic = np.column_stack([np.ones_like(x), x, y, x * x, x * y, y * y])
        if np.linalg.matrix_rank(quadratic, tol=1e-8) < _QUADRATIC_TERMS:
            raise InputError(
                "A hill chart needs six or more points, spread over at least three speeds and "
                f"three flows. These {len(points)} do not define a surface."
            )
        # The spline is resampled on a grid, which is far quicker to read in a simulation.
        side = np.linspace(0, 1, _GRID_LINES)
        grid = np.stack(np.meshgrid(side, side, indexing="ij"), axis=-1).reshape(-1, 2)
        heights = scipy.interpolate.RBFInterpolator(scaled, mean, degree=2, smoothing=smoothing)(
            grid
        )
        heights = heights.clip(0, 1).reshape(side.size, side.size)
        spline = Spline(heights, n.min(), n.max(), q.min(), q.max())
        centre, corners = points.mean(axis=0), points[scipy.spatial.ConvexHull(scaled).vertices]
        return cls(spline, centre + (corners - centre) * (1 + _OUTLINE_MARGIN))

    def _equation(self) -> Callable[..., Any]:
        """The equation that gives the signal ``efficiency`` from ``n_ed`` and ``q_ed``."""
        surface = self.efficiency
        if type(surface) is Paraboloid:
            return bind(surface, paraboloid_efficiency)[0]
        if type(surface) is Spline and surface.heights.shape == (_GRID_LINES, _GRID_LINES):
            return bind(surface, _spline_efficiency)[0]
        return self._own_efficiency

    @signals("efficiency")
    def _own_efficiency(self, n_ed: float, q_ed: float) -> float:
        return float(self.efficiency(n_ed, q_ed))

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
