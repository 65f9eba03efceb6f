"""Running models through a sample, or from its last day."""

import warnings
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from realcov._types import Ints
from realcov.backtest.before_halts import covariances_before_halts, with_covariances
from realcov.backtest.cluster import connected
from realcov.backtest.intervals import Rule, check_interval
from realcov.backtest.left_out import left_out_at_end, never_live
from realcov.backtest.live import RaggedRun
from realcov.backtest.part_days import recent_part_days, with_part_days_counted
from realcov.backtest.results import Backtest
from realcov.backtest.run import Run
from realcov.backtest.schedule import DEFAULT_WINDOW, Schedule, check_count, default_window
from realcov.backtest.windows import (
    backtest_window,
    days_before_rows,
    fewest_rows,
    forecast_window,
    records_at_end,
    shortened,
    too_few_horizons,
)
from realcov.core.daily import Data, Measures, as_measures
from realcov.core.dates import as_day
from realcov.core.dead_assets import dead_assets
from realcov.core.outliers import outliers
from realcov.errors import InputError, ResultWarning
from realcov.models.base import Model, Sample
from realcov.models.given import Models, as_models
from realcov.models.insanity import FILTERED
from realcov.models.options import FILTER, options_of, with_options
from realcov.models.registry import name_without_filter

_CURES = {
    "weight_se": "the measure weight_se, which holds only for the very assets that it was measured "
    "on, with no singular day. Measure it for these assets, or choose a model without quarticity",
    "returns": "daily returns. Give them with --returns FILE, or Measures.with_returns",
    "matrices": "covariances, but the data hold variances only. Choose a model of variances, "
    "such as log-har or blend",
}


def run_backtest(
    data: Data,
    models: Models,
    *,
    horizon: int = 1,
    window: int | None = None,
    expanding: bool = False,
    iterated: bool = False,
    refit_every: int | Mapping[str, int] = 1,
    start: object = None,
    end: object = None,
    repair: bool = False,
    keep_slopes: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool | None = None,
    interval: float | None = None,
    ragged: bool = False,
) -> Backtest:
    """Forecast from every day that the window and the horizon leave.

    Parameters
    ----------
    data
        Measures; realized variances, with a column per asset; or matrices, as
        `Measures.from_matrices` takes them. An array gets made-up dates.
    models
        A model, a list of them, or a mapping from labels of your own to them. Each is a name, what
        `get_model` gives, a `Regressor`, or a function ``f(history, horizon)``. That gets the
        `Measures` up to and including the origin, and returns variances or a matrix.
    horizon
        A forecast is of the mean of the next `horizon` days.
    window
        Regression rows in each fit; with `expanding`, in the first. By default 1,000, or two
        thirds of the rows if that is fewer. A regression warns of fewer than ten horizons of rows.
    expanding
        Keep the first row, and let the window grow.
    iterated
        Fit one day ahead and step through the horizon, in place of regressing on its mean.
    refit_every
        Origins between estimates: one number, or a number for some of the models.
    start, end
        Forecast no day before the one date, or after the other.
    repair
        Replace a matrix that is not positive definite where a model needs one, and count it.
    keep_slopes
        Keep the slopes of every fit.
    jobs
        Workers; -1 is all cores. No result depends on it. A function of your own is called for
        one origin after another.
    scheduler
        The address of a Dask scheduler, whose workers take the place of `jobs`.
    progress
        Show a bar on standard error. By default, only on a terminal.
    interval
        A level such as 0.9, for `Backtest.with_intervals`.
    ragged
        Take NaN in the data for a day without that asset, as ragged `Measures` do in any case. An
        asset is then forecast from each day of its own once it has the window and the lags, and
        its forecasts are NaN otherwise.

    Returns
    -------
    Backtest
        The study, which `summarize` ranks and `Backtest.save` keeps.

    Examples
    --------
    >>> measures = realcov.realized_measures(realcov.simulate_market(2, 150).intraday)
    >>> realcov.run_backtest(measures, ["rw", "log-har"], horizon=5, window=80)
    Backtest of rw, log-har
      40 direct 5-day forecasts, for 2019-06-04 to 2019-07-29
      rolling window of 80 rows
    """
    measures = with_part_days_counted(as_measures(data, ragged))
    named = as_models(models, measures)
    history = max(model.history for model in named.values())
    check_count("The horizon", horizon)
    rows = len(measures.dates) - history + 1 - (1 if iterated else horizon) - horizon
    default = backtest_window(measures, named, horizon, iterated)
    schedule = Schedule(default if window is None else window, horizon, expanding, iterated)
    check_runnable(measures, named, schedule, rows)
    if interval is not None:
        check_interval(interval, [model.output for model in named.values()])
    first = schedule.first_origin(history)
    if (day := as_day(start, "start")) is not None:
        first = max(first, measures.dates.searchsorted(day) - 1)
    origins = np.arange(first, len(measures.dates) - horizon)
    if not origins.size:
        raise InputError(f"No {horizon}-day forecast starts on or after {start}. Start earlier.")
    if (day := as_day(end, "end")) is not None:
        origins = origins[measures.dates[origins + horizon] <= day]
    if not origins.size:
        raise InputError(f"No {horizon}-day forecast ends on or before {end}. End later.")
    run = _run(Sample(measures, schedule.span, repair), schedule, origins, keep_slopes, history)
    warn_of(too_few_horizons(named, schedule, len(measures.assets)))
    if isinstance(run, RaggedRun) and window is None:
        warn_of(shortened(schedule.window, rows))
        warn_of(never_live(run.panel, origins, schedule.window, fewest_rows(named, measures)))
        run = run.once_most_are_live()
    with connected(scheduler):
        study = run.of(named, refit_every, jobs, progress)
    return study if interval is None else study.with_intervals(interval)


