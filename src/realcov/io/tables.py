"""Columns of any file, with errors that name its line."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from realcov._types import Bools, Floats
from realcov.errors import InputError, expect, unknown
from realcov.io import headers
from realcov.io.numbers import MISSING, parse_numbers
from realcov.io.reading import Reading
from realcov.io.skipping import FOOTER, is_footer
from realcov.io.stamps import Stamps, parse_stamps, with_clock
from realcov.io.writing import unguard_cell


@dataclass(frozen=True)
class Table:
    """Columns are addressed by position, and hold text unless the format has types.

    `names` is empty without a header. `assets` is a second level of names, if there is one.
    """

    origin: str
    file_name: str
    names: list[str]
    columns: list[pa.ChunkedArray]
    lines: pd.Index  # where each row is in the file
    reading: Reading
    delimiter: str = ""  # empty unless it is a text file
    assets: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    folders: tuple[str, ...] = ()  # that hold the file, outermost first; an archive is one

    def error(self, faulty: Bools, cause: str) -> InputError:
        """An error at the first faulty row."""
        return InputError(f"{self.place(int(np.argmax(faulty)))}: {cause}")

    def place(self, row: int) -> str:
        return f"{self.origin}, {'line' if self.delimiter else 'row'} {self.lines[row]}"

    def _refuse(self, cells: pa.ChunkedArray, i: int, faulty: Bools, cause: str) -> InputError:
        cell = str(cells[int(np.argmax(faulty))].as_py() or "")[:60]
        return self.error(faulty, f"{cell!r} under {self.title(i)!r} {cause}")

    def title(self, i: int) -> str:
        return self.names[i] if self.names and self.names[i] else f"column {i + 1}"

    def called(self, keys: Collection[str]) -> list[int]:
        """The columns whose header is among `keys`, in any letter case."""
        return [i for i, key in enumerate(self.keys) if key in keys]

    @cached_property
    def keys(self) -> list[str]:
        return [headers.key(name) for name in self.names]

    def position(self, name: str) -> int:
        """The column that the user names, by its header or its number from 1."""
        expect(name, str, "A column must be named by text, such as 'close' or '2'")
        titles = [self.title(i).casefold() for i in range(len(self.columns))]
        for wanted in (name.strip().casefold(), f"<{name.casefold()}>"):
            if wanted in titles:
                return titles.index(wanted)
        if name.isdecimal() and 1 <= int(name) <= len(titles):
            return int(name) - 1
        error = unknown("column", name, map(self.title, range(len(titles))))
        raise InputError(f"{self.origin}: {error}")

    @cached_property
    def samples(self) -> list[list[str]]:
        """Of each column, the first cells that are not missing."""
        heads = ([str(x).strip() for x in each[:25].to_pylist()] for each in self.columns)
        return [[cell for cell in head if cell.lower() not in MISSING] for head in heads]

    def kind(self, i: int) -> str:
        """What most of a column's first cells are: see `headers.kind`."""
        if i not in self._kinds:
            kinds = [headers.kind(cell) for cell in self.samples[i]]
            self._kinds[i] = max(dict.fromkeys(kinds), key=kinds.count, default="")
        return self._kinds[i]

    @cached_property
    def _kinds(self) -> dict[int, str]:
        return {}

    def head(self, count: int) -> "Table":
        columns = [each[:count] for each in self.columns]
        return replace(self, columns=columns, lines=self.lines[:count])

    def select(self, kept: Sequence[int]) -> "Table":
        return replace(
            self,
            names=[self.names[i] for i in kept if self.names],
            assets=[self.assets[i] for i in kept if self.assets],
            columns=[self.columns[i] for i in kept],
        )

    def rows(self, kept: Bools) -> "Table":
        columns = [each.filter(kept) for each in self.columns]
        return replace(self, columns=columns, lines=self.lines[kept])

    def labels(self, i: int) -> pd.Categorical:
        """Text, in the order of first appearance. ``NA`` and ``0700`` stay what they are."""
        coded = self.columns[i].cast(pa.string()).fill_null("").dictionary_encode().combine_chunks()
        text = coded.dictionary.to_pylist()
        if self.delimiter:
            text = [unguard_cell(each.strip()) for each in text]
        merged, names = pd.factorize(pd.Index(text))
        return pd.Categorical.from_codes(merged.astype(np.int32)[coded.indices.to_numpy()], names)

    def numbers(self, i: int) -> Floats:
        """Floats, with NaN for an empty cell."""
        cells = self.columns[i]
        if pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type):
            return np.asarray(cells.to_numpy(), float)
        decimal, refuse = self.reading.decimal, partial(self._refuse, cells, i)
        return parse_numbers(cells.cast(pa.string()), decimal, self.delimiter, refuse)

    def time_columns(self) -> list[int]:
        """The column of stamps, or those of the date and the clock. Empty if there is none."""
        named = [i for i in self.called(headers.TIME) if self._could_be_time(i)]
        stamped = [i for i in range(len(self.columns)) if self.kind(i) == "stamp"]
        stamped = [i for i in stamped if i not in self.called(headers.CONTRACT)] or stamped
        found = sorted({*named, *stamped})
        if not found and self.kind(0) == "number" and self._could_be_time(0, digits=8):
            return [0]
        dates = [i for i in found if self._is_date_alone(i)]
        clocks = [i for i in found if self._is_clock(i)]
        if whole := [i for i in found if i not in dates + clocks]:
            return [next((i for i in whole if i in stamped), whole[0])]
        return [*dates[:1], *clocks[:1]]

    def _could_be_time(self, i: int, digits: int = 1) -> bool:
        """Not so a column of prices whose ticker is T or DAY."""
        if self.kind(i) != "number":
            return i == 0 or self.kind(i) == "stamp"
        wholes = [cell.partition(".")[0] for cell in self.samples[i]]
        is_plain = headers.key(self.title(i)) in ("time", "hora")
        least = digits if is_plain or digits > 1 else 5 if i == 0 else 8
        return all(len(each) >= least for each in wholes)

    def _is_date_alone(self, i: int) -> bool:
        cells = [cell.removesuffix(" 00:00:00") for cell in self.samples[i]]
        if self.kind(i) == "number":
            return all(len(cell) == 8 for cell in cells)
        return not any(":" in cell or "T0" in cell or "T1" in cell for cell in cells)

    def _is_clock(self, i: int) -> bool:
        cells = self.samples[i]
        if self.kind(i) == "number":
            return all(len(cell) <= 6 for cell in cells)
        return bool(cells) and ":" in cells[0][:3]

    def stamps(self, at: Sequence[int], *, as_written: bool = False) -> Stamps:
        cells = self.columns[at[0]]
        if len(at) > 1:
            cells = with_clock(cells, self.columns[at[1]])
        refuse = partial(self._refuse, cells, at[0])
        return parse_stamps(cells, self.reading.dayfirst, refuse, as_written=as_written)

    def days(self, i: int) -> pd.DatetimeIndex:
        """A day is the one written, whatever time and zone follow it."""
        times = self.stamps([i], as_written=True).times
        return pd.DatetimeIndex(times.view("M8[ns]")).normalize()

    def tidied(self, keep_remarks: bool = False) -> "Table":
        """Without empty rows, a footer, columns of remarks, and empty ones that have no name."""
        filled, kept = np.zeros(len(self.lines), bool), []
        remarks = [i for i in self.called(headers.REMARK) if self.kind(i) != "number"]
        for i, cells in enumerate(self.columns):
            if i in remarks and not keep_remarks:
                continue
            if (named := bool(self.names and self.names[i])) and filled.all():
                kept.append(i)
                continue
            is_text = pa.types.is_string(cells.type)
            own = pc.not_equal(pc.utf8_trim_whitespace(cells), "") if is_text else cells.is_valid()
            filled |= (used := np.asarray(own.fill_null(False)))
            kept += [i] * bool(named or used.any())
        if not filled.any():
            line = self.lines[0] if len(self.lines) else 2
            raise InputError(f"{self.origin}, line {line}: there is a header but no rows of data.")
        table = self.select(kept)
        return (table if filled.all() else table.rows(filled))._without_footer()

    def without_repeated_header(self) -> "Table":
        """Files that were joined bring their headers along."""
        if not (self.delimiter and self.names and any(self.names)):
            return self
        i = next(i for i, name in enumerate(self.names) if name)
        if not pc.any(again := pc.equal(self.columns[i], self.names[i])).as_py():
            return self
        remarks = [*self.remarks, "repeated header lines skipped"]
        return replace(self.rows(~np.asarray(again)), remarks=remarks)

    def _without_footer(self) -> "Table":
        def row(k: int) -> list[str]:
            return [str(each[k].as_py() or "") for each in self.columns]

        first, end = row(0), len(self.lines)
        while end > max(1, len(self.lines) - 50) and is_footer(row(end - 1), first):
            end -= 1
        if end == len(self.lines):
            return self
        remark = FOOTER.format(len(self.lines) - end)
        return replace(self.head(end), remarks=[*self.remarks, remark])
