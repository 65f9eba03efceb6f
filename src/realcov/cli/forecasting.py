"""``realcov backtest`` and ``forecast``."""

import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from realcov.cli import options
from realcov.cli.terminal import tell
from realcov.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from realcov.backtest.results import Backtest
    from realcov.io.folders import OutputFolder

_SUMMARY, _REPORT, _WEIGHTS = "summary.csv", "report.html", "weights.csv"

Source = Annotated[str, typer.Argument(metavar="FILE", help="A measures file, or a data set.")]
Models = Annotated[
    list[str] | None,
    typer.Option("--model", metavar="NAME", help="Once per model; by default the race's winner."),
]
Horizon = Annotated[int, typer.Option(metavar="H", help="Forecast the mean of the next H days.")]
Window = Annotated[
    int | None, typer.Option(metavar="W", help="Regression rows; by default up to 1,000.")
]
Assets = Annotated[str | None, typer.Option(metavar="A,B", help="Only these assets.")]
Iterated = Annotated[bool, typer.Option("--iterated", help="Step through the horizon day by day.")]
Returns = Annotated[Path | None, typer.Option(metavar="FILE", help="Daily log returns.")]
Groups = Annotated[
    Path | None, typer.Option(metavar="FILE", help="asset,group: for the joint lasso.")
]
Repair = Annotated[
    bool, typer.Option("--repair", help="Replace, and count, matrices that are not definite.")
]
Gross = Annotated[
    float | None, typer.Option(metavar="G", help="Limit the gross exposure; 1 is long only.")
]
Turnover = Annotated[
    float | None, typer.Option(metavar="T", help="Limit the share of wealth in each trade.")
]
Interval = Annotated[
    float | None, typer.Option(metavar="LEVEL", help="Such as 0.9: bounds for each variance.")
]


def backtest(
    source: Source,
    out: options.Out,
    model: Models = None,
    forecasts: Annotated[
        list[Path] | None,
        typer.Option(metavar="PATH", help="Also rank this saved study or file. May be repeated."),
    ] = None,
    loss: Annotated[str | None, typer.Option(metavar="NAME", help="The loss to rank by.")] = None,
    start: Annotated[str | None, typer.Option(metavar="DATE", help="Score no earlier day.")] = None,
    end: Annotated[str | None, typer.Option(metavar="DATE", help="Score no later day.")] = None,
    horizon: Annotated[
        int | None, typer.Option(metavar="H", help="The mean of the next H days; by default 1.")
    ] = None,
    window: Window = None,
    expanding: Annotated[bool, typer.Option("--expanding", help="Let the window grow.")] = False,
    refit_every: Annotated[int, typer.Option(metavar="N", help="Days between fits.")] = 1,
    assets: Assets = None,
    iterated: Iterated = False,
    returns: Returns = None,
    groups: Groups = None,
    stacking: options.Stacking = None,
    repair: Repair = False,
    column: options.Column = None,
    values: options.Values = None,
    day_numbers: options.DayNumbers = None,
    shift_days: options.ShiftDays = None,
    dayfirst: options.DayFirst = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    limit_factor: options.LimitFactor = 1.0,
    where: options.Where = None,
    jobs: options.Jobs = -1,
    scheduler: options.Scheduler = None,
    gross: Gross = None,
    turnover: Turnover = None,
    cost: Annotated[
        float | None, typer.Option(metavar="C", help="Of trading, per unit; by default 0.001.")
    ] = None,
    interval: Interval = None,
    ragged: options.Ragged = False,
) -> None:
    """Forecast from every possible day, rank the models, and save the study with a report."""
    from realcov.backtest.engine import doubts_of_variances, run_backtest, warn_of
    from realcov.backtest.intervals import check_interval
    from realcov.backtest.part_days import with_part_days_counted
    from realcov.backtest.storage import FILES, study_folder
    from realcov.cli.default_models import for_backtest
    from realcov.cli.given_forecasts import read_given
    from realcov.cli.study_inputs import check_trading, choices_of, read_inputs
    from realcov.evaluation.losses import check_loss
    from realcov.io.own_files import spare_inputs

    asked = {"gross": gross, "turnover": turnover, "cost": cost}
    trading = {name: value for name, value in asked.items() if value is not None}
    folder, names = study_folder(out), [*FILES, _SUMMARY, _REPORT]
    if trading:
        names.append(_WEIGHTS)
    inputs = [source, returns, groups, *(forecasts or [])]
    spare_inputs([out / name for name in names], inputs)
    spare_inputs([out], forecasts or [])
    folder.check(names)
    reading = options.reading(dayfirst, decimal, encoding, limit_factor, where)
    choices = choices_of(
        assets,
        column=column,
        stacking=stacking,
        values=values,
        day_numbers=day_numbers,
        shift_days=shift_days,
        ragged=ragged,
    )
    measures, named, account = read_inputs(source, model or [], returns, groups, choices, **reading)
    measures = with_part_days_counted(measures)
    if not named and forecasts:
        warn_of(doubts_of_variances(measures))
    elif not named:
        named = for_backtest(measures, horizon or 1, window, iterated)
    if named and horizon is None:
        horizon = 1
    studies = []
    if forecasts:
        given = read_given(forecasts, measures, named, horizon, repair, **reading)
        studies.append(_bounded(given, interval).between(start, end))
    outputs = [each.output for study in studies for each in study.values()]
    outputs += [each.output for each in named.values()]
    if loss is not None:
        check_loss(loss, outputs)
    if interval is not None:
        check_interval(interval, outputs)
    if trading:
        check_trading(studies[0].measures if studies else measures, outputs, **trading)
    if named and horizon is not None:
        own = run_backtest(
            measures,
            named,
            horizon=horizon,
            window=window,
            expanding=expanding,
            iterated=iterated,
            refit_every=refit_every,
            start=start,
            end=end,
            repair=repair,
            jobs=jobs,
            scheduler=scheduler,
            progress=True,
        )
        studies.insert(0, _bounded(own, interval))
    tell(account)
    study = studies[0].join(studies[1]) if studies[1:] else studies[0]
    _write(study, folder, loss, trading, jobs)


