"""Columns that a user added to one of our files, such as notes, and that a rewrite must keep."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from realcov.io import headers
from realcov.io.numbers import MISSING
from realcov.io.tables import Table


def holds_notes(table: Table, i: int) -> bool:
    """Whether most of a column's filled cells, if it has any, are no numbers."""
    cells = table.samples[i] or table.labels(i).categories[:25]  # the first may be empty
    kinds = [headers.kind(cell) for cell in cells if cell.lower() not in MISSING]
    return not kinds or 2 * kinds.count("number") < len(kinds)


def user_columns(table: Table, keys: Sequence[str], ours: Collection[int]) -> pd.DataFrame:
    """The columns other than `ours`, indexed by the `keys`, of which the first is the date."""
    at = [table.position(name) for name in keys]
    index = [table.days(at[0]), *(np.asarray(table.labels(i)) for i in at[1:])]
    theirs = [i for i in range(len(table.columns)) if i not in (*ours, *at)]
    cells = [table.labels(i) if table.delimiter else table.columns[i].to_pandas() for i in theirs]
    frame = pd.DataFrame(dict(enumerate(map(np.asarray, cells))), range(len(table.lines)))
    frame.columns = [table.title(i) for i in theirs]
    return frame.set_axis(pd.MultiIndex.from_arrays(index, names=list(keys)))


def with_user_columns(frame: pd.DataFrame, theirs: pd.DataFrame | None) -> pd.DataFrame:
    """They come last, and are empty on new rows. The keys are the first columns of `frame`."""
    if theirs is None or theirs.columns.empty:
        return frame
    keys = [frame.iloc[:, i] for i in range(theirs.index.nlevels)]
    index = pd.MultiIndex.from_arrays([keys[0], *(each.astype(str) for each in keys[1:])])
    if theirs.index.nlevels == 3:  # a pair may be written either way round
        theirs = pd.concat([theirs, theirs.swaplevel(1, 2)])
    own = theirs[~theirs.index.duplicated()].reindex(index)
    return pd.concat([frame, own.set_axis(frame.index)], axis=1)
