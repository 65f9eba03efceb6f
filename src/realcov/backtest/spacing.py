"""How the horizons of a study overlap. Forecasts made elsewhere may skip days."""

import numpy as np

from realcov._types import Ints
from realcov.backtest.horizons import most_overlap
from realcov.backtest.results import Backtest


def _next_free(study: Backtest) -> Ints:
    """For each origin, the first whose horizon shares no day with its own."""
    return np.asarray(study.origins.searchsorted(study.targets))


def overlap(study: Backtest) -> int:
    """The most forecasts that cover one day, which is the horizon if every day is an origin."""
    return most_overlap(study.origins, study.targets, study.schedule.horizon)


def disjoint(study: Backtest) -> Ints:
    """From the first on, the origins whose horizons do not overlap."""
    following, kept = _next_free(study), [0]
    while following[kept[-1]] < len(following):
        kept.append(following[kept[-1]])
    return np.array(kept)
