"""Intervals for the variance of a portfolio."""

import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd

from realcov._types import Floats
from realcov.backtest.intervals import bounds
from realcov.backtest.results import Backtest, as_study
from realcov.core.frames import by_asset
from realcov.core.labels import listed
from realcov.errors import InputError, ResultWarning, positions_of
from realcov.portfolio.rebalancing import as_holdings
from realcov.portfolio.trading import held_weights
from realcov.solvers.min_variance import portfolio_variance


def portfolio_intervals(
    study: Backtest,
    weights: pd.Series | Mapping[str, float] | pd.DataFrame | None = None,
    level: float = 0.9,
) -> pd.DataFrame:
    """A portfolio's variance ``w'Fw`` with an interval, for each model of matrices.

    The interval comes from the past errors for this portfolio, as in `Backtest.with_intervals`.

    Parameters
    ----------
    study
        From `run_backtest`, or from `forecast` with an `interval`, which finds the past errors.
    weights
        Fixed weights by asset, or a frame with a row per origin and a column per asset. An asset
        that is not named is not held. By default, each model's minimum variance weights.
    level
        The share of outcomes that the intervals should hold.

    Returns
    -------
    pandas.DataFrame
        ``model``, ``origin``, ``target``, ``forecast``, ``actual``, ``lower`` and ``upper``. A
        cell is empty where there are too few past errors, or where a held asset is lacking.

    Examples
    --------
    >>> measures = realcov.realized_measures(realcov.simulate_market(2, 150).intraday)
    >>> tomorrow = realcov.forecast(measures, "ewma", interval=0.9)
    >>> row = realcov.portfolio_intervals(tomorrow, {"SIM1": 0.6, "SIM2": 0.4}).iloc[0]
    >>> bool(row["lower"] < row["forecast"] < row["upper"])
    True
    """
    study, frames = as_study(study), []
    if isinstance(weights, pd.DataFrame):
        _check_origins(study.origins, by_asset(weights).index)
    for name in [name for name, each in study.items() if each.output == "matrices"]:

        def pairs(own: Backtest, name: str = name) -> tuple[Floats, Floats]:
            held = held_weights(own, name) if weights is None else _by_origin(own, weights)
            return _variance(held, own[name].values), _variance(held, own.actual_matrices)

        numbers = np.hstack([*pairs(study), *bounds(study, name, level, pairs)])
        columns = dict(zip(("forecast", "actual", "lower", "upper"), numbers.T, strict=True))
        days = {"origin": study.origins, "target": study.targets}
        frames.append(pd.DataFrame({"model": name, **days, **columns}))
    if not frames:
        raise InputError(
            "A portfolio's variance needs a model of matrices. For a model of variances, forecast "
            "the portfolio itself: Measures.portfolio(weights)."
        )
    return pd.concat(frames, ignore_index=True)


def _check_origins(origins: pd.DatetimeIndex, days: pd.Index) -> None:
    lacking = origins.difference(days)
    if len(lacking) == len(origins):
        raise InputError(
            f"The weights are dated {listed(days)}, and none is of an origin: {listed(origins)}. "
            "Date each row by the day on which its forecast is made."
        )
    if len(lacking):
        warnings.warn(
            f"The weights have no row for the origins {listed(lacking)}, whose cells stay empty.",
            ResultWarning,
            stacklevel=3,
        )


def _by_origin(study: Backtest, weights: pd.Series | Mapping[str, float] | pd.DataFrame) -> Floats:
    """NaN at an origin that a frame lacks."""
    assets = study.measures.assets
    if not isinstance(weights, pd.DataFrame):
        return np.tile(as_holdings(weights, assets), (len(study.origins), 1))
    frame = by_asset(weights)
    positions_of("asset in the weights", frame.columns, assets)
    if frame.index.has_duplicates or frame.columns.has_duplicates:
        raise InputError("The weights repeat an origin or an asset. Give each once.")
    return frame.reindex(columns=list(assets)).fillna(0).reindex(study.origins).to_numpy()


def _variance(weights: Floats, matrices: Floats) -> Floats:
    """(origins, 1). What is not known of an asset that is not held does no harm."""
    is_held = weights != 0
    needed = np.where(is_held[:, :, None] & is_held[:, None], matrices, 0)
    return portfolio_variance(weights, needed)[:, None]
