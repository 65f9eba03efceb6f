"""Variances and returns that are out of all proportion to those around them."""

import numpy as np
import pandas as pd

from realcov._types import Floats
from realcov.core.daily import NO_VARIANCES, Measures
from realcov.core.dead_assets import is_dead
from realcov.core.names import bare_name

# In the public data sets, with their crashes and half days, the ratios run from 1/51 to 337.
_FACTOR = 1000
_STEP = 30  # from one day to the next. Only days at such a step are looked at, which is quick.
_NEIGHBOURS = 21
_FEWEST_DAYS = 3
_OFTEN_ZERO = 0.1  # of the days
_NAMED = 5
_DEVIATIONS = 30  # of a return. The public data sets reach 6.6.


def outliers(measures: Measures) -> list[str]:
    """A warning of such variances, and one of such returns."""
    return _of_variances(measures) + _of_returns(measures)


def _of_variances(measures: Measures) -> list[str]:
    """A warning, if some variance is a thousand times its neighbours' median, or a thousandth."""
    variances = np.where(is_dead(measures), 0.0, measures.diagonal())
    found = []
    for asset, series in zip(measures.assets, variances.T, strict=True):
        for day, usual in _outlying_days(series):
            date = measures.dates[day]
            found.append((day, f"{asset} on {date:%Y-%m-%d} ({series[day]:.2g} for {usual:.2g})"))
    if not found:
        return []
    return [
        f"A variance is over {_FACTOR:,} times above or below the median of its neighbours: "
        f"{_latest(found)}. A bad price, a part of a day or another unit does that, and "
        "it can move every asset's forecast. Correct or remove that day, or leave the asset out "
        "with --assets."
    ]


def _of_returns(measures: Measures) -> list[str]:
    """Against the day's own volatility, or the asset's usual one if that is higher."""
    if measures.returns is None or bare_name(measures.primary) in NO_VARIANCES:
        return []
    variances = pd.DataFrame(measures.diagonal())
    usual = variances.where(variances > 0).median().to_numpy()
    deviations = np.sqrt(np.maximum(variances.to_numpy(), usual))
    found = [
        (
            day,
            f"{measures.assets[asset]} on {measures.dates[day]:%Y-%m-%d} "
            f"({measures.returns[day, asset]:.3g} beside {deviations[day, asset]:.2g})",
        )
        for day, asset in np.argwhere(np.abs(measures.returns) > _DEVIATIONS * deviations)
    ]
    if not found:
        return []
    return [
        f"A return is over {_DEVIATIONS} times the day's volatility: {_latest(found)}. Percent "
        "among decimals, a marker for a missing value or a split does that. Unless the price did "
        "move so, correct the returns."
    ]


def _latest(found: list[tuple[int, str]]) -> str:
    latest = [text for _, text in sorted(found, key=lambda each: -each[0])[:_NAMED]]
    more = f" and {len(found) - _NAMED} more" if len(found) > _NAMED else ""
    return ", ".join(latest) + more


def _outlying_days(series: Floats) -> list[tuple[int, float]]:
    """Each with the median of the days before it, or of the first days. Zeros are passed over."""
    days = np.flatnonzero(series > 0)
    if len(days) < _FEWEST_DAYS:
        return []
    # What is often zero, such as a measure of jumps, may well be nearly so.
    is_often_zero = (series == 0).sum() > _OFTEN_ZERO * len(days)
    values = series[days]
    steps = np.flatnonzero(np.abs(np.diff(np.log(values))) > np.log(_STEP))
    found = []
    for at in np.union1d(steps, steps + 1):
        first = max(at - _NEIGHBOURS, 0)
        usual = float(np.median(values[first : first + _NEIGHBOURS]))
        is_high = values[at] > _FACTOR * usual
        is_low = values[at] < usual / _FACTOR and not is_often_zero
        if is_high or is_low:
            found.append((int(days[at]), usual))
    return found
