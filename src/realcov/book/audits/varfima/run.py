"""The chapter's samples, and what several of its tables and findings share."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from realcov._types import Floats
from realcov.backtest.results import Backtest
from realcov.book.audits.varfima.experiment import (
    CORRECTIONS,
    MODELS,
    ONE_DAY,
    REVERSED,
    Experiment,
    possible,
    without_overlap,
)
from realcov.book.audits.varfima.whole_sample import VarfimaFit, fit_varfima
from realcov.book.setting import Setting
from realcov.core.daily import Measures
from realcov.evaluation.summary import means_and_members
from realcov.spaces.covariance import Cholesky, Logm

SPACES = {"Cholesky": Cholesky(), "Log": Logm()}
FIRST_WINDOW = 1000  # days, in the further data sets
STOCKS = 6  # in the paper
FIVE_MINUTES = "us50"  # too short for any model, and only gives five-minute returns to Table A.1


class Ranking(NamedTuple):
    """Mean losses, and who is in the 95% confidence set, with a row per model."""

    means: pd.DataFrame
    members: pd.DataFrame


def further_experiment(name: str, measures: Measures, horizons: tuple[int, ...]) -> Experiment:
    """With the design that ``replication/contrasts/varfima.toml`` declares."""
    window = min(FIRST_WINDOW, 2 * len(measures.dates) // 3)
    has_direct = window == FIRST_WINDOW
    seldom = (*MODELS, REVERSED, *CORRECTIONS)
    in_percent = measures.rescaled(100)
    return Experiment(name, in_percent, measures.dates[window], horizons, seldom, has_direct)


def further_samples(setting: Setting, name: str) -> list[Measures]:
    if name == FIVE_MINUTES:
        return []
    if name == "nse49":
        return list(setting.groups(name, STOCKS).values())
    return [setting.without_faulty(name)]


class Run:
    """`stocks` is the lesson's sample in percent, and `everything` the same with its later days."""

    def __init__(
        self, setting: Setting, everything: Measures, stocks: Measures, first_day: pd.Timestamp
    ) -> None:
        self.setting, self.everything, self.stocks = setting, everything, stocks
        self.numbers = [str(i + 1) for i in range(len(stocks.assets))]
        self.later = everything.dates[len(stocks.dates) :]
        samples, horizons = setting.samples, tuple(setting.horizons)
        self.main = Experiment(samples.names[0], stocks, first_day, horizons)
        self.experiments = [self.main]
        for name in setting.further:
            for measures in further_samples(setting, name):
                self.experiments.append(further_experiment(name, measures, horizons))

    def by_dataset(self) -> dict[str, list[Experiment]]:
        """A data set has an experiment for each of its groups of assets."""
        names = dict.fromkeys(each.dataset for each in self.experiments)
        return {name: [x for x in self.experiments if x.dataset == name] for name in names}

    def needs(self, *, returns: bool = False, later: bool = False) -> dict[str, bool]:
        """What a section needs, and whether the data have it."""
        has_matrices = self.stocks.has("matrices") and len(self.numbers) > 1
        needs = {"covariances of two assets or more": has_matrices}
        if returns:
            needs["daily returns"] = self.stocks.has("returns")
        if later:
            needs["days after July 2008 in dow10"] = len(self.later) >= 10
        return needs

    @cached_property
    def vectors(self) -> dict[str, Floats]:
        return {name: space.encode(self.stocks.matrices()) for name, space in SPACES.items()}

    @cached_property
    def fits(self) -> dict[str, VarfimaFit]:
        """To the whole sample, in each space."""
        return {"Cholesky": self.main.one_d, "Log": fit_varfima(self.vectors["Log"]).checked()}

    def ranked(
        self, daily: dict[tuple[str, str], pd.DataFrame] | dict[str, pd.DataFrame]
    ) -> Ranking:
        """Of losses that do not overlap, so that to the tests each is one step ahead."""
        return Ranking(*means_and_members(daily, 0.95, seed=self.setting.seed, horizons=[1]))

    @cached_property
    def by_norm(self) -> Ranking:
        return self.ranked(without_overlap(self.main.norms))

    @cached_property
    def by_root(self) -> Ranking:
        squares = {column: each**2 for column, each in self.main.norms.items()}
        means, members = self.ranked(without_overlap(squares))
        return Ranking(means.map(np.sqrt), members)

    @cached_property
    def crash(self) -> Backtest:
        """One day ahead, on the days after the paper's sample."""
        later = Experiment(self.main.dataset, self.everything, self.later[0])
        return later.backtest(self.everything, possible(self.everything), ONE_DAY)
