"""Reading a table as people save it: any encoding, delimiter and decimal mark."""

import csv
import io
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from realcov._types import Bools, Floats
from realcov.data.writing import unguard_cell
from realcov.errors import InputError

_MISSING = ("", "na", "nan", "n/a", "#n/a", "null", "none")
_DELIMITERS = ",;\t|"
_DAY_AND_MONTH = re.compile(r"(\d{1,2})([/.-])(\d{1,2})\2(\d{4})\b")
_TITLE_LINES = 50  # how far down the header may be


@dataclass(frozen=True)
class Table:
    """Cells under trimmed headers. The index gives each row's line in the file."""

    path: Path
    cells: pd.DataFrame
    decimal_comma: bool = False

    def error(self, faulty: Bools, cause: str) -> InputError:
        """An error at the first faulty row."""
        place = "row" if self.path.suffix.lower() == ".parquet" else "line"
        return InputError(f"{self.path}, {place} {self.cells.index[np.argmax(faulty)]}: {cause}")

    def find(self, name: str) -> str | None:
        """The header that is `name` in any letter case."""
        return next((header for header in self.cells if header.lower() == name), None)

    def labels(self, column: str) -> pd.Categorical:
        """Text, in the order of first appearance. ``NA`` and ``0700`` stay what they are."""
        codes, raw = pd.factorize(self.cells[column].fillna(""))
        text = [str(each) for each in raw]
        if self.path.suffix.lower() != ".parquet":
            text = [unguard_cell(each.strip()) for each in text]
        merged, names = pd.factorize(pd.Index(text))
        return pd.Categorical.from_codes(merged[codes], names)

    def numbers(self, column: str) -> Floats:
        """Floats, with NaN for an empty cell."""
        cells = self.cells[column]
        if pd.api.types.is_numeric_dtype(cells):
            return cells.to_numpy(float, na_value=np.nan)
        text = cells.astype("string[pyarrow]").fillna("").str.strip().str.replace("\u2212", "-")
        if self.decimal_comma and text.str.contains(",").any():
            text = text.str.replace(".", "", regex=False).str.replace(",", ".")
        text = text.mask(text.str.lower().isin(_MISSING), "nan")
        try:
            return text.astype("float64[pyarrow]").to_numpy(float, na_value=np.nan)
        except ValueError:
            faulty = (pd.to_numeric(text, errors="coerce").isna() & (text != "nan")).to_numpy()
            cause = f"{cells.iloc[faulty.argmax()]!r} under {column!r} is not a number. Correct it."
            raise self.error(faulty, cause) from None

    def days(self, column: str) -> pd.DatetimeIndex:
        """Dates. Day first or month first is settled by a day past the twelfth, or refused."""
        codes, distinct = pd.factorize(self.cells[column], use_na_sentinel=False)
        text = pd.Series([str(each).strip() for each in distinct], dtype=str)
        parts = text.str.extract("^" + _DAY_AND_MONTH.pattern)
        if parts[0].notna().any():
            first, second = parts[0].astype(float), parts[2].astype(float)
            if max(first.max(), second.max()) <= 12:
                raise self.error(
                    parts[0].notna().to_numpy()[codes],
                    "every date could be day first or month first. Write them as YYYY-MM-DD.",
                )
            day, month = (parts[0], parts[2]) if first.max() > 12 else (parts[2], parts[0])
            text = (parts[3] + "-" + month + "-" + day).fillna(text)
        # A day is the one written, whatever time and zone follow it.
        text = text.str.replace(r"[T ]\d{1,2}:\d\d.*$", "", regex=True)
        days = pd.to_datetime(text.where(text.str.len() >= 8), format="ISO8601", errors="coerce")
        if (faulty := (~days.dt.year.between(1800, 2200)).to_numpy()[codes]).any():
            value = self.cells[column].iloc[faulty.argmax()]
            raise self.error(faulty, f"{value!r} is not a date. Write it as YYYY-MM-DD.")
        return pd.DatetimeIndex(days)[codes]


def read_table(path: Path, required: Collection[str]) -> Table:
    """CSV or Parquet, by extension. The header is the first line with all `required` names."""
    try:
        is_parquet = path.suffix.lower() == ".parquet"
        table = _read_parquet(path) if is_parquet else _read_text(path, required)
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror or error}. Check the name."
        ) from None
    headers = table.cells.columns
    if lacking := [name for name in required if table.find(name) is None]:
        raise InputError(f"{path} has no column {lacking[0]!r}. It needs {', '.join(required)}.")
    if headers.has_duplicates:
        raise InputError(f"{path} has two columns {headers[headers.duplicated()][0]!r}. Keep one.")
    if table.cells.empty:
        raise InputError(f"{path} has a header but no rows, from line 2 on. Give it data.")
    return table


