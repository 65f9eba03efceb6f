"""Which copy of a day is the better: the one in a measures file, or the one in new prices."""

from dataclasses import replace

import numpy as np
import pandas as pd

from realcov.errors import InputError
from realcov.io.daily.coverage import coverage, part_days
from realcov.io.daily.record import MINUTE, Hours, Record, on_days
from realcov.io.measures_file import Recorded
from realcov.measures.asset_days import AssetDays
from realcov.measures.cleaning import CleanPrices
from realcov.measures.recording import session_lengths

# A corrected day may have lost its first or its last tick, and a few others.
_SLACK = 1  # minute
_NEARLY_ALL = 0.95


def poorer_copies(
    earlier: Recorded, prices: CleanPrices, days: AssetDays, ragged: bool
) -> pd.Series:
    """By date, the first asset of which the new prices cover less than the file's did.

    A day is refused if each copy has something that the other lacks.
    """
    record = earlier.record
    again = earlier.measures.dates.intersection(list(days.hours))
    if again.empty:
        return pd.Series(index=again, dtype=str)
    rows = days.rows[on_days(days.rows, again) & (days.rows["count"] > 1)]
    old = coverage(record.rows[on_days(record.rows, again)], record.hours)
    new = coverage(rows, days.hours).reindex(old.index)
    is_poorer = _lacks(new, old) | (new["span"].isna() & (not ragged))
    is_richer = _lacks(old, new)
    is_known = old["priced"].notna()
    poorer = old.index[is_poorer & is_known]
    if both := sorted(set(poorer.unique("date")) & set(old.index[is_richer].unique("date"))):
        raise InputError(_two_parts(both[0], record, days))
    unknown = again.difference(old.index[is_known].unique("date"))
    found = [*poorer, *_poorer_than_unknown(record, prices, days, unknown)]
    return pd.Series(dict(reversed(found)), dtype=str).sort_index()


def _lacks(copy: pd.DataFrame, other: pd.DataFrame) -> pd.Series:
    starts_later = copy["first"] >= other["first"] + _SLACK
    ends_earlier = copy["last"] <= other["last"] - _SLACK
    return starts_later | ends_earlier | (copy["priced"] < _NEARLY_ALL * other["priced"] - _SLACK)


def covers(outer: Hours, inner: Hours) -> bool:
    slack = _SLACK * MINUTE
    return bool(outer.first < inner.first + slack and outer.last > inner.last - slack)


def _two_parts(day: pd.Timestamp, record: Record, days: AssetDays) -> str:
    had, has = record.hours[day], days.hours[day]
    cause = f"had prices in {had}, and now has others in {has}"
    if covers(had, has) or covers(has, had):
        cause = "has some prices that it lacked, and lacks others that it had"
    return f"{day:%Y-%m-%d} {cause}. Give those of the whole day together."


def _poorer_than_unknown(
    record: Record, prices: CleanPrices, days: AssetDays, dates: pd.DatetimeIndex
) -> list[tuple[pd.Timestamp, str]]:
    """Formats 1 and 2 do not say what each asset covered, so only a whole day replaces theirs."""
    if dates.empty:
        return []
    given = pd.DatetimeIndex(list(days.hours))
    lengths = session_lengths(prices, given)
    new = replace(record, rows=days.rows, hours=days.hours, left_out={}, lengths=lengths)
    parts = part_days(record.with_days(new, given))
    poorer = []
    for day in dates:
        had, has = record.hours.get(day), days.hours[day]
        if had and not covers(has, had):
            if not covers(had, has):
                raise InputError(_two_parts(day, record, days))
            poorer.append((day, days.rows.loc[day].index[0]))
        elif not had or covers(had, has):
            poorer += [key for key in parts if key[0] == day]
    return poorer


def without_days(
    prices: CleanPrices, days: AssetDays, dates: pd.Index
) -> tuple[CleanPrices, AssetDays]:
    is_kept = ~prices.sessions.dates.isin(dates)
    ticks = {}
    for asset, own in prices.ticks.items():
        counts = np.diff(prices.sessions.edges(own.times))
        ticks[asset] = own.take(np.repeat(is_kept, counts))
    rows = days.rows[~on_days(days.rows, dates)]
    hours = {day: each for day, each in days.hours.items() if day not in dates}
    return replace(prices, ticks=ticks, sessions=prices.sessions.take(is_kept)), AssetDays(
        rows, hours
    )
