"""What the results mean, and the chapter's answer."""

from collections.abc import Mapping

import pandas as pd

from realcov.book.audits.correlation.evidence import Evidence
from realcov.book.audits.correlation.findings import cases_of_spaces
from realcov.book.audits.correlation.horizons import gain
from realcov.book.audits.correlation.run import CORRELATION, COVARIANCE, Run, by_case
from realcov.book.cases import duels, pooled
from realcov.book.exhibits import Exhibits
from realcov.book.grading import Verdict
from realcov.core.daily import Measures
from realcov.report.markup import listing

_MAP, _LASSO, _PLAIN = "archakov-hansen", "lasso-leads-logm", "raw-beats-cholesky"


def _gains(run: Run) -> pd.Series:
    """The share of the scalar model's Frobenius loss that MHAR-X saves, one day ahead."""
    means = run.scores["dcd"].means.loc["Frobenius", "1 day"]
    return 1 - means.loc["MHAR-X"] / means.loc["Scalar"]


def sizes(run: Run, evidence: Evidence) -> Exhibits:
    if run.setting.is_book:
        gains, loss = _gains(run), by_case(run.scores["dcd"].means)
        gap = (loss.loc["GHAR"] / loss.loc["Scalar"] - 1).abs().max()
        in_covariances = pooled(duels(evidence.covariances, "MHAR-X", "Scalar"))
        yield f"""
            One day ahead on `dow10`, MHAR-X cuts the scalar model's Frobenius loss by
            {gains[CORRELATION]:.1%} for the correlation matrix, and by {gains[COVARIANCE]:.2%} for
            the covariance matrix, where errors in the variances dominate. Over all data sets,
            horizons and both losses, it saves {in_covariances} of the covariance loss. The thesis's
            abstract calls the effect on covariance forecasts significant. The gain in its own table
            is so small that our interval holds both it and zero.

            The thesis's GHAR is far behind its scalar model. On `dow10` ours is never more than
            {gap:.1%} away, as one would expect when three slopes are fitted to
            {run.studies["dcd", 1].schedule.window:,} rows. Over all data sets, the scalar model
            saves {pooled(duels(evidence.correlations, "Scalar", "GHAR"))} of GHAR's loss. So we
            find the thesis's direction, narrowly, but nothing like its size. Its conclusion, that
            common slopes are enough, holds either way.
        """


def rescaling(run: Run, evidence: Evidence) -> Exhibits:
    if run.setting.is_book:
        without, rescaled = (
            {key: pooled(cases) for key, cases in cases_of_spaces(scored).items()}
            for scored in (evidence.correlations, evidence.rescaled)
        )
        yield f"""
            Without rescaling, most correlation losses rise, and the Frobenius loss of the
            covariances mostly falls. The thesis's Tables 4.3 and 4.4 differ from its Table 4.2 in
            the same way, so we infer that it did not rescale. **The three verdicts on spaces
            therefore rest on forecasts that are not rescaled.** The thesis describes forecasts of
            correlation matrices, so the same forecasts, rescaled afterwards, give the result *as
            described*. Here are both effects, over all data sets:

            | Finding | As run: not rescaled | As described: rescaled |
            |---|---|---|
            | The Archakov-Hansen map is best | {without[_MAP]} | {rescaled[_MAP]} |
            | With the logarithm, the lasso is best | {without[_LASSO]} | {rescaled[_LASSO]} |
            | Plain correlations beat the Cholesky factor | {without[_PLAIN]} | {rescaled[_PLAIN]} |

            Rescaling takes away over half of the map's lead, and all of the plain correlations'.
        """


def days_above_the_rest(measures: Measures, asset: str, times: float) -> int:
    """On how many days the asset's variance is over `times` that of every other."""
    variances = measures.variances()
    return int((variances[asset] > times * variances.drop(columns=asset).max(axis=1)).sum())


def faults(run: Run, evidence: Evidence) -> Exhibits:
    if run.setting.is_book:
        count = days_above_the_rest(run.setting.samples.load("banks"), "SPY", 3)
        yield f"""
            SPY's values look faulty: on {count} days, its variance is over three times that of
            every bank. Hence the two versions.
        """
    studies = [*run.studies.values(), *run.other_studies.values()]
    studies += [study for trial in evidence.trials for study in (trial.dcd, *trial.others.values())]
    most = pd.concat(each.events for each in studies).max()
    needed = listing((f"{n:.0f} {event}" for event, n in most.items()), "no repair or fallback")
    yield f"The most that any one run needed: {needed}."


def answer(evidence: Evidence, verdicts: Mapping[str, Verdict]) -> str:
    return f"""
        **The other correlations know a little, and the thesis's small model gets it.** One day
        ahead, MHAR-X saves {verdicts["mhar-x-leads"].effect} of its best rival's correlation loss.
        At that horizon it beats the scalar model on stocks, and not on currencies. No gain is shown
        in the covariance matrix, where it saves {verdicts["covariance-gain"].effect} of the scalar
        model's loss over 1 to 22 days.

        The lasso on all cross-effects saves {gain(evidence, "MHAR lasso", 1)} of the scalar model's
        correlation loss at one day. At 22 days it falls behind, with a saving of
        {gain(evidence, "MHAR lasso", 22)}, though the thesis may have tuned it otherwise. Slopes
        common to all pairs beat each pair's own by {verdicts["ghar-loses"].effect}, far less than
        in the thesis. MHAR-X on the Archakov-Hansen map leads the models on the other two maps by
        {verdicts[_MAP].effect}. Over half of that lead goes if their forecasts are rescaled to a
        unit diagonal, which the thesis seems not to have done.
    """
