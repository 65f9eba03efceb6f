"""Tests that go beyond one pair's mean loss: many rivals, known states, and changes over time."""

import warnings
from collections.abc import Hashable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri, stdtrit

from realcov._types import Floats
from realcov.backtest.horizons import horizon_of
from realcov.core.frames import as_floats
from realcov.core.labels import dates_in, listed, matched_rows
from realcov.errors import InputError, ResultWarning, expect
from realcov.evaluation.inference import hotelling, paired, too_few
from realcov.solvers.long_run import FEWEST_TERMS, cosine_terms, count_terms

_FEWEST_STRETCHES = 20
_STEPS, _DRAWS = 500, 4000  # of the random walks that give the fluctuation test's distribution


@dataclass(frozen=True)
class Result:
    """Both are NaN where the forecasts are too few for a test."""

    statistic: float
    pvalue: float


def superior_predictive_ability(
    losses: pd.DataFrame,
    benchmark: str,
    horizon: int | None = None,
    *,
    draws: int = 1000,
    seed: int = 0,
) -> Result:
    """Hansen's test that no rival beats the benchmark, allowing for how many were tried.

    It is arch's test with the consistent p-value, on studentized differences. A bootstrap of the
    days rejects too often, so it draws the means of as many stretches as `diebold_mariano` has
    cosine terms. It needs 20 of them: about 360 forecasts, and 40 times the horizon.

    Parameters
    ----------
    losses
        A column of daily losses for each model, as from `losses`.
    benchmark
        The name of the model to beat.
    horizon
        The days that each forecast covers. By default the horizon that the losses carry, or else 1.
    draws, seed
        Of the bootstrap.

    Returns
    -------
    Result
        The `statistic` is the largest t-statistic of a rival's gain. A small `pvalue` says that
        some rival is better than the benchmark.

    References
    ----------
    Hansen, P. R. (2005). A test for superior predictive ability.

    Examples
    --------
    >>> daily = pd.DataFrame(np.random.default_rng(0).normal([1, 0, 1], size=(500, 3)))
    >>> realcov.superior_predictive_ability(daily, benchmark=0).pvalue
    0.0
    """
    from arch.bootstrap import SPA

    expect(losses, pd.DataFrame, "The test takes a frame of daily losses")
    [losses] = matched_rows({"the frame of losses": losses})
    horizon = horizon_of([losses], horizon)
    expect(benchmark, Hashable, "The benchmark is the name of a column")
    if benchmark not in losses or losses.shape[1] < 2 or not np.isfinite(losses).all(axis=None):
        raise InputError(f"The test needs finite losses of {benchmark!r} and at least one rival.")
    if (stretches := count_terms(len(losses), horizon)) < _FEWEST_STRETCHES:
        return Result(np.nan, np.nan)
    gains = losses.drop(columns=benchmark).rsub(losses[benchmark], axis=0).to_numpy(float)
    means = np.array([each.mean(axis=0) for each in np.array_split(gains, stretches)])
    spread = means.std(axis=0, ddof=1)
    varies = spread > 1e-12 * np.abs(losses).max(axis=None)
    if (means.mean(axis=0)[~varies] > 0).any():
        return Result(np.inf, 0.0)
    if not (means.mean(axis=0) > 0).any():
        return Result(0.0, 1.0)
    scaled = means[:, varies] / spread[varies]
    # The bootstrap takes the spread as known. Widening its draws to the tails of Student's t
    # allows for the noise in it.
    widening = stdtrit(stretches - 1, 0.99) / ndtri(0.99) * np.sqrt(stretches / (stretches - 1))
    # Horizons that straddle two stretches tie their means together, which hides part of the spread.
    hidden = (horizon**2 - 1) / (3 * horizon) * stretches / len(losses)
    widening /= np.sqrt(1 - hidden)
    centre = scaled.mean(axis=0)
    widened = centre + widening * (scaled - centre)
    # Left to itself, arch 9 would studentize each draw, and so allow for its noise a second time.
    test = SPA(np.zeros(stretches), -widened, block_size=1, reps=draws, studentize=False, seed=seed)
    test.compute()
    return Result(float(centre.max() * np.sqrt(stretches)), float(test.pvalues["consistent"]))


def giacomini_white(
    first: ArrayLike,
    second: ArrayLike,
    horizon: int | None = None,
    *,
    known: ArrayLike | None = None,
) -> Result:
    """The test that nothing known at the origin predicts which of two forecasts will be better.

    It tests that the difference of the losses has mean zero, and is uncorrelated with `known`, by
    Hotelling's F on the cosine terms of `diebold_mariano`.

    Parameters
    ----------
    first, second
        The two models' daily losses, paired by date if they have dates.
    horizon
        The days that each forecast covers. By default the horizon that the losses carry, or else 1.
    known
        One series or several columns, with a row for each loss, that were known at its origin. By
        default it is the last difference that was known then, of `horizon` days before. Its dates,
        if it has any, are those of the losses or exactly those of their origins.

    Returns
    -------
    Result
        A small `pvalue` says that one model is better, at least in some states.

    References
    ----------
    Giacomini, R. and White, H. (2006). Tests of conditional predictive ability. *Econometrica*,
    74(6), 1545-1578.

    Examples
    --------
    >>> state, noise = np.random.default_rng(0).normal(size=(2, 500))
    >>> realcov.giacomini_white(state + noise, np.zeros(500), known=state).pvalue < 0.01
    True
    """
    horizon = horizon_of([first, second], horizon)
    known = _by_target(known, first, horizon)
    inputs = {"the first series": first, "the second series": second, "known": known}
    first, second, known = matched_rows(inputs)
    a, b = paired(first, second)
    difference, span = a - b, horizon
    if known is None:
        span = 2 * horizon  # of a difference and the one before it
        difference, states = difference[horizon:], difference[:-horizon, None]
    else:
        states = as_floats(known, "known").reshape(len(np.atleast_1d(known)), -1)
    if len(states) != len(difference) or not np.isfinite(states).all():
        raise InputError("known must be finite, with a row for each loss.")
    if len(difference) and not difference.any():
        return Result(0.0, 1.0)
    if (terms := count_terms(len(difference), span)) <= states.shape[1]:
        return Result(np.nan, np.nan)
    scores = np.column_stack([difference, states * difference[:, None]])
    size = np.abs(scores).max(axis=0)
    return Result(*hotelling(scores[:, size > 0] / size[size > 0], terms))


