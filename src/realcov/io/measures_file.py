"""A measures file that grows: reading it with its record, and keeping other runs off it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from realcov.core.daily import Measures
from realcov.core.names import bare_name
from realcov.errors import InputError
from realcov.io.daily.choices import MEASURES, Choices
from realcov.io.daily.record import CLOSE, MADE_WITH, Record, read_record, without_record
from realcov.io.daily.tables import KEYS, required, understand_table
from realcov.io.formats import read_table, read_whole_table
from realcov.io.reading import Reading
from realcov.io.scratch import scratch_folder
from realcov.io.tables import Table
from realcov.io.user_columns import user_columns

_KEYS = ("date", "asset_a", "asset_b")


class Recorded(NamedTuple):
    measures: Measures
    record: Record
    user_columns: pd.DataFrame | None = None


def read_recorded(path: Path, reading: Reading) -> Recorded:
    """As a ragged panel, which it may be."""
    table = read_whole_table(path, reading, KEYS)
    try:
        ours = _our_columns(table)
        plain = without_record(table.select(ours))
        measures = understand_table(plain, Choices(ragged=True)).measures
        return Recorded(measures, read_record(table), user_columns(table, _KEYS, ours))
    except InputError as error:
        cause = str(error) if str(error).startswith(table.origin) else f"{table.origin}: {error}"
        raise InputError(f"Cannot append to {cause}") from None


def _our_columns(table: Table) -> list[int]:
    keys = required(table, *_KEYS)
    return [
        i
        for i, name in enumerate(table.names)
        if i in keys or name in (CLOSE, MADE_WITH) or bare_name(name.lower()) in MEASURES
    ]


def user_columns_of_file(path: Path, reading: Reading) -> pd.DataFrame | None:
    """Of a file that is about to be replaced, if it is one of measures."""
    try:
        table = read_whole_table(path, reading, KEYS)
        return user_columns(table, _KEYS, _our_columns(table))
    except InputError:
        return None


def days_of_file(path: Path, reading: Reading) -> pd.DatetimeIndex:
    """The dates of a file that is about to be replaced. Empty if there are none to be read."""
    try:
        table = read_table(path, reading, KEYS[:1])
        return table.days(table.position("date")).unique()
    except InputError:
        return pd.DatetimeIndex([])


@contextmanager
def appending(path: Path) -> Iterator[None]:
    """Two appends at once would each write the file without the other's days, so one waits."""
    path = path.resolve()
    with scratch_folder(path.with_name(f".realcov-append-{path.name}")):
        yield
