"""The paper's findings. ``replication/contrasts/varfima.toml`` says how each is tested."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import pandas as pd

from realcov.book.audits.varfima import bias
from realcov.book.audits.varfima.experiment import (
    CORRECTIONS,
    LEAD,
    MODELS,
    OF_RETURNS,
    ONE_DAY,
    REVERSED,
    TRANSFORMED,
    WISHART,
    Column,
    Experiment,
)
from realcov.book.audits.varfima.forecasts import mean_norms
from realcov.book.audits.varfima.portfolios import INVESTORS
from realcov.book.audits.varfima.run import Ranking, Run
from realcov.book.audits.varfima.whole_sample import VarfimaFit, common_d_test, fit_varfima
from realcov.book.cases import Case, Scored, as_rival, duels
from realcov.book.exhibits import Exhibits, Finding
from realcov.evaluation.losses import losses
from realcov.report.markup import days, listing, share
from realcov.spaces.covariance import Cholesky

MEAN_NORM, ROOT = "mean norm", "root mean square"
RIVALS = MODELS[1:]


def _scored(dataset: str, daily: dict[Column, pd.DataFrame]) -> list[Scored]:
    return [Scored(dataset, str(column), each, column.steps) for column, each in daily.items()]


def _norms(
    experiments: Sequence[Experiment], keep: Callable[[Column], bool] = lambda _: True
) -> list[Scored]:
    scored = []
    for each in experiments:
        scored += _scored(each.dataset, {x: norms for x, norms in each.norms.items() if keep(x)})
    return scored


def _deviations(experiments: Sequence[Experiment]) -> list[Scored]:
    return [one for each in experiments for one in _scored(each.dataset, each.deviations)]


def root_duels(norms: Sequence[Scored], first: str, *rivals: str) -> list[Case]:
    """The share of each rival's root mean square that `first` saves."""
    squares = [each._replace(daily=each.daily**2) for each in norms]
    cases = duels(squares, first, *rivals)
    return [replace(case, estimate=case.estimate.scaled(1 / 2)) for case in cases]


def _by_loss(norms: Sequence[Scored], rivals: Sequence[str]) -> dict[str, list[Case]]:
    cases = {MEAN_NORM: duels(norms, LEAD, *rivals), ROOT: root_duels(norms, LEAD, *rivals)}
    return {
        loss: [replace(case, name=f"{case.name}, {loss}") for case in own]
        for loss, own in cases.items()
    }


def lead_by_loss(run: Run) -> dict[str, list[Case]]:
    return _by_loss(_norms(run.experiments, lambda column: column.method != "Direct"), RIVALS)


def bias_by_loss(run: Run) -> dict[str, list[Case]]:
    norms = [
        Scored(x.dataset, str(ONE_DAY), x.norms[ONE_DAY].join(losses(x.corrected, "frobenius")))
        for x in run.experiments
    ]
    return _by_loss(norms, list(CORRECTIONS))


def _against_returns(scored: Sequence[Scored], models: Sequence[str]) -> list[Case]:
    return [
        case
        for model in models
        for rival in OF_RETURNS
        for case in as_rival(f"{model} against {rival}", duels(scored, model, rival))
    ]


def _residual_norms(experiment: Experiment, one: VarfimaFit, own: VarfimaFit) -> Scored:
    norms = {
        name: (fit.residuals**2).sum(axis=1) ** 0.5 for name, fit in [("one", one), ("own", own)]
    }
    return Scored(experiment.dataset, "in sample", pd.DataFrame(norms, experiment.measures.dates))


def of_one_d(run: Run) -> Exhibits:
    norms = [_residual_norms(run.main, run.fits["Cholesky"], run.own_d)]
    for each in run.experiments[1:]:
        vectors = Cholesky().encode(each.measures.matrices())
        one, own = fit_varfima(vectors).checked(), fit_varfima(vectors, own_d=True).checked()
        norms.append(_residual_norms(each, one, own))
    statistic, freedom, pvalue = common_d_test(run.fits["Cholesky"], run.own_d)
    evidence = (
        f"The statistic is {statistic:.0f} on {freedom:.0f} degrees of freedom, with a p-value of "
        f"{pvalue:.2g}."
    )
    cases = root_duels(norms, "own", "one")
    yield Finding("one-d", pvalue > 0.05, evidence, cases)
    yield f"""
        {evidence} This likelihood ratio test takes the errors to be independent with one variance,
        which they are not, so it rejects too often. The paper does not give its likelihood. The
        verdict therefore rests on how much a $d$ for each element lowers the root mean squared
        residual: by {listing(f"{x.estimate.value:.2%} on `{x.dataset}`" for x in cases)}. That is
        the cost of sharing one $d$, and a small cost does not mean that they are equal.
    """


