"""The daily series behind the verdicts, on every data set, and the cases made of them."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from realcov.backtest.results import Backtest
from realcov.book.audits.gmvp.run import CONVENTIONAL, DCD, DIRECT, LOSSES, Run, cost_as_run
from realcov.book.cases import Case, Scored, duels
from realcov.evaluation.estimates import Estimate, of_means
from realcov.evaluation.losses import losses
from realcov.portfolio.performance import weight_changes
from realcov.portfolio.trading import (
    COST,
    DAYS_A_YEAR,
    RISK_AVERSIONS,
    diversification_ratio,
    ledger,
    net_returns,
)

DIRECT_MEAN = "the direct models"
CONVENTIONAL_MEAN = "the conventional models"
DCD_MEAN = "the dcd models"
_SIDES = {DIRECT_MEAN: DIRECT, CONVENTIONAL_MEAN: CONVENTIONAL, DCD_MEAN: DCD}

NetReturns = dict[str, list[pd.DataFrame]]  # by data set, with a frame for each portfolio


def _mean(portfolios: list[pd.DataFrame]) -> pd.DataFrame:
    return sum(portfolios[1:], portfolios[0]) / len(portfolios)


def scored(run: Run, case: str, daily: Callable[[Backtest], pd.DataFrame]) -> list[Scored]:
    """Each data set's mean over its portfolios, with more columns for the mean of each side."""
    found = []
    for panel, studies in run.every_study.items():
        mean = _mean([daily(study) for study in studies.values()])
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


def after_costs(study: Backtest, *, as_run: bool) -> pd.DataFrame:
    """Each model's daily return. As described, every unit traded bears the whole cost."""
    cost = cost_as_run(study) if as_run else COST
    net = {model: net_returns(ledger(study, model), cost) for model in study}
    return pd.DataFrame(net, study.targets)


def net_returns_of(run: Run, *, as_run: bool) -> NetReturns:
    return {
        panel: [after_costs(study, as_run=as_run) for study in studies.values()]
        for panel, studies in run.every_study.items()
        if studies["A"].measures.has("returns")
    }


def utility(net: pd.DataFrame, gamma: float) -> pd.DataFrame:
    """Of each day's net return, scaled to a slope of one at zero.

    The difference of two models' means is then the fee, to first order.
    """
    return net - gamma / 2 * net**2


def _edge(daily: pd.DataFrame, firsts: list[str], seconds: list[str]) -> Estimate:
    """The mean of the `firsts` less that of the `seconds`, in percent a year."""
    gap = daily.filter(firsts).mean(axis=1) - daily.filter(seconds).mean(axis=1)
    return of_means(lambda means: 100 * DAYS_A_YEAR * means["gap"], gap.to_frame("gap"))


def fees(net: NetReturns, firsts: list[str], seconds: list[str]) -> list[Case]:
    """What an investor would pay for the `firsts` in place of the `seconds`."""
    cases = []
    for gamma, (panel, portfolios) in product(RISK_AVERSIONS, net.items()):
        daily = _mean([utility(each, gamma) for each in portfolios])
        estimate = _edge(daily, firsts, seconds)
        cases.append(Case(panel, "Fee", estimate, f"a risk aversion of {gamma}"))
    return cases


def growth(net: NetReturns, firsts: list[str], seconds: list[str]) -> list[Case]:
    """How much faster wealth grows with each of the `firsts` than with each of the `seconds`."""
    cases = []
    for panel, portfolios in net.items():
        daily = _mean([np.log1p(each) for each in portfolios])
        for first, second in product(daily.filter(firsts), daily.filter(seconds)):
            estimate = _edge(daily, [first], [second])
            cases.append(Case(panel, "Log return", estimate, f"{first} against {second}"))
    return cases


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
