"""How much of each day each asset's prices covered, by a record of the prices."""

from collections.abc import Mapping

import pandas as pd

from realcov.io.daily.choices import some
from realcov.io.daily.record import MINUTE, Hours, Record

PART_DAYS = "days whose prices cover only a part of the session"
_NEIGHBOURS = 41  # days, which follow a change of the market's hours
_ENOUGH_DAYS = 3  # to tell the usual day, where a calendar could
_ROUND_THE_CLOCK = 20 * 60  # minutes. Of such a session, many files have the busy hours only.
_SHORT_HOURS = 0.75  # of the calendar's
_NEARLY_WHOLE = 0.9
_FEW_HOLES = 0.75  # a hole loses no return, so it must be wider to count
# A thin asset's days vary, and its shortest lie this much further from the usual than its longest.
_SPREADS = 6

PartDays = Mapping[tuple[pd.Timestamp, str], float]


def coverage(rows: pd.DataFrame, hours: Mapping[pd.Timestamp, Hours]) -> pd.DataFrame:
    """For each of a record's `rows`, in minutes: the ``first`` and ``last`` price from midnight
    of its date, the ``span`` between them, and the part of that which is ``priced``.
    """
    days = pd.DataFrame(list(hours.values()), pd.DatetimeIndex(list(hours)), Hours._fields)
    minutes = days.astype("M8[ns]").sub(days.index, axis=0) / MINUTE
    own = minutes.reindex(rows.index.get_level_values("date")).set_axis(rows.index)
    own["first"] += rows["late"].fillna(0)
    own["last"] -= rows["early"].fillna(0)
    own["span"] = (own["last"] - own["first"]).clip(lower=0)
    own["priced"] = (own["span"] - rows["idle"]).clip(lower=0)
    return own


def part_days(record: Record) -> PartDays:
    """The days that are short against the calendar or the asset's other days, with their share.

    A half day is whole by its calendar, and so is the day of an asset that keeps shorter
    hours than the others.
    """
    if not record.hours:
        return {}
    covered = coverage(record.rows, record.hours)
    spans, priced = covered["span"].unstack(), covered["priced"].unstack()
    if record.lengths:
        lengths = pd.Series(record.lengths).reindex(spans.index).bfill().ffill()
        spans = spans.div(lengths, axis=0)
        priced = priced.div(lengths, axis=0)
    usual, longest = _usual_and_longest(spans)
    if record.lengths:
        all_are_short = spans.median().max() < _SHORT_HOURS and lengths.median() < _ROUND_THE_CLOCK
        by_calendar = (spans.count() < _ENOUGH_DAYS) | all_are_short
        usual.loc[:, by_calendar] = longest.loc[:, by_calendar] = 1.0
    is_short = (spans < _limit(usual, longest, _NEARLY_WHOLE)) | (spans < longest / 2)
    shares = (spans / longest).where(is_short)

    usual, longest = _usual_and_longest(priced)
    has_hole = priced < _limit(usual, longest, _FEW_HOLES)
    shares = shares.fillna((priced / longest).where(has_hole))
    return dict(shares.stack().dropna().items())


def _usual_and_longest(values: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    around = values.rolling(_NEIGHBOURS, min_periods=1, center=True)
    return around.median(), around.quantile(0.9, interpolation="higher")


def _limit(usual: pd.DataFrame, longest: pd.DataFrame, share: float) -> pd.DataFrame:
    return share * usual - _SPREADS * (longest - usual)


def named_part_days(parts: PartDays, most: int = 5) -> str:
    """The latest first, as those drive a forecast."""
    days: dict[pd.Timestamp, list[str]] = {}
    for (day, asset), share in parts.items():
        days.setdefault(day, []).append(f"{asset} {share:.0%}")
    cases = [f"{day:%Y-%m-%d} ({some(days[day], 3)})" for day in sorted(days, reverse=True)]
    return some(cases, most)
