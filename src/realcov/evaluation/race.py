"""Scores that put many studies in one table."""

import numpy as np
import pandas as pd

from realcov._types import Bools
from realcov.backtest.results import Backtest
from realcov.models.lags import Lags
from realcov.portfolio.forecast_weights import weights_of


def in_crisis(study: Backtest, share: float = 0.1) -> Bools:
    """The `share` of origins with the highest mean variance over their last five days.

    Choosing days by their outcomes instead would reward whichever model forecasts highest.
    """
    week = Lags((5,)).of(study.measures.diagonal().mean(axis=1))[study.positions, 0]
    return week > np.nanquantile(week, 1 - share)


def weight_turnover(study: Backtest) -> pd.Series:
    """The change in weights per day, rebalancing once in each horizon. It needs no returns."""
    every = study.schedule.horizon
    steps = {name: np.diff(weights_of(study, name).values[::every], axis=0) for name in study}
    return pd.Series(
        {k: np.abs(each).sum() / max(len(each), 1) / every for k, each in steps.items()}
    )


def leaders(ratios: pd.DataFrame) -> pd.Series:
    """The geometric mean of each row that is complete, the lowest first."""
    return np.exp(np.log(ratios.dropna()).mean(axis=1)).sort_values()
