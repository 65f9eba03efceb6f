"""The covariances last forecast for an asset that is halted on the last day.

It gets no forecast, but whoever holds it cannot sell, and needs them to weigh the other assets.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from realcov.backtest.halts import is_halted
from realcov.backtest.results import Backtest
from realcov.backtest.run import members_of
from realcov.core.daily import Measures
from realcov.errors import InputError
from realcov.models.base import Model
from realcov.models.function import Function

# By model, and then by halted asset.
Covariances = dict[str, dict[str, pd.Series]]


def covariances_before_halts(
    measures: Measures,
    models: Mapping[str, Model],
    forecast: Callable[[Measures, str], Backtest],
    past: Backtest | None,
) -> Covariances:
    """From `forecast` of each model on each halted asset's last day, the earliest first.

    A function may keep something between calls, so it is not asked again for a day of the `past`.
    """
    found: Covariances = {name: {} for name in models}
    if not measures.ragged or not measures.has_matrices:
        return found
    present = measures.present
    last_days = {
        measures.assets[i]: int(np.flatnonzero(present[:, i])[-1])
        for i in np.flatnonzero(is_halted(present)[-1])
    }
    for day in sorted(set(last_days.values())):
        assets = [asset for asset, last in last_days.items() if last == day]
        origin = measures.dates[day]
        for name, model in models.items():
            is_function = any(isinstance(each, Function) for each in members_of(model))
            if model.output != "matrices" and not is_function:
                continue
            # Where there was no such forecast, the portfolio takes recent measures, and counts it.
            with suppress(InputError):
                if is_function and past and day <= past.positions[-1]:
                    study = past
                else:
                    study = forecast(measures.between(end=origin), name)
                matrix = study.matrix(name, origin)
                found[name] |= {asset: matrix[asset] for asset in assets if asset in matrix}
    return found


def with_covariances(study: Backtest, found: Covariances) -> Backtest:
    forecasts = {name: replace(each, before_halts=found[name]) for name, each in study.items()}
    return replace(study, forecasts=forecasts)
