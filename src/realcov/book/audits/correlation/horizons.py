"""Where the cross-effects help, by horizon, and whether the lasso's tuning is to blame."""

import pandas as pd

from realcov.book.audits.correlation.evidence import Evidence
from realcov.book.audits.correlation.run import CORRELATION, LOSSES, MONTHLY, Run, daily_losses
from realcov.book.cases import Case, Effect, Scored, by_dataset, duels, pooled
from realcov.book.exhibits import Exhibits, Picture, Table
from realcov.book.looks import dataset_dots
from realcov.models.registry import get_model
from realcov.report.markup import days, share

_TUNINGS = {
    "Ten contiguous folds": "folds=10",
    "Ten random folds": "seed=0",
    "The one-standard-error rule": "rule=1se",
    "BIC": "rule=bic",
    "Standardized regressors": "standardize=true",
}


def _against_scalar(evidence: Evidence, model: str, horizon: int) -> list[Case]:
    return duels((x for x in evidence.correlations if x.horizon == horizon), model, "Scalar")


def gain(evidence: Evidence, model: str, horizon: int) -> Effect:
    """The share of the scalar model's correlation loss that a model saves, over all samples."""
    return pooled(_against_scalar(evidence, model, horizon))


def _gains_by_sample(evidence: Evidence, model: str, horizon: int) -> pd.Series:
    gains = by_dataset(_against_scalar(evidence, model, horizon))
    return pd.Series({dataset: 100 * gain.value for dataset, gain in gains.items()})


def gain_picture(run: Run, evidence: Evidence) -> Picture:
    horizons = run.setting.horizons
    frames = {
        model: pd.DataFrame({days(h): _gains_by_sample(evidence, model, h) for h in horizons}).T
        for model in ("MHAR-X", "MHAR lasso")
    }
    return Picture(
        "Cross-effects by horizon",
        dataset_dots(frames, "Share of the scalar model's loss that is saved, %", level=0),
        "Means over both losses of the correlations. Right of the line, the cross-effects help.",
    )


def tunings(run: Run) -> pd.DataFrame:
    """MHAR lasso's correlation losses over the scalar model's, at the longest horizon."""
    lassos = {x: get_model(f"mhar-lasso@dcd(lasso=lasso({each}))") for x, each in _TUNINGS.items()}
    models = {"Scalar": get_model("scalar-har@dcd"), **lassos}
    study = run.backtest(run.stocks, models, max(run.setting.horizons), MONTHLY)
    means = pd.DataFrame({loss: daily_losses(study, loss, CORRELATION).mean() for loss in LOSSES})
    return means.drop("Scalar") / means.loc["Scalar"]


def years_lost(scored: list[Scored], case: str) -> pd.Series:
    """Whether MHAR lasso is behind the scalar model, by data set and calendar year."""
    own = [each for each in scored if each.case == case]
    daily = pd.concat([each.daily for each in own], keys=[each.dataset for each in own])
    datasets = daily.index.get_level_values(0)
    years = daily.index.get_level_values(1).year
    yearly = daily.groupby([datasets, years]).mean()
    return yearly["MHAR lasso"] > yearly["Scalar"]


def by_horizon(run: Run, evidence: Evidence) -> Exhibits:
    yield gain_picture(run, evidence)
    if not run.setting.is_book:
        return
    table, window = tunings(run), run.studies["dcd", 22].schedule.window
    years = years_lost(evidence.correlations, "22 days, Stein")
    yield f"""
        One day ahead, MHAR-X saves {gain(evidence, "MHAR-X", 1)} of the scalar model's loss. It
        gains on every data set of stocks, and not on the currencies. MHAR lasso saves
        {gain(evidence, "MHAR lasso", 1)}. It gains on the three US data sets, and loses on the
        currencies and in the short windows of `b3` and `nse49`.

        The lasso's saving is {gain(evidence, "MHAR lasso", 5)} at 5 days and
        {gain(evidence, "MHAR lasso", 22)} at 22 days, while in the thesis it grows with the
        horizon. So the month weighs most in the verdicts on the lasso. It is no single event: by
        the Stein loss at 22 days, the lasso is behind in {share(years)} calendar years, counted
        over the data sets. A likely cause is that even a window of {window:,} rows holds only about
        {window // 22} months that do not overlap, which are few for so many slopes. The thesis's
        tuning is not stated and may differ from ours, so we tried others on `dow10`. Over these
        tunings and both losses, the lasso beats the scalar model in
        {share(table.to_numpy().ravel() < 1)} cases.
    """
    caption = (
        "MHAR lasso's correlation losses over the scalar model's, 22 days ahead on dow10, with "
        f"every model refitted each {MONTHLY} days."
    )
    yield Table("Other tunings", table, caption)
