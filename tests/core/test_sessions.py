import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from realcov import InputError, measure


def drifting(times):
    return pd.Series(np.exp(1e-3 * np.arange(len(times))), times, name="A")


@pytest.mark.parametrize("zone", ["America/New_York", "UTC"])
def test_a_day_that_starts_in_the_evening_is_dated_by_its_end(zone):
    times = pd.date_range("2024-03-08 17:00", "2024-03-11 16:00", freq="h", tz="America/New_York")
    prices = drifting(times.tz_convert(zone))
    ours = measure(prices, every="1h", tz="America/New_York", day_starts="17:00")
    assert list(ours.dates.day) == [9, 10, 11]
    assert_allclose(ours.diagonal()[:, 0], [24e-6, 23e-6, 23e-6])  # the clocks change on the 10th


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"day_starts": "5pm"}, "such as 17:00"),
        ({"day_starts": "17:00", "exchange": "CMES"}, "Give one"),
        ({"exchange": "XNSE"}, "use --exchange XBOM"),
    ],
)
def test_sessions_that_cannot_be_had(options, message):
    with pytest.raises(InputError, match=message):
        measure(drifting(pd.date_range("2024-03-08", periods=9, freq="h")), **options)


def test_the_last_day_of_a_calendar():
    from exchange_calendars.exchange_calendar_xshg import XSHGExchangeCalendar

    last = XSHGExchangeCalendar.bound_max()
    clock = pd.timedelta_range("09:30:00", "14:55:00", freq="5min")
    days = pd.date_range(end=last, periods=5)
    times = pd.DatetimeIndex([day + time for day in days for time in clock])
    bars = pd.DataFrame({"open": drifting(times), "close": 1.001 * drifting(times)})
    assert len(measure(bars, tz="Asia/Shanghai", exchange="XSHG").dates) >= 2
    with pytest.raises(InputError, match="Upgrade exchange-calendars"):
        measure(bars.shift(1, "D"), exchange="XSHG")
