"""What a run must leave behind, so that a later one can carry on from it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from realcov._types import Bools
from realcov.core.daily import Measures
from realcov.core.prices import Prices
from realcov.core.sessions import calendar_code, session_hours, time_of_day
from realcov.io.daily.record import MINUTE, ROWS, Record, Words
from realcov.measures.asset_days import AssetDays
from realcov.measures.cleaning import CleanPrices, busiest_venue
from realcov.measures.sampling import REFRESH, step_of


def settings_of(raw: Prices, every: str, subsample: int, **flags: str | bool | None) -> Words:
    """By the names of their flags, and spelled in one way, so that equal settings compare equal."""
    starts = time_of_day(raw.day_starts or "0:00").components
    settings = {
        "every": every if every == REFRESH else _interval(step_of(every)),
        "subsample": subsample > 1 and subsample,
        "exchange": raw.exchange and calendar_code(raw.exchange),
        "day-starts": raw.day_starts and f"{starts.hours:02}:{starts.minutes:02}",
        "session": raw.session and str(session_hours(raw.session)),
        **flags,
    }
    return {
        key: "true" if value is True else str(value) for key, value in settings.items() if value
    }


def _interval(step: int) -> str:
    seconds = step / 1e9
    return f"{seconds:.12g}s" if seconds % 60 else f"{seconds / 60:g}min"


def traits_of(raw: Prices, clean: bool, venue: str | None) -> Mapping[str, Words]:
    """What is found from all of an asset's days together, and so may differ between runs."""
    traits = {}
    for asset, ticks in raw.ticks.items():
        own = {"bars": raw.bars[asset]} if asset in raw.bars else {}
        for key, some in [("venue", ticks), ("quote_venue", clean and raw.quotes.get(asset))]:
            if some and some.venues is not None and (clean or venue):
                own[key] = venue or busiest_venue(some.venues)
        traits[asset] = own
    return traits


def record_of(prices: CleanPrices, days: AssetDays, measures: Measures) -> Record:
    """Without settings and traits. `days` has the nights' ``split`` too, if there are nights."""
    rows = days.rows[is_measured(days.rows, measures)].reindex(columns=list(ROWS))
    unused = days.rows.index.difference(rows.index).unique("date")
    return Record(
        min(days.hours),
        rows,
        hours={day: days.hours[day] for day in measures.dates},
        left_out={day: days.hours[day] for day in unused},
        lengths=session_lengths(prices, measures.dates),
    )


def is_measured(rows: pd.DataFrame, measures: Measures) -> Bools:
    """Which of the `rows`, indexed by date and asset, have measures."""
    day = measures.dates.get_indexer(rows.index.get_level_values("date"))
    asset = pd.Index(measures.assets).get_indexer(rows.index.get_level_values("asset"))
    return np.asarray((day >= 0) & (asset >= 0) & measures.present[day, asset])


def session_lengths(prices: CleanPrices, dates: pd.DatetimeIndex) -> dict[pd.Timestamp, float]:
    """In minutes, where the hours are known."""
    if not (prices.raw.exchange or prices.raw.session):
        return {}
    sessions = prices.sessions
    minutes = pd.Series((sessions.closes - sessions.opens) / MINUTE.value, sessions.dates)
    return dict(minutes[dates].round().items())
