"""The horizon that goes with a study's daily losses, so that a test cannot forget it."""

import warnings
from collections.abc import Iterable
from math import ceil
from typing import NamedTuple

import numpy as np
import pandas as pd

from realcov.backtest.schedule import check_count
from realcov.errors import InputError, ResultWarning


class Span(NamedTuple):
    """The days that a forecast covers, and the most forecasts that cover one day."""

    horizon: int
    overlap: int


def most_overlap(origins: pd.DatetimeIndex, targets: pd.DatetimeIndex, horizon: int) -> int:
    """The most forecasts that cover one day, which is the horizon if every day is an origin."""
    count = len(origins)
    most = int((origins.searchsorted(targets) - np.arange(count)).max())
    return horizon if most == count else most


class TargetName(str):
    """The name ``"target"`` of a study's target days, which also knows their horizon.

    pandas drops ``attrs`` when it joins frames or builds one from columns, but it hands on the
    name of the index.
    """

    horizon: int
    origins: pd.DatetimeIndex
    targets: pd.DatetimeIndex

    def span(self, days: pd.Index) -> Span:
        """Of the forecasts for these `days`, which overlap less if only every n-th was kept."""
        most = most_overlap(self.origins, self.targets, self.horizon)
        if isinstance(days, pd.DatetimeIndex) and len(days) > 1:
            rows = self.targets.searchsorted(days.tz_localize(None).as_unit("ns").sort_values())
            most = ceil(most / max(np.diff(rows).min(), 1))
        return Span(self.horizon, most)


def as_targets(days: pd.DatetimeIndex, origins: pd.DatetimeIndex, horizon: int) -> pd.DatetimeIndex:
    """The last `days` of the horizons that follow the `origins`, named so that they carry it."""
    name = TargetName("target")
    name.horizon = horizon
    name.origins = origins
    name.targets = days.rename(None)
    return days.rename(name)


def with_span(frame: pd.DataFrame, targets: pd.DatetimeIndex) -> pd.DataFrame:
    """Note the span in ``attrs``, which do not need the index, and which Parquet keeps."""
    if span := _span_of_index(targets):
        frame.attrs.update(span._asdict())
    return frame


def horizon_of(inputs: Iterable[object], given: int | None) -> int:
    """What a test must allow for: the horizon `given`, or the one that the inputs carry, or 1."""
    if given is not None:
        check_count("The horizon", given)
    spans = [span for each in inputs if (span := _span_of(each))]
    if not spans:
        return 1 if given is None else given
    horizons = sorted({span.horizon for span in spans})
    overlap = max(span.overlap for span in spans)
    carried = " and ".join(map(str, horizons))
    if given is None:
        if len(horizons) > 1:
            raise InputError(
                f"The forecasts have the horizons {carried}, so their outcomes differ. Test one "
                "horizon at a time."
            )
        return overlap
    if len(horizons) > 1 or not overlap <= given <= max(horizons[0], overlap):
        warnings.warn(
            f"The test takes horizon={given}, but the forecasts have the horizon {carried}. "
            "Leave out horizon to use their own.",
            ResultWarning,
            stacklevel=3,
        )
    return given


def _span_of(given: object) -> Span | None:
    if not isinstance(given, pd.Series | pd.DataFrame):
        return None
    if span := _span_of_index(given.index):
        return span
    horizon = given.attrs.get("horizon")
    if not isinstance(horizon, int) or horizon < 1:
        return None
    return Span(horizon, given.attrs.get("overlap", horizon))


def _span_of_index(index: pd.Index) -> Span | None:
    return index.name.span(index) if isinstance(index.name, TargetName) else None
