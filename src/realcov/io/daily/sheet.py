"""A table whose days are known, as each layout is given it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from realcov._types import Floats
from realcov.core.daily import Measures
from realcov.core.ragged import KEPT, RAGGED
from realcov.errors import InputError
from realcov.io.daily.choices import Choices
from realcov.io.tables import Table


@dataclass(frozen=True)
class Sheet:
    table: Table
    choices: Choices
    dates: pd.DatetimeIndex  # one for each row; made up unless it `is_dated`
    is_dated: bool
    rest: list[int]  # the other columns

    @cached_property
    def named(self) -> list[int]:
        """The rest, without the row numbers that pandas and R save under no name."""
        return [i for i in self.rest if not self.table.names or self.table.names[i]]

    @cached_property
    def titles(self) -> dict[int, str]:
        """Their headers, of which two levels are joined. Empty without a header."""
        names, assets = self.table.names, self.table.assets
        return {i: f"{names[i]}|{assets[i]}" if assets else names[i] for i in self.named if names}

    @cached_property
    def mapped(self) -> dict[str, int]:
        """The column of each measure that ``--column NAME=HEADER`` names."""
        return {name: self.table.position(each) for name, each in self.choices.mapped.items()}

    def numbers(self, columns: Sequence[int]) -> Floats:
        return np.column_stack([self.table.numbers(i) for i in columns])

    def check_assets(self, count: int) -> None:
        self.table.reading.check("assets", count, self.table.origin)

    def check_a_row_a_day(self) -> None:
        if self.dates.has_duplicates:
            cause = "the date is repeated. Keep one row for it."
            raise self.table.error(self.dates.duplicated(), cause)


def on_common_days(frames: Mapping[str, pd.DataFrame], ragged: bool) -> Measures:
    """Markets have their own holidays, so a day that some asset lacks is left out, and counted.

    If `ragged`, only a day that all assets lack is.
    """
    variances = frames["rc"].dropna(how="all" if ragged else "any").sort_index()
    if variances.empty:
        days = frames["rc"].count()
        raise InputError(
            f"no day has a variance for every asset: {days.idxmin()!r} has one on {days.min()} "
            f"days. Choose some with --assets. {RAGGED}."
        )
    cause = "they are empty" if ragged else f"some asset lacks them ({KEPT})"
    events = {f"days left out, as {cause}": len(frames["rc"]) - len(variances)}
    values, present = {}, variances.notna().to_numpy()
    for name, frame in frames.items():
        own = frame.loc[variances.index].to_numpy(float)
        if missing := (np.isnan(own) & present).sum():
            events[f"missing values of {name}, which is left out"] = missing
        else:
            values[name] = own if name == "returns" else np.where(present, own, np.nan)
    returns, counted = values.pop("returns", None), {e: int(n) for e, n in events.items() if n}
    return Measures(variances.index, tuple(variances), values, returns, counted, ragged)
