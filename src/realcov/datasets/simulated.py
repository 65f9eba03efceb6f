"""A simulated market whose true covariances are known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from realcov._types import Floats
from realcov.core.intraday import IntradayReturns
from realcov.errors import InputError

_SESSION = pd.Timedelta(minutes=390)
_OPEN = pd.Timedelta(hours=9, minutes=30)
_TYPICAL_VOLATILITY = 0.012
_JUMP_SIZE = 0.6  # in daily standard deviations
# The share of the day's variance that has passed by each minute, for the median stock of us50.
_US50_CLOCK = {
    0: 0.0,
    5: 0.160,
    10: 0.227,
    20: 0.314,
    30: 0.376,
    60: 0.506,
    120: 0.649,
    210: 0.774,
    330: 0.910,
    380: 0.971,
    390: 1.000,
}


@dataclass(frozen=True, eq=False, repr=False)
class Market:
    """Observed returns and the truth behind them.

    `covariance` is each day's integrated covariance, and `jump_covariance` the sum of its jumps'
    outer products. Both are (days, assets, assets); without noise, ``rc`` estimates their sum.
    """

    intraday: IntradayReturns
    covariance: Floats
    jump_covariance: Floats

    @property
    def prices(self) -> pd.DataFrame:
        """Prices from 09:30 to 16:00. Each day opens at the last close."""
        days, bars, size = self.intraday.values.shape
        steps = np.concatenate([np.zeros((days, 1, size)), self.intraday.values], axis=1)
        times = pd.timedelta_range(_OPEN, _OPEN + _SESSION, periods=bars + 1).round("ms")
        stamps = self.intraday.dates.repeat(bars + 1) + np.tile(times, days)
        levels = 100 * np.exp(steps.reshape(-1, size).cumsum(axis=0))
        return pd.DataFrame(levels, stamps.rename("time"), list(self.intraday.assets))

    def traded(self, chances: Floats, *, seed: int = 0) -> pd.DataFrame:
        """`prices` with gaps: each asset trades at a stamp with its own chance."""
        prices = self.prices
        return prices.where(np.random.default_rng(seed).random(prices.shape) < chances)

    @property
    def daily_returns(self) -> pd.DataFrame:
        """From close to close, as no price moves in the night."""
        returns = self.intraday.open_to_close
        returns.attrs["overnight"] = True
        return returns

    def __repr__(self) -> str:
        return f"Simulated market of {self.intraday!r}"


def _busy_pace(bars: int) -> Floats:
    from scipy.interpolate import PchipInterpolator  # slow to import

    passed = PchipInterpolator(list(_US50_CLOCK), list(_US50_CLOCK.values()))
    return np.diff(passed(np.linspace(0, 390, bars + 1)))


def simulate_market(
    assets: int = 5,
    days: int = 600,
    *,
    bars: int = 78,
    jumps: float = 0.1,
    noise: float = 0.0,
    start: str = "2019-01-01",
    seed: int = 0,
    busy_open: bool = False,
) -> Market:
    """Intraday returns with stochastic volatility, moving correlations, jumps and noise.

    Log volatility is the sum of a slow and a fast autoregression for the market and one for each
    asset, and is higher near the open and the close. Correlations come from one factor whose
    loadings drift.

    Parameters
    ----------
    assets, days
        How many. The assets are SIM1, SIM2 and so on, and the days are weekdays.
    bars
        Returns a day: 78 is one every five minutes.
    jumps
        Expected number a day of each asset's own jumps, and also of jumps that all share.
    noise
        Standard deviation of an independent error in each log price.
    start
        The first day.
    seed
        The same seed gives the same market.
    busy_open
        Spread the variance over the day as the stocks of ``us50`` do: a sixth of it falls in the
        first five minutes, and half in the first hour.

    Returns
    -------
    Market
        With ``intraday`` returns, ``prices`` and ``daily_returns``, and the truth behind them:
        each day's integrated ``covariance`` and its ``jump_covariance``.

    Examples
    --------
    >>> market = realcov.simulate_market(assets=2, days=100, jumps=0)
    >>> measured = realcov.realized_measures(market.intraday).matrices()
    >>> round(float(measured.sum() / market.covariance.sum()), 1)
    1.0
    """
    if min(assets, days, bars) < 1 or min(jumps, noise) < 0:
        raise InputError("assets, days and bars must be at least 1; jumps and noise at least 0.")
    # Separate streams, so that adding jumps or noise leaves the rest of the market as it was.
    state, diffusion, leaps, errors = np.random.default_rng(seed).spawn(4)

    def wander(persistence: float, spread: float, width: int) -> Floats:
        path = state.normal(0, spread, (days, width))
        for t in range(1, days):
            path[t] = persistence * path[t - 1] + np.sqrt(1 - persistence**2) * path[t]
        return path

    level = state.normal(0, 0.2, assets)
    moves = wander(0.99, 0.3, 1) + wander(0.6, 0.15, 1) + wander(0.95, 0.2, assets)
    volatility = _TYPICAL_VOLATILITY * np.exp(level + moves)
    loading = np.tanh(0.75 + wander(0.98, 0.2, 1) + wander(0.95, 0.15, assets))
    common, own = volatility * loading, volatility * np.sqrt(1 - loading**2)
    covariance = common[:, :, None] * common[:, None, :]
    covariance[:, range(assets), range(assets)] = volatility**2

    pace = _busy_pace(bars) if busy_open else 1 + 4 * (np.linspace(0, 1, bars) - 0.55) ** 2
    values = diffusion.standard_normal((days, bars, assets)) * own[:, None]
    values += diffusion.standard_normal((days, bars, 1)) * common[:, None]
    values *= np.sqrt(pace / pace.sum())[:, None]

    def jump_sizes(width: int) -> Floats:
        sizes, hit = np.zeros((days, bars, width)), leaps.random((days, bars, width)) < jumps / bars
        sizes[hit] = leaps.normal(0, _JUMP_SIZE, hit.sum())
        return sizes

    jumped = (jump_sizes(assets) + jump_sizes(1)) * volatility[:, None]
    values += jumped
    if noise:
        values += np.diff(errors.normal(0, noise, (days, bars + 1, assets)), axis=1)
    return Market(IntradayReturns.on_business_days(values, start), covariance, jumped.mT @ jumped)
