"""What the race's own choices do: the level of returns, the filter, repairs and cost."""

import pandas as pd

from realcov.book.audits.horse_race.field import MONTHLY
from realcov.book.audits.horse_race.run import Run, race
from realcov.book.exhibits import Exhibits, Picture, Table
from realcov.book.looks import dataset_dots
from realcov.evaluation.losses import losses
from realcov.models.of_returns import LEVELLED
from realcov.models.registry import get_model
from realcov.report import figures
from realcov.report.markup import days


def levels(run: Run) -> Exhibits:
    versions, first = {"Returns as above": run.stocks}, run.setting.horizons[0]
    if (nightly := run.setting.samples.close_to_close()) is not None:
        versions["Close to close"] = run.stocks.with_returns(nightly)
    models = {"har": get_model("har")}
    for name in ("garch-x", "heavy"):
        models[f"{name}, scaled{MONTHLY}"] = get_model(name, level="measure")
        models[f"{name}, as it is{MONTHLY}"] = get_model(name, level="returns")
    ratios, gaps = pd.DataFrame(), {}
    for version, measures in versions.items():
        assert measures.returns is not None
        mean = losses(race(run.setting, measures, models, first), "qlike").mean()
        ratios[version] = mean.drop("har") / mean["har"]
        gaps[version] = (measures.returns**2).mean() / measures.diagonal().mean()
    caption = f"QLIKE over that of har, on {run.first}, {days(first)} ahead."
    yield Picture("Levels", figures.dots(ratios, "QLIKE over that of har", level=1), caption)
    ratios.loc["Mean squared return over mean measure"] = gaps
    yield Table("Levels", ratios, caption)


def filter_costs(run: Run) -> pd.DataFrame:
    """The main loss with the filter over that without it, by model and horizon."""
    ratios: dict[tuple[str, int], dict[str, float]] = {}
    for (horizon, sample), daily in run.known.variances.daily.items():
        mean = daily.mean(skipna=False)
        ratios.setdefault(("har", horizon), {})[sample] = mean["har"] / mean["har, unfiltered"]
    for contest, loss, name in [
        (run.known.variances, "qlike", "log-har"),
        (run.known.matrices, "stein", "scalar-har@dcd"),
    ]:
        for (horizon, sample), study in contest.studies.items():
            filtered = race(
                run.setting, study.measures, {name: get_model(name, insanity_filter=True)}, horizon
            )
            ratio = (
                losses(filtered, loss)[name].mean() / contest.daily[horizon, sample][name].mean()
            )
            ratios.setdefault((name, horizon), {})[sample] = ratio
    return pd.DataFrame(ratios).T


def the_filter(run: Run) -> Exhibits:
    ratios = filter_costs(run).rename(days, level=1)
    in_rows = ratios.set_axis(ratios.index.map(", ".join))
    yield Picture(
        "With the filter",
        dataset_dots({"": in_rows}, "Loss with the filter over that without"),
        "Right of the line, the filter does harm.",
    )
    caption = (
        "The main loss with the filter, over that without it. A cell is empty where the model did "
        "not run, or where an unfiltered forecast is negative."
    )
    yield Table("With the filter", ratios, caption, formats=".2f")


def repairs(run: Run) -> Table:
    studies = [
        x
        for c in (run.known, run.test)
        for x in (*c.of_variances.values(), *c.of_matrices.values())
    ]
    events = pd.concat(x.events for x in studies)
    counts = (
        events.drop(columns=LEVELLED, errors="ignore").groupby(level=0, sort=False).sum().stack()
    )
    caption = (
        "All that was done to keep going, over all data sets and horizons, but for the scaling of "
        "levels."
    )
    return Table("Repairs", counts[counts > 0].to_frame("Count"), caption, formats=",.0f")


def computing_time(run: Run) -> Exhibits:
    first = run.setting.horizons[0]
    for kind, studies in {
        "variances": run.known.of_variances,
        "matrices": run.known.of_matrices,
    }.items():
        study = studies[first, run.first]
        seconds = pd.Series({name: each.seconds for name, each in study.items()}).sort_values()
        yield Table(
            f"Computing time for {kind}",
            seconds.to_frame("Seconds"),
            f"Processor time for {len(study.targets):,} forecasts of {run.first}, {days(first)} "
            "ahead, without the maps to and from a space that models share. It changes from run "
            "to run.",
            formats=".2f",
        )
