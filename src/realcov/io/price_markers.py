"""Numbers that a vendor writes where there is no price, such as 99999 or the largest integer."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from realcov._types import Floats, Ints

# The first digits of the largest numbers of 32 and 64 bits, whatever the scale of the prices.
_LARGEST = r"2\.14748364|4\.29496729|9\.22337203|1\.84467440|3\.402823|1\.79769313"
_NINES = r"9\.99+0*e|1\.9{5,}0*e"
_MOST_KINDS = 4  # of markers, at each end of a column


def _least_distance(value: float) -> float | None:
    """By what factor a marker must miss the prices around it. None if it looks like no marker."""
    digits = f"{value:.12e}"
    if re.match(_LARGEST, digits) or (value >= 999 and re.match(_NINES, digits)):
        return 1.25
    return 50.0 if digits.startswith("1.000000000000") else None  # a cent is a price of some


def is_like_a_marker(value: float) -> bool:
    return value >= 999 and _least_distance(value) is not None


def _suspects(values: Floats) -> dict[float, float]:
    """The highest and the lowest values, while they look like markers, with their distances."""
    suspects: dict[float, float] = {}
    ends = [np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=0)]
    if all(0 < end < np.inf and _least_distance(end) is None for end in ends):
        return suspects  # the usual case, at the cost of two passes
    for extreme in (np.max, np.min):
        left = (values > 0) & (values < np.inf)
        for _ in range(_MOST_KINDS):
            if not left.any():
                break
            value = float(extreme(values if left.all() else values[left]))
            distance = _least_distance(value)
            if distance is None:
                break
            suspects[value] = distance
            left &= values != value
    return suspects


def marker_rows(values: Floats, times: Ints, symbols: Sequence[pd.Categorical]) -> Ints:
    """The rows that look like a marker, and are far from their asset's prices before and after."""
    suspects = _suspects(values)
    if not suspects:
        return np.empty(0, np.int64)
    is_suspect = np.isin(values, list(suspects))
    order = np.argsort(times, kind="stable")
    prices = pd.Series(np.where(is_suspect | (values <= 0), np.nan, values)).iloc[order]
    by_asset = prices.groupby(symbols[0].codes[order]) if symbols else prices
    rows = np.flatnonzero(is_suspect)
    around = np.array([by_asset.ffill().loc[rows], by_asset.bfill().loc[rows]])
    nearest = np.fmin(*np.abs(np.log(around) - np.log(values[rows])))
    is_far = nearest > np.log(pd.Series(values[rows]).map(suspects).to_numpy())
    # With no price around it, only its size can tell.
    return rows[np.where(np.isnan(nearest), values[rows] >= 2**31 - 1, is_far)]
