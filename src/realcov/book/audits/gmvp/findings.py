"""The thesis's findings. ``replication/contrasts/gmvp.toml`` says how each is tested."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from realcov.book.audits.gmvp.evidence import (
    CONVENTIONAL_MEAN,
    DCD_MEAN,
    DIRECT_MEAN,
    NetReturns,
    diversification,
    every_pair,
    fees,
    growth,
    net_returns_of,
    scored,
    scored_losses,
    turned_round,
    turnover,
)
from realcov.book.audits.gmvp.run import (
    BASELINE,
    CONVENTIONAL,
    DCD,
    DIRECT,
    ECONOMIC,
    EQUAL,
    LASSOS,
    LOSSES,
    MODELS,
    STATISTICAL,
    WITH_CROSS_EFFECTS,
    Run,
    rows_of,
)
from realcov.book.cases import Case, as_rival, duels
from realcov.book.exhibits import Finding
from realcov.report.markup import listing, share

MHAR_X, MHAR_X_DCD, RAW_HARQ = "mhar-x-lasso@weights", "mhar-x@dcd", "scalar-harq@raw"


def _shares(holds: Mapping[str, pd.Series]) -> str:
    """In how many of each data set's portfolios something holds."""
    return listing(f"{share(each)} on {panel}" for panel, each in holds.items())


def _tally(holds: Mapping[str, pd.Series]) -> str:
    return f"So in {_shares(holds)}."


def _everywhere(holds: Mapping[str, pd.Series]) -> bool:
    return all(each.all() for each in holds.values())


def _by_panel(values: pd.Series, style: str = "") -> str:
    return listing(f"{value:{style}} on {panel}" for panel, value in values.items())


def _but(model: str, models: list[str]) -> list[str]:
    return [each for each in models if each != model]


def of_closeness(run: Run) -> Iterator[Finding]:
    ratios, daily = run.ratios[STATISTICAL].items(), scored_losses(run, STATISTICAL)
    holds = {p: rows_of(x, DIRECT).mean() < rows_of(x, CONVENTIONAL).mean() for p, x in ratios}
    yield Finding(
        "closer", _everywhere(holds), _tally(holds), duels(daily, DIRECT_MEAN, CONVENTIONAL_MEAN)
    )

    holds = {p: rows_of(x, DIRECT).max() < rows_of(x, CONVENTIONAL).min() for p, x in ratios}
    cases = every_pair(daily, DIRECT, CONVENTIONAL)
    yield Finding("all-closer", _everywhere(holds), _tally(holds), cases)

    holds = {p: x.loc[MHAR_X] < rows_of(x, CONVENTIONAL).min() for p, x in ratios}
    absent = {p: ~rows_of(x, CONVENTIONAL).any() for p, x in run.members[STATISTICAL].items()}
    evidence = f"{_tally(holds)} The set has no conventional model in {_shares(absent)}."
    cases = duels(daily, MHAR_X, *CONVENTIONAL)
    yield Finding("no-conventional-in-set", _everywhere(holds), evidence, cases)


def of_dynamics(run: Run) -> Iterator[Finding]:
    daily = scored_losses(run, STATISTICAL)
    sets = pd.DataFrame(
        {p: rows_of(x, DIRECT).sum(axis=1) for p, x in run.members[STATISTICAL].items()}
    )
    own, rival = sets.loc[MHAR_X], sets.drop(MHAR_X).max()
    evidence = f"It is in {_by_panel(own, '.0f')}; its best rival in {_by_panel(rival, '.0f')}."
    cases = duels(daily, MHAR_X, *_but(MHAR_X, DIRECT))
    yield Finding("mhar-x-leads", (own >= rival).all(), evidence, cases)

    best = rows_of(run.mean_ratios(STATISTICAL), DCD).idxmin()
    evidence = f"The lowest is that of {_by_panel(best)}."
    cases = duels(daily, MHAR_X_DCD, *_but(MHAR_X_DCD, DCD))
    yield Finding("mhar-x-leads-dcd", (best == MHAR_X_DCD).all(), evidence, cases)

    if "b3" in run.panels:
        worst = [run.mean_ratios(kind)["b3"].drop(EQUAL).idxmax() for kind in LOSSES]
        evidence = f"The highest are those of {listing(dict.fromkeys(worst))}."
        both, others = daily + scored_losses(run, ECONOMIC), _but(RAW_HARQ, MODELS)
        cases = [case for x in others for case in as_rival(x, duels(both, x, RAW_HARQ))]
        yield Finding("raw-harq-worst", set(worst) == {RAW_HARQ}, evidence, cases)


