"""The days of a daily file: dates, a program's day numbers, or none."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from realcov._types import Floats
from realcov.errors import InputError
from realcov.io import headers
from realcov.io.daily.choices import DAY_NUMBERS, Choices
from realcov.io.daily.midnights import next_midnights, season_to_shift
from realcov.io.tables import Table

MADE_UP = "days dated as weekdays from 2000-01-03, as the file has no dates"
_EPOCH = pd.Timestamp("1970-01-01")
_POSSIBLE = (-25_567, 84_000)  # 1900 to 2199, in days from the epoch
_INTRADAY_ERA = 4_748  # 1983, before which hardly any intraday prices were kept
_MONTH = r"((?:19|20)\d\d)(?:[-/mM]|(?=\d\d$))(0?[1-9]|1[0-2])"  # 2024-03, 2024m3 or 202403
_LEAST_NUMBER = 3_000  # smaller whole numbers count rows


class Days(NamedTuple):
    dates: pd.DatetimeIndex | None  # one for each row
    columns: list[int]  # that hold the dates, or merely count the rows
    notes: tuple[str, ...] = ()


def made_up_days(count: int) -> pd.DatetimeIndex:
    return pd.bdate_range("2000-01-03", periods=count)


def find_days(table: Table, choices: Choices) -> Days:
    """A contract's month or expiry is not the day of its row, nor is an asset called time."""
    assets = [i for i in table.called({"time", "hora"}) if i and table.kind(i) == "number"]
    skipped = [*table.called(headers.CONTRACT), *assets]
    others = [i for i in range(len(table.columns)) if i not in skipped] if skipped else []
    if others and (days := _find_days(table.select(others), choices)).dates is not None:
        return days._replace(columns=[others[i] for i in days.columns])
    return _find_days(table, choices)


def _find_days(table: Table, choices: Choices) -> Days:
    parts = [table.called({name}) for name in ("year", "month", "day")]
    times = table.time_columns()
    if all(parts) and not any(table.kind(i) == "stamp" for i in times):
        return _from_parts(table, [each[0] for each in parts], choices)
    by_name = [i for i, name in enumerate(table.names) if re.search("(?i)date", name)]
    if months := [i for i in [*by_name, *parts[1], 0] if _holds_months(table, i)]:
        return _from_months(table, months[0], choices)
    written = [i for i in times[:1] if table.kind(i) != "number"]
    numbered = [i for i in [*times[:1], *by_name, 0] if _holds_day_numbers(table, i)]
    counters = [0] if _counts_rows(table) else []
    if found := [i for i in [*written, *numbered, *times[:1]] if i not in counters]:
        days = days_in(table, found[0], choices)
        return days._replace(columns=[*counters, *days.columns])
    return Days(None, [*counters, *table.called({"date"})])  # whatever it holds, it is no asset


def days_in(table: Table, i: int, choices: Choices) -> Days:
    """The dates in one column."""
    table = _filled_down(table, i)
    notes: tuple[str, ...] = ()
    if _holds_day_numbers(table, i):
        counts = table.numbers(i)
        numbers = np.floor(counts)
        if (gaps := ~np.isfinite(numbers)).any():
            raise table.error(gaps, "the date is missing. Give it, or remove the row.")
        program = _program(numbers, choices.day_numbers)
        dates = pd.to_datetime(numbers - DAY_NUMBERS[program], unit="D").as_unit("ns")
        notes = (f"Dates: the day numbers of {program} (--day-numbers names another program)",)
        hours = np.round(24 * (counts - numbers), 2)
    else:
        stamps = pd.DatetimeIndex(table.stamps([i], as_written=True).times.view("M8[ns]"))
        dates = stamps.normalize()
        hours = np.asarray((stamps - dates) / pd.Timedelta(hours=1))
    if choices.shift_days is None and (is_early := next_midnights(dates, hours)).any():
        dates = dates.where(~is_early, dates + pd.Timedelta(days=1))
        note = (
            f"Dates: {dates[is_early].nunique():,} evening stamps are the next midnight of "
            "another zone, and dated by that day (--shift-days 0 keeps them as written)"
        )
        notes = (*notes, note)
    return _shifted(Days(dates, [i], notes), choices)


def _shifted(days: Days, choices: Choices) -> Days:
    if not (shift := choices.shift_days) or days.dates is None:
        return days
    dates = days.dates + pd.Timedelta(days=shift)
    note = f"Dates: moved by {shift:+} days, as --shift-days says"
    if season := season_to_shift(days.dates, shift):
        name, is_moved = season
        dates = dates.where(is_moved, days.dates)
        weekend = "Saturdays" if shift > 0 else "Sundays"
        note += f", but only those in {name}: the others would fall on {weekend}"
    return Days(dates, days.columns, (*days.notes, note))


