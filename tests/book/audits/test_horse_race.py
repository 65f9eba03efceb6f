from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from realcov import ChapterData, as_weights, compare, run_backtest, write_measures
from realcov.book.audits.horse_race import advice, findings, scores
from realcov.book.audits.horse_race.field import daily
from realcov.book.audits.horse_race.run import LATER, Contest, Course, Run
from realcov.book.project import CHAPTERS
from realcov.book.setting import Setting


@pytest.fixture(scope="module")
def run(measures, tmp_path_factory):
    write_measures(
        measures.select(["SIM1", "SIM2"]), path := tmp_path_factory.mktemp("race") / "m.csv"
    )
    return Run(Setting.of("horse_race", ChapterData("horse_race", path), {"horizons": "1,5"}))


def test_all_horizons_start_from_one_origin_and_models_without_inputs_stay_out(run):
    day, week = run.known.of_variances.values()
    assert day.origins[0] == week.origins[0]
    assert "heavy †" not in day
    assert (day["har"].refit_every, day["arfima †"].refit_every) == (1, 22)


def test_a_duel_and_its_table_agree_with_compare(run, monkeypatch):
    monkeypatch.setattr(run, "has_pairs", False)  # the field of matrices is slow
    *found, table = findings.one_day_duels(run)
    duel = next(each for each in found if each.key == "log-har")
    expected = compare(run.known.of_variances[1, "Your data"], "log-har", "har", "qlike").effect
    assert_allclose(duel.cases[0].estimate.value, expected)
    assert_allclose(run.known.variances.ratios.loc["log-har", (1, "Your data")], 1 - expected)
    mean = np.sqrt(np.prod([1 - case.estimate.value for case in duel.cases]))
    assert_allclose(table.frame.loc["log-har over har", "Your data"], mean)


def test_the_duels_reuse_the_race_and_add_the_portfolio_that_it_lacks(run):
    studies = findings.variance_studies(run)
    assert list(studies) == ["Your data", "Your data, pooled"]
    assert studies["Your data"] is run.known.of_variances[1, "Your data"]
    assert list(studies["Your data, pooled"]) == ["har", "SCHAR", "log-har"]


def test_the_later_data_set_is_in_neither_stage_of_the_race(require_data):
    info = CHAPTERS["horse_race"]
    require_data(*info.datasets, *info.further)
    real = Run(Setting.of("horse_race", ChapterData("horse_race", "real"), {}))
    assert list(real.test.singles) == ["us9", "fx5", "dow30_rv"]
    assert LATER not in real.known.singles


@pytest.fixture
def contest():
    """`steady` wins on the long sample at one day, and `erratic` by more on the short one."""
    means = {
        (1, "long"): {"base": 1, "steady": 0.5, "erratic": 1, "partial": 0.1},
        (1, "short"): {"base": 1, "steady": 1, "erratic": 0.25},
        (5, "long"): {"base": 1, "steady": 1, "erratic": 0.9, "partial": 0.1},
        (5, "short"): {"base": 1, "steady": 1, "erratic": 1},
    }
    dates = {
        "long": pd.bdate_range("2020-01-01", periods=300),
        "short": pd.bdate_range("2020-01-01", periods=100),
    }
    losses = {key: pd.DataFrame(each, dates[key[1]], dtype=float) for key, each in means.items()}
    ratios = pd.DataFrame(means)
    return Contest("Variances", "QLIKE", {}, losses, ratios, ratios.notna())


def test_a_ranking_weighs_samples_by_their_days_and_needs_a_ratio_everywhere(contest):
    one_day = contest.ranking(1)
    assert list(one_day.index) == ["steady", "erratic", "base"]
    assert_allclose(one_day, [0.5**0.75, 0.25**0.25, 1])
    assert_allclose(contest.ranking(1, 5)["erratic"], 0.9**0.375 * 0.25**0.125)


def test_advice_names_each_horizon_at_which_another_model_leads(contest):
    steady = advice.Advice("Variances", contest, "steady", "base")
    assert advice.exceptions(steady, [1, 5]) == "`erratic` at 5 days"
    assert advice.exceptions(steady, [1]) == "none"


def test_pooled_turnover_weighs_samples_by_their_days(run, measures, monkeypatch):
    monkeypatch.setattr("realcov.book.audits.horse_race.run.OF_MATRICES", daily("ewma", "rw@raw"))
    panels = {"long": measures, "short": measures.between(None, measures.dates[-60])}
    course = Course(replace(run.setting, parameters={"horizons": 1, "seed": 0}), {}, panels)
    held = [as_weights(study)["ewma"].values for study in course.of_matrices.values()]
    traded = [np.abs(np.diff(each, axis=0)).sum(axis=1).mean() for each in held]
    expected = np.average(traded, weights=[len(each) for each in held])
    assert_allclose(scores.pooled_turnover(course, 1)["ewma"], expected)


def test_a_crisis_is_known_at_the_origin_and_turnover_is_per_day(measures):
    study = run_backtest(measures, "rw@raw", horizon=5, window=50)
    week = measures.variances().mean(axis=1).rolling(5).mean()[study.origins]
    assert list(scores.in_crisis(study)) == list(week > week.quantile(0.9))
    held = as_weights(study)["rw@raw"].values[::5]
    expected = np.abs(held[1:] - held[:-1]).sum(axis=1).mean() / 5
    assert_allclose(scores.weight_turnover(study)["rw@raw"], expected)
