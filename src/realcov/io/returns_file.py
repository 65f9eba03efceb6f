"""The file that ``--returns-out`` writes, and that an append lets grow."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from realcov.errors import InputError
from realcov.io.formats import read_whole_table
from realcov.io.reading import Reading
from realcov.io.user_columns import holds_notes, user_columns, with_user_columns


class StoredReturns(NamedTuple):
    returns: pd.DataFrame  # days by assets
    user_columns: pd.DataFrame | None = None


def read_stored_returns(path: Path, reading: Reading) -> StoredReturns:
    table = read_whole_table(path, reading, ["date"])
    if table.keys[:1] != ["date"]:
        raise InputError(f"{path} is no file of --returns-out, whose first column is date.")
    assets = [i for i in range(1, len(table.columns)) if not holds_notes(table, i)]
    returns = pd.DataFrame({table.title(i): table.numbers(i) for i in assets}, table.days(0))
    return StoredReturns(returns, user_columns(table, [table.title(0)], assets))


def returns_table(stored: StoredReturns) -> pd.DataFrame:
    header = "date"
    while header in stored.returns:  # an asset's name, and Parquet takes no header twice
        header += "_"
    frame = stored.returns.rename_axis(header).reset_index()
    return with_user_columns(frame, stored.user_columns)
