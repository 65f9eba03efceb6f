"""Time stamps from text and from numbers."""

import re
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from realcov._types import Floats, Ints
from realcov.errors import InputError
from realcov.io import zones
from realcov.io.numbers import Refusal, matches

SECOND = 10**9
DAY = 86_400 * SECOND
_PARTS = (
    r"(?i)^(?P<date>\d{8}|\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{1,2}[- ][a-z]{3,9}[- ,]+\d{2,4}"
    r"|\d\d[a-z]{3}\d{4}|[a-z]{3,9} \d{1,2},? \d{4}|\d{4}年\d\d?月\d\d?)日?"
    r"(?:[TD ,_:@/-]*(?P<hour>\d{1,2}):?(?P<minute>[0-5]\d)"
    r"(?::?(?P<second>[0-5]\d)(?:[.,: ]?(?P<fraction>\d{1,9}))?)?"
    r"[ \x{202f}]*(?P<half>[ap]\.?m\.?)? *(?P<zone>(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?"
    rf"|[a-z]+/[\w/+-]+|ET|CT|{'|'.join([*zones.HOURS, *zones.AMBIGUOUS])})?)?"
    r"(?:\[[\w/+-]+\])?$"  # Java repeats the zone after the offset
)
# As in 09.30.00, 09-30 or 09h30, after a date.
_OTHER_CLOCK = r"^(.{8,}?)[ T_-](\d\d?)[.h时-](\d\d)(?:[.m分-](\d\d))?[分秒s]?$"
_YEARS = range(1800, 2200)
_NOT_A_DATE = "is not a date. Write it as YYYY-MM-DD, and any time as HH:MM:SS."


class AmbiguousDatesError(InputError):
    """Every date could be day first or month first."""


class Stamps(NamedTuple):
    """Nanoseconds since 1970: in UTC if they have a `zone`, and else as the clock showed them."""

    times: Ints
    zone: str | None = None
    dayfirst: bool | None = None  # the order that the dates turned out to have


def _ints(column: pa.ChunkedArray) -> Ints:
    return np.asarray(column.cast(pa.int64()).to_numpy(), np.int64)


def parse_stamps(
    column: pa.ChunkedArray, dayfirst: bool | None, refuse: Refusal, *, as_written: bool = False
) -> Stamps:
    """With `as_written`, any offset is ignored."""
    if column.null_count:
        raise refuse(np.asarray(column.is_null()), _NOT_A_DATE)
    if pa.types.is_timestamp(column.type):
        if as_written and column.type.tz:
            column = pc.local_timestamp(column)
        return Stamps(_ints(column.cast(pa.timestamp("ns", column.type.tz))), column.type.tz)
    if pa.types.is_floating(column.type):
        column = pa.chunked_array([np.char.mod("%.10f", column.to_numpy())], pa.string())
        column = pc.replace_substring_regex(column, r"\.0+$", "")
    text = column.cast(pa.string())
    first = text[0].as_py().strip()
    if re.match(r"\d{4}-", first):  # the common case, which Arrow reads fastest
        zone = re.search(r":\d\d.*?(Z|[+-][\d:]+)$", first)
        try:
            if not (zone and as_written):
                times = _ints(text.cast(pa.timestamp("ns", "UTC" if zone else None)))
                return Stamps(times, zone and zones.offset_name(zones.offset_minutes(zone[1])))
        except pa.ArrowInvalid:
            pass
    text = pc.utf8_trim_whitespace(text)
    if re.fullmatch(r"(?!(19|20)\d{6}(\d{4}|\d{6}|\d{9})?$)\d+(\.\d+)?", first):  # not 20240308
        return _from_numbers(text, refuse)
    return _from_text(text, dayfirst, refuse, as_written)


def _from_numbers(text: pa.ChunkedArray, refuse: Refusal) -> Stamps:
    """An epoch, whose unit shows in its size; or a spreadsheet's count of days."""
    if not (fit := matches(text, r"^(\d{5}|\d{9,18}|[1-4]\d{18})(\.\d+)?$")).all():
        raise refuse(~fit, _NOT_A_DATE)
    numbers: Floats = text.cast(pa.float64()).to_numpy()
    if numbers.max() < 1e5:
        return Stamps(np.round((numbers - 25_569) * 86_400_000).astype(np.int64) * 10**6)
    unit = 1000 ** (3 - np.searchsorted([1e11, 1e14, 1e17], numbers))
    if (faulty := (numbers * unit > 5e18) | (numbers < 1e8)).any():
        raise refuse(faulty, _NOT_A_DATE)
    whole = _ints(pc.replace_substring_regex(text, r"\..*", ""))
    fraction = np.round((numbers - np.floor(numbers)) * unit, -3).astype(np.int64)
    return Stamps(whole * unit + fraction, "UTC")


