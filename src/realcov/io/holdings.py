"""Files of holdings: ``asset,weight``."""

from typing import Any

import numpy as np
import pandas as pd

from realcov.errors import InputError
from realcov.io.formats import Source, read_table
from realcov.io.reading import Reading

_COLUMNS = ("asset", "weight")


def read_holdings(source: Source, **reading: Any) -> pd.Series:
    """Shares of wealth, by asset."""
    table = read_table(source, Reading(**reading, is_side_file=True), _COLUMNS)
    found = [table.called({name}) for name in _COLUMNS]
    if any(len(each) != 1 for each in found):
        raise InputError(f"{table.origin}, line 1: the header must be asset,weight.")
    assets, weights = table.labels(found[0][0]), table.numbers(found[1][0])
    if (empty := (assets == "") | ~np.isfinite(weights)).any():
        raise table.error(empty, "the asset or its weight is empty. Give both.")
    if (again := pd.Index(assets).duplicated()).any():
        raise table.error(again, f"{assets[again.argmax()]!r} is listed twice. Keep one line.")
    return pd.Series(weights, list(assets))