def _bounded(study: "Backtest", level: float | None) -> "Backtest":
    """Before a cut or a join, which would lose past errors."""
    has_variances = any(each.output != "weights" for each in study.values())
    return study.with_intervals(level) if level is not None and has_variances else study


def _write(
    study: "Backtest", folder: "OutputFolder", loss: str | None, trading: dict[str, Any], jobs: int
) -> None:
    from concurrent.futures import ThreadPoolExecutor

    from realcov.backtest.storage import AS_PARQUET, PARQUET, table_name, write_study
    from realcov.core.daily import lacks_night
    from realcov.core.night import NIGHT_LEFT_OUT
    from realcov.evaluation.summary import summarize
    from realcov.io.full_disk import naming
    from realcov.io.writing import write_csv
    from realcov.portfolio.forecast_weights import portfolios, weights_table
    from realcov.portfolio.rebalancing import Limits
    from realcov.report.study import study_report, verdict

    command = shlex.join(["realcov", *sys.argv[1:]])
    with folder.replacing() as draft, ThreadPoolExecutor(1) as background:
        written = background.submit(write_study, study, draft)
        if jobs == 1:
            written.result()
        summary = summarize(study, loss, **trading)
        if trading:
            held = portfolios(study, Limits(trading.get("gross"), trading.get("turnover")))
            write_csv(weights_table(held), draft / _WEIGHTS)
        write_csv(summary.reset_index(), draft / _SUMMARY)
        report = study_report(study, summary, command)
        with naming(draft / _REPORT):
            (draft / _REPORT).write_text(report, "utf-8", "backslashreplace")
        written.result()
    tell(f"{study.measures!r}\n{study.description}")
    print(_ranking(summary[summary.index.isin(list(study))]))
    if trading:
        print(_holdings(summary))
    tell(verdict(summary))
    if lacks_night(study.measures):
        tell(NIGHT_LEFT_OUT)
    if (table := table_name(study)) == PARQUET:
        tell(AS_PARQUET)
    tell(f"Saved the study, with {table}, {_SUMMARY} and {_REPORT}, to {folder.path}")


