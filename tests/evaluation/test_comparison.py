import numpy as np
import pytest
from numpy.testing import assert_allclose

from realcov import InputError, compare, losses, run_backtest, summarize


@pytest.fixture(scope="module")
def study(measures):
    return run_backtest(measures, ["rw@raw", "ewma", "log-har"], window=100, horizon=5)


def test_the_effect_is_the_share_saved_and_the_summary_has_it_too(study):
    found, mean = compare(study, "ewma", "rw@raw", "stein"), losses(study, "stein").mean()
    assert_allclose(found.effect, 1 - mean["ewma"] / mean["rw@raw"])
    assert found.low < found.effect < found.high
    row = summarize(study, "stein").loc["ewma", ["effect", "low", "high"]]
    assert_allclose(row.astype(float), [found.effect, found.low, found.high])


def test_a_loss_may_be_a_function(study):
    own = compare(study, "log-har", "ewma", lambda forecast, actual: np.abs(forecast - actual))
    assert_allclose(own.low, compare(study, "log-har", "ewma", "mae").low)


def test_a_model_saves_nothing_of_its_own_loss(study):
    found = compare(study, "ewma", "ewma", "qlike")
    assert (found.effect, found.low, found.high) == (0, 0, 0)


def test_too_few_forecasts_say_so(study):
    found = compare(study.between(end=study.targets[9]), "ewma", "rw@raw", "qlike")
    assert np.isnan(found.low)
    assert "too few forecasts for an interval: a horizon of 5 needs 20" in repr(found)


def test_studies_are_pooled_by_their_days(study):
    studies = [study.between(end=study.targets[29]), study.between(start=study.targets[30])]
    alone = [compare(each, "log-har", "ewma", "qlike").effect for each in studies]
    days = [len(each.targets) for each in studies]
    found = compare(studies, "log-har", "ewma", "qlike")
    assert_allclose(np.log(1 - found.effect), np.average(np.log1p(-np.array(alone)), weights=days))
    assert found.low < found.effect < found.high
    assert compare(dict(zip("ab", studies, strict=True)), "log-har", "ewma", "qlike") == found
    assert compare([study], "log-har", "ewma", "mse") == compare(study, "log-har", "ewma", "mse")


def test_a_study_that_cannot_be_pooled_is_named(study):
    with pytest.raises(InputError, match="Study 'bad': A study is needed here, not str"):
        compare({"good": study, "bad": "folder"}, "log-har", "ewma", "qlike")
    with pytest.raises(InputError, match="no study"):
        compare([], "log-har", "ewma", "qlike")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("ewma", "rw@raw", "mqlike"), "no natural zero"),
        (("log-har", "ewma", "stein"), "log-har has no stein"),
        (("ewm", "rw@raw", "stein"), "Did you mean 'ewma'"),
    ],
)
def test_what_cannot_be_compared_is_refused(study, arguments, message):
    with pytest.raises(InputError, match=message):
        compare(study, *arguments)
