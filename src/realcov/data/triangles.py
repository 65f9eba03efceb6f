"""Daily matrices stored as a stacked triangle, one day to a row."""

import numpy as np
import pandas as pd

from realcov._types import Floats
from realcov.data.daily import Measures
from realcov.data.tables import Table
from realcov.errors import InputError, unknown

STACKINGS = ("columns", "rows")
MADE_UP = "days dated as weekdays from 2000-01-03, as the file has no dates"


def unstack_triangles(rows: Floats, stacking: str = "columns") -> Floats:
    """Symmetric matrices from lower triangles that are stacked by ``columns`` or by ``rows``.

    An upper triangle by columns is a lower one by rows, and the other way round.
    """
    size = int(np.sqrt(2 * rows.shape[1]))
    a, b = np.triu_indices(size) if stacking == "columns" else np.tril_indices(size)
    matrices = np.empty((len(rows), size, size))
    matrices[:, a, b] = matrices[:, b, a] = rows
    return matrices


def _is_triangular(count: int) -> bool:
    size = int(np.sqrt(2 * count))
    return size * (size + 1) == 2 * count


def read_triangles(table: Table, stacking: str | None) -> Measures:
    """The assets are named 1, 2 and so on. The stacking is the one that gives covariances."""
    if stacking not in (None, *STACKINGS):
        raise unknown("stacking", str(stacking), STACKINGS)
    columns = list(table.cells)
    dated = not _is_triangular(len(columns))
    if not _is_triangular(len(columns) - dated):
        raise InputError(
            f"{table.path} has {len(columns)} columns, but a stacked triangle has 3, 6, 10, 15... "
            "and perhaps a date before them. Remove the others."
        )
    rows = np.column_stack([table.numbers(name) for name in columns[dated:]])
    if (gaps := np.asarray(~np.isfinite(rows).all(axis=1))).any():
        raise table.error(gaps, "a value is missing or not finite. Give it, or remove that day.")
    dates = table.days(columns[0]) if dated else pd.bdate_range("2000-01-03", periods=len(rows))
    order = np.argsort(dates, kind="stable")
    matrices = unstack_triangles(rows[order], stacking or _stacking_of(rows, table))
    assets = tuple(str(i + 1) for i in range(matrices.shape[1]))
    return Measures(
        dates[order], assets, {"rc": matrices}, events={} if dated else {MADE_UP: len(rows)}
    )


def _stacking_of(rows: Floats, table: Table) -> str:
    def plausible(stacking: str) -> bool:
        values = np.linalg.eigvalsh(unstack_triangles(rows, stacking))
        return bool((values[:, 0] >= -1e-6 * values[:, -1]).mean() > 0.9)

    fitting = STACKINGS[:1] if rows.shape[1] <= 3 else tuple(filter(plausible, STACKINGS))
    if len(fitting) != 1:
        raise InputError(
            f"{table.path}: {'both orders' if fitting else 'neither order'} of stacking "
            f"give{'' if fitting else 's'} covariance matrices. Say how the lower triangle is "
            "stacked, with --stacking columns or --stacking rows (stacking=...)."
        )
    return fitting[0]
