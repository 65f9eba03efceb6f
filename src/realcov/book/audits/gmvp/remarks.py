"""What the results mean, and the chapter's answer."""

from collections.abc import Mapping, Sequence

import pandas as pd

from realcov.book.audits.gmvp.evidence import DCD_MEAN, DIRECT_MEAN, scored_losses
from realcov.book.audits.gmvp.findings import (
    MHAR_X,
    of_closeness,
    of_dynamics,
    of_earnings,
    route_means,
)
from realcov.book.audits.gmvp.run import BASELINE, CONVENTIONAL, DIRECT, ECONOMIC, SIZE, Run
from realcov.book.cases import Case, best_rival, by_dataset, by_rival, duels, pooled
from realcov.book.exhibits import Exhibits, Finding
from realcov.book.grading import Verdict
from realcov.portfolio.trading import COST, DAYS_A_YEAR
from realcov.report.markup import listing

_YEARLY = "percent a year"
_EARNINGS = {
    "fee": "The fee for direct forecasts",
    "cross-effects-pay": "The fee for cross-effects between weights",
    "lassos-earn-most": "The lassos' lead in return",
}


def monthly_savings(daily: pd.DataFrame) -> pd.Series:
    """What the direct models save in each month, as a share of the dcd models' whole loss."""
    saved = (daily[DCD_MEAN] - daily[DIRECT_MEAN]) / daily[DCD_MEAN].sum()
    return saved.groupby(saved.index.to_period("M")).sum()


def risk(run: Run) -> Exhibits:
    if run.setting.is_book:
        daily = scored_losses(run, ECONOMIC)
        saved = by_dataset(duels(daily, DIRECT_MEAN, DCD_MEAN))
        months = {each.dataset: monthly_savings(each.daily) for each in daily}
        best = months["b3"].nlargest(1)
        worst = months["dow10"].nsmallest(2).sort_index()
        yield f"""
            The direct models are closer to the realized weights on every data set, but that need
            not make them less risky. **They are riskier on both US data sets that include 2008.**
            There they save {saved["dow10"]} of the `dcd` models' economic loss on `dow10`, and
            {saved["us9"]} on `us9`, the closest to the thesis's data. They are less risky on
            `banks`, where they save {saved["banks"]}. On `b3` they save {saved["b3"]}, on `fx5`
            {saved["fx5"]}, and on `nse49` {saved["nse49"]}.

            So the two routes tie in the mean because gains and losses cancel, and a few months of
            crisis give the largest of both. On `b3`, {best.index[0].strftime("%B %Y")} alone gives
            {100 * best.sum():.1f} points of the gain. On `dow10`,
            {listing(worst.index.strftime("%B %Y"))} give {-100 * worst.sum():.1f} points of the
            loss.
        """


def _cases(findings: Sequence[Finding], key: str) -> Sequence[Case]:
    return next(finding.cases for finding in findings if finding.key == key)


def closeness(run: Run) -> Exhibits:
    findings = list(of_closeness(run))
    yield from findings
    if run.setting.is_book:
        cases = _cases(findings, "all-closer")
        closest = best_rival(cases)
        yield f"""
            The thesis's confidence sets hold no conventional model. Ours often keep one, above all
            on the few days of `b3`. The verdict asks instead whether the direct MHAR-X surely beats
            each of them over all the data, and it does.

            That every direct model beats every conventional one holds narrowly, and not on each
            data set. The closest pair is {closest}. There the direct model saves
            {by_rival(cases)[closest]} of the squared distance, but {by_dataset(cases)["nse49"]} on
            `nse49`.
        """


def dynamics(run: Run) -> Exhibits:
    findings = list(of_dynamics(run))
    yield from findings
    if run.setting.is_book:
        cases = _cases(findings, "mhar-x-leads")
        rivals = by_rival(cases)
        least_sure = min(rivals, key=lambda rival: rivals[rival].low)
        everywhere = [case for case in cases if case.rival in run.studies["dow10"]["A"]]
        over_har = by_rival(_cases(findings, "raw-harq-worst"))[BASELINE]
        yield f"""
            Whether MHAR-X, `{MHAR_X}`, is as close as any direct model stays open. The models with
            quarticity run only on the three data sets with the fewest days, which leaves their
            intervals wide: against `{least_sure}`, it saves {rivals[least_sure]}. Against the best
            direct rival that runs everywhere it saves {pooled(everywhere)}, though we chose this
            comparison after seeing the results. The thesis's table shows a near tie too: it calls
            MHAR-X the best because no other model is in every confidence set.

            Scalar HARQ on the raw matrix has the highest loss in the mean, but its gap is under
            half the thesis's, and so that finding is not supported. Over both losses, `{BASELINE}`
            saves {over_har} of its loss.
        """


def _both_readings(finding: Finding) -> str:
    assert finding.as_described is not None
    as_run = pooled(finding.cases).text(_YEARLY)
    as_described = pooled(finding.as_described.cases).text(_YEARLY)
    return f"| {_EARNINGS[finding.key]} | {as_run} | {as_described} |"


def earnings(run: Run) -> Exhibits:
    findings = list(of_earnings(run))
    yield from findings
    if run.setting.is_book:
        saved = route_means(run, CONVENTIONAL) - route_means(run, DIRECT)
        yearly = DAYS_A_YEAR * COST * saved.loc["dow10", "turnover"]
        yield f"""
            The reading of the cost matters. On `dow10`, the direct route saves {yearly / SIZE:.2%}
            a year in costs as run, and {yearly:.2%} as described. Here are the three effects on
            earnings under both, over the data sets that have returns:
        """
        header = ["| Effect | As run | As described |", "|---|---|---|"]
        yield "\n".join([*header, *map(_both_readings, findings)])
        yield f"""
            As run, the saving in costs is lost in the noise of the returns. At the higher cost, an
            investor would pay for direct forecasts. Under neither reading do the cross-effects or
            the lassos show a gain. We keep the cost of {COST:.1%} on `fx5` too. It was chosen for
            stocks, and a lower one would shrink the fee for direct forecasts.
        """


def answer(run: Run, verdicts: Mapping[str, Verdict]) -> str:
    risk = verdicts["variance-mixed"]
    fee = verdicts["fee"]
    assert fee.as_described is not None
    return f"""
        **The direct route is more accurate and trades far less, but it is not shown to be less
        risky.** Direct forecasts cut the turnover by {verdicts["turnover-halved"].effect}, and the
        squared distance from the realized weights by {verdicts["closer"].effect}. Both gains show
        on all six data sets, and their means are near the thesis's.

        On risk the thesis calls its results mixed, and so are ours. Direct forecasts save
        {risk.effect} of the `dcd` models' excess variance, a tie that comes from opposite effects.
        They are riskier on the two US data sets that include 2008, with savings of
        {risk.samples["dow10"]} and {risk.samples["us9"]}, and less risky on the US banks after it.

        Whether they pay depends on the cost of trading. At the cost that the thesis seems to have
        charged, an investor's fee for them is {fee.effect.text(_YEARLY)}, so no gain is shown. At
        {COST:.1%} of all that is traded, which is five times as much, it is
        {fee.as_described.effect.text(_YEARLY)}. Cross-effects between the weights are not shown to
        pay at either cost.
    """
