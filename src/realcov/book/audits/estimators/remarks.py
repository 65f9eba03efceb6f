"""The chapter's answer."""

from collections.abc import Mapping

from realcov.book.audits.estimators import truth
from realcov.book.audits.estimators.every_day import gain_from_cash
from realcov.book.audits.estimators.experiment import CASH, MHARS
from realcov.book.audits.estimators.run import Run
from realcov.book.grading import Verdict
from realcov.report.markup import share


def answer(run: Run, verdicts: Mapping[str, Verdict]) -> str:
    effect = {key: each.effect for key, each in verdicts.items()}
    described = verdicts["simple-gain-most"].as_described
    assert described is not None
    wins = [x.as_run.risk.mean().idxmin() == ("MHAR-A", "MRC") for x in run.outcomes.values()]
    without_limit = -verdicts["s-is-idle"].samples["nse49"].value
    levels = run.main.levels.loc[MHARS]
    _, members = run.means_and_members
    errors = truth.errors_and_grids(run.setting.seed)[0]["Noise"]
    return f"""
        **At five minutes a cleverer estimator hardly helps, and one day cannot tell.** The thesis's
        closing advice, MHAR on a simple estimator, carries over in distance from the outcome. With
        those, even the weakest MHAR model saves {effect["mhar-helps-simple"]} of the random walk's
        distance. That is a low bar: on `us50` a plain 22-day mean is as near as the best pair.
        The simple estimators also gain more from MHAR than complex ones do, by
        {effect["simple-gain-most"]}, which is far less than in the thesis. That counts POET as far
        too small, as we infer that it was there; on its proper scale the gap is {described.effect}.
        With corrected estimators the gap is lost on `us50`, and for portfolios the complex
        estimators gain more.

        The thesis's rankings of portfolios fare worse. Its best pair, MHAR-A with MRC, is the best
        on {share(wins)} data sets, and on average MHAR-A is about as good as MHAR-B. The weakest
        MHAR model saves {effect["mhar-beats-rw"]} of the random walk's portfolio variance, but that
        verdict turns on how we repair singular matrices. The five exchange rates have the most
        days, and so weigh most in every verdict. That is why the limit on short sales counts as
        idle: it changes nothing there, though on `nse49` the variance is {without_limit:.1%} higher
        without it.

        On `us50`, the 90% confidence set keeps {members[CASH].sum()} of the {len(members)}
        portfolios. Merely holding half of the wealth in cash gives {gain_from_cash(run.main):.0%}
        of their gain over equal weights. And the matrix logarithm shrinks our forecasts to between
        {levels.min(axis=None):.0%} and {levels.max(axis=None):.0%} of the variance, in part because
        of that repair.

        The cleverer estimators earn their keep on finer data: under simulated noise,
        `{errors.idxmin()}` has {errors.min() / errors[truth.BENCHMARK]:.0%} of the error of
        five-minute realized covariance.
    """
