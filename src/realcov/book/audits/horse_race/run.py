"""Every model on every panel and horizon, and the scores of each contest."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import pandas as pd

from realcov.backtest.engine import run_backtest
from realcov.backtest.results import Backtest
from realcov.book.audits.horse_race.field import (
    ITERATED,
    OF_MATRICES,
    OF_ONE_SERIES,
    OF_SEVERAL,
    OF_VARIANCES,
    REFITS,
)
from realcov.book.cases import Effect, Scored, duels, pooled
from realcov.book.setting import Setting
from realcov.core.daily import Measures
from realcov.evaluation.losses import losses
from realcov.evaluation.summary import means_and_members
from realcov.models.base import Model
from realcov.report.markup import days

MOST_ASSETS = 10
LATER = "nse49"  # in the duels only, since it came after both stages of the race
Studies = Mapping[tuple[int, str], Backtest]  # by horizon and sample


@dataclass(frozen=True, eq=False)
class Contest:
    """Studies scored by one loss. `ratios` and `members` have a column per horizon and sample."""

    title: str
    about: str
    studies: Studies
    daily: Mapping[tuple[int, str], pd.DataFrame]
    ratios: pd.DataFrame
    members: pd.DataFrame

    def scored(self, *horizons: int) -> list[Scored]:
        return [
            Scored(sample.removesuffix(", pooled"), days(horizon), daily, horizon)
            for (horizon, sample), daily in self.daily.items()
            if horizon in horizons
        ]

    def lead(self, model: str, rival: str, *horizons: int) -> Effect:
        """The share of the rival's loss that the model saves, pooled over the data sets."""
        return pooled(duels(self.scored(*horizons), model, rival))

    def ranking(self, *horizons: int) -> pd.Series:
        """The pooled loss over the baseline's, the lowest first, of models that ran everywhere."""
        baseline = self.ratios.index[0]
        complete = self.ratios[list(horizons)].dropna().index
        ratios = {model: 1 - self.lead(model, baseline, *horizons).value for model in complete}
        return pd.Series(ratios, dtype=float).sort_values()


def _window(setting: Setting, days: int) -> int:
    """1,000 rows, or two fifths of a shorter sample, as far as the horizons leave them."""
    if setting.window or days > 1500:
        return setting.window or 1000
    rows = days - 22 - 2 * max(setting.horizons)
    return max(min(2 * days // 5, 2 * rows // 3), 10)


def race(
    setting: Setting, measures: Measures, models: Mapping[str, Model], horizon: int
) -> Backtest:
    """Each model that the inputs and the window allow. All horizons start from one origin."""
    days, size = len(measures.dates), len(measures.assets)
    window = _window(setting, days)
    able = {
        name: suited
        for name, model in models.items()
        if all(map(measures.has, (suited := model.suited_to(measures)).needs))
        and suited.parameters(size) < window
        and name not in (OF_SEVERAL if size == 1 else OF_ONE_SERIES)
    }

    def backtest(names: list[str], iterated: bool) -> Backtest:
        return run_backtest(
            measures,
            {name: able[name] for name in names},
            horizon=horizon,
            window=window,
            iterated=iterated,
            start=measures.dates[min(window + 21 + max(setting.horizons), days - 1)],
            refit_every={name: REFITS.get(name[-1], 1) for name in names},
            repair=True,
            jobs=-1,
        )

    study = backtest([name for name in able if name != ITERATED], iterated=False)
    return study.join(backtest([ITERATED], iterated=True)) if ITERATED in able else study


@dataclass(frozen=True, eq=False)
class Course:
    """The samples whose variances are forecast, those whose matrices are, and their contests."""

    setting: Setting
    singles: Mapping[str, Measures]
    panels: Mapping[str, Measures]
    suffix: str = ""  # of the contests' titles

    def _studies(self, samples: Mapping[str, Measures], models: Mapping[str, Model]) -> Studies:
        return {
            (horizon, name): race(self.setting, samples[name], models, horizon)
            for horizon, name in product(self.setting.horizons, samples)
        }

    @cached_property
    def of_variances(self) -> Studies:
        return self._studies(self.singles, OF_VARIANCES)

    @cached_property
    def of_matrices(self) -> Studies:
        return self._studies(self.panels, OF_MATRICES)

    def _contest(self, title: str, about: str, loss: str, studies: Studies) -> Contest:
        """On the days whose outcome has that loss."""
        daily = {key: losses(study, loss).dropna(how="all") for key, study in studies.items()}
        horizons = [horizon for horizon, _ in studies]
        means, members = means_and_members(daily, seed=self.setting.seed, horizons=horizons)
        field = OF_VARIANCES if studies is self.of_variances else OF_MATRICES
        means = means.filter(list(field), axis=0)
        ratios = means / means.iloc[0]
        return Contest(title + self.suffix, about, studies, daily, ratios, members.loc[means.index])

    @cached_property
    def variances(self) -> Contest:
        return self._contest("Variances", "QLIKE", "qlike", self.of_variances)

    @cached_property
    def squared_errors(self) -> Contest:
        return self._contest("Squared errors", "MSE", "mse", self.of_variances)

    @cached_property
    def matrices(self) -> Contest:
        return self._contest("Matrices", "Stein loss", "stein", self.of_matrices)

    @cached_property
    def distances(self) -> Contest:
        return self._contest("Distances", "Frobenius loss", "frobenius", self.of_matrices)

    @cached_property
    def portfolios(self) -> Contest:
        return self._contest(
            "Portfolios", "Realized variance", "portfolio_variance", self.of_matrices
        )


class Run:
    """`known` holds the data on which blend was developed, and `test` those that it never saw."""

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        samples = setting.samples
        self.first, own = samples.names[0], samples.load()
        self.stocks = own.select(own.assets[:MOST_ASSETS])
        self.left_out = len(own.assets) - len(self.stocks.assets)
        self.has_pairs = _has_pairs(self.stocks)
        if samples.source == "file":
            self.known = Course(setting, {self.first: self.stocks}, {self.first: self.stocks})
        else:
            self.known = self._known_data_sets()
        unseen = {name: samples.load(name) for name in setting.further if name != LATER}
        panels = {name: each for name, each in unseen.items() if _has_pairs(each)}
        self.test = Course(setting, unseen, panels, " in the test")

    def _known_data_sets(self) -> Course:
        samples = self.setting.samples
        intraday = samples.intraday("b3")
        assert intraday is not None
        panels = {
            "dow10": self.stocks,
            "banks": self.setting.without_faulty("banks"),
            "b3": samples.load("b3").with_returns(intraday.open_to_close),
        }
        singles = {name: samples.load(name) for name in ("sp500", "oxford_man")}
        singles["dow10"] = self.stocks
        for name in ("banks", "b3"):
            singles[f"{name}, pooled"] = equally_weighted(panels[name])
        return Course(self.setting, singles, panels)


def equally_weighted(measures: Measures) -> Measures:
    return measures.portfolio(pd.Series(1 / len(measures.assets), measures.assets))


def _has_pairs(measures: Measures) -> bool:
    return measures.has("matrices") and len(measures.assets) > 1
