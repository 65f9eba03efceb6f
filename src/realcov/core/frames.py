"""Daily values from the arrays and pandas objects that users hold them in."""

from collections.abc import Iterable, Sequence
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from realcov._types import Floats, Ints
from realcov.core.dates import as_days
from realcov.core.labels import by_name, dates_in, listed
from realcov.errors import InputError


def as_floats(given: object, what: str) -> Floats:
    """A copy as an array of floats."""
    try:
        if given is None or isinstance(given, str | PathLike):
            raise TypeError
        return np.array(given, float)
    except (TypeError, ValueError, KeyError):
        raise InputError(
            f"{what} must be an array or a pandas object that holds only numbers, and this "
            f"{type(given).__name__} is not."
        ) from None


def by_asset(given: pd.Series | pd.DataFrame) -> pd.DataFrame:
    """A row per day, oldest first, and a column per asset."""
    if not isinstance(given, pd.Series | pd.DataFrame):
        raise InputError(
            f"Give a pandas series or frame with dates as the index, not {type(given).__name__}."
        )
    if isinstance(given, pd.Series):
        if given.index.nlevels == 2:
            given = _dated_first(given).unstack(sort=False)
        else:
            given = given.to_frame("asset" if given.name is None else given.name)
    try:
        numbers = given.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"Every column must hold numbers, with dates as the index: {error}. "
            "realcov.read_measures takes frames in the layouts of files."
        ) from None
    return numbers.set_axis(as_days(given.index)).rename(columns=str).sort_index(kind="stable")


def laid_on(
    given: pd.Series | pd.DataFrame, dates: pd.DatetimeIndex, assets: Sequence[str], what: str
) -> Floats:
    """A pandas object's values on exactly these days and assets, matched by what labels it has."""
    if is_stack_of_matrices(given):
        values, days, names = _unstacked(given)
        return in_order_of(assets, values[_rows_of(dates, days, what)], names, what)
    if isinstance(given, pd.Series):
        given = by_asset(given) if given.index.nlevels == 2 else given.to_frame(0)
    if not given.columns.equals(pd.RangeIndex(given.shape[1])):
        given = by_name(given, assets, what, axis=1)
    if (own := dates_in(given.index)) is not None:
        given = given.iloc[_rows_of(dates, own, what)]
    return as_floats(given, what)


def _rows_of(dates: pd.DatetimeIndex, own: pd.DatetimeIndex, what: str) -> Ints:
    if own.has_duplicates:
        raise InputError(f"{what} has several rows for {listed(own[own.duplicated()])}. Keep one.")
    if (lacking := dates.difference(own)).size:
        raise InputError(f"{what} has no row for {listed(lacking)}. Give the same days.")
    if (extra := own.difference(dates)).size:
        raise InputError(f"Only {what} has {listed(extra)}. Give the same days.")
    return np.asarray(own.get_indexer(dates))


def in_order_of(assets: Sequence[str], matrices: Floats, names: list[str], what: str) -> Floats:
    """Daily `matrices` of the assets `names`, in the order of the same `assets`."""
    order = by_name(pd.Series(range(len(names)), names), assets, what).to_numpy()
    return matrices[:, order][:, :, order]


def is_stack_of_matrices(given: pd.Series | pd.DataFrame) -> bool:
    return given.index.nlevels + given.ndim == 4


def as_matrices(given: Any) -> tuple[Floats, pd.DatetimeIndex | None, list[str] | None]:
    """An array (days, assets, assets), with the dates and the assets that it came with."""
    if isinstance(given, pd.Series | pd.DataFrame):
        return _unstacked(given)
    if isinstance(given, list | tuple) and {type(each) for each in given} == {pd.DataFrame}:
        any_days = pd.date_range("2000-01-01", periods=len(given))
        values, _, assets = _unstacked(pd.concat(given, keys=any_days))
        return values, None, assets
    values = as_floats(given, "The matrices")
    if values.ndim != 3 or values.shape[1] != values.shape[2]:
        raise InputError(
            f"The matrices have the shape {values.shape}, not (days, assets, assets). If the "
            "days come last, as in R and MATLAB, use np.moveaxis(x, -1, 0)."
        )
    return values, None, None


def _unstacked(given: pd.Series | pd.DataFrame) -> tuple[Floats, pd.DatetimeIndex, list[str]]:
    """The matrices, dates and assets of a frame by date and asset, or a series by date and pair."""
    if not is_stack_of_matrices(given):
        raise InputError(
            "A frame of matrices is indexed by date and asset, with a column per asset. "
            "For variances alone, use Measures.from_variances."
        )
    stack = _dated_first(given)
    frame = (stack.unstack() if isinstance(stack, pd.Series) else stack).rename(columns=str)
    days, rows = frame.index.get_level_values(0), frame.index.get_level_values(1).astype(str)
    order = frame.columns if given.ndim == 2 else stack.index.unique(1).astype(str)
    if frame.columns.has_duplicates or set(rows) != set(frame.columns):
        raise InputError(
            f"The rows name the assets {', '.join(rows.unique())}, but the columns "
            f"{', '.join(frame.columns)}. A matrix has the same assets both ways, each once."
        )
    dates = as_days(days.unique().sort_values())
    whole = frame.set_axis(pd.MultiIndex.from_arrays([days, rows])).reindex(
        pd.MultiIndex.from_product([dates, order]), columns=order
    )
    matrices = as_floats(whole, "The matrices").reshape(len(dates), len(order), len(order))
    return matrices, dates, list(order)


def _dated_first(given: Any) -> Any:
    """With the level of dates, wherever it stands, as the first."""
    levels = [given.index.get_level_values(i) for i in range(given.index.nlevels)]
    for i, level in enumerate(levels):
        try:
            days = as_days(level)
        except InputError:
            continue
        index = pd.MultiIndex.from_arrays([days, *levels[:i], *levels[i + 1 :]])
        if index.has_duplicates:
            day, *assets = index[index.duplicated()][0]
            names = " and ".join(map(str, assets))
            raise InputError(f"The date {day:%Y-%m-%d} is repeated for {names}. Keep one row.")
        return given.set_axis(index)
    raise InputError("One level of the index must hold dates, such as 2024-03-08.")


def as_names(given: object) -> list[str]:
    if not isinstance(given, Iterable):
        raise InputError(f"The assets must be a list of names, not {type(given).__name__}.")
    return [str(name) for name in given]
