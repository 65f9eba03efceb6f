"""``--where``: only the rows of a table that have certain labels."""

import numpy as np

from realcov.io.tables import Table


def chosen_rows(table: Table) -> Table:
    """The rows that ``where`` asks for. There may be none."""
    if not table.reading.where:
        return table
    kept = np.ones(len(table.lines), bool)
    for column, value in table.reading.where.items():
        kept &= np.asarray(table.labels(table.position(column)) == str(value))
    return table.rows(kept)