def forecast(
    data: Data,
    models: Models,
    *,
    horizon: int = 1,
    window: int | None = None,
    iterated: bool = False,
    repair: bool = False,
    keep_slopes: bool = False,
    jobs: int = 1,
    interval: float | None = None,
    ragged: bool = False,
) -> Backtest:
    """Forecast from the last day.

    It warns of an asset that is left out, of a part of a day among the last 22, and where the
    insanity filter has replaced a forecast.

    Parameters
    ----------
    data, models, horizon, iterated, repair, keep_slopes, jobs, ragged
        As for `run_backtest`.
    window
        Regression rows in the fit. By default the last 1,000, or all of them if there are fewer.
        Of ragged measures, those of the youngest asset that has 60 days and ten horizons of rows.
    interval
        A level such as 0.9, for `Backtest.with_intervals`. The errors are those of a backtest with
        this `window`, or with its own default. That takes up to 1,000 more fits.

    Returns
    -------
    Backtest
        With the one origin. `Backtest.matrix` gives a model's matrix as a labelled frame, and
        `Backtest.to_frame` every forecast.

    Examples
    --------
    >>> measures = realcov.realized_measures(realcov.simulate_market(3, 150).intraday)
    >>> tomorrow = realcov.forecast(measures, "scalar-har@dcd").matrix("scalar-har@dcd")
    >>> tomorrow.shape, list(tomorrow.columns)
    ((3, 3), ['SIM1', 'SIM2', 'SIM3'])
    """
    measures = as_measures(data, ragged)
    named = as_models(models, measures)
    history = max(model.history for model in named.values())
    check_count("The horizon", horizon)

    def from_last_day(known: Measures) -> Run:
        rows = forecast_window(known, named, horizon, iterated) if window is None else window
        schedule = Schedule(rows, horizon, False, iterated)
        origin = np.array([len(known.dates) - 1])
        return _run(Sample(known, schedule.span, repair), schedule, origin, keep_slopes, history)

    def earlier(known: Measures, name: str) -> Backtest:
        return from_last_day(known).of({name: named[name]}, 1, jobs, False)

    run = from_last_day(measures)
    schedule = run.schedule
    taken = days_before_rows(named, schedule.span)
    check_runnable(measures, named, schedule, len(measures.dates) - taken)
    warn_of(too_few_horizons(named, schedule, len(measures.assets)) + recent_part_days(measures))
    if isinstance(run, RaggedRun):
        run.panel.check(run.origins)
        warn_of(left_out_at_end(run.panel, schedule.window, fewest_rows(named, measures)))
    # The earlier origins come first, as a function of the user's may keep what it has seen.
    past = None
    if interval is not None:
        check_interval(interval, [model.output for model in named.values()])
        past = _past_of(run, named, window, interval, jobs)
    covariances = covariances_before_halts(measures, named, earlier, past)
    result = with_covariances(forecast_by(run, named, jobs), covariances)
    return result if interval is None else replace(result, past=past).with_intervals(interval)


