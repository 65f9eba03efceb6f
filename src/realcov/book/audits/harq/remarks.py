"""What we add to the thesis, and the chapter's answer."""

from collections.abc import Mapping

import pandas as pd

from realcov.book.audits.harq.findings import STRONG
from realcov.book.audits.harq.forecasts import rolling_qlike
from realcov.book.audits.harq.run import Design, Run, possible
from realcov.book.exhibits import Exhibits, Table
from realcov.book.grading import Verdict
from realcov.evaluation.estimates import coefficient
from realcov.evaluation.losses import losses
from realcov.models.har import Har
from realcov.models.terms import RV, power
from realcov.report.markup import listing, share


def noisiest_day(run: Run) -> Exhibits:
    """Why the mean correlation has a wide interval."""
    if not run.setting.is_book:
        return
    index = run.panels["sp500"]
    rv = index.variances().iloc[:, 0]
    root = index.variances("rq").iloc[:, 0] ** 0.5
    day = root.idxmax()
    yield f"""
        A few extreme days set such a correlation. On `sp500` it is {rv.corr(root):.2f}, and without
        {day:%Y-%m-%d} alone it is {rv.corr(root.drop(day)):.2f}. So its interval is wide, and the
        verdict stays open although every stock and index here is above {STRONG}.
    """


def bend_and_crisis(run: Run) -> Exhibits:
    """Why the square's effect in sample has a wide interval."""
    if not run.setting.is_book:
        return
    index = run.panels["sp500"]
    target, regressors = Har((RV, power(2))).design(index)
    square = regressors.columns[-1]
    slope = coefficient(target, regressors, square).value
    calm = ~target.index.to_series().between("2008-07-01", "2008-12-31")
    without = coefficient(target[calm], regressors[calm], square).value
    yield f"""
        One crisis sets the size of the square's slope. On `sp500`, HARP's $\\alpha_1$ is
        ${slope:.0f}$, and without the second half of 2008 it is ${without:.0f}$. The standard
        errors above do not allow for that. The verdict's interval does, and is wide enough to hold
        zero, although both slopes are negative.
    """


def filtered_days(run: Run) -> Exhibits:
    """The days behind HARQ's QLIKE on the lesson's series."""
    study = run.studies[Design(1, run.lead, "rolling")]
    asset = study.measures.assets[0]
    replaced = run.filtered[run.lead, "rolling"]["HARQ"][asset]
    qlike = losses(study, "qlike", asset)[["HAR", "HARQ", "log-HAR"]]
    parts = {
        f"The {replaced.sum()} days on which HARQ is filtered": qlike[replaced].sum(),
        f"The other {(~replaced).sum():,} days": qlike[~replaced].sum(),
        "All days": qlike.sum(),
    }
    totals = pd.DataFrame(parts).T
    caption = f"Total QLIKE on {asset}, one day ahead, on a rolling window."
    yield Table("QLIKE and the filter", totals, caption, formats=".1f")
    if run.setting.is_book:
        excess = pd.Series(study["HARQ"].values[:, 0] / study.actual_variances[:, 0], study.targets)
        high, low = excess[replaced & (excess > 1)], excess[replaced & (excess < 1)]
        _, without, whole = totals["HARQ"] / totals["HAR"]
        yield f"""
            On {len(high)} of these {replaced.sum()} days the filter's forecast was too high, by a
            factor of {high.min():.0f} to {high.max():.0f}. They are the calm days from
            {high.index[0]:%Y-%m-%d} to {high.index[-1]:%Y-%m-%d}, when the window still held 2008.
            It was too low only on {listing(low.index.strftime("%Y-%m-%d"))}, after an extreme day.
            With the filtered days, HARQ's QLIKE is {whole:.3f} times HAR's, and without them
            {without:.3f} times. Turning the filter off is no cure, because QLIKE is not defined
            for a negative forecast.
        """


