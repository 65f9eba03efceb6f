"""Minimum variance weights from any forecast of matrices or weights."""

from dataclasses import replace

import numpy as np
import pandas as pd

from realcov._types import Bools, Floats, Ints
from realcov.backtest.forecasts import Forecasts
from realcov.backtest.outcomes import Unmeasured
from realcov.backtest.results import Backtest, as_study
from realcov.core.daily import Measures
from realcov.core.dead_assets import refuse_dead
from realcov.core.ragged import by_stretch, has_value, part, place
from realcov.errors import InputError
from realcov.portfolio.halted import RECENT, halted_at_origins
from realcov.portfolio.rebalancing import (
    Limits,
    Previous,
    as_holdings,
    limited_path,
    trading_origins,
)
from realcov.solvers.min_variance import free_weights
from realcov.spaces.checkpoint import SINGULAR, checked, exceeds

NO_PORTFOLIO = "Limits and costs need a model of matrices or weights, such as scalar-har@dcd."
EQUAL = "equal weights"
_MOST_INVESTED = 5  # times wealth; more is in other units
REPLACED = f"forecasts replaced, for their weights, by the mean of the last {RECENT} matrices"


def definite_matrices(backtest: Backtest, model: str) -> Forecasts:
    """A model's matrices for an optimizer. One that is not positive definite is NaN.

    Under ``repair`` it is the recent mean matrix instead. Flooring its eigenvalues would not do:
    the optimizer would bet everything on the floored direction.
    """
    own, measures = backtest[model], backtest.measures
    if own.output != "matrices":
        raise InputError(
            f"{model} forecasts {own.output} alone, so it gives no weights. They take measures "
            "with covariances, and a model such as scalar-har@dcd."
        )
    live = _live(backtest, own)
    definite = by_stretch(lambda each: exceeds(each, SINGULAR), live, own.values) == 1
    if definite.all():
        return own
    matrices, events = np.where(definite[:, None, None], own.values, np.nan), dict(own.events)
    if backtest.repair and not backtest.recorded:
        for row in np.flatnonzero(~definite):
            kept = np.flatnonzero(live[row])
            mean = _recent_mean(measures, backtest.positions[row], kept)
            matrices[place(matrices, slice(row, row + 1), kept)] = mean
        events[REPLACED] = int((~definite).sum())
    return replace(own, values=matrices, events=events)


def _live(backtest: Backtest, own: Forecasts) -> Bools:
    """The model's own assets, or all of them where it has none."""
    live = has_value(own.values) | (not backtest.measures.ragged)
    return live | ~live.any(axis=1, keepdims=True)


def _recent_mean(measures: Measures, origin: int, kept: Ints) -> Floats:
    recent = part(measures.matrices(), slice(max(origin + 1 - RECENT, 0), origin + 1), kept)
    assets = [measures.assets[i] for i in kept]
    mean = np.nanmean(recent, axis=0, keepdims=True)
    return checked(mean, measures.dates[[origin]], assets, repair=True)[0]


def weights_of(backtest: Backtest, model: str) -> Forecasts:
    """A model's weights, which are NaN where `definite_matrices` is."""
    if backtest[model].output == "weights":
        return backtest[model]
    if model not in backtest._weights:
        own = definite_matrices(backtest, model)
        weights = by_stretch(free_weights, _live(backtest, own), own.values)
        backtest._weights[model] = own.as_weights(weights, own.events)
    return backtest._weights[model]


def lacks_weights(backtest: Backtest, model: str) -> Bools:
    """The origins whose forecast is not positive definite, and was not repaired."""
    return np.asarray(np.isnan(weights_of(backtest, model).values).all(axis=1))


def _limited(
    backtest: Backtest, model: str, limits: Limits, held: Floats | None, uncut: Backtest
) -> Forecasts:
    """A model that lacks weights on some day has no path of holdings, and stays as it is."""
    is_free = not limits and not halted_at_origins(backtest).any()
    if is_free or lacks_weights(backtest, model).any():
        return weights_of(backtest, model)
    own = backtest[model]
    if own.output == "matrices":
        own = definite_matrices(backtest, model)
    return limited_path(backtest, model, own, limits, held, uncut)


def traded_weights(backtest: Backtest, model: str) -> Floats:
    """Without limits, at each rebalancing. Zero where not held, and NaN where there are none."""
    kept = trading_origins(backtest)
    weights = weights_of(backtest, model).values[kept]
    if halted_at_origins(backtest).any():
        weights = _limited(backtest.cut(kept), model, Limits(), None, backtest).values
    return np.where(lacks_weights(backtest, model)[kept, None], np.nan, np.nan_to_num(weights))


