"""The audit of the chapter on weights, on a small simulated market."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from realcov import ChapterData, portfolio_performance
from realcov.book.audits.gmvp import evidence, findings, horizons, remarks, trading
from realcov.book.audits.gmvp.run import BASELINE, DIRECT, MODELS, STATISTICAL, Run, circle
from realcov.book.cases import Scored, pooled
from realcov.book.exhibits import Table
from realcov.book.setting import Setting
from realcov.portfolio.trading import net_returns


@pytest.fixture(scope="module")
def run():
    samples = ChapterData("gmvp", "simulated", assets="SIM1,SIM2,SIM3", end="2008-01-15")
    samples.names = ("dow10",)
    return Run(Setting.of("gmvp", samples, {"horizons": "1,2", "window": 100}))


def test_each_of_ten_stocks_is_in_five_portfolios():
    portfolios = circle("abcdefghij")
    assert portfolios["I"] == list("ijabc")
    assert set(Counter(x for each in portfolios.values() for x in each).values()) == {5}
    assert circle("abc") == {"A": list("abc")}
    assert list(circle("abcdefgh", 2)) == list("ACEG")
    assert len(circle([str(i) for i in range(30)])) == 10


def test_the_statistical_loss_is_a_ratio_of_roots(run):
    study, ratios = run.studies["dow10"]["A"], run.ratios[STATISTICAL]["dow10"]["A"]
    direct, raw = (study[x].values - study.actual_weights for x in (DIRECT[0], BASELINE))
    assert_allclose(ratios[DIRECT[0]], np.linalg.norm(direct) / np.linalg.norm(raw))
    assert list(ratios.index) == [*(x for x in MODELS if "q" not in x), "equal"]


def test_equal_weights_are_on_neither_route(run):
    turnover = run.performance["dow10"]["turnover"]
    for models, pattern in [(DIRECT, "@weights"), (findings.CONVENTIONAL, "@raw|@dcd")]:
        mean = findings.route_means(run, models).loc["dow10", "turnover"]
        assert_allclose(mean, turnover.filter(regex=pattern).mean())


def test_both_earn_the_same_at_the_break_even_cost():
    gross = np.random.default_rng(0).normal(0, 1e-3, (2, 2000))
    busy, calm = (
        pd.DataFrame({"gross": g, "traded": t}) for g, t in zip(gross, (0.3, 0.1), strict=True)
    )
    cost, error = trading.break_even(busy, calm)
    assert_allclose(net_returns(busy, cost).mean(), net_returns(calm, cost).mean())
    assert_allclose(error, 1e-3 * np.sqrt(2 / 2000) / 0.2, rtol=0.25)
    assert np.isnan(trading.break_even(calm, busy)).all()


def test_the_table_of_horizons_starts_from_the_daily_study(run):
    table = next(x.frame for x in horizons.by_horizon(run) if isinstance(x, Table)).loc["dow10"]
    daily = run.ratios[STATISTICAL]["dow10"]["A"]
    assert table.loc[DIRECT[0], (STATISTICAL, "1 day")] == daily[DIRECT[0]]
    assert table.loc[DIRECT[0], (STATISTICAL, "2 days")] != daily[DIRECT[0]]
    assert (table.loc[BASELINE] == 1).all()


def test_the_effects_of_trading_agree_with_the_table(run):
    direct, other = (findings.route_means(run, x).iloc[0] for x in (DIRECT, findings.CONVENTIONAL))
    cases = {each.key: each.cases for each in findings.of_trading(run)}
    assert_allclose(pooled(cases["turnover-halved"]).value, 1 - (direct / other)["turnover"])
    diversified = pooled(cases["more-diversified"]).value
    assert_allclose(diversified, 1 - (other / direct)["diversification"])


@pytest.fixture(scope="module")
def earnings(run):
    return {each.key: each for each in findings.of_earnings(run)}


@pytest.mark.parametrize(
    ("key", "firsts", "seconds"),
    [
        ("fee", "@weights", "@raw|@dcd"),
        ("cross-effects-pay", "^mhar.*@weights", "^(scalar|ghar).*@weights"),
    ],
)
def test_fees_as_run_charge_the_cost_on_the_turnover_per_stock(run, earnings, key, firsts, seconds):
    study, finding = run.studies["dow10"]["A"], earnings[key]
    for version, cost in [(finding, 0.001 / 3), (finding.as_described, 0.001)]:
        fees = 100 * portfolio_performance(study, cost).filter(like="fee").T
        gap = fees.filter(regex=firsts).mean(axis=1) - fees.filter(regex=seconds).mean(axis=1)
        assert_allclose([case.estimate.value for case in version.cases], gap, rtol=0.05)
        assert version.holds == (gap > 0).all()


def test_growth_holds_the_worst_lasso_against_the_best_other_direct_model(run, earnings):
    days = len(run.studies["dow10"]["A"].targets)
    growth = np.log(run.performance["dow10"]["accumulated"].filter(like="@weights"))
    is_lasso = growth.index.str.contains("lasso")
    gap = growth[is_lasso].min() - growth[~is_lasso].max()
    assert_allclose(pooled(earnings["lassos-earn-most"].cases).value, 100 * 252 * gap / days)


def test_without_returns_turnover_is_the_change_in_the_weights(run):
    study = run.studies["dow10"]["A"]
    bare = replace(study, measures=replace(study.measures, returns=None))
    changes = np.abs(np.diff(study[BASELINE].values, axis=0)).sum(axis=1)
    assert_allclose(evidence.turnover(bare)[BASELINE], changes)


def test_every_pair_finds_the_worst_against_the_best():
    days = pd.bdate_range("2020-01-01", periods=50)
    daily = pd.DataFrame({"a": 1.0, "b": 3.0, "x": 4.0, "y": 8.0}, days)
    cases = evidence.every_pair([Scored("one", "case", daily)], ["a", "b"], ["x", "y"])
    assert_allclose(pooled(cases).value, 0.25)


def test_monthly_savings_are_shares_of_the_whole_loss():
    days = pd.to_datetime(["2020-01-30", "2020-01-31", "2020-02-03"])
    daily = pd.DataFrame({evidence.DCD_MEAN: [2.0, 3, 5], evidence.DIRECT_MEAN: [1.0, 2, 6]}, days)
    assert_allclose(remarks.monthly_savings(daily), [0.2, -0.1])