def wide_intervals(run: Run) -> Exhibits:
    """The days that keep the comparisons with log-HARP, and with HARQ at a month, open."""
    if not run.setting.is_book:
        return
    design = Design(22, "sp500", "rolling")
    study = run.studies[design]
    unfiltered = run.backtest(design, possible(study.measures, filtered=False), run.setting.window)
    qlike = losses(study, "qlike")
    in_crisis = (study.targets >= "2008-10-01") & (study.targets <= "2008-12-31")
    counts, shares = {}, {}
    for name in ["HARQ", "log-HARP", "log-HAR"]:
        replaced = in_crisis & (study[name].values != unfiltered[name].values)[:, 0]
        counts[name] = replaced.sum()
        shares[name] = qlike[name][replaced].sum() / qlike[name].sum()
    yield f"""
        The filter also widens several intervals of this chapter. Take the
        {len(study.targets):,} monthly forecasts of `sp500` on a rolling window. Of those that end
        in the last quarter of 2008, it replaces {counts["HARQ"]} of HARQ's and
        {counts["log-HARP"]} of log-HARP's. These give {shares["HARQ"]:.0%} and
        {shares["log-HARP"]:.0%} of the two models' whole QLIKE. For log-HAR it replaces
        {counts["log-HAR"]}, which give {shares["log-HAR"]:.0%}. So the size of log-HAR's lead over
        these two rests on one episode, and a verdict that needs such a lead stays open even where
        the lead is large. The comparison with log-HARP alone keeps two verdicts open: that log-HARQ
        is close to the best, and that higher powers gain little.
    """


def units(run: Run, by_unit: pd.DataFrame) -> Exhibits:
    """`by_unit` is the lesson's table of mean QLIKE, with decimals first and percent second."""
    if run.setting.is_book:
        decimals, percent, _ = 1 - by_unit["log-harq"] / by_unit["log-har"]
        yield f"""
            In decimals, log-HARQ's QLIKE is {decimals:.1%} below log-HAR's. In percent it is
            {-percent:.1%} above. `realcov` does not rescale your data, so use decimals to get the
            thesis's model.
        """


def answer(run: Run, verdicts: Mapping[str, Verdict]) -> str:
    over_bent = verdicts["log-har-beats-both"].rivals
    longer = verdicts["qlike-gain-longer"]
    one_day = verdicts["qlike-loss"].rivals
    excess = -verdicts["quarticity-adds-little"].effect.value
    clear = [effect.low > 0 for effect in verdicts["log-har-beats-harq"].rivals.values()]
    expanding = 1 - run.ratios.loc[(1, "sp500", "QLIKE", "expanding"), "HARQ"]
    rolling = rolling_qlike(run, 1).loc["HARQ"].dropna()
    behind = listing(f"`{name}`" for name, effect in longer.samples.items() if effect.value < 0)
    return f"""
        **The logarithm helps, and a square does the work of quarticity.** One day ahead, log-HAR
        saves {verdicts["log-har-beats-har"].effect} of HAR's loss. It saves {over_bent["HARP"]}
        of HARP's, and {over_bent["HARQ"]} of HARQ's on the data sets with quarticity. It leads
        HARQ at each horizon and under both schemes, but only {share(clear)} of those intervals
        exclude zero. Over all horizons, HARQ saves {verdicts["harp-stands-in"].effect} of HARP's
        loss, and log-HAR's loss is only {excess:.1%} above log-HARQ's.

        At a week and a month, HARQ and HARP beat plain HAR by QLIKE, as in the thesis. They save
        {longer.rivals["HARQ"]} and {longer.rivals["HARP"]}. The gain is not found everywhere:
        {longer.rival} is behind on {behind}, and saves {longer.samples["us9"]} on `us9`.

        One day ahead, the thesis finds HAR better than both by QLIKE. We find that for HARP, of
        whose loss HAR saves {one_day["HARP"]}. We do not find it for HARQ, at {one_day["HARQ"]}.
        That is because of `sp500`, on which HARQ was introduced: with an expanding window it saves
        {expanding:.0%} there. With a rolling one, HAR is ahead on {share(rolling > 1)} data sets.
        The thesis also finds both ahead of HAR by MSE, and there our intervals are too wide to
        tell.
    """
