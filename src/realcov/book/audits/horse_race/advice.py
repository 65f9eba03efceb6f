"""The leaders of the race, and the advice that follows."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from realcov.book.audits.horse_race.blend import AIM
from realcov.book.audits.horse_race.run import Contest, Run
from realcov.book.audits.horse_race.scores import pooled_turnover
from realcov.book.exhibits import Table
from realcov.book.grading import Verdict
from realcov.report.markup import days, listing, share


class Advice(NamedTuple):
    task: str
    contest: Contest
    model: str
    rival: str


def _leader(contest: Contest, horizons: Sequence[int]) -> dict[str, str]:
    best, second = contest.ranking(*horizons).index[:2]
    return {
        "Lowest loss": best,
        "In confidence sets": share(contest.members[list(horizons)].loc[best]),
        "Runner-up": second,
        "Saves of the runner-up's": str(contest.lead(best, second, *horizons)),
    }


def leaders_table(run: Run) -> Table:
    spans = {days(horizon): [horizon] for horizon in run.setting.horizons}
    if len(spans) > 1:
        spans["All horizons"] = run.setting.horizons
    rows = {}
    for course in (run.known, run.test) if run.test.panels else (run.known,):
        for contest in (course.variances, course.matrices, course.portfolios):
            for span, horizons in spans.items():
                rows[contest.title, span] = _leader(contest, horizons)
    caption = (
        "The lowest geometric mean of the loss ratios, with data sets weighed by their days, among "
        "the models that run on all of them. The 90% intervals do not allow for this choice."
    )
    return Table("The leaders", pd.DataFrame.from_dict(rows, "index"), caption, folded=False)


def _row(advice: Advice, horizons: Sequence[int]) -> str:
    task, contest, model, rival = advice
    samples = listing(f"`{name}`" for name in contest.ratios.columns.unique(1))
    effect = contest.lead(model, rival, *horizons)
    return f"| {task} | `{model}` | `{rival}` | {effect} | {samples} |"


def exceptions(advice: Advice, horizons: Sequence[int]) -> str:
    """The horizons at which another model has a lower loss than the one that we advise."""
    leaders = {horizon: advice.contest.ranking(horizon).index[0] for horizon in horizons}
    ahead = [f"`{best}` at {days(h)}" for h, best in leaders.items() if best != advice.model]
    return listing(ahead) if ahead else "none"


def answer(run: Run, verdicts: Mapping[str, Verdict]) -> str:
    horizons = run.setting.horizons
    matrices = Advice("Matrices", run.test.matrices, "blend", "scalar-har@dcd")
    variances = Advice("Variances alone", run.test.variances, "pooled-log-har", "log-har")
    weights = Advice("Minimum variance weights", run.test.portfolios, "blend", "ewma")
    second = weights.contest.ranking(*horizons).drop("blend").index[0]
    traded = pooled_turnover(run.test, 1)
    return f"""
        **Use `blend` for matrices, and `pooled-log-har` for variances alone.** On the test's data,
        each has the lowest mean loss over 1, 5 and 22 days together, of the models that run on all
        of those data sets.

        | For | Use | In place of | Loss saved [90% interval] | On |
        |---|---|---|---|---|
        {_row(matrices, horizons)}
        {_row(variances, horizons)}
        {_row(weights, horizons)}

        The leads are small, and no choice has the lowest loss at every horizon. Ahead of ours are
        {exceptions(matrices, horizons)} for matrices, and {exceptions(variances, horizons)} for
        variances. Only the first row was declared before the test, and its interval holds zero.
        `blend` missed our aim of {1 - AIM:.0%} there, and also on variances, where it saves
        {verdicts["blend-variances"].effect} of `log-har`'s loss. The other two rows were chosen
        after the test, which flatters them.

        For a portfolio the choice matters little. `blend` ties with `{second}`, of whose variance
        it saves {weights.contest.lead("blend", second, *horizons)}. Ahead of it are
        {exceptions(weights, horizons)}. Rebalanced daily, `ewma` trades
        {traded["ewma"] / traded["blend"]:.0%} as much as `blend`.

        One day ahead, two of the studies' models clearly beat their own baselines. log-HAR saves
        {verdicts["log-har"].effect} of HAR's loss, and MHAR-A {verdicts["mhar-a"].effect} of the
        random walk's. SCHAR's loss is {-verdicts["schar"].effect.value:.0%} above HAR's, and the
        other four duels are too close to call.
    """
