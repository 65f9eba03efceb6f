"""One model, estimated on one window."""

import textwrap
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from realcov._types import Floats
from realcov.backtest.engine import check_runnable, forecast_by, warn_of
from realcov.backtest.halts import LONGEST_HALT
from realcov.backtest.live import FILLED, Panel
from realcov.backtest.part_days import recent_part_days
from realcov.backtest.results import Backtest
from realcov.backtest.run import Run
from realcov.backtest.schedule import Schedule
from realcov.backtest.windows import too_few_horizons
from realcov.core.daily import Data, Measures, as_measures
from realcov.core.display import html_card
from realcov.errors import InputError, ResultWarning
from realcov.models.base import Model, Sample
from realcov.models.estimates import LIKELIHOOD

_WIDTH = 88
_ROWS_SHOWN = 60
_LONGEST_HOLIDAY = pd.Timedelta(days=12)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit:
    """What `fit` gives, for every model. What a model lacks is None, and `summary` says why.

    Attributes
    ----------
    params : pandas.Series or None
        By equation and term. An equation is an asset, a pair, or ``"all"`` for what they share.
    std_errors : pandas.Series or None
        With the same labels. NaN where only some parameters lack one.
    residuals : pandas.DataFrame or None
        A column per equation, dated by the first day of the target.
    loglikelihood : float or None
        Of the data in their own units. Compare it only between fits of one target on the same days.
    converged : bool or None
        Whether every optimizer did. A closed form counts as converged.
    kept : pandas.Series or None
        For a lasso, `params` without the slopes that it set to zero.
    events : dict
        Counts of what was done to keep going.
    notes : dict
        How the estimates, errors, residuals and likelihood were found, or why there are none.
    name, model, measures, schedule, repair
        What was fitted, to which data, and how. ``schedule.window`` is the number of rows.

    Examples
    --------
    >>> measures = realcov.realized_measures(realcov.simulate_market(2, 150).intraday)
    >>> result = realcov.fit(measures.between(None, measures.dates[119]), "log-har")
    >>> list(result.params["SIM1"].index)
    ['const', 'rv daily', 'rv weekly', 'rv monthly']
    >>> result.forecast(measures).origins[0] == measures.dates[-1]
    True
    """

    name: str
    model: Model
    measures: Measures
    schedule: Schedule
    repair: bool
    params: pd.Series | None
    std_errors: pd.Series | None
    residuals: pd.DataFrame | None
    loglikelihood: float | None
    converged: bool | None
    kept: pd.Series | None
    events: Mapping[str, int]
    notes: Mapping[str, str]

    def forecast(
        self, data: Data | None = None, horizon: int | None = None, *, iterated: bool = False
    ) -> Backtest:
        """Forecast from the last day, with the parameters held.

        Parameters
        ----------
        data
            Newer days, with or without those of the fit. They feed the lags and the recursions,
            and never the estimates. By default there are none.
        horizon
            The forecast is of the mean of so many days; by default the fit's own, which is 1. For
            another, a regression is of that mean, on the days of the fit, as in `forecast`.
        iterated
            Step through the horizon with the one-day parameters instead.

        Returns
        -------
        Backtest
            What `forecast` gives, under the fit's `name`.
        """
        horizon = self.schedule.horizon if horizon is None else horizon
        schedule = replace(self.schedule, horizon=horizon, iterated=iterated)
        days, models = len(self.measures.dates), {self.name: self.model}
        measures = self.measures if data is None else self._continued(as_measures(data))
        # A longer target leaves a regression fewer rows than the fit may have had.
        rows = days - self.model.history + 1 - (1 if self.model.recursive else schedule.span)
        schedule = replace(schedule, window=max(min(schedule.window, rows), 1))
        check_runnable(self.measures, models, schedule, rows)
        check_runnable(measures, models, schedule, rows)
        warn_of(too_few_horizons(models, schedule, len(measures.assets)))
        warn_of(recent_part_days(measures))
        sample, origin = Sample(measures, schedule.span, self.repair), len(measures.dates) - 1
        return forecast_by(Run(sample, schedule, np.array([origin]), False, days - 1), models, 1)

    def _continued(self, given: Measures) -> Measures:
        """The measures of the fit, and after them the later days of those `given`."""
        old, last = self.measures, self.measures.dates[-1]
        if given.dates[-1] < last:
            raise InputError(
                f"The data end on {given.dates[-1]:%Y-%m-%d}, but the fit has seen the days up to "
                f"{last:%Y-%m-%d}. Give newer data, or fit on these."
            )
        new = self._complete(given) if given.ragged else given.select(old.assets)
        later = new.dates > last
        if later.all() and new.dates[0] - last > _LONGEST_HOLIDAY:
            warnings.warn(
                f"The fit ends on {last:%Y-%m-%d} and the new data start on "
                f"{new.dates[0]:%Y-%m-%d}. The days between are taken as holidays.",
                ResultWarning,
                stacklevel=3,
            )
        shared = old.dates.intersection(new.dates)

        def joined(name: str, before: Floats, after: Floats | None) -> Floats:
            is_whole = before.ndim == 3 and "matrices" in self.model.needs and len(old.assets) > 1
            if after is None or (is_whole and after.ndim == 2):
                raise InputError(f"The new data lack {name} as the fit had it. Add it.")
            if after.ndim != before.ndim:
                before, after = (
                    x if x.ndim == 2 else np.einsum("dii->di", x) for x in (before, after)
                )
            ours, theirs = before[old.dates.isin(shared)], after[new.dates.isin(shared)]
            differs = np.abs(ours - theirs) > 1e-6 * (np.abs(ours) + np.abs(before).mean())
            if differs.any():
                raise InputError(
                    f"The new data differ from those of the fit in {name} on "
                    f"{shared[np.argwhere(differs)[0, 0]]:%Y-%m-%d}. Give the same units and "
                    "values, or only the later days, or fit again."
                )
            return np.concatenate([before, after[later]])

        needs = self.model.needs
        values = {
            name: joined(name, each, new.values.get(name))
            for name, each in old.values.items()
            if name in (old.primary, *needs, *new.values)
        }
        returns = None
        if old.returns is not None and ("returns" in needs or new.has("returns")):
            returns = joined("returns", old.returns, new.returns)
        return Measures(
            old.dates.append(new.dates[later]),
            old.assets,
            values,
            returns,
            part_days={**old.part_days, **new.part_days},
            overnight=old.overnight if old.overnight == new.overnight else None,
        )

    def _complete(self, given: Measures) -> Measures:
        """The fit's assets, with their short halts filled in as they were for the fit."""
        old, present = self.measures, given.select(self.measures.assets).present
        panel = Panel(given, int((given.dates >= old.dates[0]).sum()))
        if gone := [each for each in old.assets if not panel.live[-1, given.assets.index(each)]]:
            raise InputError(
                f"{gone[0]} is in the fit, but lacks the first or the last day of the new data, or "
                f"has a gap of over {LONGEST_HALT} days. Fit again, on the assets that are live."
            )
        if halts := (~present[given.dates > old.dates[-1]]).sum():
            warnings.warn(f"The new data have {halts} {FILLED}.", ResultWarning, stacklevel=4)
        return panel.at_end().select(old.assets)

    @property
    def table(self) -> pd.DataFrame:
        """A row per parameter; for a lasso, per parameter that it kept, and with no tests."""
        shown = self.params if self.kept is None else self.kept
        if shown is None:
            return pd.DataFrame(columns=["coef"], dtype=float)
        table = shown.to_frame("coef")
        if self.std_errors is not None:
            table["std err"] = errors = self.std_errors.reindex(shown.index)
        if self.std_errors is not None and self.kept is None:
            table["z"] = shown / errors
            table["P>|z|"] = 2 * ndtr(-table["z"].abs())
            table["[0.025"] = shown - ndtri(0.975) * errors
            table["0.975]"] = shown + ndtri(0.975) * errors
        return table

    def _lines(self) -> list[str]:
        dates, horizon = self.measures.dates, self.schedule.horizon
        lines = [
            f"Fit of {self.name}",
            f"{self.schedule.window:,} rows up to {dates[-1]:%Y-%m-%d}, {horizon}-day horizon",
        ]
        if self.params is None:
            lines.append("No parameters")
        else:
            status = "converged" if self.converged else "NOT CONVERGED"
            kept = "" if self.kept is None else f"{len(self.kept):,} kept of "
            lines.append(f"{kept}{len(self.params):,} parameters, {status}")
        lines += [f"{count} {event}" for event, count in self.events.items()]
        for topic, note in self.notes.items():
            has_value = topic == LIKELIHOOD and self.loglikelihood is not None
            lines.append(
                f"{topic}: {self.loglikelihood:.2f}. {note}" if has_value else f"{topic}: {note}"
            )
        return lines

    def _text(self, rows: int | None) -> str:
        title, *rest = self._lines()
        lines = [
            textwrap.fill(each, _WIDTH, initial_indent="  ", subsequent_indent="    ")
            for each in rest
        ]
        if self.params is not None:
            lines += [
                "",
                self.table.to_string(float_format="{:.4g}".format, na_rep="", max_rows=rows),
            ]
        return "\n".join([title, *lines])

    def summary(self) -> str:
        """The fit as text.

        Returns
        -------
        str
            How it was estimated, why anything is missing, and the whole `table`.
        """
        return self._text(None)

    def __repr__(self) -> str:
        return self._text(_ROWS_SHOWN)

    def _repr_html_(self) -> str:
        return html_card(self._lines(), pd.DataFrame() if self.params is None else self.table)
