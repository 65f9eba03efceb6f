"""How far forecasts are from what happened."""

from collections.abc import Callable, Collection

import numpy as np
import pandas as pd

from realcov._types import Floats
from realcov.backtest.horizons import with_span
from realcov.backtest.results import Backtest, as_study
from realcov.core.ragged import by_stretch, part, stretches
from realcov.errors import InputError, unknown
from realcov.evaluation.own_loss import OwnLoss, own_losses
from realcov.models.base import Output
from realcov.portfolio.forecast_weights import weights_of
from realcov.solvers.min_variance import portfolio_variance
from realcov.spaces.checkpoint import SINGULAR, exceeds, split_scale


def squared_error(forecast: Floats, actual: Floats) -> Floats:
    return (forecast - actual) ** 2


def absolute_error(forecast: Floats, actual: Floats) -> Floats:
    return np.abs(forecast - actual)


def qlike(forecast: Floats, actual: Floats) -> Floats:
    """``a / f - log(a / f) - 1``, which is zero at ``f = a``. NaN unless both are positive."""
    ratio = actual / np.where((forecast > 0) & (actual > 0), forecast, np.nan)
    return ratio - np.log(ratio) - 1


def frobenius(forecast: Floats, actual: Floats) -> Floats:
    """The root of the sum of all squared entries of ``F - A``."""
    return np.linalg.norm(forecast - actual, axis=(1, 2))


def _log_determinant(matrices: Floats) -> Floats:
    definite = exceeds(matrices, SINGULAR)
    result = np.full(len(matrices), np.nan)
    result[definite] = np.linalg.slogdet(matrices[definite]).logabsdet
    return result


def multivariate_qlike(forecast: Floats, actual: Floats) -> Floats:
    """``log|F| + trace(F^-1 A)``. A may be singular; NaN unless F is positive definite."""
    loss = _log_determinant(forecast)
    definite = np.isfinite(loss)
    loss[definite] += np.einsum("dii->d", np.linalg.solve(forecast[definite], actual[definite]))
    return loss


def stein(forecast: Floats, actual: Floats) -> Floats:
    """``trace(F^-1 A) - log|F^-1 A| - N``, zero at ``F = A``. NaN unless both are definite."""
    of_actual = _log_determinant(actual)
    if np.isnan(of_actual).all():  # as with more assets than returns, where the rest is slow
        return of_actual
    return multivariate_qlike(forecast, actual) - of_actual - actual.shape[-1]


Loss = Callable[[Floats, Floats], Floats]
_OF_VARIANCES: dict[str, Loss] = {"mse": squared_error, "mae": absolute_error, "qlike": qlike}
_OF_MATRICES: dict[str, Loss] = {
    "frobenius": frobenius,
    "stein": stein,
    "mqlike": multivariate_qlike,
}
# Of the forecast weights, the realized ones and the realized matrices.
_OF_WEIGHTS: dict[str, Callable[[Floats, Floats, Floats], Floats]] = {
    "weight_mse": lambda weights, best, _: ((weights - best) ** 2).sum(axis=1),
    "excess_variance": lambda weights, best, actual: portfolio_variance(weights - best, actual),
    "portfolio_variance": lambda weights, _, actual: portfolio_variance(weights, actual),
}
LOSSES = (*_OF_VARIANCES, *_OF_MATRICES, *_OF_WEIGHTS)
# The forecasts that each kind can be had from.
_ABLE: dict[Output, tuple[Output, ...]] = {
    "variances": ("variances", "matrices"),
    "matrices": ("matrices",),
    "weights": ("matrices", "weights"),
}


