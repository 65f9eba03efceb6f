"""Least squares on the whole sample: Table 2, with robust errors, and SHAR as described."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from realcov.book.audits.semicovariance.in_sample import two_steps
from realcov.book.audits.semicovariance.run import DESCRIBED, REGRESSIONS, SCHAR, Run
from realcov.book.cases import by_rival
from realcov.book.exhibits import Exhibits, Finding, Picture, Table
from realcov.report import figures
from realcov.report.markup import listing, share

THREE = ["HAR", "SHAR", "SCHAR"]
_COUNTS = dict.fromkeys(["Observations", "Model df", "Residual df"], ".0f")
_ERRORS = {"Classical": "classical", "White": "white", "Newey-West": "newey-west"}


def the_peak(run: Run) -> Exhibits:
    if run.setting.is_book:
        variance = run.main.portfolio.variances().iloc[:, 0]
        squares = (variance - variance.mean()) ** 2
        yield f"""
            The peak, on {variance.idxmax():%Y-%m-%d}, is {variance.max() / variance.median():.0f}
            times the median day. The ten largest days hold
            {squares.nlargest(10).sum() / squares.sum():.0%} of the squared deviations from the
            mean, so every least-squares fit below is largely a fit to March 2020.
        """


def estimates(run: Run) -> Exhibits:
    fits, columns = run.main.fits, {}
    for name in THREE:
        columns[name, "value"] = pd.concat([fits[name].coefficients, fits[name].statistics])
        columns[name, "s.e."] = fits[name].standard_errors
    slopes = dict.fromkeys(slope for name in THREE for slope in REGRESSIONS[name].regressors)
    rows = [*slopes, *fits["HAR"].statistics.index.drop(["AIC", "BIC"])]
    caption = "Least squares on the whole sample, with classical standard errors. SHAR is as run."
    yield Table("2", pd.DataFrame(columns).loc[rows], caption, formats=_COUNTS)
    if run.setting.is_book:
        rises = [x.adjusted_r2[THREE].is_monotonic_increasing for x in run.having("SCHAR").values()]
        steps = by_rival(two_steps(run, "SHAR"))
        yield f"""
            The adjusted R² of HAR, SHAR and SCHAR is
            {listing(run.main.adjusted_r2[THREE].map("{:.3f}".format))}, as in the thesis. It prints
            three stars on the slope of $NSV$. That slope's p-value is
            {fits["SHAR"].table.loc["NSV daily", "P>|t|"]:.2f}, and the text does not count it among
            the drivers, so the stars appear to be a misprint.

            The fit improves at both steps in {share(rises)} portfolios: the thesis's, and those
            of the further data sets. Over them all, the step to SCHAR saves
            {steps["the step to SCHAR"]} of the residual variance, and the step to SHAR
            {steps["the step to SHAR"]}. The finding needs both, so whether it carries over is open.
        """


def _weak_slopes(run: Run, model: str, errors: str = "classical") -> list[str]:
    """Those that are not significant at 5%."""
    fit = REGRESSIONS[model].fit(run.main.portfolio, errors=errors)
    pvalues = fit.table["P>|t|"].drop("const")
    return list(pvalues.index[pvalues >= 0.05])


def _significance(run: Run, model: str) -> str:
    slopes = len(REGRESSIONS[model].regressors)
    white = slopes - len(_weak_slopes(run, model, "white"))
    newey_west = slopes - len(_weak_slopes(run, model, "newey-west"))
    return (
        f"Not significant: {listing(_weak_slopes(run, model))}. Of the {slopes} slopes, White's "
        f"errors leave {white} significant, and Newey and West's {newey_west}."
    )


def _drivers(run: Run, shar: str, negative: str) -> Finding:
    holds = set(_weak_slopes(run, shar)) <= {negative}
    return Finding("shar-drivers", holds, _significance(run, shar))


def significance(run: Run) -> Iterator[Finding]:
    yield Finding("har-significant", not _weak_slopes(run, "HAR"), _significance(run, "HAR"))
    described = _drivers(run, DESCRIBED, "down daily") if DESCRIBED in run.main.fits else None
    yield replace(_drivers(run, "SHAR", "NSV daily"), as_described=described)
    holds = _weak_slopes(run, "SCHAR") == ["P monthly", "N monthly"]
    yield Finding("schar-significant", holds, _significance(run, "SCHAR"))


def robust_errors(run: Run) -> Exhibits:
    fits = {name: SCHAR.fit(run.main.portfolio, errors=kind) for name, kind in _ERRORS.items()}
    t = pd.DataFrame({name: fit.table["t"] for name, fit in fits.items()}).drop("const")
    significant = t.abs() > 1.96
    yield Picture(
        "How sure the slopes are",
        figures.dots(t.abs(), "Size of the t statistic", level=1.96),
        "SCHAR's slopes, by the kind of standard error. Right of the line is significant at 5%.",
    )
    caption = "t statistics. Bold is significant at 5%."
    yield Table("SCHAR with robust errors", t, caption, formats=".2f", bold=significant)
    classical, white, newey_west = significant.sum()
    yield f"""
        Of the {len(t)} slopes, {classical} are significant with classical errors, {white} with
        White's and {newey_west} with Newey and West's.
    """


def shar_both_ways(run: Run) -> Exhibits:
    fits, portfolio, columns = run.main.fits, run.main.portfolio, {}
    for version, name in {"As run": "SHAR", "As described": DESCRIBED}.items():
        table = fits[name].table.rename({"up daily": "PSV daily", "down daily": "NSV daily"})
        columns[version, "value"], columns[version, "s.e."] = table["coef"], table["std err"]
    both, adjusted = pd.DataFrame(columns).drop("const"), run.main.adjusted_r2
    both.loc["Adjusted R²"] = [adjusted["SHAR"], np.nan, adjusted[DESCRIBED], np.nan]
    yield Table("SHAR both ways", both, "Slopes, with classical standard errors.", folded=False)
    if run.setting.is_book:
        semivariances = portfolio.diagonal("PSV") + portfolio.diagonal("NSV")
        yield f"""
            The conclusion survives: SHAR still fits better than HAR and worse than SCHAR, and the
            positive part carries the weight, though the monthly average is then not significant.
            The slope of
            {fits["SHAR"].coefficients["PSV daily"]:.1f} is an effect of scale. As run, the two
            semivariances leave out all covariances, and add up to only
            {semivariances.sum() / portfolio.diagonal().sum():.0%} of the portfolio's variance.
        """
