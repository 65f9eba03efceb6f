"""Whether daily returns include the night, and the words for those that do not.

A frame that realcov makes of returns, or from them, tells in ``attrs["overnight"]``.
"""

import numpy as np
import pandas as pd

from realcov._types import Floats

HOURS_ONLY = "trading hours only"
NIGHT_LEFT_OUT = (
    f"Returns, wealth and Value-at-Risk cover {HOURS_ONLY}: a holder also gains and loses in the "
    "night. Make the measures and returns with realcov measure --overnight, or give close-to-close "
    "returns with --returns."
)
# Gaps between two sets of returns, as shares of a return's size.
_ROUNDING = 0.03
_OTHER_CLOSES = 0.45  # the most by which another source's closes move them
_UNRELATED = 1.15
_SPAN = 9  # days. Nights add up to three times their size in it.
_FEWEST_SUMS = 10


def includes_night(returns: Floats, close_to_close: Floats) -> bool | None:
    """By how they differ from returns that do, (days, assets). None if that does not tell.

    Quantiles keep splits, dividends and days that were left out from deciding.
    """
    gaps = close_to_close - returns
    as_simple = gaps + close_to_close**2 / 2  # simple returns differ by that, and by no night
    gaps = np.where(np.abs(as_simple) < np.abs(gaps), as_simple, gaps)
    size = _size(close_to_close[np.isfinite(gaps)], 0.85)
    if not size > 0:
        return None
    share = _size(gaps, 0.85) / size
    if share < _ROUNDING:
        return True
    if share > _UNRELATED:
        return None
    if share > _OTHER_CLOSES:
        return False
    # Another source's closes differ by errors that the next day takes back. Nights add up.
    sums = pd.DataFrame(gaps).rolling(_SPAN).sum().to_numpy()
    is_long = bool(np.isfinite(sums).any(axis=1).sum() >= _FEWEST_SUMS)
    return is_long and _size(sums, 0.5) < 1.7 * _size(gaps, 0.5)


def _size(values: Floats, quantile: float) -> float:
    known = np.abs(values[np.isfinite(values)])
    return float(np.quantile(known, quantile)) if known.size else np.nan


def marked(frame: pd.DataFrame, overnight: bool | None) -> pd.DataFrame:
    """A table of what returns earned or risked. It prints `HOURS_ONLY` in its corner, if so."""
    if overnight is False:
        frame = frame.rename_axis(columns=HOURS_ONLY)
    frame.attrs["overnight"] = overnight
    return frame
