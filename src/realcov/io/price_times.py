"""Where a table of prices has its stamps, and which clock they follow."""

import re
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa

from realcov._types import Bools, Ints
from realcov.core.sessions import sessions_between
from realcov.errors import InputError
from realcov.io import headers, zones
from realcov.io.file_names import day_in_path
from realcov.io.stamps import DAY, SECOND, Stamps
from realcov.io.tables import Table
from realcov.io.vendors.vendor import Vendor
from realcov.io.zones import Clock

_DATE = r"(19|20)\d\d[01]\d[0-3]\d"
_SERIAL = r"[2-5]\d{4}\.\d+"  # a spreadsheet's count of days
_INSTANT = rf"{_DATE}[0-2]\d[0-5]\d(\d\d(\d{{3}})?)?|(9\d{{8}}|1\d{{9}})(\d{{3}}){{0,3}}(\.\d+)?"
# Words in headers.
_A_TIME = r".*(time|stamp|epoch|unix|(?<!up)date).*|ts"
_A_COUNT = r"(trade|order|exec|update|seq|sequence|t)?(id|no|nr|num|number)|seq|sequence|volume"


def _all(table: Table, i: int, pattern: str) -> bool:
    cells = table.samples[i]
    return bool(cells) and all(re.fullmatch(pattern, cell) for cell in cells)


def _is_instant(table: Table, i: int) -> bool:
    """An epoch or a stamp in digits, unlike a large volume, moves little from row to row."""
    if not _all(table, i, _INSTANT) or _is_named_as_count(table, i):
        return False
    numbers = np.array(table.samples[i], float)
    return bool(np.ptp(numbers) < 0.01 * numbers.min())


def _says(table: Table, i: int, pattern: str) -> bool:
    """Whether a word of a header such as ``agg_trade_id`` or ``tradeId`` fits."""
    title = table.names[i] if table.names else ""
    words = re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", title).lower())
    return any(re.fullmatch(pattern, each) for each in words)


def _is_named_as_time(table: Table, i: int) -> bool:
    return _says(table, i, _A_TIME) and not _says(table, i, _A_COUNT)


def _is_named_as_count(table: Table, i: int) -> bool:
    return _says(table, i, _A_COUNT) and not _says(table, i, _A_TIME)


def _likeness(table: Table, at: list[int]) -> tuple[bool, ...]:
    """The signs that numbers are times and no ids, the strongest first."""
    if len(at) == 2:
        return (True, True)  # a date and a clock
    (i,) = at
    if not _is_instant(table, i):
        return ()
    wholes = [int(cell.partition(".")[0]) for cell in table.samples[i]]
    steps = np.array([later - earlier for earlier, later in pairwise(wholes)])
    return (
        _is_named_as_time(table, i),
        bool((steps >= 0).all() or (steps <= 0).all()),
        not _says(table, i, "index"),
        2 * int(np.sum(np.abs(steps) == 1)) <= len(steps),
        12 <= len(str(wholes[0])) <= 17,  # ids tend to have 10 digits, or 19
    )


def _likeliest(table: Table, candidates: list[list[int]]) -> list[int]:
    """The first, unless one that is more like a time puts the rows on other days."""
    best = max(candidates, key=partial(_likeness, table))
    if best == candidates[0]:
        return best
    head = table.head(25)
    try:
        apart = int(head.stamps(best).times[0]) - int(head.stamps(candidates[0]).times[0])
    except InputError:
        return best
    return best if abs(apart) > DAY else candidates[0]


def _is_clock_in_digits(table: Table, i: int) -> bool:
    """HHMM or HHMMSS, in even steps."""
    if i >= len(table.columns) or not _all(table, i, r"([01]?\d|2[0-3])?[0-5]?\d(00)?"):
        return False
    steps = np.diff(list(dict.fromkeys(map(int, table.samples[i]))))
    return len(steps) > 2 and 2 * np.unique(steps, return_counts=True)[1].max() > len(steps)


def time_columns(table: Table) -> list[int]:
    """The column of stamps, or of the date and the clock: by their names, or else their digits."""
    at = table.time_columns()
    if not at and table.names and _all(table, 0, _SERIAL) and not headers.is_ticker(table.title(0)):
        return [0]
    if len(at) == 2:
        return at
    cells = table.samples[at[0]] if at else []
    is_clock = bool(cells) and ":" in cells[0][:3]
    is_date = len(set(cells)) < len(cells) and ":" not in cells[0] and not _is_instant(table, at[0])
    candidates = []
    if at and not is_clock and not is_date:
        if table.kind(at[0]) != "number" or _is_named_as_time(table, at[0]):
            return at
        at = [] if _is_named_as_count(table, at[0]) else at
        candidates = [at] if at else []
    columns = range(min(len(table.columns), 40))
    dates = at if is_date else [i for i in columns if _all(table, i, _DATE)][:1]
    if is_clock:
        return [*dates, *at]
    candidates += [[i] for i in columns if _is_instant(table, i)]
    if dates and _is_clock_in_digits(table, dates[0] + 1):
        candidates.append([*dates, dates[0] + 1])
    return _likeliest(table, candidates) if candidates else at


def _has_stamps(table: Table, i: int) -> bool:
    return table.kind(i) == "stamp" or _is_instant(table, i) or _all(table, i, _SERIAL)


