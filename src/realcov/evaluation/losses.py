"""How far forecasts are from what happened."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from realcov._types import Floats
from realcov.backtest.results import Backtest
from realcov.errors import unknown


def squared_error(forecast: Floats, actual: Floats) -> Floats:
    return (forecast - actual) ** 2


def absolute_error(forecast: Floats, actual: Floats) -> Floats:
    return np.abs(forecast - actual)


def qlike(forecast: Floats, actual: Floats) -> Floats:
    """``a / f - log(a / f) - 1``, which is zero at ``f = a``. NaN unless both are positive."""
    ratio = actual / np.where((forecast > 0) & (actual > 0), forecast, np.nan)
    return ratio - np.log(ratio) - 1


LOSSES: dict[str, Callable[[Floats, Floats], Floats]] = {
    "mse": squared_error,
    "mae": absolute_error,
    "qlike": qlike,
}


def losses(backtest: Backtest, loss: str, asset: str | None = None) -> pd.DataFrame:
    """A row per target day and a column per model: the mean over the assets, or one `asset`'s."""
    assets = backtest.measures.assets
    if loss not in LOSSES:
        raise unknown("loss", loss, LOSSES)
    if asset is not None and asset not in assets:
        raise unknown("asset", asset, assets)
    kept = slice(None) if asset is None else [assets.index(asset)]
    actual = backtest.actual_variances[:, kept]
    columns = {
        name: LOSSES[loss](each.variances[:, kept], actual).mean(axis=1)
        for name, each in backtest.items()
    }
    return pd.DataFrame(columns, backtest.targets)
