"""Files of splits: ``date,asset,ratio``."""

from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from realcov.io.daily.tables import required
from realcov.io.formats import Source, read_table
from realcov.io.reading import Reading

_COLUMNS = ("date", "asset", "ratio")


def read_splits(source: Source | None, reading: Reading) -> pd.DataFrame | None:
    """A row per split, dated by the first day at the new price. ``"none"`` has no rows."""
    if source is None:
        return None
    if _lists_none(source):
        return pd.DataFrame(columns=list(_COLUMNS))
    table = read_table(source, reading, _COLUMNS)
    date, asset, ratio = required(table, *_COLUMNS)
    splits = pd.DataFrame(
        {
            "date": table.days(date),
            "asset": np.asarray(table.labels(asset)),
            "ratio": table.numbers(ratio),
        }
    )
    if (faulty := ~splits["ratio"].between(0, np.inf, "neither").to_numpy()).any():
        raise table.error(faulty, "the ratio must be a positive number, such as 2 for two-for-one.")
    if (again := splits.duplicated(["date", "asset"]).to_numpy()).any():
        raise table.error(again, "this asset is listed twice for the date. Keep one line.")
    return splits


def _lists_none(source: Source) -> bool:
    if isinstance(source, pd.DataFrame):
        return source.empty
    if not isinstance(source, str | PathLike):
        return False
    if str(source).lower() == "none":
        return True
    header = ",".join(_COLUMNS).encode()
    is_small = Path(source).is_file() and Path(source).stat().st_size < 2 * len(header)
    return is_small and Path(source).read_bytes().strip().lower().endswith(header)
