"""One model's part of a study."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from realcov._types import Floats, Ints
from realcov.backtest.schedule import Schedule
from realcov.core.ragged import entries
from realcov.errors import InputError
from realcov.models.base import Output


@dataclass(frozen=True, eq=False, repr=False)
class Forecasts:
    """One model's forecasts: (origins, assets), or (origins, assets, assets) for matrices.

    `events` counts what was done to keep going. `slopes` is (fits, equations, regressors), where
    it was asked for and the model has any. `seconds` is the processor time of its forecasts,
    without the preparation that models share. `refit_every` is 0 where it is not known. `lower` and
    `upper` bound each variance, (origins, assets), at the level `interval`, if one was asked for.
    `forecast` keeps in `before_halts` the covariances last forecast for each asset that is halted.

    The rest says how they were made, where the study around them cannot. `schedule` is set once
    studies are joined, and `settings` once one is read. `run_origins` is set once some origins are
    cut away: it holds them all, and `events` and `seconds` are still those of them all.
    """

    output: Output
    values: Floats
    events: Mapping[str, int]
    refit_every: int
    slopes: Floats | None = None
    seconds: float = 0.0
    schedule: Schedule | None = None
    settings: str = ""
    run_origins: pd.DatetimeIndex | None = None
    interval: float | None = None
    lower: Floats | None = None
    upper: Floats | None = None
    before_halts: Mapping[str, pd.Series] = field(default_factory=dict)

    @property
    def variances(self) -> Floats:
        if self.output == "weights":
            raise InputError("A forecast of weights holds no variances.")
        return self.values if self.values.ndim == 2 else np.einsum("oii->oi", self.values)

    def as_weights(self, weights: Floats, events: Mapping[str, int]) -> "Forecasts":
        """The weights that came of these forecasts."""
        bare = replace(self, slopes=None, interval=None, lower=None, upper=None)
        return replace(bare, output="weights", values=weights, events=events)

    def mapped(self, select: Callable[[Floats], Floats]) -> "Forecasts":
        """With the same selection from the values and from their bounds."""
        lower, upper = (x if x is None else frozen(select(x)) for x in (self.lower, self.upper))
        return replace(self, values=frozen(select(self.values)), lower=lower, upper=upper)

    def fit_days(self, origins: pd.DatetimeIndex) -> pd.DatetimeIndex:
        """The day of the estimate behind each forecast, given the `origins` of its study."""
        run = origins if self.run_origins is None else self.run_origins
        every = self.refit_every or 1
        return run[run.get_indexer(origins) // every * every]

    def cut(self, origins: pd.DatetimeIndex, kept: Ints) -> "Forecasts":
        """Those at the positions `kept` among the `origins` of its study, and their fits."""
        if len(kept) == len(origins):
            return self
        fits = np.unique(pd.factorize(self.fit_days(origins))[0][kept])
        return replace(
            self.mapped(lambda values: values[kept]),
            slopes=None if self.slopes is None else self.slopes[fits],
            run_origins=origins if self.run_origins is None else self.run_origins,
        )

    def __repr__(self) -> str:
        return f"Forecasts of {self.output} from {len(self.values)} origins, events {self.events}"


def frozen(values: Floats) -> Floats:
    values.flags.writeable = False
    return values


def of_assets(values: Floats, kept: list[int]) -> Floats:
    """Of (days, assets) or (days, assets, assets), the assets at these positions; NaN for -1."""
    chosen = values[:, kept] if values.ndim == 2 else values[:, kept][:, :, kept]
    return np.where(entries(np.array([kept]) >= 0, values.ndim), chosen, np.nan)
