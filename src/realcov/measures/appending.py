"""Adding days to earlier measures, so that the result is that of one run on all the prices.

A day depends on others through its night, through the intraday pattern of some estimators, and
through what is found from all days together: bars and venues. A day that cannot be measured as in
a whole run replaces nothing, and is refused if it is new.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from realcov._types import Bools, Floats
from realcov.core.daily import Measures
from realcov.errors import InputError
from realcov.io.daily.choices import some
from realcov.io.daily.record import MINUTE, Record, Words, on_days
from realcov.io.measures_file import Recorded
from realcov.measures.asset_days import AssetDays
from realcov.measures.better_copy import covers
from realcov.measures.cleaning import CleanPrices
from realcov.measures.overnight import LONGEST_BREAK, previous_closes
from realcov.measures.registry import get_estimator
from realcov.measures.round_the_clock import after_stored_closes

_ADJUSTED = np.log(1.2)  # a close that moved by more was adjusted for a split, not corrected
_ANEW = "or measure all the prices again without --append"
_STALE = "its days from {:%Y-%m-%d} would be out of date, as {}. Give their prices too."
_LAST_RETURN = (
    "stored days without their last return, which ends at the first of these prices ({}); give "
    "those days' prices too"
)
_TRAITS = {
    "bars": ("its bars are", "Pass the file's --stamps and bars of its length"),
    "venue": ("its venue is", "Pass the file's --venue, or give more days"),
    "quote_venue": ("the venue of its quotes is", "Pass the file's --venue, or give more days"),
}


class Appended(NamedTuple):
    whole: Recorded
    written: pd.DatetimeIndex  # the days that were added or replaced
    events: Mapping[str, int]


def check_settings(earlier: Recorded, estimators: Sequence[str], settings: Words) -> None:
    """A file may become ragged, if no day was left out of it."""
    measures, record = earlier.measures, earlier.record
    if sorted(map(_meaning, measures.values)) != sorted(map(_meaning, estimators)):
        raise InputError(
            f"it holds {', '.join(measures.values)}, not {', '.join(estimators)}. Give each of "
            f"its columns with --estimator, {_ANEW}."
        )
    theirs = dict(record.settings)
    if not theirs:
        if "overnight" in settings:
            raise InputError(
                f"it has no record of nights, nor any closes. Leave out --overnight, {_ANEW}."
            )
        theirs = {key: value for key, value in settings.items() if key != "ragged"}
    if not measures.present.all():
        theirs["ragged"] = "true"
    if "ragged" in settings and "ragged" not in theirs:
        if record.left_out:
            raise InputError(
                f"it was made without --ragged, and so lacks {min(record.left_out):%Y-%m-%d}. "
                "Measure all the prices again with --ragged, and without --append."
            )
        theirs["ragged"] = "true"
    if keys := [key for key in {**theirs, **settings} if theirs.get(key) != settings.get(key)]:
        old, new = (" and ".join(_flag(key, each) for key in keys) for each in (theirs, settings))
        raise InputError(f"it was made {old}, and this run is {new}. Pass the same, {_ANEW}.")


def _meaning(label: str) -> str:
    try:
        estimator = get_estimator(label)
    except InputError:  # one of ours, with options of the user's own
        return label
    return f"{estimator.word}{sorted(estimator.settings.items())}"


def _flag(key: str, settings: Words) -> str:
    if key not in settings:
        return f"without --{key}"
    return f"with --{key} {settings[key]}".removesuffix(" true")


def check_assets(earlier: Recorded, traits: Mapping[str, Words], ragged: bool) -> None:
    """`traits` has every asset of the new prices."""
    assets = earlier.measures.assets
    lacking = [name for name in assets if name not in traits]
    added = [name for name in traits if name not in assets]
    if len(lacking) == len(assets):
        raise InputError(
            f"it has {some(assets)}, and the prices have {some(added)}. Give the same assets the "
            "same names, or write to another file."
        )
    if (lacking or added) and not ragged:
        causes = {"lack": lacking, "add": added}
        how = " and ".join(f"{verb} {some(names)}" for verb, names in causes.items() if names)
        raise InputError(
            f"the prices {how}. Give the file's assets, or let them come and go with --ragged."
        )
    for asset, theirs in earlier.record.traits.items():
        for key, (what, cure) in _TRAITS.items():
            old, new = (each.get(key, "none") for each in (theirs, traits.get(asset, theirs)))
            if old != new:
                raise InputError(
                    f"for {asset}, {what} {old} in the file and {new} in these prices. {cure}, "
                    f"{_ANEW}."
                )


def continued(prices: CleanPrices, record: Record) -> CleanPrices:
    """In a market that never closes, a day starts from the file's close of the day before."""
    if not (record.hours and prices.sessions.touch.any()):
        return prices
    rows = record.rows[on_days(record.rows, prices.sessions.dates)]
    last = pd.Series({day: each.last for day, each in record.hours.items()}, dtype="M8[ns]")
    ends = last.reindex(rows.index.get_level_values("date")).set_axis(rows.index)
    ends -= rows["early"].fillna(0) * MINUTE
    rows = rows.assign(time=ends).dropna(subset="time")
    ticks, cut = dict(prices.ticks), []
    for asset, own in rows.groupby(level="asset"):
        chain = prices.raw.contracts.get(asset)
        if chain:  # only the last contract has its real prices
            own = own[own["contract"] == chain[-1].name]
        if asset in ticks:
            closes = own.droplevel("asset")
            ticks[asset], days = after_stored_closes(
                ticks[asset], closes, prices.sessions, prices.raw
            )
            cut += [f"{asset} on {day:%Y-%m-%d}" for day in days]
    warnings = dict(prices.raw.warnings)
    if cut:
        warnings[_LAST_RETURN.format(some(cut, 3))] = len(cut)
    return replace(prices, ticks=ticks, raw=replace(prices.raw, warnings=warnings))


