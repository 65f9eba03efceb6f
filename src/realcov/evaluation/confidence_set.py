"""The model confidence set of Hansen, Lunde and Nason (2011)."""

from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd

from realcov._types import Floats
from realcov.backtest.horizons import horizon_of
from realcov.core.frames import as_floats
from realcov.core.labels import dates_in, matched_rows
from realcov.errors import InputError, unknown
from realcov.solvers.long_run import FEWEST_TERMS, cosine_terms, count_terms

FEWEST_DAYS = 10
_TIE_BREAK = 1e-12  # of the mean loss


@dataclass(frozen=True, eq=False)
class ConfidenceSet:
    """A model is in the set when its p-value exceeds one minus the level.

    With too few days for a test the p-values are NaN, and no model can be left out.
    """

    pvalues: pd.Series
    level: float

    @property
    def members(self) -> pd.Series:
        return ~(self.pvalues <= round(1 - self.level, 12))

    @property
    def included(self) -> list[str]:
        return list(self.pvalues.index[self.members])


def model_confidence_set(
    losses: pd.DataFrame,
    level: float = 0.9,
    *,
    horizon: int | None = None,
    statistic: Literal["r", "max"] = "r",
    draws: int = 1000,
    block: int | None = None,
    seed: int = 0,
) -> ConfidenceSet:
    """The models that cannot be told from the best, from a column of daily losses for each.

    The statistic's distribution comes from normal samples with the losses' long-run covariance,
    each studentized as in `diebold_mariano`. Models with the same losses share their fate.

    Parameters
    ----------
    losses
        A row per day and a column per model, as `losses` gives.
    level
        The confidence that the set holds the best model.
    horizon
        The days that each forecast covers. By default the horizon that the losses carry, or else 1.
    statistic
        The range (``"r"``) or the T-max statistic.
    draws, seed
        The number of samples, and their seed.
    block
        A mean block length asks for the original's stationary bootstrap instead, from arch, which
        leaves out too many models.

    Returns
    -------
    ConfidenceSet
        ``pvalues`` and ``members`` by model, and the list of those ``included``.

    References
    ----------
    Hansen, P. R., Lunde, A. and Nason, J. M. (2011). The model confidence set. *Econometrica* 79,
    453-497.

    Examples
    --------
    >>> daily = np.random.default_rng(0).exponential([1, 2, 3], (300, 3))
    >>> realcov.model_confidence_set(pd.DataFrame(daily, columns=["a", "b", "c"])).included
    ['a']
    """
    if isinstance(losses, dict):
        parts = matched_rows({repr(name): pd.Series(each) for name, each in losses.items()})
        losses = _as_table(_side_by_side(list(losses), parts))
    else:
        parts = matched_rows({"the frame of losses": losses})
        losses = _as_table(parts[0])
    if len(losses) < FEWEST_DAYS:
        raise InputError(
            f"A confidence set needs a loss for each of at least {FEWEST_DAYS} days, and there "
            f"are {len(losses)}. Give the daily losses, not their means."
        )
    if not (isinstance(level, Real) and 0 < float(level) < 1):
        raise InputError(f"The level must lie between 0 and 1, not {level}.")
    if statistic not in ("r", "max"):
        raise unknown("statistic", str(statistic), ("r", "max"))
    horizon = horizon_of(parts, horizon)
    if not (finite := np.isfinite(losses).all()).all():
        raise InputError(f"The losses of {finite.idxmin()} are not all finite. Leave it out.")
    values = losses.to_numpy(float)
    values = values / (np.abs(values).mean() or 1.0)
    # No test can studentize a difference that never varies: it sees the best of twins.
    distinct: list[int] = []
    twin = np.empty(values.shape[1], int)
    for i in np.argsort(values.mean(axis=0), kind="stable"):
        twin[i] = next((j for j in distinct if np.std(values[:, i] - values[:, j]) < 1e-10), i)
        if twin[i] == i:
            distinct.append(i)
    pvalues = np.ones(values.shape[1])
    if len(distinct) > 1 and block:
        pvalues[distinct] = _by_bootstrap(values[:, distinct], statistic, draws, block, seed)
    elif len(distinct) > 1:
        pvalues[distinct] = _by_cosines(values[:, distinct], statistic, draws, horizon, seed)
    always_worse = (values - values[:, twin]).mean(axis=0) > 1e-10
    return ConfidenceSet(pd.Series(np.where(always_worse, 0, pvalues[twin]), losses.columns), level)


def _as_table(given: object) -> pd.DataFrame:
    if not isinstance(given, pd.DataFrame | np.ndarray | list):
        raise InputError(
            "A confidence set needs daily losses with a column per model, as realcov.losses "
            f"gives them, not {type(given).__name__}."
        )
    values = as_floats(given, "The losses")
    if values.ndim != 2 or not values.shape[1]:
        raise InputError("The losses need a row per day and a column per model.")
    return pd.DataFrame(values, columns=given.columns if isinstance(given, pd.DataFrame) else None)


def _side_by_side(names: list[str], matched: list[pd.Series]) -> pd.DataFrame:
    if any(dates_in(each.index) is not None for each in matched):  # each may write them its own way
        matched = [each.reset_index(drop=True) for each in matched]
    return pd.DataFrame(dict(zip(names, matched, strict=True)))


def _by_bootstrap(losses: Floats, statistic: Any, draws: int, block: int, seed: int) -> Floats:
    from arch.bootstrap import MCS

    block = min(block, len(losses) // 2)  # a longer one would hardly resample
    # Before version 9, arch fails where two means are equal.
    losses = losses + _TIE_BREAK * np.arange(losses.shape[1])
    procedure = MCS(losses, 0.1, draws, block, statistic, seed=seed)  # p-values ignore the size
    procedure.compute()
    return procedure.pvalues["Pvalue"].sort_index().to_numpy()


def _by_cosines(losses: Floats, statistic: str, draws: int, horizon: int, seed: int) -> Floats:
    """Take out the worst model, again and again. A p-value is the largest up to its turn."""
    days, models = losses.shape
    if (terms := count_terms(days, horizon)) < FEWEST_TERMS:
        return np.full(models, np.nan)
    loadings = cosine_terms(losses, terms)
    observed = np.vstack([np.sqrt(days) * losses.mean(axis=0), loadings])
    simulated = np.random.default_rng(seed).standard_normal((draws, terms + 1, terms)) @ loadings
    samples = np.concatenate([observed[None], simulated])
    pairs = np.stack([_studentized(samples[..., [i]] - samples) for i in range(models)], axis=1)
    left, pvalues, largest = list(range(models)), np.ones(models), 0.0
    while len(left) > 1:
        if statistic == "r":
            excess = pairs[:, left][:, :, left].max(axis=2)
        else:
            own = samples[..., left]
            excess = _studentized(own - own.mean(axis=2, keepdims=True))
        worst = excess.max(axis=1)
        largest = max(largest, np.mean(worst[1:] >= worst[0]))
        pvalues[left.pop(int(excess[0].argmax()))] = largest
    return pvalues


def _studentized(samples: Floats) -> Floats:
    """Each sample's first row, its scaled mean, over the root mean square of its cosine terms."""
    spread = np.sqrt(np.mean(samples[:, 1:] ** 2, axis=1))
    return np.divide(samples[:, 0], spread, out=np.zeros_like(spread), where=spread > 0)
