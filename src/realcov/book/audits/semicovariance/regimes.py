"""The switching regression: Tables 5 and 6, and Figure 2."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from realcov.book.audits.semicovariance.markov_switching import SwitchingFit, markov_switching
from realcov.book.audits.semicovariance.mswm import mswm_switching
from realcov.book.audits.semicovariance.run import Run
from realcov.book.exhibits import Exhibits, Finding, Picture, Table
from realcov.report import figures
from realcov.report.markup import share

SIX = ["P daily", "P weekly", "N daily", "N weekly", "M daily", "M monthly"]
Fits = Mapping[str, SwitchingFit]


def two_regimes(run: Run) -> Exhibits:
    (target, regressors), seed = run.main.design, run.setting.seed
    in_percent = target * 1e4, regressors[SIX] * 1e4, SIX[:2]
    as_run, best = mswm_switching(*in_percent, seed=seed), markov_switching(*in_percent, seed=seed)
    fits = {"As run": as_run, "As described": best}
    yield calm_days(fits)
    yield slopes(fits)
    yield transitions(fits)
    yield from findings(fits)
    yield "\n".join(f"- *{name}*: {fit.status}." for name, fit in fits.items())
    if run.setting.is_book:
        common = markov_switching(*in_percent, switching_variance=False, seed=seed)
        yield f"""
            The maximum lies {best.log_likelihood - as_run.log_likelihood:.0f} log-likelihood points
            above the fit as run. A variance common to both regimes does not explain the published
            values either: its best fit reaches only {common.log_likelihood:.1f}, against
            {as_run.log_likelihood:.1f} as run. The thesis's reading survives at the maximum: the
            stress is the pandemic's, and the daily $P$ counts for more under it. But the slopes of
            $N$ turn positive, and a spell of stress is expected to last
            {1 / best.transitions.loc[1, 0]:.0f} days, not {1 / as_run.transitions.loc[1, 0]:.0f}.
            At the maximum, {share(_is_significant(best))} slopes are significant. As run all are,
            but away from a maximum their standard errors are no measure of uncertainty.
        """


def calm_days(fits: Fits) -> Picture:
    calm = {name: fit.probabilities[0] for name, fit in fits.items()}
    figure = figures.lines(calm, "Probability of regime 0", height=1.4, legend=False)
    caption = "Smoothed probability of the calm regime. Each dip is a spell of stress."
    return Picture("2", figure, caption)


def slopes(fits: Fits) -> Table:
    columns = {}
    for name, fit in fits.items():
        columns[name, "value"], columns[name, "s.e."] = fit.coefficients, fit.standard_errors
    table = pd.DataFrame(columns).drop("const")
    for name, fit in fits.items():
        table.loc["Log-likelihood", (name, "value")] = fit.log_likelihood
    caption = (
        "The switching regression, with RV in %². As run, a standard error is the root of the "
        "absolute value of the inverse Hessian's diagonal, as in MSwM; away from a maximum, that "
        "is no measure of uncertainty. As described, it is missing where the likelihood is not "
        "concave."
    )
    why = (
        "MSwM, which we infer was used, takes the Hessian by finite differences with a very small "
        "step. Rounding then moves its standard errors from run to run, by more than this gap."
    )
    return Table(
        "5", table, caption, formats={"Log-likelihood": ".1f", "": ".4f"}, why={"s.e.": why}
    )


def transitions(fits: Fits) -> Table:
    columns = {
        (name, f"from {left}"): fit.transitions.loc[left].set_axis(["to 0", "to 1"])
        for name, fit in fits.items()
        for left in (0, 1)
    }
    return Table("6", pd.DataFrame(columns), "Transition probabilities.", formats=".4f")


def _pandemic(fit: SwitchingFit) -> Finding:
    stressed = fit.probabilities[0] < 0.5
    in_outbreak = stressed.loc["2020-02":"2020-07"].sum() / max(stressed.sum(), 1)
    return Finding("regime-pandemic", in_outbreak > 0.5, f"The share is {in_outbreak:.0%}.")


def _slope(fit: SwitchingFit) -> Finding:
    calm, stress = fit.coefficients[["P daily, regime 0", "P daily, regime 1"]]
    return Finding("regime-slope", stress > calm, f"It goes from {calm:.2f} to {stress:.2f}.")


def _is_significant(fit: SwitchingFit) -> pd.Series:
    return (fit.coefficients / fit.standard_errors).drop("const").abs() > 1.96


def _significant(fit: SwitchingFit) -> Finding:
    significant = _is_significant(fit)
    return Finding("regime-significant", significant.all(), f"{share(significant)} are.")


def findings(fits: Fits) -> Iterator[Finding]:
    for finding in (_pandemic, _slope, _significant):
        yield replace(finding(fits["As run"]), as_described=finding(fits["As described"]))
