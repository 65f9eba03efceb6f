"""The cases of the contrasts in ``replication/contrasts/joint_lasso.toml``."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from realcov.book.audits.joint_lasso.run import CALM, CRISIS, JOINT, OLS, Errors, Run
from realcov.book.cases import Case, Scored, as_rival, duels
from realcov.evaluation.estimates import saving

# The days of each data set. Those of the main one are the thesis's.
CALM_DAYS = {"dow30_rv": slice("2010", None), "b3": slice(None, "2019"), "": CALM}
CRISIS_DAYS = {"b3": slice("2020", None), "": CRISIS}
ALL_DAYS = {"": slice(None)}
Period = Mapping[str, slice]


def _errors(run: Run, period: Period) -> Iterator[tuple[str, Errors]]:
    for dataset, experiment in run.experiments.items():
        days = period.get(dataset, period[""])
        errors = {window: daily.loc[days] for window, daily in experiment.errors.items()}
        if all(map(len, errors.values())):
            yield dataset, errors


def scored(run: Run, period: Period = ALL_DAYS) -> list[Scored]:
    return [
        Scored(dataset, window.lower(), daily)
        for dataset, errors in _errors(run, period)
        for window, daily in errors.items()
    ]


def each_beats_ols(run: Run, models: Sequence[str], period: Period = ALL_DAYS) -> list[Case]:
    errors = scored(run, period)
    return [case for model in models for case in as_rival(model, duels(errors, model, OLS))]


def _on_common_days(errors: Errors) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Of the long window and of the short one."""
    windows = list(errors.values())
    return windows[0].align(windows[-1], join="inner", axis=0)


def window_wins(
    run: Run, winner: str, models: Sequence[str], period: Period = ALL_DAYS
) -> list[Case]:
    """For each model, what the ``"long"`` or the ``"short"`` window saves of the other's loss."""
    cases = []
    for dataset, errors in _errors(run, period):
        long, short = _on_common_days(errors)
        first, second = (long, short) if winner == "long" else (short, long)
        cases += [Case(dataset, x, saving(first[x], second[x]), x) for x in first.filter(models)]
    return cases


def extra_gain_when_short(run: Run) -> list[Case]:
    """What each Joint Lasso saves of OLS's loss with the short window, less with the long one."""
    cases = []
    for dataset, errors in _errors(run, ALL_DAYS):
        long, short = _on_common_days(errors)
        for model in long.filter(JOINT):
            extra = saving(short[model], short[OLS]) - saving(long[model], long[OLS])
            cases.append(Case(dataset, model, extra))
    return cases
