"""A part of a day is known as one, and a whole day never is."""

import numpy as np
import pandas as pd
import pytest

import realcov

pytestmark = pytest.mark.filterwarnings("ignore:.*only a part of the session")
PRICES = realcov.simulate_market(2, days=30, seed=5).prices["2019-01-22":]
LAST = PRICES.index[-1].normalize()
CLOCK = PRICES.index.strftime("%H:%M")
IS_LAST = PRICES.index >= LAST


def shares(prices, **options):
    return realcov.measure(prices.dropna(how="all"), ["rc"], **options).part_days


@pytest.mark.parametrize("options", [{}, {"exchange": "XNYS"}, {"every": "refresh"}])
@pytest.mark.parametrize(
    ("after", "before", "minutes"),
    [
        ("10:30", "24:00", 60),
        ("15:00", "24:00", 330),
        ("00:00", "13:00", 180),
        ("11:00", "14:00", 210),
    ],
)
def test_one_assets_missing_hours_are_found(after, before, minutes, options):
    is_missing = IS_LAST & (after < CLOCK) & (before > CLOCK)
    prices = PRICES.assign(SIM2=PRICES["SIM2"].mask(is_missing))
    assert shares(prices, **options) == {(LAST, "SIM2"): pytest.approx(minutes / 390)}


def test_a_lone_day_is_judged_by_the_calendar_or_by_the_users_hours():
    morning = PRICES[IS_LAST & (CLOCK <= "10:30")]
    assert len(shares(morning, exchange="XNYS")) == 2
    assert not shares(morning)
    assert not shares(morning, session="09:30-10:30")
    assert not shares(PRICES[IS_LAST][::6], exchange="XNYS")


def test_days_that_are_all_cut_are_judged_by_the_calendar():
    assert len(shares(PRICES[CLOCK <= "10:30"], exchange="XNYS")) == PRICES.size / 79


def test_a_half_day_is_whole_by_its_calendar():
    prices = realcov.simulate_market(1, days=4).prices
    days = pd.to_datetime(["2023-11-21", "2023-11-22", "2023-11-24", "2023-11-27"]).repeat(79)
    prices.index = days + (prices.index - prices.index.normalize())
    prices = prices[(days != "2023-11-24") | (prices.index.strftime("%H:%M") <= "13:00")]
    assert not shares(prices, exchange="XNYS")
    assert list(shares(prices)) == [(pd.Timestamp("2023-11-24"), "SIM1")]


def test_an_asset_that_always_keeps_short_hours_has_whole_days():
    assert not shares(PRICES.assign(SIM2=PRICES["SIM2"].mask(CLOCK > "12:00")), exchange="XNYS")


@pytest.mark.parametrize("traded", [0.2, 0.5, 0.9])
def test_a_thin_asset_has_whole_days(traded):
    prices = realcov.simulate_market(2, days=100).prices
    assert not shares(prices.where(np.random.default_rng(0).random(prices.shape) < traded))