def portfolios(backtest: Backtest, limits: Limits) -> Backtest:
    """The limited weights of every model that has some, and then equal weights, as they trade."""
    if limits not in backtest._portfolios:
        days = backtest.cut(trading_origins(backtest))
        own = {name: each for name, each in days.items() if each.output != "variances"}
        if not own:
            raise InputError(NO_PORTFOLIO)
        live = np.any([np.isfinite(weights_of(days, name).values) for name in own], axis=0)
        shares = np.where(live, 1 / np.maximum(live.sum(axis=1, keepdims=True), 1), np.nan)
        own.setdefault(EQUAL, Forecasts("weights", shares, {}, refit_every=0))
        days = replace(days, forecasts=own)
        held = {name: _limited(days, name, limits, None, backtest) for name in own}
        backtest._portfolios[limits] = replace(days, forecasts=held)
    return backtest._portfolios[limits]


def weights_table(held: Backtest) -> pd.DataFrame:
    """The layout of ``weights.csv``."""
    rows = held.to_frame().rename(columns={"asset_a": "asset", "forecast": "weight"})
    return rows[["model", "origin", "asset", "weight"]]


def as_weights(
    backtest: Backtest,
    *,
    gross: float | None = None,
    turnover: float | None = None,
    previous: Previous | None = None,
) -> Backtest:
    """The same backtest, with every forecast turned into minimum variance weights.

    For a forecast F they are ``F^-1 1 / (1' F^-1 1)``, or the minimum within the limits. A
    forecast of weights is moved to the nearest within the limits, and that is counted. Weights
    from the last day alone are refused if some asset's variance has been zero for days on end.

    In a ragged study, a holding stays through a halt of up to five days, and the others are chosen
    with the covariances last forecast for it. After that it is sold.

    Parameters
    ----------
    backtest
        A study whose models all forecast matrices or weights.
    gross
        ``sum |w| <= gross``. At 1 there are no short sales.
    turnover
        The most that a rebalancing may trade, as a share of wealth, away from the last weights as
        they drifted with the returns. Only one origin in each horizon is then kept.
    previous
        The shares of wealth held before the first origin, by asset. Without them, the first
        purchase is free of the turnover limit. In a ragged study they also tell what is halted.

    Returns
    -------
    Backtest
        Each model's ``values`` are (origins, assets), and sum to one at each origin.

    References
    ----------
    Markowitz, H. (1952). Portfolio selection. *Journal of Finance* 7, 77-91.

    Examples
    --------
    >>> measures = realcov.realized_measures(realcov.simulate_market(2, 150).intraday)
    >>> weights = realcov.as_weights(realcov.forecast(measures, "rw@raw"))["rw@raw"].values
    >>> weights.shape, round(float(weights.sum()), 9)
    ((1, 2), 1.0)
    >>> tomorrow = realcov.forecast(measures, "rw@raw")
    >>> limited = realcov.as_weights(tomorrow, gross=1, turnover=0.1, previous={"SIM1": 1.0})
    >>> limited["rw@raw"].values.round(3).tolist()
    [[0.95, 0.05]]
    """
    backtest, limits = as_study(backtest), Limits(gross, turnover)
    measures = backtest.measures
    if list(backtest.origins) == [measures.dates[-1]] and not isinstance(measures, Unmeasured):
        refuse_dead(measures, np.any([_live(backtest, x)[0] for x in backtest.values()], axis=0))
    held = None if previous is None else as_holdings(previous, backtest.measures.assets)
    if held is not None and held.sum() > _MOST_INVESTED:
        raise InputError(
            f"The holdings add up to {held.sum():g}. Give shares of wealth, not percent or amounts."
        )
    if turnover is None and held is not None and not measures.ragged:
        raise InputError("The previous weights matter only to a turnover limit. Give one.")
    uncut = backtest
    if turnover is not None:
        if held is None and len(backtest.origins) == 1:
            raise InputError("A turnover limit needs the present holdings: --previous (previous=).")
        backtest = backtest.cut(trading_origins(backtest))
    for model in backtest:
        if (faulty := lacks_weights(backtest, model)).any():
            raise InputError(
                f"The forecast of {model} from {backtest.origins[faulty][0]:%Y-%m-%d} is not "
                "positive definite, so it has no minimum variance weights. Use a space such as "
                "dcd, or pass --repair (repair=True)."
            )
    converted = {model: _limited(backtest, model, limits, held, uncut) for model in backtest}
    return replace(backtest, forecasts=converted)
