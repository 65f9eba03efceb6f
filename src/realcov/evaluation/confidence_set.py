"""The model confidence set of Hansen, Lunde and Nason (2011)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from realcov.errors import InputError

FEWEST_DAYS = 10


@dataclass(frozen=True, eq=False)
class ConfidenceSet:
    """A model is in the set when its p-value exceeds one minus the level."""

    pvalues: pd.Series
    level: float

    @property
    def members(self) -> pd.Series:
        return self.pvalues > round(1 - self.level, 12)

    @property
    def included(self) -> list[str]:
        return list(self.pvalues.index[self.members])


def model_confidence_set(
    losses: pd.DataFrame,
    level: float = 0.9,
    *,
    statistic: Literal["r", "max"] = "r",
    draws: int = 1000,
    block: int | None = None,
    seed: int = 0,
) -> ConfidenceSet:
    """The models that cannot be told from the best, from a column of daily losses for each.

    `statistic` is the range (``"r"``) or T-max statistic.
    It uses arch's stationary bootstrap, with a mean `block` of the square root of the number of
    days by default. Models with the same losses are tested as one, and share their fate.
    """

    if len(losses) < FEWEST_DAYS:
        raise InputError(
            f"A confidence set needs a loss for each of at least {FEWEST_DAYS} days, and there "
            f"are {len(losses)}. Give the daily losses, not their means."
        )
    if not 0 < level < 1:
        raise InputError(f"The level must lie between 0 and 1, not {level}.")
    if not (finite := np.isfinite(losses).all()).all():
        raise InputError(f"The losses of {finite.idxmin()} are not all finite. Leave it out.")
    values = losses.to_numpy(float)
    values = values / (np.abs(values).mean() or 1.0)
    # The bootstrap cannot studentize a difference that never varies: it sees the best of twins.
    distinct: list[int] = []
    twin = np.empty(values.shape[1], int)
    for i in np.argsort(values.mean(axis=0), kind="stable"):
        twin[i] = next((j for j in distinct if np.std(values[:, i] - values[:, j]) < 1e-10), i)
        if twin[i] == i:
            distinct.append(i)
    pvalues = np.ones(values.shape[1])
    if len(distinct) > 1:
        from arch.bootstrap import MCS

        block = block and min(block, len(values) // 2)  # a longer one would hardly resample
        procedure = MCS(values[:, distinct], 1 - level, draws, block, statistic, seed=seed)
        procedure.compute()
        pvalues[distinct] = procedure.pvalues["Pvalue"].sort_index()
    always_worse = (values - values[:, twin]).mean(axis=0) > 1e-10
    return ConfidenceSet(pd.Series(np.where(always_worse, 0, pvalues[twin]), losses.columns), level)
