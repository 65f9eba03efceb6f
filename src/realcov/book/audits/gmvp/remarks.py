"""What the results mean, and the chapter's answer."""

from collections.abc import Mapping

import pandas as pd

from realcov.book.audits.gmvp.evidence import DCD_MEAN, DIRECT_MEAN, every_pair, scored_losses
from realcov.book.audits.gmvp.findings import MHAR_X, route_means
from realcov.book.audits.gmvp.run import (
    CONVENTIONAL,
    DIRECT,
    ECONOMIC,
    SIZE,
    STATISTICAL,
    Run,
)
from realcov.book.cases import duels, pooled
from realcov.book.exhibits import Exhibits
from realcov.book.grading import Verdict
from realcov.portfolio.trading import COST, DAYS_A_YEAR
from realcov.report.markup import listing


def monthly_savings(daily: pd.DataFrame) -> pd.Series:
    """What the direct models save in each month, as a share of the dcd models' whole loss."""
    saved = (daily[DCD_MEAN] - daily[DIRECT_MEAN]) / daily[DCD_MEAN].sum()
    return saved.groupby(saved.index.to_period("M")).sum()


def risk(run: Run) -> Exhibits:
    if run.setting.is_book:
        months = {x.dataset: monthly_savings(x.daily) for x in scored_losses(run, ECONOMIC)}
        total = {panel: each.sum() for panel, each in months.items()}
        best, worst = months["b3"].nlargest(1), months["dow10"].nsmallest(2).sort_index()
        yield f"""
            The direct models are closer to the realized weights on every data set, but that need
            not make them less risky. Their economic loss is {total["b3"]:.1%} below the `dcd`
            models' on `b3`, and above it by {-total["dow10"]:.1%} on `dow10`, {-total["us9"]:.1%}
            on `us9` and {-total["fx5"]:.1%} on `fx5`. A few months of crisis decide the first two.
            On `b3`, {best.index[0].strftime("%B %Y")} alone gives {100 * best.sum():.1f} points of
            the gain. On `dow10`, {listing(worst.index.strftime("%B %Y"))} give
            {-100 * worst.sum():.1f} points of the loss. On `us9`, the closest to the thesis's data,
            the two routes are nearly level, as they are in the thesis.
        """


def dynamics(run: Run) -> Exhibits:
    if run.setting.is_book:
        daily = scored_losses(run, STATISTICAL)
        direct, conventional = (
            [name for name in names if name in run.studies["dow10"]["A"]]
            for names in (DIRECT, CONVENTIONAL)
        )
        against_best = pooled(duels(daily, MHAR_X, *(name for name in direct if name != MHAR_X)))
        yield f"""
            The thesis's confidence sets hold no conventional model. Ours often keep one, above all
            on the few days of `b3`. The verdict asks instead whether the direct MHAR-X surely beats
            each of them over all the data, and it does.

            Two verdicts stay open: that every direct model is closer than every conventional one,
            and that MHAR-X is the best direct one. The reason is that the models with quarticity
            run only on `b3` and `fx5`, which leaves their intervals wide. Among the eleven models
            that run everywhere, both findings hold, though we chose this comparison after seeing
            the results. The worst direct model saves
            {pooled(every_pair(daily, direct, conventional))} of the best conventional one's squared
            distance. And MHAR-X saves {against_best} of its best direct rival's, which is a tie.
            The thesis's table shows such a tie too: it calls MHAR-X the best because no other model
            is in every confidence set.
        """


def costs(run: Run) -> Exhibits:
    if run.setting.is_book:
        saved = route_means(run, CONVENTIONAL) - route_means(run, DIRECT)
        yearly = DAYS_A_YEAR * COST * saved.loc["dow10", "turnover"]
        yield f"""
            On each data set, our fees are far larger in size than the thesis's. We charge the cost
            on all the wealth traded. If the thesis charges it on the turnover per stock, as its
            equations 5.31 and 5.33 can be read, its costs are a fifth of ours: on `dow10`, the
            direct route would then save {yearly / SIZE:.2%} a year, and not {yearly:.2%}. We keep
            the thesis's cost of {COST:.1%} on `fx5` too. It was chosen for stocks, and a lower one
            would shrink the fee.
        """


def answer(run: Run, verdicts: Mapping[str, Verdict]) -> str:
    return f"""
        **The direct route is more accurate and trades far less, but it is not shown to be less
        risky.** Direct forecasts cut the turnover by {verdicts["turnover-halved"].effect}, and the
        squared distance from the realized weights by {verdicts["closer"].effect}. Both gains show
        on all four data sets, though in the thesis's table the turnover falls by half.

        On risk the thesis calls its results mixed, and so are ours. Direct forecasts save
        {verdicts["variance-mixed"].effect} of the economic loss of the `dcd` models, and the sign
        depends on the sample. After costs, an investor would pay
        {verdicts["fee"].effect.text("percent a year")} more for them, which could be luck: `dow10`
        and `fx5` favour them, and the short `b3` does not. Among the direct models, MHAR-X and the
        plain scalar HAR are level.
    """
