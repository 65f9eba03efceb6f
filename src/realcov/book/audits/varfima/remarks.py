"""The findings that depend on the loss, the samples that stand out, and the answer."""

from collections.abc import Mapping, Sequence

import pandas as pd

from realcov.backtest.results import Backtest
from realcov.book.audits.varfima import findings
from realcov.book.audits.varfima.experiment import LEAD, ONE_DAY, REVERSED, Column, Experiment
from realcov.book.audits.varfima.run import Run
from realcov.book.cases import Case, by_rival
from realcov.book.exhibits import Exhibits, Picture, Table
from realcov.book.grading import Verdict
from realcov.report import figures
from realcov.report.markup import share

_LOSSES = (findings.MEAN_NORM, findings.ROOT)


def _savings(name: str, by_loss: Mapping[str, list[Case]], caption: str) -> Exhibits:
    """Against each rival and by each loss, pooled over the data sets."""
    tables = {
        loss.capitalize(): 100 * pd.DataFrame(by_rival(cases), ["effect", "low", "high"]).T
        for loss, cases in by_loss.items()
    }
    points = pd.concat(tables).swaplevel()
    yield Picture(name, figures.ranges({"": points}, "Error saved, %"), caption)
    table = pd.concat(tables, axis=1).rename(columns=str.capitalize, level=1)
    caption = "The same in numbers: the saving in percent, and its 90% interval."
    yield Table(name, table, caption, formats=".1f")


def lead_by_loss(run: Run) -> Exhibits:
    return _savings(
        "The lead by each loss",
        {loss.name: findings.lead_cases(run, loss) for loss in _LOSSES},
        "What VARFIMA-Cholesky saves against each rival, with 90% intervals, pooled over the data "
        "sets and over the forecasts that are not direct. Right of the line, it is better.",
    )


def bias_by_loss(run: Run) -> Exhibits:
    return _savings(
        "The corrections by each loss",
        {loss.name: findings.bias_cases(run, loss) for loss in _LOSSES},
        "What the uncorrected forecast saves against each correction one day ahead, with 90% "
        "intervals, pooled over the data sets. Left of the line, the correction helps.",
    )


def _share_below(study: Backtest, model: str) -> float:
    """How far the model's variances are below the outcomes, on average."""
    return float(1 - study[model].variances.mean() / study.actual_variances.mean())


def _exchange_rates(rates: Experiment) -> str:
    study = rates.studies[ONE_DAY]
    quarters = rates.norms_of_both_orders[ONE_DAY].resample("QE").mean().dropna()
    return f"""
        **The exchange rates stand apart.** One day ahead, VARFIMA-Log has a lower mean norm than
        VARFIMA-Cholesky in {share(quarters["VARFIMA-Log"] < quarters[LEAD])} quarters, and the
        reversed order in {share(quarters[REVERSED] < quarters[LEAD])}. So no single event is behind
        either. The log model's variances are on average {_share_below(study, "VARFIMA-Log"):.0%}
        too low, against {_share_below(study, LEAD):.0%} for the Cholesky model, and the mean norm
        rewards that. On US stocks neither variant beats VARFIMA-Cholesky overall. The pooled
        effects of the transform and the order average over these opposite signs, so both are
        marked *mixed*.
    """


def _in_the_pandemic(name: str, groups: Sequence[Experiment]) -> str:
    norms = pd.concat([each.norms[Column("Iterated", 10)] for each in groups])
    is_crash = norms.index.to_period("M").isin(pd.period_range("2020-03", "2020-04", freq="M"))
    crash = norms[is_crash].sum()
    others = norms[~is_crash].sum()
    return (
        f"On `{name}` they hold {crash[LEAD] / norms[LEAD].sum():.0%} of VARFIMA's error. It has "
        f"{crash[LEAD] / crash['HAR-Cholesky']:.2f} times HAR's error in them, and "
        f"{others[LEAD] / others['HAR-Cholesky']:.2f} times on the other days."
    )


def of_the_lead(run: Run) -> Exhibits:
    """Against each rival, and on the samples that stand out."""
    yield from lead_by_loss(run)
    if not run.setting.is_book:
        return
    groups = run.by_dataset()
    yield _exchange_rates(groups["fx5"][0])
    yield f"""
        **On the two short samples HAR is ahead at ten days.** March and April 2020 rule both,
        but do not explain that.
        {_in_the_pandemic("b3", groups["b3"])} {_in_the_pandemic("nse49", groups["nse49"])}
    """


def answer(run: Run, verdicts: Mapping[str, Verdict]) -> str:
    effect = {key: each.effect for key, each in verdicts.items()}
    leads, bias = verdicts["leads"], verdicts["bias"]
    assert leads.as_described is not None
    assert bias.as_described is not None
    by_norm = share(findings.leaders(run.by_norm.means) == LEAD)
    by_root = share(findings.leaders(run.by_root.means) == LEAD)
    return f"""
        **VARFIMA is among the best, but it is not shown to be the best.** On the paper's days it
        leads at {by_norm} horizons by the mean error norm, which the paper seems to print, and at
        {by_root} by the root mean square, which it names. Over {len(leads.samples)} data sets it
        saves {leads.rivals["HAR-Cholesky"]} of HAR's mean norm, and
        {leads.as_described.rivals["HAR-Cholesky"]} of its root mean square. At ten days, where the
        paper finds the clearest gap, it saves {effect["beats-har"]} of HAR's mean norm. Its lead
        over VARFIMA on the matrix logarithm is uncertain too: {leads.rivals["VARFIMA-Log"]}.

        The broader findings carry over. Intraday data save {effect["intraday"]} of the mean norm of
        daily models, and iterating saves {effect["iterated"]} of a direct forecast's. Neither is
        certain by the root mean square. For portfolios, direct forecasts are the better ones, and
        VARFIMA's is the least risky, if only by {effect["portfolio"]}.

        Our test rejects one $d$ for all elements, though sharing it raises the residuals by only
        {-effect["one-d-cost"].value:.1%}. A bias correction does not help the mean norm, but
        leaving it out raises the root mean square by {-bias.as_described.effect.value:.1%}. The
        order of the assets matters little on US stocks, and more on exchange rates.
    """
