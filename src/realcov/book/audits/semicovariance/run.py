"""The thesis's experiment on one data set, and the data sets of a run."""

from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import Literal, NamedTuple

import pandas as pd

from realcov.backtest.engine import run_backtest
from realcov.backtest.results import Backtest
from realcov.book.audits.further import Source, further_samples
from realcov.book.audits.semicovariance.rebalancing import Holdings, rebalanced_minimum_variance
from realcov.book.setting import Setting
from realcov.core.daily import Measures
from realcov.core.intraday import IntradayReturns
from realcov.datasets.loaders import INTRADAY, load_intraday
from realcov.evaluation.losses import losses
from realcov.measures.realized import realized_measures
from realcov.models.har import Har
from realcov.models.lags import Lags
from realcov.models.regression import Regression
from realcov.models.terms import LONGER_RV, averages
from realcov.solvers.lasso import Lasso

HAR = Har(lags=Lags(overlap=False), insanity_filter=False)
SCHAR = replace(HAR, terms=(averages("P"), averages("N"), averages("M")))
DESCRIBED = "SHAR as described"
REGRESSIONS = {
    "HAR": HAR,
    "SHAR": replace(HAR, terms=(averages("PSV", 0), averages("NSV", 0), LONGER_RV)),
    "SCHAR": SCHAR,
    DESCRIBED: replace(HAR, terms=(averages("up", 0), averages("down", 0), LONGER_RV)),
}
LASSOS = ["SCHAR-lasso-in", "SCHAR-lasso-out"]
FIVE = ["HAR", "SHAR", "SCHAR", *LASSOS]  # the rows of Table 7
FIVE_AS_DESCRIBED = ["HAR", DESCRIBED, "SCHAR", *LASSOS]
LOSSES = ["MSE", "MAE"]
PERIODS = {"daily": 1, "weekly": 5, "monthly": 22}
MATRICES = {"N": "negative", "P": "positive", "RC": None}


class Version(NamedTuple):
    long_only: bool
    shortfall_below: Literal["zero", "mean"]


VERSIONS = {"As run": Version(True, "zero"), "As described": Version(False, "mean")}


def equal_weights(stocks: Measures) -> pd.Series:
    return pd.Series(1 / len(stocks.assets), stocks.assets)


def has_parts(stocks: Measures) -> bool:
    parts = ["matrices", "positive", "negative", "mixed"]
    return len(stocks.assets) > 1 and all(map(stocks.has, parts))


def split_portfolio(stocks: Measures, intraday: IntradayReturns | None) -> Measures:
    """The equally weighted portfolio, with the regressors of all the models that can run."""
    weights = equal_weights(stocks)
    portfolio = stocks.portfolio(weights)
    if has_parts(stocks):
        portfolio = portfolio.with_values(
            P=portfolio.diagonal("positive"),
            N=portfolio.diagonal("negative"),
            M=portfolio.diagonal("mixed"),
            PSV=stocks.variances("positive") @ (weights**2).to_frame(),
            NSV=stocks.variances("negative") @ (weights**2).to_frame(),
        )
    if intraday is None:
        return portfolio
    own = realized_measures(intraday.portfolio(weights))
    return portfolio.with_values(up=own.diagonal("positive"), down=own.diagonal("negative"))


