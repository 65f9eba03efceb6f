"""Which gaps between a close and the next open are splits. All frames are days by assets.

A ratio does not prove a split. A crash comes with a wild day, and often with other assets' gaps.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from realcov._types import Bools, Floats
from realcov.errors import InputError

_LARGE = np.log(1.4)
_FRACTIONS = np.log([5 / 4, 4 / 3, 3 / 2, 5 / 2])  # of splits; reverse ones are whole numbers
WIDE = _FRACTIONS[0] / 2  # no narrower gap is ever in question
_NEAR_FRACTION = 0.07  # as a share of the gap: 1.5% of the price at five for four
_NEAR_WHOLE = 0.1
_BEYOND_A_MARKET = np.log(2.7)
_NEARLY_HALF = np.log(1.85)
# A gap in units of the day's volatility. The real ones near a ratio in our data reach 4.1.
_STANDS_OUT = 5
_WILD = 2.5  # times the usual volatility
_USUAL_DAYS = 20
_MEDIAN_SIZE = 0.6745  # of a standard normal


class Guess(NamedTuple):
    is_split: Bools
    is_doubtful: Bools  # taken as a return, though it may be a split


def guess_splits(
    gaps: pd.DataFrame, volatility: pd.DataFrame, closes: pd.DataFrame, near_halt: Bools
) -> Guess:
    """From the log gaps, and each day's volatility in trading hours. No later day is used."""
    values = gaps.to_numpy()
    sizes = np.abs(values)
    market, witnesses = _gaps_of_others(values)
    # Two classes of one company's shares halve together, so one other asset is not enough there.
    is_shared = (market * values > values**2 / 2) & (witnesses > (sizes > _NEARLY_HALF))
    is_explained = (is_shared | near_halt) & (sizes < _BEYOND_A_MARKET)
    is_ratio = _is_ratio(values) | ((sizes > _LARGE) & _is_ratio(values - market))
    is_suspect = is_ratio & ~is_explained

    today = volatility.to_numpy()
    # A file of format 2 has the closes of its days, but not their volatility.
    by_closes = usual_before(np.log(closes).diff().abs(), fewest=5) / _MEDIAN_SIZE
    is_wild = today > _WILD * usual_before(volatility).fillna(by_closes).to_numpy()
    is_split = is_suspect & ~is_wild & (sizes > _STANDS_OUT * today)
    return Guess(is_split, (is_suspect | (sizes > _LARGE)) & ~is_split)


def usual_before(values: pd.DataFrame, fewest: int = 1) -> pd.DataFrame:
    return values.shift().rolling(_USUAL_DAYS, min_periods=fewest).median()


def _gaps_of_others(gaps: Floats) -> tuple[Floats, Floats]:
    """For each gap that is wide enough to matter, the median of the others, and their number."""
    medians = np.zeros(gaps.shape)
    counts = np.zeros(gaps.shape)
    for day, asset in np.argwhere(np.abs(gaps) > WIDE):
        others = np.delete(gaps[day], asset)
        others = others[np.isfinite(others)]
        if others.size:
            medians[day, asset] = np.median(others)
            counts[day, asset] = others.size
    return medians, counts


def _is_ratio(gaps: Floats) -> Bools:
    sizes = np.abs(gaps)
    whole = np.log(np.round(np.exp(sizes)))
    is_whole = np.abs(sizes - whole) < _NEAR_WHOLE * whole
    is_fraction = np.abs(gaps[..., None] + _FRACTIONS) < _NEAR_FRACTION * _FRACTIONS
    return np.asarray(is_whole | is_fraction.any(axis=-1))


def listed_ratios(splits: pd.DataFrame, closes: pd.DataFrame) -> pd.DataFrame:
    """The log ratios of the user's `splits`, each on its asset's first day from that date on."""
    ratios = pd.DataFrame(0.0, closes.index, closes.columns)
    for date, asset, ratio in splits[splits["asset"].isin(closes.columns)].itertuples(index=False):
        later = closes.loc[date:, asset].dropna()
        if len(later):
            ratios.loc[later.index[0], asset] += np.log(ratio)
    return ratios


def check_ratios(ratios: pd.DataFrame, gaps: pd.DataFrame) -> None:
    """Refuse a split that would make a wide gap, and not close one."""
    widened = (gaps + ratios).abs() - gaps.abs()
    if (wrong := (widened > WIDE).to_numpy()).any():
        day, asset = np.argwhere(wrong)[0]
        raise InputError(
            f"--splits gives {gaps.columns[asset]} a ratio of {np.exp(ratios.iat[day, asset]):.4g} "
            f"on {gaps.index[day]:%Y-%m-%d}, but it opened at {np.exp(gaps.iat[day, asset]):.3g} "
            "times its last close. Give the first day at the new price, and 2 for two-for-one. "
            "If the prices are adjusted already, pass --splits none."
        )
