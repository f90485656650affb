r"""Flows that agree with the forebays, from biased meters (Hamann 2015, chapter 3).

``estimate_flows`` corrects a cascade's ``Measurements`` dam by dam, with the ``Estimator`` given.
``replay_history`` then runs them through the simulator.

The symbols are those of ``hydrolab.cascade``, with steps of a minute. The method fits a curve
:math:`\hat d` to the *difference function* :math:`d`: the volume that a pool's level says has left
it, less the volume that was metered. The curve's slope is the meter's bias.
"""

from hydrolab.estimation.chain import Estimate, estimate_flows, held_out_rmse_m
from hydrolab.estimation.difference import METHODS, STAGES, Estimator, difference_function
from hydrolab.estimation.fits import balanced_line_fit, line_fit, ramping_between_knots, spline_fit
from hydrolab.estimation.history import History, replay_history
from hydrolab.estimation.measurements import Measurements

__all__ = [
    "METHODS",
    "STAGES",
    "Estimate",
    "Estimator",
    "History",
    "Measurements",
    "balanced_line_fit",
    "difference_function",
    "estimate_flows",
    "held_out_rmse_m",
    "line_fit",
    "ramping_between_knots",
    "replay_history",
    "spline_fit",
]
