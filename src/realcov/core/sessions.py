"""When each day's trading starts, pauses and ends."""

import re
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from realcov._types import Bools, Ints
from realcov.errors import InputError, unknown

_DAY = pd.Timedelta(days=1)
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
    """With a day on each side, as a session can open on the evening before, if there is one."""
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
    start, end = start - _DAY, end + _DAY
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
    day has those hours, on the exchange's clock if there is one.
    """
    if session is not None and day_starts is not None:
        raise InputError("--session and --day-starts both say when a day begins. Give one.")
    start, end = (
        pd.Timestamp(each, tz="UTC").tz_convert(zone or "UTC").tz_localize(None).normalize()
        for each in (first, last)
    )
    if session is not None:
        zone = exchange_zone(exchange) if exchange else zone
        return _own_sessions(start, end, zone, session_hours(session))
    if exchange is None:
        lead = -time_of_day(day_starts or "0:00") % _DAY
        days = pd.date_range(start, end + (2 if lead else 1) * _DAY, unit="ns")
        starts, earlier = days - lead, np.ones(len(days), bool)
        edges = starts.tz_localize(zone or "UTC", ambiguous=earlier, nonexistent="shift_forward")
        closes = edges.asi8[1:] - 1
        return Sessions(days[:-1], edges.asi8[:-1], closes, closes, closes, ~earlier[1:])
    calendar = _calendar(exchange, **_within_bounds(exchange, start, end))
    table = calendar.schedule
    times = (
        pd.DatetimeIndex(table[name].fillna(table["close"])).as_unit("ns").asi8
        for name in ("open", "break_start", "break_end", "close")
    )
    opens, pauses, resumes, closes = times
    return Sessions(
        table.index, opens, pauses, resumes, closes, table.index.isin(calendar.early_closes)
    )


def _own_sessions(
    start: pd.Timestamp, end: pd.Timestamp, zone: str | None, hours: SessionHours
) -> Sessions:
    days = pd.date_range(start - _DAY, end + _DAY, unit="ns")
    lead = _DAY if hours.opens >= hours.closes else pd.Timedelta(0)
    opens = _instants(days + hours.opens - lead, zone)
    closes = _instants(days + hours.closes, zone)
    return Sessions(days, opens, closes, closes, closes, np.zeros(len(days), bool))


def _instants(clock: pd.DatetimeIndex, zone: str | None) -> Ints:
    earlier = np.ones(len(clock), bool)
    aware = clock.tz_localize(zone or "UTC", ambiguous=earlier, nonexistent="shift_forward")
    return np.asarray(aware.as_unit("ns").asi8)
