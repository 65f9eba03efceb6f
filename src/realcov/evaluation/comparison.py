"""By how much one model beats another, and how sure that is."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from realcov.backtest.results import Backtest, as_study
from realcov.backtest.spacing import overlap
from realcov.errors import InputError
from realcov.evaluation.estimates import Estimate, pool, saving
from realcov.evaluation.jackknife import why_no_interval
from realcov.evaluation.losses import losses, name_of
from realcov.evaluation.own_loss import OwnLoss


@dataclass(frozen=True, repr=False)
class Comparison:
    """`effect` is the share of the second's mean loss that the first saves: 0.02 is 2%.

    `low` and `high` bound its 90% interval. If they are NaN, `remark` says why.
    """

    effect: float
    low: float
    high: float
    first: str
    second: str
    loss: str
    remark: str = ""

    def __repr__(self) -> str:
        bounds = self.remark or f"90% interval {self.low:z.1%} to {self.high:z.1%}"
        return (
            f"{self.first} saves {self.effect:z.1%} of the {self.loss} of {self.second} ({bounds})"
        )


def compare(
    study: Backtest | Sequence[Backtest] | Mapping[Any, Backtest],
    first: str,
    second: str,
    loss: str | OwnLoss,
) -> Comparison:
    """The share of one model's mean loss that another saves, with a 90% interval.

    The effect is ``1 - mean(first's loss) / mean(second's loss)``. Over several studies, the logs
    of their ratios are averaged, each weighed by its number of forecasts. The interval comes from
    a jackknife that leaves each half-year out of all studies at once. So it allows for persistent
    losses, for crises and for the days that studies share.

    Parameters
    ----------
    study
        A backtest that holds both models, or a list or a mapping of such.
    first, second
        Their names. The effect is positive if the first is better.
    loss
        As in `losses`. It must be zero for a perfect forecast, or a share of it means nothing.

    Returns
    -------
    Comparison
        With `effect`, `low` and `high`. The bounds are NaN with fewer than twelve forecasts, or
        four times the horizon, and `remark` then says so.

    References
    ----------
    Künsch (1989), The jackknife and the bootstrap for general stationary observations.

    Examples
    --------
    >>> markets = [realcov.simulate_market(2, 400, seed=seed) for seed in (0, 1)]
    >>> measures = [realcov.realized_measures(market.intraday) for market in markets]
    >>> studies = [realcov.run_backtest(each, ["rw", "log-har"]) for each in measures]
    >>> found = realcov.compare(studies, "log-har", "rw", "qlike")
    >>> found.low < found.effect < found.high
    True
    """
    estimate = pool(_savings_in(study, first, second, loss))
    low, high = estimate.interval()
    remark = why_no_interval(len(estimate.days), estimate.horizon) if np.isnan(low) else ""
    return Comparison(estimate.value, low, high, first, second, name_of(loss), remark)


def _savings_in(studies: object, first: str, second: str, loss: str | OwnLoss) -> list[Estimate]:
    if isinstance(studies, Backtest | str) or not isinstance(studies, Mapping | Sequence):
        return [_saving_in(studies, first, second, loss)]
    if not studies:
        raise InputError("There is no study to compare the models in.")
    named = studies if isinstance(studies, Mapping) else dict(enumerate(studies, 1))
    savings = []
    for name, study in named.items():
        try:
            savings.append(_saving_in(study, first, second, loss))
        except InputError as error:
            raise InputError(f"Study {name!r}: {error}") from error
    return savings


def _saving_in(given: object, first: str, second: str, loss: str | OwnLoss) -> Estimate:
    study = as_study(given)
    name = name_of(loss)
    daily = paired_losses(study, first, second, loss)
    if not has_shares(name, daily):
        raise InputError(
            f"The loss {name} has no natural zero, so a share of it means nothing. Choose one "
            "that is never negative, or use diebold_mariano."
        )
    return saving(daily[first], daily[second], overlap(study))


def paired_losses(study: Backtest, first: str, second: str, loss: str | OwnLoss) -> pd.DataFrame:
    """The daily losses of two models, which must both have them on every day."""
    name = name_of(loss)
    pair = replace(study, forecasts={model: study[model] for model in (first, second)})
    daily = losses(pair, loss).reindex(columns=list(pair))
    if (lacking := daily.isna().any()).any():
        raise InputError(
            f"{lacking.idxmax()} has no {name} on {daily[lacking.idxmax()].isna().sum()} of "
            f"{len(daily)} days. Choose a loss that both models have on every day."
        )
    return daily


def has_shares(loss: str, daily: pd.DataFrame) -> bool:
    """Whether ratios of these daily losses mean anything. Rounding may dip a loss below zero.

    The multivariate QLIKE has no natural zero, even where it is positive.
    """
    means = daily.mean()
    return loss != "mqlike" and bool((daily.min() >= -1e-9 * means).all() and (means > 0).any())
