"""What a portfolio earned, and how much it traded."""

from typing import Literal

import numpy as np
import pandas as pd

from realcov.errors import InputError


def sharpe_ratio(returns: pd.Series) -> float:
    """Mean over standard deviation, per day, with a riskless rate of zero."""
    return float(returns.mean() / returns.std(ddof=0))


def sortino_ratio(returns: pd.Series, below: Literal["zero", "mean"] = "zero") -> float:
    """Mean over the root mean square of the shortfalls below zero, or below the mean."""
    shortfall = np.minimum(returns - (returns.mean() if below == "mean" else 0.0), 0.0)
    return float(returns.mean() / np.sqrt((shortfall**2).mean()))


def weight_changes(weights: pd.DataFrame) -> pd.Series:
    """``sum_i |w_i(t) - w_i(t-1)|``: turnover if prices did not move the weights."""
    return weights.sort_index().diff().iloc[1:].abs().sum(axis=1)


def aligned(weights: pd.DataFrame, returns: pd.DataFrame) -> pd.DataFrame:
    """The returns on the days and assets of the weights, all of which must be there."""
    matched = returns.reindex_like(weights)
    if (absent := matched.isna().to_numpy()).any():
        day, asset = np.argwhere(absent)[0]
        raise InputError(
            f"There is no return of {weights.columns[asset]} on {weights.index[day]:%Y-%m-%d}."
        )
    return matched


def performance(
    weights: pd.DataFrame, log_returns: pd.DataFrame, *, below: Literal["zero", "mean"] = "zero"
) -> pd.Series:
    """Daily statistics of ``w'r``, which for log returns r approximates the portfolio's own."""
    earned = (weights * aligned(weights, log_returns)).sum(axis=1)
    statistics = {
        "Average return": earned.mean(),
        "Standard deviation": earned.std(ddof=0),
        "Sharpe ratio": sharpe_ratio(earned),
        "Sortino ratio": sortino_ratio(earned, below),
        "Turnover": weight_changes(weights).mean(),
    }
    return pd.Series(statistics)
