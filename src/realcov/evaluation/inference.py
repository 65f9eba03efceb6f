"""Tests of equal accuracy, of unbiasedness, and of Value-at-Risk coverage."""

from dataclasses import dataclass
from itertools import count
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtrc, fdtrc, ndtr, ndtri, stdtr, xlogy

from realcov._types import Bools, Floats
from realcov.backtest.horizons import horizon_of
from realcov.backtest.results import Backtest, as_study
from realcov.backtest.spacing import disjoint
from realcov.core.frames import as_floats
from realcov.core.labels import matched_rows
from realcov.core.night import marked
from realcov.errors import InputError
from realcov.models.lags import coming_mean
from realcov.solvers.long_run import FEWEST_TERMS, bartlett_covariance, cosine_terms, count_terms

_ROUNDING = 1e-12


def paired(first: ArrayLike, second: ArrayLike) -> tuple[Floats, Floats]:
    a, b = as_floats(first, "Each series"), as_floats(second, "Each series")
    if a.ndim != 1 or a.shape != b.shape or len(a) < 3 or not np.isfinite([a, b]).all():
        raise InputError("The test needs two series of equal length: three finite values or more.")
    return a, b


@dataclass(frozen=True)
class DieboldMariano:
    """A negative statistic favours the first forecast. The p-value is two-sided.

    With too few forecasts these are NaN, and the `outcome` says so.
    """

    mean_difference: float
    long_run_variance: float
    statistic: float
    pvalue: float
    outcome: str


def diebold_mariano(
    first: ArrayLike, second: ArrayLike, horizon: int | None = None, *, lags: int | None = None
) -> DieboldMariano:
    """``mean(d) / sqrt(V / n)`` for the difference d of two daily losses, against Student's t.

    V is the equal-weighted cosine estimate of the long-run variance (Lazarus, Lewis, Stock and
    Watson, 2018), on ``min(0.4 n^(2/3), n / (2 horizon))`` terms, which are also the degrees of
    freedom.

    Parameters
    ----------
    first, second
        The daily losses of two forecasts, such as two columns of `losses`. Dated ones are paired
        by date, and a warning names the days that only one has.
    horizon
        The days that each forecast covers. By default the horizon that the losses carry, or else 1.
    lags
        Give V Bartlett weights over so many lags and test against a normal, which rejects too
        often.

    Returns
    -------
    DieboldMariano
        ``mean_difference``, ``long_run_variance``, ``statistic``, a two-sided ``pvalue``, and the
        ``outcome`` in words, at the 5% level. A negative statistic favours the first.

    References
    ----------
    Diebold, F. X. and Mariano, R. S. (1995). Comparing predictive accuracy. *Journal of Business
    & Economic Statistics* 13, 253-263.

    Lazarus, E., Lewis, D. J., Stock, J. H. and Watson, M. W. (2018). HAR inference:
    recommendations for practice. *Journal of Business & Economic Statistics* 36, 541-559.

    Examples
    --------
    >>> first, second = np.random.default_rng(0).exponential([1, 2], (300, 2)).T
    >>> realcov.diebold_mariano(first, second).outcome
    'the first is better'
    """
    first, second = matched_rows({"the first series": first, "the second series": second})
    a, b = paired(first, second)
    horizon = horizon_of([first, second], horizon)
    difference, noise = a - b, _ROUNDING * np.abs([a, b]).max()
    if np.abs(difference).max() <= noise:
        return DieboldMariano(0.0, 0.0, 0.0, 1.0, "identical losses")
    mean, terms = float(difference.mean()), count_terms(len(a), horizon)
    if lags is not None:
        variance = bartlett_covariance(difference[:, None], lags)[0, 0]
    elif terms >= FEWEST_TERMS:
        variance = np.mean(cosine_terms(difference, terms) ** 2)
    else:
        return DieboldMariano(mean, np.nan, np.nan, np.nan, too_few(len(a), horizon))
    is_constant = variance <= noise**2
    statistic = np.sign(mean) * np.inf if is_constant else mean / np.sqrt(variance / len(a))
    pvalue = 2 * (stdtr(terms, -abs(statistic)) if lags is None else ndtr(-abs(statistic)))
    better = "the first is better" if mean < 0 else "the second is better"
    outcome = better if pvalue < 0.05 else "no significant difference"
    return DieboldMariano(mean, float(variance), float(statistic), float(pvalue), outcome)


def too_few(forecasts: int, horizon: int) -> str:
    """Why there is no p-value."""
    fewest = next(n for n in count(1) if count_terms(n, horizon) >= FEWEST_TERMS)
    return (
        f"too few forecasts for a test: a horizon of {horizon} needs {fewest}, "
        f"and there are {forecasts}"
    )


@dataclass(frozen=True)
class MincerZarnowitz:
    """The p-value is that of an intercept of zero and a slope of one, together.

    With too few forecasts for a test, it and the statistic are NaN.
    """

    intercept: float
    slope: float
    r_squared: float
    statistic: float
    pvalue: float


