"""Warnings about the days that a forecast rests on."""

from dataclasses import replace

import numpy as np
import pytest

import realcov
from realcov import Measures, forecast, run_backtest
from realcov.backtest.part_days import PART_DAYS
from realcov.core.outliers import outliers
from realcov.errors import ResultWarning

quiet = pytest.mark.filterwarnings("error::realcov.errors.ResultWarning")


@pytest.fixture
def variances(measures):
    return measures.variances().copy()


@pytest.mark.parametrize("factor", [1e-20, 1e-6, 1e-4, 1e4, 1e6, 1e14])
@pytest.mark.parametrize("day", [0, 100, 219])
def test_an_outlier_is_named(variances, day, factor):
    variances.iloc[day, 1] *= factor
    for run in (forecast, run_backtest, realcov.fit):
        with pytest.warns(ResultWarning, match=f"SIM2 on {variances.index[day]:%Y-%m-%d}") as said:
            run(variances, "rw")
        assert len(said) == 1
        assert "SIM1" not in str(said[0].message)


def test_a_change_of_units_is_named_by_its_first_day(variances):
    variances.iloc[150:] *= 1e4
    variances.iloc[140:150, 0] = np.nan
    with pytest.warns(ResultWarning, match=f"SIM1 on {variances.index[150]:%Y-%m-%d}"):
        run_backtest(variances, "rw", window=20, ragged=True)


def test_the_commands_name_an_outlier(cli, variances, tmp_path):
    realcov.run_backtest(variances, "rw").to_frame().drop(columns="actual").to_csv(
        given := tmp_path / "given.csv", index=False
    )
    variances.iloc[-1, 2] *= 1e-6
    realcov.write_measures(Measures.from_variances(variances), file := tmp_path / "m.csv")
    named = f"SIM3 on {variances.index[-1]:%Y-%m-%d}"
    assert cli("forecast", file)[2].count(named) == 1
    for source in ("--model=rw", f"--forecasts={given}"):
        assert cli("backtest", file, source, "--out", tmp_path / "s")[2].count(named) == 1


def test_thin_days_and_crashes_are_no_outliers(variances):
    variances.iloc[50, 0] = 0
    variances.iloc[60:63] *= 100
    variances.iloc[::3, 1] = 0  # as a measure of jumps is
    variances.iloc[100, 1] *= 1e-6
    assert outliers(Measures.from_variances(variances)) == []


@pytest.mark.parametrize("name", ["banks", "dow10", "dow30_rv", "oxford_man", "sp500", "us9"])
def test_real_data_have_no_outliers(real, name):
    assert outliers(real(name)) == []


@pytest.fixture
def with_parts(measures):
    """Days 197 and 198 lie on either side of the last 22."""
    days = measures.dates
    shares = {
        (days[-1], "SIM1"): 0.15,
        (days[-1], "SIM3"): 0.5,
        (days[198], "SIM2"): 0.3,
        (days[197], "SIM2"): 0.3,
        (days[210], "GONE"): 0.3,
        (days[-1] + np.timedelta64(1, "D"), "SIM1"): 0.3,
    }
    return replace(measures, part_days=shares)


@pytest.mark.parametrize("ragged", [False, True])
def test_a_forecast_names_the_recent_parts_of_days(with_parts, ragged):
    last, older = with_parts.dates[[-1, 198]].strftime("%Y-%m-%d")
    named = rf": {last} \(SIM1 15%, SIM3 50%\), {older} \(SIM2 30%\)\. "
    data = replace(with_parts, ragged=ragged)
    early = realcov.fit(data.between(end=data.dates[150]), "har")
    for run in (
        lambda: forecast(data, ["ewma", "log-har"], interval=0.8),
        lambda: realcov.fit(data, "log-har").forecast(),
        lambda: early.forecast(data),
    ):
        with pytest.warns(ResultWarning, match=named) as said:
            run()
        assert sum("part of the session" in str(each.message) for each in said) == 1


@quiet
def test_old_parts_of_days_and_those_left_out_give_no_warning(with_parts):
    forecast(with_parts.between(end=with_parts.dates[196]), "ewma")
    dates = with_parts.dates
    forecast(
        replace(with_parts, part_days={(dates[-1], "SIM1"): 0.2, (dates[9], "SIM2"): 0.2}).select(
            ["SIM2"]
        ),
        "ewma",
    )


@quiet
def test_a_backtest_counts_parts_of_days_once_and_a_function_sees_none(with_parts):
    def mine(history, horizon):
        seen.append(len(history.select(["SIM2"]).part_days))
        return history.diagonal()[-1]

    seen = []
    study = run_backtest(with_parts, ["rw", mine], ragged=True)
    assert study.measures.events[PART_DAYS] == 3
    assert study.events.empty
    assert set(seen) == {0}
    assert run_backtest(study.measures.select(["SIM2"]), "rw").measures.events[PART_DAYS] == 2


def test_a_part_of_a_day_goes_from_the_prices_to_the_forecast_and_the_study():
    prices = realcov.simulate_market(2, 60).prices
    last = prices.index[-1].normalize()
    measures = realcov.measure(prices[prices.index < last + np.timedelta64(11, "h")])
    with pytest.warns(ResultWarning, match=rf"{last:%Y-%m-%d} \(SIM1 2\d%, SIM2 2\d%\)"):
        forecast(measures, "ewma")
    events = run_backtest(measures, ["ewma", "rw"]).measures.events
    assert [count for event, count in events.items() if PART_DAYS in event] == [1]


@pytest.mark.parametrize("days", [slice(-2, -1), slice(-20, None)])
def test_returns_that_are_partly_in_other_units_are_named(measures, days):
    returns = measures.returns.copy()
    returns[days, 1] = -99.99 if days.stop else 100 * returns[days, 1]
    with pytest.warns(ResultWarning, match="over 30 times the day's volatility: SIM2 on"):
        forecast(replace(measures, returns=returns), "ewma")


def test_a_window_that_young_assets_cut_is_named(variances):
    variances.iloc[:-70, 1:] = np.nan
    with pytest.warns(ResultWarning, match=r"The window has 31 rows, not 131.*--window 131"):
        run_backtest(variances, "har", ragged=True)


def test_a_join_keeps_what_either_study_knows_of_the_night(measures):
    old = run_backtest(replace(measures, overnight=None), "rw")
    new = run_backtest(replace(measures, overnight=False), "ewma")
    assert old.join(new).measures.overnight is new.join(old).measures.overnight is False


def test_row_numbers_in_another_order_get_a_warning(measures):
    rows = run_backtest(measures.select(["SIM1"]), "har").to_frame()
    with pytest.warns(ResultWarning, match="in different orders"):
        realcov.mincer_zarnowitz(rows["forecast"], rows["actual"][::-1])


def test_trades_given_as_measures_are_sent_to_measure(cli, tmp_path):
    trades = realcov.simulate_market(1, 9).prices.set_axis(["price"], axis=1)
    trades.assign(size=np.arange(len(trades)) % 79).to_csv(tmp_path / "trades.csv")
    assert "Run realcov measure" in cli("forecast", tmp_path / "trades.csv")[2]
