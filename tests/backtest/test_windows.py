"""Default windows that drop no asset, and windows too short to trust."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import realcov
from realcov import Measures, as_weights, forecast, run_backtest
from realcov.core.ragged import entries
from realcov.errors import ResultWarning

pytestmark = pytest.mark.filterwarnings("error::realcov.errors.ResultWarning")


@pytest.fixture(scope="module")
def whole():
    market = realcov.simulate_market(4, 400, seed=3)
    return realcov.realized_measures(market.intraday, ["rc"])


def with_records(whole, *days):
    """Each asset has so many of the last days."""
    whole = whole.between(whole.dates[-max(days)])
    present = np.arange(max(days), 0, -1)[:, None] <= np.array(days)
    values = np.where(entries(present, 3), whole.matrices(), np.nan)
    return Measures(whole.dates, whole.assets, {"rc": values}, ragged=True)


@pytest.mark.parametrize("model", ["blend", "ewma"])
@pytest.mark.parametrize(
    ("records", "horizon"),
    [
        ((400, 399, 399, 399), 1),
        ((400, 400, 400, 60), 1),
        ((400, 300, 200, 100), 5),
        ((400, 400, 263, 400), 22),
        ((41, 40, 41, 41), 1),
        ((400, 45, 44, 45), 1),
    ],
)
def test_the_default_window_admits_every_asset_with_enough_days(whole, model, records, horizon):
    ours = forecast(with_records(whole, *records), model, horizon=horizon)
    plain = forecast(whole.between(whole.dates[-min(records)]), model, horizon=horizon)
    assert_allclose(as_weights(ours)[model].values, as_weights(plain)[model].values)


@pytest.mark.parametrize(("young", "horizon"), [(59, 1), (262, 22)])
def test_a_young_asset_is_named_with_the_window_that_admits_it(whole, young, horizon):
    data = with_records(whole, 400, 400, young, 5)
    rows = young - 21 - horizon
    named = rf"SIM3 \({young} days\), SIM4 \(5 days\)\. --window {rows} admits SIM3,"
    for run in (forecast, realcov.fit):
        with pytest.warns(ResultWarning, match=named):
            assert run(data, "log-har", horizon=horizon).schedule.window == 379 - horizon
    with pytest.warns(ResultWarning) as said:
        admitted = forecast(data, "log-har", horizon=horizon, window=rows)
    assert admitted.live.tolist() == [[True, True, True, False]]
    assert "SIM4 (5 days). No window" in str(said[-1].message)


def test_an_asset_without_the_last_day_is_named(whole):
    variances = whole.variances()
    variances.iloc[-9:, 0] = variances.iloc[-1, 2] = variances.iloc[:, 3] = np.nan
    first, second = whole.dates[[-2, -10]].strftime("%Y-%m-%d")
    named = rf"SIM3 \(last on {first}\), SIM1 \(last on {second}\), SIM4 \(no day\)"
    with pytest.warns(ResultWarning, match=named):
        forecast(variances, "log-har", ragged=True)


def test_a_default_backtest_starts_with_most_assets(whole):
    study = run_backtest(with_records(whole, 400, 399, 397, 399), "log-har")
    assert study.live[-1].all()
    assert study.live[0].sum() > 2


def test_a_default_backtest_cuts_its_window_for_most_assets_and_says_so(whole):
    with pytest.warns(ResultWarning, match="The window has 84 rows, not 251"):
        study = run_backtest(with_records(whole, 400, 150, 150, 150), "log-har")
    assert study.live[-1].all()


def test_a_default_backtest_keeps_its_window_for_one_young_asset_and_names_it(whole):
    data = with_records(whole, 400, 400, 400, 100)
    with pytest.warns(ResultWarning, match=r"SIM4 \(99 days\)\. --window 77 admits SIM4"):
        assert run_backtest(data, "log-har").schedule == run_backtest(whole, "log-har").schedule
    assert run_backtest(data, "log-har", window=77).live[-1].all()


@pytest.mark.parametrize("iterated", [False, True])
@pytest.mark.parametrize("run", [forecast, run_backtest])
def test_a_regression_warns_of_too_few_horizons(whole, run, iterated):
    models = ["ewma", "rw", "log-har", "rw+log-har", "scalar-har@dcd"]
    said = r"trust log-har, rw\+log-har, scalar-har@dcd: .* 9.9 independent .* --window 220"
    with pytest.warns(ResultWarning, match=said):
        run(whole, models, horizon=22, window=219, iterated=iterated)
    run(whole, models, horizon=22, window=220, iterated=iterated)
    run(whole, ["ewma", "ewma(of=variances)"], horizon=22, window=5, iterated=iterated)


def test_a_fit_warns_of_too_few_horizons(whole):
    short = whole.between(whole.dates[-60])
    with pytest.warns(ResultWarning, match="17 rows hold 0.7 independent"):
        realcov.fit(short, "log-har", horizon=22)
    with pytest.warns(ResultWarning, match="17 rows hold 0.7 independent"):
        realcov.fit(short, "log-har").forecast(horizon=22)


@pytest.mark.parametrize("horizon", [1, 3])
@pytest.mark.parametrize("halt", [0, 2, 4])
def test_a_function_gets_its_origins_in_order(whole, horizon, halt):
    def mine(history, horizon):
        seen.append(history.dates[-1])
        return history.matrices()[-22:].mean(axis=0)

    seen, present = [], whole.present
    present[len(present) - halt :, 1] = False
    matrices = np.where(entries(present, 3), whole.matrices(), np.nan)
    data = Measures(whole.dates, whole.assets, {"rc": matrices}, ragged=halt > 0)
    with warnings.catch_warnings(action="ignore"):  # of the halted asset
        result = forecast(data, {"mine": mine}, horizon=horizon, interval=0.8)
    assert seen == sorted(set(seen))
    assert seen[-1] == whole.dates[-1]
    assert len(seen) > 100
    assert list(result["mine"].before_halts) == (["SIM2"] if halt else [])
