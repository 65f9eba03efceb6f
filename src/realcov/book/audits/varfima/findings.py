"""The findings on forecasts. ``replication/contrasts/varfima.toml`` says how each is tested."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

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
)
from realcov.book.audits.varfima.forecasts import mean_norms, root_mean_squares
from realcov.book.audits.varfima.portfolios import INVESTORS
from realcov.book.audits.varfima.run import Ranking, Run
from realcov.book.cases import Case, Scored, as_rival, duels
from realcov.book.exhibits import Finding
from realcov.evaluation.losses import losses
from realcov.report.markup import days, listing, share

RIVALS = MODELS[1:]
NOT_WISHART = [*TRANSFORMED, *OF_RETURNS]
INTRADAY_INVESTORS = [name for name in INVESTORS if name not in OF_RETURNS]
Daily = dict[Column, pd.DataFrame]


class Loss(NamedTuple):
    """A way to average the daily norms: raise them to a `power`, take the mean, and undo it."""

    name: str
    power: int

    def daily(self, norms: Daily) -> Daily:
        return {column: each**self.power for column, each in norms.items()}

    def duels(self, scored: Iterable[Scored], first: str, *rivals: str) -> list[Case]:
        """`scored` holds the powers of the norms."""
        cases = duels(scored, first, *rivals)
        return [replace(case, estimate=case.estimate.scaled(1 / self.power)) for case in cases]


# We infer that the paper ran the first. It describes the second.
MEAN_NORM = Loss("mean norm", 1)
ROOT = Loss("root mean square", 2)


def _scored(dataset: str, daily: Daily) -> list[Scored]:
    return [Scored(dataset, str(column), each, column.steps) for column, each in daily.items()]


def _errors(run: Run, loss: Loss, keep: Callable[[Column], bool] = lambda _: True) -> list[Scored]:
    scored = []
    for each in run.experiments:
        kept = {column: x for column, x in each.norms_of_both_orders.items() if keep(column)}
        scored += _scored(each.dataset, loss.daily(kept))
    return scored


def _ranking(run: Run, loss: Loss) -> Ranking:
    return run.by_norm if loss == MEAN_NORM else run.by_root


def lead_cases(run: Run, loss: Loss) -> list[Case]:
    return loss.duels(_errors(run, loss, lambda x: x.method != "Direct"), LEAD, *RIVALS)


def bias_cases(run: Run, loss: Loss) -> list[Case]:
    scored = []
    for each in run.experiments:
        norms = each.norms[ONE_DAY].join(losses(each.corrected, "frobenius"))
        scored += _scored(each.dataset, loss.daily({ONE_DAY: norms}))
    return loss.duels(scored, LEAD, *CORRECTIONS)


def _against_returns(
    scored: Sequence[Scored], models: Sequence[str], compare: Callable[..., list[Case]] = duels
) -> list[Case]:
    return [
        case
        for model in models
        for rival in OF_RETURNS
        for case in as_rival(f"{model} against {rival}", compare(scored, model, rival))
    ]


def by_method(dataset: str, daily: Daily, models: Sequence[str]) -> Iterator[Scored]:
    """Each model's iterated and direct forecasts, on the periods that both forecast."""
    for column, direct in daily.items():
        if column.method == "Direct":
            iterated = daily[Column("Iterated", column.horizon)].loc[direct.index]
            for model in direct.columns.intersection(models):
                pair = pd.DataFrame({"Iterated": iterated[model], "Direct": direct[model]})
                yield Scored(dataset, f"{days(column.horizon)}, {model}", pair)


def by_horizon(dataset: str, daily: Daily, models: Sequence[str]) -> Iterator[Scored]:
    """Each model's loss over several days, and the mean of its one-day losses on those days."""
    for column, longer in daily.items():
        if column != ONE_DAY:
            one_day = daily[ONE_DAY].rolling(column.horizon).mean().loc[longer.index]
            for model in longer.columns.intersection(models):
                pair = pd.DataFrame({"Several days": longer[model], "One day": one_day[model]})
                yield Scored(dataset, str(column), pair, column.steps)


def _over_one_day(means: pd.DataFrame) -> pd.Series:
    """Each loss beyond one day, over the same model's at one day."""
    return means.drop(columns=ONE_DAY.label).div(means[ONE_DAY.label], axis=0).unstack().dropna()


def leaders(means: pd.DataFrame) -> pd.Series:
    """The best model at each horizon, the direct forecasts aside."""
    return means.drop(columns="Direct", level=0, errors="ignore").idxmin().droplevel(0)


