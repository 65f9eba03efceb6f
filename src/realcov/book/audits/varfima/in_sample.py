"""The paper's findings about the fit to the whole sample."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc, chdtri

from realcov._types import Floats
from realcov.book.audits.varfima.experiment import Experiment
from realcov.book.audits.varfima.run import Run
from realcov.book.audits.varfima.whole_sample import (
    common_d_test,
    ljung_box,
    marginal_effects,
    memory_by_autocorrelation,
)
from realcov.book.cases import Case, by_dataset
from realcov.book.exhibits import Exhibits, Finding, Table
from realcov.evaluation.estimates import Estimate, Subsets, of_means, saving
from realcov.report.markup import listing

SIZE = 0.05  # of the tests
# The paper gives neither number of lags.
MEMORY_LAGS = 100
TEST_LAGS = 10
_CASE = "in sample"


def cost_of_one_d(each: Experiment) -> Estimate:
    """The share of the root mean squared residual with a d for each element that one d saves."""
    one, own = (
        pd.Series((fit.residuals**2).sum(axis=1), each.measures.dates)
        for fit in (each.one_d, each.own_d)
    )
    return saving(one, own).scaled(1 / 2)


def room_in_the_test(each: Experiment) -> Estimate:
    """How far that cost is below the one at which `common_d_test` starts to reject."""
    residuals = each.one_d.residuals
    critical = chdtri(residuals.shape[1] - 1, SIZE)
    return cost_of_one_d(each).scaled(1, shift=critical / residuals.size / 2)


def _is_rejected_by_days(each: Experiment) -> bool:
    """By the same test, if each day counts as one observation."""
    statistic, freedom, _ = common_d_test(each.one_d, each.own_d)
    return bool(statistic / (freedom + 1) > chdtri(freedom, SIZE))


def one_d(run: Run) -> Exhibits:
    statistic, freedom, pvalue = common_d_test(run.main.one_d, run.main.own_d)
    lags = min(MEMORY_LAGS, len(run.stocks.dates) // 4)
    rows = {
        "d from the autocorrelations": memory_by_autocorrelation(run.main.factors, lags),
        "p-value of one d": pvalue,
    }
    caption = (
        f"The first is the mean over the elements, from the slope of the log autocorrelation on "
        f"the log lag, which is 2d − 1. We use {lags} lags; the paper does not give its number."
    )
    yield Table("Memory", pd.DataFrame({"Value": rows}), caption)

    evidence = (
        f"The statistic is {statistic:.0f} on {freedom:.0f} degrees of freedom, with a p-value of "
        f"{pvalue:.2g}."
    )
    rooms = [Case(x.dataset, _CASE, room_in_the_test(x)) for x in run.experiments]
    yield Finding("one-d", pvalue > SIZE, evidence, rooms)
    costs = [Case(x.dataset, _CASE, cost_of_one_d(x)) for x in run.experiments]
    cost = -costs[0].estimate.value
    yield Finding("one-d-cost", cost < 0.01, f"It is {cost:.2%} higher.", costs)
    rejected = dict.fromkeys(f"`{x.dataset}`" for x in run.experiments if _is_rejected_by_days(x))
    each_cost = listing(f"{-x.value:.2%} on `{name}`" for name, x in by_dataset(costs).items())
    yield f"""
        {evidence} The paper does not give its likelihood. Ours takes the errors to be independent
        with one variance, which they are not, so it rejects too often. A far milder test counts
        each day as one observation. Its statistic is {statistic / (freedom + 1):.0f}, and it
        rejects on {listing(rejected, "no data set")}. For forecasting, the cost of sharing one $d$
        matters more. It raises the root mean squared residual by {each_cost}.
    """


def _ljung_box_freedom(each: Experiment) -> int:
    return int(TEST_LAGS * each.factors.shape[1] ** 2 - len(each.one_d.estimates))


def beyond_the_critical_value(each: Experiment) -> Estimate:
    """The share of the Ljung-Box statistic that lies above its critical value."""
    dates, residuals = each.measures.dates, each.one_d.residuals
    critical = chdtri(_ljung_box_freedom(each), SIZE)
    known: dict[bytes, float] = {}  # every interval asks for the same few subsets

    def on(subsets: Subsets) -> Floats:
        statistics = []
        for kept in subsets(dates):
            if kept.tobytes() not in known:
                known[kept.tobytes()] = ljung_box(residuals[kept], TEST_LAGS)
            statistics.append(known[kept.tobytes()])
        return np.log(np.array(statistics) / critical)

    return Estimate(dates, 1, on, is_saving=True)


def residuals_correlate(run: Run) -> Exhibits:
    statistic = ljung_box(run.main.one_d.residuals, TEST_LAGS)
    freedom = _ljung_box_freedom(run.main)
    evidence = (
        f"Over {TEST_LAGS} lags the Ljung-Box statistic is {statistic:,.0f} on {freedom:,} degrees "
        "of freedom."
    )
    cases = [Case(x.dataset, _CASE, beyond_the_critical_value(x)) for x in run.experiments]
    yield Finding("ljung-box", chdtrc(freedom, statistic) < SIZE, evidence, cases)
    yield f"""
        {evidence} The test rejects above {chdtri(freedom, SIZE):,.0f}. It does so too often when
        the size of the errors changes over time, as it does here.
    """


def positive_shares(each: Experiment) -> pd.Series:
    """Of Table A.7's effects between a variance and a covariance, on each day but the last."""
    phi, theta, d = each.one_d.estimates
    assets = len(each.measures.assets)
    i, j = np.nonzero(~np.eye(assets, dtype=bool))
    fitted = each.factors - each.one_d.residuals
    shares = []
    for today, tomorrow in zip(each.factors[:-1], fitted[1:], strict=True):
        effects = marginal_effects(today, tomorrow, phi + d - theta, assets)
        shares.append(np.mean([effects[i, i, i, j] > 0, effects[i, j, i, i] > 0]))
    return pd.Series(shares, each.measures.dates[:-1])


def effects_are_positive(run: Run) -> Finding:
    cases = []
    for each in run.experiments:
        if each.dataset == "fx5":  # the sign of a covariance depends on how the rates are quoted
            continue
        daily = positive_shares(each).to_frame("share")
        cases.append(Case(each.dataset, _CASE, of_means(lambda x: x["share"] - 0.5, daily)))
    positive = 0.5 + cases[0].estimate.value
    evidence = f"{positive:.0%} of them are positive."
    return Finding("positive-effects", positive > 0.5, evidence, cases)


def of_the_fit(run: Run) -> Exhibits:
    yield from residuals_correlate(run)
    yield effects_are_positive(run)
