"""What a measures file's record tells those who forecast from it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from realcov.errors import InputError
from realcov.io.daily.choices import Understood
from realcov.io.daily.coverage import part_days
from realcov.io.daily.record import read_record
from realcov.io.tables import Table

SPLITS = "nights left out, as they look like a split"


def with_recorded_facts(found: Understood, table: Table) -> Understood:
    """With the days that were partly covered, the splits that were guessed, and the closes."""
    try:
        record = read_record(table, one_run=False)
    except InputError as error:  # the measures themselves are whole
        return replace(found, doubts=(*found.doubts, str(error)))
    splits = record.rows["split"].dropna().sort_index()
    measures = replace(
        found.measures,
        events={**found.measures.events, **split_warning(splits)},
        part_days=part_days(record),
        overnight="overnight" in record.settings if record.settings else None,
        log_closes=np.log(record.closes),
    )
    return replace(found, measures=measures)


def split_warning(factors: pd.Series) -> Mapping[str, int]:
    """Every one is named, since a guess changed its number."""
    cure = "realcov measure --splits settles it"
    return {f"{SPLITS} ({named_gaps(factors)}; {cure})": len(factors)} if len(factors) else {}


def named_gaps(factors: pd.Series, most: int | None = None) -> str:
    """`factors` are opens over the closes before, by date and asset."""
    cases = [
        f"{asset} on {day:%Y-%m-%d} ×{x:.3g}" for (day, asset), x in factors.iloc[:most].items()
    ]
    return "; ".join(cases if len(cases) == len(factors) else [*cases, "..."])
