"""The findings that compare models or windows. ``replication/contrasts/`` says how."""

from collections.abc import Iterator

import pandas as pd

from realcov.book.audits.joint_lasso import effects
from realcov.book.audits.joint_lasso.periods import crisis_as_run
from realcov.book.audits.joint_lasso.run import (
    CALM,
    COMPANY,
    CRISIS,
    FOUR,
    JOINT,
    OLS,
    SECTORS,
    Errors,
    Run,
    on_common_days,
    rmse,
)
from realcov.book.audits.joint_lasso.tables import by_window
from realcov.book.cases import duels
from realcov.book.exhibits import Finding
from realcov.report.markup import listing, share


def _named(by_column: pd.Series) -> str:
    return listing(f"{model} ({window})" for window, model in by_column.items())


def _cost_of_the_short_window(errors: Errors) -> pd.Series:
    """What it adds to each model's RMSE, on the days that both windows forecast."""
    return rmse(on_common_days(errors))["Difference"]


def of_models(run: Run) -> Iterator[Finding]:
    table, scored = rmse(run.main.errors), effects.scored(run)
    levels = table.drop(columns="Difference")
    better = levels.drop(OLS) < levels.loc[OLS]
    evidence = f"It has {by_window(table.loc[COMPANY])}, against {by_window(table.loc[OLS])}."
    yield Finding("beats-ols", better.loc[COMPANY].all(), evidence, duels(scored, COMPANY, OLS))
    yield Finding("always-beats-ols", better.all(axis=None), f"{share(better.stack())} have.")
    best = levels.idxmin()
    cases = effects.beats_each(scored, COMPANY, [OLS, *JOINT[1:]])
    yield Finding("company-best", (best == COMPANY).all(), f"The lowest: {_named(best)}.", cases)
    if run.main.groupings:
        sector, random = levels.loc[["L2, sector", "L2, random"]].iloc[:, -1]
        evidence = f"It has {sector:.3f}, against {random:.3f}."
        cases = effects.beats_each(effects.with_the_short_window(run), "L2, sector", ["L2, random"])
        yield Finding("sector-beats-random", sector < random, evidence, cases)


def of_windows(run: Run) -> Iterator[Finding]:
    costs = _cost_of_the_short_window(run.main.errors)
    steadier = costs.drop(OLS) < costs[OLS]
    cases = effects.extra_gain_when_short(run, JOINT, OLS)
    yield Finding("robust-to-window", steadier.all(), f"It does for {share(steadier)}.", cases)
    if run.main.groupings:
        evidence = (
            f"The short window changes it by {listing(costs[SECTORS].map('{:+.3f}'.format))}. "
            "Table 4 scores the short window on more days than the long one, which flatters it."
        )
        cases = effects.window_wins(run, "short", SECTORS)
        yield Finding("sector-gains", (costs[SECTORS] < 0).all(), evidence, cases)


def of_the_crisis(run: Run) -> Iterator[Finding]:
    table = rmse(run.main.period(CRISIS))
    gains = table["Difference"] < 0
    gains_as_run = rmse(crisis_as_run(run))["Difference"] < 0
    evidence = (
        f"{share(gains)} have. {share(gains_as_run)} have if the long window's first "
        f"{run.main.long - run.main.short} days are dropped, as we infer happened by accident."
    )
    cases = effects.window_wins(run, "short", FOUR, "crisis")
    yield Finding("crisis-short-window", gains.all(), evidence, cases)

    levels = table.drop(columns="Difference")
    worse = (levels.drop(OLS) > levels.loc[OLS]).stack()
    yield Finding("crisis-no-sure-gain", worse.any(), f"{share(worse)} have.")


def of_the_calm(run: Run) -> Iterator[Finding]:
    errors = run.main.period(CALM)
    worst = rmse(errors).drop(columns="Difference").idxmax()
    cases = effects.each_beats(effects.scored(run, "calm"), FOUR[1:], OLS)
    yield Finding("calm-ols-worst", (worst == OLS).all(), f"The highest: {_named(worst)}.", cases)

    costs = _cost_of_the_short_window(errors)
    cases = effects.window_wins(run, "long", FOUR, "calm")
    yield Finding("calm-long-window", (costs > 0).all(), f"{share(costs > 0)} have.", cases)
    if run.main.groupings:
        sector, company = costs[["L2, sector", COMPANY]]
        evidence = f"It adds {sector:.3f}, against {company:.3f}."
        cases = effects.extra_gain_when_short(run, ["L2, sector"], COMPANY, "calm")
        yield Finding("sector-steadier", sector < company, evidence, cases)
