"""The days and markets behind the effects, and the chapter's answer."""

from collections.abc import Mapping

import pandas as pd

from realcov.book.audits.semicovariance import effects
from realcov.book.audits.semicovariance.forecasts import ratios_by_dataset
from realcov.book.audits.semicovariance.run import DESCRIBED, Run
from realcov.book.cases import by_dataset, duels
from realcov.book.exhibits import Exhibits
from realcov.book.grading import Verdict


def the_days_behind(run: Run) -> Exhibits:
    if not run.setting.is_book:
        return
    errors, ratios = run.main.errors["MSE"]["HAR"], ratios_by_dataset(run, "MSE")
    day = errors.idxmax()
    stock = run.stocks.variances().loc[day].idxmax()
    schar, described = ratios.loc["SCHAR"], ratios.loc[DESCRIBED]
    yield f"""
        On `b3`, HAR is the most accurate model, as the thesis says, and SCHAR's MSE is
        {schar["b3"]:.2f} times HAR's. But one of the {len(errors)} days holds
        {errors.max() / errors.sum():.0%} of HAR's squared error: {day:%Y-%m-%d}, when {stock} had a
        log return of {run.main.returns.loc[day, stock]:.0%}. That is why the intervals on `b3` are
        so wide. SCHAR also trails HAR on `banks` ({schar["banks"]:.2f}) and on `fx5`
        ({schar["fx5"]:.2f}). SHAR as described is level with HAR on `fx5` ({described["fx5"]:.2f}),
        and ahead on `sp500` ({described["sp500"]:.2f}).
    """
    yield _the_crash_in_india(run)


def _the_crash_in_india(run: Run) -> str:
    groups = [x.errors["MSE"] for source, x in run.experiments.items() if source.dataset == "nse49"]
    errors = pd.concat(groups).groupby(level=0).sum()
    har = errors["HAR"]
    day = har.idxmax()
    rest = errors.drop(day).sum()
    ratios = rest.drop("HAR") / rest["HAR"]
    return f"""
        On `nse49` HAR does worst, again through one day. Of its {len(har)} forecasts, that for
        {day:%Y-%m-%d} holds {har[day] / har.sum():.0%} of the squared error. The session before was
        halted after a crash, and HAR, fitted on calm years, forecast far too much. On the other
        days, its rivals' MSEs are {ratios.min():.2f} to {ratios.max():.2f} times its own.
    """


def calmest_by_market(run: Run) -> Exhibits:
    if not run.setting.is_book:
        return
    saved = by_dataset(duels(effects.of_portfolios(run, "As run", effects.risk), "RC", "N"))
    yield f"""
        How much of $N$'s variance $RC$ saves depends on the market. As run, it is
        {saved["banks"].value:.0%} on `banks`, {saved["b3"].value:.0%} on `b3` and
        {saved["nse49"].value:.0%} on `nse49`.
    """


def answer(run: Run, verdicts: Mapping[str, Verdict]) -> str:
    adjusted, har_best = run.main.adjusted_r2, verdicts["har-best"]
    return f"""
        **On the thesis's data the split fits better, and forecasts no better.** As the thesis
        reports, the adjusted R² rises from {adjusted["HAR"]:.2f} to {adjusted["SCHAR"]:.2f}, yet
        plain HAR forecasts best. Its regressions, switching slopes and portfolios reproduce as run.
        Its lasso's choices and its confidence set depend on random draws that are not recorded.

        Whether the better fit or HAR's lead carries over stays open, since a few days of crisis
        hold most of a squared error. Over {len(har_best.samples)} data sets HAR saves
        {har_best.rivals["SCHAR"]} of SCHAR's loss, but only {har_best.rivals[har_best.rival]} of
        that of its best rival, {har_best.rival}.
        That the lasso mends SCHAR is open too: the weaker of the two lassos saves
        {verdicts["lasso-helps"].effect}.

        The lead of the negative part in daily portfolios could be luck, and it vanishes if short
        sales are allowed. What does carry over is that the whole covariance gives portfolios with
        {verdicts["rc-trades-least"].effect} less turnover than either part. They also have less
        variance, though that interval nearly reaches zero: {verdicts["rc-calmest"].effect}.
    """
