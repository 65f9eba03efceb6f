import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import Lasso

from realcov import ChapterData, Fusion, fit, get_model, run_backtest
from realcov.book.audits.joint_lasso import effects, findings, groups
from realcov.book.audits.joint_lasso.checks import plain_models
from realcov.book.audits.joint_lasso.fuser import with_fuser_penalties
from realcov.book.audits.joint_lasso.periods import (
    crisis_as_run,
    implied_by_periods,
    without_first_days,
)
from realcov.book.audits.joint_lasso.run import CALM, COMPANY, CRISIS, Run, rmse
from realcov.book.setting import Setting
from realcov.models.joint_estimators import JointLasso


def test_the_penalties_give_the_lasso_that_fuser_hands_to_glmnet():
    rng, groups, rows, penalty, gamma = np.random.default_rng(0), 3, 20, 1e-4, 1e-4
    x = rng.normal(size=(groups, rows, 3))
    y = np.einsum("kti,ki->kt", x, rng.normal(size=(groups, 3))) + rng.normal(size=(groups, rows))
    x, y = x - x.mean(axis=1, keepdims=True), y - y.mean(axis=1, keepdims=True)
    data = np.vstack([np.kron(np.eye(groups)[k], x[k]) for k in range(groups)])
    pairs = np.kron([[1, -1, 0], [1, 0, -1], [0, 1, -1]], np.eye(3))
    total = len(data) + len(pairs)
    expected = Lasso(penalty * len(data) / total, fit_intercept=False, tol=1e-12).fit(
        np.vstack([data / rows, np.sqrt(gamma * total) * pairs]),
        np.append(y / rows, np.zeros(len(pairs))),
    )
    ours = with_fuser_penalties(Fusion(lambdas=(penalty,), gammas=(gamma,)), groups, rows)
    fit = JointLasso(*ours.lambdas, *ours.gammas)
    fit.fit(np.vstack(x), y.ravel(), np.arange(groups).repeat(rows))
    assert_allclose(fit.coef_.ravel(), expected.coef_, rtol=1e-6)


def test_only_errors_of_the_same_forecasts_add_up():
    errors = np.random.default_rng(0).normal(size=40) * np.repeat([1, 5], [30, 10])
    calm, crisis, whole = (np.mean(e**2) ** 0.5 for e in (errors[:30], errors[30:], errors))
    rows = {
        "same": [calm, crisis, whole],
        "other": [calm, crisis, whole - 0.5],
        "lone": [np.nan, np.nan, 1],
    }
    table = pd.DataFrame(rows, ["Table 8", "Table 7", "Table 4"]).T
    gaps = implied_by_periods(table, 30, 10)["Gap"]
    assert gaps.round(10).to_dict() == {"same": 0, "other": 0.5}


@pytest.fixture(scope="module")
def run():
    samples = ChapterData("joint_lasso", "simulated", assets="SIM1,SIM2", end="2008-04-30")
    return Run(Setting.of("joint_lasso", samples, {"window": 60}))


def test_the_rmse_pools_all_stocks_and_days_in_percent(run):
    study = run_backtest(run.setting.samples.load(), "har(insanity_filter=false)", window=60)
    errors = 1e4 * (next(iter(study.values())).variances - study.actual_variances)
    assert_allclose(rmse(run.main.errors).loc["OLS", "Window 60"], np.mean(errors**2) ** 0.5)


def test_as_run_only_the_long_window_starts_late(run):
    described, as_run = run.main.period(CRISIS), crisis_as_run(run)
    assert as_run["Window 60"].index[0] == described["Window 60"].index[60 - 15]
    assert as_run["Window 15"].index.equals(described["Window 60"].index)


