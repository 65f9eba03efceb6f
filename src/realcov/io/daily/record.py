"""How a measures file was made, in two last columns that leave it a plain table.

``last_close`` has each asset's last price of the day, on the asset's own row. ``made_with`` has
``key=value`` words: on a day's first row the format, the settings and the hours that its prices
covered, and on an asset's own row what its prices showed, such as the length of its bars. Every day
has its own record, so a file that was sorted or cut to a period keeps it. Format 1 has neither
column, and a day of format 2 does not say how much of it each asset covered.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple
from urllib.parse import quote, unquote

import numpy as np
import pandas as pd

from realcov.core.daily import Measures
from realcov.errors import InputError
from realcov.io.tables import Table

FORMAT = 3
CLOSE, MADE_WITH = "last_close", "made_with"
TRAITS = ("bars", "venue", "quote_venue")
MINUTE = pd.Timedelta(minutes=1)
_MINUTES = ("late", "early", "idle")  # not written where they are 0
_NUMBERS = (*_MINUTES, "volatility", "split", "ratio")
ROWS = ("close", "contract", *_NUMBERS)
_KNOWN_FORMATS = {"2", "3"}
_STAMP = "%Y-%m-%dT%H:%M:%S"

Words = Mapping[str, str]


class Hours(NamedTuple):
    """The first and the last stamp of a day's prices, in UTC if they have a zone."""

    first: pd.Timestamp
    last: pd.Timestamp

    def __str__(self) -> str:
        return f"{self.first:{_STAMP}}/{self.last:{_STAMP}}"


@dataclass(frozen=True)
class Record:
    """`hours` are those of the measured days, less any of format 1.

    `rows` is indexed by date and asset. It has the ``close``, and its ``contract`` if the prices
    name one; the whole minutes by which the asset began ``late``, ended ``early``, and was ``idle``
    in between; and for the nights, the day's ``volatility``, the factor of a gap that was taken for
    a ``split``, and the ``ratio`` by which the user settled one. `lengths` are the minutes of the
    sessions, where a calendar gives them.

    `left_out` has the days with prices that gave no measures, and `since` is the first day of all
    the prices. `traits` are by asset. Settings and traits that are off are not listed.
    """

    since: pd.Timestamp
    rows: pd.DataFrame
    settings: Words = field(default_factory=dict)
    hours: Mapping[pd.Timestamp, Hours] = field(default_factory=dict)
    left_out: Mapping[pd.Timestamp, Hours] = field(default_factory=dict)
    traits: Mapping[str, Words] = field(default_factory=dict)
    lengths: Mapping[pd.Timestamp, float] = field(default_factory=dict)

    @property
    def closes(self) -> pd.DataFrame:
        """Days by assets."""
        return self.rows["close"].unstack()

    def with_days(self, new: "Record", days: pd.DatetimeIndex) -> "Record":
        """With the record of these `days` from `new`."""
        hours = {**self.hours, **{day: new.hours[day] for day in days}}
        left_out = {day: each for day, each in self.left_out.items() if day not in days}
        for day, each in new.left_out.items():
            if day in days or day not in hours:
                had = left_out.get(day, each)
                left_out[day] = Hours(min(had.first, each.first), max(had.last, each.last))
        rows = pd.concat([self.rows[~on_days(self.rows, days)], new.rows[on_days(new.rows, days)]])
        since = min(self.since, new.since)
        traits = {**self.traits, **new.traits}
        lengths = {**self.lengths, **new.lengths}
        return Record(since, rows, new.settings, hours, left_out, traits, lengths)


def on_days(rows: pd.DataFrame, days: Iterable[pd.Timestamp]) -> np.ndarray:
    return rows.index.get_level_values("date").isin(list(days))


def recorded_frame(measures: Measures, record: Record) -> pd.DataFrame:
    """The table of a measures file."""
    frame = measures.to_frame()
    own = np.flatnonzero(frame["asset_a"] == frame["asset_b"])
    dates, assets = frame["date"].iloc[own], frame["asset_a"].iloc[own].astype(str)
    rows = record.rows.reindex(pd.MultiIndex.from_arrays([dates, assets]))
    closes = np.full(len(frame), np.nan)
    closes[own] = rows["close"]

    traits = {name: _text(record.traits.get(name, {})) for name in measures.assets}
    words = assets.map(traits).to_numpy(object, copy=True)
    contracts = rows["contract"].fillna("").to_numpy(object)
    words[contracts != ""] += np.array(
        [f" {_text({'contract': x})}" for x in contracts if x], object
    )
    for fact in _NUMBERS:
        values = rows[fact].to_numpy(float)
        is_said = values > 0 if fact in _MINUTES else np.isfinite(values)
        words[is_said] += np.array([f" {fact}={x:.12g}" for x in values[is_said]], object)
    day, of_days = measures.dates.get_indexer(dates), _texts_of_days(measures.dates, record)
    words[(of_days == "")[day]] = ""
    first = np.flatnonzero(np.diff(day, prepend=-1))
    words[first] = [f"{a} {b.strip()}" for a, b in zip(of_days, words[first], strict=True)]
    made_with = np.full(len(frame), None, object)
    made_with[own] = [each.strip() or None for each in words]
    return frame.assign(**{CLOSE: closes, MADE_WITH: pd.array(made_with, "str")})


