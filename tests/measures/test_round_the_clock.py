"""In a market that never closes, no return is lost between days."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from realcov import InputError, measure, read_measures

NEVER_CLOSED = [
    {"exchange": "24/7"},
    {"exchange": "24/5"},
    {"session": "00:00-24:00"},
    {"tz": "Asia/Tokyo"},
    {},
]


def walk(times, seed=0):
    steps = np.random.default_rng(seed).normal(0, 1e-3, len(times))
    return pd.Series(50 * np.exp(steps.cumsum()), times, name="A")


def hourly(start, end):
    return walk(pd.date_range(start, end, freq="h"))


def trades(count, seed=0):
    """From Monday to Thursday."""
    seconds = np.unique(np.random.default_rng(seed).integers(1, 4 * 86_400, count))
    return walk(pd.Timestamp("2024-03-04") + pd.to_timedelta(seconds, "s"), seed)


def variance(prices):
    return (np.diff(np.log(prices)) ** 2).sum()


def whole_return(prices):
    return np.log(prices.iloc[-1] / prices.iloc[0])


@pytest.mark.parametrize("ragged", [False, True])
@pytest.mark.parametrize("options", NEVER_CLOSED)
def test_the_price_at_midnight_is_in_both_days_and_the_last_makes_none(options, ragged):
    prices = hourly("2024-03-04", "2024-03-07")
    ours = measure(prices, every="1h", ragged=ragged, **options)
    assert list(ours.dates.day) == [4, 5, 6]
    assert_allclose(ours.diagonal()[:, 0], [variance(prices[d : d + 25]) for d in (0, 24, 48)])
    assert not any("one" in event.split() for event in ours.events)


@pytest.mark.parametrize("options", [{"exchange": "us_futures"}, {"day_starts": "18:00"}])
def test_a_weekend_is_a_close_and_fridays_last_price_is_fridays(options):
    times = pd.date_range("2024-04-04 18:00", "2024-04-08 18:00", freq="h")
    prices = walk(times[(times <= "2024-04-05 18:00") | (times >= "2024-04-07 18:00")])
    ours = measure(prices, every="1h", **options)
    assert list(ours.dates.day) == [5, 8]
    assert_allclose(ours.diagonal()[:, 0], [variance(prices[:25]), variance(prices[25:])])


@pytest.mark.parametrize("count", [120, 5000])
@pytest.mark.parametrize("options", NEVER_CLOSED)
def test_a_day_of_ticks_starts_from_the_last_one_before_it(options, count):
    prices = trades(count)
    ours = measure(prices, ["rc", "hy"], every="1h", **options)
    edges = pd.date_range("2024-03-05", "2024-03-06", freq="h")
    assert_allclose(ours.diagonal()[1, 0], variance(prices.asof(edges)))
    assert_allclose(ours.returns.sum(), whole_return(prices))
    assert_allclose(ours.diagonal("hy").sum(), variance(prices))


def test_the_night_is_zero():
    prices = {"A": trades(5000), "B": trades(3000, seed=1)}
    days = measure(prices, exchange="24/7")
    with_nights = measure(prices, exchange="24/7", overnight=True)
    assert_allclose(with_nights.matrices(), days.matrices())
    assert_allclose(with_nights.returns, days.returns)


def test_a_day_needs_only_its_own_prices_and_the_one_at_its_edge():
    prices = trades(5000)
    own = prices[prices["2024-03-04"].index[-1] : "2024-03-05"]
    alone = measure(own, ["rc", "hy"], exchange="24/7")
    whole = measure(prices, ["rc", "hy"], exchange="24/7")
    assert list(alone.dates.day) == [5]
    for name in ("rc", "hy"):
        assert_allclose(alone.matrices(name)[0], whole.matrices(name)[1])


def appended(cli, path, parts, options):
    flags = [word for key, value in options.items() for word in (f"--{key}", value)]
    for part in parts:
        part.rename_axis("time").to_csv(path / "A.csv")
        status, _, errors = cli("measure", path / "A.csv", "-o", path / "m.csv", "--append", *flags)
        assert status == 0, errors
    return read_measures(path / "m.csv"), errors


@pytest.mark.parametrize("options", NEVER_CLOSED)
def test_a_day_goes_on_from_a_stored_close(cli, tmp_path, options):
    prices = trades(5000)
    cut = pd.concat([prices[:"2024-03-05 12:00"]["2024-03-05"], prices["2024-03-06":]])
    ours, _ = appended(cli, tmp_path, [prices["2024-03-04"], prices["2024-03-05"], cut], options)
    assert_allclose(ours.matrices(), measure(prices, **options).matrices())


def test_a_stored_day_that_lacks_its_edge_is_named_and_the_advice_mends_it(cli, tmp_path):
    prices = hourly("2024-03-04", "2024-03-06")
    _, errors = appended(cli, tmp_path, [prices["2024-03-04"], prices["2024-03-05"]], {})
    assert (
        "without their last return, which ends at the first of these prices (A on 2024-03-04"
        in errors
    )
    ours, errors = appended(cli, tmp_path, [prices], {})
    assert "last return" not in errors
    assert_allclose(ours.matrices(), measure(prices).matrices())


@pytest.mark.parametrize("columns", [["close"], ["open", "close"]])
@pytest.mark.parametrize("options", NEVER_CLOSED)
def test_bars_lose_no_return(options, columns):
    prices = hourly("2024-03-04", "2024-03-07")
    bars = pd.DataFrame({"open": prices, "close": prices.shift(-1)})[:-1]
    ours = measure(bars[columns], every="1h", stamps="start", **options)
    assert_allclose(ours.diagonal()[1:, 0], [variance(prices[d : d + 25]) for d in (24, 48)])


@pytest.mark.parametrize(
    ("options", "opens", "closes"),
    [
        ({"exchange": "CMES"}, "17:00", "16:00"),
        ({"exchange": "us_futures"}, "18:00", "17:00"),
        ({"day_starts": "21:00"}, "21:00", "15:00"),
        ({}, "00:00", "06:00"),
        ({}, "04:00", "20:00"),
    ],
)
def test_a_market_that_rests_at_the_edge_keeps_its_night(options, opens, closes):
    start = pd.Timestamp(f"2024-03-04 {opens}")
    times = pd.date_range(start, start + pd.Timedelta(hours=47.5), freq="30min")
    prices = walk(times).between_time(opens, closes)
    ours = measure(prices, every="30min", **options)
    half = len(prices) // 2
    assert_allclose(ours.diagonal()[:, 0], [variance(prices[:half]), variance(prices[half:])])


def test_daily_prices_stay_refused():
    with pytest.raises(InputError, match="at most one price a day"):
        measure(walk(pd.date_range("2024-03-04 23:59", periods=9)), exchange="24/7")
