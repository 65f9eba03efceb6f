"""The thesis's portfolio, quickly: with cash allowed, the best trade nearly always only sells.

A trade that only sells is given by each stock's share of the sale. The shares are positive and add
up to one, so they are a minimum variance portfolio without short sales, of other assets.
"""

import numpy as np

from realcov._types import Floats
from realcov.portfolio.limits import minimum_variance
from realcov.solvers.limited_variance import descend

TURNOVER = 0.5


def weights_with_cash(forecasts: Floats, gross: float = 2) -> Floats:
    """`minimum_variance` with cash and the thesis's turnover, each day from equal weights."""
    size = forecasts.shape[1]
    corners = 1 / size - TURNOVER * np.eye(size)  # in each row, the whole sale is of one stock
    # The first limit keeps the shares positive, and the second is the gross exposure.
    centres = np.array([np.zeros(size), np.full(size, 1 / size / TURNOVER)])
    most = np.array([1, min(gross, 2) / TURNOVER])
    shares = np.full(size, 1 / size)
    weights = np.empty(forecasts.shape[:2])
    for day, forecast in enumerate(forecasts):
        matrix = corners @ forecast @ corners
        is_solved = descend(matrix * size / matrix.trace(), centres, most, shares)
        weights[day] = shares @ corners
        if not is_solved or _may_gain_by_buying(forecast, weights[day]):
            weights[day] = minimum_variance(
                forecast, gross=gross, turnover=TURNOVER, allow_cash=True
            )
            shares = np.full(size, 1 / size)
    return weights


def _may_gain_by_buying(forecast: Floats, weights: Floats) -> bool:
    """Whether buying some stock lowers the variance faster than selling any that is held."""
    slopes = forecast @ weights
    return not -slopes.min() <= slopes[weights > 1e-9].max()
