"""The insanity filter of Bollerslev, Patton and Quaedvlieg (2016)."""

import numpy as np

from realcov._types import Floats
from realcov.models.base import Windows
from realcov.solvers.moments import window_maximum

FILTERED = "forecasts replaced by the insanity filter"


def filter_insane(forecasts: Floats, target: Floats, windows: Windows) -> int:
    """Replace, in place, a forecast outside its window's range by the mean. Returns how many."""
    high = window_maximum(target, windows.starts, windows.stops)[windows.fit]
    low = -window_maximum(-target, windows.starts, windows.stops)[windows.fit]
    insane = np.flatnonzero(~((low <= forecasts) & (forecasts <= high)))
    for i, w in zip(insane, windows.fit[insane], strict=True):
        forecasts[i] = target[windows.starts[w] : windows.stops[w]].mean()
    return len(insane)