def losses(
    backtest: Backtest,
    loss: str | OwnLoss,
    asset: str | None = None,
    *,
    correlation: bool = False,
    of: Output | None = None,
) -> pd.DataFrame:
    """Each day's loss, for every model that forecasts what the loss needs.

    Parameters
    ----------
    backtest
        The study.
    loss
        ``mse``, ``mae`` and ``qlike`` score variances, and ``frobenius``, ``stein`` and ``mqlike``
        matrices. ``weight_mse`` is the squared distance of minimum variance weights from the
        realized ones, ``portfolio_variance`` their realized variance, and ``excess_variance`` that
        less the least possible. A function ``loss(forecast, actual)`` gets the two arrays of one
        origin, and returns a number, or an array whose mean counts.
    asset
        Score this asset's variance, in place of the mean over the assets.
    correlation
        Score the correlation matrices.
    of
        What a function gets: ``"variances"``, ``"matrices"`` or ``"weights"``. By default,
        variances if some model forecasts only those, and else matrices if any model has them.

    Returns
    -------
    pandas.DataFrame
        A row per target day and a column per model, with NaN where the loss is not defined. A
        ragged study is scored on the assets that have every model's forecast and an outcome.
        The losses carry their horizon, which the tests read from them and from any part of them.

    References
    ----------
    Patton, A. J. (2011). Volatility forecast comparison using imperfect volatility proxies.
    *Journal of Econometrics* 160, 246-256. It shows why ``mse`` and ``qlike`` rank forecasts
    rightly on a noisy measure, and ``mae`` need not.

    Examples
    --------
    >>> measures = realcov.realized_measures(realcov.simulate_market(2, 150).intraday)
    >>> study = realcov.run_backtest(measures, ["rw", "har"], window=80)
    >>> realcov.losses(study, "qlike").shape
    (48, 2)
    >>> def shortfall(forecast, actual):
    ...     return np.maximum(actual - forecast, 0)
    >>> list(realcov.losses(study, shortfall, "SIM1"))
    ['rw', 'har']
    """
    study = as_study(backtest)
    assets, label = study.measures.assets, name_of(loss)
    if asset is not None and not (isinstance(asset, str) and asset in assets):
        raise unknown("asset", str(asset), assets)
    if isinstance(loss, str):
        if of not in (None, _scored_by(loss)):
            raise InputError(f"The loss {loss} is one of {_scored_by(loss)}. Leave out `of`.")
        of = _scored_by(loss)
    elif of is None:
        of = "variances" if asset else "matrices" if correlation else _in_common(study)
    if of not in _ABLE:
        raise unknown("kind of forecast", str(of), _ABLE)
    if (asset and of != "variances") or (correlation and of != "matrices"):
        raise InputError(
            f"The loss {label} does not take {'an asset' if asset else 'correlation'}."
        )

    kept = slice(None) if asset is None else [assets.index(asset)]
    scored = study.scored[:, kept]

    def pair(model: str) -> tuple[Floats, Floats]:
        if of == "weights":
            return _scored_weights(study, model), study.actual_weights
        if of == "variances":
            return study[model].variances[:, kept], study.actual_variances[:, kept]
        if correlation:
            return split_scale(study[model].values)[1], split_scale(study.actual_matrices)[1]
        return study[model].values, study.actual_matrices

    def daily(model: str) -> Floats:
        if callable(loss):
            arrays, result = pair(model), np.full(len(scored), np.nan)
            for rows, live in stretches(scored):
                forecast, actual = (part(each, rows, live) for each in arrays)
                result[rows] = own_losses(loss, forecast, actual, model, study.origins[rows])
            return result
        if loss in _OF_WEIGHTS:
            return by_stretch(_OF_WEIGHTS[loss], scored, *pair(model), study.actual_matrices)
        if loss in _OF_MATRICES:
            return by_stretch(_OF_MATRICES[loss], scored, *pair(model))
        return by_stretch(lambda f, a: _OF_VARIANCES[loss](f, a).mean(axis=1), scored, *pair(model))

    able = [model for model, each in study.items() if each.output in _ABLE[of]]
    table = pd.DataFrame({model: daily(model) for model in able}, study.targets)
    return with_span(table, study.origins, study.targets, study.schedule.horizon)


def _scored_weights(study: Backtest, model: str) -> Floats:
    """The weight of an asset that is not scored is spread evenly over the rest."""
    weights, scored = weights_of(study, model).values, study.scored
    if scored.all():
        return weights
    lost = np.nansum(np.where(scored, 0, weights), axis=1, keepdims=True)
    return weights + lost / np.maximum(scored.sum(axis=1, keepdims=True), 1)


def name_of(loss: object) -> str:
    """The name of a valid loss."""
    if callable(loss):
        return str(getattr(loss, "__name__", "loss")).replace("<lambda>", "loss")
    if not isinstance(loss, str):
        raise InputError(f"A loss is a name or a function, not {type(loss).__name__}.")
    if loss not in LOSSES:
        raise unknown("loss", loss, LOSSES)
    return loss


def check_loss(loss: str, outputs: Collection[Output]) -> None:
    """Refuse a loss that none of these kinds of forecast can have."""
    needed = _scored_by(name_of(loss))
    if not set(outputs) & set(_ABLE[needed]):
        raise InputError(f"The loss {loss} scores {needed}, which no model gives. Choose another.")


def _scored_by(loss: str) -> Output:
    if loss in _OF_VARIANCES:
        return "variances"
    return "matrices" if loss in _OF_MATRICES else "weights"


def _in_common(study: Backtest) -> Output:
    outputs = {each.output for each in study.values()}
    return next(kind for kind in _ABLE if kind in outputs)
