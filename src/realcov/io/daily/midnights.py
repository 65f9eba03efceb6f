"""Dates that a change of time zone has moved: midnight in London is 23:00 UTC in summer."""

import numpy as np
import pandas as pd

from realcov._types import Bools, Floats

_FRIDAY, _SATURDAY, _SUNDAY = 4, 5, 6
_EVENING = (21, 22, 23)  # the hours of UTC at which a day begins in Europe
_SUMMER_TIMES = ("Europe/London", "America/New_York", "Australia/Sydney")
_DAY = pd.Timedelta(days=1)


def next_midnights(dates: pd.DatetimeIndex, hours: Floats) -> Bools:
    """Which stamps, at these `hours` of the `dates`, are the midnight that begins the next day.

    An evening stamp may also be a close. So the weekdays must agree, or London's summer time.
    """
    is_evening = np.isin(hours, _EVENING)
    if not is_evening.any() or hours[~is_evening].any():
        return np.zeros(len(dates), bool)
    weekdays = dates.day_of_week[is_evening]
    if _SUNDAY in weekdays and np.isin(weekdays, (_FRIDAY, _SATURDAY)).mean() < 0.01:
        return is_evening
    stamps = dates + pd.to_timedelta(hours, unit="h")
    in_london = stamps.tz_localize("UTC").tz_convert("Europe/London")
    are_midnights = not is_evening.all() and (in_london.hour == 0).all()
    lacks_mondays = 0 not in in_london.day_of_week  # as the ends of a week's five days do
    return is_evening & (are_midnights and not lacks_mondays)


def season_to_shift(dates: pd.DatetimeIndex, shift: int) -> tuple[str, Bools] | None:
    """The season and its dates, if the weekends clear when they alone are shifted."""
    weekends = _on_weekends(dates)
    if abs(shift) != 1 or not weekends:
        return None
    seasons = []
    for zone in _SUMMER_TIMES:
        is_summer = _in_summer_time(dates, zone)
        seasons += [("summer time", is_summer), ("winter time", ~is_summer)]
    shifted = [dates.where(~own, dates + shift * _DAY) for _, own in seasons]
    left = list(map(_on_weekends, shifted))
    best = int(np.argmin(left))
    is_clear = left[best] <= weekends / 20 and left[best] < _on_weekends(dates + shift * _DAY)
    return seasons[best] if is_clear and shifted[best].nunique() == dates.nunique() else None


def _on_weekends(dates: pd.DatetimeIndex) -> int:
    return int((dates.day_of_week >= _SATURDAY).sum())


def _in_summer_time(dates: pd.DatetimeIndex, zone: str) -> Bools:
    noons = dates + _DAY / 2
    offsets = noons.tz_localize("UTC").tz_convert(zone).tz_localize(None) - noons
    winter = min(pd.Timestamp(day, tz=zone).utcoffset() for day in ("2020-01-01", "2020-07-01"))
    return np.asarray(offsets > winter)
