"""The measures up to an origin, in memory that holds no later day."""

from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from realcov.core.daily import Measures


class _Revealed:
    """An array that is copied only as far as it has been asked for.

    A slice of the whole would lead to later days through its ``base``, and a fresh copy for each
    origin would cost more than most forecasts.
    """

    def __init__(self, whole: NDArray[Any]) -> None:
        self._whole = whole
        self._known, self._days = np.zeros(whole.shape, whole.dtype), 0

    def first(self, days: int) -> NDArray[Any]:
        if days < self._days:
            self._known, self._days = np.zeros_like(self._known), 0
        self._known[self._days : days] = self._whole[self._days : days]
        self._days = days
        view = self._known[:days]
        view.flags.writeable = False
        return view


class History:
    """Gives the `Measures` up to each origin. It is quick while the origins increase."""

    def __init__(self, measures: Measures) -> None:
        self._assets = measures.assets
        self._overnight = measures.overnight
        self._dates = _Revealed(measures.dates.to_numpy())
        self._values = {name: _Revealed(each) for name, each in measures.values.items()}
        self._returns = None if measures.returns is None else _Revealed(measures.returns)

    def until(self, origin: int) -> Measures:
        days = origin + 1
        # Every day has been checked, and checking them again would take most of the time.
        known = object.__new__(Measures)
        vars(known).update(
            dates=pd.DatetimeIndex(self._dates.first(days), name="date", copy=False),
            assets=self._assets,
            values=MappingProxyType({k: each.first(days) for k, each in self._values.items()}),
            returns=self._returns.first(days) if self._returns else None,
            events={},  # their counts include later days
            ragged=False,  # a model sees only the assets that are live
            part_days={},  # a day is judged by later days too
            overnight=self._overnight,
            log_closes=None,  # they include later days
        )
        return known
