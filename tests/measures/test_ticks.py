"""Cleaning, sessions and sampling."""

import time

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from realcov import InputError, clean_prices, measure, read_prices, sample_returns
from realcov.solvers.ticks import neighbour_medians


def walk(*spans, freq="5min", assets="A"):
    stamps = pd.DatetimeIndex(np.concatenate([pd.date_range(*s, freq=freq) for s in spans]))
    steps = np.random.default_rng(0).normal(0, 1e-3, (len(stamps), len(assets)))
    return pd.DataFrame(100 * np.exp(steps.cumsum(axis=0)), stamps, list(assets))


def session(day):
    return f"{day} 09:30", f"{day} 16:00"


def sampled(prices, every="5min", **options):
    return sample_returns(clean_prices(read_prices(prices, **options), all_rules=False), every)


@pytest.mark.parametrize("machine", ["UTC", "Asia/Tokyo", "America/Los_Angeles"])
@pytest.mark.parametrize("options", [{"exchange": "XNYS"}, {"tz": "America/New_York"}])
def test_a_clock_change_leaves_78_returns(machine, options, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", machine)
        time.tzset()
        prices = walk(session("2024-03-08"), session("2024-03-11"))
        returns = sampled(prices.tz_localize("America/New_York").tz_convert("UTC"), **options)
    time.tzset()
    assert list(returns.counts) == [78, 78]
    assert_allclose(returns.values[1], np.diff(np.log(prices[79:]), axis=0))


def test_a_half_day_is_flagged_and_not_padded():
    half, stray = ("2023-11-24 09:30", "2023-11-24 13:00"), ("2023-11-24 15:00",) * 2
    prices = walk(session("2023-11-23"), half, stray)
    assert list(sampled(prices, exchange="XNYS").counts) == [42]
    assert measure(prices, exchange="XNYS").events == {
        "prices outside trading hours, dropped": 80,
        "days of trading dropped, as the calendar lacks them (2023-11-23 09:30-16:00); to measure "
        "them, give --session 09:30-16:00": 1,
        "short days (2023-11-24 with 42 returns, a half day)": 1,
    }


def test_a_lunch_break_is_one_interval():
    prices = walk(("2024-03-08 09:30", "2024-03-08 16:00"))
    returns = sampled(prices, exchange="XHKG")
    expected = np.diff(np.log(prices.drop(prices.between_time("12:05", "12:55").index)), axis=0)
    assert_allclose(returns.values[0], expected)


def test_a_day_that_an_asset_lacks_is_left_out_by_name():
    prices = walk(*map(session, ["2024-03-06", "2024-03-07", "2024-03-08"]), assets="AB")
    prices.loc["2024-03-07", "B"] = np.nan
    prices.loc["2024-03-08 09:30":"2024-03-08 09:40", "B"] = np.nan
    returns = sampled(prices)
    assert list(returns.dates.day) == [6, 8]
    assert returns.events == {
        "days left out, as B has no prices or only one (first: 2024-03-07; --ragged keeps them)": 1,
        "intervals without a new price, filled with the last": 3,
    }
    assert not returns.values[1, :3, 1].any()  # and not the step from an earlier day's close


def test_unsorted_repeated_and_unusable_prices_are_counted():
    prices = walk(session("2024-03-08"))
    bad = pd.DataFrame({"A": [0, -1, np.inf]}, prices.index[:3] + pd.Timedelta("1s"))
    messy = measure(pd.concat([prices[5:6] * 2, prices, prices[5:6] / 2, bad]))
    assert_array_equal(messy.matrices(), measure(prices).matrices())
    assert messy.events == {
        "prices zero, negative or missing, dropped": 3,
        "prices merged into the median of a repeated stamp": 2,
        "stamps out of order, sorted": 3,
    }


@pytest.mark.parametrize("clock", ["", " 16:00"])
def test_daily_prices_are_refused(clock):
    with pytest.raises(InputError, match="no intraday return"):
        measure(walk((f"2024-03-04{clock}", f"2024-03-08{clock}"), freq="D"))


def test_previous_tick_and_subsampling_match_pandas():
    prices = walk(session("2024-03-08"), freq="1s", assets="AB")
    prices[1:-1] = prices[1:-1].where(np.random.default_rng(1).random((23_399, 2)) < 0.02)
    filled, (first, last), expected = np.log(prices.ffill()), prices.index[[0, -1]], []
    for minutes in range(7):
        grid = pd.date_range(first + pd.Timedelta(minutes=minutes), last, freq="7min")
        r = filled.loc[grid.union([first, last])].diff()[1:]
        expected.append(r.T @ r)
    assert_allclose(measure(prices, every="7min").matrices()[0], expected[0])
    assert_allclose(measure(prices, every="7min", subsample=7).matrices()[0], sum(expected) / 7)


def test_refresh_time_waits_for_every_asset():
    seconds = {"A": [0, 1, 2, 5, 9], "B": [1, 4, 6, 7, 8]}
    start = pd.Timestamp("2024-03-08 10:00")
    prices = {k: pd.Series(np.exp(v), start + pd.to_timedelta(v, "s")) for k, v in seconds.items()}
    # The refresh times are 1, 4, 6 and 9.
    assert_allclose(sampled(prices, "refresh").values[0], [[1, 3], [3, 2], [4, 2]])


@given(st.lists(st.integers(0, 5), min_size=2, max_size=30), st.integers(1, 6))
def test_the_median_of_the_neighbours(values, reach):
    expected = [
        np.median(values[max(i - reach, 0) : i] + values[i + 1 : i + reach + 1])
        for i in range(len(values))
    ]
    assert_array_equal(neighbour_medians(np.array(values, float), reach), expected)


def test_each_rule_removes_its_own_rows():
    mid = walk(session("2024-03-08"), freq="1min")["A"]
    trades = pd.DataFrame({"symbol": "A", "price": mid, "ex": "N", "cond": "@F", "corr": 0})
    quotes = pd.DataFrame({"symbol": "A", "bid": mid - 0.01, "ask": mid + 0.01})
    for row, column, value in [(9, 2, "P"), (20, 4, 1), (30, 3, "Z"), (40, 1, mid.iloc[40] + 0.04)]:
        trades.iloc[row, column] = value
    quotes.iloc[100, 1:] += [1, -1]
    quotes.iloc[110, 1:] += [-1, 1]
    quotes.iloc[120, 1:] += 30
    assert list(clean_prices(read_prices(quotes)).removed["A"]) == [391, *[0] * 6, 1, 1, 0, 1, 388]
    quotes = quotes[:60].reindex(mid.index[:61]).fillna({"symbol": "A", "bid": 50, "ask": 150})
    quotes.iloc[:60, 1:] += [-1.0, 1.0]
    trades.iloc[40, 1] += 3.1
    removed = clean_prices(read_prices([trades, quotes])).removed["A"]
    assert list(removed) == [391, 0, 0, 1, 1, 1, 0, 0, 0, 1, 0, 387]


def test_suspicious_prices_are_named():
    prices = walk(session("2024-03-07"), session("2024-03-08"), assets="AB")
    prices.iloc[100:, 0] /= 2
    prices.iloc[10:40, 1] = prices.iloc[10, 1]
    stale, jump = measure(prices).events
    assert "stale prices" in stale
    assert "B on 2024-03-07" in stale
    assert "split or a wrong decimal point (A on 2024-03-08 ×0.5" in jump


def test_stamps_in_another_zone_than_the_exchanges_are_not_cut_in_silence():
    in_utc = walk(("2024-03-08 14:30", "2024-03-08 21:00"))
    with pytest.raises(InputError, match="--tz"):
        measure(in_utc, exchange="XNYS")
    assert not measure(in_utc, exchange="XNYS", tz="UTC").events
