"""The block jackknife: how a calendar is cut, and what the results without each block say."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from realcov._types import Floats

FEWEST_DAYS = 12
_WANTED_BLOCKS = 8


def fewest_days(horizon: int) -> int:
    """An interval needs two blocks, each of two horizons."""
    return max(FEWEST_DAYS, 4 * horizon)


def why_no_interval(days: int, horizon: int) -> str:
    fewest = fewest_days(horizon)
    if days >= fewest:
        return "no interval, as a model's whole loss lies in one block of days"
    return (
        f"too few forecasts for an interval: a horizon of {horizon} needs {fewest}, "
        f"and there are {days}"
    )


def block_starts(days: pd.DatetimeIndex, horizon: int) -> pd.DatetimeIndex:
    """The first day of each block: half-years, or up to eight equal stretches if those are fewer.

    No block is shorter than two horizons, so that most overlapping forecasts leave together.
    """
    shortest = 2 * horizon
    half_years = 2 * days.year + (days.month > 6)
    starts = [0]
    for start in (np.flatnonzero(np.diff(half_years)) + 1).tolist():
        if min(start - starts[-1], len(days) - start) >= shortest:
            starts.append(start)
    if len(starts) >= _WANTED_BLOCKS:
        return days[starts]
    count = min(_WANTED_BLOCKS, len(days) // shortest)
    return days[np.arange(count) * len(days) // count]


def radius(results: Floats, level: float) -> float:
    """Half the width of the interval, from the statistic without each block in turn.

    Where one crisis moves the statistic far more than the other blocks do, the variance rests on
    that block alone, and Student's t gets few degrees of freedom.
    """
    if (results == results[0]).all():
        return 0.0
    if not np.isfinite(results).all():
        return np.nan
    count = len(results)
    squares = (results - results.mean()) ** 2
    variance = (count - 1) / count * squares.sum()
    shares = squares / squares.sum()
    freedom = np.clip(3 / np.sum(shares**2), 1, count - 1)
    return float(stdtrit(freedom, (1 + level) / 2) * np.sqrt(variance))
