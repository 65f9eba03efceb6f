"""The audit of the chapter on correlations, on a small simulated market."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from realcov import ChapterData, Measures, fit, losses, simulate_market
from realcov.book.audits.correlation import description, findings, forecasts, horizons, remarks
from realcov.book.audits.correlation.currencies import in_dollars
from realcov.book.audits.correlation.evidence import Evidence, in_space
from realcov.book.audits.correlation.run import COVARIANCE, LOGM, RAW, Run, by_case, eight
from realcov.book.cases import Scored, pooled
from realcov.book.setting import Setting


@pytest.fixture(scope="module")
def run():
    samples = ChapterData("correlation", "simulated", assets="SIM1,SIM2,SIM3", end="2008-01-15")
    samples.names = ("dow10",)
    return Run(Setting.of("correlation", samples, {"horizons": "1,2", "window": 110}))


def test_statistics_are_averaged_over_a_stocks_pairs(run):
    matrices, table = run.stocks.matrices(), description.describe(run.stocks)
    pairs = pd.DataFrame(matrices[:, 1, [0, 2]])
    second = table.loc["Covariance", 2]
    assert second["Stock"] == "SIM2"
    assert_allclose([second["SD"], second["Max"]], [pairs.std().mean(), pairs.max().mean()])
    assert_allclose(table.loc["Variance", "Mean"], run.stocks.variances().mean())


def test_the_table_holds_each_loss_in_its_place_and_unit(run):
    study, table = run.studies["dcd", 2], forecasts.loss_table(run, "dcd")
    stein = losses(study, "stein", correlation=True).mean()
    assert_allclose(by_case(table.frame)["2 days", "Stein"], stein)
    frobenius = 1e4 * losses(study, "frobenius").mean()
    assert_allclose(table.frame.loc["Frobenius"]["2 days", "Cov."], frobenius)
    assert_allclose(table.pattern(table.frame).xs(RAW, level=1), 1)


def test_a_forecast_that_is_not_rescaled_keeps_its_diagonal(run):
    study = run.studies_not_rescaled[LOGM, 1]
    deviations = np.sqrt(run.studies["dcd", 1]["GHAR"].variances)
    errors = []
    for forecast, own, actual in zip(
        study["MHAR-X"].values, deviations, study.actual_matrices, strict=True
    ):
        realized = np.sqrt(np.diag(actual))
        errors.append(forecast / np.outer(own, own) - actual / np.outer(realized, realized))
    assert (np.einsum("dii->di", errors) < 0).all()
    cell = forecasts.both_ways(run).loc[("1 day", LOGM, "MHAR-X"), ("Frobenius", "Corr.", "not")]
    assert_allclose(cell, np.linalg.norm(errors, axis=(1, 2)).mean())


def test_the_rules_on_spaces_follow_the_losses(run):
    means = run.means_not_rescaled
    worse = findings.rules_of_spaces(run, {space: 2 * each for space, each in means.items()})
    better = findings.rules_of_spaces(run, {space: each / 2 for space, each in means.items()})
    for key in ("archakov-hansen", "raw-beats-cholesky"):
        assert worse[key].all()
        assert not better[key].any()


def test_slopes_are_counted_as_a_single_fit_counts_them(run):
    study = run.studies["dcd", 1]
    known = run.stocks.between(end=study.origins[0])
    slopes = fit(known, "mhar-lasso@dcd").params.drop("const", level="term")
    kept = (slopes.drop(list(known.assets)) != 0).sum() / 3
    assert_allclose(description.slopes_kept(run)["1 day"].iloc[0], kept)


def test_days_above_the_rest():
    dates = pd.bdate_range("2020-01-01", periods=3)
    variances = pd.DataFrame({"A": [7.0, 7.0, 1.0], "B": [2.0, 1.0, 1.0], "C": [1.0, 3, 1]}, dates)
    assert remarks.days_above_the_rest(Measures.from_variances(1e-4 * variances), "A", 3) == 1


def test_the_verdicts_on_spaces_rest_on_forecasts_that_are_not_rescaled(run):
    evidence, model = Evidence(run), in_space("GHAR", LOGM)
    expected = forecasts.both_ways(run).loc["1 day", LOGM, "GHAR"]
    for scored, version in [(evidence.correlations, "not"), (evidence.rescaled, "rescaled")]:
        assert scored[0].case == "1 day, Frobenius"
        assert_allclose(scored[0].daily[model].mean(), expected["Frobenius", "Corr.", version])


def test_fading_is_the_gain_in_correlations_beyond_that_in_covariances(run):
    means = run.scores["dcd"].means.loc["Stein"]["2 days"]
    ratios = means.loc["MHAR-X"] / means.loc["Scalar"]
    case = next(each for each in Evidence(run).fading() if each.name == "2 days, Stein")
    assert_allclose(case.estimate.value, 1 - ratios["Corr."] / ratios["Cov."])


def test_only_pairs_that_start_with_the_dollar_are_turned():
    returns = replace(simulate_market(3, 5).intraday, assets=("AUDUSD", "EURGBP", "USDCAD"))
    turned = in_dollars(returns)
    assert turned.assets == ("AUDUSD", "EURGBP", "CADUSD")
    assert (turned.values == returns.values * [1, 1, -1]).all()


def test_a_gain_is_the_mean_over_both_losses_at_its_horizon(run):
    loss = by_case(run.scores["dcd"].means)["2 days"]
    expected = 1 - np.sqrt((loss.loc["MHAR lasso"] / loss.loc["Scalar"]).prod())
    assert_allclose(horizons.gain(Evidence(run), "MHAR lasso", 2).value, expected)


def test_the_gain_in_covariances_is_the_mean_over_the_tables_cases(run):
    loss = by_case(run.scores["dcd"].means, COVARIANCE)
    expected = 1 - np.exp(np.log(loss.loc["MHAR-X"] / loss.loc["Scalar"]).mean())
    found = {each.key: each for each in findings.of_covariances(run, Evidence(run))}
    assert_allclose(pooled(found["covariance-gain"].cases).value, expected)


def test_a_fits_slopes_count_until_the_next_fit(run):
    study = run.backtest(run.stocks, eight("dcd"), refit_every=4)
    seldom = description.slopes_per_equation(study, 4)
    daily = description.slopes_kept(run)["1 day"]
    assert_allclose(seldom, np.repeat(daily.to_numpy()[::4], 4)[: len(daily)])


def test_the_extra_slopes_are_those_of_the_horizon_with_the_fewest(run):
    fewest = description.slopes_kept(run).mean().min()
    assert_allclose(pooled(Evidence(run).extra_slopes()).value, fewest - 3)


def test_the_findings_on_spaces_are_rescaled_only_as_described(run):
    found = {each.key: each for each in findings.of_spaces(run, Evidence(run))}
    finding, space = found["raw-beats-cholesky"], "dcd-cholesky"
    plain = np.log(by_case(run.scores["dcd"].means).loc[RAW]).mean()
    for version, means in [
        (finding, run.means_not_rescaled[space]),
        (finding.as_described, run.scores[space].means),
    ]:
        best = np.log(by_case(means).drop(RAW, errors="ignore")).mean(axis=1).min()
        assert_allclose(pooled(version.cases).value, 1 - np.exp(plain - best))


def test_a_year_counts_once_however_many_groups_a_data_set_has():
    dates = pd.to_datetime(["2019-12-31", "2020-01-02"])

    def group(dataset, case, lasso):
        return Scored(dataset, case, pd.DataFrame({"MHAR lasso": lasso, "Scalar": 2.0}, dates))

    scored = [group("a", "x", [1, 1]), group("a", "x", [2.5, 4]), group("a", "y", [9, 9])]
    lost = horizons.years_lost([*scored, group("b", "x", [3, 1])], "x")
    assert list(lost.index[lost]) == [("a", 2020), ("b", 2019)]
    assert len(lost) == 4
