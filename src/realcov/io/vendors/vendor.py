"""What a description of an export holds, and how it is matched and applied."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from realcov.io.bars import Stamp
from realcov.io.file_names import in_name, stem
from realcov.io.tables import Table
from realcov.io.zones import Clock


@dataclass(frozen=True, kw_only=True)
class Vendor:
    """An export is told by all of `file_name`, `folder`, `header` and `row` that are given.

    With `columns` it has no header, and these name its columns in words that any header may use.
    """

    name: str
    told_by: str  # for people
    checked: str = ""  # what was compared with the vendor's own documentation or files
    # A pattern, which may have the groups asset, day and interval, or asset2 and day2.
    file_name: str = ""
    folder: str = ""  # one of the last few that hold the file
    header: tuple[str, ...] = ()  # some of its names
    lacks: tuple[str, ...] = ()  # names that only the vendor's other exports have
    row: str = ""  # a pattern for the first row, joined by commas
    two_levels: bool = False
    columns: tuple[str, ...] = ()
    renamed: Mapping[str, str] = field(default_factory=dict)
    price: str | None = None  # the default of --price
    keep: tuple[str, tuple[str, ...]] | None = None  # a column, and its values in rows of trades
    clocks: tuple[Clock | None, ...] = ()  # by likelihood; None is the exchange's
    clock_is_sure: bool = False  # then --tz gives only the days
    since_midnight: int = 0  # nanoseconds in a unit, if the day is in the file's name
    scale: float = 1  # of prices as written
    stamp: Stamp | None = None
    one_sided: bool = False  # a row renews one side of a quote
    ordinary_bits: int = 0  # of sale conditions that are written in hexadecimal
    finra: str = ""  # its code among the venues, if that is no letter
    rolling: str = ""  # a pattern for symbols that pass from contract to contract, if not all may

    def _in_name(self, table: Table) -> dict[str, str] | None:
        """What the name of the file, or of its archive, says. None if it is not this vendor's."""
        if not self.file_name:
            return {}
        archive = table.folders[-1:] if table.origin.endswith(")") else ()
        found = (re.fullmatch(self.file_name, each, re.I) for each in (stem(table), *archive))
        return next((each.groupdict("") for each in found if each), None)

    def named_in(self, table: Table) -> dict[str, str]:
        """The day and the interval in the file's name, and any asset that the vendor names."""
        found = {key.rstrip("2"): x for key, x in (self._in_name(table) or {}).items() if x}
        if "asset" in found and self.since_midnight:
            found["asset"] = found["asset"].upper()
        return in_name(table) | {"asset": ""} | found

    def matches(self, table: Table) -> bool:
        if self.columns and (table.names or len(table.columns) != len(self.columns)):
            return False
        if not all(_has(table, each) for each in self.header):
            return False
        if any(_has(table, each) for each in self.lacks):
            return False
        if self.folder and self.folder not in map(str.lower, table.folders[-4:]):
            return False
        if (self.two_levels and not table.assets) or self._in_name(table) is None:
            return False
        if not self.row:
            return True
        first = ",".join(str(each[0].as_py() or "").strip() for each in table.columns)
        return bool(re.fullmatch(self.row, first, re.I))

    def named(self, table: Table) -> Table:
        """With names that say what the columns are, and the rows that hold prices."""
        if self.columns or self.renamed:
            names = [self.renamed.get(each, each) for each in self.columns or table.names]
            table = replace(table, names=names)
        if self.keep and (column := table.called({self.keep[0]})):
            kept = np.isin(np.asarray(table.labels(column[0])), self.keep[1])
            if not kept.any():
                raise table.error(~kept, "no row is a trade. Leave the file out.")
            if not kept.all():
                remarks = [*table.remarks, "rows that are no trades skipped"]
                table = replace(table.rows(kept), remarks=remarks)
        return table


def _has(table: Table, name: str) -> bool:
    """In any case, but for one letter, which may be a ticker."""
    if len(name) == 1:
        return name in table.names
    return name.lower() in map(str.lower, table.names)


BAR = ("open", "high", "low", "close")
UTC, NEW_YORK = Clock("UTC"), Clock("America/New_York")
UNKNOWN = Vendor(name="", told_by="")
