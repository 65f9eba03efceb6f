"""Tests of what was read against what prices are like. Each looks at a sample, or passes once."""

from collections.abc import Mapping
from difflib import SequenceMatcher

import numpy as np

from realcov._types import Floats, Ints
from realcov.core.prices import Ticks
from realcov.errors import InputError
from realcov.io.shapes import window
from realcov.io.stamps import DAY, SECOND
from realcov.io.zones import on_the_clock

_HOUR = 3600 * SECOND
_ENOUGH_EVENINGS = 8
_AGAIN = 5  # times that make "again and again"


def check_not_returns(asset: str, ticks: Ticks, origin: str) -> None:
    """A future or a spread may be negative, but its sign does not change every other row."""
    values = ticks.prices[:2000]
    signs = np.sign(values[np.isfinite(values) & (values != 0)])
    if len(signs) < _AGAIN or (len(set(values[values < 0])) == 1 and values[values < 0][0] <= -1):
        return  # one value, such as -1, marks a missing price
    if np.mean(np.diff(signs) != 0) > 0.2 and np.mean(signs < 0) > 0.25:
        raise InputError(
            f"{origin}: the values of {asset} look like returns, not prices: their sign keeps "
            "changing. Name a column of prices with --price, or cumulate them: exp(cumsum(r))."
        )


def are_gross_returns(ticks: Ticks) -> bool:
    """Values around 1 that do not remember the last. A pegged coin has few distinct ones."""
    values = ticks.prices[:2000]
    values = values[np.isfinite(values)]
    if len(values) < 40 or np.abs(values - 1).max() > 0.2 or len(set(values)) < len(values) / 4:
        return False
    return bool(np.mean(np.diff(np.sign(values - 1)) != 0) > 0.35)


def _sample(ticks: Ticks) -> tuple[Ints, Floats]:
    rows = window(ticks.times)
    rows = rows[(ticks.prices[rows] > 0) & (ticks.prices[rows] < np.inf)]
    return ticks.times[rows], np.log(ticks.prices[rows])


def are_two_instruments(ticks: Ticks) -> bool:
    """Prices far apart at one stamp, or by turns, again and again."""
    times, logs = _sample(ticks)
    if len(times) < 2 * _AGAIN:
        return False
    starts = np.flatnonzero(np.r_[True, np.diff(times) != 0])
    repeated = np.diff(np.r_[starts, len(times)]) > 1
    if repeated.sum() >= _AGAIN:
        lows, highs = np.minimum.reduceat(logs, starts), np.maximum.reduceat(logs, starts)
        step = np.abs(np.diff(lows[repeated])).mean()
        far = (highs - lows)[repeated] > max(0.003, 4 * step)
        if far.sum() >= _AGAIN and far.mean() > 0.5:
            return True
    # After a leap the price is near an earlier one, but not at it, as a penny stock's would be.
    leaps = np.abs(np.diff(logs))
    at = np.flatnonzero(leaps > 0.02) + 1
    at = at[at > 8]
    if len(at) < max(2 * _AGAIN, 0.1 * len(logs)):
        return False
    nearest = np.abs(logs[at, None] - logs[at[:, None] - np.arange(2, 9)]).min(axis=1)
    is_tiny = np.mean((leaps > 0) & (leaps < np.median(leaps[at - 1]) / 10)) > 0.1
    moves_apart = np.mean(nearest > 0) > 0.5 or is_tiny
    return bool(moves_apart and np.median(nearest) < np.median(leaps[at - 1]) / 20)


def differ(first: Ticks, second: Ticks) -> bool:
    """Whether two series have different prices at the same times."""
    times, logs = _sample(first)
    inside = (second.times >= times.min(initial=0)) & (second.times <= times.max(initial=0))
    inside &= (second.prices > 0) & (second.times >= times[:1].max(initial=0))
    if inside.sum() < 2 or (first.spreads is None) != (second.spreads is None):
        return False
    own = logs[np.searchsorted(times, second.times[inside], "right") - 1]
    return bool(np.median(np.abs(own - np.log(second.prices[inside]))) > 1e-3)


