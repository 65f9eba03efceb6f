"""Output that is written whole or not at all."""

import errno
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import TextIO

import pandas as pd
import pyarrow as pa
from pyarrow.compute import binary_join, binary_join_element_wise

from realcov.errors import InputError
from realcov.io.full_disk import cannot_write, is_out_of_room, naming
from realcov.io.permissions import check_replaceable, copy_permissions
from realcov.io.scratch import scratch_folder

# A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.
_FORMULA = r"'*[=+\-@\t\r]"
_NUMBER = re.compile(r"[+-]?[\d.]+(e[+-]?\d+)?\**", re.IGNORECASE)
_ROWS_AT_ONCE = 200_000


def guard_cell(text: str) -> str:
    """Text that a spreadsheet shows rather than runs."""
    return f"'{text}" if re.match(_FORMULA, text) and not _NUMBER.fullmatch(text) else text


def unguard_cell(text: str) -> str:
    """Undo `guard_cell`."""
    return text[1:] if re.match("'" + _FORMULA, text) and guard_cell(text[1:]) == text else text


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path for one file, which takes the place of `path` on success.

    The file keeps its permissions. Of a symbolic link, the target is replaced.
    """
    check_replaceable(path)
    target = path.resolve()
    outcome = "It is left as it was." if target.exists() else "Nothing was written."
    try:
        with scratch_folder(target.with_name(f".realcov-scratch-{target.name}")) as scratch:
            draft = scratch / f"new{target.suffix}"
            if target.exists():
                draft.touch(mode=0o600)  # private, until it has the old file's permissions
            yield draft
            _flush_to_disk(draft)
            if target.exists():
                copy_permissions(target, draft)
            try:
                draft.replace(target)
            except OSError as error:  # as on Windows, while a spreadsheet has the file open
                raise cannot_write(path, error, outcome) from None
    except OSError as error:
        if is_out_of_room(error):
            raise cannot_write(path, error, outcome) from None
        raise


def _flush_to_disk(path: Path) -> None:
    """A network's disk may say only now that it is full."""
    with path.open("rb+") as file:
        try:
            os.fsync(file.fileno())
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # a file system without it
                raise


def _quoted(value: object) -> str:
    if not isinstance(value, str):
        return str(value)
    text = guard_cell(value)
    return '"' + text.replace('"', '""') + '"' if re.search('[,"\r\n]', text) else text


def _cells(column: pd.Series) -> pa.Array:
    """A column as CSV text. Arrow prints the shortest digits that give a float back exactly."""
    if column.dtype == float:
        return pa.array(column).cast(pa.string()).fill_null("")
    codes, distinct = pd.factorize(column)
    if isinstance(distinct, pd.DatetimeIndex):
        distinct = distinct.strftime("%Y-%m-%d")
    texts = pa.array([*map(_quoted, distinct), ""])
    return texts.take(codes % len(texts))


def write_csv(frame: pd.DataFrame, target: Path | TextIO, *, header: bool = True) -> None:
    """CSV with floats in full, and text that stays text."""
    if isinstance(target, Path):
        with naming(target), target.open("w", encoding="utf-8", newline="") as file:
            return write_csv(frame, file, header=header)
    if header:
        target.write(",".join(_quoted(str(name)) for name in frame) + "\n")
    for at in range(0, len(frame), _ROWS_AT_ONCE):
        columns = [_cells(each) for _, each in frame.iloc[at : at + _ROWS_AT_ONCE].items()]
        lines = binary_join_element_wise(*columns, ",")
        text = binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "\n")
        target.write(text[0].as_py() + "\n")
    return None


def write_pieces(frames: Iterator[pd.DataFrame], path: Path) -> None:
    """One table from frames with the same columns, as CSV or Parquet by extension."""
    if path.suffix == ".csv":
        with naming(path), path.open("w", encoding="utf-8", newline="") as file:
            for at, frame in enumerate(frames):
                write_csv(frame, file, header=at == 0)
        return
    from pyarrow.parquet import ParquetWriter

    tables = (pa.Table.from_pandas(frame, preserve_index=False) for frame in frames)
    first = next(tables)
    labels = [column.name for column in first.schema if not pa.types.is_floating(column.type)]
    options = {"use_dictionary": labels, "write_statistics": labels, "store_schema": False}
    with naming(path), ParquetWriter(path, first.schema, **options) as writer:
        for table in chain([first], tables):
            writer.write_table(table)


def check_table_path(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".parquet") or path.is_dir():
        raise InputError(f"Cannot write {path}: name a file that ends in .csv or .parquet.")
    check_replaceable(path)


def write_table(frame: pd.DataFrame, path: Path) -> None:
    """CSV or Parquet, by extension."""
    check_table_path(path)
    with replacing(path) as draft:
        if path.suffix.lower() == ".parquet":
            labels = dict.fromkeys(frame.select_dtypes("category"), "str")
            frame.astype(labels).to_parquet(draft, index=False)
        else:
            write_csv(frame, draft)