def of_variance(run: Run) -> Iterator[Finding]:
    members, daily = run.members[ECONOMIC].items(), scored_losses(run, ECONOMIC)
    both = {p: rows_of(x, DIRECT).any() & rows_of(x, DCD).any() for p, x in members}
    mostly = all(each.mean() > 0.5 for each in both.values())
    yield Finding("variance-mixed", mostly, _tally(both), duels(daily, DIRECT_MEAN, DCD_MEAN))

    below = rows_of(run.mean_ratios(ECONOMIC), DCD).to_numpy().ravel() < 1
    yield Finding(
        "dcd-beats-raw", below.all(), f"{share(below)} are.", duels(daily, DCD_MEAN, BASELINE)
    )


def route_means(run: Run, models: list[str]) -> pd.DataFrame:
    """Their mean performance, with a row per data set."""
    return pd.DataFrame({p: rows_of(x, models).mean() for p, x in run.performance.items()}).T


def of_trading(run: Run) -> Iterator[Finding]:
    direct, conventional = route_means(run, DIRECT), route_means(run, CONVENTIONAL)
    ratio = direct["turnover"] / conventional["turnover"]
    evidence = f"The ratio is {_by_panel(ratio, '.2f')}."
    cases = duels(scored(run, "Turnover", turnover), DIRECT_MEAN, CONVENTIONAL_MEAN)
    yield Finding("turnover-halved", (ratio < 1).all(), evidence, cases)

    edge = direct - conventional
    evidence = f"The difference is {_by_panel(edge['diversification'], '+.3f')}."
    cases = turned_round(
        duels(scored(run, "Ratio", diversification), DIRECT_MEAN, CONVENTIONAL_MEAN)
    )
    yield Finding("more-diversified", (edge["diversification"] > 0).all(), evidence, cases)


def _on_main_data(run: Run, key: str, cases: list[Case]) -> Finding:
    """It holds if it does on each of the tables' data sets, against every rival."""
    least = pd.Series(
        {p: min(case.estimate.value for case in cases if case.dataset == p) for p in run.panels}
    )
    evidence = f"In percent a year, the least difference is {_by_panel(least, '+.2f')}."
    return Finding(key, (least > 0).all(), evidence, cases)


def _after_costs(run: Run, net: NetReturns) -> list[Finding]:
    own_lags = [name for name in DIRECT if name not in WITH_CROSS_EFFECTS]
    least_squares = [name for name in DIRECT if name not in LASSOS]
    return [
        _on_main_data(run, "fee", fees(net, DIRECT, CONVENTIONAL)),
        _on_main_data(run, "cross-effects-pay", fees(net, WITH_CROSS_EFFECTS, own_lags)),
        _on_main_data(run, "lassos-earn-most", growth(net, LASSOS, least_squares)),
    ]


def of_earnings(run: Run) -> Iterator[Finding]:
    as_run = _after_costs(run, net_returns_of(run, as_run=True))
    as_described = _after_costs(run, net_returns_of(run, as_run=False))
    for finding, described in zip(as_run, as_described, strict=True):
        note = f"{finding.evidence} That is with costs on the turnover per stock (inferred)."
        yield replace(finding, evidence=note, as_described=described)
