"""The findings that compare methods. ``replication/contrasts/`` says how each is tested."""

from collections.abc import Iterator
from dataclasses import replace

from realcov.book.audits.semicovariance import effects
from realcov.book.audits.semicovariance.forecasts import block_lengths, confidence_sets
from realcov.book.audits.semicovariance.in_sample import two_steps
from realcov.book.audits.semicovariance.portfolios import statistics
from realcov.book.audits.semicovariance.run import (
    DESCRIBED,
    FIVE,
    FIVE_AS_DESCRIBED,
    LASSOS,
    Run,
)
from realcov.book.cases import Case, as_rival, duels
from realcov.book.exhibits import Finding
from realcov.report.markup import listing, share


def _fit(run: Run, key: str, shar: str) -> Finding:
    rising = run.main.adjusted_r2[["HAR", shar, "SCHAR"]]
    evidence = f"It is {listing(rising.map('{:.3f}'.format))}."
    return Finding(key, rising.is_monotonic_increasing, evidence, two_steps(run, shar))


def of_fit(run: Run) -> Iterator[Finding]:
    if DESCRIBED not in run.main.fits:
        yield _fit(run, "fit", "SHAR")
        return
    described = _fit(run, "fit-as-described", DESCRIBED)
    yield replace(_fit(run, "fit", "SHAR"), as_described=described)
    yield described


def _har_best(run: Run, models: list[str]) -> Finding:
    winners = run.main.ratios.loc[models].idxmin()
    evidence = f"The lowest are {listing(f'{m} by {loss}' for loss, m in winners.items())}."
    cases = duels(effects.forecast_errors(run, "SCHAR"), "HAR", *models[1:])
    return Finding("har-best", (winners == "HAR").all(), evidence, cases)


def _each_beats_schar(run: Run, models: list[str]) -> list[Case]:
    scored = effects.forecast_errors(run, "SCHAR")
    return [case for model in models for case in as_rival(model, duels(scored, model, "SCHAR"))]


def _schar_worst(run: Run, models: list[str]) -> Finding:
    losers = run.main.ratios.loc[models].idxmax()
    evidence = f"The highest are {listing(f'{m} by {loss}' for loss, m in losers.items())}."
    cases = _each_beats_schar(run, [model for model in models if model != "SCHAR"])
    return Finding("schar-worst", (losers == "SCHAR").all(), evidence, cases)


def _confidence_set(run: Run, models: list[str]) -> Finding:
    held, outcomes = [], []
    for block in block_lengths(run):
        sets = confidence_sets(run, block, models)
        left_out = {loss: [x for x in models if x not in s.included] for loss, s in sets.items()}
        held.append(all(out == ["SCHAR"] for out in left_out.values()))
        by_loss = ", and ".join(f"{listing(out)} by {loss}" for loss, out in left_out.items())
        outcomes.append(f"with blocks of {block}, {by_loss}")
    return Finding("confidence-set", all(held), f"Left out: {'; '.join(outcomes)}.")


def of_forecasts(run: Run) -> Iterator[Finding]:
    ratios = run.main.ratios
    has_described = DESCRIBED in ratios.index
    for finding in (_har_best, _schar_worst, _confidence_set):
        described = finding(run, FIVE_AS_DESCRIBED) if has_described else None
        yield replace(finding(run, FIVE), as_described=described)
    if has_described:
        rival = ratios.loc[DESCRIBED]
        evidence = f"SHAR's ratios are {listing(rival.map('{:.3f}'.format))}."
        cases = duels(effects.forecast_errors(run, DESCRIBED), "HAR", DESCRIBED)
        yield Finding("har-best-as-described", (rival > 1).all(), evidence, cases)
    mse = ratios["MSE"].map("{:.2f}".format)
    evidence = f"The MSE ratios are {listing(mse[LASSOS])}, against {mse['SCHAR']}."
    helps = (ratios.loc[LASSOS] < ratios.loc["SCHAR"]).all(axis=None)
    yield Finding("lasso-helps", helps, evidence, _each_beats_schar(run, LASSOS))


# For each finding: the period, and who is to have the best Sharpe and Sortino ratio.
_BEST = {
    "daily-negative": ("daily", "N", "N"),
    "weekly": ("weekly", "RC", "P"),
    "monthly": ("monthly", "RC", "RC"),
}
# For each finding: the statistic in which RC is to be lowest, and its daily values.
_LOWEST = {
    "rc-calmest": ("Standard deviation", effects.risk),
    "rc-trades-least": ("Turnover", effects.trades),
}


def _best_ratios(run: Run, key: str, version: str) -> Finding:
    every, sharpe, sortino = _BEST[key]
    claimed = {"Sharpe ratio": sharpe, "Sortino ratio": sortino}
    best = statistics(run.main).xs(every).xs(version)[list(claimed)].idxmax().to_dict()
    evidence = f"The highest: {listing(f'{name} ({ratio})' for ratio, name in best.items())}."
    return Finding(key, best == claimed, evidence, effects.leads(run, every, version, claimed))


def _rc_lowest(run: Run, key: str, version: str) -> Finding:
    column, daily = _LOWEST[key]
    wins = statistics(run.main)[column].xs(version, level=1).unstack().idxmin(axis=1) == "RC"
    cases = duels(effects.of_portfolios(run, version, daily), "RC", "N", "P")
    return Finding(key, wins.all(), f"It has at {share(wins)} frequencies.", cases)


def of_portfolios(run: Run) -> Iterator[Finding]:
    for key in [*_BEST, *_LOWEST]:
        finding = _best_ratios if key in _BEST else _rc_lowest
        described = finding(run, key, "As described")
        yield replace(finding(run, key, "As run"), as_described=described)
        if key == "daily-negative":
            yield replace(described, key="daily-negative-as-described")
