"""The thesis's findings. ``replication/contrasts/harq.toml`` says how each is tested."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from realcov.backtest.results import Backtest
from realcov.book.audits.harq.comparisons import BENT, SIMPLER
from realcov.book.audits.harq.description import describe, error_variances
from realcov.book.audits.harq.forecasts import filter_counts
from realcov.book.audits.harq.run import (
    HIGHER,
    INDICES,
    LEVELS,
    SCHEMES,
    Design,
    Run,
    dataset_of,
    possible,
)
from realcov.book.cases import Case
from realcov.book.exhibits import Finding
from realcov.core.daily import Measures
from realcov.evaluation.estimates import Estimate, coefficient, of_means, saving
from realcov.evaluation.inference import diebold_mariano
from realcov.evaluation.losses import losses
from realcov.models.har import Har
from realcov.report.markup import listing, share

STRONG = 0.85
Comparisons = Mapping[str, Sequence[Case]]  # by the finding's key


def _moments(x: pd.Series, y: pd.Series) -> pd.DataFrame:
    return pd.DataFrame({"x": x, "y": y, "xx": x * x, "xy": x * y, "yy": y * y})


def correlation(one: Measures) -> Estimate:
    """Of RV with the square root of RQ."""

    def statistic(m: pd.DataFrame) -> pd.Series:
        return (m.xy - m.x * m.y) / np.sqrt((m.xx - m.x**2) * (m.yy - m.y**2))

    rv, rq = one.variances().iloc[:, 0], one.variances("rq").iloc[:, 0]
    return of_means(statistic, _moments(rv, np.sqrt(rq)))


def steadying(one: Measures) -> Estimate:
    """The share by which logs lower the coefficient of variation of the error's variance."""

    def statistic(m: pd.DataFrame) -> pd.Series:
        return np.log((m.xx / m.x**2 - 1) / (m.yy / m.y**2 - 1)) / 2

    noise = error_variances(one)
    log_ratio = of_means(statistic, _moments(noise["RV"], noise["log RV"]))
    return replace(log_ratio, is_saving=True)


def of_measurement(run: Run) -> Iterator[Finding]:
    series = run.series_with_quarticity()
    of_stocks = describe(run.stocks)["Corr"]
    cases = [
        Case(panel, one.assets[0], correlation(one).scaled(1 / STRONG, -1))
        for panel, one in series
        if panel != "fx5"
    ]
    above = share(case.estimate.value > 0 for case in cases)
    yield Finding(
        "correlated",
        of_stocks.min() > STRONG,
        f"On {run.first} it runs from {of_stocks.min():.3f} to {of_stocks.max():.3f}. Of all "
        f"stocks and indices, {above} exceed {STRONG}.",
        cases,
    )
    cases = [Case(panel, one.assets[0], steadying(one)) for panel, one in series]
    steadier = [case.estimate.value > 0 for case in cases if case.dataset in run.panels]
    yield Finding("logs-stabilize", all(steadier), f"It has on {share(steadier)} series.", cases)


def _har(one: Measures, name: str) -> Har:
    model = possible(one)[name]
    assert isinstance(model, Har)
    return model


def bend(one: Measures, name: str) -> Estimate:
    """How far the model's extra term pulls RV down, in standard deviations of both."""
    target, regressors = _har(one, name).design(one)
    term = regressors.columns[-1]
    return coefficient(target, regressors, term).scaled(-regressors[term].std() / target.std())


def _bends_significantly(one: Measures) -> bool:
    plain, *bent = (_har(one, name).fit(one, errors="newey-west").table for name in LEVELS[:3])
    daily_slope = plain["coef"].iloc[1]
    return all(fit["t"].iloc[-1] < -1.96 and fit["coef"].iloc[1] > daily_slope for fit in bent)


def in_sample(run: Run) -> Iterator[Finding]:
    series = run.series_with_quarticity()
    if not series:
        return
    bends = [_bends_significantly(one) for panel, one in series if panel in run.panels]
    cases = [
        Case(panel, one.assets[0], bend(one, model), model)
        for (panel, one), model in product(series, BENT)
    ]
    evidence = f"That is so on {share(bends)} series."
    yield Finding("harp-in-sample", np.mean(bends) > 0.5, evidence, cases)


def _bent_ratios(rows: pd.DataFrame) -> pd.Series:
    return rows[BENT].stack().dropna()


def of_levels(run: Run, cases: Comparisons) -> Iterator[Finding]:
    gains = _bent_ratios(run.ratios.xs((1, "MSE"), level=["horizon", "loss"])) < 1
    yield Finding("mse-gain", gains.mean() > 0.5, f"{share(gains)} are.", cases["mse-gain"])

    worse = _bent_ratios(run.ratios.xs((1, "QLIKE"), level=["horizon", "loss"])) > 1
    is_index = worse.index.isin([*INDICES, "sp500"], level="panel")
    indices, stocks = worse[is_index], worse[~is_index]
    yield Finding(
        "qlike-loss",
        indices.mean() > 0.5 and stocks.mean() > 0.5,
        f"{share(indices)} are for the indices, and {share(stocks)} for the stocks.",
        cases["qlike-loss"],
    )
    if longer := [horizon for horizon in run.setting.horizons if horizon > 1]:
        key = "qlike-gain-longer"
        gains = _bent_ratios(run.ratios.loc[longer].xs("QLIKE", level="loss")) < 1
        yield Finding(key, gains.mean() > 0.5, f"{share(gains)} are.", cases[key])


