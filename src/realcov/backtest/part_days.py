"""Days on which an asset's prices covered only a part of the session."""

from dataclasses import replace

import pandas as pd

from realcov.core.daily import Measures
from realcov.io.daily.choices import some

PART_DAYS = "days whose prices cover only a part of the session"
_RECENT = 22  # the days of a HAR's lags, which also hold three quarters of an EWMA's weight
_NAMED = 5


def _parts(measures: Measures) -> dict[pd.Timestamp, dict[str, float]]:
    """The shares by day and asset, as far as the measures still hold these."""
    found: dict[pd.Timestamp, dict[str, float]] = {}
    if not measures.part_days:
        return found
    present = measures.present
    columns = {asset: i for i, asset in enumerate(measures.assets)}
    for (day, asset), share in measures.part_days.items():
        is_known = asset in columns and day in measures.dates
        if is_known and present[measures.dates.get_loc(day), columns[asset]]:
            found.setdefault(day, {})[asset] = share
    return found


def recent_part_days(measures: Measures) -> list[str]:
    """A warning, if such a day is among the last, which drive a forecast."""
    parts = _parts(measures)
    days = [day for day in measures.dates[-_RECENT:] if day in parts]
    if not days:
        return []
    named = []
    for day in reversed(days):
        assets = [f"{asset} {share:.0%}" for asset, share in parts[day].items()]
        named.append(f"{day:%Y-%m-%d} ({some(assets)})")
    return [
        f"The forecast rests on days whose prices cover only a part of the session: "
        f"{some(named, _NAMED)}. Their variances are likely too low, and the forecast with them. "
        "Measure those days again from all their prices, or remove them."
    ]


def with_part_days_counted(measures: Measures) -> Measures:
    """They are events of the data, and so count once for all the models."""
    count = len(_parts(measures))
    is_named = any(event.startswith(f"{PART_DAYS} (") for event in measures.events)  # by `measure`
    if is_named or count == measures.events.get(PART_DAYS, 0):
        return measures
    events = {event: n for event, n in measures.events.items() if event != PART_DAYS}
    if count:
        events[PART_DAYS] = count
    return replace(measures, events=events)
