"""How far forecasts are from what happened."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from realcov._types import Floats
from realcov.backtest.results import Backtest
from realcov.errors import InputError, unknown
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
    return multivariate_qlike(forecast, actual) - _log_determinant(actual) - actual.shape[-1]


Loss = Callable[[Floats, Floats], Floats]
_OF_VARIANCES: dict[str, Loss] = {"mse": squared_error, "mae": absolute_error, "qlike": qlike}
_OF_MATRICES: dict[str, Loss] = {
    "frobenius": frobenius,
    "stein": stein,
    "mqlike": multivariate_qlike,
}
_OF_WEIGHTS: dict[str, Callable[[Floats, Backtest], Floats]] = {
    "weight_mse": lambda weights, study: ((weights - study.actual_weights) ** 2).sum(axis=1),
    "excess_variance": lambda weights, study: portfolio_variance(
        weights - study.actual_weights, study.actual_matrices
    ),
    "portfolio_variance": lambda weights, study: portfolio_variance(weights, study.actual_matrices),
}
LOSSES = (*_OF_VARIANCES, *_OF_MATRICES, *_OF_WEIGHTS)


def losses(
    backtest: Backtest, loss: str, asset: str | None = None, *, correlation: bool = False
) -> pd.DataFrame:
    """A row per target day, and a column per model that forecasts what the loss needs.

    ``mse``, ``mae`` and ``qlike`` score variances: the mean over the assets, or one `asset`'s.
    ``frobenius``, ``stein`` and ``mqlike`` score matrices, or their `correlation` matrices.
    ``weight_mse`` is the squared distance of minimum variance weights from the realized ones,
    ``portfolio_variance`` their realized variance, and ``excess_variance`` that less the least
    possible.
    """
    assets = backtest.measures.assets
    if loss not in LOSSES:
        raise unknown("loss", loss, LOSSES)
    if asset is not None and asset not in assets:
        raise unknown("asset", asset, assets)
    if (asset and loss not in _OF_VARIANCES) or (correlation and loss not in _OF_MATRICES):
        raise InputError(f"The loss {loss} does not take {'an asset' if asset else 'correlation'}.")

    def scored(matrices: Floats) -> Floats:
        return split_scale(matrices)[1] if correlation else matrices

    kept = slice(None) if asset is None else [assets.index(asset)]
    columns = {}
    for name, each in backtest.items():
        if loss in _OF_VARIANCES and each.output != "weights":
            pair = each.variances[:, kept], backtest.actual_variances[:, kept]
            columns[name] = _OF_VARIANCES[loss](*pair).mean(axis=1)
        elif loss in _OF_MATRICES and each.output == "matrices":
            columns[name] = _OF_MATRICES[loss](
                scored(each.values), scored(backtest.actual_matrices)
            )
        elif loss in _OF_WEIGHTS and each.output != "variances":
            columns[name] = _OF_WEIGHTS[loss](weights_of(backtest, name).values, backtest)
    return pd.DataFrame(columns, backtest.targets)
