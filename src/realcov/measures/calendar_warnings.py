"""Naming the trading that an exchange's calendar drops, with the ``--session`` that keeps it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from realcov.core.prices import Prices
from realcov.core.sessions import SessionHours, Sessions, instants, usual_sessions
from realcov.measures.off_hours import (
    HOUR,
    Activity,
    Overruns,
    Spans,
    activities,
    changed_hours,
    day_of_trading,
    no_spans,
    of_the_market,
    overruns,
)

_DAY = pd.Timedelta(days=1)
_NAMED = 20
_LACKED = "days of trading dropped, as the calendar lacks them"
_ODD = "sessions at unusual hours dropped, as the calendar lacks their days"
_BEYOND = "days on which steady trading outside the calendar's hours is dropped"


def dropped_trading(prices: Prices, sessions: Sessions, first: int, last: int) -> dict[str, int]:
    """Warnings of whole days, and of steady trading beyond a session's edge.

    Whoever gives hours of their own means to drop the rest of the day.
    """
    zone = prices.zone
    start = pd.Timestamp(first).normalize() - _DAY  # to spare, for any zone
    dates = pd.date_range(start, pd.Timestamp(last) + _DAY, unit="ns")
    usual = usual_sessions(sessions, dates, zone)
    lacked = usual.take(~dates.isin(sessions.dates))
    midnights = Spans(instants(lacked.dates, zone), instants(lacked.dates + _DAY, zone))
    on_lacked = no_spans(len(lacked.dates))
    assets = []
    for own in activities(prices, sessions):
        on_lacked = on_lacked.union(_on_lacked_days(own, sessions, lacked, midnights))
        assets.append(overruns(own, sessions))
    beyond = no_spans(len(sessions.dates))
    if not (prices.session or sessions.touch.any()):
        beyond = _beyond_the_edges(of_the_market(assets), sessions, zone)

    days = _on_the_clock(lacked, on_lacked, zone)
    edges = _on_the_clock(sessions, beyond, zone)
    listed = _on_the_clock(usual, Spans(usual.opens, usual.closes), zone)
    then = listed.loc[days.index]
    is_odd = (days["start"] >= then["end"]) | (days["end"] <= then["start"])
    # The advice cuts no other day short, and an evening session widens no other advice.
    cure = _flag([listed, edges, days[~is_odd]])
    warnings = {
        f"{_LACKED} ({_days(days[~is_odd])}); to measure them, give {cure}": (~is_odd).sum(),
        f"{_ODD} ({_days(days[is_odd])}); to measure them, give {_flag([listed, edges, days])}": (
            is_odd.sum()
        ),
        f"{_BEYOND} ({_stretches(edges, sessions, zone)}); to keep it, give {cure}": len(edges),
    }
    return {warning: int(count) for warning, count in warnings.items() if count}


def lacked_days_in(warnings: Mapping[str, int]) -> str:
    """The warnings of whole days as sentences, for a refusal to end with; or nothing."""
    return "".join(f" There are {each}." for each in warnings if each.startswith((_LACKED, _ODD)))


def _on_lacked_days(own: Activity, sessions: Sessions, lacked: Sessions, midnights: Spans) -> Spans:
    """Trading at any time of the day; or in the usual hours, if another day's may run into it."""
    is_apart = np.full(len(lacked.dates), not sessions.touch.any())
    for midnight in midnights:
        is_apart &= own.between(midnight - HOUR, midnight + HOUR) == 0
    # An instant that such a day shares with a session is the session's.
    starts = np.where(is_apart, midnights.starts, lacked.opens) + 1
    ends = np.where(is_apart, midnights.ends, lacked.closes) - 1
    return day_of_trading(own, sessions, starts, ends)


def _beyond_the_edges(market: Overruns, sessions: Sessions, zone: str | None) -> Spans:
    """The hours of each session with trading before its open, after its close or in its break."""
    early, late = changed_hours(market, zone)
    is_extended = (market.early.lengths > early) | (market.late.lengths > late)
    found = (early > 0) | (late > 0) | (market.in_lunch & ~is_extended)
    seen = [sessions.opens - early, sessions.closes + late]
    return Spans(*np.where(found, seen, no_spans(len(found))))


def _on_the_clock(sessions: Sessions, spans: Spans, zone: str | None) -> pd.DataFrame:
    """The days with trading, and its start and end as times since their midnight."""
    days = sessions.take(spans.traded)
    starts, ends = (days.clock(each[spans.traded], zone).round("min") for each in spans)
    return pd.DataFrame({"start": starts, "end": ends}, days.dates)


def _hours(start: pd.Timedelta, end: pd.Timedelta) -> SessionHours:
    return SessionHours(max(start, end - _DAY) % _DAY, end % _DAY or _DAY)


def _flag(seen: list[pd.DataFrame]) -> str:
    every = pd.concat(seen)
    return f"--session {_hours(every['start'].min(), every['end'].max())}"


def _days(seen: pd.DataFrame) -> str:
    return _some([f"{day:%Y-%m-%d} {_hours(*hours)}" for day, *hours in seen.itertuples()])


def _stretches(seen: pd.DataFrame, sessions: Sessions, zone: str | None) -> str:
    """Days that are at most a week of sessions apart, with the hours seen on most of them."""
    places = sessions.dates.get_indexer(seen.index)
    stretch = np.cumsum(np.diff(places, prepend=places[:1]) > 5)
    cases = []
    for _, days in seen.groupby(stretch):
        dates = " to ".join(days.index[[0, -1]].unique().strftime("%Y-%m-%d"))
        hours = pd.Series([str(_hours(*each)) for each in days.itertuples(index=False)], days.index)
        commonest = hours.mode()[0]
        day = sessions.nearest(days.index[hours == commonest][:1])
        listed = _hours(day.clock(day.opens, zone)[0], day.clock(day.closes, zone)[0])
        how = "with no lunch break" if commonest == str(listed) else f"where it has {listed}"
        cases.append(f"{dates}: {commonest}, {how}")
    return _some(cases)


def _some(cases: list[str]) -> str:
    return "; ".join(cases[:_NAMED]) + ("; ..." if len(cases) > _NAMED else "")
