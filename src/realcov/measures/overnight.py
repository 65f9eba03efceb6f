"""The night: from an asset's last price of one day to its first price of the next."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from realcov._types import Bools
from realcov.core.daily import Measures
from realcov.core.intraday import IntradayReturns
from realcov.core.names import bare_name
from realcov.io.daily.choices import some
from realcov.io.daily.coverage import coverage
from realcov.io.daily.record import Record, on_days
from realcov.io.daily.recorded_facts import named_gaps, split_warning
from realcov.measures.asset_days import AssetDays
from realcov.measures.estimators.rc import realized_covariance
from realcov.measures.realized import is_covariance
from realcov.measures.registry import ESTIMATORS
from realcov.measures.splits import WIDE, check_ratios, guess_splits, listed_ratios, usual_before

LONGEST_BREAK = pd.Timedelta(days=14)  # beyond any market's holidays: a hole in the data
_PARTS_OF_RC = ("positive", "negative", "mixed")
_VARIANCES = ("medrv", "minrv")
DOUBTFUL = "gaps taken as returns, though they may be splits"


class Nights(NamedTuple):
    """`rows` is indexed by date and asset.

    It has the log return of the ``night``, which is 0 if it was left out, and that from
    ``close_to_close``; the log ``gap`` in the prices; and what that was taken for: a ``split``,
    a ``roll``, a ``doubtful`` return, or one ``after_halt``. The ``ratio`` is the user's, and 1
    for a wide gap that is no split.
    """

    rows: pd.DataFrame
    unknown_assets: list[str]  # of the user's splits


def previous_closes(closes: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each asset's last close before each day, and its date. Missing after a hole in the data."""
    today = pd.DataFrame(dict.fromkeys(closes.columns, closes.index), closes.index)
    dates = today.where(closes.notna()).ffill().shift()
    is_recent = today - dates <= LONGEST_BREAK
    return closes.ffill().shift().where(is_recent), dates.where(is_recent)


def nights_of(days: AssetDays, stored: Record | None, splits: pd.DataFrame | None) -> Nights:
    """The night before each of the `days`. A gap after a halt is a return.

    The other days of a file's `stored` record give their closes. `splits` are all that there are;
    without them they are guessed, but for the gaps that the record has as settled.
    """
    known, hours = days.rows, days.hours
    if stored:
        known = pd.concat([known, stored.rows[~on_days(stored.rows, hours)]])
        hours = {**stored.hours, **hours}
    closes = known["close"].unstack()
    previous, dates = previous_closes(closes)
    is_roll = _is_roll(known) & previous.notna().to_numpy()
    gaps = np.log(known["open"].unstack() / previous).mask(is_roll, 0.0)
    after_halt = _after_halt(dates)
    if splits is None:
        ratios = _settled_before(stored, previous)
    else:
        ratios = listed_ratios(splits, closes).where(gaps.notna(), 0.0)
        check_ratios(ratios, gaps)
    near_halt = after_halt | _has_halt(coverage(known, hours)["priced"].unstack())
    guess = guess_splits(gaps, known["volatility"].unstack(), closes, near_halt)
    is_split = guess.is_split & ratios.isna()
    nights = (gaps + ratios.fillna(0.0)).mask(is_split).fillna(0.0)
    frames = {
        "night": nights,
        "close_to_close": nights + known["daytime"].unstack(),
        "gap": gaps,
        "split": is_split,
        "ratio": np.exp(ratios).where((ratios != 0) | (gaps.abs() > WIDE)),
        "doubtful": guess.is_doubtful & ratios.isna(),
        "after_halt": after_halt,
        "roll": is_roll,
    }
    index = days.rows.index
    day = gaps.index.get_indexer(index.get_level_values("date"))
    asset = gaps.columns.get_indexer(index.get_level_values("asset"))
    rows = {name: np.asarray(each)[day, asset] for name, each in frames.items()}
    unknown = [] if splits is None else sorted(set(splits["asset"]) - set(gaps.columns))
    return Nights(pd.DataFrame(rows, index), unknown)


