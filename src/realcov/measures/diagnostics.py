"""Signs that prices are not what they should be. Nothing here changes them."""

import numpy as np
import pandas as pd

from realcov._types import Ints
from realcov.core.intraday import IntradayReturns
from realcov.core.sessions import Sessions, common_margins, sessions_between
from realcov.errors import InputError
from realcov.measures.calendar_warnings import lacked_days_in
from realcov.measures.cleaning import HOURS, CleanPrices
from realcov.measures.sampling import check_some_left

_JUMP = np.log(1.4)  # a three-for-two split is 1.5
_HOUR = pd.Timedelta(hours=1).value
_NIGHT = 8 * _HOUR


def check_zone(prices: CleanPrices) -> None:
    """Refuse stamps that were assumed to be in the exchange's zone, and miss its hours."""
    if lacked_days_in(prices.raw.warnings):
        check_some_left(prices)
    if prices.raw.zone_is_assumed and (offset := _steady_offset(prices)):
        raise InputError(
            f"As the stamps are read, trading starts and ends {offset} than {prices.raw.exchange} "
            "does, day after day, so they are in another zone. Name their zone with --tz, which "
            "also overrules this check. If it is the calendar that is wrong, give the hours with "
            "--session."
        )
    outside = prices.removed.loc[HOURS].sum() / prices.removed.loc["read"].sum()
    if not prices.raw.zone_is_assumed or prices.raw.session or outside < 0.1:
        return
    sessions, covered = prices.sessions, []
    for ticks in prices.ticks.values():
        edges = sessions.edges(ticks.times)
        days = np.flatnonzero(np.diff(edges))
        span = ticks.times[edges[days + 1] - 1] - ticks.times[edges[days]]
        covered += list(span / (sessions.closes - sessions.opens)[days])
    if not covered or np.median(covered) < 0.86:  # an hour off leaves 85% of New York's day
        raise InputError(
            f"Read in {prices.raw.zone}, {outside:.0%} of the stamps are outside the hours of "
            f"{prices.raw.exchange}, and the rest do not fill them. Name their zone with --tz."
        )


def zone_doubt(prices: CleanPrices) -> list[str]:
    """Where the user or the stamps gave the zone, it is the calendar that may be wrong."""
    offset = "" if prices.raw.zone_is_assumed else _steady_offset(prices)
    return [f"trading is {offset} than the exchange's"] if offset else []


