"""Whether a file's numbers could be variances, and its dates trading days."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from realcov.errors import InputError
from realcov.io.daily import words
from realcov.io.daily.choices import Choices, some
from realcov.io.daily.midnights import season_to_shift

_ENOUGH_DAYS = 10
# The median step of the logarithm from one day to the next is about 0.4 for a realized variance,
# 0.01 for a price, and in between for a smoothed variance.
_SMOOTH, _AS_A_PRICE = 0.04, 0.015
_LARGEST_VARIANCE = 0.003  # that is usual in decimal returns: 87% a year
_LARGEST_IN_PERCENT = 10.0
_DAILY_VOLATILITY = 0.06  # the largest that is usual in decimal returns
_OTHER_UNITS = 50  # well below the factors of a year's days and of percent
_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_PERIODS = {"weeks": (5, 9), "months": (27, 33), "quarters": (85, 95), "years": (360, 370)}


def _logarithms(frame: pd.DataFrame) -> pd.DataFrame:
    return np.log(frame.where((frame > 0) & np.isfinite(frame)).sort_index())


def _like_prices(frame: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """The columns that could well be prices, and those that are hardly anything else."""
    logs = _logarithms(frame)
    moves = logs.diff().abs()
    step, level = moves.where(moves > 0).median(), np.exp(logs.median())
    is_long = (logs.count() >= _ENOUGH_DAYS) & ~(frame < 0).any()
    smooth = is_long & (step < _SMOOTH) & (level > _LARGEST_VARIANCE)
    large = is_long & (step < 2 * _SMOOTH) & (level > _LARGEST_IN_PERCENT)
    return smooth | large, (smooth & (step < _AS_A_PRICE)) | large


def refuse_prices_and_returns(frame: pd.DataFrame, choices: Choices) -> None:
    if choices.values or len(frame) < _ENOUGH_DAYS:
        return
    negative = (frame < 0).sum() / frame.count().clip(lower=1)
    if (negative > 0.9).all():
        raise InputError("the numbers are negative, and look like logarithms. Give the variances.")
    if (negative > 0.2).all():
        raise InputError(
            "the numbers change sign, and look like returns or logarithms, not variances. Give "
            "realized variances, and any daily returns with --returns."
        )
    if _like_prices(frame)[1].mean() >= 0.5:
        raise InputError(
            "the numbers look like prices, not variances: they hardly change from day to day. "
            "Run realcov measure on intraday prices; or pass --values variances, if they are."
        )


def check_variances(frame: pd.DataFrame, titles: list[str], choices: Choices) -> tuple[str, ...]:
    """Refuse what cannot be variances, and give the doubts about the rest."""
    refuse_prices_and_returns(frame, choices)
    if choices.values:
        return ()
    if (smooth := _like_prices(frame)[0]).any():
        return (
            f"The numbers of {some(list(smooth.index[smooth]))} look like prices: they hardly "
            "change from day to day. Leave them out with --assets, or pass --values variances.",
        )
    if not (why := _why_volatilities(frame, titles)):
        return ()
    return (
        f"The numbers are taken as variances, but look like volatilities: {why}. Pass --values "
        "volatilities to square them, or --values variances if they are right.",
    )


def _why_volatilities(frame: pd.DataFrame, titles: list[str]) -> str:
    """A volatility's logarithm varies half as much as a variance's, whatever the units."""
    if titles and all(map(words.is_volatility, titles)):
        return f"a header is {titles[0]}"
    logs = _logarithms(frame)
    if len(logs) < _ENOUGH_DAYS:
        return ""
    level, spread = np.exp(logs.median().median()), logs.std().median()
    if _LARGEST_VARIANCE < level < _DAILY_VOLATILITY and spread < 0.65:
        return f"their median is {level:.2g}"
    if level > _LARGEST_VARIANCE and len(logs) >= 250 and spread < 0.45:
        return "they vary about half as much as realized variances do"
    return ""


def doubts_of_parts(
    frames: Mapping[str, pd.DataFrame], titles: Mapping[str, str]
) -> tuple[str, ...]:
    """A bipower variation and a semivariance are about as large as the variance."""
    doubts = []
    for name in [each for each in ("bp", "positive", "negative") if each in frames]:
        ratio = (frames[name] / frames["rc"]).median().median()
        if ratio > 0 and not 1 / _OTHER_UNITS < ratio < _OTHER_UNITS:
            doubts.append(
                f"{titles[name]} is read as {name}, but is typically {ratio:.3g} times "
                f"{titles['rc']}. Give both as variances in the same units, or name another "
                f"column with --column {name}=HEADER."
            )
    return tuple(doubts)


def doubts_of_days(dates: pd.DatetimeIndex, choices: Choices) -> tuple[str, ...]:
    if len(dates) < 4:
        return ()
    step = np.median(np.diff(dates.to_numpy()) / np.timedelta64(1, "D"))
    if step >= min(_PERIODS["weeks"]):
        periods = [name for name, (low, high) in _PERIODS.items() if low <= step <= high]
        unit = periods[0] if periods else f"periods of {step:.0f} days"
        return (
            f"The rows are {unit}, not days. Lags, --horizon and --window count rows, so choose "
            "lags to suit, as in har(lags=[1,3,12]). Target dates and annual figures assume days.",
        )
    if choices.shift_days == 0 or len(dates) < _ENOUGH_DAYS:
        return ()
    share = dict(zip(_DAYS, np.bincount(dates.day_of_week, minlength=7) / len(dates), strict=True))
    rarer, commoner = sorted([share["Saturday"], share["Sunday"]])
    if rarer >= 0.02:  # the market trades every day
        return ()
    if not choices.shift_days:
        return _doubts_of_zone(dates, share)
    if commoner > 0.02 and share["Friday"] > 0.02:
        return (
            f"With --shift-days {choices.shift_days}, dates such as "
            f"{dates[dates.day_of_week >= 5][0]:%A %Y-%m-%d} fall on a weekend. Unless the market "
            "was open then, leave out the flag, and correct in the file the dates that are wrong.",
        )
    return ()


def _doubts_of_zone(dates: pd.DatetimeIndex, share: dict[str, float]) -> tuple[str, ...]:
    for odd, lacking, shift in (("Sunday", "Friday", 1), ("Saturday", "Monday", -1)):
        if season := season_to_shift(dates, shift):
            first = dates[dates.day_of_week >= 5][0]
            sign = f"In {season[0]}, as on {first:%Y-%m-%d}, the dates have {odd}s for {lacking}s"
            which = "those"
        elif share[odd] > 0.05 and share[lacking] < 0.15:
            sign = f"The dates have {odd}s and {'few' if share[lacking] else 'no'} {lacking}s"
            which = "them all"
        else:
            continue
        return (
            f"{sign}, as if a change of time zone had moved them. Pass --shift-days {shift} to "
            f"move {which} back, or --shift-days 0 if that is the market's week.",
        )
    return ()