def blocks(table: Table) -> list[Table]:
    """Tables that stand side by side, each with its own stamps."""
    width = len(table.columns)
    if width < 4 or not table.names or not _has_stamps(table, 0):
        return [table]
    starts = [i for i, key in enumerate(table.keys) if key.rstrip("0123456789") == table.keys[0]]
    if len(starts) < 2 and table.kind(2) == "stamp" and not headers.FIELDS & set(table.keys):
        starts = list(range(0, width, 2))
    edges = list(pairwise([*starts, width]))
    if len(edges) < 2 or any(b - a < 2 or not _has_stamps(table, a) for a, b in edges):
        return [table]
    table.reading.check("assets", len(edges), table.origin)
    parts = [table.select(range(a, b)) for a, b in edges]
    # pandas tells a repeated header by a number.
    plain = partial(re.sub, r"(?i)^(close|open|price|last|time|bid|ask)\.\d+$", r"\1")
    return [replace(part, names=list(map(plain, part.names))).tidied() for part in parts]


def read_stamps(table: Table, at: list[int], vendor: Vendor, day: str) -> Stamps:
    """A file of clock times alone has its `day` in its name, or in its folders'."""
    if vendor.since_midnight:
        clock, midnight = table.numbers(at[0]), pd.to_datetime(day, errors="coerce")
        faulty = ~((clock >= 0) & (clock * vendor.since_midnight < DAY)) | pd.isna(midnight)
        if faulty.any():
            raise table.error(faulty, "the time is not one of the day that the name gives.")
        since = np.round(clock * vendor.since_midnight).astype(np.int64)
        return Stamps(midnight.as_unit("ns").value + since)
    if len(at) == 1 and ":" in "".join(table.samples[at[0]][:1])[:3] and day_in_path(table):
        dates = pa.chunked_array([pa.repeat(day_in_path(table), len(table.lines))])
        return replace(table, columns=[*table.columns, dates]).stamps([-1, *at])
    return table.stamps(at)


def stated_zone(table: Table, at: list[int]) -> str | None:
    """Over the stamps, or in a column of its own."""
    for i in table.called({"timezone", "tz"}):
        if len(names := table.labels(i).categories) == 1 and zones.place(names[0]):
            return zones.place(names[0])
    return next(filter(None, (zones.zone_in_header(table.title(i)) for i in at)), None)


@dataclass
class Clocks:
    """Turns the stamps of each table into instants, and keeps what it took their zones to be."""

    tz: str | None
    exchange: str | None
    exchange_zone: str | None
    seen: dict[str | None, str] = field(default_factory=dict)  # zones, each with a file in it
    is_assumed: bool = False
    _chosen: dict[str, Clock | None] = field(default_factory=dict)  # by vendor

    def instants(
        self, table: Table, at: list[int], stamps: Stamps, vendor: Vendor
    ) -> tuple[Ints, str]:
        """With a remark on the zone, unless the stamps carry one."""
        if stamps.zone:
            self.seen.setdefault(stamps.zone, table.origin)
            return stamps.times, ""
        if stated := stated_zone(table, at):
            clock, why = Clock(stated), "as the header says"
        elif self.tz and not vendor.clock_is_sure:
            clock, why = Clock(self.tz), "as given"
        elif own := self._of_vendor(vendor, stamps.times):
            clock, why = own, "as the source has them"
            self.is_assumed |= not vendor.clock_is_sure
        elif self.exchange_zone:
            clock, why = Clock(self.exchange_zone), "the exchange's zone"
            self.is_assumed = True
        else:
            self.seen.setdefault(None, table.origin)
            return stamps.times, ""
        self.seen.setdefault(clock.days or clock.zone, table.origin)

        def refuse(faulty: Bools, cause: str) -> InputError:
            return table.error(faulty, f"the time {cause}")

        return clock.instants(stamps.times, refuse), f"stamps in {clock}, {why}"

    def _of_vendor(self, vendor: Vendor, times: Ints) -> Clock | None:
        """Its likeliest clock, unless another puts the stamps in trading hours."""
        if len(vendor.clocks) < 2 or not (self.exchange or vendor.clock_is_sure):
            return next(iter(vendor.clocks), None)
        some = np.sort(times[:: len(times) // 50_000 + 1])
        if vendor.clock_is_sure:
            return min(vendor.clocks, key=lambda clock: _in_the_weekend(clock, some))
        if vendor.name not in self._chosen:
            shares = [self._in_session(clock, some) for clock in vendor.clocks]
            is_better = max(shares) > max(0.95, shares[0] + 0.02)
            self._chosen[vendor.name] = vendor.clocks[np.argmax(shares) if is_better else 0]
        return self._chosen[vendor.name]

    def _in_session(self, clock: Clock | None, times: Ints) -> float:
        instants = (clock or Clock(self.exchange_zone or "UTC")).roughly(times)
        # The stamps as written give the span, as another clock could run off the calendar's end.
        sessions = sessions_between(times[0], times[-1], None, self.exchange)
        return float(sessions.hold(np.sort(instants)).mean())


def _in_the_weekend(clock: Clock | None, times: Ints) -> int:
    """Currencies rest from Friday at 17:00 to Sunday at 17:00 in New York."""
    assert clock is not None
    local = zones.on_the_clock(clock.roughly(times), "America/New_York")
    since_friday = (local - DAY - 17 * 3600 * SECOND) % (7 * DAY)  # 1970 began on a Thursday
    # A stray quote just after the close says nothing of the clock.
    return int(((since_friday > 600 * SECOND) & (since_friday < 2 * DAY - 600 * SECOND)).sum())
