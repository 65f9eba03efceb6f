"""Matching inputs by their dates and names. What has neither is taken by position."""

import warnings
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from realcov.core.dates import as_days
from realcov.errors import InputError, ResultWarning

_SHOWN = 3  # labels in a message


def matched_rows(
    inputs: Mapping[str, Any], *, oldest_first: bool = True, stacklevel: int = 3
) -> list[Any]:
    """The inputs on the rows that they share. Each key is what a message calls its input.

    Dates and names are matched, and a warning names those that are left out. An input without
    them goes row by row with the first that has them, as that was given.
    """
    labels = _row_labels(inputs)
    if not labels:
        _warn_of_row_numbers(inputs, stacklevel + 1)
        return list(inputs.values())
    leader, first = next(iter(labels.items()))
    by_time = oldest_first and isinstance(first, pd.DatetimeIndex)
    if not by_time and all(each.equals(first) for each in labels.values()):
        return list(inputs.values())
    shared = _shared(labels, stacklevel + 1)
    if by_time:
        shared = shared.sort_values()
    matched = []
    for name, given in inputs.items():
        if name in labels:
            given = given.iloc[labels[name].get_indexer(shared)]
        elif given is not None:
            if np.shape(given)[:1] != first.shape:
                raise InputError(
                    f"{name} has no dates or names, so it needs a row for each of the "
                    f"{len(first)} of {leader}. Label both, or give them of equal length."
                )
            rows = first.get_indexer(shared)
            given = given.iloc[rows] if _is_pandas(given) else np.asarray(given)[rows]
        matched.append(given)
    return matched


def _warn_of_row_numbers(inputs: Mapping[str, Any], stacklevel: int) -> None:
    """The same numbers in another order may be labels, or be left over from sorting."""
    numbered = [(name, given.index) for name, given in inputs.items() if _is_pandas(given)]
    for (name, one), (other_name, other) in pairwise(numbered):
        if not one.equals(other) and one.sort_values().equals(other.sort_values()):
            warnings.warn(
                f"The row numbers of {name} and {other_name} are in different orders, and the rows "
                "are paired as they stand. Index both by date, or sort them alike.",
                ResultWarning,
                stacklevel=stacklevel,
            )


def _is_pandas(given: object) -> bool:
    return isinstance(given, pd.Series | pd.DataFrame)


def _row_labels(inputs: Mapping[str, Any]) -> dict[str, pd.Index]:
    """Of the inputs that have some. Row numbers are none: they may be those of any table."""
    labels = {}
    for name, given in inputs.items():
        if not _is_pandas(given):
            continue
        dates = dates_in(given.index)
        if dates is not None:
            labels[name] = dates
        elif not _holds_numbers(given.index):
            labels[name] = given.index
    return labels


def _holds_numbers(axis: pd.Index) -> bool:
    return bool(pd.api.types.is_numeric_dtype(axis))


def _counts_from_zero(axis: pd.Index) -> bool:
    return _holds_numbers(axis) and axis.equals(pd.RangeIndex(len(axis)))


def dates_in(index: pd.Index) -> pd.DatetimeIndex | None:
    """The days that an index stands for, however written; its stamps if a day has several."""
    if isinstance(index, pd.MultiIndex):
        levels = [dates_in(index.get_level_values(i)) for i in range(index.nlevels)]
        return next((each for each in levels[::-1] if each is not None and each.is_unique), None)
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    elif index.dtype.kind in "iu" and len(index) and 1900_00_00 < index.min() < 2200_00_00:
        index = index.astype(str)  # as 20240308
    try:
        days = as_days(index)
    except InputError:
        if isinstance(index, pd.DatetimeIndex):  # a row has no date
            raise
        return None
    if days.has_duplicates and index.is_unique:
        return pd.to_datetime(index, format="ISO8601", utc=True).tz_localize(None).as_unit("ns")
    return days


