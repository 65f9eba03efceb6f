"""The data may overrule the calendar."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from realcov import InputError, clean_prices, measure, read_prices, sample_returns
from realcov.core.sessions import session_hours
from realcov.datasets.registry import dataset

JULY = ["2025-07-22", "2025-07-23", "2025-07-24", "2025-07-25"]
LATER = ["2025-07-28", "2025-07-29", "2025-07-30"]
BUDGET_WEEK = ["2026-01-29", "2026-01-30", "2026-02-01", "2026-02-02"]  # with a Sunday


def stamps(days, hours, every="5min", inclusive="both"):
    days = [days] if isinstance(days, str) else days
    times = pd.DatetimeIndex([])
    for day in days:
        for spell in hours.split():
            start, end = (f"{day} {each}" for each in spell.split("-"))
            times = times.append(pd.date_range(start, end, freq=every, inclusive=inclusive))
    return times


def walk(*parts, seed=0):
    times = parts[0].append(list(parts[1:])).sort_values()
    steps = np.random.default_rng(seed).normal(0, 1e-3, len(times))
    return pd.Series(50 * np.exp(steps.cumsum()), times, name="A")


def bars(*parts):
    """Stamped at their start."""
    closes = walk(*parts)
    return pd.DataFrame({"open": closes.shift(fill_value=50.0), "close": closes})


def variance(prices):
    return (np.diff(np.log(prices)) ** 2).sum()


def of_day(measures, day):
    return measures.diagonal()[measures.dates.get_loc(day), 0]


def advice(events):
    """The warnings that name ``--session``, with the hours that they give."""
    found = {event: re.search(r"give --session (\S+)$", event) for event in events}
    return {event: hours[1] for event, hours in found.items() if hours}


def warned(prices, **options):
    return advice(clean_prices(read_prices(prices, **options), all_rules=False).raw.warnings)


@pytest.mark.parametrize("every", ["1min", "5min", "15min"])
def test_a_day_that_the_calendar_lacks_is_named_and_the_advice_measures_it(every):
    prices = bars(stamps(BUDGET_WEEK, "09:15-15:30", every, "left"))
    options = {"exchange": "XBOM", "stamps": "start", "every": every}
    before = measure(prices, **options)
    ((warning, hours),) = advice(before.events).items()
    assert "2026-02-01 09:15-15:30" in warning
    after = measure(prices, session=hours, **options)
    sunday = prices.loc["2026-02-01"]
    assert_allclose(of_day(after, "2026-02-01"), variance([sunday["open"].iloc[0], *sunday.close]))
    assert_allclose(after.diagonal()[[0, 1, 3]], before.diagonal())
    assert not advice(after.events)
    assert not any("sessions with no price" in event for event in after.events)


def test_an_evening_session_is_named_until_the_hours_hold_it():
    prices = walk(
        stamps(["2019-10-25", "2019-10-29"], "09:15-15:30"), stamps("2019-10-27", "18:15-19:15")
    )
    for session in (None, "09:15-15:30"):
        ((warning, hours),) = warned(prices, exchange="XBOM", session=session).items()
        assert "2019-10-27 18:15-19:15" in warning
    after = measure(prices, exchange="XBOM", session=hours)
    assert_allclose(of_day(after, "2019-10-27"), variance(prices["2019-10-27"]))


def test_the_refusal_of_such_a_day_alone_names_it():
    prices = walk(stamps("2026-02-01", "09:15-15:30"))
    with pytest.raises(InputError, match=r"2026-02-01.*--session 09:15-15:30"):
        measure(prices, exchange="XBOM")
    after = measure(prices, exchange="XBOM", session="09:15-15:30")
    assert_allclose(after.diagonal(), [[variance(prices)]])


@pytest.mark.parametrize("session", [None, "09:30-16:00"])
def test_stray_prints_and_padding_make_no_day(session):
    prices = walk(
        stamps(["2024-03-27", "2024-03-28", "2024-04-01"], "09:30-16:00"),
        stamps("2024-03-30", "10:00-14:00", "1h"),
    )
    padding = pd.Series(prices["2024-03-28"].iloc[-1], stamps("2024-03-29", "09:30-16:00"))
    ours = measure(pd.concat([prices, padding]).sort_index(), exchange="XNYS", session=session)
    assert list(ours.dates.day) == [27, 28, 1]
    assert not advice(ours.events)


@pytest.mark.parametrize(
    ("hours", "every", "earlier"),
    [
        ("10:30-17:00", "5min", JULY),
        ("10:30-17:00", "15min", []),
        ("11:00-18:00", "30min", []),
        ("10:30-17:30", "1min", JULY),
        ("11:00-21:00", "5min", JULY),
    ],
)
def test_new_hours_are_named_and_the_advice_keeps_them(hours, every, earlier):
    prices = bars(
        stamps(LATER, hours, every, "left"), stamps(earlier, "11:00-17:00", every, "left")
    )
    options = {"exchange": "XBUE", "stamps": "start", "every": every}
    ((warning, given),) = advice(measure(prices, **options).events).items()
    assert f"2025-07-28 to 2025-07-30: {hours}, where it has 11:00-17:00" in warning
    after = measure(prices, session=given, **options)
    days = [day for _, day in prices.groupby(prices.index.date)]
    assert_allclose(after.diagonal()[:, 0], [variance([x.open.iloc[0], *x.close]) for x in days])


def test_new_hours_in_new_york_are_told_by_the_change():
    prices = walk(stamps(JULY, "09:30-16:00"), stamps(LATER, "09:30-17:00"))
    assert list(warned(prices, exchange="XNYS").values()) == ["09:30-17:00"]


@pytest.mark.parametrize(
    ("exchange", "hours", "every"),
    [
        ("XNYS", "04:00-20:00", "5min"),
        ("XNYS", "09:00-17:00", "5min"),
        ("XETR", "08:00-22:00", "5min"),
        ("XLON", "08:00-16:40", "1min"),
        ("XLON", "00:00-23:55", "5min"),
        ("XBOM", "09:00-15:30 15:40-15:45", "5min"),
        ("XBUE", "11:00-17:00 17:35-18:00", "5min"),
        ("XHKG", "09:00-12:00 13:00-16:30", "30min"),
        ("XTKS", "09:00-11:30 12:30-15:30", "1h"),
    ],
)
def test_extended_hours_and_auctions_raise_no_warning(exchange, hours, every):
    prices = bars(stamps(JULY + LATER, hours, every, "left"))
    assert not warned(prices, exchange=exchange, stamps="start")


def test_thin_trading_after_the_close_raises_no_warning():
    prices = walk(stamps(JULY, "08:00-16:30", "10s"), stamps(JULY, "16:35-17:15", "2min"))
    assert not warned(prices, exchange="XLON")


def test_a_thin_assets_chance_runs_after_the_close_raise_no_warning():
    days = pd.bdate_range("2025-06-02", "2025-08-22").strftime("%Y-%m-%d")
    rng = np.random.default_rng(0)
    within, after = (stamps(days, each, "1min") for each in ("08:00-16:30", "16:31-18:00"))
    prices = walk(within[rng.random(len(within)) < 0.05], after[rng.random(len(after)) < 0.02])
    assert not warned(prices, exchange="XLON")


def test_own_hours_keep_the_half_day_unless_they_are_extended_ones():
    prices = walk(stamps(["2023-11-22", "2023-11-24"], "04:00-17:00"))
    for session, close in [("10:00-15:00", "13:00"), ("10:00-20:00", "17:00")]:
        ours = measure(prices, exchange="XNYS", session=session)
        expected = variance(prices["2023-11-24 10:00" : f"2023-11-24 {close}"])
        assert_allclose(of_day(ours, "2023-11-24"), expected)


def test_own_hours_keep_the_lunch_break_also_on_a_day_that_the_calendar_lacks():
    prices = walk(stamps([*JULY, "2025-07-26"], "09:30-12:00 13:00-16:00"))
    read = read_prices(prices, exchange="XHKG", session="10:00-16:00")
    assert list(sample_returns(clean_prices(read)).counts) == [24 + 1 + 36] * 5


@pytest.mark.parametrize(
    ("exchange", "days", "hours"),
    [
        ("XHKG", JULY, "09:30-16:00"),
        ("XLON", ["2024-12-20", "2024-12-23", "2024-12-24"], "08:00-16:30"),
    ],
)
def test_trading_through_a_break_or_an_early_close_overrules_it(exchange, days, hours):
    prices = walk(stamps(days, hours))
    assert list(warned(prices, exchange=exchange).values()) == [hours]
    ours = measure(prices, exchange=exchange, session=hours)
    assert_allclose(of_day(ours, days[-1]), variance(prices[days[-1]]))


@pytest.mark.parametrize(
    "options", [{}, {"tz": "Asia/Tokyo"}, {"exchange": "XLON", "tz": "Europe/London"}]
)
@pytest.mark.parametrize("stamp", ["start", "end"])
def test_own_hours_cut_bars_at_both_ends(options, stamp):
    prices = bars(stamps(JULY, "08:00-16:30", inclusive="left"))
    given = prices.shift(5 if stamp == "end" else 0, "min")
    ours = measure(given, session="10:00-15:00", stamps=stamp, **options)
    day = prices.loc["2025-07-23 10:00":"2025-07-23 14:55"]
    assert_allclose(of_day(ours, "2025-07-23"), variance([day.open.iloc[0], *day.close]))


def test_own_hours_are_on_the_clock_of_the_exchange_and_start_the_grid():
    prices = walk(stamps(JULY, "09:31-16:00", "1min"))
    in_utc = prices.tz_localize("America/New_York").tz_convert("UTC")
    ours = measure(in_utc, exchange="XNYS", session="09:30-15:00", every="30min")
    grid = stamps("2025-07-23", "09:31-09:31").append(stamps("2025-07-23", "10:00-15:00", "30min"))
    assert_allclose(of_day(ours, "2025-07-23"), variance(prices[grid]))


@pytest.mark.parametrize("options", [{}, {"exchange": "CMES"}])
def test_hours_across_midnight_are_dated_by_their_end(options):
    prices = walk(pd.date_range("2024-03-04 17:00", "2024-03-07 16:00", freq="30min"))
    ours = measure(prices, session="20:00-04:00", every="30min", **options)
    assert list(ours.dates.day) == [5, 6, 7]
    expected = variance(prices["2024-03-05 20:00":"2024-03-06 04:00"])
    assert_allclose(of_day(ours, "2024-03-06"), expected)


def test_own_hours_settle_a_shift_of_the_whole_day_but_hide_no_wrong_zone():
    prices = walk(stamps(JULY, "12:00-18:00"))
    for session in (None, "13:00-15:00"):
        with pytest.raises(InputError, match=r"another zone.*--session"):
            measure(prices, exchange="XBUE", session=session)
    ours = measure(prices, exchange="XBUE", session="12:00-18:00")
    assert_allclose(of_day(ours, JULY[0]), variance(prices[JULY[0]]))


@pytest.mark.parametrize(
    ("text", "canonical"),
    [
        ("9:30-16:00", "09:30-16:00"),
        ("18:00:00 - 0:00", "18:00-24:00"),
        ("24:00-8:00", "00:00-08:00"),
    ],
)
def test_hours_are_spelled_in_one_way(text, canonical):
    assert str(session_hours(text)) == canonical


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"session": "10-18"}, "such as 10:00-18:00"),
        ({"session": "10:00-24:30"}, "such as 10:00-18:00"),
        ({"session": "10:00-18:00", "day_starts": "17:00"}, "Give one"),
        ({"session": "20:00-21:00"}, "Check --tz and --session"),
    ],
)
def test_hours_that_cannot_be_had(options, message):
    with pytest.raises(InputError, match=message):
        measure(walk(stamps(JULY, "09:30-16:00")), **options)


def test_b3_traded_an_hour_past_its_calendar(require_data):
    require_data("b3")
    files = dataset("b3").fetch()
    (warning,) = warned(files["VALE3.csv"], exchange="BVMF", price="Últ", dayfirst=True)
    assert "2018-11-05 to 2019-03-08: 10:00-17:55, where it has 10:00-17:00" in warning


def test_nse49_traded_on_a_saturday(require_data):
    require_data("nse49")
    files = list(dataset("nse49").fetch().values())[:3]
    saturday, evenings = warned(files, exchange="XBOM").items()
    assert "(2020-02-01 09:15-15:30)" in saturday[0]
    assert "2019-10-27 18:15-19:15" in evenings[0]
    assert "2020-02-01" in measure(files, exchange="XBOM", session=saturday[1], every="15min").dates
