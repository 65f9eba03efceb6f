"""What each asset's prices say of each day, apart from its measures."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from realcov._types import Floats, Ints
from realcov.core.prices import Contract, Ticks
from realcov.io.daily.record import MINUTE, Hours
from realcov.measures.cleaning import CleanPrices
from realcov.measures.sampling import REFRESH, step_of

_STEP = 5 * MINUTE.value
_PADDED = 120 * MINUTE.value  # a price that stands for longer was carried forward, or halted


class AssetDays(NamedTuple):
    """`rows` has the date and the asset as its index, and a row wherever there is a price.

    Its columns are those of `Record.rows` but ``split`` and ``ratio``; the ``count`` of prices; the
    ``open`` and its ``open_contract``; and the log return from it to the close, ``daytime``.
    """

    rows: pd.DataFrame
    hours: dict[pd.Timestamp, Hours]


def asset_days(prices: CleanPrices, every: str, with_volatility: bool) -> AssetDays:
    step = _STEP if every == REFRESH else max(_STEP, step_of(every))
    parts = [_of_asset(prices, asset, step, with_volatility) for asset in prices.ticks]
    own = {name: np.concatenate([each[name] for each in parts]) for name in parts[0]}
    dates = prices.sessions.dates[own.pop("day")]
    assets = np.repeat(list(prices.ticks), [len(each["day"]) for each in parts])
    rows = pd.DataFrame(own, pd.MultiIndex.from_arrays([dates, assets], names=["date", "asset"]))
    by_day = rows.groupby(level="date")
    rows["late"] = (rows["first"] - by_day["first"].transform("min")) // MINUTE.value
    rows["early"] = (by_day["last"].transform("max") - rows["last"]) // MINUTE.value
    first, last = pd.to_datetime(by_day["first"].min()), pd.to_datetime(by_day["last"].max())
    hours = dict(zip(first.index, map(Hours, first, last), strict=True))
    return AssetDays(rows.drop(columns=["first", "last"]), hours)


def _of_asset(
    prices: CleanPrices, asset: str, step: int, with_volatility: bool
) -> dict[str, np.ndarray]:
    ticks = prices.ticks[asset]
    edges = prices.sessions.edges(ticks.times)
    days = np.flatnonzero(np.diff(edges))
    first = edges[days]
    last = edges[days + 1] - 1
    waits = np.diff(ticks.times)
    long = np.flatnonzero(waits > step)
    idle = _sums(waits[long] - step, long, first, last)
    idle = np.maximum(idle, _unchanged(ticks, first, last, max(_PADDED, 3 * step)))
    volatility = _volatility(ticks, first, last) if with_volatility else np.full(len(days), np.nan)
    chain = prices.raw.contracts.get(asset, ())
    opens, open_contracts = _real_prices(ticks.take(first), chain)
    closes, contracts = _real_prices(ticks.take(last), chain)
    return {
        "day": days,
        "count": last - first + 1,
        "first": ticks.times[first],
        "last": ticks.times[last],
        "open": opens,
        "open_contract": open_contracts,
        "close": closes,
        "contract": contracts,
        "daytime": np.log(ticks.prices[last] / ticks.prices[first]),
        "idle": idle // MINUTE.value,
        "volatility": volatility,
    }


def _unchanged(ticks: Ticks, first: Ints, last: Ints, least: int) -> Floats:
    """By day, the time in spells of over `least` in which the price did not change."""
    is_end = np.ones(len(ticks.times), bool)
    is_end[1:] = ticks.prices[1:] != ticks.prices[:-1]
    is_end[first] = is_end[last] = True
    ends = np.flatnonzero(is_end)
    spells = np.diff(ticks.times[ends])
    long = np.flatnonzero(spells > least)
    return _sums(spells[long], ends[long], first, last)


def _real_prices(ticks: Ticks, chain: Sequence[Contract]) -> tuple[Floats, np.ndarray]:
    """As they were before the rolls were taken out, with the names of their contracts."""
    chain = chain or [Contract("", 0, 1.0)]
    since, factors = [each.since for each in chain], np.array([each.factor for each in chain])
    own = np.maximum(np.searchsorted(since, ticks.times, "right") - 1, 0)
    return ticks.prices / factors[own], np.array([each.name for each in chain], object)[own]


def _sums(values: Ints | Floats, starts: Ints, first: Ints, last: Ints) -> Floats:
    """By day, the sum of the `values` of the intervals that begin at the rows `starts`."""
    day = np.searchsorted(first, starts, "right") - 1
    within = starts < last[day]
    return np.bincount(day[within], values[within], len(first)).astype(float)


def _volatility(ticks: Ticks, first: Ints, last: Ints) -> Floats:
    """Of five-minute returns, whatever is measured, and to the three digits that a file keeps."""
    ends = np.flatnonzero(np.diff(-ticks.times // _STEP))
    is_used = np.zeros(len(ticks.times), bool)
    is_used[np.r_[first, ends, last]] = True
    rows = np.flatnonzero(is_used)
    returns = np.diff(np.log(ticks.prices[rows]))
    variances = _sums(returns**2, rows[:-1], first, last)
    return np.array([float(f"{each:.3g}") for each in np.sqrt(variances)])