def _read_parquet(path: Path) -> Table:
    try:
        cells = pd.read_parquet(path)
    except ValueError as error:
        raise InputError(f"{path} is not a whole Parquet file: {error}") from None
    cells = cells.reset_index(drop=cells.index.names == [None])
    cells = cells.astype(dict.fromkeys(cells.select_dtypes("category"), object))
    return Table(path, cells.rename(columns=str).set_axis(range(1, len(cells) + 1)))


def _decode(raw: bytes, path: Path) -> str:
    if raw.startswith((b"\xff\xfe", b"\xfe\xff")):
        encoding = "utf-16"
    elif b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError:
        from charset_normalizer import from_bytes

        # A few accented names fit many code pages, and the Western one is the likeliest.
        if guess := from_bytes(raw, cp_isolation=["cp1252"]).best() or from_bytes(raw).best():
            return str(guess)
        raise InputError(f"{path} is not text in any known encoding. Save it as UTF-8.") from None


def _find_header(lines: list[str], required: Collection[str]) -> tuple[int, str, list[str]] | None:
    for number, line in enumerate(lines):
        for delimiter in _DELIMITERS:
            fields = next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True))
            names = [unguard_cell(name.strip()) for name in fields]
            if len(names) > 1 and set(required) <= {name.lower() for name in names}:
                return number, delimiter, names
    return None


def _read_text(path: Path, required: Collection[str]) -> Table:
    text = _decode(path.read_bytes(), path)
    if not text or text.isspace():
        raise InputError(f"{path}, line 1: the file is empty. It needs {', '.join(required)}.")
    lines = re.split(r"\r\n|\r|\n", text, maxsplit=_TITLE_LINES)[:_TITLE_LINES]
    if (found := _find_header(lines, required)) is None:
        raise InputError(f"{path}, line 1: found no header with the columns {', '.join(required)}.")
    top, delimiter, names = found
    try:
        cells = pd.read_csv(
            io.StringIO(text, newline=None),
            sep=delimiter,
            header=None,
            skiprows=top,
            dtype=str,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        ).iloc[1:]
    except ValueError as error:
        cause = str(error).removeprefix("Error tokenizing data. C error: ").strip()
        raise InputError(f"{path}: {cause}. Give every line the header's columns.") from None
    cells = cells.set_axis(cells.index + top + 1).fillna("")
    filled = cells != ""
    padding = [i for i, name in enumerate(names) if not name and not filled[i].any()]
    cells = cells.loc[filled.any(axis=1)].drop(columns=padding)
    return Table(path, cells.rename(columns=dict(enumerate(names))), delimiter != ",")


def read_numbers(path: Path) -> Table | None:
    """A text table of numbers, after perhaps a header and a first column of dates. Else None.

    Columns are named by their position, and may also be separated by spaces.
    """
    if path.suffix.lower() == ".parquet" or not path.is_file():
        return None
    text = _decode(path.read_bytes(), path)
    if "asset_a" in text[:10_000].lower():
        return None
    lines = {number: line for number, line in enumerate(text.splitlines(), 1) if line.strip()}
    last = next(reversed(lines.values()), "")
    delimiter = next((each for each in ";\t," if each in last), None)
    rows = {n: [cell.strip(' "') for cell in line.split(delimiter)] for n, line in lines.items()}

    def is_data(cells: list[str]) -> bool:
        numeric = [bool(re.fullmatch(r"[-+]?[\d.,]+([eE][-+]?\d+)?", cell)) for cell in cells]
        names = cells[not numeric[0] :]
        counts_up = any(names == list(map(str, range(i, i + len(names)))) for i in (0, 1))
        return len(cells) > 2 and all(numeric[1:]) and not counts_up

    first = next((n for n, cells in list(rows.items())[:2] if is_data(cells)), None)
    if first is None:
        return None
    cells = pd.DataFrame.from_dict({n: each for n, each in rows.items() if n >= first}, "index")
    return Table(path, cells.rename(columns=lambda i: f"column {i + 1}"), delimiter != ",")
