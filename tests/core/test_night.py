"""Results of returns that leave out the night say so, and no others do."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import realcov
from realcov.report.study import study_report

WORDS = "trading hours only"


@pytest.fixture(scope="module")
def hours(market):
    returns = market.daily_returns
    return pd.DataFrame(returns.to_numpy(), returns.index, returns.columns)


@pytest.fixture(scope="module")
def whole(hours):
    return hours + np.random.default_rng(0).normal(0, 0.005, hours.shape)


@pytest.fixture(scope="module")
def bare(market):
    return realcov.realized_measures(market.intraday, ["rc"])


@pytest.fixture(scope="module")
def closed(bare, whole):
    return replace(bare, overnight=False, log_closes=4 + whole.cumsum())


def test_the_closes_tell_whether_returns_have_the_night(closed, hours, whole):
    errors = np.random.default_rng(1).normal(0, 0.002, whole.shape)
    of_another_source = (whole.cumsum() + errors).diff().fillna(0)
    adjusted = whole.copy()
    adjusted.iloc[::60] += 0.01  # dividends
    adjusted.iloc[100, 0] += np.log(2)  # a split
    for returns in (whole, whole.round(4), np.expm1(whole), of_another_source, adjusted):
        assert closed.with_returns(returns).overnight is True
    short_nights = whole + 0.2 * (hours - whole)
    for returns in (hours, hours.round(4), short_nights):
        assert closed.with_returns(returns).overnight is False
    assert closed.with_returns(whole.shift(fill_value=0)).overnight is None


def test_the_closes_follow_assets_days_and_units(closed, hours, whole):
    part = pickle.loads(pickle.dumps(closed.select(["SIM3", "SIM1"]).between("2019-03-01")))
    assert part.rescaled(100).with_returns(100 * whole).overnight is True
    assert part.rescaled(100).with_returns(100 * hours).overnight is False


def test_new_returns_do_not_inherit_what_was_known_of_the_old(bare, hours, whole, market):
    assert bare.with_returns(hours).overnight is None
    assert bare.with_returns(market.daily_returns).overnight is True
    without = bare.with_returns(hours, overnight=False)
    assert without.with_returns(hours).overnight is False
    assert without.with_returns(whole).overnight is None
    assert bare.with_returns(whole, overnight=True).with_returns(hours).overnight is False
    assert without.in_periods(5, bare.dates[0]).overnight is False
    with pytest.raises(realcov.InputError, match="True, False or None"):
        bare.with_returns(hours, overnight="no")


@pytest.mark.parametrize("overnight", [False, True, None])
def test_each_output_says_so_just_when_it_is_so(bare, hours, overnight, tmp_path):
    measures = bare.with_returns(hours, overnight=overnight)
    realcov.run_backtest(measures, ["ewma", "rw@raw"], window=150).save(tmp_path)
    study = realcov.read_backtest(tmp_path)
    summary = realcov.summarize(study)
    performance = realcov.portfolio_performance(study, gross=1)
    report = study_report(study, summary, "realcov")
    outputs = [
        repr(study.measures),
        study.measures._repr_html_(),
        summary.to_csv(),
        repr(performance[["accumulated"]]),
        performance._repr_html_(),
        realcov.to_latex(performance),
        realcov.to_latex(performance["accumulated"]),
        realcov.to_latex(summary[["accumulated", "fee_10"]]),
        realcov.to_latex(summary["var_hit_rate"]),
        report,
    ]
    assert [WORDS in each for each in outputs] == [overnight is False] * len(outputs)
    for title in ("One unit grew to", "What one unit grew to"):
        assert (f"{title}, {WORDS}" in report) == (overnight is False)
    assert WORDS not in realcov.to_latex(summary)  # it shows losses alone


def test_a_study_that_was_saved_without_the_fact_opens(bare, hours, tmp_path):
    realcov.run_backtest(bare.with_returns(hours, overnight=False), "rw").save(tmp_path)
    about = json.loads((tmp_path / "study.json").read_text())
    del about["data"]["overnight"]
    (tmp_path / "study.json").write_text(json.dumps(about))
    assert realcov.read_backtest(tmp_path).measures.overnight is None


@pytest.mark.parametrize(
    ("name", "overnight"),
    [("b3", True), ("dow10", False), ("oxford_man", True), ("us50", False), ("banks", None)],
)
def test_the_data_sets_know_their_returns(real, name, overnight):
    assert real(name).overnight is overnight