def appended(earlier: Recorded, new: Recorded, days: AssetDays) -> Appended:
    """`new` was measured from the prices of `days` and the earlier closes.

    It has passed the checks above, and has no poorer copy of a day in the file.
    """
    labels = {_meaning(label): label for label in earlier.measures.values}
    values = {labels[_meaning(label)]: each for label, each in new.measures.values.items()}
    new = new._replace(measures=replace(new.measures, values=values))
    old_days, unfit = earlier.measures.dates, _unfit_days(earlier, new, days)
    for day, (cause, cure) in sorted(unfit.items()):
        if day not in old_days:
            raise InputError(f"{day:%Y-%m-%d} would be measured {cause}. {cure}.")
    written = new.measures.dates.difference(pd.DatetimeIndex(list(unfit)))
    again = written.intersection(old_days)
    whole = Recorded(
        _joined(earlier.measures, new.measures, written),
        earlier.record.with_days(new.record, written),
        earlier.user_columns,
    )
    _check_nothing_lost(earlier.measures, whole.measures, again)
    changed = again[_differ(earlier.measures, whole.measures, again)]
    _check_patterns(earlier, new, changed.union(written.difference(again)))
    if "overnight" in new.record.settings:
        _check_later_nights(earlier, days, written)
    kept = Counter(cause for cause, _ in unfit.values())
    events = {
        "days added": len(written) - len(again),
        f"days replaced, of which {len(changed)} changed": len(again),
        **{f"days kept as they were, and not measured {cause}": n for cause, n in kept.items()},
        "days kept as they were, as these prices give them no measures": len(
            old_days.intersection(list(new.record.left_out)).difference(new.measures.dates)
        ),
    }
    return Appended(whole, written, {event: count for event, count in events.items() if count})


def _reach(measures: Measures) -> tuple[int, str]:
    """The most earlier days that an estimator needs, and its name."""
    return max((get_estimator(label).earlier_days, label) for label in measures.values)


def _unfit_days(
    earlier: Recorded, new: Recorded, days: AssetDays
) -> dict[pd.Timestamp, tuple[str, str]]:
    """The days that a whole run would measure otherwise, each with the cause and the cure."""
    dates, unfit = new.measures.dates, {}
    unseen = [
        day
        for day, had in earlier.record.left_out.items()
        if day not in days.hours or not covers(days.hours[day], had)
    ]
    if "overnight" in new.record.settings:
        for day, since in _lacking_nights(earlier, new, days, unseen).items():
            unfit[day] = "without the night", f"Give the prices from {since} on"
    if new.record.since > earlier.record.since:
        needed, label = _reach(new.measures)
        cure = (
            f"Give the prices of the {needed} days before it too, or measure all the prices again "
            "with pattern_days=1 in that name"
        )
        for day in dates[:needed]:
            unfit[day] = f"without the {needed} earlier days that {label} needs", cure
    for day in dates[dates.isin(unseen)]:
        unfit[day] = "from a part of the prices", "Add the files that had the rest of that day"
    return unfit


def _lacking_nights(
    earlier: Recorded, new: Recorded, days: AssetDays, unseen: list[pd.Timestamp]
) -> dict[pd.Timestamp, str]:
    """The days whose nights need closes that the file lacks, with the day that has those.

    The file has no closes of the days that were left out of it, which are `unseen` if the new
    prices lack them too.
    """
    stored, given = earlier.record.closes, days.rows["close"].unstack()
    known = pd.concat([stored.drop(given.index, errors="ignore"), given]).sort_index()
    before = previous_closes(known)[1].loc[new.measures.dates]
    lacking = {}
    for day in new.measures.dates:
        own = before.loc[day, given.loc[day].dropna().index]
        since = own.fillna(day - LONGEST_BREAK).min()
        is_first = day == known.index[0] and day > earlier.record.since  # the file was cut
        if between := [each for each in unseen if since <= each < day]:
            lacking[day] = f"{min(between):%Y-%m-%d}"
        elif is_first or (since not in given.index and _is_adjusted(stored, given, day)):
            lacking[day] = "the day before it"
    return lacking