def _from_parts(table: Table, columns: list[int], choices: Choices) -> Days:
    parts = dict(zip(("year", "month", "day"), map(table.numbers, columns), strict=True))
    whole = pd.DataFrame(parts).fillna(0).clip(0, 9999)
    dates = pd.DatetimeIndex(pd.to_datetime(whole, errors="coerce"))
    if (faulty := ~((dates.year >= 1900) & (dates.year < 2200))).any():
        raise table.error(faulty, "the year, month and day are not a date. Correct them.")
    return _shifted(Days(dates.as_unit("ns"), columns), choices)


def _holds_months(table: Table, i: int) -> bool:
    cells = table.samples[i]
    return bool(cells) and all(re.fullmatch(_MONTH, cell) for cell in cells)


def _from_months(table: Table, i: int, choices: Choices) -> Days:
    """Each is dated by its last day."""
    parts = pd.Series(np.asarray(table.labels(i))).str.extract(f"^{_MONTH}$")
    if (faulty := parts[0].isna().to_numpy()).any():
        raise table.error(faulty, "the month is not written as the others are. Write YYYY-MM.")
    starts = pd.to_datetime(parts[0] + "-" + parts[1], format="%Y-%m")
    return _shifted(Days(pd.DatetimeIndex(starts + pd.offsets.MonthEnd()), [i]), choices)


def _filled_down(table: Table, i: int) -> Table:
    """A spreadsheet merges the date's cells over the rows of its matrix."""
    cells = table.columns[i]
    if not (cells.null_count or (pa.types.is_string(cells.type) and pa.scalar("") in cells[:2])):
        return table
    filled = np.flatnonzero([cell not in (None, "") for cell in cells.to_pylist()])
    step = len(cells) // max(len(filled), 1)
    if len(filled) < 2 or not np.array_equal(filled, np.arange(0, len(cells), step)):
        return table
    columns = list(table.columns)
    columns[i] = cells.take(np.arange(len(cells)) // step * step)
    return replace(table, columns=columns)


def _first_numbers(table: Table, i: int) -> Floats:
    cells = table.samples[i]
    is_plain = all(re.fullmatch(r"\d+([.,]\d+)?(e\+?\d+)?", cell, re.IGNORECASE) for cell in cells)
    return np.array([float(cell.replace(",", ".")) for cell in cells] if is_plain else [])


def _counts_rows(table: Table) -> bool:
    """Whether the first column is 1, 2, 3 and so on."""
    first = _first_numbers(table, 0)
    if len(table.columns) < 2 or len(first) < 5 or first[0] >= _LEAST_NUMBER:
        return False
    return bool(first[0].is_integer() and (np.diff(first) == 1).all())


def _holds_day_numbers(table: Table, i: int) -> bool:
    """Without a header that says so, they must be whole and a month apart at most."""
    first = _first_numbers(table, i)
    if not len(first) or not ((first >= _LEAST_NUMBER) & (first < 1e6)).all():
        return False
    name = headers.key(table.title(i))
    if "date" in name or (name in headers.TIME and len(name) > 3):
        return True
    steps = np.abs(np.diff(first))
    return len(table.columns) > 1 and not (first % 1).any() and 0 < steps.max(initial=0) <= 31


def _program(numbers: Floats, given: str | None) -> str:
    """The program by whose count the days are past, and fall on weekdays."""
    days = {program: numbers - zero for program, zero in DAY_NUMBERS.items()}
    possible = [
        program
        for program, own in days.items()
        if _POSSIBLE[0] <= own.min() and own.max() < _POSSIBLE[1]
        if given in (None, program.lower())
    ]
    if not possible:
        raise InputError(
            f"the numbers {numbers.min():.0f} to {numbers.max():.0f} are not days by the count of "
            f"{given or 'any program'}. Write the dates as YYYY-MM-DD, or see --day-numbers."
        )
    next_year = (pd.Timestamp.now() - _EPOCH).days + 366
    past = [program for program in possible if days[program].max() <= next_year] or possible
    working = [program for program in past if ((days[program] + 3) % 7 >= 5).mean() < 0.02] or past
    recent = [program for program in working if days[program].min() >= _INTRADAY_ERA] or working
    if recent == ["MATLAB", "Python"]:  # a year apart, and few save Python's ordinals
        return "MATLAB"
    if len(recent) > 1:
        readings = [
            f"{_EPOCH + pd.Timedelta(days=days[program][0]):%Y-%m-%d} in {program}"
            for program in recent
        ]
        raise InputError(
            f"the day number {numbers[0]:.0f} is {' and '.join(readings)}, and the weekdays do not "
            f"tell which. Pass --day-numbers {' or '.join(recent).lower()}."
        )
    return recent[0]