def _texts_of_days(dates: pd.DatetimeIndex, record: Record) -> np.ndarray:
    """Days that were left out are noted with the day before: the first and the last of a run."""
    recorded, runs = pd.DatetimeIndex(sorted(record.hours)), defaultdict(list)
    for day, hours in sorted(record.left_out.items()):
        host = recorded[max(int(recorded.searchsorted(day, "right")) - 1, 0)]
        runs[host].append(f"{day:%Y-%m-%d}/{hours}")
    with_coverage = set(record.rows["idle"].dropna().index.unique("date"))

    def text(day: pd.Timestamp) -> str:
        words = {
            "format": str(FORMAT if day in with_coverage else 2),
            **record.settings,
            "since": f"{record.since:%Y-%m-%d}",
            "prices": str(record.hours[day]),
            "minutes": f"{record.lengths[day]:g}" if day in record.lengths else "",
            "left_out": ",".join(dict.fromkeys(runs[day][:1] + runs[day][-1:])),
        }
        return _text(words)

    return np.array([text(day) if day in record.hours else "" for day in dates], object)


def _text(words: Words) -> str:
    return " ".join(f"{key}={quote(value, '/:,+')}" for key, value in words.items() if value)


def _words(text: str) -> dict[str, str]:
    return {key: unquote(value) for key, _, value in (x.partition("=") for x in text.split())}


def without_record(table: Table) -> Table:
    """The measures alone. A later format may mean other things by its columns, and is refused."""
    if MADE_WITH not in table.names:
        return table
    texts = table.labels(table.names.index(MADE_WITH)).categories
    versions = texts.str.extract(r"(?:^| )format=(\S*)", expand=False).dropna()
    if later := sorted(set(versions) - _KNOWN_FORMATS):
        raise InputError(
            f"it is a measures file of format {later[-1]}, and this realcov reads up to format "
            f"{FORMAT}. Upgrade realcov."
        )
    return table.select([i for i, name in enumerate(table.names) if name not in (CLOSE, MADE_WITH)])


def read_record(table: Table, *, one_run: bool = True) -> Record:
    """Of a measures file. With `one_run`, all its days must have the same settings."""
    days = table.days(table.position("date"))
    if not {CLOSE, MADE_WITH} <= set(table.names):
        nothing = pd.MultiIndex.from_arrays([days[:0], []], names=["date", "asset"])
        return Record(days.min(), pd.DataFrame(np.nan, nothing, list(ROWS)))
    assets, texts = (table.labels(table.position(name)) for name in ("asset_a", MADE_WITH))
    words = [_words(text) for text in texts.categories]
    since, settings, hours, left_out, lengths, with_coverage = days.min(), None, {}, {}, {}, []
    starts_a_day = np.array(["format" in each for each in words])[texts.codes]
    for row, day in zip(np.flatnonzero(starts_a_day).tolist(), days[starts_a_day], strict=True):
        own = {k: v for k, v in words[texts.codes[row]].items() if k not in (*TRAITS, *ROWS)}
        if own.pop("format") != "2":
            with_coverage.append(day)
        try:
            since = min(since, pd.Timestamp(own.pop("since")))
            hours[day] = Hours(*map(pd.Timestamp, own.pop("prices").split("/")))
            if "minutes" in own:
                lengths[day] = float(own.pop("minutes"))
            for each in filter(None, own.pop("left_out", "").split(",")):
                unused, first, last = map(pd.Timestamp, each.split("/"))
                left_out[unused] = Hours(first, last)
        except (KeyError, TypeError, ValueError):
            raise InputError(
                f"{table.place(row)}: {MADE_WITH} is damaged. Measure all the prices again."
            ) from None
        if one_run and settings not in (None, own):
            raise InputError(
                f"{table.place(row)}: this day was measured with other settings than the one "
                "before. Measure all the prices again."
            )
        settings = own

    closes = table.numbers(table.position(CLOSE))
    held = closes > 0
    names, codes = np.asarray(assets[held]), texts.codes[held]
    facts = pd.DataFrame(words, columns=list(_NUMBERS)).apply(pd.to_numeric, errors="coerce")
    index = pd.MultiIndex.from_arrays([days[held], names], names=["date", "asset"])
    facts = facts.astype(float).assign(contract=[each.get("contract", "") for each in words])
    rows = facts.iloc[codes].set_axis(index).assign(close=closes[held])
    is_known = on_days(rows, with_coverage)
    for name in _MINUTES:
        rows[name] = rows[name].mask(is_known & rows[name].isna(), 0.0)
    latest = dict(zip(names.tolist(), codes.tolist(), strict=True))
    traits = {
        asset: {key: words[code][key] for key in TRAITS if key in words[code]}
        for asset, code in latest.items()
    }
    return Record(since, rows, settings or {}, hours, left_out, traits, lengths)
