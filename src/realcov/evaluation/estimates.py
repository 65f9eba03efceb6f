"""Statistics of daily data, means of them over cases and data sets, and their intervals.

An estimate can be worked out again on any subset of its days. The jackknife needs no more, so it
serves every statistic alike, and data sets that share days lose them together.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import TypeAlias

import numpy as np
import pandas as pd

from realcov._types import Bools, Floats
from realcov.core.labels import matched_rows
from realcov.evaluation.jackknife import block_starts, fewest_days, radius

LEVEL = 0.9
# Given some days, a row for each subset, which is true on the days that the subset keeps.
Subsets: TypeAlias = Callable[[pd.DatetimeIndex], Bools]


def _whole(days: pd.DatetimeIndex) -> Bools:
    return np.ones((1, len(days)), bool)


@dataclass(frozen=True, eq=False)
class Estimate:
    """`on` gives the statistic on each of several subsets of the `days`.

    The statistic of a saving is the log of a ratio of losses, which is averaged and subtracted as
    such. Only `value` and `interval` turn it into the share saved.
    """

    days: pd.DatetimeIndex
    horizon: int
    on: Callable[[Subsets], Floats]
    is_saving: bool = False

    @property
    def value(self) -> float:
        return self._reported(self.on(_whole)[0])

    def interval(self, level: float = LEVEL) -> tuple[float, float]:
        """NaN if the days are too few."""
        if len(self.days) < fewest_days(self.horizon):
            return np.nan, np.nan
        starts = block_starts(self.days, self.horizon)

        def without_each_block(days: pd.DatetimeIndex) -> Bools:
            block = np.searchsorted(starts.to_numpy(), days.to_numpy(), side="right") - 1
            return block != np.arange(len(starts))[:, None]

        centre = self.on(_whole)[0]
        reach = radius(self.on(without_each_block), level)
        return self._reported(centre - reach), self._reported(centre + reach)

    def since(self, first: pd.Timestamp) -> "Estimate":
        """On the days from `first` on."""

        def on(subsets: Subsets) -> Floats:
            return self.on(lambda days: subsets(days) & (days >= first))

        return replace(self, days=self.days[self.days >= first], on=on)

    def scaled(self, factor: float, shift: float = 0.0) -> "Estimate":
        """``factor * statistic + shift``. Half a saving of mean squares is that of their roots."""
        return replace(self, on=lambda subsets: factor * self.on(subsets) + shift)

    def __neg__(self) -> "Estimate":
        """Of a saving, the share that the second saves of the first's loss."""
        return self.scaled(-1)

    def __sub__(self, other: "Estimate") -> "Estimate":
        """Of two savings, the share by which the first's ratio of losses is below the other's."""
        return _joined([self, other], lambda subsets: self.on(subsets) - other.on(subsets))

    def _reported(self, statistic: float) -> float:
        with np.errstate(over="ignore"):
            return float(1 - np.exp(-statistic) if self.is_saving else statistic)


def _of_rows(statistic: Callable[[Floats], Floats], daily: pd.DataFrame, horizon: int) -> Estimate:
    """`statistic` takes a row of the columns' means for each subset. It skips incomplete days."""
    daily = daily.dropna().sort_index()
    days = pd.DatetimeIndex(daily.index)
    values = daily.to_numpy(float)

    def on(subsets: Subsets) -> Floats:
        kept = subsets(days)
        with np.errstate(divide="ignore", invalid="ignore"):  # a subset may keep none of the days
            return statistic(kept @ values / kept.sum(axis=1, keepdims=True))

    return Estimate(days, horizon, on)


def saving(first: pd.Series, second: pd.Series, horizon: int = 1) -> Estimate:
    """The share of the second's mean loss that the first saves, on the days that both have."""

    def log_ratio(means: Floats) -> Floats:
        ours, theirs = np.maximum(means, 0).T  # rounding may dip a loss below zero
        return np.log(theirs / ours)

    both = pd.concat([first, second], axis=1, sort=True)
    return replace(_of_rows(log_ratio, both, horizon), is_saving=True)


def of_means(
    statistic: Callable[[pd.DataFrame], pd.Series], daily: pd.DataFrame, horizon: int = 1
) -> Estimate:
    """Any smooth `statistic` of the columns' means, such as a difference of two Sharpe ratios."""
    names = daily.columns
    return _of_rows(
        lambda means: np.asarray(statistic(pd.DataFrame(means, columns=names))), daily, horizon
    )


def coefficient(target: pd.Series, regressors: pd.DataFrame, name: str) -> Estimate:
    """The slope of the regressor `name`, by least squares with a constant."""
    target, regressors = matched_rows({"the target": target, "the regressors": regressors})
    scales = regressors.std()
    design = np.column_stack([(regressors - regressors.mean()) / scales, np.ones(len(target))])
    products = np.einsum("dj,dk->djk", design, np.column_stack([design, target]))

    def slope(means: Floats) -> Floats:
        moments = np.nan_to_num(means).reshape(-1, *products.shape[1:])
        slopes = np.linalg.pinv(moments[..., :-1]) @ moments[..., -1:]
        return slopes[:, regressors.columns.get_loc(name), 0] / scales[name]

    return _of_rows(slope, pd.DataFrame(products.reshape(len(target), -1), target.index), 1)


def mean_of(cases: Sequence[Estimate]) -> Estimate:
    """Of one data set's cases, with equal weights."""
    return _weighted(cases, np.sign)


def pool(datasets: Sequence[Estimate]) -> Estimate:
    """The mean of data sets, each weighed by its days.

    Weights by estimated precision would favour the samples that happen to lack a crisis.
    """
    return _weighted(datasets, lambda days: days)


def _weighted(parts: Sequence[Estimate], weigh: Callable[[Floats], Floats]) -> Estimate:
    """`weigh` takes the number of days that each subset keeps of each part."""

    def on(subsets: Subsets) -> Floats:
        weights = weigh(np.array([subsets(part.days).sum(axis=1) for part in parts], float))
        results = np.where(weights > 0, [part.on(subsets) for part in parts], 0.0)
        with np.errstate(invalid="ignore"):
            return (weights * results).sum(axis=0) / weights.sum(axis=0)

    return parts[0] if len(parts) == 1 else _joined(parts, on)


def _joined(parts: Sequence[Estimate], on: Callable[[Subsets], Floats]) -> Estimate:
    if len({part.is_saving for part in parts}) > 1:
        raise ValueError("A saving cannot be combined with a statistic of another kind.")
    days = reduce(pd.DatetimeIndex.union, (part.days for part in parts))
    return Estimate(days, max(part.horizon for part in parts), on, parts[0].is_saving)


def least_of(rivals: Sequence[Estimate], level: float = LEVEL) -> tuple[float, float, float]:
    """The smallest of several effects, and an interval that allows for having picked it.

    It is above a bound only if each effect is, so the lower end needs no allowance. It is below
    one if any effect is, so the upper ends share their chance of error, as in Bonferroni's rule.
    """
    strict = 1 - (1 - level) / len(rivals)
    value = np.min([each.value for each in rivals])
    low = np.min([each.interval(level)[0] for each in rivals])
    high = np.min([each.interval(strict)[1] for each in rivals])
    return float(value), float(low), float(high)