def _of_the_lead(run: Run, loss: Loss) -> Iterator[Finding]:
    means, members = _ranking(run, loss)
    best = leaders(means)
    lowest = listing(f"{name} at {ahead}" for ahead, name in best.items())
    yield Finding("leads", (best == LEAD).all(), f"The lowest are {lowest}.", lead_cases(run, loss))

    inside = members.loc[LEAD]
    cases = loss.duels(_errors(run, loss), LEAD, *RIVALS)
    yield Finding("in-set", inside.all(), f"It is in {share(inside)}.", cases)

    if 10 in run.setting.horizons:
        ten = members.xs(days(10), axis=1, level=1)
        apart = ten.loc[LEAD] & ~ten.loc["HAR-Cholesky"]
        cases = loss.duels(_errors(run, loss, lambda x: x.horizon == 10), LEAD, "HAR-Cholesky")
        yield Finding("beats-har", apart.all(), f"So in {share(apart)}.", cases)


def _of_the_design(run: Run, loss: Loss) -> Iterator[Finding]:
    """The transform, the order of the assets, and intraday data."""
    means, members = _ranking(run, loss)
    errors = _errors(run, loss)
    twins = members.loc[[LEAD, "VARFIMA-Log"]].all()
    cases = loss.duels(errors, LEAD, "VARFIMA-Log")
    yield Finding("transform", twins.sum() >= 4, f"They are in {share(twins)}.", cases)

    table = mean_norms(run) if loss == MEAN_NORM else root_mean_squares(run)
    moved = (table.loc[REVERSED] / table.loc[LEAD] - 1).abs().to_numpy().max()
    cases = loss.duels(errors, LEAD, REVERSED)
    yield Finding("order", moved <= 0.01, f"The largest move is {moved:.1%}.", cases)

    if run.stocks.has("returns"):
        wins = means.loc[TRANSFORMED].max() < means.loc[OF_RETURNS].min()
        cases = _against_returns(errors, TRANSFORMED, loss.duels)
        yield Finding("intraday", wins.all(), f"So in {share(wins)} columns.", cases)


def _of_longer_horizons(run: Run, loss: Loss) -> Iterator[Finding]:
    means = _ranking(run, loss).means.drop(WISHART)
    methods: list[Scored] = []
    horizons: list[Scored] = []
    for each in run.experiments:
        methods += by_method(each.dataset, loss.daily(each.norms), NOT_WISHART)
        horizons += by_horizon(each.dataset, loss.daily(each.norms), NOT_WISHART)
    if "Direct" in means:
        wins = (means["Iterated"] - means["Direct"]).stack().dropna() < 0
        cases = loss.duels(methods, "Iterated", "Direct")
        yield Finding("iterated", wins.mean() > 0.5, f"So in {share(wins)}.", cases)
    if "Iterated" in means:
        falls = _over_one_day(means) < 1
        cases = loss.duels(horizons, "Several days", "One day")
        yield Finding("horizon", falls.mean() > 0.5, f"So in {share(falls)}.", cases)


def _of_bias(run: Run, loss: Loss) -> Iterator[Finding]:
    table = bias.scores(run)
    plain, *corrected = table["Mean norm"] if loss == MEAN_NORM else table["Mean square"] ** 0.5
    evidence = (
        f"The corrections give {listing(f'{x:.3f}' for x in corrected)}, against {plain:.3f}."
    )
    yield Finding("bias", min(corrected) >= plain, evidence, bias_cases(run, loss))


def of_errors(run: Run) -> Iterator[Finding]:
    """Each by the mean norm, and as described by the root mean square."""
    for part in (_of_the_lead, _of_the_design, _of_longer_horizons, _of_bias):
        for as_run, described in zip(part(run, MEAN_NORM), part(run, ROOT), strict=True):
            evidence = f"That is by the {ROOT.name}. {described.evidence}"
            yield replace(as_run, as_described=replace(described, evidence=evidence))


def of_portfolios(run: Run, risks: Ranking) -> Iterator[Finding]:
    means = risks.means
    deviations: list[Scored] = []
    methods: list[Scored] = []
    horizons: list[Scored] = []
    for each in run.experiments:
        deviations += _scored(each.dataset, each.deviations)
        methods += by_method(each.dataset, each.deviations, INTRADAY_INVESTORS)
        horizons += by_horizon(each.dataset, each.deviations, INVESTORS)

    safest = means.idxmin() == LEAD
    cases = duels(deviations, LEAD, *INVESTORS[1:])
    yield Finding("portfolio", safest.all(), f"So in {share(safest)} columns.", cases)

    both = [LEAD, "HAR-Cholesky"]
    safer = means.loc[both].max() < means.loc[OF_RETURNS].min()
    cases = _against_returns(deviations, both)
    yield Finding("portfolio-intraday", safer.all(), f"So in {share(safer)} columns.", cases)

    if "Direct" in means:
        wins = (means["Direct"] - means["Iterated"]).loc[INTRADAY_INVESTORS].stack().dropna() < 0
        cases = duels(methods, "Direct", "Iterated")
        yield Finding("portfolio-direct", wins.mean() > 0.5, f"So in {share(wins)}.", cases)
    if "Iterated" in means:
        rises = _over_one_day(means) > 1
        cases = duels(horizons, "One day", "Several days")
        yield Finding("portfolio-horizon", rises.mean() > 0.5, f"So in {share(rises)}.", cases)