def _by_target(known: ArrayLike | None, losses: ArrayLike, horizon: int) -> ArrayLike | None:
    """States that are dated by the origins get the dates of their losses.

    Matched as they stand, each loss would meet a state from its own target day.
    """
    if not (isinstance(known, pd.Series | pd.DataFrame) and isinstance(losses, pd.Series)):
        return known
    days = dates_in(known.index)
    targets = dates_in(losses.index)
    if days is None or targets is None or days.isin(targets).all():
        return known
    targets = targets.sort_values()
    if len(days) == len(targets):
        rows_ahead = np.arange(1, len(days) + 1) - targets.searchsorted(days.sort_values(), "right")
        if rows_ahead.min() > 0 and (rows_ahead.max() == horizon or known.index.name == "origin"):
            return known.iloc[days.argsort()].set_axis(targets)
    if not days.isin(targets).any():
        return known
    warnings.warn(
        f"Left out: {listed(days.difference(targets))} of known. Each loss takes the row of its "
        "own date, the target. If that was not known at the origin, shift known by the horizon.",
        ResultWarning,
        stacklevel=3,
    )
    return known[days.isin(targets)]


@dataclass(frozen=True, eq=False)
class Fluctuation:
    """`path` is dated by each window's last day. Below ``-critical``, the first model is better."""

    path: pd.Series
    critical: float
    statistic: float
    pvalue: float


def fluctuation_test(
    first: ArrayLike,
    second: ArrayLike,
    horizon: int | None = None,
    *,
    share: float = 0.3,
    seed: int = 0,
) -> Fluctuation:
    """The test that two forecasts are equally good at all times, from a rolling mean difference.

    Each window's mean is divided by its standard error, from the cosine estimate on the whole
    sample. The largest such ratio is compared with that of simulated white noise.

    Parameters
    ----------
    first, second
        The two models' daily losses, paired by date if they have dates.
    horizon
        The days that each forecast covers. By default the horizon that the losses carry, or else 1.
    share
        The window's length, as a share of the sample.
    seed
        Of the simulation.

    Returns
    -------
    Fluctuation
        The `path` of the ratios, their two-sided 5% `critical` value, the largest in size as
        `statistic`, and its `pvalue`.

    References
    ----------
    Giacomini, R. and Rossi, B. (2010). Forecast comparisons in unstable environments.

    Examples
    --------
    >>> early, late = np.random.default_rng(0).normal([[0], [1]], size=(2, 500))
    >>> found = realcov.fluctuation_test(np.r_[early, late], np.zeros(1000))
    >>> bool(found.path.iloc[-1] > found.critical > abs(found.path.iloc[0]))
    True
    """
    first, second = matched_rows({"the first series": first, "the second series": second})
    a, b = paired(first, second)
    horizon = horizon_of([first, second], horizon)
    if not 0.05 <= share <= 0.95:
        raise InputError(f"The window's share must lie between 0.05 and 0.95, not {share}.")
    if (terms := count_terms(len(a), horizon)) < FEWEST_TERMS:
        raise InputError(f"There are {too_few(len(a), horizon)}.")
    path = _rolling_ratios((a - b)[:, None], share, terms)[:, 0]
    labelled = (each.index for each in (first, second) if isinstance(each, pd.Series))
    days = next(labelled, pd.RangeIndex(len(a)))
    largest, null = np.abs(path).max(), _largest_by_luck(share, min(terms, _STEPS // 4), seed)
    critical, pvalue = np.quantile(null, 0.95), np.mean(null >= largest)
    dated = pd.Series(path, days[-len(path) :])
    return Fluctuation(dated, float(critical), float(largest), float(pvalue))


def _rolling_ratios(differences: Floats, share: float, terms: int) -> Floats:
    """For each column, each window's sum over its standard deviation."""
    window = max(round(share * len(differences)), 1)
    totals = np.pad(differences, [(1, 0), (0, 0)]).cumsum(axis=0)
    sums = totals[window:] - totals[:-window]
    deviation = np.sqrt(window * np.mean(cosine_terms(differences, terms) ** 2, axis=0))
    with np.errstate(divide="ignore", invalid="ignore"):  # a difference that never varies
        return np.where(sums == 0, 0.0, sums / deviation)


@lru_cache(maxsize=16)
def _largest_by_luck(share: float, terms: int, seed: int) -> Floats:
    noise = np.random.default_rng(seed).standard_normal((_STEPS, _DRAWS))
    return np.abs(_rolling_ratios(noise, share, terms)).max(axis=0)