def _shared(labels: Mapping[str, pd.Index], stacklevel: int) -> pd.Index:
    """The labels that all have, in the order of the first."""
    shared = next(iter(labels.values()))
    for name, own in labels.items():
        if own.has_duplicates:
            repeated = listed(own[own.duplicated()].unique())
            raise InputError(f"{name} has several rows for {repeated}. Keep one, or their mean.")
        is_alike = own.nlevels == shared.nlevels and own.dtype.kind == shared.dtype.kind
        shared = shared[own.get_indexer(shared) >= 0] if is_alike else shared[:0]
    if shared.empty and any(len(own) for own in labels.values()):
        held = "; ".join(f"{name} has {listed(own)}" for name, own in labels.items())
        raise InputError(
            f"No date or name is common to all: {held}. Label them alike, or give arrays to pair "
            "them by position."
        )
    left_out = [
        f"{listed(own.delete(own.get_indexer(shared)))} of {name}"
        for name, own in labels.items()
        if len(own) > len(shared)
    ]
    if left_out:
        warnings.warn(
            f"Only the {len(shared)} rows that all have are used. Left out: {'; '.join(left_out)}.",
            ResultWarning,
            stacklevel=stacklevel,
        )
    return shared


def listed(labels: pd.Index) -> str:
    """The first few, for a message."""
    if labels.empty:
        return "none"
    if isinstance(labels, pd.DatetimeIndex):
        shown = list(labels.sort_values()[:_SHOWN].astype(str))
    else:
        shown = [repr(each) for each in labels[:_SHOWN].tolist()]
    more = f" and {len(labels) - _SHOWN} more" if len(labels) > _SHOWN else ""
    return ", ".join(shown) + more


def by_name(given: pd.Series | pd.DataFrame, names: Sequence[str], what: str, axis: int = 0) -> Any:
    """With one `axis` in the order of `names`, each of which it must have once, and no other."""
    own = pd.Index([str(each) for each in given.axes[axis]])
    wanted = pd.Index(names)
    for each in (own, wanted):
        if each.has_duplicates:
            raise InputError(f"{listed(each[each.duplicated()])} is named twice. Keep one.")
    if own.equals(wanted):
        return given
    if (lacking := wanted.difference(own, sort=False)).size:
        others = own.difference(wanted, sort=False)
        instead = f", but there is {listed(others)}" if others.size else ""
        raise InputError(
            f"In {what} there is nothing labelled {listed(lacking)}{instead}. Use the same names."
        )
    if (extra := own.difference(wanted, sort=False)).size:
        raise InputError(
            f"In {what} there is {listed(extra)}, which is not among {listed(wanted)}. Use the "
            "same names."
        )
    return given.take(own.get_indexer(wanted), axis=axis)


def square_by_name(matrix: pd.DataFrame) -> pd.DataFrame:
    """With the same names both ways, in the order of the columns.

    An axis of row numbers takes the names of the other.
    """
    rows, columns = _assets_in(matrix.index), _assets_in(matrix.columns)
    if len(rows) == len(columns) and set(map(str, rows)) != set(map(str, columns)):
        if _holds_numbers(rows) and not _are_names(rows, columns):
            rows = columns
        elif _counts_from_zero(columns):
            columns = rows
    names = [str(each) for each in columns]
    ordered = by_name(matrix.set_axis(rows), names, "the rows of the matrix")
    return ordered.set_axis(names).set_axis(names, axis=1)


def _are_names(rows: pd.Index, columns: pd.Index) -> bool:
    """Whether numbers on the rows are names, as some of them also head columns."""
    return not _counts_from_zero(rows) and not set(map(str, rows)).isdisjoint(map(str, columns))


def _assets_in(axis: pd.Index) -> pd.Index:
    """Without the levels that never change, such as the date of one day's matrix."""
    if not isinstance(axis, pd.MultiIndex):
        return axis
    varying = [i for i in range(axis.nlevels) if len(axis.unique(i)) > 1] or [-1]
    return axis.get_level_values(varying[0]) if len(varying) == 1 else axis.to_flat_index()
