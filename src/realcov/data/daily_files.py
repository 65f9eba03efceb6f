"""Measures files and returns files."""

from pathlib import Path

import numpy as np
import pandas as pd

from realcov.data.daily import Measures
from realcov.data.tables import read_numbers, read_table
from realcov.data.triangles import read_triangles
from realcov.data.writing import write_table
from realcov.errors import InputError

_KEYS = ("date", "asset_a", "asset_b")


def write_measures(measures: Measures, path: str | Path) -> None:
    """Write a measures file: CSV or Parquet, by extension. It does not hold daily returns."""
    write_table(measures.to_frame(), Path(path))


def read_measures(path: str | Path, *, stacking: str | None = None) -> Measures:
    """Read a measures file: ``date,asset_a,asset_b``, then a column per measure.

    Rows may come in any order, and a pair either way round. A measure that is empty for every
    pair of different assets has a diagonal only.

    A text file of numbers alone is read as one stacked triangle a day, after a date if it has one.
    `stacking` is ``"columns"`` or ``"rows"`` of the lower triangle; by default it is worked out.
    """
    if numbers_only := read_numbers(Path(path)):
        return read_triangles(numbers_only, stacking)
    table = read_table(Path(path), _KEYS)
    keys = [str(table.find(name)) for name in _KEYS]
    # pandas saves its row numbers in a column without a name.
    columns = [name for name in table.cells if name and name not in keys]
    if not columns:
        raise InputError(f"{path} has no measure. Add a column such as rc after asset_b.")
    day, dates = pd.factorize(table.days(keys[0]), sort=True)
    first, second = table.labels(keys[1]), table.labels(keys[2])
    assets = first.categories.union(second.categories, sort=False)
    a, b = (side.set_categories(assets).codes.astype(int) for side in (first, second))
    if "" in assets:
        raise table.error((first == "") | (second == ""), "an asset has no name. Give it one.")
    size = len(assets)
    entry = (day * size + np.minimum(a, b)) * size + np.maximum(a, b)
    if (again := pd.Index(entry).duplicated()).any():
        row = again.argmax()
        raise table.error(
            again,
            f"the date {dates[day[row]]:%Y-%m-%d} is repeated for {first[row]} and {second[row]}. "
            "Keep one row per day and pair.",
        )

    values = {}
    for column in columns:
        numbers, own = table.numbers(column), a == b
        has_pairs = not np.isnan(numbers[~own]).all()
        if (faulty := ~np.isfinite(numbers) & (own | has_pairs)).any():
            row = faulty.argmax()
            raise table.error(
                faulty,
                f"{column} of {' and '.join(dict.fromkeys([first[row], second[row]]))} on "
                f"{dates[day[row]]:%Y-%m-%d} is missing or not finite. Give the value, or remove "
                "that day.",
            )
        held = np.full((len(dates), size, size) if has_pairs else (len(dates), size), np.nan)
        if has_pairs:
            held[day, a, b] = held[day, b, a] = numbers
        else:
            held[day[own], a[own]] = numbers[own]
        values[column.lower()] = held
    try:
        return Measures(dates, tuple(assets), values)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_returns(path: str | Path) -> pd.DataFrame:
    """Read a returns file: ``date``, then a column of daily log returns per asset."""
    table = read_table(Path(path), ["date"])
    date = str(table.find("date"))
    columns = {name: table.numbers(name) for name in table.cells if name and name != date}
    return pd.DataFrame(columns, table.days(date)).sort_index(kind="stable")


def read_groups(path: str | Path) -> dict[str, str]:
    """Read a groups file: ``asset,group``."""
    table = read_table(Path(path), ["asset", "group"])
    assets, groups = (table.labels(str(table.find(name))) for name in ("asset", "group"))
    if (empty := (assets == "") | (groups == "")).any():
        raise table.error(empty, "the asset or its group is empty. Give both.")
    if (again := pd.Index(assets).duplicated()).any():
        raise table.error(again, f"{assets[again.argmax()]!r} is listed twice. Keep one line.")
    return dict(zip(assets, groups, strict=True))
