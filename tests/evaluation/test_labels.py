"""Tests pair their series by date, and read the horizon from the losses."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import realcov
from realcov import (
    InputError,
    diebold_mariano,
    fluctuation_test,
    giacomini_white,
    mincer_zarnowitz,
    model_confidence_set,
    superior_predictive_ability,
)
from realcov.errors import ResultWarning

pytestmark = pytest.mark.filterwarnings("error::realcov.errors.ResultWarning")
OF_PAIRS = {
    "diebold_mariano": lambda a, b, **h: diebold_mariano(a, b, **h).pvalue,
    "mincer_zarnowitz": lambda a, b, **h: mincer_zarnowitz(a, b, **h).statistic,
    "giacomini_white": lambda a, b, **h: giacomini_white(a, b, **h).statistic,
    "fluctuation_test": lambda a, b, **h: fluctuation_test(a, b, **h).statistic,
    "set": lambda a, b, **h: model_confidence_set({"a": a, "b": b}, **h).pvalues.min(),
}
OF_FRAMES = {
    "set": lambda x, **h: model_confidence_set(x, **h).pvalues.min(),
    "spa": lambda x, **h: superior_predictive_ability(x, x.mean().idxmax(), draws=9, **h).statistic,
}
pairs = pytest.mark.parametrize("test", OF_PAIRS.values(), ids=OF_PAIRS)
frames = pytest.mark.parametrize("test", OF_FRAMES.values(), ids=OF_FRAMES)


@pytest.fixture(scope="module")
def dated():
    """The losses share most of their noise, so that a wrong pairing shows."""
    common, *own = np.random.default_rng(0).normal(size=(4, 500))
    columns = {"a": 9 + common + own[0] / 9, "b": 9.01 + common + own[1] / 9, "state": own[2]}
    return pd.DataFrame(columns, pd.bdate_range("2020-01-01", periods=500))


@pytest.fixture(scope="module")
def monthly():
    market = realcov.simulate_market(1, 1400, bars=13)
    measures = realcov.realized_measures(market.intraday, ["rc"])
    return realcov.run_backtest(measures, ["har", "log-har"], horizon=22, window=300)


@pytest.fixture(scope="module")
def daily(monthly):
    return realcov.losses(monthly, "qlike")


def shuffled(given, seed=0):
    return given.sample(frac=1, random_state=seed)


@pairs
@pytest.mark.parametrize(
    "written",
    [
        lambda days: days,
        lambda days: days.as_unit("s"),
        lambda days: days.strftime("%Y-%m-%d"),
        lambda days: days.strftime("%Y%m%d").astype(int),
        lambda days: days.date,
        lambda days: days.to_period("D"),
        lambda days: (days + pd.Timedelta(hours=16)).tz_localize("America/New_York"),
        lambda days: pd.MultiIndex.from_product([["har"], days]),
    ],
)
def test_series_are_paired_by_date_in_any_order_and_spelling(dated, test, written):
    """Pitfall 34."""
    right = test(dated["a"].to_numpy(), dated["b"].to_numpy())
    second = dated["b"].set_axis(written(dated.index))
    assert_allclose(test(shuffled(dated["a"]), second.iloc[::-1]), right, rtol=1e-12)


@pairs
def test_series_a_day_apart_are_tested_on_their_common_days(dated, test):
    right = test(dated["a"].to_numpy()[1:-1], dated["b"].to_numpy()[1:-1])
    with pytest.warns(ResultWarning, match="498 rows.*2021-11-30 of .*2020-01-01 of") as caught:
        assert_allclose(test(dated["a"].iloc[1:], dated["b"].iloc[:-1]), right, rtol=1e-12)
    assert [each.filename for each in caught] == [__file__]


@pairs
def test_dates_that_cannot_be_paired_are_refused(dated, test):
    with pytest.raises(InputError, match=r"No date or name is common.*2020-01-01"):
        test(dated["a"].iloc[:250], dated["b"].iloc[250:])
    with pytest.raises(InputError, match="several rows for 2020-01-01"):
        test(pd.concat([dated["a"], dated["a"].iloc[:1]]), dated["b"])
    with pytest.raises(InputError, match="needs a row for each of the 500"):
        test(dated["a"], dated["b"].to_numpy()[1:])


@pairs
def test_an_array_goes_with_the_rows_of_a_dated_series(dated, test):
    mixed = shuffled(dated)
    assert_allclose(test(mixed["a"].to_numpy(), mixed["b"]), test(dated["a"], dated["b"]))


def test_row_numbers_are_no_labels_but_names_and_hours_are(dated):
    a, b = dated["a"].to_numpy(), dated["b"].to_numpy()
    right = diebold_mariano(a, b)
    assert diebold_mariano(pd.Series(a), pd.Series(b, np.arange(700, 200, -1))) == right
    for index in ([f"day {i}" for i in range(500)], pd.date_range("2020", periods=500, freq="h")):
        assert diebold_mariano(pd.Series(a, index), shuffled(pd.Series(b, index))) == right


@frames
def test_a_frame_may_come_in_any_order(dated, test):
    both = dated[["a", "b"]]
    assert_allclose(test(shuffled(both)), test(both.reset_index(drop=True)), rtol=1e-12)


def test_the_fluctuation_path_runs_forward(dated):
    path = fluctuation_test(dated["a"].iloc[::-1], dated["b"].iloc[::-1]).path
    assert path.index.equals(dated.index[149:])


def test_states_are_dated_by_their_losses_or_by_the_origins(dated):
    a, b, state = (dated[name] for name in dated)
    right = giacomini_white(a, b, 5, known=state.to_numpy())
    assert giacomini_white(a, b, 5, known=shuffled(state)) == right
    by_origin = state.shift(-5, freq="B")
    assert giacomini_white(shuffled(a), b, 5, known=shuffled(by_origin, 1).to_frame()) == right
    longer = state.reindex(pd.bdate_range("2019-12-02", "2021-12-31"))
    with pytest.warns(ResultWarning, match="2019-12-02.*shift known by the horizon"):
        assert giacomini_white(a, b, 5, known=longer) == right


@pairs
def test_a_pair_of_losses_carries_its_horizon(daily, test):
    a, b = daily["har"], daily["log-har"]
    assert test(a, b) == test(a.to_numpy(), b.to_numpy(), horizon=22) == test(a, b, horizon=22)
    assert test(a, b) != test(a.to_numpy(), b.to_numpy())


@frames
def test_a_frame_of_losses_carries_its_horizon(daily, test):
    plain = pd.DataFrame(daily.to_numpy())
    assert test(daily) == test(plain, horizon=22) != test(plain)


@pytest.mark.parametrize(
    "step",
    [
        lambda x: x.iloc[100:],
        lambda x: x.loc["2021":, ["log-har", "har"]],
        lambda x: x[x["har"] > x["har"].median()],
        lambda x: shuffled(x).dropna().copy(),
        lambda x: 1 - np.sqrt(x),
        lambda x: x.sub(x["har"], axis=0),
        lambda x: pd.DataFrame({"gain": x["har"] - x["log-har"], "none": 0.0}),
        lambda x: x[["har"]].join(x[["log-har"]]),
        lambda x: pd.concat([x["har"], x["log-har"]], axis=1),
        lambda x: pd.concat([x, x]).groupby(level=0).mean(),
        lambda x: x.reset_index(drop=True),
        lambda x: x.reset_index().set_index("target"),
        lambda x: pickle.loads(pickle.dumps(x)),
    ],
)
def test_the_horizon_survives(daily, step):
    changed = step(daily)
    a, b = changed.iloc[:, 0], changed.iloc[:, 1]
    right = diebold_mariano(a.sort_index().to_numpy(), b.sort_index().to_numpy(), 22).pvalue
    assert_allclose(diebold_mariano(a, b).pvalue, right)
    assert_allclose(diebold_mariano(np.zeros(len(a)), a - b).pvalue, right)


def test_the_horizon_survives_parquet(daily, tmp_path):
    daily.to_parquet(tmp_path / "losses.parquet")
    assert OF_FRAMES["set"](pd.read_parquet(tmp_path / "losses.parquet")) == OF_FRAMES["set"](daily)


def test_forecasts_carry_their_horizon_too(monthly):
    forecast, actual = monthly["har"].variances[:, 0], monthly.actual_variances[:, 0]
    right = mincer_zarnowitz(forecast, actual, 22)
    rows = monthly.to_frame().query("model == 'har'")
    assert mincer_zarnowitz(rows["forecast"], rows["actual"]) == right
    by_day = pd.Series(forecast, monthly.targets)
    assert by_day.groupby(by_day.index.name).mean().equals(by_day)  # the index is a plain one


def test_a_horizon_that_is_given_wins_with_a_warning(daily):
    a, b = daily["har"], daily["log-har"]
    for horizon in (1, 30):
        with pytest.warns(ResultWarning, match=f"horizon={horizon}, but .* horizon 22") as caught:
            found = diebold_mariano(a, b, horizon)
        assert found == diebold_mariano(a.to_numpy(), b.to_numpy(), horizon)
        assert caught[0].filename == __file__


@pytest.mark.parametrize(("every", "overlap"), [(22, 1), (5, 5)])
def test_losses_that_skip_days_overlap_less(monthly, daily, every, overlap):
    sparse = monthly.cut(np.arange(0, len(daily), every))
    for some in (daily.iloc[::every], realcov.losses(sparse, "qlike")):
        a, b = some["har"], some["log-har"]
        right = diebold_mariano(a.to_numpy(), b.to_numpy(), overlap)
        assert diebold_mariano(a, b) == diebold_mariano(a, b, overlap) == right


def test_losses_of_two_horizons_are_refused(monthly, daily):
    weekly = realcov.run_backtest(monthly.measures, "har", horizon=5, window=300)
    other = realcov.losses(weekly, "qlike")["har"]
    with pytest.raises(InputError, match="horizons 5 and 22"):
        diebold_mariano(daily["har"], other[other.index.isin(daily.index)])
