"""In a market that never closes, the price at a day's edge ends one day and starts the next.

That price is the last one at or before the edge. Each of the two days gets its own copy, so that
whatever takes a day's first and last price needs no rule for such markets.
"""

import numpy as np
import pandas as pd

from realcov._types import Bools, Ints
from realcov.core.prices import Prices, Ticks
from realcov.core.sessions import Sessions, never_rests

_SHORT_PAUSE = pd.Timedelta(minutes=45).value  # futures close for an hour
_LONG_PAUSE = pd.Timedelta(hours=4).value
_HOLE = pd.Timedelta(hours=6).value
_JITTER = pd.Timedelta(seconds=1).value
_NEARBY = 20  # steps between prices


def with_edge_prices(
    ticks: Ticks, sessions: Sessions, raw: Prices, asset: str
) -> tuple[Ticks, int]:
    """Cleaned `ticks` with the copies, and the number of edges that a price was carried across.

    A price that is alone in its day is moved, not copied, and so makes no day.
    """
    times = ticks.times
    starts = sessions.edges(times)
    counts = np.diff(starts)
    days = 1 + np.flatnonzero(sessions.touch & (counts[:-1] > 0) & (counts[1:] > 0))
    if not len(days):
        return ticks, 0
    edge = sessions.opens[days]
    first = starts[days]
    always_open = never_rests(raw.exchange)
    pause = times[first] - times[first - 1]

    is_on_edge = times[first] <= edge + 1  # a bar's open is a nanosecond late
    ends_day = is_on_edge & (counts[days - 1] > 1) & (times[first - 1] < edge - 1)
    ends_day &= asset not in raw.bars  # a bar's open belongs to that bar alone
    steps = _steps(times, np.maximum(first - 1 - _NEARBY, starts[days - 1]), first)
    ends_day &= _is_no_close(pause, steps, always_open)

    starts_day = ~is_on_edge & (counts[days] > 1)
    steps = _steps(times, first, starts[days + 1])
    starts_day &= _is_no_close(pause, steps, always_open)

    carried = ends_day | starts_day
    if not carried.any():
        return ticks, 0
    source = np.where(ends_day, first, first - 1)[carried]
    is_alone = np.where(ends_day, counts[days], counts[days - 1])[carried] == 1
    rows = np.insert(np.arange(len(times)), first[carried], source)
    stamps = np.insert(times, first[carried], (edge - ends_day)[carried])
    # Each copy lies next to its source: before it if it ends a day, and else after it.
    places = first[carried] + np.arange(len(source))
    alone = (places + np.where(ends_day, 1, -1)[carried])[is_alone]
    joined = ticks.take(np.delete(rows, alone))._replace(times=np.delete(stamps, alone))
    return joined, len(source)


def after_stored_closes(
    ticks: Ticks, closes: pd.DataFrame, sessions: Sessions, raw: Prices
) -> tuple[Ticks, pd.DatetimeIndex]:
    """Cleaned `ticks`, whose days start from the ``time`` and ``close`` of stored days, by date.

    With the stored days that ended too soon: their price at the edge is among the `ticks`.
    """
    times = ticks.times
    starts = sessions.edges(times)
    counts = np.diff(starts)
    is_stored = sessions.dates[:-1].isin(closes.index)
    days = 1 + np.flatnonzero(sessions.touch & is_stored & (counts[1:] > 1))
    before = closes.loc[sessions.dates[days - 1]]
    ended = before["time"].to_numpy(np.int64)
    edge = sessions.opens[days]
    first = times[starts[days]]
    steps = _steps(times, starts[days], starts[days + 1])
    goes_on = (ended < edge) & _is_no_close(first - ended, steps, never_rests(raw.exchange))
    is_on_edge = first <= edge + 1
    is_cut = goes_on & is_on_edge & (ended < edge - _JITTER) & (counts[days - 1] == 0)
    is_cut &= not raw.bars
    if (carried := goes_on & ~is_on_edge).any():
        places = starts[days][carried]
        prices = np.insert(ticks.prices, places, before["close"][carried])
        ticks = Ticks(np.insert(times, places, edge[carried]), prices)
    return ticks, before.index[is_cut]


def _steps(times: Ints, starts: Ints, stops: Ints) -> Ints:
    """A row for each start, with the first few steps between stamps before its stop, then zeros."""
    rows = np.minimum(starts[:, None] + np.arange(_NEARBY + 1), stops[:, None] - 1)
    return np.diff(times[rows])


def _is_no_close(pauses: Ints, steps: Ints, always_open: bool) -> Bools:
    """A pause is a close unless it is short, or no more than the `steps` near it would suggest."""
    longest = steps.max(axis=1)
    shortest = np.where(steps > 0, steps, longest[:, None]).min(axis=1)
    by_chance = shortest + 3 * (longest - shortest)  # on a regular grid, just the one step
    if always_open:
        allowed = np.maximum(by_chance, _HOLE)
    else:
        allowed = np.maximum(np.clip(by_chance, _SHORT_PAUSE, _LONG_PAUSE), shortest)
    return np.asarray(pauses <= allowed + _JITTER)
