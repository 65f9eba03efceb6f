"""The cases of the contrasts in ``replication/contrasts/joint_lasso.toml``."""

from collections.abc import Iterator, Sequence
from typing import Literal

import pandas as pd

from realcov.book.audits.further import Source
from realcov.book.audits.joint_lasso.run import Errors, Run, on_common_days
from realcov.book.cases import Case, Scored, as_rival, duels
from realcov.evaluation.estimates import saving

CRISIS_YEARS = [2008, 2009, 2020]
Period = Literal["all", "calm", "crisis"]
# The rows of Table 4, as a sentence names them.
RIVALS = {
    "OLS": "OLS",
    "L2, company": "L2 by company",
    "L2, sector": "L2 by sector",
    "L1, sector": "L1 by sector",
    "L2, random": "L2 in random groups",
    "L2, coefficients": "L2 by coefficients",
}


def in_period(daily: pd.DataFrame, period: Period) -> pd.DataFrame:
    if period == "all":
        return daily
    in_crisis = pd.DatetimeIndex(daily.index).year.isin(CRISIS_YEARS)
    return daily[in_crisis if period == "crisis" else ~in_crisis]


def _errors(run: Run, period: Period) -> Iterator[tuple[Source, Errors]]:
    for source, experiment in run.experiments.items():
        errors = {window: in_period(x, period) for window, x in experiment.errors.items()}
        if all(map(len, errors.values())):
            yield source, errors


def _scored(source: Source, errors: Errors) -> list[Scored]:
    return [Scored(source.dataset, source.case(key.lower()), x) for key, x in errors.items()]


def scored(run: Run, period: Period = "all") -> list[Scored]:
    return [each for source, errors in _errors(run, period) for each in _scored(source, errors)]


def with_the_short_window(run: Run) -> list[Scored]:
    return [_scored(source, errors)[-1] for source, errors in _errors(run, "all")]


def by_folds(run: Run) -> list[Scored]:
    grouped = {source: x for source, x in run.experiments.items() if x.groupings}
    return [each for source, x in grouped.items() for each in _scored(source, x.by_folds)]


def beats_each(errors: list[Scored], model: str, rivals: Sequence[str]) -> list[Case]:
    return [case for x in rivals for case in as_rival(RIVALS[x], duels(errors, model, x))]


def each_beats(errors: list[Scored], models: Sequence[str], rival: str) -> list[Case]:
    return [case for x in models for case in as_rival(RIVALS[x], duels(errors, x, rival))]


def _long_and_short(errors: Errors) -> tuple[pd.DataFrame, pd.DataFrame]:
    windows = list(on_common_days(errors).values())
    return windows[0], windows[-1]


def window_wins(run: Run, winner: str, models: Sequence[str], period: Period = "all") -> list[Case]:
    """For each model, what the ``"long"`` or the ``"short"`` window saves of the other's loss."""
    cases = []
    for source, errors in _errors(run, period):
        long, short = _long_and_short(errors)
        first, second = (long, short) if winner == "long" else (short, long)
        for model in first.filter(models):
            saved = saving(first[model], second[model])
            cases.append(Case(source.dataset, source.case(model), saved, RIVALS[model]))
    return cases


def extra_gain_when_short(
    run: Run, models: Sequence[str], rival: str, period: Period = "all"
) -> list[Case]:
    """How much lower each model's loss over the rival's is with the short window than the long."""
    cases = []
    for source, errors in _errors(run, period):
        long, short = _long_and_short(errors)
        for model in long.filter(models):
            extra = saving(short[model], short[rival]) - saving(long[model], long[rival])
            cases.append(Case(source.dataset, source.case(model), extra))
    return cases
