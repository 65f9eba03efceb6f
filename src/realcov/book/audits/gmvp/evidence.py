"""The daily series behind the verdicts, on every data set, and the cases made of them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import pandas as pd

from realcov.backtest.results import Backtest
from realcov.book.audits.gmvp.run import CONVENTIONAL, DCD, DIRECT, LOSSES, Run
from realcov.book.cases import Case, Scored, duels
from realcov.evaluation.estimates import Estimate, of_means
from realcov.evaluation.losses import losses
from realcov.portfolio.performance import weight_changes
from realcov.portfolio.trading import (
    DAYS_A_YEAR,
    RISK_AVERSIONS,
    diversification_ratio,
    ledger,
    net_returns,
)

_SIDES = {"direct": DIRECT, "conventional": CONVENTIONAL, "dcd": DCD}


def scored(run: Run, case: str, daily: Callable[[Backtest], pd.DataFrame]) -> list[Scored]:
    """Each data set's mean over its portfolios, with more columns for the mean of each side."""
    found = []
    for panel, studies in run.every_study.items():
        mean = sum(map(daily, studies.values())) / len(studies)
        assert isinstance(mean, pd.DataFrame)
        sides = {side: mean.filter(models).mean(axis=1) for side, models in _SIDES.items()}
        found.append(Scored(panel, case, mean.assign(**sides)))
    return found


def scored_losses(run: Run, kind: str) -> list[Scored]:
    return scored(run, kind, partial(losses, loss=LOSSES[kind]))


def turnover(study: Backtest) -> pd.DataFrame:
    """Without returns, the weights do not drift between trades."""
    if study.measures.has("returns"):
        return pd.DataFrame({model: ledger(study, model)["traded"] for model in study})
    held = {model: pd.DataFrame(each.values, study.targets) for model, each in study.items()}
    return pd.DataFrame({model: weight_changes(weights) for model, weights in held.items()})


def diversification(study: Backtest) -> pd.DataFrame:
    actual = study.actual_matrices
    ratios = {model: diversification_ratio(each.values, actual) for model, each in study.items()}
    return pd.DataFrame(ratios, study.targets)


def utility(study: Backtest, gamma: float) -> pd.DataFrame:
    """Of each day's net return, scaled to a slope of one at zero, in percent a year.

    The difference of two models' means is then the fee, to first order.
    """
    if not study.measures.has("returns"):
        return pd.DataFrame()
    net = pd.DataFrame({model: net_returns(ledger(study, model)) for model in study}, study.targets)
    return 100 * DAYS_A_YEAR * (net - gamma / 2 * net**2)


def _edge(daily: pd.DataFrame) -> Estimate:
    return of_means(lambda m: m["direct"] - m["conventional"], daily[["direct", "conventional"]])


def fees(run: Run) -> Iterator[Case]:
    for gamma in RISK_AVERSIONS:
        for panel, case, daily, _ in scored(run, "net of costs", partial(utility, gamma=gamma)):
            if len(daily):
                yield Case(panel, case, _edge(daily), f"γ = {gamma}")


def turned_round(cases: Iterable[Case]) -> list[Case]:
    """For a measure of which more is better."""
    return [replace(x, estimate=-x.estimate) for x in cases]


def every_pair(daily: list[Scored], firsts: list[str], seconds: list[str]) -> list[Case]:
    """Each of the `firsts` must beat each of the `seconds`."""
    return [
        replace(case, rival=f"{first} against {case.rival}")
        for first in firsts
        for case in duels(daily, first, *seconds)
    ]