def test_pooled_ols_is_least_squares_on_the_stacked_stocks(run):
    stocks = run.main.stocks
    designs = [get_model("har").design(stocks.select([asset])) for asset in stocks.assets]
    y, x = (pd.concat(each) for each in zip(*designs, strict=True))
    expected = np.linalg.lstsq(x.assign(const=1.0), y)[0][0]
    pooled = fit(stocks, plain_models(run.main)["Pooled OLS"])
    assert_allclose(pooled.params[:, "rv daily"], expected, rtol=1e-7)


def test_the_groups_of_the_thesis_need_its_stocks():
    assert groups.of_the_thesis(["KO", "BAC"])["sector"] == {"KO": "d", "BAC": "a"}
    assert groups.of_the_thesis(["KO", "SIM1"]) == {}


@pytest.mark.parametrize("name", groups.SECTORS)
def test_further_groups_cover_their_stocks(real, name):
    for grouping in groups.of_further(name, real(name).assets, seed=0).values():
        assert sorted(grouping) == sorted(real(name).assets)


def test_further_groups_are_of_the_given_stocks_and_need_sectors():
    groupings = groups.of_further("nse49", ["TCS", "INFY", "SBIN"], seed=0)
    assert groupings["sector"] == {"TCS": "Technology", "INFY": "Technology", "SBIN": "Finance"}
    assert sorted(groupings["random"].values()) == ["a", "b", "c"]
    assert groups.of_further("fx5", ["AUDUSD", "EURGBP"], seed=0) == {}


def test_each_day_is_calm_or_in_a_crisis():
    days = pd.to_datetime(["2007-12-31", "2008-01-02", "2009-12-31", "2020-03-16", "2021-01-04"])
    daily = pd.DataFrame({"year": days.year}, days)
    assert list(effects.in_period(daily, "crisis")["year"]) == [2008, 2009, 2020]
    assert list(effects.in_period(daily, "calm")["year"]) == [2007, 2021]


def test_taking_out_the_first_days_gives_the_rmse_on_the_common_ones(run):
    long, short = run.main.errors.values()
    rest = without_first_days(short.mean() ** 0.5, len(short), short.drop(long.index))
    assert_allclose(rest, short.loc[long.index].mean() ** 0.5)


def days_with_errors(run, long, short):
    """The run, with these constant errors by window. Only the short one has the year 2006."""
    days = pd.bdate_range("2006-01-02", "2009-12-31")
    models = ["OLS", COMPANY]
    errors = {
        "Window 60": pd.DataFrame(long, days[days.year > 2006], models),
        "Window 15": pd.DataFrame(short, days, models),
    }
    changed = Run(run.setting)
    changed.main.errors = errors
    return changed


def test_a_window_does_not_win_by_days_that_the_other_lacks(run):
    changed = days_with_errors(run, long=2.0, short=1.0)
    changed.main.errors["Window 15"].loc["2006"] = 100.0
    assert (rmse(changed.main.period(CALM))["Difference"] > 0).all()
    holds = {finding.key: finding.holds for finding in findings.of_the_calm(changed)}
    assert not holds["calm-long-window"]


def test_a_finding_that_needs_the_dropped_days_does_not_hold(run):
    changed = days_with_errors(run, long=2.0, short=1.99)
    changed.main.errors["Window 60"].loc["2008-01":"2008-02"] = 0.1
    assert (rmse(crisis_as_run(changed))["Difference"] < 0).all()
    holds = {finding.key: finding.holds for finding in findings.of_the_crisis(changed)}
    assert not holds["crisis-short-window"]


def test_two_windows_are_compared_on_their_common_days(run):
    long, short = run.main.errors.values()
    long, short = long.mean(), short.loc[long.index].mean()
    (case,) = effects.window_wins(run, "short", ["OLS"])
    assert_allclose(case.estimate.value, 1 - short["OLS"] / long["OLS"])
    (case,) = effects.extra_gain_when_short(run, [COMPANY], "OLS")
    expected = 1 - (short[COMPANY] / short["OLS"]) / (long[COMPANY] / long["OLS"])
    assert_allclose(case.estimate.value, expected)