class Experiment:
    """The regressions, forecasts and portfolios of one data set."""

    def __init__(
        self, stocks: Measures, portfolio: Measures, window: int | None, seed: int
    ) -> None:
        self.stocks, self.portfolio, self._window = stocks, portfolio, window
        self.tuning = Lasso(standardize=True, smallest=1e-4, seed=seed)  # glmnet's defaults

    def _possible(self, models: dict[str, Har]) -> dict[str, Har]:
        return {name: x for name, x in models.items() if all(map(self.portfolio.has, x.needs))}

    @cached_property
    def fits(self) -> dict[str, Regression]:
        return {name: x.fit(self.portfolio) for name, x in self._possible(REGRESSIONS).items()}

    @property
    def adjusted_r2(self) -> pd.Series:
        return pd.Series({name: fit.statistics["Adjusted R²"] for name, fit in self.fits.items()})

    @cached_property
    def design(self) -> tuple[pd.Series, pd.DataFrame]:
        """SCHAR's target and regressors."""
        return SCHAR.design(self.portfolio)

    @property
    def window(self) -> int:
        """All rows but the last 60, unless a window was given."""
        rows = len(self.portfolio.dates) - HAR.history
        return self._window or rows - min(60, rows // 3)

    def backtest(self, models: dict[str, Har]) -> Backtest:
        return run_backtest(self.portfolio, models, window=self.window, keep_slopes=True, jobs=-1)

    @cached_property
    def study(self) -> Backtest:
        lassos = {
            "SCHAR-lasso-in": replace(HAR, terms=(averages("P", 0, 1), averages("M", 0, 2))),
            "SCHAR-lasso-out": replace(SCHAR, lasso=self.tuning),
        }
        return self.backtest(self._possible(REGRESSIONS | lassos))

    @cached_property
    def errors(self) -> dict[str, pd.DataFrame]:
        return {loss: losses(self.study, loss.lower()) for loss in LOSSES}

    @property
    def ratios(self) -> pd.DataFrame:
        """Mean losses over HAR's, with a row per model and a column per loss."""
        means = pd.DataFrame({loss: daily.mean() for loss, daily in self.errors.items()})
        return means / means.loc["HAR"]

    @property
    def returns(self) -> pd.DataFrame:
        return pd.DataFrame(self.stocks.returns, self.stocks.dates, self.stocks.assets)

    @cached_property
    def holdings(self) -> dict[tuple[str, str, str], Holdings]:
        """By period, version and matrix."""
        return {
            (every, version, name): rebalanced_minimum_variance(
                self.stocks, MATRICES[name], every=every, long_only=VERSIONS[version].long_only
            )
            for every, version, name in product(PERIODS, VERSIONS, MATRICES)
        }


class Run:
    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.stocks = setting.samples.load()
        self.has_parts = has_parts(self.stocks)

    @cached_property
    def main(self) -> Experiment:
        portfolio = split_portfolio(self.stocks, self.setting.samples.intraday())
        return Experiment(self.stocks, portfolio, self.setting.window, self.setting.seed)

    @cached_property
    def experiments(self) -> dict[Source, Experiment]:
        """The main one first."""
        experiments = {Source(self.setting.samples.names[0]): self.main}
        for source, stocks in further_samples(self.setting).items():
            experiments[source] = self._further(source.dataset, stocks)
        return experiments

    def _further(self, name: str, stocks: Measures) -> Experiment:
        if len(stocks.assets) == 1:  # an index is a portfolio already
            up, down = stocks.diagonal("positive"), stocks.diagonal("negative")
            portfolio = stocks.with_values(up=up, down=down)
        elif name in INTRADAY:
            portfolio = split_portfolio(stocks, load_intraday(name).select(stocks.assets))
        else:
            portfolio = split_portfolio(stocks, None)
        return Experiment(stocks, portfolio, self.main.window, self.setting.seed)

    def having(self, *models: str) -> dict[Source, Experiment]:
        """Those on which all these regressions can run."""
        return {key: x for key, x in self.experiments.items() if set(models) <= set(x.fits)}

    @property
    def of_stocks(self) -> dict[Source, Experiment]:
        """Without the exchange rates, whose N and P depend on how each is quoted."""
        return {key: x for key, x in self.having("SCHAR").items() if key.dataset != "fx5"}

    def needs(self, section: str = "") -> dict[str, bool]:
        """What a section of the page needs, and whether the data have it."""
        parts = "the matrices positive, negative and mixed, of two assets or more"
        if not self.has_parts:
            return {parts: False}
        if section == "described":
            has_intraday = self.main.portfolio.has("up")
            return {"intraday returns, which a measures file does not hold": has_intraday}
        if section == "pandemic":
            rows = before_the_pandemic(self.main.design[0]).value_counts()
            return {"30 rows on each side of March 2020": len(rows) == 2 and rows.min() >= 30}
        if section == "forecasts":
            return {"ten forecasts": len(self.main.study.targets) >= 10}
        if section == "portfolios":
            months = self.stocks.dates.to_period("M").nunique()
            return {"daily returns": self.stocks.has("returns"), "three months": months > 2}
        return {}


def before_the_pandemic(target: pd.Series) -> pd.Series:
    return pd.Series(target.index < "2020-03-01", target.index)
