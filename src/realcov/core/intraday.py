"""Log returns within each day."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from realcov._types import Bools, Floats, Ints
from realcov.errors import InputError, expect, positions_of


def log_prices(day: Floats) -> Floats:
    """From one day's returns (returns, assets), starting at zero."""
    return np.vstack([np.zeros_like(day[:1]), day.cumsum(axis=0)])


class OwnTicks(NamedTuple):
    """One asset's prices. Those of day d are the rows from ``starts[d]`` to ``stops[d]``."""

    times: Ints
    prices: Floats
    starts: Ints
    stops: Ints

    def on_days(self, kept: slice | Bools) -> "OwnTicks":
        return self._replace(starts=self.starts[kept], stops=self.stops[kept])


@dataclass(frozen=True, eq=False, repr=False)
class IntradayReturns:
    """Log returns on a grid that all assets share.

    Parameters
    ----------
    dates
        The days, oldest first.
    assets
        Their names.
    values
        (days, returns, assets). A day with fewer returns than the longest ends in zeros.
    counts
        Each day's true number of returns.
    events
        Counts of what was left out.
    fresh
        Marks the intervals in which an asset had a new price. None means all.
    ticks
        Each asset's prices before sampling, for the estimators that need no grid.

    Examples
    --------
    >>> realcov.IntradayReturns.from_prices(realcov.simulate_market(2, days=3).prices)
    IntradayReturns: 2 assets, 3 days, 78 to 78 returns a day
    """

    dates: pd.DatetimeIndex
    assets: tuple[str, ...]
    values: Floats
    counts: Ints
    events: dict[str, int] = field(default_factory=dict)
    fresh: Bools | None = None
    ticks: tuple[OwnTicks, ...] | None = None

    @classmethod
    def from_prices(cls, prices: pd.DataFrame) -> "IntradayReturns":
        """From a column of prices per asset, on the stamps that all share. No overnight return.

        Parameters
        ----------
        prices
            Positive, with time stamps as the index.

        Returns
        -------
        IntradayReturns
            Its ``events`` count the stamps and days left out.
        """
        expect(prices, pd.DataFrame, "The prices must be a frame with a column per asset")
        if not isinstance(prices.index, pd.DatetimeIndex) or not prices.index.is_unique:
            raise InputError("Prices need an index of time stamps, each of them once.")
        shared = prices.dropna().sort_index()
        if (faulty := ~(np.isfinite(shared) & (shared > 0))).any(axis=None):
            row, column = np.argwhere(faulty.to_numpy())[0]
            raise InputError(
                f"The price of {shared.columns[column]} at {shared.index[row]} is not a positive "
                "number. Correct or remove it."
            )
        day, dates = pd.factorize(shared.index.tz_localize(None).normalize())
        counts = np.bincount(day) - 1
        if not counts.any():
            raise InputError(
                "No day has two prices for every asset, so there is no intraday return."
            )
        within = day[1:] == day[:-1]
        values = np.zeros((len(dates), counts.max(), shared.shape[1]))
        steps = np.diff(np.log(shared.to_numpy(float)), axis=0)
        values[np.arange(counts.max()) < counts[:, None]] = steps[within]
        kept = counts > 0
        events = {
            "stamps left out, as some asset lacks them": len(prices) - len(shared),
            "days left out, as they have one price only": int((~kept).sum()),
        }
        assets = tuple(str(name) for name in shared.columns)
        happened = {name: count for name, count in events.items() if count}
        return cls(pd.DatetimeIndex(dates[kept]), assets, values[kept], counts[kept], happened)

    @classmethod
    def on_business_days(cls, values: Floats, start: str = "2019-01-01") -> "IntradayReturns":
        """Label made-up returns (days, returns, assets) as the assets SIM1, SIM2 and so on.

        Parameters
        ----------
        values
            Log returns.
        start
            The first day.

        Returns
        -------
        IntradayReturns
            On consecutive weekdays.
        """
        expect(values, np.ndarray, "The returns must be an array (days, returns, assets)")
        days, bars, size = values.shape
        names = tuple(f"SIM{i + 1}" for i in range(size))
        return cls(pd.bdate_range(start, periods=days), names, values, np.full(days, bars))

    def select(self, assets: Sequence[str]) -> "IntradayReturns":
        """These assets, in this order, on the same grid.

        Parameters
        ----------
        assets
            Their names.

        Returns
        -------
        IntradayReturns
            With all the days.
        """
        kept = positions_of("asset", assets, self.assets)
        fresh = None if self.fresh is None else self.fresh[:, :, kept]
        ticks = self.ticks and tuple(self.ticks[i] for i in kept)
        values = self.values[:, :, kept]
        return replace(self, assets=tuple(assets), values=values, fresh=fresh, ticks=ticks)

    def on_days(self, kept: slice) -> "IntradayReturns":
        """Some of the days.

        Parameters
        ----------
        kept
            Their positions.

        Returns
        -------
        IntradayReturns
            With all the assets, and the ``events`` of all the days.
        """
        fresh = None if self.fresh is None else self.fresh[kept]
        own = self.dates[kept], self.assets, self.values[kept], self.counts[kept]
        ticks = self.ticks and tuple(each.on_days(kept) for each in self.ticks)
        return IntradayReturns(*own, self.events, fresh, ticks)

    def by_day(self, estimate: Callable[[Floats], Floats]) -> Floats:
        """Apply your own estimator to each day.

        Parameters
        ----------
        estimate
            Takes a day's own returns (returns, assets), without the padding.

        Returns
        -------
        numpy.ndarray
            Its results, stacked by day.
        """
        days = zip(self.values, self.counts, strict=True)
        return np.array([estimate(values[:count]) for values, count in days])

    @property
    def open_to_close(self) -> pd.DataFrame:
        """Each day's log return from its first stamp to its last."""
        returns = pd.DataFrame(self.values.sum(axis=1), self.dates, list(self.assets))
        returns.attrs["overnight"] = False
        return returns

    def portfolio(self, weights: pd.Series) -> "IntradayReturns":
        """The weighted sum of the assets' returns, as one asset.

        Parameters
        ----------
        weights
            By asset. An asset that is not named is left out.

        Returns
        -------
        IntradayReturns
            Of the one asset "portfolio".
        """
        expect(weights, pd.Series, "The weights must be a pandas series, indexed by asset")
        values = self.select(list(weights.index)).values @ weights.to_numpy(float)[:, None]
        return IntradayReturns(self.dates, ("portfolio",), values, self.counts, self.events)

    def __repr__(self) -> str:
        return (
            f"IntradayReturns: {len(self.assets)} assets, {len(self.dates)} days, "
            f"{self.counts.min()} to {self.counts.max()} returns a day"
        )


def each_day(returns: IntradayReturns) -> Iterator[tuple[Floats, Bools]]:
    """Each day's returns without the padding, and the marks of its new prices."""
    for d, count in enumerate(returns.counts):
        day = returns.values[d, :count]
        yield day, np.ones(day.shape, bool) if returns.fresh is None else returns.fresh[d, :count]


def own_prices(returns: IntradayReturns, day: int, asset: int) -> tuple[Ints, Floats]:
    """The times and logarithms of an asset's ticks on a day, or else of its new prices."""
    if returns.ticks:
        own = returns.ticks[asset]
        rows = slice(own.starts[day], own.stops[day])
        return own.times[rows], np.log(own.prices[rows])
    levels = np.r_[0.0, returns.values[day, : returns.counts[day], asset].cumsum()]
    times = np.arange(len(levels))
    if returns.fresh is not None:
        times = np.r_[0, np.flatnonzero(returns.fresh[day, :, asset]) + 1]
    return times, levels[times]
