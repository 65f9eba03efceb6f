"""Trading outside a calendar's sessions, which shows that the calendar may be wrong.

Trading is told from stray prints, auctions and padding by how often the price changes.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from realcov._types import Bools, Floats, Ints
from realcov.core.prices import Prices, Ticks
from realcov.core.sessions import Sessions, sessions_between

_MINUTE = pd.Timedelta(minutes=1).value
HOUR = 60 * _MINUTE
_WEEK = 7 * 24 * HOUR
_SLOT = 5 * _MINUTE  # trading hours are rounded to it
_AUCTION = 10 * _MINUTE  # a closing auction is over by then
_LEAST_RUN = 25 * _MINUTE
_PAUSE = 20 * _MINUTE
_SHORTEST_DAY = 45 * _MINUTE
_LEAST_CHANGES = 4  # of a day
_MANY = 20
_FILLED = 0.3  # of a grid's stamps; changes at random times give 0.1
_LONGEST_CHANGE = 2 * HOUR  # markets move their hours by less, and extend them by more
_KNOWN_EXTENDED = ("America/New_York", "America/Toronto")


class Activity(NamedTuple):
    """The times at which one asset's price changed, and how often it did in each session."""

    changes: Ints
    rates: Floats  # a nanosecond, and 0 for a session without any
    bar: int  # the length of its bars, or 0

    def between(self, starts: Ints, ends: Ints) -> Ints:
        return np.searchsorted(self.changes, ends, "right") - np.searchsorted(self.changes, starts)


def activities(prices: Prices, sessions: Sessions) -> Iterator[Activity]:
    lengths = sessions.closes - sessions.opens - (sessions.resumes - sessions.pauses)
    for asset, ticks in prices.ticks.items():
        bar = pd.Timedelta(prices.bars.get(asset, "0s").partition("/")[0]).value
        own = Activity(_changes(ticks), np.zeros(0), bar)
        yield own._replace(rates=own.between(sessions.opens, sessions.closes) / lengths.clip(1))


def _changes(ticks: Ticks) -> Ints:
    times = ticks.times
    levels = ticks.prices
    if (times[1:] < times[:-1]).any():
        order = np.argsort(times, kind="stable")
        times = times[order]
        levels = levels[order]
    if not (priced := levels > 0).all():
        times = times[priced]
        levels = levels[priced]
    is_new = np.ones(len(times), bool)
    is_new[1:] = levels[1:] != levels[:-1]
    return times[is_new]


class Spans(NamedTuple):
    """When trading began and ended on each day. Without trading, the end is before the start."""

    starts: Ints
    ends: Ints

    @property
    def traded(self) -> Bools:
        return self.starts < self.ends

    def union(self, other: "Spans") -> "Spans":
        return Spans(np.minimum(self.starts, other.starts), np.maximum(self.ends, other.ends))


def no_spans(days: int) -> Spans:
    limits = np.iinfo(np.int64)
    return Spans(np.full(days, limits.max), np.full(days, limits.min))


def day_of_trading(own: Activity, sessions: Sessions, starts: Ints, ends: Ints) -> Spans:
    """Between each start and end, if the price changed as often as in 45 minutes of a session."""
    if not len(own.changes):
        return no_spans(len(starts))
    first = np.searchsorted(own.changes, starts).clip(max=len(own.changes) - 1)
    last = np.searchsorted(own.changes, ends, "right") - 1
    spans = Spans(_floor(own.changes[first] - own.bar), _ceiling(own.changes[last]))
    spans = spans._replace(starts=np.maximum(spans.starts, _floor(starts)))
    active = own.rates > 0
    rates = np.interp(starts, sessions.opens[active], own.rates[active]) if active.any() else 0
    traded = own.between(starts, ends) >= np.maximum(rates * _SHORTEST_DAY, _LEAST_CHANGES)
    traded &= spans.ends - spans.starts >= _LEAST_RUN
    return Spans(*np.where(traded, spans, no_spans(len(starts))))


class Overrun(NamedTuple):
    """By day, how long trading ran on beyond one edge of the session."""

    lengths: Ints  # 0 unless it was steady
    stopped: Bools  # at the edge, as the calendar says


