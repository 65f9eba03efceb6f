"""From each asset's own ticks to returns on a grid that all share."""

import re

import numpy as np
import pandas as pd

from realcov._types import Bools, Ints
from realcov.core.intraday import IntradayReturns, OwnTicks
from realcov.core.ragged import KEPT, RAGGED
from realcov.errors import InputError, expect
from realcov.io.reading import check_room
from realcov.io.stamps import SECOND
from realcov.measures.calendar_warnings import lacked_days_in
from realcov.measures.cleaning import CleanPrices
from realcov.solvers.ticks import refresh_times

REFRESH = "refresh"


def step_of(every: str) -> int:
    expect(every, str, "every must be text, such as '5min'")
    found = re.fullmatch(r"(\d{1,6}(?:\.\d+)?) ?(ms|s|sec|m|min|h)", every.strip().lower())
    if not found or not 1e6 <= (step := pd.Timedelta(found[0]).value) <= 86_400 * SECOND:
        raise InputError(f"--every takes an interval such as 5min or 30s, or refresh: not {every}.")
    return int(step)


def sample_returns(
    prices: CleanPrices, every: str = "5min", *, shift: float = 0
) -> IntradayReturns:
    """Log returns of the last price at or before each point of a grid, within each day.

    The grid starts at the open, or without trading hours at the minute of the day's first stamp,
    and covers the span in which there are prices. Before its first price of the day, an asset has
    that price. A lunch break is one interval. A day on which some asset has no return is left out.

    Parameters
    ----------
    prices
        From `clean_prices`.
    every
        An interval such as ``"30s"``; or ``"refresh"``, the times by which all have traded again.
    shift
        Move the grid's inner points by this share of an interval, as subsampling does.

    Returns
    -------
    IntradayReturns
        For `realized_measures`. Its ``events`` count the days left out and the intervals
        filled.

    References
    ----------
    For refresh times, Barndorff-Nielsen, Hansen, Lunde and Shephard (2011).

    Examples
    --------
    >>> prices = realcov.read_prices(realcov.simulate_market(2, days=3).prices)
    >>> realcov.sample_returns(realcov.clean_prices(prices), "30min").values.shape
    (3, 13, 2)
    """
    expect(prices, CleanPrices, "sample_returns takes what clean_prices gives")
    check_some_left(prices)
    assets, ticks = tuple(prices.ticks), list(prices.ticks.values())
    edges = np.array([prices.sessions.edges(each.times) for each in ticks])
    days, events = _whole_days(np.diff(edges), assets, prices.sessions.dates)
    starts, stops = edges[:, days], edges[:, days + 1]
    spans = zip(ticks, starts, stops, strict=True)
    own = [OwnTicks(each.times, each.prices, start, stop) for each, start, stop in spans]
    if every == REFRESH:
        grids = [
            refreshed([each.times[each.starts[d] : each.stops[d]] for each in own])
            for d in range(len(days))
        ]
    else:
        first = np.min([each.times[at] for each, at in zip(ticks, starts, strict=True)], axis=0)
        last = np.max([each.times[at - 1] for each, at in zip(ticks, stops, strict=True)], axis=0)
        step = step_of(every)
        size = (last - first).max() / step * len(days) * (len(assets) + 4)
        check_room(30.0 * size, f"Sampling every {every}", "Choose a longer interval with --every.")
        hours = zip(days, first, last, strict=True)
        grids = [_calendar_grid(prices, *each, step, int(shift * step)) for each in hours]
    counts = np.array([len(grid) - 1 for grid in grids])
    if not counts.any():
        raise InputError("The assets never trade at overlapping times of a day. Check --tz.")
    points, day = np.concatenate(grids), np.repeat(np.arange(len(days)), counts + 1)
    within, real = day[1:] == day[:-1], np.arange(counts.max()) < counts[:, None]
    values, fresh = (np.zeros((len(assets), *real.shape), kind) for kind in (float, bool))
    for i, each in enumerate(ticks):
        at = np.searchsorted(each.times, points, "right") - 1
        at = np.clip(at, starts[i][day], stops[i][day] - 1)
        values[i][real] = np.diff(np.log(each.prices[at]))[within]
        fresh[i][real] = np.diff(at)[within] > 0
    events["days left out, as the assets' hours do not overlap"] = int((counts == 0).sum())
    filled = len(assets) * counts.sum() - np.count_nonzero(fresh)
    events["intervals without a new price, filled with the last"] = int(filled)
    kept = slice(None) if counts.all() else counts > 0
    return IntradayReturns(
        prices.sessions.dates[days][kept],
        assets,
        np.ascontiguousarray(np.moveaxis(values, 0, 2)[kept]),
        counts[kept],
        prices.events | {event: count for event, count in events.items() if count},
        np.moveaxis(fresh, 0, 2)[kept] if filled else None,
        tuple(each.on_days(kept) for each in own),
    )


def check_some_left(prices: CleanPrices) -> None:
    if any(len(each.times) for each in prices.ticks.values()):
        return
    flag = "--session" if prices.raw.session else "--exchange"
    cure = lacked_days_in(prices.raw.warnings) or f" Check --tz and {flag}."
    raise InputError(f"No price is left in trading hours.{cure}")


def _whole_days(
    counts: Ints, assets: tuple[str, ...], dates: pd.DatetimeIndex
) -> tuple[Ints, dict[str, int]]:
    """The days on which every asset has two prices, and the others by the assets at fault."""
    if (sparse := counts.max(axis=1) < 2).any():
        raise InputError(
            f"{assets[sparse.argmax()]} has at most one price a day in trading hours. Daily prices "
            "give no intraday return: give intraday ones, such as five-minute bars, or check --tz."
        )
    lacking: Bools = (counts < 2) & counts.any(axis=0)
    whole = np.flatnonzero((counts >= 2).all(axis=0))
    if not whole.size:
        worst = assets[lacking.sum(axis=1).argmax()]
        raise InputError(
            f"No day has prices of every asset. {worst} lacks the most: leave it out. {RAGGED}."
        )
    events = {}
    while lacking.any():
        worst = lacking.sum(axis=1).argmax()
        own = lacking[worst].copy()
        event = f"days left out, as {assets[worst]} has no prices or only one"
        events[f"{event} (first: {dates[own.argmax()]:%Y-%m-%d}; {KEPT})"] = int(own.sum())
        lacking[:, own] = False
    return whole, events


def refreshed(times: list[Ints]) -> Ints:
    """The refresh times of one day, from the `times` of each asset's prices."""
    counts = np.array([len(each) for each in times])
    ends, out = counts.cumsum(), np.empty(counts.min(), np.int64)
    return out[: refresh_times(np.concatenate(times), ends - counts, ends, out)]


def _calendar_grid(
    prices: CleanPrices, day: int, first: int, last: int, step: int, shift: int
) -> Ints:
    sessions = prices.sessions
    spells = [(first - first % min(step, 60 * SECOND), last)]
    if prices.raw.exchange or prices.raw.session:
        spells = [(sessions.opens[day], sessions.pauses[day])]
        spells += [(sessions.resumes[day], sessions.closes[day])]
    grid = np.unique(
        np.concatenate([np.r_[a, np.arange(a + shift, b, step), b] for a, b in spells])
    )
    return grid[np.searchsorted(grid, first, "right") - 1 : np.searchsorted(grid, last) + 1]