def check_no_stray(ticks: Mapping[str, Ticks], places: Mapping[str, str]) -> None:
    """A symbol of a few rows, spelled and priced like another, is a slip of the pen.

    `places` has the file and line of each symbol's first row.
    """
    sizes = {asset: len(each.times) for asset, each in ticks.items() if asset in places}
    largest = max(sizes.values(), default=0)
    for rare in [asset for asset, size in sizes.items() if 0 < 20 * size <= largest][:50]:
        for usual in (asset for asset, size in sizes.items() if size >= 20 * sizes[rare]):
            is_alike = sizes[rare] <= 3 and SequenceMatcher(None, rare, usual).ratio() > 0.6
            is_alike |= sizes[rare] == 1 and len(sizes) <= 10
            if not (is_alike or rare.casefold() == usual.casefold()):
                continue
            nearest = np.abs(ticks[usual].times - ticks[rare].times[0]).argmin()
            if (
                abs(ticks[rare].prices[0] - ticks[usual].prices[nearest])
                < 0.02 * ticks[rare].prices[0]
            ):
                raise InputError(
                    f"{places[rare]}: the symbol {rare!r} has only {sizes[rare]} row(s), at the "
                    f"price of {usual!r}. Correct it, or remove the row."
                )


def early_evenings(times: Ints, zone: str | None) -> Ints:
    """The rows of evenings that come before the morning of their own date, day after day.

    Futures markets date an evening session by the trading day that it opens.
    """
    is_back = times[1:] < times[:-1]
    none = np.empty(0, np.int64)
    if (count := np.count_nonzero(is_back)) > len(times) / 2:
        flipped = times[::-1]
        is_ordered = np.count_nonzero(flipped[1:] < flipped[:-1]) < len(times) / 10
        return len(times) - 1 - early_evenings(flipped.copy(), zone) if is_ordered else none
    if not 0 < count < len(times) / 10:
        return none
    days, clock = np.divmod(on_the_clock(times, zone), DAY)
    edges = np.flatnonzero(np.r_[True, np.diff(days) != 0, True])
    evenings = []
    for back in np.flatnonzero(is_back) + 1:
        k = np.searchsorted(edges, back, "right")
        start, stop = edges[k - 1], edges[k]
        if start < back and clock[start] >= max(15 * _HOUR, clock[back:stop].max() + 1):
            evenings.append(np.arange(start, back))
    return np.concatenate(evenings) if 2 * len(evenings) > count else none


def has_late_evenings(ticks: Ticks, zone: str | None) -> bool:
    """Whether evenings bear the next day's date, though sorting has put them after its afternoon.

    An evening has two seams with the days around it. In the right place the price moves over two
    breaks there, and in the wrong place over whole sessions. The place a day earlier must fit twice
    as well, and better on more days than chance allows: by 2.8 standard deviations, or all of 8.
    """
    sample = Ticks(*ticks[:2]).take(slice(None, None, len(ticks.times) // 200_000 + 1))
    sample = sample.take((sample.prices > 0) & (sample.prices < np.inf))
    times, prices, *_ = sample.take(np.argsort(sample.times, kind="stable"))
    resumes = np.flatnonzero(np.diff(times) >= _HOUR / 2) + 1
    if (on_the_clock(times[resumes], zone) % DAY >= 15 * _HOUR).sum() < _ENOUGH_EVENINGS:
        return False
    days, clock = np.divmod(on_the_clock(times, zone), DAY)
    resumes = resumes[(clock[resumes] >= 15 * _HOUR) & (days[resumes] == days[resumes - 1])]
    # Of each date, the row after the longest such break.
    longest = resumes[np.argsort(times[resumes - 1] - times[resumes], kind="stable")]
    dates, first = np.unique(days[longest], return_index=True)
    if len(dates) < _ENOUGH_EVENINGS + 2:
        return False
    logs, starts = np.log(prices), longest[first]
    morning, afternoon = logs[np.searchsorted(days, dates)], logs[starts - 1]
    opening, closing = logs[starts], logs[np.searchsorted(days, dates, "right") - 1]
    as_dated = np.abs(opening - afternoon)[1:-1] + np.abs(morning[2:] - closing[1:-1])
    moved = np.abs(opening[1:-1] - afternoon[:-2]) + np.abs(morning - closing)[1:-1]
    signs = np.sign(as_dated - moved)
    is_steady = signs.sum() > 2.8 * np.sqrt(np.count_nonzero(signs))
    return bool(is_steady and 2 * np.median(moved) < np.median(as_dated))
