"""A chain of dams on one river, and its one-minute simulator (Hamann 2015, chapter 2).

Describe the river as a ``Cascade`` of ``Dam`` and what it must do as a ``Scenario``. Run it with
``replay``, ``baseline`` or ``hydrolab.mpc.closed_loop``, and ``compare`` two runs. Series have a
row per minute and a column per dam, upstream first.
"""

from hydrolab.cascade.baselines import BASELINES, baseline
from hydrolab.cascade.dams import Cascade, Dam
from hydrolab.cascade.metrics import Comparison, compare, ramping_score
from hydrolab.cascade.production import Planes, fit_planes
from hydrolab.cascade.river import River, Scenario, replay
from hydrolab.cascade.tailrace import Tailrace, TwoModeTailrace, fit_tailrace, fit_two_mode_tailrace
from hydrolab.cascade.trajectory import Trajectory

__all__ = [
    "BASELINES",
    "Cascade",
    "Comparison",
    "Dam",
    "Planes",
    "River",
    "Scenario",
    "Tailrace",
    "Trajectory",
    "TwoModeTailrace",
    "baseline",
    "compare",
    "fit_planes",
    "fit_tailrace",
    "fit_two_mode_tailrace",
    "ramping_score",
    "replay",
]
