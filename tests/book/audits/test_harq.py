import numpy as np
import pytest
from numpy.testing import assert_allclose

from realcov import ChapterData, compare, fit, losses
from realcov.book.audits.harq import description, findings, forecasts, sensitivity
from realcov.book.audits.harq.comparisons import comparisons
from realcov.book.audits.harq.run import HIGHER, MODELS, Design, Run
from realcov.book.cases import by_dataset
from realcov.book.claims import printed
from realcov.book.setting import Setting


@pytest.fixture(scope="module")
def run():
    samples = ChapterData("harq", "simulated", assets="SIM1,SIM2")
    return Run(Setting.of("harq", samples, {"horizons": "1,5"}))


def test_a_table_of_losses_is_the_mean_of_the_stocks_ratios(run):
    study = run.studies[Design(5, "b3", "expanding")]
    errors = {m: ((study[m].values - study.actual_variances) ** 2).mean(axis=0) for m in study}
    _, weekly = forecasts.loss_tables(run)
    assert weekly.name == "3.4"
    expected = (errors["log-HARQ"] / errors["HAR"]).mean()
    assert_allclose(weekly.frame.loc[("b3", "MSE", "expanding"), "log-HARQ"], expected)
    assert weekly.maker == "harq/forecasts.html#loss_tables"


def test_the_figure_of_losses_has_each_data_sets_ratio_of_mean_qlike(run):
    mean = losses(run.studies[Design(5, "dow10", "rolling")], "qlike").mean()
    drawn = forecasts.rolling_qlike(run, 5)
    assert_allclose(drawn.loc["HARP", "dow10"], mean["HARP"] / mean["HAR"])
    assert list(drawn.index) == MODELS[1:]


def test_the_filtered_days_are_those_that_the_engine_counts(run):
    for (panel, scheme), replaced in run.filtered.items():
        counts = run.studies[Design(1, panel, scheme)].events.filter(like="insanity").sum(axis=1)
        assert {m: each.sum(axis=None) for m, each in replaced.items()} == dict(
            counts[list(replaced)]
        )


def test_a_findings_case_is_what_compare_gives(run):
    finding = next(findings.of_logs(run, comparisons(run.scores)))
    case = next(c for c in finding.cases if (c.dataset, c.name) == ("sp500", "1 day, rolling, MSE"))
    expected = compare(run.studies[Design(1, "sp500", "rolling")], "log-HAR", "HAR", "mse")
    assert_allclose(case.estimate.interval(), [expected.low, expected.high])


def test_the_statistics_in_sample_match_plain_ones(run):
    one = run.panels["sp500"]
    assert_allclose(findings.correlation(one).value, description.describe(one)["Corr"].iloc[0])
    noise = description.error_variances(one)
    spread = noise.std() / noise.mean()
    assert_allclose(findings.steadying(one).value, 1 - spread["log RV"] / spread["RV"])
    slopes = description.estimates(one).loc[["β0", "β1", "β2", "β3", "α1"], "HARP"]
    assert_allclose(slopes, fit(one, "harp").params, rtol=1e-6)
    assert np.sign(findings.bend(one, "HARP").value) == -np.sign(slopes["α1"])


def test_another_window_moves_only_its_own_data_set(run):
    usual = by_dataset(comparisons(run.scores)["log-har-beats-har"])
    other = by_dataset(sensitivity.with_window(run, "b3", 200)["log-har-beats-har"])
    assert [name for name in usual if usual[name] != other[name]] == ["b3"]


def test_each_horizon_and_scheme_is_a_condition_of_its_own(run):
    cases = comparisons(run.scores)["log-har-beats-harq"]
    assert len({case.rival for case in cases}) == 4
    names = {case.name for case in cases if case.rival == "HARQ (5 days, rolling)"}
    assert names == {"5 days, rolling, QLIKE", "5 days, rolling, MSE"}


def test_the_lead_where_correlated_is_a_ratio_of_the_halves_ratios(run):
    study = run.studies[Design(1, "b3", "rolling")]
    order = description.describe(study.measures)["Corr"].sort_values().index
    low, high = (losses(study, "qlike", asset).mean() for asset in order)
    expected = 1 - (high["log-HAR"] / high["log-HARP"]) / (low["log-HAR"] / low["log-HARP"])
    assert_allclose(findings.lead_where_correlated(study).value, expected)


def test_the_fifth_power_rolls_as_least_squares_does_and_is_in_no_table(run):
    study = run.studies[Design(1, "sp500", "rolling")]
    target, regressors = HIGHER["HARP5"].design(study.measures)
    design = (regressors / regressors.std()).assign(const=1.0).to_numpy()
    rows = study.schedule.window
    slopes = np.linalg.lstsq(design[:rows], target[:rows])[0]
    assert_allclose(study["HARP5"].values[0, 0], design[rows] @ slopes, rtol=1e-6)
    assert all(list(table.frame) == MODELS for table in forecasts.loss_tables(run))


@pytest.mark.parametrize("table", ["3.3", "3.4", "3.5"])
def test_the_recorded_rows_of_stocks_are_in_the_order_that_the_text_gives(table):
    rows = printed("harq", table).filter(like="b3", axis=0)
    assert len(rows) >= 2
    for _, row in rows.iterrows():
        assert row["HAR"] == 1
        assert list(row.filter(like="log").nsmallest(2).index) == ["log-HARQ", "log-HAR"]