class Overruns(NamedTuple):
    """By day, the steady trading outside the session, of one asset or of the market."""

    traded: Bools  # the session had prices
    early: Overrun
    late: Overrun
    in_lunch: Bools


def overruns(own: Activity, sessions: Sessions) -> Overruns:
    changes = own.changes
    least = _least_changes(own)
    if own.bar:  # a bar's change came at any time since its start, and its open is no change
        at_open = own.between(sessions.opens, sessions.opens) > 0
        changes = np.delete(changes, np.searchsorted(changes, sessions.opens[at_open])) - own.bar
    nights = np.r_[_WEEK, sessions.opens[1:] - sessions.closes[:-1], _WEEK]
    early = _overrun(own._replace(changes=-changes[::-1]), -sessions.opens, nights[:-1], least)
    late = _overrun(own, sessions.closes, nights[1:], least)
    middle = (sessions.pauses + sessions.resumes) // 2
    in_half = np.maximum(own.rates * (middle - sessions.pauses - _AUCTION), least) / 2
    in_lunch = own.between(sessions.pauses + _AUCTION + 1, middle) >= in_half
    in_lunch &= own.between(middle + 1, sessions.resumes - _AUCTION) >= in_half
    traded = own.rates > 0
    return Overruns(traded, early, late, in_lunch & traded)


def _least_changes(own: Activity) -> int:
    """How many show steady trading: two on a well-filled grid, but many at random times."""
    stride = len(own.changes) // 1000 + 1
    steps = own.changes[1::stride] - own.changes[:-1:stride]
    rates = own.rates[own.rates > 0]
    if not (len(steps) and len(rates)):
        return _MANY
    return 2 if np.median(rates) * np.quantile(steps, 0.1) > _FILLED else _MANY


def _overrun(own: Activity, edges: Ints, nights: Ints, least: int) -> Overrun:
    """Steady trading has no pause, and half the session's rate even after an auction."""
    changes = own.changes
    traded = own.rates > 0
    if not (traded.any() and len(changes)):
        return Overrun(np.zeros(len(edges), np.int64), np.zeros(len(edges), bool))
    pause = int(np.clip(2 / np.median(own.rates[traded]), _PAUSE, _LONGEST_CHANGE))
    ends_of_runs = np.append(changes[:-1][np.diff(changes) > pause], changes[-1])
    nearby = changes[np.searchsorted(changes, edges - pause).clip(max=len(changes) - 1)]
    is_reached = traded & (np.abs(nearby - edges) <= pause)
    ends = np.minimum(ends_of_runs[np.searchsorted(ends_of_runs, nearby)], edges + nights)
    lengths = ends - edges
    count = own.between(edges + _AUCTION + 1, ends)
    is_steady = is_reached & (lengths >= _LEAST_RUN) & (count >= least)
    is_steady &= count >= own.rates * (lengths - _AUCTION) / 2
    # Where most days around it have thin trading at that time, a busy one is chance.
    later = own.between(edges + _AUCTION + 1, edges + np.minimum(nights, _LONGEST_CHANGE))
    is_thin = traded & ~is_steady & (later > 0)
    is_steady &= _around(is_steady) >= _around(is_thin)
    stopped = is_reached & (lengths <= max(_AUCTION, own.bar))
    return Overrun(np.where(is_steady, _ceiling(lengths), 0), stopped)


def _around(marks: Bools) -> Ints:
    """How many are set, of each day and the four on each side."""
    return np.convolve(marks.astype(np.int64), np.ones(9, np.int64))[4:-4]


def of_the_market(assets: list[Overruns]) -> Overruns:
    """What at least half of the assets that traded on a day show."""
    traded = np.sum([each.traded for each in assets], axis=0)

    def by_half(marks: list[Bools]) -> Bools:
        return np.asarray(2 * np.sum(marks, axis=0) >= np.maximum(traded, 1))

    def agreed(edge: list[Overrun]) -> Overrun:
        longest = np.max([each.lengths for each in edge], axis=0)
        is_steady = by_half([each.lengths > 0 for each in edge])
        return Overrun(longest * is_steady, by_half([each.stopped for each in edge]) & ~is_steady)

    early = agreed([each.early for each in assets])
    late = agreed([each.late for each in assets])
    return Overruns(traded > 0, early, late, by_half([each.in_lunch for each in assets]))


