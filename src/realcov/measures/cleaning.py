"""The cleaning rules of Barndorff-Nielsen, Hansen, Lunde and Shephard (2009)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from realcov._types import Bools, Floats, Ints
from realcov.core.prices import Prices, Ticks
from realcov.core.sessions import Sessions
from realcov.errors import InputError, expect, unknown
from realcov.measures.calendar_warnings import dropped_trading
from realcov.measures.off_hours import traded_sessions
from realcov.measures.round_the_clock import with_edge_prices
from realcov.solvers.ticks import medians_of_runs, neighbour_medians

HOURS = "outside trading hours"
_RULES = (
    HOURS,
    "zero, negative or missing",
    "from other venues",
    "corrected",
    "with an abnormal condition",
    "merged into the median of a repeated stamp",
    "with a negative spread",
    "with a spread over 50 times the day's median",
    "over a spread outside the quotes",
    "over 10 mean deviations from their neighbours",
)
_NEIGHBOURS = 25  # on each side
_SHORT_RUN = 64


@dataclass(frozen=True, eq=False, repr=False)
class CleanPrices:
    """Sorted prices in trading hours, one to a stamp.

    `removed` has a column per asset, and a row for what was read, each rule, and what is kept.
    Where the market does not close, the price at a day's edge is in both days. `of_days` counts
    those, and the days that were added to the calendar's.
    """

    ticks: Mapping[str, Ticks]
    sessions: Sessions
    removed: pd.DataFrame
    unsorted: int
    raw: Prices
    of_days: Mapping[str, int] = field(default_factory=dict)

    @property
    def events(self) -> dict[str, int]:
        counts = {f"prices {rule}": n for rule, n in self.removed[1:-1].sum(axis=1).items()}
        counts = {e if "merged" in e else f"{e}, dropped": int(n) for e, n in counts.items()}
        counts["stamps out of order, sorted"] = self.unsorted
        counts |= self.of_days
        return {event: count for event, count in counts.items() if count}

    def __repr__(self) -> str:
        return self.removed.to_string()


def clean_prices(
    prices: Prices, *, all_rules: bool = True, venue: str | None = None
) -> CleanPrices:
    """Sort, drop prices out of hours or not positive, and take the median of a repeated stamp.

    Quotes with a negative spread are dropped too. In a market that does not close, the last price
    at or before the edge of a day ends that day and starts the next.

    Parameters
    ----------
    prices
        From `read_prices`.
    all_rules
        Add the rest: one venue, no corrected or abnormal trades, no very wide quotes, no trades far
        outside the quotes, and no outliers.
    venue
        The one to keep; by default each asset's busiest that is an exchange.

    Returns
    -------
    CleanPrices
        For `sample_returns`. Its ``removed`` counts what each rule dropped from each asset.

    References
    ----------
    Barndorff-Nielsen, Hansen, Lunde and Shephard (2009), "Realized kernels in practice: Trades and
    quotes", The Econometrics Journal 12.

    Examples
    --------
    >>> prices = realcov.simulate_market(1, days=2).prices
    >>> prices.iloc[5] = 0
    >>> clean = realcov.clean_prices(realcov.read_prices(prices), all_rules=False)
    >>> clean.removed.loc[["read", "kept"], "SIM1"].tolist()
    [158, 157]
    """
    expect(prices, Prices, "clean_prices takes what read_prices gives")
    if empty := [asset for asset, each in prices.ticks.items() if not len(each.times)]:
        raise InputError(f"The asset {empty[0]!r} has no price at all. Remove its column.")
    first = min(each.times.min() for each in prices.ticks.values())
    last = max(each.times.max() for each in prices.ticks.values())
    sessions, of_days = traded_sessions(prices, first, last)
    kept = {}
    removed = {}
    unsorted = 0
    carried = 0
    for asset, ticks in prices.ticks.items():
        unsorted += int((ticks.times[1:] < ticks.times[:-1]).sum())
        quotes = prices.quotes.get(asset) if all_rules else None
        if quotes is not None:
            quotes = _clean(quotes, sessions, True, venue, None)[0]
        cleaned, counts = _clean(ticks, sessions, all_rules, venue, quotes)
        removed[asset] = [len(ticks.times), *counts, len(cleaned.times)]
        kept[asset], edges = with_edge_prices(cleaned, sessions, prices, asset)
        carried += edges
    of_days["prices at the edge of a day, which end it and start the next"] = carried
    table = pd.DataFrame(removed, ["read", *_RULES, "kept"])
    if prices.exchange and table.loc[HOURS].any():
        dropped = dropped_trading(prices, sessions, first, last)
        prices = replace(prices, warnings={**prices.warnings, **dropped})
    return CleanPrices(kept, sessions, table, unsorted, prices, of_days)


def _clean(
    ticks: Ticks, sessions: Sessions, all_rules: bool, venue: str | None, quotes: Ticks | None
) -> tuple[Ticks, list[int]]:
    if (ticks.times[1:] < ticks.times[:-1]).any():
        ticks = ticks.take(np.argsort(ticks.times, kind="stable"))
    sizes = [len(ticks.times)]

    def keep(some: Ticks, rules: Iterator[Bools | bool]) -> Ticks:
        kept = np.ones(len(some.times), bool)
        for rule in rules:
            kept &= rule
            sizes.append(int(np.count_nonzero(kept)))
        return some if kept.all() else some.take(np.flatnonzero(kept))

    plain = Ticks(*ticks[:3])
    ticks = _merged(keep(plain, _by_row(ticks, sessions, all_rules, venue)))
    sizes.append(len(ticks.times))
    ticks = keep(ticks, _by_quote(ticks, sessions, all_rules, quotes))
    inliers = not all_rules or _inliers(ticks.prices, sessions.edges(ticks.times))
    return keep(ticks, iter([inliers])), [int(a - b) for a, b in pairwise(sizes)]


def _by_row(
    ticks: Ticks, sessions: Sessions, all_rules: bool, venue: str | None
) -> Iterator[Bools | bool]:
    yield sessions.hold(ticks.times)
    yield (ticks.prices > 0) & (ticks.prices < np.inf)
    yield not (all_rules or venue) or _at_venue(ticks.venues, venue)
    for flag in (ticks.corrected, ticks.abnormal):
        yield not all_rules or flag is None or ~flag


def _at_venue(venues: pd.Categorical | None, venue: str | None) -> Bools | bool:
    if venues is None:
        if venue:
            raise InputError("--venue needs a column named exchange in every file.")
        return True
    names = list(venues.categories)
    if venue and venue not in names:
        raise unknown("venue", venue, names)
    return np.asarray(venues.codes == names.index(venue or busiest_venue(venues)))


def busiest_venue(venues: pd.Categorical) -> str:
    names = list(venues.categories)
    counts = np.bincount(venues.codes, minlength=len(names))
    # FINRA, code D, is no exchange: it reports trades made elsewhere, and late.
    busiest = np.argmax(np.where(np.isin(names, ["FINRA", "D"]), np.sign(counts) / 2, counts))
    return str(names[busiest])


def _merged(ticks: Ticks) -> Ticks:
    if (new := ticks.times[1:] != ticks.times[:-1]).all():
        return ticks
    starts = np.flatnonzero(np.r_[True, new, True])

    def medians(values: Floats) -> Floats:
        found = medians_of_runs(np.array(values), starts, _SHORT_RUN)
        for k in np.flatnonzero(np.isnan(found)):
            found[k] = np.median(values[starts[k] : starts[k + 1]])
        return found

    if ticks.spreads is None:
        return Ticks(ticks.times[starts[:-1]], medians(ticks.prices))
    bid, ask = (medians(ticks.prices + side * ticks.spreads) for side in (-0.5, 0.5))
    return Ticks(ticks.times[starts[:-1]], (bid + ask) / 2, ask - bid)


def _by_quote(
    ticks: Ticks, sessions: Sessions, all_rules: bool, quotes: Ticks | None
) -> Iterator[Bools | bool]:
    spreads = ticks.spreads
    yield spreads is None or spreads >= 0
    if spreads is None or not all_rules:
        yield True
    else:
        days = np.split(spreads, sessions.edges(ticks.times)[1:-1])
        typical = [np.median(day[day >= 0]) if (day > 0).any() else np.inf for day in days]
        yield spreads <= 50 * np.repeat(typical, [len(day) for day in days])
    if quotes is None or quotes.spreads is None or not len(quotes.times):
        yield True
    else:
        at = np.searchsorted(quotes.times, ticks.times, "right") - 1
        opens = sessions.opens[np.searchsorted(sessions.opens, ticks.times, "right") - 1]
        quoted = (at >= 0) & (quotes.times[at] >= opens)
        # The slack keeps a trade exactly one spread outside, whatever the rounding.
        reach = 1.5 * quotes.spreads[at] + 1e-9 * ticks.prices
        yield ~quoted | (np.abs(ticks.prices - quotes.prices[at]) <= reach)


def _inliers(prices: Floats, edges: Ints) -> Bools:
    """The mean deviation is the neighbours' own, or the day's if that is larger.

    Among neighbours that all have one price, any move of one tick would otherwise be an outlier.
    """
    kept = np.ones(len(prices), bool)
    for start, stop in pairwise(np.unique(edges)):
        day = np.array(prices[start:stop])
        centres = neighbour_medians(day, _NEIGHBOURS)
        gaps = np.abs(day - centres)
        far = np.flatnonzero(gaps > 10 * gaps.mean())
        around = far[:, None] + np.r_[-_NEIGHBOURS:0, 1 : _NEIGHBOURS + 1]
        exists = (around >= 0) & (around < len(day))
        deviations = np.abs(day.take(around, mode="clip") - centres[far, None]) * exists
        kept[start + far] = gaps[far] * exists.sum(axis=1) <= 10 * deviations.sum(axis=1)
    return kept
