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


# pandas drops ``attrs`` when it builds a frame from columns, but hands on the very object that
# names their index. So each span has its own copy of the word "target". A subclass of str would
# be plainer, but parts of pandas refuse one.
_INDEX_NAMES: dict[Span, str] = {}


def most_overlap(origins: pd.DatetimeIndex, targets: pd.DatetimeIndex, horizon: int) -> int:
    """The most forecasts that cover one day, which is the horizon if every day is an origin."""
    count = len(origins)
    most = int((origins.searchsorted(targets) - np.arange(count)).max())
    return horizon if most == count else most


def with_span(
    frame: pd.DataFrame, origins: pd.DatetimeIndex, targets: pd.DatetimeIndex, horizon: int
) -> pd.DataFrame:
    """Note the span in the frame, so that its columns, slices and differences have it too."""
    span = Span(horizon, most_overlap(origins, targets, horizon))
    frame.attrs.update(span._asdict())
    if frame.index.name == "target":
        name = _INDEX_NAMES.setdefault(span, "".join(["tar", "get"]))
        frame.index = frame.index.rename(name)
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
    named = [span._asdict() for span, name in _INDEX_NAMES.items() if name is given.index.name]
    noted = named[0] if named else given.attrs
    horizon = noted.get("horizon")
    if not isinstance(horizon, int) or horizon < 1:
        return None
    overlap = noted.get("overlap", horizon)
    if isinstance(given.index, pd.DatetimeIndex) and len(given) > 1:
        # Forecasts overlap less if only every n-th was kept.
        days = np.sort(given.index.tz_localize(None).to_numpy("M8[D]"))
        step = max(np.busday_count(days[:-1], days[1:]).min(), 1)
        overlap = min(overlap, ceil(horizon / step))
    return Span(horizon, overlap)
