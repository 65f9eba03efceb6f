"""The thesis's experiment on one data set, and the data sets of a run."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import pandas as pd

from realcov.backtest.engine import run_backtest
from realcov.backtest.results import Backtest
from realcov.book.audits.further import Source, further_samples
from realcov.book.audits.joint_lasso import groups
from realcov.book.setting import Setting
from realcov.core.daily import Measures
from realcov.evaluation.losses import losses
from realcov.models.har import Har
from realcov.models.joint_har import JointHar
from realcov.solvers.joint_lasso import Fusion

OLS, COMPANY = "OLS", "L2, company"
SECTORS = ["L2, sector", "L1, sector"]
FOUR = [OLS, COMPANY, *SECTORS]  # the rows of Tables 7 and 8
JOINT = [COMPANY, *SECTORS, "L2, random", "L2, coefficients"]
CALM, CRISIS = slice(None, "2007"), slice("2008", "2009")
Models = dict[str, Har | JointHar]
Errors = dict[str, pd.DataFrame]  # each day's mean squared error, by window and then by model


def as_described(seed: int) -> Fusion:
    """The thesis's equation 11, whose penalties are fixed numbers for variances in %²."""
    return Fusion(tau="means", intercepts="common", relative=False, seed=seed)


def rmse(errors: Errors) -> pd.DataFrame:
    """A row per model, in the layout of Table 4."""
    table = pd.DataFrame({window: daily.mean() ** 0.5 for window, daily in errors.items()})
    return table.assign(Difference=table.iloc[:, -1] - table.iloc[:, 0])


def on_common_days(errors: Errors) -> Errors:
    """Both windows on the days that the long one forecasts."""
    days = next(iter(errors.values())).index
    return {window: daily.loc[days] for window, daily in errors.items()}


class Experiment:
    """The models of Table 4 on one data set, with a long and a short window."""

    def __init__(
        self,
        measures: Measures,
        groupings: groups.Groupings,
        window: int | None,
        seed: int,
        refit_every: int = 1,
    ) -> None:
        self.stocks, self.groupings, self.seed = measures.rescaled(100), groupings, seed
        self.long = window or min(200, len(measures.dates) // 2)
        self.short = max(self.long // 4, 10)
        self.refit_every = refit_every
        self.events: list[pd.DataFrame] = []

    def joint(self, grouping: str = "", **changes: Any) -> JointHar:
        """By company, unless a `grouping` is named."""
        fusion = replace(as_described(self.seed), **changes)
        return JointHar(fusion, self.groupings.get(grouping), insanity_filter=False)

    @property
    def models(self) -> Models:
        models: Models = {OLS: Har(insanity_filter=False), COMPANY: self.joint()}
        models |= {f"L2, {grouping}": self.joint(grouping) for grouping in self.groupings}
        if self.groupings:
            models["L1, sector"] = self.joint("sector", norm="l1")
        return {name: models[name] for name in [OLS, *JOINT] if name in models}

    def backtest(self, models: Models, rows: int) -> Backtest:
        study = run_backtest(
            self.stocks, models, window=rows, refit_every=self.refit_every, jobs=-1
        )
        self.events.append(study.events)
        return study

    def score(self, models: Models, loss: str = "mse") -> Errors:
        """The long window first. Each is scored from its own first forecast, as in the thesis."""
        windows = dict.fromkeys([self.long, self.short])
        return {f"Window {rows}": losses(self.backtest(models, rows), loss) for rows in windows}

    @cached_property
    def errors(self) -> Errors:
        return self.score(self.models)

    @cached_property
    def by_folds(self) -> Errors:
        """Of the L2 fusion by sector."""
        ten = self.score({"10 folds": self.joint("sector", folds=10)})
        return {
            window: ten[window].assign(**{"5 folds": daily["L2, sector"]})
            for window, daily in self.errors.items()
        }

    def period(self, days: slice) -> Errors:
        return {window: daily.loc[days].filter(FOUR) for window, daily in self.errors.items()}


class Run:
    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        stocks = setting.samples.load()
        groupings = groups.of_the_thesis(stocks.assets)
        self.main = Experiment(stocks, groupings, setting.window, setting.seed)
        self.experiments = {Source(setting.samples.names[0]): self.main}
        for source, stocks in further_samples(setting).items():
            self.experiments[source] = self._further(source.dataset, stocks)

    def _further(self, name: str, stocks: Measures) -> Experiment:
        window, seed = self.setting.window, self.setting.seed
        groupings = groups.of_further(name, stocks.assets, seed)
        refit_every = 1 if name == "b3" else 5  # the larger data sets are slow to tune
        return Experiment(stocks, groupings, window, seed, refit_every)

    @property
    def has_both_periods(self) -> bool:
        long = next(iter(self.main.errors.values()))
        late = self.main.long - self.main.short
        return len(long.loc[CALM]) > 0 and len(long.loc[CRISIS]) > late