def mincer_zarnowitz(
    forecast: ArrayLike, actual: ArrayLike, horizon: int | None = None, *, lags: int | None = None
) -> MincerZarnowitz:
    """``actual = a + b * forecast + error``, and a test of ``a = 0`` and ``b = 1``.

    It tests that the forecast error has mean zero and is uncorrelated with the forecast, by
    Hotelling's F on the cosine terms of `diebold_mariano`.

    Parameters
    ----------
    forecast, actual
        One asset's forecasts and outcomes: dated, or in the order of time.
    horizon
        The days that each forecast covers. Columns of `Backtest.to_frame` carry theirs. For others
        the default is 1.
    lags
        Use a Wald test with Newey-West errors over so many lags, which rejects too often.

    Returns
    -------
    MincerZarnowitz
        ``intercept``, ``slope``, ``r_squared``, and the ``statistic`` and ``pvalue`` of the test.

    References
    ----------
    Mincer, J. and Zarnowitz, V. (1969). The evaluation of economic forecasts. In *Economic
    Forecasts and Expectations*. National Bureau of Economic Research.

    Examples
    --------
    >>> truth, noise = np.random.default_rng(0).gamma(10, 0.1, (2, 500))
    >>> test = realcov.mincer_zarnowitz(truth / 2, truth * noise)
    >>> round(test.slope), test.pvalue < 0.01
    (2, True)
    """
    forecast, actual = matched_rows({"the forecast": forecast, "the outcome": actual})
    x, y = paired(forecast, actual)
    horizon = horizon_of([forecast, actual], horizon)
    if not (unit := x.std()) > _ROUNDING * np.abs(x).max():
        raise InputError("The forecast is constant, so it has no slope.")
    design = np.column_stack([np.ones(len(x)), x / unit])
    coefficients = np.linalg.lstsq(design, y / unit)[0]
    residuals = y / unit - design @ coefficients
    scores = design * ((y - x) / unit)[:, None]
    if np.abs(residuals).max() <= _ROUNDING * np.abs(y / unit).max():
        statistic, pvalue = (0.0, 1.0) if np.allclose(x, y, _ROUNDING, 0) else (np.inf, 0.0)
    elif lags is None:
        statistic, pvalue = hotelling(scores, count_terms(len(x), horizon))
    else:
        statistic = _wald(scores, bartlett_covariance(design * residuals[:, None], lags))
        pvalue = float(chdtrc(2, statistic))
    fit = 1 - residuals.var() / (y / unit).var() if np.ptp(y) else 0.0
    intercept, slope = float(coefficients[0] * unit), float(coefficients[1])
    return MincerZarnowitz(intercept, slope, float(fit), statistic, pvalue)


def _wald(scores: Floats, covariance: Floats) -> float:
    mean = scores.mean(axis=0)
    return float(len(scores) * mean @ np.linalg.pinv(covariance) @ mean)


def hotelling(scores: Floats, terms: int) -> tuple[float, float]:
    """The statistic and p-value of a mean of zero in every column."""
    if terms < (size := scores.shape[1]):
        return np.nan, np.nan
    loadings, freedom = cosine_terms(scores, terms), terms - size + 1
    statistic = _wald(scores, loadings.T @ loadings / terms)
    return statistic, float(fdtrc(size, freedom, statistic * freedom / (size * terms)))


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

    Parameters
    ----------
    backtest
        A study whose measures have daily returns.
    chance
        How often the return should fall below the limit.

    Returns
    -------
    pandas.DataFrame
        A row per model and asset: ``hit_rate``, Kupiec's ``coverage_pvalue``, and
        Christoffersen's ``independence_pvalue`` and ``joint_pvalue``. The corner says "trading
        hours only" if the returns leave out the night.

    References
    ----------
    Kupiec, P. H. (1995). Techniques for verifying the accuracy of risk measurement models.
    *Journal of Derivatives* 3, 73-84.

    Christoffersen, P. F. (1998). Evaluating interval forecasts. *International Economic Review*
    39, 841-862.

    Examples
    --------
    >>> market = realcov.simulate_market(2, 150)
    >>> measures = realcov.realized_measures(market.intraday).with_returns(market.daily_returns)
    >>> study = realcov.run_backtest(measures, "har", window=80)
    >>> list(realcov.value_at_risk_coverage(study).index)
    [('har', 'SIM1'), ('har', 'SIM2')]
    """
    backtest = as_study(backtest)
    measures, horizon = backtest.measures, backtest.schedule.horizon
    if measures.returns is None:
        raise InputError("Value-at-Risk needs daily returns. Add them with Measures.with_returns.")
    if not (isinstance(chance, Real) and 0 < float(chance) < 1):
        raise InputError(f"The chance of a hit must lie between 0 and 1, not {chance}.")
    kept = disjoint(backtest)
    earned = horizon * coming_mean(measures.returns, horizon)[backtest.positions[kept]]
    if backtest.positions[kept[-1]] + horizon >= len(measures.dates):
        raise InputError("The returns after these forecasts are still to come. Use run_backtest.")
    rows = {}
    for name, each in backtest.items():
        if each.output != "weights":
            limit = ndtri(chance) * np.sqrt(horizon * np.maximum(each.variances[kept], 0))
            series = zip(measures.assets, (earned < limit).T, backtest.scored[kept].T, strict=True)
            for asset, hits, scored in series:
                if scored.any():
                    rows[name, asset] = coverage_tests(hits[scored], chance)
    return marked(pd.DataFrame(rows).T, measures.overnight)