def changed_hours(market: Overruns, zone: str | None) -> tuple[Ints, Ints]:
    """The lengths before the open and after the close, without those of extended hours.

    Hours are extended ones in North America, and wherever they reach far beyond the session,
    unless the prices show a change from the calendar's hours to other fixed ones, or keep to them
    at the other edge.
    """
    early = market.early.lengths
    late = market.late.lengths
    longest = np.maximum(early, late)
    is_far = longest > _LONGEST_CHANGE
    if zone in _KNOWN_EXTENDED:
        early = early * _is_no_extension(market.early, market.late, market.traded, is_far)
        late = late * _is_no_extension(market.late, market.early, market.traded, is_far)
    # Trading in extended hours is thin, so that on many days it does not reach far.
    elif 10 * is_far.sum() > np.count_nonzero(longest):
        early = early * (_days_at_one_time(market.early, market.traded) > 0)
        late = late * (_days_at_one_time(market.late, market.traded) > 0)
    return early, late


def _is_no_extension(edge: Overrun, other: Overrun, traded: Bools, is_far: Bools) -> Bools:
    """A file with extended hours has them at both edges, and on most days."""
    if _mostly_stops(other, traded):
        return ~is_far | _mostly_stops(edge, traded)
    return ~is_far & (_days_at_one_time(edge, traded) > 1)


def _mostly_stops(edge: Overrun, traded: Bools) -> bool:
    return bool(edge.stopped.sum() >= 0.75 * traded.sum())


def _days_at_one_time(overrun: Overrun, traded: Bools) -> int:
    """If trading stops at the edge on some days, and at one other time on nearly all the rest."""
    rest = overrun.lengths[traded & ~overrun.stopped]
    _, counts = np.unique(rest[rest > 0], return_counts=True)
    same = int(counts.max(initial=0))
    return same if overrun.stopped.sum() > 1 and same >= 0.8 * len(rest) else 0


def traded_sessions(prices: Prices, first: int, last: int) -> tuple[Sessions, dict[str, int]]:
    """The sessions of the prices, and a count of those that the calendar lacks.

    With hours of the user's own, the data overrule the calendar: a day that it lacks counts if it
    had trading, and a lunch break or an early close stands unless trading ran on steadily.
    """
    sessions = prices.sessions(first, last)
    if not (prices.exchange and prices.session):
        return sessions, {}
    listed = sessions_between(first, last, prices.zone, prices.exchange)
    is_listed = sessions.dates.isin(listed.dates)
    traded = np.zeros(len(is_listed), bool)
    assets = []
    for own in activities(prices, sessions):
        assets.append(overruns(own, sessions))
        of_listed = own._replace(rates=own.rates * is_listed)
        traded |= day_of_trading(of_listed, sessions, sessions.opens, sessions.closes).traded
    market = of_the_market(assets)

    full = sessions_between(first, last, prices.zone, None, session=prices.session)
    is_extended = prices.zone in _KNOWN_EXTENDED and not _mostly_stops(market.early, market.traded)
    runs_on = (market.late.lengths > 0) & (not is_extended)
    closes = np.where(runs_on, full.closes, sessions.closes)
    has_lunch = (sessions.pauses < sessions.resumes) & ~market.in_lunch
    sessions = sessions._replace(
        pauses=np.where(has_lunch, sessions.pauses, closes),
        resumes=np.where(has_lunch, sessions.resumes, closes),
        closes=closes,
        closes_early=sessions.closes_early & ~runs_on,
    )
    added = sessions.dates[traded & ~is_listed]
    events = {}
    if len(added):
        event = "days that the calendar lacks, kept as they had trading"
        events[f"{event} (first: {added[0]:%Y-%m-%d})"] = len(added)
    return sessions.take(is_listed | traded), events


def _floor(times: Ints) -> Ints:
    """A nanosecond only keeps a bar that ends at the open apart from the session."""
    return (times + 1) // _SLOT * _SLOT


def _ceiling(times: Ints) -> Ints:
    return -_floor(-times)
