"""The cases of the contrasts in ``replication/contrasts/semicovariance.toml``."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from realcov.book.audits.semicovariance.run import (
    MATRICES,
    PERIODS,
    VERSIONS,
    Experiment,
    Run,
)
from realcov.book.cases import Case, Scored
from realcov.evaluation.estimates import Estimate, of_means
from realcov.portfolio.performance import weight_changes

Daily = Callable[[Experiment, pd.DataFrame], pd.Series]  # from a portfolio's weights


def forecast_errors(run: Run, *models: str) -> list[Scored]:
    """Of the data sets on which these regressions can run."""
    return [
        Scored(source.dataset, source.case(loss), daily)
        for source, experiment in run.having(*models).items()
        for loss, daily in experiment.errors.items()
    ]


def earned(experiment: Experiment, weights: pd.DataFrame) -> pd.Series:
    return (weights * experiment.returns.loc[weights.index]).sum(axis=1)


def risk(experiment: Experiment, weights: pd.DataFrame) -> pd.Series:
    """Its mean is the variance of the returns; without returns, the mean realized variance."""
    if experiment.stocks.has("returns"):
        gains = earned(experiment, weights)
        return (gains - gains.mean()) ** 2
    matrices = experiment.stocks.between(weights.index[0]).matrices()
    return pd.Series(np.einsum("di,dij,dj->d", weights, matrices, weights), weights.index)


def trades(experiment: Experiment, weights: pd.DataFrame) -> pd.Series:
    return weight_changes(weights)


def _by_matrix(experiment: Experiment, every: str, version: str, daily: Daily) -> pd.DataFrame:
    held = {name: experiment.holdings[every, version, name].weights for name in MATRICES}
    return pd.DataFrame({name: daily(experiment, weights) for name, weights in held.items()})


def of_portfolios(run: Run, version: str, daily: Daily) -> list[Scored]:
    return [
        Scored(source.dataset, source.case(every), _by_matrix(x, every, version, daily), days)
        for source, x in run.of_stocks.items()
        for every, days in PERIODS.items()
    ]


def lead(first: pd.Series, second: pd.Series, ratio: str, below: str) -> Estimate:
    """The first returns' Sharpe or Sortino ratio, less the second's."""

    def squares(gains: pd.Series) -> pd.Series:
        if ratio == "Sharpe ratio":
            return (gains - gains.mean()) ** 2
        return np.minimum(gains - (gains.mean() if below == "mean" else 0.0), 0.0) ** 2

    daily = pd.DataFrame({"a": first, "aa": squares(first), "b": second, "bb": squares(second)})
    return of_means(lambda m: m.a / np.sqrt(m.aa) - m.b / np.sqrt(m.bb), daily)


def leads(run: Run, every: str, version: str, best: dict[str, str]) -> list[Case]:
    """For each ratio, the lead over each other matrix of the one that is to be `best`."""
    cases, below = [], VERSIONS[version].shortfall_below
    for source, experiment in run.of_stocks.items():
        if not experiment.stocks.has("returns"):
            continue
        gains = _by_matrix(experiment, every, version, earned)
        for ratio, first in best.items():
            for rival in gains.columns.drop(first):
                whole = lead(gains[first], gains[rival], ratio, below)
                pair = f"{first} over {rival}"
                cases.append(Case(source.dataset, source.case(ratio), whole, pair))
    return cases
