"""Holding forecast weights: drift, trading costs, and what an investor would pay to switch.

Files and measures hold log returns. They become simple returns once, in `trade`, since only those
add up across assets. Everything that leaves this module is a simple return.
"""

from numbers import Real

import numpy as np
import pandas as pd

from realcov._types import Floats
from realcov.backtest.results import Backtest, as_study
from realcov.core.night import marked
from realcov.core.ragged import by_stretch
from realcov.errors import InputError
from realcov.portfolio.forecast_weights import lacks_weights, portfolios, traded_weights, weights_of
from realcov.portfolio.rebalancing import (
    RUINED,
    Limits,
    check_decimal,
    tradable_returns,
    trading_origins,
)
from realcov.solvers.min_variance import portfolio_variance

COST = 0.001  # per unit of wealth traded
DAYS_A_YEAR = 252
RISK_AVERSIONS = (1, 5, 10)


def trade(weights: Floats, log_returns: Floats, every: int = 1) -> tuple[Floats, Floats]:
    """Each day's gross return, and the wealth traded at its start.

    Row k of `weights` is bought on day ``k * every``, and drifts with the prices until the next.
    The first purchase is not counted as a trade.
    """
    check_decimal(log_returns)
    simple = np.expm1(log_returns).reshape(len(weights), every, -1)
    gross, traded = np.zeros((2, len(weights), every))
    held = weights
    for day in range(every):
        gross[:, day] = (held * simple[:, day]).sum(axis=1)
        if (gross[:, day] <= -1).any():
            raise InputError(RUINED)
        held = held * (1 + simple[:, day]) / (1 + gross[:, day, None])
    traded[1:, 0] = np.abs(weights[1:] - held[:-1]).sum(axis=1)
    return gross.ravel(), traded.ravel()


def held_weights(backtest: Backtest, model: str) -> Floats:
    """Zero for an asset that is not live, and NaN for all where the model has no weights."""
    weights = weights_of(backtest, model).values
    return np.where(lacks_weights(backtest, model)[:, None], np.nan, np.nan_to_num(weights))


def ledger(backtest: Backtest, model: str) -> pd.DataFrame:
    """``gross`` and ``traded`` by day, rebalancing to the forecast once in each horizon."""
    measures, every = backtest.measures, backtest.schedule.horizon
    returns, kept = tradable_returns(measures), trading_origins(backtest)
    if backtest.positions[kept[-1]] + every >= len(measures.dates):
        raise InputError("The returns after these forecasts are still to come. Use run_backtest.")
    weights, first = traded_weights(backtest, model), backtest.positions[0] + 1
    days = slice(first, first + len(weights) * every)
    gross, traded = trade(weights, returns[days], every)
    return pd.DataFrame({"gross": gross, "traded": traded}, measures.dates[days])


def net_returns(book: pd.DataFrame, cost: float = COST) -> Floats:
    return (book["gross"] - cost * book["traded"]).to_numpy()


def fee(baseline: Floats, rival: Floats, risk_aversion: float) -> float:
    """The daily fee that leaves an investor indifferent (Fleming, Kirby and Ostdiek, 2003).

    It solves ``sum U(baseline) = sum U(rival - fee)``, where ``U(r) = (1 + r) - a (1 + r)^2`` and
    ``a = risk_aversion / (2 (1 + risk_aversion))``. NaN if no fee does.
    """
    a = risk_aversion / (2 * (1 + risk_aversion))
    gain = np.mean((rival - baseline) * (1 - a * (2 + rival + baseline)))
    slope = 1 - 2 * a * (1 + rival.mean())
    discriminant = slope**2 + 4 * a * gain
    return float(2 * gain / (slope + np.sqrt(discriminant))) if discriminant >= 0 else np.nan


def diversification_ratio(weights: Floats, matrices: Floats) -> Floats:
    """``sum_i w_i sigma_i / sqrt(w'Sw)``, for each day."""
    alone = (weights * np.sqrt(np.einsum("dii->di", matrices))).sum(axis=1)
    variance = portfolio_variance(weights, matrices)
    return alone / np.sqrt(np.where(variance > 0, variance, np.nan))


def check_cost(cost: object) -> None:
    if not (isinstance(cost, Real) and 0 <= float(cost) < 1):
        raise InputError(f"The cost is a share of what is traded, such as 0.001, not {cost!r}.")


def portfolio_performance(
    backtest: Backtest,
    cost: float = COST,
    *,
    gross: float | None = None,
    turnover: float | None = None,
) -> pd.DataFrame:
    """A row per model with weights: what holding them earned, net of `cost` per unit traded.

    Parameters
    ----------
    backtest
        A study of matrices or weights, whose measures have daily returns.
    cost
        The share of the wealth traded that trading costs. It never changes the weights.
    gross, turnover
        Limits, as for `as_weights`. With either, the last row is that of equal weights.

    Returns
    -------
    pandas.DataFrame
        ``turnover``, ``net_return`` and ``deviation`` are per day, ``accumulated`` is what one unit
        grew to, and ``diversification`` the mean ratio of the weighted volatilities to the
        portfolio's. ``fee_1``, ``fee_5`` and ``fee_10`` are what an investor of that risk aversion
        would pay a year, as a share of wealth, to switch from the first such model. The corner
        says "trading hours only" if the returns leave out the night.

    References
    ----------
    Fleming, J., Kirby, C. and Ostdiek, B. (2003). The economic value of volatility timing using
    "realized" volatility. *Journal of Financial Economics* 67, 473-509.

    Examples
    --------
    >>> market = realcov.simulate_market(2, 150)
    >>> measures = realcov.realized_measures(market.intraday).with_returns(market.daily_returns)
    >>> study = realcov.run_backtest(measures, ["rw@raw", "scalar-har@raw"], window=80)
    >>> realcov.portfolio_performance(study)["turnover"].idxmin()
    'scalar-har@raw'
    """
    backtest = as_study(backtest)
    if not isinstance(cost, Real):  # any number will do, as a break-even cost may be negative
        raise InputError(f"The cost must be a number, such as 0.001, not {type(cost).__name__}.")
    if limits := Limits(gross, turnover):
        backtest = portfolios(backtest, limits)
    books = {m: ledger(backtest, m) for m, each in backtest.items() if each.output != "variances"}
    rows, baseline = {}, None
    for model, book in books.items():
        if book.notna().all(axis=None):
            net, weights = net_returns(book, cost), held_weights(backtest, model)
            baseline = net if baseline is None else baseline
            rows[model] = {
                "turnover": book["traded"].mean(),
                "net_return": net.mean(),
                "accumulated": np.prod(1 + net),
                "deviation": net.std(),
                "diversification": by_stretch(
                    diversification_ratio, backtest.scored, weights, backtest.actual_matrices
                ).mean(),
                **{f"fee_{g}": DAYS_A_YEAR * fee(baseline, net, g) for g in RISK_AVERSIONS},
            }
    return marked(pd.DataFrame(rows).T, backtest.measures.overnight)
