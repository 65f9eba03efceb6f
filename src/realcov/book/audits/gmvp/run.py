"""The thesis's experiment: fifteen models on portfolios of five, one day ahead."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from string import ascii_uppercase

import pandas as pd

from realcov.backtest.engine import run_backtest
from realcov.backtest.results import Backtest
from realcov.book.audits.correlation.currencies import in_dollars
from realcov.book.setting import Setting
from realcov.core.daily import Measures
from realcov.core.intraday import IntradayReturns
from realcov.evaluation.losses import losses
from realcov.evaluation.summary import means_and_members
from realcov.measures.realized import realized_measures
from realcov.models.base import Model
from realcov.models.equal_weights import EqualWeights
from realcov.models.registry import get_model
from realcov.portfolio.forecast_weights import as_weights
from realcov.portfolio.trading import COST, portfolio_performance

_ROUTES = {
    "raw": "scalar-har scalar-harq",
    "dcd": "scalar-har ghar mhar-x mhar-pca mhar-lasso",
    "weights": "scalar-har scalar-harq mhar-x-lasso ghar gharq mhar-pca mhar-lasso mharq-lasso",
}
RAW, DCD, DIRECT = ([f"{x}@{space}" for x in names.split()] for space, names in _ROUTES.items())
CONVENTIONAL = RAW + DCD
MODELS = CONVENTIONAL + DIRECT
LASSOS = [name for name in DIRECT if "lasso" in name]
WITH_CROSS_EFFECTS = [*LASSOS, "mhar-pca@weights"]
BASELINE, EQUAL = "scalar-har@raw", "equal"
PAIR = ["scalar-har@dcd", "scalar-har@weights"]  # the same dynamics on two routes
STATISTICAL, ECONOMIC = "Statistical", "Economic"
LOSSES = {STATISTICAL: "weight_mse", ECONOMIC: "excess_variance"}
SIZE, MOST_PORTFOLIOS = 5, 10

Studies = dict[str, Backtest]  # by the portfolio's letter


def circle(assets: Sequence[str], step: int = 1) -> dict[str, list[str]]:
    """Five in a row from every `step`-th starting point, by the portfolio's letter."""
    if len(assets) <= SIZE:
        return {"A": list(assets)}
    twice, starts = [*assets, *assets], range(0, min(len(assets), MOST_PORTFOLIOS), step)
    return {ascii_uppercase[i]: twice[i : i + SIZE] for i in starts}


def measured(returns: IntradayReturns) -> Measures:
    """The errors of weights depend on the portfolio, so each is measured by itself."""
    measures = realized_measures(returns, ["rc", "rc_se", "weight_se"])
    return measures.with_returns(returns.open_to_close)


def loss_ratios(study: Backtest, kind: str) -> pd.Series:
    """Over the baseline's. The statistical loss is a root mean square."""
    means = losses(study, LOSSES[kind]).mean(skipna=False)
    ratios = means / means[BASELINE]
    return ratios**0.5 if kind == STATISTICAL else ratios


def rows_of(table: pd.DataFrame, models: Iterable[str]) -> pd.DataFrame:
    """Those of the `models` that could run."""
    return table.filter(list(models), axis=0)


def cost_as_run(study: Backtest) -> float:
    """Per unit traded. The thesis charges its cost on the turnover per stock (inferred)."""
    return COST / len(study.measures.assets)


def mean_performance(studies: Studies) -> pd.DataFrame:
    """A row per model, averaged over the portfolios, after the thesis's costs."""
    tables = [portfolio_performance(study, cost_as_run(study)) for study in studies.values()]
    return pd.concat(tables).groupby(level=0, sort=False).mean()


class Run:
    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.panels = setting.samples.names
        first = setting.samples.load()
        self.is_usable = first.has("matrices") and len(first.assets) > 1
        self.has_returns = first.has("returns")

    def portfolios(self, panel: str) -> dict[str, Measures]:
        samples = self.setting.samples
        if panel in ("b3", "fx5") and (returns := samples.intraday(panel)) is not None:
            returns = in_dollars(returns) if panel == "fx5" else returns
            return {x: measured(returns.select(own)) for x, own in circle(returns.assets).items()}
        if panel == "nse49" and (returns := samples.intraday(panel)) is not None:
            groups = self.setting.groups(panel, SIZE).values()
            held = [group.with_returns(returns.open_to_close) for group in groups]
            return dict(zip(ascii_uppercase, held, strict=False))
        measures = self.setting.without_faulty(panel)
        step = 2 if panel == "us9" else 1  # it is long, and every portfolio takes time
        return {x: measures.select(own) for x, own in circle(measures.assets, step).items()}

    def backtest(
        self, measures: Measures, models: Mapping[str, Model], horizon: int = 1
    ) -> Backtest:
        """The weights of the models whose inputs exist, and equal ones."""
        possible = {name: x for name, x in models.items() if all(map(measures.has, x.needs))}
        count = len(measures.dates)
        study = run_backtest(
            measures,
            {**possible, EQUAL: EqualWeights()},
            horizon=horizon,
            window=self.setting.window or (1000 if count > 1500 else 2 * count // 5),
            repair=True,
            jobs=-1,
        )
        return as_weights(study)

    def _studies(self, panel: str) -> Studies:
        models = {name: get_model(name) for name in MODELS}
        return {letter: self.backtest(x, models) for letter, x in self.portfolios(panel).items()}

    @cached_property
    def studies(self) -> dict[str, Studies]:
        """By data set."""
        return {panel: self._studies(panel) for panel in self.panels}

    @cached_property
    def every_study(self) -> dict[str, Studies]:
        """With the further data sets, which are in no table of the thesis's."""
        return self.studies | {panel: self._studies(panel) for panel in self.setting.further}

    @cached_property
    def ratios(self) -> dict[str, dict[str, pd.DataFrame]]:
        """By kind of loss and data set, with a row per model and a column per portfolio."""
        return {
            kind: {
                panel: pd.DataFrame({letter: loss_ratios(x, kind) for letter, x in studies.items()})
                for panel, studies in self.studies.items()
            }
            for kind in LOSSES
        }

    @cached_property
    def members(self) -> dict[str, dict[str, pd.DataFrame]]:
        """Of the 90% sets, in the layout of `ratios`. Equal weights do not compete."""
        return {
            kind: {panel: self._members(studies, loss) for panel, studies in self.studies.items()}
            for kind, loss in LOSSES.items()
        }

    def _members(self, studies: Studies, loss: str) -> pd.DataFrame:
        daily = {letter: losses(x, loss).drop(columns=EQUAL) for letter, x in studies.items()}
        return means_and_members(daily, seed=self.setting.seed, horizons=[1])[1]

    def mean_ratios(self, kind: str) -> pd.DataFrame:
        """Averaged over the portfolios, with a row per model and a column per data set."""
        means = pd.DataFrame({panel: x.mean(axis=1) for panel, x in self.ratios[kind].items()})
        return rows_of(means, [*MODELS, EQUAL])

    @cached_property
    def performance(self) -> dict[str, pd.DataFrame]:
        """By data set."""
        return {panel: mean_performance(studies) for panel, studies in self.studies.items()}