def _run(sample: Sample, schedule: Schedule, origins: Ints, keep_slopes: bool, history: int) -> Run:
    if sample.measures.ragged:
        return RaggedRun(sample, schedule, origins, keep_slopes, history=history)
    return Run(sample, schedule, origins, keep_slopes)


def _past_of(
    run: Run, named: dict[str, Model], window: int | None, level: float, jobs: int
) -> Backtest | None:
    """The backtest whose errors give an interval at the last day. None if it would be too short."""
    measures = run.sample.measures
    horizon = run.schedule.horizon
    oldest = int(records_at_end(measures).max())
    if window is None:
        rows = run.schedule.window
        if rows == DEFAULT_WINDOW:
            rows = oldest - days_before_rows(named, run.schedule.span)
        window = default_window(rows - horizon)
    schedule = replace(run.schedule, window=window)
    rule = Rule(level, horizon)
    first = schedule.first_origin(max(model.history for model in named.values()))
    origins = np.arange(first, len(measures.dates) - horizon)[-rule.memory :]
    if oldest - horizon - first < rule.fewest or window < fewest_rows(named, measures):
        return None
    return replace(run, schedule=schedule, origins=origins, keep_slopes=False).of(
        named, 1, jobs, None
    )


def forecast_by(run: Run, named: dict[str, Model], jobs: int) -> Backtest:
    """From the run's one origin, with a warning where the insanity filter stepped in."""
    result = run.of(named, 1, jobs, None)
    for name, model in named.items():
        if FILTERED in result[name].events and FILTER in options_of(model):
            own = run.of({name: with_options(model, {FILTER: False})}, 1, jobs, False)
            warnings.warn(_filter_notice(name, model, result, own), ResultWarning, stacklevel=3)
    return result


def _filter_notice(name: str, model: Model, filtered: Backtest, own: Backtest) -> str:
    given, meant = filtered[name].variances[0], own[name].variances[0]
    assets = filtered.measures.assets
    changes = [
        f"{assets[i]}'s {meant[i]:.4g} became {given[i]:.4g}"
        for i in np.flatnonzero(np.abs(given - meant) > 0)
    ]
    unfiltered = name_without_filter(name, model)
    cure = f"The name {unfiltered}" if unfiltered else f"An option, as in har({FILTER}=false),"
    return (
        f"{name}: the insanity filter put the window's mean in the place of a variance outside "
        f"the window's range: {', '.join(changes)}. {cure} turns it off, and "
        "a model in logs, such as log-har, needs no filter."
    )


def warn_of(doubts: list[str], stacklevel: int = 3) -> None:
    for doubt in doubts:
        warnings.warn(doubt, ResultWarning, stacklevel=stacklevel)


def doubts_of_variances(measures: Measures) -> list[str]:
    return dead_assets(measures) + outliers(measures)


def check_runnable(
    measures: Measures, models: dict[str, Model], schedule: Schedule, rows: int
) -> None:
    """Refuse what cannot run before any work is done. `rows` is the longest possible window."""
    days = len(measures.dates)
    if (negative := measures.diagonal() < 0).any():
        raise InputError(
            f"The variance of {measures.locate(negative)} is not positive but negative. "
            "Correct or remove that day."
        )
    warn_of(doubts_of_variances(measures), stacklevel=4)
    for name, model in models.items():
        for need in model.needs:
            if not measures.has(need):
                held = ", ".join(measures.values)
                lack = (
                    f"the measure {need}, but the data hold only {held}. Add it, or drop {name}. "
                    f"If a file has it under another header, pass --column {need}=HEADER (column=)"
                )
                raise InputError(f"{name} needs {_CURES.get(need, lack)}.")
        if schedule.iterated and schedule.horizon > 1 and not model.can_iterate:
            raise InputError(
                f"{name} cannot be iterated, since it does not forecast all its own regressors. "
                "Use direct forecasts for it."
            )
        shortest = model.parameters(len(measures.assets)) + 1
        if rows < shortest:
            raise InputError(
                f"The sample is too short: {name} needs at least {days - rows + shortest} days at "
                f"a horizon of {schedule.horizon}, and there are {days}. Give more days."
            )
        if schedule.window < shortest:
            raise InputError(
                f"A window of {schedule.window} rows is too short for {name}. "
                f"Use at least {shortest}."
            )
    if schedule.window > rows:
        raise InputError(
            f"A window of {schedule.window} rows is longer than the data allow: after the lags "
            f"and the horizon, {days} days leave {rows}. Use a window of at most {rows}."
        )
