"""The thesis's experiment: eight models, two schemes and three horizons, on each panel."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import product
from typing import NamedTuple

import pandas as pd

from realcov.backtest.engine import run_backtest
from realcov.backtest.results import Backtest
from realcov.book.cases import Scored
from realcov.book.setting import Setting
from realcov.core.daily import Measures
from realcov.evaluation.confidence_set import model_confidence_set
from realcov.evaluation.losses import losses
from realcov.models.base import Model
from realcov.models.har import Har
from realcov.models.registry import get_model
from realcov.models.terms import RV, power
from realcov.report.markup import days

LEVELS = ["HAR", "HARQ", "HARP", "HARP3"]
MODELS = [*LEVELS, *(f"log-{name}" for name in LEVELS)]
SIX = [name for name in MODELS if not name.endswith("3")]  # those of the confidence sets
HIGHER = {  # of the thesis's footnote, and in none of its tables
    f"HARP{order}": Har((RV, *map(power, range(2, order + 1)))) for order in (4, 5)
}
SCHEMES = {"rolling": False, "expanding": True}
LOSSES = ["QLIKE", "MSE"]
INDICES = ("SPX", "DJI")


class Design(NamedTuple):
    horizon: int
    panel: str
    scheme: str


def possible(measures: Measures, *, filtered: bool = True) -> dict[str, Model]:
    """The models whose inputs exist. The thesis filters them all, those in logs too."""
    models = {name: get_model(name.lower(), insanity_filter=filtered) for name in MODELS}
    return {name: model for name, model in models.items() if all(map(measures.has, model.needs))}


def dataset_of(panel: str) -> str:
    return "oxford_man" if panel in INDICES else panel


def scores_of(studies: Mapping[Design, Backtest]) -> dict[tuple[Design, str], Scored]:
    """The daily losses by design and kind, averaged over a panel's assets."""
    scores = {}
    for (design, study), loss in product(studies.items(), LOSSES):
        case = f"{days(design.horizon)}, {design.scheme}, {loss}"
        if design.panel in INDICES:
            case = f"{design.panel}, {case}"
        daily = losses(study, loss.lower())
        scores[design, loss] = Scored(dataset_of(design.panel), case, daily, design.horizon)
    return scores


class Run:
    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        samples = setting.samples
        self.panels = {name: samples.load(name) for name in samples.names}
        if "oxford_man" in self.panels:  # the thesis's indices and years
            indices = self.panels.pop("oxford_man").between(None, "2019-12-31")
            self.panels |= {name: indices.select([name]) for name in indices.assets}
        self.every_panel = self.panels | {
            name: setting.without_faulty(name) for name in setting.further
        }
        self.first, self.stocks = next(iter(self.panels.items()))
        self.lead = "sp500" if "sp500" in self.panels else self.first
        self.has_quarticity = any(each.has("rq") for each in self.panels.values())

    def series_with_quarticity(self) -> list[tuple[str, Measures]]:
        """Each such asset by itself, with its panel."""
        panels = {name: each for name, each in self.every_panel.items() if each.has("rq")}
        return [(name, x.select([asset])) for name, x in panels.items() for asset in x.assets]

    def backtest(self, design: Design, models: dict[str, Model], window: int | None) -> Backtest:
        return run_backtest(
            self.every_panel[design.panel],
            models,
            horizon=design.horizon,
            window=window,
            expanding=SCHEMES[design.scheme],
        )

    def studies_of(self, panels: Iterable[str], window: int | None) -> dict[Design, Backtest]:
        studies = {}
        for design in map(Design._make, product(self.setting.horizons, panels, SCHEMES)):
            models = possible(self.every_panel[design.panel]) | HIGHER
            studies[design] = self.backtest(design, models, window)
        return studies

    @cached_property
    def studies(self) -> dict[Design, Backtest]:
        return self.studies_of(self.every_panel, self.setting.window)

    @cached_property
    def daily(self) -> dict[tuple[int, str, str, str, str], pd.DataFrame]:
        """The main panels' daily losses, by horizon, panel, loss, scheme and asset."""
        return {
            (horizon, panel, loss, scheme, asset): losses(study, loss.lower(), asset)
            for (horizon, panel, scheme), study in self.studies.items()
            if panel in self.panels
            for loss, asset in product(LOSSES, study.measures.assets)
        }

    @cached_property
    def asset_ratios(self) -> pd.DataFrame:
        """Mean losses over HAR's, with the rows of `daily`."""
        means = pd.DataFrame({key: each.mean(skipna=False) for key, each in self.daily.items()}).T
        means.index.names = ["horizon", "panel", "loss", "scheme", "asset"]
        return means.filter([*MODELS, *HIGHER]).div(means["HAR"], axis=0)

    @cached_property
    def ratios(self) -> pd.DataFrame:
        """The same, averaged over a panel's assets as in Tables 3.3 to 3.5."""
        return self.asset_ratios.groupby(["horizon", "panel", "loss", "scheme"], sort=False).mean()

    @cached_property
    def scores(self) -> dict[tuple[Design, str], Scored]:
        return scores_of(self.studies)

    @property
    def can_be_tested(self) -> bool:
        return all(len(each) >= 10 and each.notna().all(axis=None) for each in self.daily.values())

    @cached_property
    def pvalues(self) -> pd.DataFrame:
        """Of each series' confidence set by QLIKE. The thesis does not name its loss."""
        found = {
            (days(horizon), panel, scheme, asset): model_confidence_set(
                each.filter(SIX), horizon=horizon, seed=self.setting.seed
            ).pvalues.fillna(1.0)
            for (horizon, panel, loss, scheme, asset), each in self.daily.items()
            if loss == "QLIKE" and panel != "dow10"
        }
        return pd.DataFrame(found).T.reindex(columns=SIX)

    @property
    def in_set(self) -> pd.DataFrame:
        return (self.pvalues > 0.1).astype(float).where(self.pvalues.notna())

    @cached_property
    def filtered(self) -> dict[tuple[str, str], dict[str, pd.DataFrame]]:
        """Whether each one-day forecast was replaced, by panel and scheme and then by model."""
        found = {}
        for design, study in self.studies.items():
            if design.horizon == 1:
                models = possible(study.measures, filtered=False)
                in_levels = {name: models[name] for name in LEVELS[:3] if name in models}
                own = self.backtest(design, in_levels, self.setting.window)
                found[design.panel, design.scheme] = {
                    name: pd.DataFrame(
                        study[name].values != own[name].values, study.targets, study.measures.assets
                    )
                    for name in own
                }
        return found
