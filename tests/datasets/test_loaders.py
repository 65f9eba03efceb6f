"""The reference values were computed from the same files, independently of this package."""

import zipfile

import numpy as np
import pandas as pd
import pytest

import realcov
from realcov.datasets.registry import dataset


def test_us9_is_inverted_whole_and_then_loses_oxy(real):
    us9 = real("us9")
    assert us9.assets == ("AMZN", "AAPL", "MSFT", "BP", "XOM", "TGT", "WMT", "BBY")
    assert len(us9.dates) == 4268
    assert us9.matrices()[0, 0, 1] == pytest.approx(1.84154953e-04, rel=1e-8, abs=0)
    assert us9.matrices()[:, 1, 2].mean() == pytest.approx(1.04587804e-04, rel=1e-8, abs=0)
    assert us9.variances()["XOM"].idxmax() == pd.Timestamp("2008-10-10")
    assert "left out, OXY" in repr(us9)


def test_dow30_counts_the_absent_sessions(real):
    dow = real("dow30_rv")
    assert dow.diagonal().shape == (2236, 30)
    assert not dow.has_matrices
    assert list(dow.events.values()) == [10]


def test_fx5_keeps_the_full_days(real):
    fx = real("fx5")
    assert (len(fx.dates), (fx.dates.year >= 2023).sum()) == (1684, 651)
    repeated, left_out, _ = fx.events.values()
    assert left_out == 1822 - 1684
    assert 5 * 7 * 59 < repeated <= 5 * 7 * 60  # an hour a year; a minute may have no bar
    day = fx.between("2024-06-12", "2024-06-12").matrices()[0]
    np.testing.assert_allclose(day[0, [0, 2]], [1.44585556e-04, 1.28698840e-04], rtol=1e-8)
    assert all(map(fx.has, ["rq", "positive", "mixed", "rc_se", "weight_se", "returns"]))


def test_fx5_closes_at_17_in_new_york_when_only_america_is_on_summer_time(real):
    returns = pd.Series(real("fx5").returns[:, 0], real("fx5").dates)
    path = dataset("fx5").find("HISTDATA_COM_ASCII_AUDUSD_M12024.zip")
    with zipfile.ZipFile(path) as archive, archive.open("DAT_ASCII_AUDUSD_M1_2024.csv") as file:
        closes = pd.read_csv(file, sep=";", header=None, index_col=0)[4]
    expected = np.log(closes["20240313 155900"] / closes["20240312 155900"])
    assert returns["2024-03-13"] == pytest.approx(expected)


def test_fx5_by_the_minute_adds_up_to_five_minutes(require_data):
    require_data("fx5")
    one, five = realcov.load_intraday("fx5", "1min"), realcov.load_intraday("fx5")
    assert one.dates.equals(five.dates)
    assert np.abs(one.values.reshape(-1, 288, 5, 5).sum(axis=2) - five.values).max() < 1e-14
    assert not one.values[~one.fresh].any()


def test_nse49_keeps_the_full_sessions_and_their_halts(real):
    nse, returns = real("nse49"), realcov.load_intraday("nse49")
    assert returns.values.shape == (674, 25, 49)
    assert list(returns.events.values())[:2] == [3, 1]  # evening sessions, and a late bar
    assert nse.dates[nse.dates.day_of_week > 4].strftime("%F").tolist() == ["2020-02-01"]
    halted = returns.dates.get_loc("2020-03-23")
    assert (~returns.fresh[halted].any(axis=1)).sum() == 3
    assert not returns.values[~returns.fresh].any()
    day = nse.select(["INFY", "TCS"]).between("2019-10-22", "2019-10-22").matrices()[0]
    np.testing.assert_allclose(day[0], [2.39903383e-03, -7.18134306e-04], rtol=1e-8)
    assert all(map(nse.has, ["rq", "positive", "returns"]))


def test_nse49_has_the_night_in_its_daily_returns(real):
    closes = pd.read_csv(dataset("nse49").find("infy_15min.csv"), index_col="date")["close"]
    expected = np.log(closes["2019-10-22 15:30:00"] / closes["2019-10-18 15:30:00"])
    day = real("nse49").select(["INFY"]).between("2019-10-22", "2019-10-22")
    assert day.returns[0, 0] == pytest.approx(expected)


def test_a_grid_that_a_data_set_lacks_is_refused():
    with pytest.raises(realcov.InputError, match="b3 has no grid '1min'"):
        realcov.load_intraday("b3", "1min")
    with pytest.raises(realcov.InputError, match=r"nse49 has no grid '5min'\. Use '15min'"):
        realcov.load_intraday("nse49", "5min")
