"""The days and markets behind the effects, and the chapter's answer."""

from collections.abc import Mapping

import numpy as np

from realcov.book.audits.semicovariance import effects
from realcov.book.audits.semicovariance.regressions import adjusted_r2
from realcov.book.audits.semicovariance.run import DESCRIBED, Run
from realcov.book.cases import by_dataset, duels
from realcov.book.exhibits import Exhibits
from realcov.book.grading import Verdict


def the_last_day(run: Run) -> Exhibits:
    if not run.setting.is_book:
        return
    errors, ratios = run.main.errors["MSE"]["HAR"], run.main.ratios["MSE"]
    day = errors.idxmax()
    stock = run.stocks.variances().loc[day].idxmax()
    others = {name: x.ratios["MSE"] for name, x in run.experiments.items()}
    yield f"""
        On `b3`, HAR is the most accurate model, as the thesis says, and SCHAR's MSE is
        {ratios["SCHAR"]:.2f} times HAR's. But one of the {len(errors)} days holds
        {errors.max() / errors.sum():.0%} of HAR's squared error: {day:%Y-%m-%d}, when {stock} had a
        log return of {run.main.returns.loc[day, stock]:.0%}. That is why the intervals on `b3` are
        so wide. SCHAR also trails HAR on `banks` ({others["banks"]["SCHAR"]:.2f}) and on `fx5`
        ({others["fx5"]["SCHAR"]:.2f}). SHAR as described is level with HAR on `fx5`
        ({others["fx5"][DESCRIBED]:.2f}), and ahead on `sp500` ({others["sp500"][DESCRIBED]:.2f}).
    """


def hedges(run: Run) -> Exhibits:
    if not run.setting.is_book:
        return
    saved = by_dataset(duels(effects.of_portfolios(run, effects.risk), "RC", "N", "P"))
    mean = run.experiments["fx5"].stocks.matrices().mean(axis=0)
    lowest = (mean / np.sqrt(np.outer(mean.diagonal(), mean.diagonal()))).min()
    yield f"""
        How much variance $RC$ saves depends on the market: {saved["banks"].value:.0%} on
        `banks`, {saved["b3"].value:.0%} on `b3` and {saved["fx5"].value:.0%} on `fx5`.
        No entry of $P$ or $N$ can be negative, so neither can see a hedge, and the exchange rates
        have correlations down to −{-lowest:.2f}.
    """


def answer(run: Run, verdicts: Mapping[str, Verdict]) -> str:
    adjusted, har_best = adjusted_r2(run), verdicts["har-best"]
    return f"""
        **On the thesis's data the split fits better, and forecasts no better.** As the thesis
        reports, the adjusted R² rises from {adjusted["HAR"]:.2f} to {adjusted["SCHAR"]:.2f}, yet
        plain HAR forecasts best. Its regressions, switching slopes and portfolios reproduce. Its
        lasso results depend on random folds that are not recorded.

        Over three markets, both claims stay open: HAR saves {har_best.effect} of its best rival's
        loss. Other findings do carry over. The lasso saves {verdicts["lasso-helps"].effect} of
        SCHAR's loss, and the whole covariance gives portfolios with {verdicts["rc-calmest"].effect}
        less variance than either part. The lead of the negative part in daily portfolios could be
        luck, and it vanishes if short sales are allowed.
    """
