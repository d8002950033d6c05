"""Whether several responses can be readings of one solution. For budgets and samples alike."""

import math

import numpy as np

from budgets.engine.curves.fitting import Fit
from budgets.engine.statistics import Numeric, t_quantile

_SHARE_OF_THE_SIGNAL = 0.25
# On a log axis over two decades, this share of the curve is a quarter of the concentration.
_SHARE_OF_A_LOG_AXIS = 0.05
_STANDARD_DEVIATIONS = 6.0


def allowed_spread(fit: Fit, mean: Numeric, scatter: Numeric = None) -> Numeric:
    """Return the most by which responses of one solution, with this mean, may differ.

    A larger spread is both a large share of the signal and more than chance explains. `scatter`
    is the standard deviation of one response, if it is not that of the standards.
    """
    lowest, top = fit.extent
    if fit.starts_at_zero:
        # A large intercept is no part of the signal.
        signal = np.minimum(abs(mean), abs(mean - fit.response(0.0)))
        large_share = _SHARE_OF_THE_SIGNAL * signal
    else:
        large_share = _SHARE_OF_A_LOG_AXIS * abs(fit.response(top) - fit.response(lowest))
    if scatter is None:
        scatter = fit.scatter(np.nan_to_num(fit.invert(mean), nan=top))
    # The s of a few standards may be far too small by chance.
    multiple = max(_STANDARD_DEVIATIONS, math.sqrt(2) * t_quantile(0.9975, fit.estimate.dof))
    return np.maximum(large_share, multiple * scatter)
