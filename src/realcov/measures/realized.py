"""The estimators by the names of their columns in a measures file."""

from collections.abc import Callable, Sequence

from realcov._types import Floats
from realcov.data.daily import Measures
from realcov.data.intraday import IntradayReturns
from realcov.errors import unknown
from realcov.measures.estimators import bp, rc, rq, semicovariance, standard_errors

ESTIMATORS: dict[str, Callable[[IntradayReturns], Floats]] = {
    "rc": rc.realized_covariance,
    "bp": bp.bipower_covariation,
    "positive": semicovariance.positive_semicovariance,
    "negative": semicovariance.negative_semicovariance,
    "mixed": semicovariance.mixed_semicovariance,
    "rq": rq.realized_quarticity,
    "rc_se": standard_errors.covariance_errors,
    "weight_se": standard_errors.weight_errors,
}
DEFAULTS = ("rc", "bp", "positive", "negative", "mixed", "rq")


def realized_measures(returns: IntradayReturns, estimators: Sequence[str] = DEFAULTS) -> Measures:
    """Daily measures from intraday returns. The first estimator is the one to forecast."""
    for name in estimators:
        if name not in ESTIMATORS:
            raise unknown("estimator", name, ESTIMATORS)
    values = {name: ESTIMATORS[name](returns) for name in estimators}
    return Measures(returns.dates, returns.assets, values, events=returns.events)