def _is_adjusted(stored: pd.DataFrame, given: pd.DataFrame, day: pd.Timestamp) -> bool:
    """Whether the file has this day, and others before it, at the prices before a split."""
    if day not in stored.index[1:]:
        return False
    return bool((np.log(given.loc[day] / stored.loc[day]).abs() > _ADJUSTED).any())


def _check_nothing_lost(earlier: Measures, whole: Measures, again: pd.DatetimeIndex) -> None:
    had = earlier.present[earlier.dates.get_indexer(again)]
    has = whole.present[whole.dates.get_indexer(again), : len(earlier.assets)]
    if (lost := had & ~has).any():
        day, asset = np.argwhere(lost)[0]
        raise InputError(
            f"it has {earlier.assets[asset]} on {again[day]:%Y-%m-%d}, and the prices of that day "
            f"lack it. Give the prices of all that day's assets, {_ANEW}."
        )


def _check_patterns(earlier: Recorded, new: Recorded, changed: pd.DatetimeIndex) -> None:
    """Where an estimator needs earlier days, none of the file's may be skipped or left stale."""
    needed, label = _reach(new.measures)
    if not needed:
        return
    why = f"{label} depends on earlier days"
    dates, others = new.measures.dates, earlier.measures.dates.difference(new.measures.dates)
    others = others[others >= new.record.since]
    if (skipped := others[others < dates[-1]]).size:
        raise InputError(
            f"it has {skipped[0]:%Y-%m-%d}, which these prices lack or have only a part of, and "
            f"{why}. Add that day."
        )
    if others.size and changed.isin(dates[-needed:]).any():
        raise InputError(_STALE.format(others[0], why))


def _check_later_nights(earlier: Recorded, days: AssetDays, written: pd.DatetimeIndex) -> None:
    """No day that stays in the file may get another close before it."""
    record = earlier.record
    staying = earlier.measures.dates.difference(written)
    # The nights in the file already run from the days that were left out of it.
    as_before = [day for day in record.left_out if day not in written]
    given = days.rows.loc[~on_days(days.rows, [*staying, *as_before]), "close"]
    whole = pd.concat([record.rows.loc[on_days(record.rows, staying), "close"], given]).unstack()
    stored = record.closes
    then = previous_closes(stored)[0].reindex(staying).to_numpy()
    now = previous_closes(whole)[0].reindex(index=staying, columns=stored.columns).to_numpy()
    is_stale = ~np.isclose(then, now, rtol=1e-12, atol=0, equal_nan=True)
    is_stale &= stored.reindex(staying).notna().to_numpy()
    if is_stale.any():
        first = staying[is_stale.any(axis=1)][0]
        raise InputError(_STALE.format(first, "a night depends on the day before"))


def _differ(earlier: Measures, whole: Measures, days: pd.DatetimeIndex) -> Bools:
    old, new = earlier.dates.get_indexer(days), whole.dates.get_indexer(days)
    differ = np.zeros(len(days), bool)
    for label, each in whole.values.items():
        before = _widened(_like(each, earlier, label)[old], earlier.assets, whole.assets)
        same = np.isclose(before, each[new], rtol=1e-9, atol=0, equal_nan=True)
        differ |= ~same.all(axis=tuple(range(1, same.ndim)))
    return differ


def _like(values: Floats, earlier: Measures, label: str) -> Floats:
    """A file shows no difference between the matrices and the variances of a lone asset."""
    return earlier.matrices(label) if values.ndim == 3 else earlier.diagonal(label)


def _widened(values: Floats, own: Sequence[str], assets: Sequence[str]) -> Floats:
    """With NaN for the `assets` that are not its `own`."""
    places = [pd.Index(assets).get_indexer(own)] * (values.ndim - 1)
    wide = np.full((len(values), *[len(assets)] * len(places)), np.nan)
    wide[np.ix_(np.arange(len(values)), *places)] = values
    return wide


def _joined(earlier: Measures, new: Measures, written: pd.DatetimeIndex) -> Measures:
    """Assets that list come last."""
    assets = tuple(dict.fromkeys([*earlier.assets, *new.assets]))
    dates, values = earlier.dates.union(written), {}
    for label, each in new.values.items():
        old = _like(each, earlier, label)
        whole = np.empty((len(dates), *[len(assets)] * (each.ndim - 1)))
        whole[dates.get_indexer(earlier.dates)] = _widened(old, earlier.assets, assets)
        taken = each[new.dates.get_indexer(written)]
        whole[dates.get_indexer(written)] = _widened(taken, new.assets, assets)
        values[label] = whole
    return Measures(dates, assets, {name: values[name] for name in earlier.values}, ragged=True)
