"""What a measures file's record tells those who forecast from it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from realcov.core.daily import Measures
from realcov.io.daily.coverage import part_days
from realcov.io.daily.record import Record

SPLITS = "nights left out, as they look like a split"


def with_recorded_facts(measures: Measures, record: Record) -> Measures:
    """With the days that were partly covered, the splits that were guessed, and the closes."""
    splits = record.rows["split"].dropna().sort_index()
    splits = splits[splits.index.isin(measures.assets, "asset")]
    events = {**measures.events, **split_warning(splits)}
    return replace(
        measures,
        events=events,
        part_days=part_days(record),
        overnight="overnight" in record.settings if record.settings else None,
        log_closes=np.log(record.closes),
    )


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
