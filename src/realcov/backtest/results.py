"""Forecasts with their origins and targets."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike

import numpy as np
import pandas as pd

from realcov._types import Bools, Floats, Ints
from realcov.backtest.forecasts import Forecasts as Forecasts
from realcov.backtest.horizons import with_span
from realcov.backtest.outcomes import Outcomes
from realcov.backtest.schedule import Schedule
from realcov.core.batches import batches
from realcov.core.daily import Measures, lacks_night
from realcov.core.dates import as_day
from realcov.core.display import html_card
from realcov.core.night import HOURS_ONLY
from realcov.core.ragged import by_stretch, has_value
from realcov.errors import InputError, unknown
from realcov.models.base import Model
from realcov.models.lags import coming_mean
from realcov.solvers.min_variance import free_weights
from realcov.spaces.checkpoint import SINGULAR, exceeds


class UnknownModelError(InputError, KeyError):
    __str__ = InputError.__str__  # a KeyError would print its message in quotes


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Mapping[str, Forecasts]):
    """Several models' forecasts from the same origins, by the models' names.

    A forecast is made at the close of its origin, for the mean of the days up to its target.
    `run_backtest`, `forecast` and `read_backtest` make a study. ``study[name]`` has a model's
    ``values``, (origins, assets) or (origins, assets, assets), and its ``events``.

    Attributes
    ----------
    origins, targets : pandas.DatetimeIndex
        The day of each forecast, and the last day of its horizon.
    measures : Measures
        The data that it is scored on.
    schedule : Schedule
        Its ``horizon``, and the ``window``, ``expanding`` and ``iterated`` of its first model.
    models : mapping
        The models by name, but for those that were run elsewhere.
    events : pandas.DataFrame
        Everything that was filtered, repaired or did not converge, by model.
    actual_variances, actual_matrices, actual_weights : numpy.ndarray
        What happened after each origin.
    live, scored : numpy.ndarray
        (origins, assets): where every model has a forecast, and where that has an outcome too.
        Both are true throughout unless the measures are ragged.
    forecasts : mapping
        What ``study[name]`` gives, by name.
    positions : numpy.ndarray
        Of the origins among the days of the measures.
    repair : bool
        Whether matrices that are not positive definite are replaced, and counted.
    recorded : Outcomes or None
        The outcomes of a file of forecasts that was read without its measures.
    past : Backtest or None
        The backtest whose errors gave `forecast` its intervals.

    Examples
    --------
    >>> measures = realcov.realized_measures(realcov.simulate_market(2, 150).intraday)
    >>> study = realcov.run_backtest(measures, "har", window=80)
    >>> both = study.join(realcov.run_backtest(measures, "rw@raw", window=80))
    >>> july = both.between("2019-07-01", "2019-07-31")
    >>> list(july), len(july.origins), july.matrix("rw@raw").shape
    (['har', 'rw@raw'], 21, (2, 2))
    """

    forecasts: Mapping[str, Forecasts]
    measures: Measures
    schedule: Schedule
    positions: Ints  # of the origins among the measures' days
    repair: bool = False
    recorded: Outcomes | None = field(default=None, kw_only=True)  # in place of daily measures
    models: Mapping[str, Model] = field(default_factory=dict)
    past: "Backtest | None" = field(default=None, kw_only=True)

    @cached_property
    def _weights(self) -> dict[str, Forecasts]:
        """Filled by `weights_of`, since several scores need each model's weights."""
        return {}

    @cached_property
    def _portfolios(self) -> dict[Hashable, "Backtest"]:
        """Filled by `portfolios`, for the summary, the report and the file of weights."""
        return {}

    def __getitem__(self, model: str) -> Forecasts:
        if not isinstance(model, Hashable) or model not in self.forecasts:
            raise UnknownModelError(str(unknown("model", str(model), self.forecasts)))
        return self.forecasts[model]

    def __iter__(self) -> Iterator[str]:
        return iter(self.forecasts)

    def __len__(self) -> int:
        return len(self.forecasts)

    @property
    def origins(self) -> pd.DatetimeIndex:
        return self.measures.dates[self.positions].rename("origin")

    @property
    def targets(self) -> pd.DatetimeIndex:
        """The horizon's last day. Past the end of the data, holidays are not known."""
        if self.recorded:
            return self.recorded.targets.rename("target")
        return self._calendar[self.positions + self.schedule.horizon].rename("target")

    @cached_property
    def _calendar(self) -> pd.DatetimeIndex:
        """The measures' days, and as many more as the last target needs."""
        dates, horizon = self.measures.dates, self.schedule.horizon
        if self.positions[-1] + horizon >= len(dates):
            weekends = (dates[-28:].day_of_week >= 5).any()
            after = dates[-1] + pd.Timedelta(days=1)
            dates = dates.append(
                pd.date_range(after, periods=horizon, freq="D" if weekends else "B")
            )
        return dates

    def _coming(self, series: Floats) -> Floats:
        first, count, horizon = self.positions[0], len(self.positions), self.schedule.horizon
        is_unbroken = self.positions[-1] == first + count - 1
        if series.ndim == 3 and horizon == 1 and is_unbroken and first + count < len(series):
            return series[first + 1 : first + 1 + count]  # a view, as matrices may fill the memory
        means = coming_mean(series[first:], horizon)
        return means[:count] if is_unbroken else means[self.positions - first]

    @cached_property
    def actual_variances(self) -> Floats:
        """The mean over each horizon, (origins, assets). NaN where it is still to come."""
        return self.recorded.variances if self.recorded else self._coming(self.measures.diagonal())

    @cached_property
    def actual_matrices(self) -> Floats:
        """The same for whole matrices, as measured and never repaired."""
        return self.recorded.matrices if self.recorded else self._coming(self.measures.matrices())

    @cached_property
    def live(self) -> Bools:
        live = np.ones((len(self.positions), len(self.measures.assets)), bool)
        for each in self.values() if self.measures.ragged else ():
            own = has_value(each.values)
            live &= own | ~own.any(axis=1, keepdims=True)  # a model that fails excludes no asset
        return live

    @cached_property
    def scored(self) -> Bools:
        if not self.measures.ragged:
            return self.live
        known = has_value(self.actual_variances)
        if self.recorded:
            known |= has_value(self.recorded.weights)
        return self.live & known

    @cached_property
    def actual_weights(self) -> Floats:
        """The minimum variance weights of each mean matrix. NaN where it is singular."""
        weights = np.full(self.scored.shape, np.nan)
        if self.scored.any():
            weights = by_stretch(_definite_weights, self.scored, self.actual_matrices)
        if self.recorded:
            return np.where(np.isnan(weights), self.recorded.weights, weights)
        return weights

    @property
    def outcomes(self) -> Outcomes:
        """What is known of what happened, to hold against another study's."""
        if self.recorded:
            return self.recorded
        is_past = self.positions + self.schedule.horizon < len(self.measures.dates)
        values = self.actual_matrices if self.measures.has_matrices else self.actual_variances
        has_weights = any(each.output == "weights" for each in self.values())
        weights = self.actual_weights if has_weights else np.full(values.shape[:2], np.nan)
        return Outcomes(self.targets.where(is_past), values, weights)

    def schedule_of(self, model: str) -> Schedule:
        """The model's own schedule: joined studies share only their horizon.

        Parameters
        ----------
        model
            Its name in the study.

        Returns
        -------
        Schedule
            Its ``window`` is 0 where that was not recorded.
        """
        return self[model].schedule or self.schedule

    def settings_of(self, model: str) -> str:
        """The model with all its options, as text. Empty if it was run elsewhere.

        Parameters
        ----------
        model
            Its name in the study.

        Returns
        -------
        str
            As ``study.json`` records it.
        """
        return self[model].settings or (repr(self.models[model]) if model in self.models else "")

    def fit_days(self, model: str) -> pd.DatetimeIndex:
        """For each origin, the day of the estimate behind its forecast.

        Parameters
        ----------
        model
            Its name in the study.

        Returns
        -------
        pandas.DatetimeIndex
            The origins themselves, unless it was refitted less often.
        """
        return self[model].fit_days(self.origins)

    def matrix(self, model: str, origin: object = None) -> pd.DataFrame:
        """The covariance matrix forecast from one `origin`, by default the last.

        It has the live assets on both axes. It is of one day's returns, in the measures' units.

        Parameters
        ----------
        model
            Its name in the study.
        origin
            A date, or text as YYYY-MM-DD.

        Returns
        -------
        pandas.DataFrame
            A copy, which a portfolio optimizer takes as it is.
        """
        own, assets = self[model], list(self.measures.assets)
        if own.output == "weights" or (own.output == "variances" and len(assets) > 1):
            raise InputError(
                f"{model} forecasts {own.output} alone, so it has no matrix. Use a model such as "
                "scalar-har@dcd, or see to_frame()."
            )
        day, origins = as_day(origin, "origin") or self.origins[-1], self.origins
        if day not in origins:
            nearest = origins[np.abs(origins - day).argmin()]
            raise InputError(
                f"No forecast was made on {day:%Y-%m-%d}. The nearest origin is {nearest:%Y-%m-%d}."
            )
        matrix = own.values[origins.get_loc(day)].reshape(len(assets), len(assets))
        live = ~np.isnan(matrix.diagonal()) | (not self.measures.ragged)
        return pd.DataFrame(matrix, assets, assets, copy=True).loc[live, live]

    def params(self, model: str) -> pd.DataFrame:
        """The parameters of each window. The model is run again for them, so a study stays small.

        Parameters
        ----------
        model
            Its name in the study.

        Returns
        -------
        pandas.DataFrame
            A row per estimate, dated by its origin, and a column per parameter, with the labels
            of `Fit.params`.
        """
        from realcov.backtest.reports import params_of

        return params_of(self, model)

    def between(self, start: object = None, end: object = None) -> "Backtest":
        """The forecasts whose horizon lies wholly from `start` to `end`. Either may be None.

        Counts of events stay those of the whole run.

        Parameters
        ----------
        start, end
            Dates, or text as YYYY-MM-DD.

        Returns
        -------
        Backtest
            With all the models.
        """
        first, last = as_day(start, "start"), as_day(end, "end")
        kept = np.ones(len(self.positions), bool)
        if first is not None:
            kept &= self._calendar[self.positions + 1] >= first
        if last is not None:
            kept &= self.targets <= last
        if not kept.any():
            raise InputError(
                f"No forecast lies between start={start} and end={end}: the targets run from "
                f"{self.targets[0]:%Y-%m-%d} to {self.targets[-1]:%Y-%m-%d}."
            )
        return self.cut(np.flatnonzero(kept))

    def cut(self, kept: Ints) -> "Backtest":
        """The forecasts from the origins at these rising positions.

        Parameters
        ----------
        kept
            Positions among the `origins`.

        Returns
        -------
        Backtest
            With all the models.
        """
        positions = self.positions[kept] if len(kept) else kept
        if not len(positions) or (np.diff(positions) <= 0).any():
            raise InputError("Give the positions of one or more origins, in rising order.")
        if len(positions) == len(self.positions):
            return self
        return replace(
            self,
            forecasts={name: each.cut(self.origins, kept) for name, each in self.items()},
            positions=positions,
            recorded=self.recorded.cut(kept) if self.recorded else None,
        )

    def join(self, other: "Backtest") -> "Backtest":
        """The models of both studies, on their common origins. Nothing is run again.

        The horizon, the assets and the outcomes must agree; the windows may differ.

        Parameters
        ----------
        other
            A name that both have must stand for the same forecasts.

        Returns
        -------
        Backtest
            This study's models come first.
        """
        from realcov.backtest.joining import joined

        return joined(self, as_study(other))

    def with_intervals(self, level: float = 0.9) -> "Backtest":
        """With an interval for each variance, from the model's own past errors.

        An error is an outcome over its forecast. The bounds are the forecast times the quantiles
        of the last 1,000 errors whose outcomes were known at the origin. At 90% they take 20
        horizons of errors, and are NaN before that.

        Parameters
        ----------
        level
            The share of outcomes that the intervals should hold.

        Returns
        -------
        Backtest
            ``study[name]`` has ``lower`` and ``upper``, (origins, assets), as has `to_frame`.
        """
        from realcov.backtest.intervals import with_intervals

        return with_intervals(self, level)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the study, with its measures and returns, to a folder that `read_backtest` opens.

        It replaces a study that was there, with its summary and report, and no other file.
        Beyond 50 million rows, ``forecasts.parquet`` takes the place of ``forecasts.csv``, and a
        warning says so.

        Parameters
        ----------
        path
            The folder, which is made if need be.
        """
        from realcov.backtest.storage import save

        save(self, path)

    @property
    def events(self) -> pd.DataFrame:
        """Everything that was filtered, repaired or did not converge, by model."""
        counts = {name: pd.Series(each.events, dtype=float) for name, each in self.items()}
        return pd.DataFrame(counts).T.fillna(0).astype(int)

    def to_frame(self) -> pd.DataFrame:
        """The layout of ``forecasts.csv``: a row per model, origin and asset or pair.

        Returns
        -------
        pandas.DataFrame
            ``asset_b`` is empty beside a weight. A study with intervals ends with ``lower`` and
            ``upper``, which are empty but for variances. Its columns carry their horizon to a test.
        """
        rows = pd.concat([self._rows(name) for name in self], ignore_index=True)
        return with_span(rows, self.origins, self.targets, self.schedule.horizon)

    def _pieces(self) -> Iterator[pd.DataFrame]:
        """The rows of `to_frame`, a few origins at a time."""
        for name, each in self.items():
            for origins in batches(len(self.positions), each.values[0].size // 4):
                yield self._rows(name, origins)

    def _rows(self, model: str, kept: slice = slice(None)) -> pd.DataFrame:
        assets, days = self.measures.assets, len(self.positions[kept])
        a = b = np.arange(len(assets))
        forecast, actual = self[model].values[kept], self.actual_variances[kept]
        if self[model].output == "matrices":
            a, b = np.triu_indices(len(assets))
            forecast, actual = forecast[:, a, b], self.actual_matrices[kept, a, b]
        elif self[model].output == "weights":
            b, actual = np.full_like(a, -1), self.actual_weights[kept]
        columns = {
            "model": pd.Categorical([model], list(self)).repeat(days * len(a)),
            "origin": self.origins[kept].repeat(len(a)),
            "target": self.targets[kept].repeat(len(a)),
            "horizon": self.schedule.horizon,
            "asset_a": pd.Categorical.from_codes(np.tile(a, days), assets),
            "asset_b": pd.Categorical.from_codes(np.tile(b, days), assets),
            "forecast": forecast.ravel(),
            "actual": actual.ravel(),
        }
        if any(each.interval for each in self.values()):
            for side, bound in (("lower", self[model].lower), ("upper", self[model].upper)):
                columns[side] = (
                    np.nan if bound is None else np.where(a == b, bound[kept, a], np.nan).ravel()
                )
        rows = pd.DataFrame(columns)
        return rows.dropna(subset="forecast") if self.measures.ragged else rows

    @property
    def windows(self) -> str:
        """The models' windows, in words."""
        users: dict[str, list[str]] = {}
        for name in self:
            users.setdefault(self.schedule_of(name).description, []).append(name)
        if len(users) == 1:
            return next(iter(users))
        return "; ".join(f"{window} for {', '.join(names)}" for window, names in users.items())

    @property
    def description(self) -> str:
        targets, plans = self.targets, [self.schedule_of(name) for name in self]
        ways = {
            "iterated " if each.iterated else "direct " if each.window else "" for each in plans
        }
        lines = [
            f"Backtest of {', '.join(self)}",
            f"  {len(targets)} {ways.pop() if len(ways) == 1 else ''}{self.schedule.horizon}-day "
            f"forecasts, for {targets[0]:%Y-%m-%d} to {targets[-1]:%Y-%m-%d}",
            f"  {self.windows}",
        ]
        if lacks_night(self.measures):
            lines.append(f"  returns: {HOURS_ONLY}")
        if self.measures.ragged:
            counts = self.live.sum(axis=1)
            lines.append(f"  {counts.min()} to {counts.max()} live assets")
        for name, each in self.items():
            if each.run_origins is not None:
                lines.append(f"  {name}: {len(targets)} of its {len(each.run_origins)} origins")
        return "\n".join(lines)

    def __repr__(self) -> str:
        counts = [f"  {m}: {n} {e}" for m, each in self.items() for e, n in each.events.items()]
        return "\n".join([self.description, *counts])

    def _repr_html_(self) -> str:
        rows = {
            name: {
                "forecasts": each.output,
                "refit every": each.refit_every or "not known",
                "events": "; ".join(f"{n} {event}" for event, n in each.events.items()) or "none",
            }
            for name, each in self.items()
        }
        return html_card(self.description.split("\n"), pd.DataFrame(rows).T)


def _definite_weights(matrices: Floats) -> Floats:
    definite, weights = exceeds(matrices, SINGULAR), np.full(matrices.shape[:2], np.nan)
    weights[definite] = free_weights(matrices[definite])
    return weights


def as_study(given: object) -> Backtest:
    """Refuse whatever is passed for a study by mistake."""
    if isinstance(given, Backtest):
        return given
    raise InputError(
        f"A study is needed here, not {type(given).__name__}. run_backtest makes one from "
        "measures, and read_backtest from a folder, a file or a frame of forecasts."
    )
