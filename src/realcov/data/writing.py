"""Output that is written whole or not at all."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import pandas as pd

from realcov.errors import InputError

# A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.
_FORMULA = r"'*[=+\-@\t\r]"
_NUMBER = re.compile(r"[+-]?[\d.]+(e[+-]?\d+)?\**", re.IGNORECASE)


def guard_cell(text: str) -> str:
    """Text that a spreadsheet shows rather than runs."""
    return f"'{text}" if re.match(_FORMULA, text) and not _NUMBER.fullmatch(text) else text


def unguard_cell(text: str) -> str:
    """Undo `guard_cell`."""
    return text[1:] if re.match("'" + _FORMULA, text) and guard_cell(text[1:]) == text else text


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path beside `path`, for a file or a folder, that takes its place on success."""
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    previous = path.with_name(f".{path.name}.previous")
    if previous.exists() and not path.exists():
        previous.rename(path)  # an earlier run was killed between its two renames
    with tempfile.TemporaryDirectory(prefix=f".{path.name}.", dir=path.parent) as scratch:
        draft = Path(scratch, path.name)
        yield draft
        if draft.is_dir() and path.is_dir():
            shutil.rmtree(previous, ignore_errors=True)
            path.rename(previous)
            draft.rename(path)
            shutil.rmtree(previous)
        else:
            draft.replace(path)


def write_csv(frame: pd.DataFrame, target: Path | TextIO) -> None:
    """CSV with floats in full, and text that stays text."""
    guarded = frame.rename(columns=lambda name: guard_cell(str(name)))
    for name in guarded.select_dtypes(exclude=["number", "datetime", "bool"]):
        guarded[name] = guarded[name].map(lambda x: guard_cell(x) if isinstance(x, str) else x)
    guarded.to_csv(target, index=False, lineterminator="\n")


def check_table_path(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".parquet") or path.is_dir():
        raise InputError(f"Cannot write {path}: name a file that ends in .csv or .parquet.")


def write_table(frame: pd.DataFrame, path: Path) -> None:
    """CSV or Parquet, by extension."""
    check_table_path(path)
    with replacing(path) as draft:
        if path.suffix.lower() == ".parquet":
            labels = dict.fromkeys(frame.select_dtypes("category"), "str")
            frame.astype(labels).to_parquet(draft, index=False)
        else:
            write_csv(frame, draft)
