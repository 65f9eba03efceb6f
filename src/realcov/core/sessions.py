"""When each day's trading starts, pauses and ends."""

import re
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from realcov._types import Bools, Ints
from realcov.errors import InputError, unknown

_DAY = pd.Timedelta(days=1)
_MARGIN = pd.Timedelta(days=14)  # so that a holiday has a session near it, to take hours from
# Where the nearest spelling would be a market on another continent.
_SAME_HOURS = {
    **dict.fromkeys(["XNSE", "NSE"], "XBOM"),
    **dict.fromkeys(["XSHE", "SZSE", "SHSE"], "XSHG"),
    **dict.fromkeys(["XCME", "XCBT", "XNYM", "XCEC", "GLBX", "GLOBEX"], "CMES"),
    **dict.fromkeys(["XJPX", "TOKYO"], "XTKS"),
    **dict.fromkeys(["MISX", "MOEX"], "XMOS"),
    **dict.fromkeys(["XKOS", "KOSDAQ"], "XKRX"),
    **dict.fromkeys(["AMEX", "ARCA", "IEX", "IEXG"], "XNYS"),
}


class Sessions(NamedTuple):
    """Nanoseconds since 1970 in UTC, both ends included. Without a break, it is at the close."""

    dates: pd.DatetimeIndex
    opens: Ints
    pauses: Ints
    resumes: Ints
    closes: Ints
    closes_early: Bools

    @property
    def touch(self) -> Bools:
        """For each day but the last, whether the next begins as it ends."""
        return np.asarray(self.opens[1:] - self.closes[:-1] <= 1)

    def take(self, kept: Any) -> "Sessions":
        return Sessions._make(each[kept] for each in self)

    def nearest(self, dates: pd.DatetimeIndex) -> "Sessions":
        """The session nearest to each of `dates`."""
        return self.take(self.dates.get_indexer(dates, method="nearest"))

    def clock(self, instants: Ints, zone: str | None) -> pd.TimedeltaIndex:
        """An instant for each day, as the time on the zone's clock since that date's midnight."""
        aware = pd.to_datetime(instants, unit="ns", utc=True).tz_convert(zone or "UTC")
        return aware.tz_localize(None) - self.dates

    def edges(self, times: Ints) -> Ints:
        """Where each day starts among sorted `times`, and where the last one ends."""
        return np.append(np.searchsorted(times, self.opens), len(times))

    def hold(self, times: Ints) -> Bools:
        """Which of sorted `times` fall in trading hours."""
        starts = np.searchsorted(times, np.column_stack([self.opens, self.resumes]).ravel())
        stops = np.searchsorted(times, np.column_stack([self.pauses, self.closes]).ravel(), "right")
        inside = np.zeros(len(times), bool)
        for start, stop in zip(starts[starts < stops], stops[starts < stops], strict=True):
            inside[start:stop] = True
        return inside


def _calendar_name(exchange: str) -> str:
    import exchange_calendars

    names, wanted = exchange_calendars.get_calendar_names(), str(exchange).upper()
    if name := {each.upper(): each for each in names}.get(wanted):
        return str(name)
    if nearest := _SAME_HOURS.get(wanted):
        raise InputError(
            f"{exchange} has no calendar here. For its hours, use --exchange {nearest}."
        )
    raise unknown("exchange", exchange, names)


@lru_cache(maxsize=8)  # building one is slow, and reading and cleaning both need it
def _calendar(exchange: str, **span: Any) -> Any:
    import exchange_calendars

    name = _calendar_name(exchange)
    try:
        return exchange_calendars.get_calendar(name, **span)
    except (ValueError, exchange_calendars.errors.CalendarError) as error:
        raise InputError(f"The calendar {name} does not cover these dates: {error}") from None


def calendar_code(exchange: str) -> str:
    """XNYS for nyse, too."""
    import exchange_calendars

    return str(exchange_calendars.resolve_alias(_calendar_name(exchange)))