def _from_text(
    text: pa.ChunkedArray, dayfirst: bool | None, refuse: Refusal, as_written: bool
) -> Stamps:
    parts = pc.extract_regex(text, _PARTS)
    if parts.null_count:
        text = pc.replace_substring_regex(text, _OTHER_CLOCK, r"\1 \2:\3:\4")
        parts = pc.extract_regex(pc.utf8_rtrim(text, ":"), _PARTS)
    if parts.null_count:
        raise refuse(np.asarray(parts.is_null()), _NOT_A_DATE)

    def field(name: str) -> tuple[Ints, list[str]]:
        coded = pc.struct_field(parts, name).combine_chunks().dictionary_encode()
        return coded.indices.to_numpy(), coded.dictionary.to_pylist()

    def counted(name: str) -> Ints:
        digits = pc.utf8_lpad(pc.struct_field(parts, name), 1, "0")
        return _ints(pc.utf8_rpad(digits, 9, "0") if name == "fraction" else digits)

    codes, dates = field("date")
    days, order = _days(dates, dayfirst)
    if days is None:
        cause = "and every other date could be day first or month first."
        error = refuse(codes == 0, f"{cause} Pass --dayfirst or --monthfirst.")
        raise AmbiguousDatesError(str(error))
    hours, (half, halves) = counted("hour"), field("half")
    shift = np.array([{"a": 0, "p": 12}.get(each[:1].lower(), -1) for each in halves])[half]
    if (faulty := np.isnan(days)[codes] | (hours > np.where(shift < 0, 24, 12))).any():
        raise refuse(faulty, _NOT_A_DATE)
    hours = np.where(shift < 0, hours, hours % 12 + shift)
    times = days.astype(np.int64)[codes] * DAY + counted("fraction")
    times += ((hours * 60 + counted("minute")) * 60 + counted("second")) * SECOND
    codes, names = field("zone")
    if as_written or names == [""] or (len(names) == 1 and names[0].upper() in zones.AMBIGUOUS):
        return Stamps(times, None, order)
    return _in_named_zones(times, codes, names, refuse)._replace(dayfirst=order)


def _in_named_zones(times: Ints, codes: Ints, names: list[str], refuse: Refusal) -> Stamps:
    """Each row has the offset or the zone that its code points to."""
    if "" in names:
        raise refuse(codes == names.index(""), "has no offset, unlike other stamps. Give it one.")
    if "CDT" in names:
        names = ["-06" if name == "CST" else name for name in names]
    is_fixed = [
        name.upper() in zones.HOURS or not re.search("/|^[A-Za-z]+$", name) for name in names
    ]
    minutes = np.array([zones.offset_minutes(name) for name in names]) * is_fixed
    times -= minutes[codes] * 60 * SECOND
    for code in np.flatnonzero(np.logical_not(is_fixed)):
        own = codes == code
        if not (zone := zones.place(names[code])):
            raise refuse(own, "names a zone that is unknown or ambiguous. Write its offset.")
        times[own] = zones.localized(np.where(own, times, 0), zone, refuse)[own]
    return Stamps(times, zones.offset_name(minutes[0]) if is_fixed[0] else zones.place(names[0]))


def _days(dates: list[str], dayfirst: bool | None) -> tuple[Floats | None, bool | None]:
    """Days since 1970, NaN where there is no such date, and the order. None if it is in doubt."""
    readings = {
        order: np.array([_day(each, order) for each in dates])
        for order in ((True, False) if dayfirst is None else (dayfirst,))
    }
    if dayfirst is not None:
        return readings[dayfirst], None
    if np.array_equal(readings[True], readings[False], equal_nan=True):
        return readings[True], None
    faults = {order: np.isnan(days).sum() for order, days in readings.items()}
    if not any(faults.values()):
        return None, None
    order = bool(faults[True] <= faults[False])
    return readings[order], order


def _day(text: str, dayfirst: bool) -> float:
    try:
        if re.search("[A-Za-z]", text):
            day = pd.to_datetime(text, format="mixed", dayfirst=True).date()
        elif len(parts := re.split(r"\D", text)) == 1:
            day = date.fromisoformat(text)
        elif len(parts[0]) == 4:
            day = date(*map(int, parts))
        else:
            first, second, year = map(int, parts)
            year += (2000 if year < 69 else 1900) * (len(parts[2]) == 2)
            day = date(year, second, first) if dayfirst else date(year, first, second)
    except ValueError:
        return np.nan
    return (day - date(1970, 1, 1)).days if day.year in _YEARS else np.nan


def with_clock(dates: pa.ChunkedArray, clocks: pa.ChunkedArray) -> pa.ChunkedArray:
    """One column of text from two. A clock of digits alone is HHMMSS, or HHMM if all fit that."""
    days, times = (pc.utf8_trim_whitespace(each.cast(pa.string())) for each in (dates, clocks))
    if str(times[0].as_py()).isdecimal():
        times = pc.utf8_lpad(times, 4 if pc.max(pc.utf8_length(times)).as_py() <= 4 else 6, "0")
    if ":" in str(days[0].as_py()):
        days = pc.replace_substring_regex(days, r"[ T]00:00(:00)?(\.0+)?$", "")
    return pc.binary_join_element_wise(days, times, " ")
