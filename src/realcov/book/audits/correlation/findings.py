"""The thesis's findings. ``replication/contrasts/correlation.toml`` says how each is tested."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from realcov.book.audits.correlation.description import OWN_SLOPES, slopes_kept
from realcov.book.audits.correlation.evidence import Evidence, in_space
from realcov.book.audits.correlation.run import (
    CHOLESKY,
    CORRELATION,
    COVARIANCE,
    DYNAMICS,
    LOGM,
    RAW,
    WALK,
    Run,
    by_case,
)
from realcov.book.cases import Case, Scored, duels
from realcov.book.exhibits import Finding
from realcov.report.markup import days, listing, share

SIMILAR = 0.01


def _tally(holds: pd.Series) -> str:
    """In which of the cases, by horizon and loss, something holds."""
    held = listing(f"{horizon} ({loss})" for horizon, loss in holds.index[holds])
    return f"So in {share(holds)} cases: {held}." if holds.any() else f"So in {share(holds)} cases."


def of_cross_effects(run: Run, evidence: Evidence) -> Iterator[Finding]:
    scored = evidence.correlations
    loss, inside = map(by_case, run.scores["dcd"])
    wins = loss.loc["MHAR lasso"] < loss.loc[["Scalar", "GHAR"]].min()
    cases = duels(scored, "MHAR lasso", "Scalar", "GHAR")
    yield Finding("cross-effects", wins.all(), _tally(wins), cases)

    wins = loss.loc["MHAR lasso"] < loss.loc["GHAR lasso"]
    cases = duels(scored, "MHAR lasso", "GHAR lasso")
    yield Finding("lasso-beats-own-lags", wins.all(), _tally(wins), cases)

    leaders, in_set = loss[days(run.nearest)].idxmin(), inside.loc["MHAR-X"]
    rivals = [WALK, RAW, *(model for model in DYNAMICS if model != "MHAR-X")]
    yield Finding(
        "mhar-x-leads",
        (leaders == "MHAR-X").all() and in_set.all(),
        f"The lowest are those of {listing(leaders.unique())}. It is in {share(in_set)} sets.",
        duels((each for each in scored if each.horizon == run.nearest), "MHAR-X", *rivals),
    )
    fewest = slopes_kept(run).min(axis=None)
    lowest = f"It is never below {fewest:.1f}."
    yield Finding("many-slopes", fewest > OWN_SLOPES, lowest, evidence.extra_slopes())


def of_own_slopes(run: Run, evidence: Evidence) -> Iterator[Finding]:
    loss = by_case(run.scores["dcd"].means)
    loses = loss.loc["GHAR"] > loss.loc["Scalar"]
    cases = duels(evidence.correlations, "Scalar", "GHAR")
    yield Finding("ghar-loses", loses.all(), _tally(loses), cases)

    gap = (loss.loc["Combined lasso"] / loss.loc["Scalar"] - 1).abs().max()
    cases = duels(evidence.correlations, "Combined lasso", "Scalar")
    yield Finding("combined-is-scalar", gap < SIMILAR, f"The largest gap is {gap:.1%}.", cases)


def of_covariances(run: Run, evidence: Evidence) -> Iterator[Finding]:
    loss = by_case(run.scores["dcd"].means, COVARIANCE)
    wins = loss.loc["MHAR-X"] < loss.loc["Scalar"]
    cases = duels(evidence.covariances, "MHAR-X", "Scalar")
    yield Finding("covariance-gain", wins.mean() > 0.5, _tally(wins), cases)

    members = run.scores["dcd"].members
    more, fewer = (by_case(members, of).sum().sum() for of in (COVARIANCE, CORRELATION))
    counts = f"There are {more} against {fewer}."
    yield Finding("variances-dominate", more > fewer, counts, evidence.fading())


def rules_of_spaces(run: Run, means: dict[str, pd.DataFrame]) -> dict[str, pd.Series]:
    """The cases in which each finding holds, with these `means` for the other two spaces."""
    loss = by_case(run.scores["dcd"].means)
    logm, cholesky = (by_case(means[space]).loc[list(DYNAMICS)] for space in (LOGM, CHOLESKY))
    return {
        "archakov-hansen": loss.loc[list(DYNAMICS)].min() < pd.concat([logm, cholesky]).min(),
        "lasso-leads-logm": logm.idxmin() == "MHAR lasso",
        "raw-beats-cholesky": loss.loc[RAW] < cholesky.min(),
    }


def cases_of_spaces(scored: list[Scored]) -> dict[str, list[Case]]:
    logm, cholesky = ([in_space(model, space) for model in DYNAMICS] for space in (LOGM, CHOLESKY))
    lasso = in_space("MHAR lasso", LOGM)
    return {
        "archakov-hansen": duels(scored, "MHAR-X", *logm, *cholesky),
        "lasso-leads-logm": duels(scored, lasso, *(model for model in logm if model != lasso)),
        "raw-beats-cholesky": duels(scored, RAW, *cholesky),
    }


def _on_spaces(run: Run, means: dict[str, pd.DataFrame], scored: list[Scored]) -> list[Finding]:
    rules, cases = rules_of_spaces(run, means), cases_of_spaces(scored)
    return [Finding(key, holds.all(), _tally(holds), cases[key]) for key, holds in rules.items()]


def of_spaces(run: Run, evidence: Evidence) -> Iterator[Finding]:
    """The thesis describes forecasts of correlation matrices, but seems not to rescale them."""
    as_run = _on_spaces(run, run.means_not_rescaled, evidence.correlations)
    rescaled = {space: each.means for space, each in run.scores.items()}
    as_described = _on_spaces(run, rescaled, evidence.rescaled)
    for finding, described in zip(as_run, as_described, strict=True):
        note = f"{finding.evidence} That is without the rescaling to a unit diagonal (inferred)."
        yield replace(finding, evidence=note, as_described=described)
