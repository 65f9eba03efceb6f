"""Days on which an asset's prices covered only a part of the session."""

from dataclasses import replace

import pandas as pd

from realcov.core.daily import Measures
from realcov.io.daily.coverage import PART_DAYS, PartDays, named_part_days

_RECENT = 22  # the days of a HAR's lags, which also hold three quarters of an EWMA's weight


def _parts(measures: Measures) -> PartDays:
    """As far as the measures still hold these days and assets."""
    if not measures.part_days:
        return {}
    present = pd.DataFrame(measures.present, measures.dates, list(measures.assets))
    return {
        (day, asset): share
        for (day, asset), share in measures.part_days.items()
        if day in present.index and asset in present and present.at[day, asset]
    }


def recent_part_days(measures: Measures) -> list[str]:
    """A warning, if such a day is among the last, which drive a forecast."""
    since = measures.dates[-_RECENT:][0]
    parts = {key: share for key, share in _parts(measures).items() if key[0] >= since}
    if not parts:
        return []
    return [
        f"The forecast rests on {PART_DAYS}: {named_part_days(parts)}. Their variances are likely "
        "too low, and the forecast with them. Measure those days again from all their prices; or, "
        "if the market closed early, with its --exchange."
    ]


def with_part_days_counted(measures: Measures) -> Measures:
    """They are events of the data, and so count once for all the models."""
    count = len({day for day, _ in _parts(measures)})
    is_named = any(event.startswith(f"{PART_DAYS} (") for event in measures.events)  # by `measure`
    if is_named or count == measures.events.get(PART_DAYS, 0):
        return measures
    events = {event: n for event, n in measures.events.items() if event != PART_DAYS}
    if count:
        events[PART_DAYS] = count
    return replace(measures, events=events)
