"""Measures files, returns files and groups files."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from realcov.core.daily import Data, Measures, as_measures, fault_of_returns
from realcov.errors import InputError, ResultWarning, expect
from realcov.io import headers
from realcov.io.daily import words
from realcov.io.daily.arrays import understand_workspace
from realcov.io.daily.checks import doubts_of_days
from realcov.io.daily.choices import Choices, Understood, also_read
from realcov.io.daily.days import find_days
from realcov.io.daily.labels import choice_among_repeats, without_fixed
from realcov.io.daily.sheet import Sheet
from realcov.io.daily.tables import KEYS, required, understand_table
from realcov.io.daily.workspace import Workspace, read_workspace
from realcov.io.formats import Source, read_table
from realcov.io.reading import Reading
from realcov.io.tables import Table
from realcov.io.user_columns import holds_notes
from realcov.io.where import conditions, holds_labels
from realcov.io.writing import write_table


def write_measures(measures: Data, path: str | Path) -> None:
    """Write a measures file: CSV or Parquet, by extension. It does not hold daily returns.

    Parameters
    ----------
    measures
        All of their measures are written, a row for each day and unordered pair of assets.
    path
        A file that exists is replaced, whole or not at all.

    Examples
    --------
    >>> measures = realcov.measure(realcov.simulate_market(2, days=5).prices)
    >>> realcov.write_measures(measures, "measures.csv")
    >>> np.array_equal(realcov.read_measures("measures.csv").matrices(), measures.matrices())
    True
    """
    expect(path, str | PathLike, "The path must name a file")
    write_table(as_measures(measures).to_frame(), Path(path))


def read_measures(
    source: Source,
    *,
    assets: Sequence[str] | None = None,
    column: str | Sequence[str] | Mapping[str, str] | None = None,
    stacking: str | None = None,
    values: str | None = None,
    day_numbers: str | None = None,
    shift_days: int | None = None,
    ragged: bool = False,
    **reading: Any,
) -> Measures:
    """Daily measures: our own file, variances or matrices in a table, or an array of matrices.

    The guide to daily files lists the layouts. Numbers that cannot be variances are refused, and
    doubtful numbers or dates get a `ResultWarning`.

    Parameters
    ----------
    source
        A file, or a pandas object in one of those layouts.
    assets
        Only these, in this order.
    column
        The measure to forecast, where it is not the first; or the variable that holds it. Other
        measures are named as in ``["RV", "bp=Bipower"]`` or ``{"rc": "RV", "bp": "Bipower"}``.
    stacking
        ``"columns"`` or ``"rows"`` of the lower triangle, or ``"none"`` for a column of variances
        per asset. By default it is worked out.
    values
        ``"volatilities"`` squares the measure to forecast. ``"variances"`` takes it as it is, even
        if it looks like prices or volatilities.
    day_numbers
        Whose count the dates are in, where the weekdays do not tell: ``"excel"``, ``"stata"``,
        ``"r"``, ``"matlab"`` or ``"python"``.
    shift_days
        Days to add to every date. 0 says that Sundays without Fridays are right.
    ragged
        Keep the days on which some assets have no rows, or empty cells. They are NaN then.
    reading
        As for `read_prices`.

    Returns
    -------
    Measures
        In the units of the source.

    Examples
    --------
    >>> days = pd.bdate_range("2024-03-04", periods=3, name="date")
    >>> pd.DataFrame({"SPY": [1e-4, 2e-4, 3e-4]}, days).to_csv("variances.csv")
    >>> realcov.read_measures("variances.csv").assets
    ('SPY',)
    """
    choices = Choices(
        assets=assets,
        columns=column,
        stacking=stacking,
        values=values,
        day_numbers=day_numbers,
        shift_days=shift_days,
        ragged=ragged,
    )
    found = understand(source, choices, Reading(**reading))
    for doubt in found.doubts:
        warnings.warn(doubt, ResultWarning, stacklevel=2)
    return found.measures


def understand(source: Source, choices: Choices, reading: Reading) -> Understood:
    """The measures of any daily file, with an account of how it was read, and the doubts."""
    held = read_workspace(source, reading) or read_table(source, reading, KEYS)
    choices = choices.among(held.names)
    origin = str(held.path) if isinstance(held, Workspace) else held.origin
    try:
        if isinstance(held, Workspace):
            found = understand_workspace(held, choices)
        else:
            found = understand_table(held, choices)
        found = _under_our_names(found)
        if choices.values == "volatilities":
            found = _squared(found)
    except InputError as error:
        if str(error).startswith(origin):
            raise
        raise InputError(f"{origin}: {error}") from None
    found = _without_unfit_returns(found)
    measures = found.measures.select(choices.assets) if choices.assets else found.measures
    measures = as_measures(measures, choices.ragged)
    unread = [
        f"{header} is not read as {name}: it has empty cells, or the layout has no place for it."
        for name, header in choices.mapped.items()
        if not measures.has(name)
    ]
    doubts = (*found.doubts, *unread, *doubts_of_days(measures.dates, choices))
    return replace(found, measures=measures, doubts=doubts)


def _under_our_names(found: Understood) -> Understood:
    """Where measures keep their headers, one such as bpv is also known as bp."""
    values = found.measures.values
    titles = list(values)
    places = words.measures_among(titles, 0)
    known = {name: titles[i] for name, i in places.items() if i and name != "returns"}
    known = {name: title for name, title in known.items() if not found.measures.has(name)}
    if not known:
        return found
    measures = found.measures.with_values(**{name: values[title] for name, title in known.items()})
    also = also_read([f"{title} as {name}" for name, title in known.items()])
    return replace(found, measures=measures, notes=(*found.notes, *also))


def _without_unfit_returns(found: Understood) -> Understood:
    """A column of returns in other units must not keep the variances from being read."""
    if not (fault := fault_of_returns(found.measures)):
        return found
    measures = replace(found.measures, returns=None, overnight=None)
    doubt = f"{fault} Until then, the returns are left out."
    return replace(found, measures=measures, doubts=(*found.doubts, doubt))


def _squared(found: Understood) -> Understood:
    measures = found.measures
    if measures.has_matrices and len(measures.assets) > 1:
        raise InputError("it holds matrices, which are no volatilities. Leave out --values.")
    if (negative := measures.diagonal() < 0).any():
        raise InputError(f"the volatility of {measures.locate(negative)} is negative. Correct it.")
    squared = measures.with_values(**{measures.primary: measures.diagonal() ** 2})
    return replace(found, measures=squared, target=f"the square of {found.target}")


def read_returns(
    source: Source, *, day_numbers: str | None = None, shift_days: int | None = None, **reading: Any
) -> pd.DataFrame:
    """Daily log returns: a date and a column per asset, or a date, a symbol and a return.

    Parameters
    ----------
    source
        A file, or a pandas object in one of those layouts.
    day_numbers, shift_days
        As for `read_measures`.
    reading
        As for `read_prices`.

    Returns
    -------
    pandas.DataFrame
        A row per day, oldest first, and a column per asset, for `Measures.with_returns`.

    Examples
    --------
    >>> realcov.simulate_market(2, days=5).daily_returns.to_csv("returns.csv")
    >>> realcov.read_returns("returns.csv").shape
    (5, 2)
    """
    table = _table_of_returns(source, Reading(**reading))
    choices = Choices(day_numbers=day_numbers, shift_days=shift_days)
    days, dated_by, _ = find_days(table, choices)
    if days is None or not table.names:
        raise InputError(f"{table.origin}, line 1: found no header with a column of dates.")
    rest = [i for i, name in enumerate(table.names) if name and i not in dated_by]
    sheet = without_fixed(Sheet(table, choices, days, True, rest))
    if choice := choice_among_repeats(sheet):
        raise InputError(f"{table.origin}: {choice}")
    symbol = [i for i in table.called(headers.SYMBOL) if i in sheet.rest]
    rest = [i for i in sheet.rest if i in symbol or i not in conditions(table)]
    is_text = bool(symbol) and holds_labels(table, symbol[0])
    if len(rest) == 2 and symbol and (days.has_duplicates or is_text):
        rest.remove(symbol[0])
        index = pd.MultiIndex.from_arrays([days, np.asarray(table.labels(symbol[0]))])
        if index.has_duplicates:
            raise table.error(index.duplicated(), "the date is repeated. Keep one row for it.")
        return pd.Series(table.numbers(rest[0]), index).unstack()
    notes = [i for i in rest if holds_notes(table, i) and any(table.labels(i).categories)]
    if len(notes) < len(rest) and not days.has_duplicates:
        rest = [i for i in rest if i not in notes]
    if (again := pd.Index([table.names[i] for i in rest]).duplicated()).any():
        raise InputError(f"{table.origin} has two columns {table.names[rest[again.argmax()]]!r}.")
    columns = {table.names[i]: table.numbers(i) for i in rest}
    return pd.DataFrame(columns, days).sort_index(kind="stable")


def _table_of_returns(source: Source, reading: Reading) -> Table:
    """The file of the matrices may hold the returns too, as its only frame."""
    workspace = read_workspace(source, reading)
    if workspace and len(frames := list(workspace.frames.values())) == 1:
        return workspace.chosen_rows(frames[0])
    return read_table(source, reading)


def read_groups(source: Source, **reading: Any) -> dict[str, str]:
    """Read a groups file: ``asset,group``."""
    table = read_table(source, Reading(**reading, is_side_file=True), ["asset", "group"])
    assets, groups = map(table.labels, required(table, "asset", "group"))
    if (empty := (assets == "") | (groups == "")).any():
        raise table.error(empty, "the asset or its group is empty. Give both.")
    if (again := pd.Index(assets).duplicated()).any():
        raise table.error(again, f"{assets[again.argmax()]!r} is listed twice. Keep one line.")
    return dict(zip(assets, groups, strict=True))