def of_logs(run: Run, cases: Comparisons) -> Iterator[Finding]:
    key = "log-har-beats-har"
    ratios = run.ratios.xs(1)
    wins = ratios["log-HAR"] < 1
    yield Finding(key, wins.all(), f"{share(wins)} are.", cases[key])

    key = "log-har-beats-both"
    wins = ratios["log-HAR"] < ratios[BENT].min(axis=1)
    yield Finding(key, wins.mean() > 0.5, f"It is in {share(wins)} rows.", cases[key])

    key = "log-har-beats-harq"
    ratios = run.ratios.dropna(subset="HARQ")
    wins = ratios["log-HAR"] < ratios["HARQ"]
    mostly = wins.groupby(["horizon", "scheme"]).mean() > 0.5
    evidence = f"It is for {share(mostly)} pairs of horizon and scheme, and in {share(wins)} rows."
    yield Finding(key, mostly.all(), evidence, cases[key])


def of_extra_terms(run: Run, cases: Comparisons) -> Iterator[Finding]:
    powers = {
        "powers-do-not-help": SIMPLER,
        "fourth-and-fifth-powers": dict.fromkeys(HIGHER, "HARP"),
    }
    for key, simpler in powers.items():
        futile = [run.ratios[high] >= run.ratios[low] for high, low in simpler.items()]
        evidence = f"No gain in {listing(map(share, futile))} rows."
        yield Finding(key, all(rows.mean() > 0.5 for rows in futile), evidence, cases[key])
    pairs = {"harp-stands-in": ("HARQ", "HARP"), "quarticity-adds-little": ("log-HARQ", "log-HAR")}
    for key, (with_rq, without) in pairs.items():
        better = [
            diebold_mariano(each[with_rq], each[without], horizon).outcome == "the first is better"
            for (horizon, *_), each in run.daily.items()
            if with_rq in each and each[[with_rq, without]].notna().all(axis=None)
        ]
        evidence = f"The test finds {with_rq} better than {without} in {share(better)} cases."
        yield Finding(key, sum(better) < len(better) / 2, evidence, cases[key])


def lead_where_correlated(study: Backtest) -> Estimate:
    """log-HAR's lead over log-HARP in the more correlated half of the assets, less the other's."""

    def lead(assets: pd.Index) -> Estimate:
        daily = pd.concat(losses(study, "qlike", asset) for asset in assets)
        mean = daily.groupby(level=0).mean()
        return saving(mean["log-HAR"], mean["log-HARP"])

    order = describe(study.measures)["Corr"].sort_values().index
    half = len(order) // 2
    return lead(order[-half:]) - lead(order[:half])


def of_the_correlation(run: Run) -> Iterator[Finding]:
    cases = [
        Case(panel, scheme, lead_where_correlated(run.studies[Design(1, panel, scheme)]))
        for (panel, measures), scheme in product(run.every_panel.items(), SCHEMES)
        if measures.has("rq") and len(measures.assets) > 1
    ]
    if higher := [case.estimate.value > 0 for case in cases if case.dataset == run.first]:
        evidence = f"On {run.first}, it is higher under {share(higher)} schemes."
        yield Finding("log-harp-where-correlated", all(higher), evidence, cases)


def of_confidence_sets(run: Run, cases: Comparisons) -> Iterator[Finding]:
    if not run.has_quarticity:
        return
    key = "log-harq-in-set"
    always = run.in_set["log-HARQ"].dropna() == 1
    yield Finding(key, always.all(), f"It is in {share(always)} sets.", cases[key])
    times = run.in_set.sum()
    yield Finding(
        "logs-in-set",
        all(times[f"log-{name}"] > times[name] for name in LEVELS[:3]),
        f"The counts are {listing(f'{name} {n:.0f}' for name, n in times.items())}.",
        cases["logs-in-set"],
    )


def of_the_filter(run: Run) -> Finding:
    totals = pd.DataFrame({scheme: each.sum() for scheme, each in filter_counts(run).items()})
    cases = []
    for ((panel, scheme), replaced), model in product(run.filtered.items(), BENT):
        if model in replaced:
            more = replaced[model].mean(axis=1) - replaced["HAR"].mean(axis=1)
            estimate = of_means(lambda mean: mean["more"], more.to_frame("more"))
            name = f"{panel}, {scheme}" if panel in INDICES else scheme
            cases.append(Case(dataset_of(panel), name, estimate, model))
    counts = listing(f"{model} {a} and {b}" for model, (a, b) in totals.iterrows())
    holds = (totals.drop("HAR") > totals.loc["HAR"]).all(axis=None)
    return Finding("filter", holds, f"Rolling and expanding: {counts}.", cases)
