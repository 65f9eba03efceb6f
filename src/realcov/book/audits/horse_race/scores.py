"""The race's results, as figures and tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from realcov._types import Bools
from realcov.backtest.results import Backtest
from realcov.book.audits.horse_race.run import MOST_ASSETS, Contest, Course, Run
from realcov.book.exhibits import Exhibits, Picture, Table
from realcov.book.looks import dataset_dots
from realcov.models.lags import Lags
from realcov.portfolio.forecast_weights import weights_of
from realcov.report import figures
from realcov.report.markup import days

_FAR = 2.0  # ratios beyond this are drawn at the edge


def samples(run: Run) -> Exhibits:
    if run.left_out:
        yield f"The race takes the first {MOST_ASSETS} assets, and leaves out {run.left_out}."
    first, rows = run.setting.horizons[0], {}
    for course in (run.known, run.test):
        for name in course.singles:
            study = course.of_variances[first, name]
            ends = study.targets[[0, -1]].strftime("%Y-%m-%d")
            rows[name] = [
                len(study.measures.assets),
                study.schedule.window,
                len(study.targets),
                *ends,
            ]
    yield Table(
        "Samples",
        pd.DataFrame(rows, ["Assets", "Window", "Forecasts", "First", "Last"]).T,
        f"The forecasts {days(first)} ahead. A data set's matrices are scored on the same days.",
        formats=",.0f",
    )


def picture(contest: Contest) -> Picture:
    baseline = contest.ratios.index[0]
    frames = {days(h): contest.ratios[h] for h in contest.ratios.columns.unique(0)}
    return Picture(
        contest.title,
        dataset_dots(frames, f"{contest.about} over that of {baseline}", most=_FAR),
        "Each marker is one data set. Left of the line, a model beats the baseline. A filled "
        f"arrowhead is a ratio above {_FAR:g}.",
    )


def tables(*contests: Contest) -> Iterator[Table]:
    for contest in contests:
        for horizon in contest.ratios.columns.unique(0):
            yield Table(
                contest.title,
                contest.ratios[horizon],
                f"{contest.about}, over that of {contest.ratios.index[0]}. Bold is in the 90% "
                "confidence set.",
                bold=contest.members[horizon],
                part=days(horizon),
            )


def singular_days(run: Run) -> str:
    contest = run.known.matrices
    lost = sum(len(contest.studies[key].targets) - len(each) for key, each in contest.daily.items())
    return (
        "A model with a forecast that is not positive definite has no Stein loss, and so an empty "
        f"cell. Nor has a singular outcome, which leaves out {days(lost)} in all."
    )


def weight_turnover(study: Backtest) -> pd.Series:
    """The change in weights per day, rebalancing once in each horizon. It needs no returns."""
    every, traded = study.schedule.horizon, {}
    for name in study:
        steps = np.diff(weights_of(study, name).values[::every], axis=0)
        traded[name] = np.abs(steps).sum() / max(len(steps), 1) / every
    return pd.Series(traded)


def turnover(course: Course) -> pd.DataFrame:
    """With a column per horizon and sample."""
    traded = {key: weight_turnover(study) for key, study in course.of_matrices.items()}
    return pd.DataFrame(traded).reindex(course.portfolios.ratios.index)


def pooled_turnover(course: Course, horizon: int) -> pd.Series:
    """The mean over the data sets, weighed by their days."""
    traded = turnover(course)[horizon]
    weights = pd.Series({name: len(course.of_matrices[horizon, name].targets) for name in traded})
    return traded @ weights / weights.sum()


def trading(run: Run) -> Exhibits:
    first = run.setting.horizons[0]
    risk = run.known.portfolios.ranking(first)
    points = pd.DataFrame({"Turnover": pooled_turnover(run.known, first), "Risk": risk})
    points = points.dropna().drop("Equal weights")
    yield Picture(
        "Risk against trading",
        figures.labelled_points(points, "Wealth traded per day", "Variance over the baseline's"),
        f"The models that run on every data set, {days(first)} ahead, averaged over them by their "
        "days. Down and to the left is better.",
    )
    caption = "Wealth traded per day, rebalancing once in each horizon."
    yield Table("Turnover", turnover(run.known).rename(columns=days, level=0), caption)


def in_crisis(study: Backtest, share: float = 0.1) -> Bools:
    """The `share` of origins with the highest mean variance over their last five days."""
    week = Lags((5,)).of(study.measures.diagonal().mean(axis=1))[study.positions, 0]
    return week > np.nanquantile(week, 1 - share)


def _calm_and_crisis(contest: Contest, horizon: int) -> pd.DataFrame:
    parts = {}
    for (own, name), study in contest.studies.items():
        if own == horizon and "pooled" not in name:
            state = pd.Series(np.where(in_crisis(study), "Crisis", "Calm"), study.targets)
            parts[name] = contest.daily[own, name].dropna(axis=1).groupby(state).mean().T
    means = pd.concat(parts, axis=1).reindex(contest.ratios.index).dropna(how="all")
    return means / means.iloc[0]


def crises(run: Run) -> Exhibits:
    first = run.setting.horizons[0]
    for contest in (run.known.variances, run.known.matrices):
        ratios, title = _calm_and_crisis(contest, first), f"{contest.title} in a crisis"
        frames = {state: ratios.xs(state, axis=1, level=1) for state in ratios.columns.unique(1)}
        xlabel = f"{contest.about} over that of {ratios.index[0]}"
        caption = f"The same race {days(first)} ahead, split by the state of the market."
        yield Picture(title, dataset_dots(frames, xlabel, most=_FAR), caption)
        caption = f"{xlabel}, {days(first)} ahead. Bold is the lowest."
        yield Table(title, ratios, caption, formats=".2f", bold=ratios == ratios.min())
