"""Midnights of one zone, written by the clock of another."""

import io

import pandas as pd
import pytest

from realcov import read_measures, read_returns
from realcov.errors import ResultWarning

FORMS = {
    "plain": lambda stamps: stamps.tz_localize(None),
    "with an offset": lambda stamps: stamps,
    "epoch": lambda stamps: stamps.as_unit("s").asi8,
    "excel": lambda stamps: (stamps - pd.Timestamp("1899-12-30", tz="UTC")) / pd.Timedelta(days=1),
}
# Good Friday and Easter Monday lie either side of the change of the clocks.
YEAR = pd.bdate_range("2024-01-08", "2024-12-13").drop(pd.to_datetime(["2024-03-29", "2024-04-01"]))


@pytest.fixture
def dated(make, saved):
    def dated(dates):
        variances = make(["rv"], days=len(dates)).variances()
        return saved(variances.set_axis(pd.Index(dates, name="date")))

    return dated


def midnights(days, zone, clock="UTC"):
    return days.tz_localize(zone).tz_convert(clock)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("zone", ["Europe/London", "Europe/Berlin", "Europe/Helsinki"])
def test_evening_stamps_that_begin_the_next_day(dated, form, zone):
    path = dated(FORMS[form](midnights(YEAR, zone)))
    assert read_measures(path).dates.equals(YEAR)
    assert read_returns(path).index.equals(YEAR)
    assert read_measures(path, shift_days=1).dates.equals(YEAR)
    assert 6 in read_measures(path, shift_days=0).dates.day_of_week


@pytest.mark.parametrize(
    "days", [pd.date_range("2024-01-08", "2024-12-13"), pd.bdate_range("2024-10-22", periods=30)]
)
def test_londons_summer_time_tells_where_the_weekdays_do_not(dated, days):
    assert read_measures(dated(midnights(days, "Europe/London"))).dates.equals(days)


@pytest.mark.parametrize("days", [YEAR, pd.date_range("2024-01-08", "2024-12-13")])
@pytest.mark.parametrize("hour", [16, 17, 18])
def test_an_evening_close_keeps_its_day(dated, days, hour):
    closes = midnights(days + pd.Timedelta(hours=hour), "America/New_York")
    assert read_measures(dated(closes)).dates.equals(days)


@pytest.mark.parametrize("days", [YEAR, YEAR[:68], YEAR[150:]])
@pytest.mark.parametrize(
    ("zone", "clock", "season"),
    [
        ("Europe/London", "UTC", "summer"),
        ("America/Denver", "America/Phoenix", "summer"),
        ("UTC", "Atlantic/Azores", "winter"),
    ],
)
def test_the_advised_shift_moves_only_the_season_that_is_early(dated, days, zone, clock, season):
    path = dated(midnights(days, zone, clock).date)
    with pytest.warns(ResultWarning, match=f"In {season} time.*--shift-days 1 "):
        read_measures(path)
    assert read_measures(path, shift_days=1).dates.equals(days)


def test_the_returns_are_moved_as_the_measures_are(cli, dated, tmp_path):
    early = pd.Index(midnights(YEAR, "Europe/London").date, name="date")
    signs = [(-1) ** day for day in range(len(YEAR))]
    (0.006 * pd.Series(signs, early, name="SPX")).to_csv(tmp_path / "r.csv")
    flags = ["--model", "rw", "--shift-days", 1, "--returns", tmp_path / "r.csv"]
    status, out, told = cli("forecast", dated(early), *flags)
    assert (status, pd.read_csv(io.StringIO(out))["origin"][0]) == (0, "2024-12-13")
    assert "only those in summer time" in told


def test_a_shift_onto_saturdays_is_doubted(dated):
    with pytest.warns(ResultWarning, match="Saturday 2024-01-13"):
        read_measures(dated(YEAR), shift_days=1)


def test_a_special_session_on_a_weekend_is_no_sign(dated):
    for extra in ("2024-01-20", "2024-06-09"):
        days = YEAR.union([pd.Timestamp(extra)])
        assert read_measures(dated(days)).dates.equals(days)