def _settled_before(stored: Record | None, previous: pd.DataFrame) -> pd.DataFrame:
    """The log ratios that an earlier run was given, unless the prices were since adjusted."""
    if not stored or stored.rows["ratio"].isna().all():
        return previous * np.nan
    ratios = np.log(stored.rows["ratio"].unstack()).reindex_like(previous)
    then = previous_closes(stored.closes)[0].reindex_like(previous)
    return ratios.where(np.isclose(then, previous, rtol=0.01))


def _has_halt(priced: pd.DataFrame) -> Bools:
    """Whether the day, or the day before it, had under half of the asset's usual trading."""
    is_short = priced < usual_before(priced) / 2
    return np.asarray(is_short | is_short.shift(fill_value=False))


def _is_roll(rows: pd.DataFrame) -> Bools:
    """Whether a day opens with another contract than the last close had, by day and asset."""
    before = rows["contract"].unstack().ffill().shift().fillna("")
    now = rows["open_contract"].unstack().fillna("")
    return np.asarray((before != now) & (before != "") & (now != ""))


def _after_halt(previous: pd.DataFrame) -> Bools:
    """Whether the asset missed a day that others traded; or if it is alone, two weekdays."""
    today = previous.index.to_numpy("M8[D]")[:, None]
    before = previous.to_numpy("M8[ns]").astype("M8[D]")
    before = np.where(np.isnat(before), today, before)
    if len(previous.columns) == 1:
        return np.asarray(np.busday_count(before, today) > 2)
    return np.asarray(before < np.r_[today[:1], today[:-1]])


def with_nights(measures: Measures, nights: Nights) -> Measures:
    """With the night's outer product in each covariance estimate, and close-to-close returns.

    The semicovariances get its parts, so that they still add up to ``rc``. Quarticities, standard
    errors and the jump test stay those of the trading hours.
    """
    own = nights.rows.reindex(pd.MultiIndex.from_product([measures.dates, measures.assets]))
    shape = (len(measures.dates), len(measures.assets))
    returns = own["night"].to_numpy().reshape(shape)
    ones = np.ones(len(measures.dates), int)
    night = IntradayReturns(measures.dates, measures.assets, returns[:, None], ones)
    values = dict(measures.values)
    for label, daytime in measures.values.items():
        if is_covariance(label):
            values[label] = daytime + realized_covariance(night)
        elif (word := bare_name(label)) in _PARTS_OF_RC:
            values[label] = daytime + ESTIMATORS[word](night)
        elif word in _VARIANCES:
            values[label] = daytime + returns**2
    close_to_close = own["close_to_close"].to_numpy().reshape(shape)
    return replace(measures, values=values, returns=close_to_close)


def account_of(nights: Nights) -> tuple[Mapping[str, int], Mapping[str, int]]:
    """The counts of what was done, and of what was guessed or is in doubt."""
    rows = nights.rows.sort_index()
    factors = np.exp(rows["gap"])
    events, warnings = {}, dict(split_warning(factors[rows["split"]]))
    if len(unknown := rows.index[factors.isna()]):
        first = f"first: {unknown[0][0]:%Y-%m-%d}"
        events[f"nights left out, as the day before has no close ({first})"] = len(unknown)
    if len(halted := factors[rows["after_halt"] & ~rows["split"]]):
        cause = "nights that run from the last close before days without prices"
        events[f"{cause} ({named_gaps(halted, 3)})"] = len(halted)
    if len(listed := factors[rows["ratio"].fillna(1) != 1]):
        events[f"splits taken out, as listed ({named_gaps(listed)})"] = len(listed)
    if rolls := [f"{asset} on {day:%Y-%m-%d}" for day, asset in rows.index[rows["roll"]]]:
        events[f"nights left out, as the contract rolls ({some(rolls, 3)})"] = len(rolls)
    if len(doubtful := factors[rows["doubtful"]]):
        warnings[f"{DOUBTFUL} ({named_gaps(doubtful)}; --splits settles it)"] = len(doubtful)
    if others := nights.unknown_assets:
        warnings[f"assets in --splits that the prices lack ({some(others)})"] = len(others)
    return events, warnings
