"""How a daily file would be read, for ``realcov inspect``."""

from dataclasses import fields, replace
from typing import Any

from realcov.core.dead_assets import dead_assets
from realcov.core.outliers import outliers
from realcov.errors import InputError
from realcov.io import headers
from realcov.io.daily import words
from realcov.io.daily.choices import Choices
from realcov.io.daily.days import find_days
from realcov.io.daily.tables import KEYS
from realcov.io.daily.workspace import read_workspace
from realcov.io.daily_files import understand
from realcov.io.formats import Source, read_table
from realcov.io.reading import Reading
from realcov.io.tables import Table

_ROWS = 6


def is_daily(source: Source, reading: Reading) -> bool:
    """Whether a file holds daily values, and not intraday prices."""
    reading = replace(reading, where=None)
    try:
        if not (workspace := read_workspace(source, reading)):
            return _has_no_clock(read_table(source, reading, KEYS))
        frames = [frame for frame in workspace.frames.values() if frame.size]
        has_matrices = any(array.values.ndim > 2 for array in workspace.arrays.values())
        return has_matrices or all(_has_no_clock(workspace.table(frame)) for frame in frames)
    except InputError:
        return False


def _has_no_clock(table: Table) -> bool:
    if table.called(KEYS[1:]) or words.variance_among(table.names) is not None:
        return not table.called(headers.PRICE) or len(table.time_columns()) < 2
    if not (times := table.time_columns()):
        numbers = all(table.kind(i) != "text" for i in range(len(table.columns)))
        return numbers and not table.called(headers.PRICE) and not _starts_with_a_clock(table)
    if len(times) > 1:
        return False
    stamps = set(table.samples[times[0]])
    try:
        dates = find_days(table, Choices()).dates
    except InputError:
        return not any(":" in cell for cell in stamps)
    return dates is None or dates[:25].nunique() >= len(stamps)


def _starts_with_a_clock(table: Table) -> bool:
    """Some exports count from midnight, in numbers that are no day numbers."""
    first = table.head(25).numbers(0)
    is_rising = bool((first[1:] >= first[:-1]).all() and first[0] > 1000)
    return is_rising and find_days(table, Choices()).dates is None


def describe_daily(source: Source, **flags: Any) -> str:
    """The layout and its reason, the first rows as read, and the doubts.

    `flags` are the keywords of `read_measures`.
    """
    own = {each.name: flags.pop(each.name) for each in fields(Choices) if each.name in flags}
    columns = own.pop("column", None)
    found = understand(source, Choices(columns=columns, **own), Reading(**flags))
    measures = found.measures
    first = measures.between(end=measures.dates[:_ROWS][-1]).to_frame().head(_ROWS)
    doubts = [
        f"Warning: {doubt}"
        for doubt in (*found.doubts, *dead_assets(measures), *outliers(measures))
    ]
    rows = first.to_string(index=False, na_rep="", float_format="{:.6g}".format)
    heading = "\n  ".join([str(source), *found.account])
    return "\n".join([heading, repr(measures), "The first rows, as read:", rows, *doubts])