def _steady_offset(prices: CleanPrices) -> str:
    """By how much most stretches of trading are shifted from the calendar's sessions, if they are.

    They are not if they fit hours of the user's own.
    """
    raw = prices.raw
    sessions = prices.sessions
    if raw.exchange is None or raw.exchange == "24/7" or not len(sessions.opens):
        return ""
    busiest = max(prices.raw.ticks.values(), key=lambda each: len(each.times)).times
    times = np.sort(busiest[:: len(busiest) // 200_000 + 1])
    breaks = np.flatnonzero(np.diff(times) > 3 * _HOUR)
    starts = times[np.r_[0, breaks + 1]]
    ends = times[np.r_[breaks, -1]]
    if raw.session:
        if _fit(starts, ends, sessions):
            return ""
        sessions = sessions_between(times[0], times[-1], raw.zone, raw.exchange)
    late = _lateness(starts, sessions.opens)
    ends_late = _lateness(ends, sessions.closes)
    for before, after in common_margins(sessions, raw.zone, raw.exchange):
        offsets = _wrapped(late + before)
        agree = np.abs(_wrapped(ends_late - after - offsets)) <= _HOUR / 3
        shifted = offsets[agree & (np.abs(offsets) > 0.4 * _HOUR)]
        if len(shifted) > 0.6 * len(offsets):
            hours = np.sort(np.round(2 * shifted / _HOUR) / 2)[len(shifted) // 2]
            return f"{abs(hours):g} h {'later' if hours > 0 else 'earlier'}"
    return ""


def _fit(starts: Ints, ends: Ints, sessions: Sessions) -> bool:
    """Whether most stretches of trading lie within the sessions, or but little beyond."""
    fits = _lateness(starts, sessions.opens) >= -_HOUR / 3
    fits &= _lateness(ends, sessions.closes) <= _HOUR / 3
    return bool(fits.mean() > 0.5)


def _wrapped(lengths: Ints) -> Ints:
    return (lengths + 12 * _HOUR) % (24 * _HOUR) - 12 * _HOUR


def _lateness(times: Ints, edges: Ints) -> Ints:
    """How long after the nearest of `edges` each of `times` is, by the time of day."""
    nearest = np.searchsorted(edges[:-1] + np.diff(edges) // 2, times)
    return _wrapped(times - edges[nearest])


def _of_the_calendar(prices: CleanPrices, returns: IntradayReturns) -> dict[str, list[str]]:
    """Sessions without a price; or, without a calendar, days that midnight cuts in two."""
    sessions, dates, counts = prices.sessions, returns.dates, returns.counts
    if prices.raw.exchange:
        priced = np.any([np.diff(sessions.edges(x.times)) for x in prices.ticks.values()], axis=0)
        within = (sessions.dates > dates[0]) & (sessions.dates < dates[-1])
        return {
            "sessions with no price": list(sessions.dates[within & ~priced].strftime("%Y-%m-%d")),
            "sign of another zone; check --tz": zone_doubt(prices),
        }
    stubs = dates[(dates.day_of_week == 6) & (counts < np.median(counts) / 2)]
    if prices.raw.day_starts or prices.raw.session or (dates.day_of_week == 5).any():
        return {}
    cause = "Sunday evenings taken as days; for a market that trades overnight, give --day-starts"
    return {cause: list(stubs.strftime("%Y-%m-%d"))}


def suspicious(
    prices: CleanPrices, returns: IntradayReturns, nights_are_known: bool = False
) -> dict[str, int]:
    """Counts of short days, stale prices, jumps and nights, with first cases; and of doubts.

    Where the nights are known, or are judged elsewhere, only jumps within a day count.
    """
    dates, counts, sessions = returns.dates, returns.counts, prices.sessions
    early = dates.isin(sessions.dates[sessions.closes_early])
    short = np.flatnonzero(early | (counts < 0.75 * np.median(counts)))
    cases = {
        "short days": [
            f"{dates[d]:%Y-%m-%d} with {counts[d]} returns" + (", a half day" if early[d] else "")
            for d in short
        ],
        "stale prices, unchanged for a quarter of a day or more": _stale(returns),
        "jumps that look like a split or a wrong decimal point": [],
        "nights inside a day, it seems; give --tz, --exchange or --day-starts": [],
    }
    *_, jumps, nights = cases.values()
    for asset, (times, levels, *_) in prices.ticks.items():
        day = np.searchsorted(sessions.opens, times, "right") - 1
        ratios = levels[1:] / levels[:-1]
        for i in np.flatnonzero(np.abs(np.log(ratios)) > _JUMP):
            night = ", overnight and so in no return" if day[i] != day[i + 1] else ""
            if not (night and nights_are_known):
                date = sessions.dates[day[i + 1]]
                jumps.append(f"{asset} on {date:%Y-%m-%d} ×{ratios[i]:.3g}{night}")
        if not (prices.raw.exchange or prices.raw.day_starts or prices.raw.session):
            gaps = np.flatnonzero((np.diff(times) > _NIGHT) & (np.diff(day) == 0))
            nights += [f"{asset} on {sessions.dates[day[i]]:%Y-%m-%d}" for i in gaps]
    return dict(prices.raw.warnings) | {
        f"{what} ({'; '.join(found[:3])}{'; ...' if len(found) > 3 else ''})": len(found)
        for what, found in (cases | _of_the_calendar(prices, returns)).items()
        if found
    }


def _stale(returns: IntradayReturns) -> list[str]:
    found = []
    for date, values, count in zip(returns.dates, returns.values, returns.counts, strict=True):
        rows = np.arange(1, count + 1)[:, None]
        runs = rows - np.maximum.accumulate(np.where(values[:count] != 0, rows, 0))
        stale = runs.max(axis=0) >= min(max(count / 4, 6), count)
        found += [f"{returns.assets[i]} on {date:%Y-%m-%d}" for i in np.flatnonzero(stale)]
    return found
