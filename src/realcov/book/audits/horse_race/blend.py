"""The test of blend."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from realcov.book.audits.horse_race.run import Contest, Course, Run
from realcov.book.audits.horse_race.scores import picture, tables
from realcov.book.cases import duels, pooled
from realcov.book.exhibits import Exhibits, Finding, Picture, Table
from realcov.evaluation.losses import qlike
from realcov.evaluation.predictive_ability import superior_predictive_ability
from realcov.report import figures
from realcov.report.markup import days

AIM, WORST = 0.97, 1.03  # blend's loss over its rival's: as a geometric mean, and in any case
_SPIKE, _AFTER = 10, 10


def _against(course: Course) -> dict[str, tuple[Contest, str]]:
    """Each contest in which blend is tested, with the model that it is to replace."""
    contests = {"variances": (course.variances, "log-har")}
    if course.panels:
        contests["matrices"] = course.matrices, "scalar-har@dcd"
    return contests


def savings(run: Run) -> Exhibits:
    """Of blend on every data set and horizon, in development and in the test."""
    rows = {}
    for stage, course in {"Development": run.known, "Test": run.test}.items():
        for contest, rival in _against(course).values():
            for horizon in run.setting.horizons:
                for case in duels(contest.scored(horizon), "blend", rival):
                    key = f"{contest.about} of {rival}", stage, case.dataset
                    rows[*key, days(horizon)] = pooled([case])
    effects = pd.DataFrame(rows, ["effect", "low", "high"]).T
    panels = {
        title: 100 * effects.xs(title).xs("Test")
        for title in effects.index.unique(0)
        if "Test" in effects.xs(title).index
    }
    yield Picture(
        "What blend saves in the test",
        figures.ranges(panels, "Loss saved, %, with its 90% interval"),
        "Right of the line, blend beats the model that it is to replace.",
    )
    text = pd.Series({key: str(effect) for key, effect in rows.items()}).unstack(sort=False)
    caption = "The share of the loss that blend saves, with its 90% interval."
    yield Table("What blend saves", text.sort_index(level=0, sort_remaining=False), caption)


def the_test(run: Run) -> Iterator[Finding]:
    for kind, (contest, rival) in _against(run.test).items():
        ratios = contest.ratios.loc["blend"] / contest.ratios.loc[rival]
        mean = np.exp(np.log(ratios).mean())
        yield Finding(
            f"blend-{kind}",
            mean <= AIM and ratios.max() <= WORST,
            f"With equal weights, as in the aim, the geometric mean of the ratios is {mean:.3f}. "
            f"The largest is {ratios.max():.3f}.",
            duels(contest.scored(*run.setting.horizons), "blend", rival),
        )


def the_field(run: Run) -> Exhibits:
    """Every model on the test's data sets."""
    test = run.test
    contests = [test.variances, test.matrices, test.portfolios] if test.panels else [test.variances]
    for contest in contests:
        yield picture(contest)
        yield from tables(contest)


def after_spikes(run: Run) -> Exhibits:
    """Where blend lost, and which days that came from."""
    if not run.setting.is_book:
        return
    study = run.test.of_variances[1, "dow30_rv"]
    variances = study.measures.variances()
    spikes = variances > _SPIKE * variances.rolling(22).median().shift()
    after = spikes.rolling(_AFTER).max().loc[study.origins].to_numpy() == 1
    blend, rival = (qlike(study[m].variances, study.actual_variances) for m in ("blend", "log-har"))
    excess = blend - rival
    currencies = run.test.of_variances[1, "fx5"].targets
    yield f"""
        `blend` misses its aim. Its gains are smaller than in development, as is usual for a model
        that was chosen there, and on `dow30_rv` it loses to `log-har` at every horizon. Much of
        that loss follows spikes. One day ahead, {after.mean():.0%} of its forecasts there come
        within {_AFTER} days of a variance over {_SPIKE} times the month's median, and they give
        {excess[after].sum() / excess.sum():.0%} of its excess loss. An exponentially weighted mean
        in levels carries such a day for a week or two, where a model in logs soon forgets it.

        All {len(currencies)} forecasts of `fx5` are for days from {currencies[0]:%Y-%m-%d} on. So
        its rows and columns show the days after the samples of all five studies, apart.
    """


def challengers(run: Run) -> Table:
    """Whether any model of the field beats blend in the test."""
    pvalues: dict[tuple[str, str], dict[str, float]] = {}
    for contest, _ in _against(run.test).values():
        for (horizon, sample), daily in contest.daily.items():
            test = superior_predictive_ability(
                daily.dropna(axis=1), "blend", horizon, seed=run.setting.seed
            )
            pvalues.setdefault((contest.about, sample), {})[days(horizon)] = test.pvalue
    caption = (
        "P-values of Hansen's test that no model of the field beats blend. A cell is empty where "
        "the forecasts are too few."
    )
    frame = pd.DataFrame(pvalues).T
    return Table("Does any model beat blend?", frame, caption, formats=".2f", folded=False)