def common_margins(sessions: Sessions, zone: str | None, exchange: str) -> list[tuple[int, int]]:
    """How long before a calendar's opens, and after its closes, files commonly have prices."""
    hour = pd.Timedelta(hours=1).value
    margins = [(0, 0)]
    if sessions.touch.any() and not never_rests(exchange):
        margins.append((0, -hour))  # futures rest for an hour that their calendar leaves in
    if zone == "America/New_York":
        margins.append((11 * hour // 2, 4 * hour))  # extended hours
    return margins


def never_rests(exchange: str | None) -> bool:
    """Whether the calendar is 24/7 or 24/5. Those of futures may leave an hour of rest in."""
    return str(exchange).startswith("24/")


def exchange_zone(exchange: str) -> str:
    return str(_calendar(exchange, start="2022-01-03", end="2022-01-31").tz)


def time_of_day(given: object) -> pd.Timedelta:
    """The value of ``--day-starts``."""
    if not (found := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(:00)?", str(given).strip())):
        raise InputError(f"--day-starts takes a time of day such as 17:00, not {given}.")
    return pd.Timedelta(hours=int(found[1]), minutes=int(found[2]))


class SessionHours(NamedTuple):
    """Times of day. A session that closes no later than it opens began on the day before."""

    opens: pd.Timedelta
    closes: pd.Timedelta

    def __str__(self) -> str:
        minutes = (each // pd.Timedelta(minutes=1) for each in self)
        return "-".join(f"{each // 60:02}:{each % 60:02}" for each in minutes)


def session_hours(text: object) -> SessionHours:
    """The value of ``--session``. It prints as HH:MM-HH:MM, with 24:00 for a close at midnight."""
    clock = r"([01]?\d|2[0-3]|24(?=:00)):([0-5]\d)(?::00)?"
    found = re.fullmatch(rf"{clock} *[-\N{{EN DASH}}] *{clock}", str(text).strip())
    if not found:
        raise InputError(f"--session takes an open and a close such as 10:00-18:00, not {text}.")
    opens = pd.Timedelta(hours=int(found[1]), minutes=int(found[2]))
    closes = pd.Timedelta(hours=int(found[3]), minutes=int(found[4]))
    return SessionHours(opens % _DAY, closes or _DAY)


def _within_bounds(exchange: str, start: pd.Timestamp, end: pd.Timestamp) -> dict[str, Any]:
    """With a margin on each side, as far as the calendar reaches."""
    known = _calendar(exchange, start="2022-01-03", end="2022-01-31")
    earliest, latest = known.bound_min(), known.bound_max()
    if latest is not None and end > latest:
        raise InputError(
            f"The calendar {known.name} ends on {latest:%Y-%m-%d}, and the prices on "
            f"{end:%Y-%m-%d}. Upgrade exchange-calendars (pip install -U exchange-calendars), or "
            "give --tz in place of --exchange."
        )
    if earliest is not None and start < earliest:
        raise InputError(
            f"The calendar {known.name} begins on {earliest:%Y-%m-%d}, and the prices on "
            f"{start:%Y-%m-%d}. Give --tz in place of --exchange."
        )
    start -= _MARGIN
    end += _MARGIN
    return {"start": max(start, earliest or start), "end": min(end, latest or end)}


def sessions_between(
    first: int,
    last: int,
    zone: str | None,
    exchange: str | None,
    day_starts: str | None = None,
    session: str | None = None,
) -> Sessions:
    """An exchange's sessions, or else the zone's days, around two instants.

    Days begin at midnight or at `day_starts`, and are dated by their end. With `session`, every
    day has those hours, even one that the exchange's calendar lacks. The exchange then gives the
    clock, and the lunch breaks and early closes that fall within those hours.
    """
    if session is not None and day_starts is not None:
        raise InputError("--session and --day-starts both say when a day begins. Give one.")
    start, end = (
        pd.Timestamp(each, tz="UTC").tz_convert(zone or "UTC").tz_localize(None).normalize()
        for each in (first, last)
    )
    if exchange is None and session is None:
        return _whole_days(start, end, zone, time_of_day(day_starts or "0:00"))
    if exchange is None:
        return _own_sessions(start, end, zone, session_hours(session))
    listed = _listed_sessions(start, end, exchange)
    if session is None:
        return listed
    zone = exchange_zone(exchange)
    return _with_breaks(_own_sessions(start, end, zone, session_hours(session)), listed, zone)


def instants(clock: pd.DatetimeIndex, zone: str | None) -> Ints:
    """Of times on the zone's clock. One that comes twice is the earlier."""
    earlier = np.ones(len(clock), bool)
    aware = clock.tz_localize(zone or "UTC", ambiguous=earlier, nonexistent="shift_forward")
    return np.asarray(aware.as_unit("ns").asi8)


def _whole_days(
    start: pd.Timestamp, end: pd.Timestamp, zone: str | None, day_starts: pd.Timedelta
) -> Sessions:
    lead = -day_starts % _DAY
    days = pd.date_range(start - _DAY, end + (2 if lead else 1) * _DAY, unit="ns")
    edges = instants(days - lead, zone)
    closes = edges[1:] - 1
    return Sessions(days[:-1], edges[:-1], closes, closes, closes, np.zeros(len(closes), bool))


def _listed_sessions(start: pd.Timestamp, end: pd.Timestamp, exchange: str) -> Sessions:
    calendar = _calendar(exchange, **_within_bounds(exchange, start, end))
    table = calendar.schedule
    opens, pauses, resumes, closes = (
        pd.DatetimeIndex(table[name].fillna(table["close"])).as_unit("ns").asi8
        for name in ("open", "break_start", "break_end", "close")
    )
    return Sessions(
        table.index, opens, pauses, resumes, closes, table.index.isin(calendar.early_closes)
    )


def _own_sessions(
    start: pd.Timestamp, end: pd.Timestamp, zone: str | None, hours: SessionHours
) -> Sessions:
    days = pd.date_range(start - _DAY, end + _DAY, unit="ns")
    lead = _DAY if hours.opens >= hours.closes else pd.Timedelta(0)
    opens = instants(days + hours.opens - lead, zone)
    closes = instants(days + hours.closes, zone)
    return Sessions(days, opens, closes, closes, closes, np.zeros(len(days), bool))


def usual_sessions(listed: Sessions, dates: pd.DatetimeIndex, zone: str | None) -> Sessions:
    """`dates` with the hours of the nearest session that is no half day."""
    usual = listed.take(~listed.closes_early).nearest(dates)
    opens, pauses, resumes, closes = (
        instants(dates + usual.clock(each, zone), zone)
        for each in (usual.opens, usual.pauses, usual.resumes, usual.closes)
    )
    return Sessions(dates, opens, pauses, resumes, closes, usual.closes_early)


def _with_breaks(own: Sessions, listed: Sessions, zone: str) -> Sessions:
    """Hours that run past the usual close are extended ones, which a half day does not end."""
    usual = usual_sessions(listed, own.dates, zone)
    same = listed.nearest(own.dates)
    is_half = (same.dates == own.dates) & same.closes_early
    is_cut = is_half & (own.opens < same.closes) & (same.closes < own.closes)
    is_cut &= own.closes <= usual.closes
    closes = np.where(is_cut, same.closes, own.closes)
    has_lunch = (own.opens < usual.pauses) & (usual.pauses < usual.resumes)
    has_lunch &= usual.resumes < closes
    pauses = np.where(has_lunch, usual.pauses, closes)
    resumes = np.where(has_lunch, usual.resumes, closes)
    return Sessions(own.dates, own.opens, pauses, resumes, closes, is_cut)
