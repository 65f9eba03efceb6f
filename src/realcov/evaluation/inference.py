"""Tests of equal accuracy, of unbiasedness, and of Value-at-Risk coverage."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtrc, ndtr, ndtri, xlogy

from realcov._types import Bools, Floats
from realcov.backtest.results import Backtest
from realcov.errors import InputError
from realcov.models.lags import coming_mean

_ROUNDING = 1e-12


def long_run_covariance(series: Floats, lags: int) -> Floats:
    """Of the columns of `series`, with Bartlett weights, which keep it semi-definite."""
    centred = series - series.mean(axis=0)
    total = centred.T @ centred
    for lag in range(1, min(lags, len(series) - 1) + 1):
        products = centred[lag:].T @ centred[:-lag]
        total += (1 - lag / (lags + 1)) * (products + products.T)
    return total / len(series)


def _pair(first: ArrayLike, second: ArrayLike) -> tuple[Floats, Floats]:
    a, b = np.asarray(first, float), np.asarray(second, float)
    if a.ndim != 1 or a.shape != b.shape or len(a) < 3 or not np.isfinite([a, b]).all():
        raise InputError("The test needs two series of equal length: three finite values or more.")
    return a, b


@dataclass(frozen=True)
class DieboldMariano:
    """A negative statistic favours the first forecast. The p-value is two-sided."""

    mean_difference: float
    long_run_variance: float
    statistic: float
    pvalue: float
    outcome: str


def diebold_mariano(
    first: ArrayLike, second: ArrayLike, horizon: int = 1, *, lags: int | None = None
) -> DieboldMariano:
    """``mean(d) / sqrt(V / n)`` for the difference d of two daily losses, against a normal.

    V is the long-run variance with Bartlett weights over `lags`, by default ``horizon - 1``.
    The `outcome` is at the 5% level.
    """
    a, b = _pair(first, second)
    difference, noise = a - b, _ROUNDING * np.abs([a, b]).max()
    if np.abs(difference).max() <= noise:
        return DieboldMariano(0.0, 0.0, 0.0, 1.0, "identical losses")
    lags = horizon - 1 if lags is None else lags
    mean, variance = difference.mean(), long_run_covariance(difference[:, None], lags)[0, 0]
    is_constant = variance <= noise**2
    statistic = np.sign(mean) * np.inf if is_constant else mean / np.sqrt(variance / len(a))
    pvalue = 2 * ndtr(-abs(statistic))
    better = "the first is better" if mean < 0 else "the second is better"
    outcome = better if pvalue < 0.05 else "no significant difference"
    return DieboldMariano(float(mean), float(variance), float(statistic), float(pvalue), outcome)


@dataclass(frozen=True)
class MincerZarnowitz:
    """The p-value is that of an intercept of zero and a slope of one, together."""

    intercept: float
    slope: float
    r_squared: float
    statistic: float
    pvalue: float


def mincer_zarnowitz(forecast: ArrayLike, actual: ArrayLike, horizon: int = 1) -> MincerZarnowitz:
    """``actual = a + b * forecast + error``, and a Wald test with Newey-West errors.

    They span ``horizon - 1`` lags, so at one day they are White's.
    """
    x, y = _pair(forecast, actual)
    if not (unit := x.std()) > _ROUNDING * np.abs(x).max():
        raise InputError("The forecast is constant, so it has no slope.")
    design = np.column_stack([np.ones(len(x)), x / unit])
    coefficients = np.linalg.lstsq(design, y / unit)[0]
    residuals = y / unit - design @ coefficients
    scores = design.T @ ((y - x) / unit)
    spread = long_run_covariance(design * residuals[:, None], horizon - 1) * len(x)
    if np.abs(residuals).max() > _ROUNDING * np.abs(y / unit).max():
        statistic = float(scores @ np.linalg.pinv(spread) @ scores)
    else:
        statistic = 0.0 if np.allclose(x, y, _ROUNDING, 0) else np.inf
    fit = 1 - residuals.var() / (y / unit).var() if np.ptp(y) else 0.0
    intercept, slope = float(coefficients[0] * unit), float(coefficients[1])
    return MincerZarnowitz(intercept, slope, float(fit), statistic, float(chdtrc(2, statistic)))


def coverage_tests(hits: Bools, chance: float) -> dict[str, float]:
    """P-values of Kupiec's test of the rate, Christoffersen's of independence, and of both."""

    def fitted(outcomes: Bools, rate: float | None = None) -> float:
        rate = outcomes.sum() / max(len(outcomes), 1) if rate is None else rate
        return float(xlogy(outcomes.sum(), rate) + xlogy((~outcomes).sum(), 1 - rate))

    before, after = hits[:-1], hits[1:]
    rate = max(2 * (fitted(hits) - fitted(hits, chance)), 0)
    clustering = max(2 * (fitted(after[before]) + fitted(after[~before]) - fitted(after)), 0)
    return {
        "hit_rate": float(hits.mean()),
        "coverage_pvalue": float(chdtrc(1, rate)),
        "independence_pvalue": float(chdtrc(1, clustering)),
        "joint_pvalue": float(chdtrc(2, rate + clustering)),
    }


def value_at_risk_coverage(backtest: Backtest, chance: float = 0.05) -> pd.DataFrame:
    """Coverage of a normal Value-at-Risk with mean zero, for each model and asset.

    Beyond one day it uses every h-th forecast, so that the returns do not overlap. A measure that
    leaves out the night understates the risk of close-to-close returns.
    """
    measures, horizon = backtest.measures, backtest.schedule.horizon
    if measures.returns is None:
        raise InputError("Value-at-Risk needs daily returns. Add them with Measures.with_returns.")
    if not 0 < chance < 1:
        raise InputError(f"The chance of a hit must lie between 0 and 1, not {chance}.")
    earned = horizon * coming_mean(measures.returns, horizon)[backtest.positions[::horizon]]
    rows = {}
    for name, each in backtest.items():
        if each.output != "weights":
            limit = ndtri(chance) * np.sqrt(horizon * np.maximum(each.variances[::horizon], 0))
            for asset, hits in zip(measures.assets, (earned < limit).T, strict=True):
                rows[name, asset] = coverage_tests(hits, chance)
    return pd.DataFrame(rows).T
