"""``realcov backtest``, ``forecast`` and ``models``."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from realcov.cli.terminal import tell
from realcov.errors import InputError, unknown

if TYPE_CHECKING:
    import pandas as pd

    from realcov.backtest.results import Backtest
    from realcov.data.daily import Measures
    from realcov.models.base import Model

Source = Annotated[str, typer.Argument(metavar="FILE", help="A measures file, or a data set.")]
Models = Annotated[
    list[str], typer.Option("--model", metavar="NAME", help="Give it once per model.")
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
Stacking = Annotated[
    str | None, typer.Option(metavar="columns|rows", help="For a file of stacked lower triangles.")
]
Repair = Annotated[
    bool, typer.Option("--repair", help="Replace, and count, matrices that are not definite.")
]


def backtest(
    source: Source,
    model: Models,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")],
    horizon: Horizon = 1,
    window: Window = None,
    expanding: Annotated[bool, typer.Option("--expanding", help="Let the window grow.")] = False,
    refit_every: Annotated[int, typer.Option(metavar="N", help="Days between fits.")] = 1,
    assets: Assets = None,
    iterated: Iterated = False,
    returns: Returns = None,
    groups: Groups = None,
    stacking: Stacking = None,
    repair: Repair = False,
    jobs: Annotated[int, typer.Option(metavar="N", help="Workers; -1 is all cores.")] = -1,
) -> None:
    """Forecast from every possible day, and rank the models."""
    from realcov.backtest.engine import run_backtest
    from realcov.data.writing import replacing, write_csv
    from realcov.evaluation.summary import summarize

    if out.is_file():
        raise InputError(f"{out} is a file. Give --out a folder.")
    _spare_inputs([out / "forecasts.csv", out / "summary.csv"], source, returns, groups)
    study = run_backtest(
        _measures(source, assets, returns, stacking),
        _models(model, groups, assets),
        horizon=horizon,
        window=window,
        expanding=expanding,
        iterated=iterated,
        refit_every=refit_every,
        repair=repair,
        jobs=jobs,
        progress=True,
    )
    summary = summarize(study)
    with replacing(out / "forecasts.csv") as forecasts, replacing(out / "summary.csv") as ranking:
        write_csv(study.to_frame(), forecasts)
        write_csv(summary.reset_index(), ranking)
    tell(f"{study.measures!r}\n{study.description}")
    print(_ranking(summary))
    tell(f"Wrote forecasts.csv and summary.csv to {out}")


def forecast(
    source: Source,
    model: Models,
    horizon: Horizon = 1,
    window: Window = None,
    assets: Assets = None,
    iterated: Iterated = False,
    returns: Returns = None,
    groups: Groups = None,
    stacking: Stacking = None,
    repair: Repair = False,
    weights: Annotated[
        bool, typer.Option("--weights", help="Minimum variance weights in place of the matrix.")
    ] = False,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help="CSV or Parquet.")
    ] = None,
) -> None:
    """Forecast from the last day of the data."""
    from realcov.backtest import engine
    from realcov.data.writing import check_table_path, write_csv, write_table
    from realcov.portfolio.forecast_weights import as_weights

    if output:
        check_table_path(output)
        _spare_inputs([output], source, returns, groups)
    result = engine.forecast(
        _measures(source, assets, returns, stacking),
        _models(model, groups, assets),
        horizon=horizon,
        window=window,
        iterated=iterated,
        repair=repair,
    )
    if weights:
        result = as_weights(result)
    _warn_of_events(result)
    if output:
        write_table(result.to_frame(), output)
    else:
        write_csv(result.to_frame(), sys.stdout)


def models() -> None:
    """List the models."""
    from realcov.models.registry import catalogue

    for heading, entries in catalogue().items():
        print(heading)
        for name, about in entries.items():
            print(f"  {name:<16}{about}")


def _listed(assets: str | None) -> list[str] | None:
    return [name.strip() for name in assets.split(",")] if assets else None


def _models(names: list[str], groups: Path | None, assets: str | None) -> "dict[str, Model]":
    from realcov.data.daily_files import read_groups
    from realcov.models.joint_har import JointHar
    from realcov.models.registry import get_model

    chosen = {name: get_model(name) for name in names}
    if groups is None:
        return chosen
    if not (grouped := [name for name, each in chosen.items() if isinstance(each, JointHar)]):
        raise InputError("--groups is for joint-lasso and joint-lasso-l1. Add one, or drop it.")
    kept = _listed(assets)
    own = {
        asset: group for asset, group in read_groups(groups).items() if not kept or asset in kept
    }
    return chosen | {name: get_model(name, groups=own) for name in grouped}


def _measures(
    source: str, assets: str | None, returns: Path | None, stacking: str | None
) -> "Measures":
    from realcov.data.daily_files import read_measures, read_returns
    from realcov.measures.datasets import NAMES, load

    names = _listed(assets)
    if Path(source).is_file() or Path(source).suffix:
        measures = read_measures(source, stacking=stacking)
        measures = measures.select(names) if names else measures
    elif source in NAMES:
        measures = load(source, names)
    else:
        raise unknown("file or data set", source, NAMES)
    if returns:
        measures = measures.with_returns(read_returns(returns))
    return measures


def _spare_inputs(outputs: list[Path], *inputs: str | Path | None) -> None:
    for given in map(Path, filter(None, inputs)):
        if given.exists() and any(each.exists() and each.samefile(given) for each in outputs):
            raise InputError(f"The output would overwrite the input {given}. Write elsewhere.")


def _warn_of_events(result: "Backtest") -> None:
    for event, count in result.measures.events.items():
        tell(f"Warning: {count} {event}")
    for name, each in result.items():
        for event, count in each.events.items():
            tell(f"Warning: {name}: {count} {event}")


def _ranking(summary: "pd.DataFrame") -> str:
    loss = summary["ranked_by"].iloc[0]
    shown = summary[["rank", loss, "ratio", "mcs_pvalue"]].astype(float).reset_index()
    shown["in 90% set"] = [
        {"True": "yes", "False": "no"}.get(str(x), "-") for x in summary["in_mcs"]
    ]
    shown = shown.rename(columns={"mcs_pvalue": "p-value"})
    styles = {"rank": ".0f", loss: ".5g", "ratio": ".4f", "p-value": ".3f"}
    formatters = {column: f"{{:{style}}}".format for column, style in styles.items()}
    notes = [f"{name}: {events}" for name, events in summary["events"].items() if events]
    return "\n".join([shown.to_string(index=False, na_rep="-", formatters=formatters), *notes])
