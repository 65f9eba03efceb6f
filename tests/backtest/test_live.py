from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import realcov
from realcov import InputError, Measures, as_weights, forecast, losses, run_backtest, summarize
from realcov.backtest.halts import ages, filled
from realcov.backtest.live import FILLED, RESTARTED
from realcov.core.ragged import entries
from realcov.portfolio.rebalancing import FORCED
from realcov.portfolio.trading import ledger
from realcov.report.study import study_report

WINDOW, NEED = 40, 62
MODELS = ["log-har", "harq", "ewma", "scalar-har@dcd", "scalar-har@weights"]


def without(whole, *gaps):
    """Each gap is an asset's position and the days that it lacks."""
    present = whole.present
    for asset, days in gaps:
        present[days, asset] = False
    values = {n: np.where(entries(present, x.ndim), x, np.nan) for n, x in whole.values.items()}
    returns = np.where(present, whole.returns, np.nan)
    return Measures(whole.dates, whole.assets, values, returns, ragged=True)


@pytest.fixture(scope="module")
def whole():
    market = realcov.simulate_market(4, 200, seed=2)
    return realcov.realized_measures(market.intraday).with_returns(market.daily_returns)


@pytest.fixture(scope="module")
def panel(whole):
    """SIM2 lists on day 50, and SIM3's last day is 149."""
    return without(whole, (1, slice(50)), (2, slice(150, None)))


@pytest.fixture(scope="module")
def study(panel):
    return run_backtest(panel, MODELS, window=WINDOW, interval=0.8)


@pytest.mark.parametrize("scheme", [{}, {"horizon": 5, "expanding": True}])
def test_forecasts_equal_a_plain_backtest_on_the_live_assets(whole, panel, scheme):
    def mine(history, horizon):
        return history.matrices().mean(axis=0)

    models, joins = [*MODELS, "har+ewma", mine], 50 + NEED - 2 + scheme.get("horizon", 1)
    study = run_backtest(panel, models, window=WINDOW, **scheme)
    for first, last, start, live in [
        (0, joins - 1, 0, [0, 2, 3]),
        (joins, 149, 50, [0, 1, 2, 3]),
        (150, 200, 50, [0, 1, 3]),
    ]:
        data = whole.select([whole.assets[i] for i in live]).between(whole.dates[start])
        plain = run_backtest(data, models, window=WINDOW, **scheme)
        rows = (first <= study.positions) & (study.positions <= last)
        assert (study.live[rows] == np.isin(range(4), live)).all()
        for name, each in study.items():
            ours = each.values[rows]
            theirs = plain[name].values[plain.origins.isin(study.origins[rows])]
            assert_allclose(ours[np.isfinite(ours)], theirs.ravel(), rtol=1e-8)


@pytest.mark.parametrize("last", [100, 121, 122, 124])
def test_removing_an_assets_future_changes_no_earlier_forecast(whole, last):
    gaps = [(1, slice(50)), (3, slice(120, 123))]
    before, after = (
        run_backtest(without(whole, *gaps, *more), MODELS, window=WINDOW, interval=0.8)
        for more in (
            [],
            [(0, slice(last + 1, None))],
        )
    )
    known = before.positions <= last
    for name in MODELS:
        assert_allclose(after[name].values[known], before[name].values[known], rtol=1e-9)
    assert_allclose(after["ewma"].upper[known], before["ewma"].upper[known], rtol=1e-9)
    held = [
        as_weights(replace(x, forecasts={"e": x["ewma"]}), turnover=0.01) for x in (before, after)
    ]
    assert_allclose(held[0]["e"].values[known], held[1]["e"].values[known], rtol=1e-7)


@given(st.lists(st.sampled_from([True, False, False]), min_size=1, max_size=40))
def test_ages_match_a_slow_count(present):
    expected, age, absent = [], 0, 99
    for is_there in present:
        absent = 0 if is_there else absent + 1
        age = age + 1 if is_there or (age and absent <= 5) else 0
        expected.append(age)
    assert ages(np.array(present)[:, None])[:, 0].tolist() == expected


def test_a_short_halt_is_filled_and_a_long_one_starts_a_window(whole):
    data = without(whole, (0, slice(100, 105)), (1, slice(102, 104)), (2, slice(110, 116)))
    study = run_backtest(data, ["rw", "scalar-har@logm"], window=WINDOW)
    assert study.positions[~study.live[:, 0]].tolist() == list(range(100, 105))
    assert study.positions[~study.live[:, 2]].tolist() == list(range(110, 116 + NEED - 1))
    assert study["rw"].events == {FILLED: 7, RESTARTED: 1}
    halted = ~data.present & (np.arange(4) < 2)
    matrices = filled(data, halted)[0]["rc"][100:105]
    assert (matrices[:, 0, 0] == whole.matrices()[99, 0, 0]).all()
    assert (np.linalg.eigvalsh(matrices) > 0).all()
    assert (matrices[:, 0, 3] > 0).all()


def test_an_outcome_that_lacks_an_asset_is_scored_on_the_rest(whole, study):
    row, rest = study.positions.tolist().index(149), np.ix_([0, 1, 3], [0, 1, 3])
    gap = (study["ewma"].values[row] - whole.matrices()[150])[rest]
    assert_allclose(losses(study, "frobenius")["ewma"].iloc[row], np.linalg.norm(gap))
    assert_allclose(losses(study, lambda f, a: abs(f - a))["ewma"], losses(study, "mae")["ewma"])
    summary = summarize(study, "excess_variance")
    assert summary["rank"].count() == 3
    assert summary[["qlike", "level", "coverage", "var_hit_rate"]].count().eq(4).all()
    assert summary["events"].str.contains("1 outcomes that lack an asset").all()
    assert "Assets over time" in study_report(study, summary, "")


