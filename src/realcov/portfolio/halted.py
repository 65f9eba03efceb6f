"""A holding that is halted cannot be traded. The rest of the portfolio is chosen around it."""

import numpy as np

from realcov._types import Bools, Floats
from realcov.backtest.halts import is_halted
from realcov.backtest.outcomes import Unmeasured
from realcov.backtest.results import Backtest
from realcov.core.daily import Measures
from realcov.core.ragged import has_value

RECENT = 22  # days


def halted_at_origins(study: Backtest) -> Bools:
    """(origins, assets). Forecasts without their measures do not tell a halt."""
    measures = study.measures
    if not measures.ragged or isinstance(measures, Unmeasured):
        return np.zeros((len(study.positions), len(measures.assets)), bool)
    return is_halted(measures.present)[study.positions]


def covariances_of_halted(
    study: Backtest, model: str, day: int, halted: Bools, live: Bools
) -> tuple[Floats, Bools]:
    """(halted, live), and for each halted asset whether measures stand in for some forecast."""
    if not halted.any():
        return np.zeros((0, live.sum())), np.zeros(0, bool)
    pairs = _last_forecast(study, model, day, halted)[:, live]
    unknown = np.isnan(pairs)
    if unknown.any():
        pairs = np.where(unknown, _recently_measured(study.measures, day, halted)[:, live], pairs)
    return pairs, np.asarray(unknown.any(axis=1))


def _last_forecast(study: Backtest, model: str, day: int, halted: Bools) -> Floats:
    """(halted, assets), as last forecast up to that `day`. NaN for a pair that never was."""
    own, assets = study[model], study.measures.assets
    was_forecast = has_value(own.values) & (study.positions <= day)[:, None]
    rows = []
    for i in np.flatnonzero(halted):
        if assets[i] in own.before_halts:
            rows.append(own.before_halts[assets[i]].reindex(list(assets)).to_numpy(float))
        elif was_forecast[:, i].any():
            rows.append(own.values[np.flatnonzero(was_forecast[:, i])[-1], i])
        else:
            rows.append(np.full(len(assets), np.nan))
    return np.array(rows)


def _recently_measured(measures: Measures, day: int, halted: Bools) -> Floats:
    """(halted, assets), as measured of late. Zero for a pair that shares none of those days."""
    if not measures.has_matrices:
        return np.zeros((halted.sum(), len(halted)))
    recent = measures.matrices()[max(day + 1 - RECENT, 0) : day + 1, halted]
    return np.asarray(np.nansum(recent, axis=0) / np.maximum(np.isfinite(recent).sum(axis=0), 1))


def with_fixed_part(matrix: Floats, covariances: Floats) -> Floats:
    """The definite M for which ``w'Mw = w'Cw + 2 w'c`` and a constant, whenever w sums to one.

    C is the `matrix`, and c holds each asset's `covariances` with the part that cannot be traded.
    """
    hedge = np.linalg.solve(matrix, covariances)
    shifted = np.eye(len(matrix)) + hedge[:, None]
    return np.asarray(shifted.T @ matrix @ shifted + matrix.diagonal().mean())
