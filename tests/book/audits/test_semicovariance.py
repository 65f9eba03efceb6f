import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import dblquad
from scipy.stats import multivariate_normal
from statsmodels.regression.linear_model import OLS

from realcov import ChapterData, Measures
from realcov.book.audits.further import Source
from realcov.book.audits.semicovariance import effects, findings
from realcov.book.audits.semicovariance.forecasts import ratios_by_dataset
from realcov.book.audits.semicovariance.in_sample import better_fit
from realcov.book.audits.semicovariance.portfolios import statistics
from realcov.book.audits.semicovariance.run import DESCRIBED, REGRESSIONS, Experiment, Run
from realcov.book.audits.semicovariance.selection import nearest
from realcov.book.setting import Setting
from realcov.measures.estimators.semicovariance import psi


@pytest.fixture(scope="module")
def run():
    samples = ChapterData("semicovariance", "simulated", assets="SIM1,SIM2,SIM3", end="2019-08-30")
    return Run(Setting.of("semicovariance", samples, {}))


@pytest.mark.parametrize("rho", [-0.6, 0.7])
def test_psi_is_the_integral_that_defines_it(rho):
    density = multivariate_normal(cov=[[1, rho], [rho, 1]]).pdf
    integral, _ = dblquad(lambda x, y: x * y * density([x, y]), 0, 8, 0, 8, epsabs=1e-7)
    assert_allclose(psi(rho), integral, rtol=1e-6)


def test_the_parts_add_up_to_the_variance_but_not_as_run(run):
    part, variance = run.main.portfolio.diagonal, run.main.portfolio.diagonal()
    assert_allclose(part("P") + part("N") + part("M"), variance, rtol=1e-10)
    assert_allclose(part("up") + part("down"), variance, rtol=1e-10)
    own = run.stocks.diagonal().sum(axis=1, keepdims=True) / 9
    assert_allclose(part("PSV") + part("NSV"), own, rtol=1e-10)


def test_the_last_forecast_of_schar_is_least_squares_on_its_window(run):
    y, x = run.main.design
    x, rows = x.assign(const=1.0), slice(-run.main.window - 1, -1)
    expected = x.iloc[-1] @ np.linalg.lstsq(x.iloc[rows], y.iloc[rows])[0]
    assert_allclose(run.main.study["SCHAR"].variances[-1], expected, rtol=1e-7)


def test_a_section_names_what_the_data_lack(run):
    assert all(run.needs("portfolios").values())
    assert run.needs("pandemic") == {"30 rows on each side of March 2020": False}


def test_the_nearest_point_has_the_smallest_largest_gap():
    path = pd.DataFrame({"a": [0.0, 0.7, 1.0], "b": [0.0, 0.3, 0.5]}, [1, 2, 3])
    slopes = pd.Series({"b": 0.0, "a": 1.0, "Observations": 99})
    assert nearest(path, slopes) == (2, pytest.approx(0.3))


def test_the_saving_in_sample_is_that_of_adjusted_r2(run):
    unexplained = 1 - run.main.adjusted_r2
    saved = better_fit(run.main, "SCHAR", "HAR").value
    assert_allclose(saved, 1 - unexplained["SCHAR"] / unexplained["HAR"], rtol=1e-8)


def test_on_fewer_days_the_regressions_are_fitted_again(run):
    first = run.main.design[0].index[40]
    unexplained = {}
    for name in ("HAR", "SCHAR"):
        y, x = REGRESSIONS[name].design(run.main.portfolio)
        unexplained[name] = OLS(y[first:], x[first:].assign(const=1.0)).fit().mse_resid
    saved = better_fit(run.main, "SCHAR", "HAR").since(first).value
    assert_allclose(saved, 1 - unexplained["SCHAR"] / unexplained["HAR"], rtol=1e-8)


@pytest.mark.parametrize("version", ["As run", "As described"])
@pytest.mark.parametrize("ratio", ["Sharpe ratio", "Sortino ratio"])
def test_a_lead_is_the_difference_of_the_tables_ratios(run, version, ratio):
    table = statistics(run.main).xs("weekly").xs(version)[ratio]
    leads = {x.rival: x.estimate.value for x in effects.leads(run, "weekly", version, {ratio: "N"})}
    expected = {f"N over {rival}": table["N"] - table[rival] for rival in ("P", "RC")}
    assert leads == pytest.approx(expected, rel=1e-9)


def with_further(run, experiments):
    wider = Run(run.setting)
    wider.main = run.main
    wider.experiments = run.experiments | experiments
    return wider


def test_exchange_rates_enter_the_forecasts_but_not_the_portfolios(run):
    wider = with_further(run, {Source("fx5"): run.main})
    assert {x.dataset for x in effects.forecast_errors(wider, "SCHAR")} == {"b3", "fx5"}
    assert {case.dataset for x in findings.of_portfolios(wider) for case in x.cases} == {"b3"}


def test_groups_are_cases_of_one_data_set(run):
    other = Experiment(run.stocks, run.main.portfolio, 100, 0)
    wider = with_further(run, {Source("x", "A to B"): run.main, Source("x", "C to D"): other})
    names = [each.case for each in effects.forecast_errors(wider) if each.dataset == "x"]
    assert names == ["A to B, MSE", "A to B, MAE", "C to D, MSE", "C to D, MAE"]
    expected = np.sqrt(run.main.ratios["MSE"] * other.ratios["MSE"])
    assert_allclose(ratios_by_dataset(wider, "MSE")["x"], expected)


def test_a_finding_is_as_run_with_the_described_one_beside_it(run):
    har_best = next(findings.of_forecasts(run))
    as_run = {case.rival for case in har_best.cases}
    described = {case.rival for case in har_best.as_described.cases}
    assert (as_run - described, described - as_run) == ({"SHAR"}, {DESCRIBED})


def test_without_returns_risk_is_the_portfolios_realized_variance(run):
    stocks = Measures(run.stocks.dates, run.stocks.assets, run.stocks.values)
    weights = pd.DataFrame(1 / 3, stocks.dates[5:], stocks.assets)
    risk = effects.risk(Experiment(stocks, run.main.portfolio, None, 0), weights)
    assert_allclose(risk, run.main.portfolio.diagonal()[5:, 0], rtol=1e-10)