def forecast(
    source: Source,
    model: Models = None,
    horizon: Horizon = 1,
    window: Window = None,
    assets: Assets = None,
    iterated: Iterated = False,
    returns: Returns = None,
    groups: Groups = None,
    stacking: options.Stacking = None,
    repair: Repair = False,
    weights: Annotated[
        bool, typer.Option("--weights", help="Minimum variance weights in place of the matrix.")
    ] = False,
    output: options.Output = None,
    column: options.Column = None,
    values: options.Values = None,
    day_numbers: options.DayNumbers = None,
    shift_days: options.ShiftDays = None,
    dayfirst: options.DayFirst = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    limit_factor: options.LimitFactor = 1.0,
    where: options.Where = None,
    gross: Gross = None,
    turnover: Turnover = None,
    previous: Annotated[
        Path | None, typer.Option(metavar="FILE", help="asset,weight: the present holdings.")
    ] = None,
    interval: Interval = None,
    ragged: options.Ragged = False,
) -> None:
    """Forecast from the last day of the data."""
    from realcov.backtest import engine
    from realcov.cli.default_models import for_forecast
    from realcov.cli.study_inputs import choices_of, read_inputs
    from realcov.io.holdings import read_holdings
    from realcov.io.own_files import spare_data, spare_inputs
    from realcov.io.writing import check_table_path, write_csv, write_table
    from realcov.portfolio.forecast_weights import as_weights

    if not weights and (gross, turnover, previous) != (None, None, None):
        raise InputError("--gross, --turnover and --previous limit weights. Add --weights.")
    if output:
        check_table_path(output)
        spare_inputs([output], [source, returns, groups, previous])
        spare_data(output)
    reading = options.reading(dayfirst, decimal, encoding, limit_factor, where)
    choices = choices_of(
        assets,
        column=column,
        stacking=stacking,
        values=values,
        day_numbers=day_numbers,
        shift_days=shift_days,
        ragged=ragged,
    )
    measures, named, account = read_inputs(source, model or [], returns, groups, choices, **reading)
    named = named or for_forecast(measures, horizon, window, iterated)
    held = read_holdings(previous, **reading) if previous else None
    result = engine.forecast(
        measures,
        named,
        horizon=horizon,
        window=window,
        iterated=iterated,
        repair=repair,
        interval=interval,
    )
    if weights:
        matrices, result = result, as_weights(result, gross=gross, turnover=turnover, previous=held)
        if interval is not None:
            is_limited = (gross, turnover, previous) != (None, None, None)
            account += _risks(matrices, result, interval, is_limited=is_limited)
    tell(account)
    _warn_of_events(result)
    if output:
        write_table(result.to_frame(), output)
    else:
        write_csv(result.to_frame(), sys.stdout)


def _risks(matrices: "Backtest", weights: "Backtest", level: float, *, is_limited: bool) -> str:
    """A line for each portfolio's variance, since a row of weights has no place for it."""
    from dataclasses import replace

    import numpy as np

    from realcov.core.night import HOURS_ONLY
    from realcov.portfolio.intervals import portfolio_intervals

    hours = f" ({HOURS_ONLY})" if matrices.measures.overnight is False else ""
    lines = []
    for name in [name for name, each in matrices.items() if each.output == "matrices"]:
        held = dict(
            zip(weights.measures.assets, np.nan_to_num(weights[name].values[0]), strict=True)
        )
        halted = [x for x, weight in held.items() if weight and x not in matrices.matrix(name)]
        if halted:
            lines.append(f"\n{name}: the portfolio has no interval while {halted[0]} is halted")
            continue
        own = replace(matrices, forecasts={name: matrices[name]})
        row = portfolio_intervals(own, held if is_limited else None, level).iloc[0]
        lines.append(f"\n{name}: the portfolio's daily variance is {row['forecast']:.4g}")
        if np.isfinite(row["lower"]):
            lines.append(f", {100 * level:g}% interval {row['lower']:.4g} to {row['upper']:.4g}")
        lines.append(hours)
    return "".join(lines)


def _warn_of_events(result: "Backtest") -> None:
    """`forecast` itself warns of the filter and of assets left out, and names the assets."""
    from realcov.backtest.live import NEVER_LIVE
    from realcov.models.insanity import FILTERED

    for event, count in result.measures.events.items():
        tell(f"Warning: {count} {event}")
    for name, each in result.items():
        for event, count in each.events.items():
            if event not in (FILTERED, NEVER_LIVE):
                tell(f"Warning: {name}: {count} {event}")


def _holdings(summary: "pd.DataFrame") -> str:
    from realcov.portfolio.trading import DAYS_A_YEAR

    held = summary.dropna(subset="held_variance")
    shown = held.filter(["turnover", "accumulated", "returns"])
    shown.insert(0, "volatility a year", (DAYS_A_YEAR * held["held_variance"]) ** 0.5)
    table = shown.rename_axis("portfolio").reset_index()
    return f"\n{table.to_string(index=False, na_rep='-', float_format='{:.4f}'.format)}"


def _ranking(summary: "pd.DataFrame") -> str:
    loss = summary["ranked_by"].iloc[0]
    shown = summary[["rank", loss, "ratio", "mcs_pvalue"]].astype(float).reset_index()
    shown["in 90% set"] = [
        {"True": "yes", "False": "no"}.get(str(x), "-") for x in summary["in_mcs"]
    ]
    shown = shown.rename(columns={"mcs_pvalue": "p-value"})
    if "coverage" in summary:
        shown["coverage"] = summary["coverage"].to_numpy()
    styles = {"coverage": ".1%", "rank": ".0f", loss: ".5g", "ratio": ".4f", "p-value": ".3f"}
    formatters = {column: f"{{:{style}}}".format for column, style in styles.items()}
    notes = [f"{name}: {events}" for name, events in summary["events"].items() if events]
    return "\n".join([shown.to_string(index=False, na_rep="-", formatters=formatters), *notes])