def leaders(means: pd.DataFrame) -> pd.Series:
    """The best model at each horizon, the direct forecasts aside."""
    return means.drop(columns="Direct", level=0, errors="ignore").idxmin().droplevel(0)


def of_the_lead(run: Run) -> Iterator[Finding]:
    by_norm, by_root = leaders(run.by_norm.means), leaders(run.by_root.means)
    lowest = listing(f"{name} at {ahead}" for ahead, name in by_root.items())
    cases = lead_by_loss(run)
    yield Finding(
        "leads",
        (by_norm == LEAD).all(),
        f"So in {share(by_norm == LEAD)} columns. By the root mean square, which the paper states, "
        f"it leads in {share(by_root == LEAD)}: the lowest are {lowest}.",
        cases[MEAN_NORM] + cases[ROOT],
    )
    members, norms = run.by_norm.members, _norms(run.experiments)
    inside = members.loc[LEAD]
    yield Finding("in-set", inside.all(), f"It is in {share(inside)}.", duels(norms, LEAD, *RIVALS))
    if 10 in run.setting.horizons:
        ten = members.xs(days(10), axis=1, level=1)
        apart = ten.loc[LEAD] & ~ten.loc["HAR-Cholesky"]
        at_ten = _norms(run.experiments, lambda column: column.horizon == 10)
        evidence = f"So in {share(apart)}."
        yield Finding("beats-har", apart.all(), evidence, duels(at_ten, LEAD, "HAR-Cholesky"))


def _iterated_against_direct(experiment: Experiment) -> Iterator[Scored]:
    """On the periods that both forecast."""
    for column, direct in experiment.norms.items():
        if column.method == "Direct":
            iterated = experiment.norms[Column("Iterated", column.horizon)].loc[direct.index]
            for model in direct.columns.drop(WISHART):
                pair = pd.DataFrame({"Iterated": iterated[model], "Direct": direct[model]})
                yield Scored(experiment.dataset, f"{days(column.horizon)}, {model}", pair)


def of_the_design(run: Run) -> Iterator[Finding]:
    """The transform, the order of the assets, iterating, and intraday data."""
    means, members = run.by_norm
    twins = members.loc[[LEAD, "VARFIMA-Log"]].all()
    cases = duels(_norms(run.experiments), LEAD, "VARFIMA-Log")
    yield Finding("transform", twins.sum() >= 4, f"They are in {share(twins)}.", cases)

    moved = (mean_norms(run).loc[REVERSED] / means.loc[LEAD] - 1).abs().to_numpy().max()
    orders = [one for x in run.experiments for one in _scored(x.dataset, x.norms_of_both_orders)]
    evidence = f"The largest move is {moved:.1%}."
    yield Finding("order", moved <= 0.01, evidence, duels(orders, LEAD, REVERSED))

    if "Direct" in means:
        gaps = (means["Iterated"] - means["Direct"]).drop(WISHART).stack().dropna()
        pairs = [pair for each in run.experiments for pair in _iterated_against_direct(each)]
        cases = duels(pairs, "Iterated", "Direct")
        yield Finding("iterated", (gaps < 0).mean() > 0.5, f"So in {share(gaps < 0)}.", cases)

    if run.stocks.has("returns"):
        wins = means.loc[TRANSFORMED].max() < means.loc[OF_RETURNS].min()
        cases = _against_returns(_norms(run.with_returns), TRANSFORMED)
        yield Finding("intraday", wins.all(), f"So in {share(wins)} columns.", cases)


def of_bias(run: Run) -> Finding:
    table, cases = bias.scores(run), bias_by_loss(run)
    plain, *corrected = table["Mean norm"]
    plain_root, *roots = table["Mean square"] ** 0.5
    return Finding(
        "bias",
        min(corrected) >= plain,
        f"They give {listing(f'{x:.3f}' for x in corrected)}, against {plain:.3f}. By the root "
        f"mean square they give {listing(f'{x:.3f}' for x in roots)}, against {plain_root:.3f}.",
        cases[MEAN_NORM] + cases[ROOT],
    )


def of_portfolios(run: Run, risks: Ranking) -> Iterator[Finding]:
    safest = risks.means.idxmin() == LEAD
    cases = duels(_deviations(run.experiments), LEAD, *INVESTORS[1:])
    yield Finding("portfolio", safest.all(), f"So in {share(safest)} columns.", cases)
    both = [LEAD, "HAR-Cholesky"]
    safer = risks.means.loc[both].max() < risks.means.loc[OF_RETURNS].min()
    cases = _against_returns(_deviations(run.with_returns), both)
    yield Finding("portfolio-intraday", safer.all(), f"So in {share(safer)} columns.", cases)
