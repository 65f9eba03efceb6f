"""Whether daily returns are in the units of the variances beside them.

A return over the root of its day's variance is near one in any units. On real data, the night
included, its median size over 20 days lies between 0.18 and 1.8, and over five days below 4.
Percent makes it a hundred times that, and variances for a year a sixteenth.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from realcov._types import Floats

_FEWEST_DAYS = 5
_ENOUGH_DAYS = 20
# Decimal returns and their variances seldom lie beyond these for days on end.
_LARGE_RETURN = 0.25
_LARGE_VARIANCE = 1e-3
_PEGGED_VARIANCE = 1e-5  # below it, the bounce between bid and ask may be all that is measured
_MOST_INTEREST = 1e-3  # a day. Only a return of interest alone is never negative.
_USUAL_RATIO = 0.7
_NAMED = 8

_GIVE_DECIMALS = "Give decimal log returns, such as 0.01 for 1%"
_RESCALE = "Divide the measures by 10,000, as Measures.rescaled(0.01) does"


class _Slip(NamedTuple):
    factor: float  # by which it makes the returns too large for the variances
    cause: str
    cure: str


_SLIPS = (
    _Slip(1e4, "the returns were in basis points", "Divide the returns by 10,000"),
    _Slip(100, "the returns were in percent", "Divide the returns by 100"),
    _Slip(
        100 / 252**0.5,
        "the returns were in percent, and the measures annualized",
        "Divide the returns by 100, and the measures by the days of their year, such as 252",
    ),
    _Slip(
        1 / 252**0.5,
        "the measures were annualized, or were volatilities",
        "Divide variances by the days of their year, such as 252, and square volatilities",
    ),
    _Slip(0.01, "the measures were in percent squared", _RESCALE),
    _Slip(
        0.01 / 252**0.5,
        "the measures were annualized and in percent squared",
        "Divide the measures by 10,000 and by the days of their year, such as 252",
    ),
    _Slip(1e-4, "the measures were in basis points squared", "Divide the measures by 100,000,000"),
)


def unit_fault(returns: Floats, variances: Floats, assets: Sequence[str]) -> str:
    """What is wrong with the units, and the cure; empty if nothing is. Both are (days, assets)."""
    faulty = {}
    for asset, own, variance in zip(assets, returns.T, variances.T, strict=True):
        moved = (variance > 0) & (np.abs(own) > 0)
        if moved.sum() >= _FEWEST_DAYS and _is_implausible(own[moved], variance[moved]):
            faulty[asset] = own[moved], variance[moved]
    if not faulty:
        return ""
    first, *others = faulty
    fault = _explained(first, *faulty[first])
    if len(assets) > 1 and not others:
        return f"{fault} The other assets look right."
    if others:
        more = f" and {len(others) - _NAMED} more" if len(others) > _NAMED else ""
        return f"{fault} The units are also wrong for {', '.join(others[:_NAMED])}{more}."
    return fault


def _is_implausible(returns: Floats, variances: Floats) -> bool:
    """Far from the variances; or less far, where one of the two cannot be in decimals either."""
    ratios = np.abs(returns) / np.sqrt(variances)
    # A few small returns in a row are common, so the largest tell whether all are too small.
    middle = np.median(ratios)
    upper = np.quantile(ratios, 0.9, method="higher")
    size = np.median(np.abs(returns))
    variance = np.median(variances)
    is_long = len(returns) >= _ENOUGH_DAYS
    if size > _LARGE_RETURN and middle > (3 if is_long else 6):
        return True
    if variance > _LARGE_VARIANCE and upper < (0.15 if is_long else 0.05):
        return True
    if not is_long:
        return False
    is_too_small = upper < 0.04 and variance > _PEGGED_VARIANCE
    is_level = _has_one_sign(returns) and size > _MOST_INTEREST
    return bool(middle > 20 or is_too_small or is_level)


def _has_one_sign(returns: Floats) -> bool:
    return bool((returns > 0).all() or (returns < 0).all())


def _explained(asset: str, returns: Floats, variances: Floats) -> str:
    size = np.median(np.abs(returns))
    volatility = np.sqrt(np.median(variances))
    seen = (
        f"The returns of {asset} are not in the units of its measures: a typical return is "
        f"{size:.3g}, beside a daily volatility of {volatility:.3g}."
    )
    if _has_one_sign(returns) and (len(returns) >= _ENOUGH_DAYS or returns.std() < 0.2 * size):
        if abs(size - 1) < 0.05 and np.diff(returns).std() > 0.7 * returns.std():
            return f"{seen} They look like gross returns, 1 + r. Give their logarithms."
        return (
            f"{seen} They never change sign, and look like prices. Give log returns: the "
            "logarithm of each close over the close before it."
        )
    factor = np.median(np.abs(returns) / np.sqrt(variances)) / _USUAL_RATIO
    # Measures of an ordinary size are not the ones to mend.
    slips = [each for each in _SLIPS if each.factor > 1 or volatility**2 > _LARGE_VARIANCE]
    slip = min(slips, key=lambda each: abs(np.log(factor / each.factor)))
    if not 0.2 < factor / slip.factor < 5:
        return f"{seen} {_GIVE_DECIMALS}, and measures in their square."
    return f"{seen} It is as if {slip.cause}. {slip.cure}."