def test_a_portfolio_sells_what_leaves_and_pays(whole, study):
    """On the sixth day without it, as until then it may be halted."""
    held = as_weights(replace(study, forecasts={"e": study["ewma"]}), gross=1, turnover=0)
    row = study.positions.tolist().index(155)
    grown = held["e"].values[row - 1] * np.exp(whole.returns[155] * [1, 1, 0, 1])
    traded = ledger(held, "e")["traded"].to_numpy()
    assert_allclose(traded[row], 2 * grown[2] / grown.sum())
    assert traded[row] > 0.01
    assert np.delete(traded, row).max() < 1e-12
    assert held["e"].events[FORCED] == 1
    assert_allclose(np.nansum(held["e"].values, axis=1), 1)


def test_a_study_is_saved_read_and_joined(panel, study, tmp_path):
    study.save(tmp_path)
    kept, file = realcov.read_backtest(tmp_path), tmp_path / "forecasts.csv"
    pd.testing.assert_frame_equal(summarize(kept), summarize(study))
    for read in (realcov.read_backtest(file, panel), realcov.read_backtest(file, ragged=True)):
        for loss in ("stein", "weight_mse"):
            assert_allclose(losses(read, loss), losses(study, loss))
    with pytest.raises(InputError, match="--ragged"):
        realcov.read_backtest(file)
    both = kept.join(run_backtest(panel, "har", window=60))
    assert both.positions[both.live[:, 1]][0] == 50 + NEED + 19
    assert "as another model lacks them" in summarize(both, "qlike").loc["har", "events"]


def test_forecast_and_fit_take_the_assets_that_are_live_at_the_end(whole, panel):
    plain = whole.select(["SIM1", "SIM2", "SIM4"]).between(whole.dates[50])
    for model in ("scalar-har@dcd", "ewma"):
        ours, theirs = (forecast(x, model, window=WINDOW).matrix(model) for x in (panel, plain))
        pd.testing.assert_frame_equal(ours, theirs, atol=0)
    assert_array_equal(*(realcov.fit(x, "har", WINDOW).params for x in (panel, plain)))
    rows = forecast(panel.variances(), "har", ragged=True, interval=0.9).to_frame()
    assert rows["asset_a"].tolist() == ["SIM1", "SIM2", "SIM4"]
    assert rows["upper"].notna().all()


def test_one_live_asset_and_groups(whole):
    data = without(whole.select(["SIM1", "SIM2"]), (1, slice(120)))
    grouped = realcov.get_model("joint-lasso", groups={"SIM1": "a", "SIM2": "a"})
    study = run_backtest(
        data, {"grouped": grouped} | {m: m for m in MODELS}, window=WINDOW, refit_every=50
    )
    assert summarize(study, "qlike")["qlike"].count() == 5


def test_refusals(panel):
    with pytest.raises(InputError, match=r"SIM2 on .* is missing.* --ragged"):
        run_backtest(panel.variances(), "har")
    with pytest.raises(InputError, match=r"No asset is live.* 172 days.* 150"):
        forecast(panel.select(["SIM2"]), "har", window=150)
    with pytest.raises(InputError, match="Give both or neither"):
        panel.with_values(rq=np.ones((200, 4)))


@pytest.mark.parametrize("model", ["log-har", "scalar-har@dcd"])
def test_a_fit_forecasts_from_ragged_data_as_the_engine_does(whole, model):
    halted = without(whole, (0, slice(170, 172)), (1, slice(50)), (2, slice(150, None)))
    held = realcov.fit(halted, model, WINDOW).forecast(halted).to_frame()["forecast"]
    assert_allclose(held, forecast(halted, model, window=WINDOW).to_frame()["forecast"])


def test_a_fit_fills_later_halts_and_refuses_an_asset_that_has_left(whole, panel):
    early = realcov.fit(whole.between(end=whole.dates[140]), "log-har", WINDOW)
    variances = whole.variances()
    variances.iloc[197, 0] = variances.iloc[196, 0]
    with pytest.warns(UserWarning, match=f"1 {FILLED}"):
        held = early.forecast(without(whole, (0, 197)))
    assert_allclose(held["log-har"].values, early.forecast(variances)["log-har"].values)
    with pytest.raises(InputError, match="SIM3 is in the fit"):
        early.forecast(without(whole, (2, slice(150, None))))
    fitted = realcov.fit(panel.variances(), "har", ragged=True)
    assert fitted.measures.assets == ("SIM1", "SIM2", "SIM4")


def test_periods_and_portfolios_of_ragged_measures_lack_what_their_parts_do(panel):
    assert panel.in_periods(20, panel.dates[0]).present.sum(axis=0).tolist() == [10, 7, 7, 10]
    assert panel.portfolio(pd.Series({"SIM2": 0.5, "SIM3": 0.5})).present.sum() == 100


@pytest.mark.parametrize("kept", [[], [3, 1], [2, 2]])
def test_a_cut_takes_rising_positions(study, kept):
    with pytest.raises(InputError, match="rising order"):
        study.cut(kept)


def test_inspect_reads_a_ragged_file(panel, cli, tmp_path):
    realcov.write_measures(panel, path := tmp_path / "panel.csv")
    assert "--ragged" in cli("inspect", str(path))[2]
    assert "ragged: 3 to 4 assets a day" in cli("inspect", str(path), "--ragged")[1]
