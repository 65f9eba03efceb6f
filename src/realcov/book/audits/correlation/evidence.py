"""The daily losses behind the verdicts, on every sample."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import pandas as pd

from realcov.backtest.results import Backtest
from realcov.book.audits.correlation.currencies import in_dollars
from realcov.book.audits.correlation.description import OWN_SLOPES, slopes_per_equation
from realcov.book.audits.correlation.run import (
    CHOLESKY,
    CORRELATION,
    COVARIANCE,
    LOGM,
    LOSSES,
    STOCKS,
    Run,
    daily_losses,
    eight,
    losses_as_it_comes,
    not_rescaled,
)
from realcov.book.cases import Case, Scored, duels
from realcov.core.daily import Measures
from realcov.evaluation.estimates import of_means
from realcov.measures.realized import realized_measures
from realcov.report.markup import days

REFIT_EVERY = 10  # days, for every model on the further samples
IN_GROUPS = ("b3", "nse49")  # short samples, so all their stocks are used


class Trial(NamedTuple):
    """One sample and horizon. `others` are the studies in the other spaces, not rescaled."""

    dataset: str
    horizon: int
    refit_every: int
    dcd: Backtest
    others: dict[str, Backtest]


def in_space(model: str, space: str) -> str:
    return f"{model} in {space}"


def difference(first: Case, second: Case) -> Case:
    """One effect beyond another, on the same days."""
    return replace(first, estimate=first.estimate - second.estimate)


class Evidence:
    def __init__(self, run: Run) -> None:
        self.run = run

    def _further(self) -> Iterator[tuple[str, Measures]]:
        """Samples of five assets, each with the name of its data set."""
        setting = self.run.setting
        if self.run.has_banks:
            yield "banks", setting.without_faulty("banks")
        if "us9" in setting.further:
            stocks = setting.samples.load("us9")
            yield "us9", stocks.select(stocks.assets[:STOCKS])
        if "fx5" in setting.further and (returns := setting.samples.intraday("fx5")) is not None:
            yield "fx5", realized_measures(in_dollars(returns), ["rc"])
        for dataset in IN_GROUPS:
            if dataset in setting.further:
                for group in setting.groups(dataset, STOCKS).values():
                    yield dataset, group

    @cached_property
    def trials(self) -> list[Trial]:
        run, spaces, trials = self.run, [LOGM, CHOLESKY], []
        for h in run.setting.horizons:
            others = {space: run.studies_not_rescaled[space, h] for space in spaces}
            trials.append(Trial(run.setting.samples.names[0], h, 1, run.studies["dcd", h], others))
        for (dataset, measures), h in product(self._further(), run.setting.horizons):
            dcd = run.backtest(measures, eight("dcd", h), h, REFIT_EVERY)
            others = {x: run.backtest(measures, not_rescaled(x), h, REFIT_EVERY) for x in spaces}
            trials.append(Trial(dataset, h, REFIT_EVERY, dcd, others))
        return trials

    def _scored(self, of: str, *, rescale: bool) -> list[Scored]:
        scored = []
        for (dataset, horizon, _, dcd, others), loss in product(self.trials, LOSSES):
            parts = [daily_losses(dcd, loss, of)]
            for space, study in others.items() if of == CORRELATION else ():
                if rescale:
                    daily = daily_losses(study, loss, of)
                else:
                    daily = losses_as_it_comes(study, dcd, loss)
                parts.append(daily.set_axis([in_space(model, space) for model in daily], axis=1))
            case = f"{days(horizon)}, {loss}"
            scored.append(Scored(dataset, case, pd.concat(parts, axis=1), horizon))
        return scored

    @cached_property
    def correlations(self) -> list[Scored]:
        """With the other spaces as the thesis seems to have run them."""
        return self._scored(CORRELATION, rescale=False)

    @cached_property
    def rescaled(self) -> list[Scored]:
        """The same forecasts, given a unit diagonal afterwards."""
        return self._scored(CORRELATION, rescale=True)

    @cached_property
    def covariances(self) -> list[Scored]:
        return self._scored(COVARIANCE, rescale=False)

    def fading(self) -> list[Case]:
        """MHAR-X's gain in the correlation matrix, beyond that in the covariance matrix."""
        gains = (duels(each, "MHAR-X", "Scalar") for each in (self.correlations, self.covariances))
        return list(map(difference, *gains))

    def extra_slopes(self) -> list[Case]:
        """How many more slopes MHAR lasso keeps than an equation's own three, at each horizon."""
        cases = []
        for trial in self.trials:
            counts = slopes_per_equation(trial.dcd, trial.refit_every).to_frame("slopes")
            overlap = trial.dcd.schedule.window // 2  # so that a block is at least a window long
            estimate = of_means(lambda means: means["slopes"] - OWN_SLOPES, counts, overlap)
            horizon = days(trial.horizon)
            cases.append(Case(trial.dataset, horizon, estimate, f"the horizon of {horizon}"))
        return cases
