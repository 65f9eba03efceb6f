"""The thesis's design on one data set: each estimator with each model, a day ahead."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from realcov._types import Floats
from realcov.backtest.engine import run_backtest
from realcov.backtest.results import Backtest
from realcov.book.audits.estimators.factor_har import FactorHar
from realcov.book.audits.estimators.selling import TURNOVER, weights_with_cash
from realcov.core.daily import Measures
from realcov.evaluation.losses import frobenius
from realcov.models.base import Model
from realcov.models.in_space import InSpace
from realcov.models.mhar import ElementHar, ScalarHar
from realcov.models.registry import get_model
from realcov.portfolio.limits import limited_weights
from realcov.solvers.min_variance import portfolio_variance
from realcov.spaces.checkpoint import with_floor
from realcov.spaces.covariance import Logm

Pair = tuple[str, str]  # a model and an estimator

FLOOR = 1e-3
MONTH = 22
MODELS: dict[str, Model] = {
    "RW": get_model("rw@raw"),
    "MHAR-A": InSpace(ElementHar(), Logm(), average_matrices=True),
    "MHAR-B": InSpace(ScalarHar(), Logm(), average_matrices=True),
    "MHAR-C": InSpace(FactorHar(2), Logm(), average_matrices=True),
}
MHARS = list(MODELS)[1:]
CASH, INVESTED = "Portfolio, with cash", "Portfolio, invested"
FROM_RC, FROM_RK = "Distance from RC", "Distance from RK"


def grid(by_pair: pd.Series) -> pd.DataFrame:
    """A row per model and a column per estimator, in their order."""
    models, estimators = (by_pair.index.unique(level) for level in (0, 1))
    return by_pair.unstack().loc[models, estimators]


def optimal(forecasts: Floats, *, cash: bool, gross: float = 2) -> Floats:
    """Each day's weights, starting again from equal ones."""
    if cash:
        return weights_with_cash(forecasts, gross)
    jobs = -1 if forecasts.shape[1] > 20 else 1  # a small problem is over before a thread starts
    return limited_weights(forecasts, gross=gross, turnover=TURNOVER, jobs=jobs)


class Losses(NamedTuple):
    """With a row per day, and a column per pair. `equal_risk` is that of equal weights."""

    risk: pd.DataFrame
    equal_risk: pd.Series
    minima: pd.DataFrame
    from_rc: pd.DataFrame
    from_rk: pd.DataFrame


class Experiment:
    """`estimates` are semi-definite, and `proxies` are what the forecasts are scored against.

    MHAR-C is refitted every `refit_factors` days, and the other models daily.

    Losses have the thesis's scales: 10⁶ for a portfolio's variance, and 10³ for a distance.
    """

    def __init__(
        self,
        estimates: Mapping[str, Floats],
        proxies: Measures,
        window: int | None = None,
        *,
        floor: float = FLOOR,
        models: Mapping[str, Model] = MODELS,
        refit_factors: int = 1,
    ) -> None:
        self.estimates, self.proxies, self.models = estimates, proxies, models
        self._refit_every = {name: refit_factors if name == "MHAR-C" else 1 for name in models}
        self.window = window or (len(proxies.dates) - MONTH) // 2
        raised = {name: with_floor(each, floor) for name, each in estimates.items()}
        self.floored = {name: matrices for name, (matrices, _) in raised.items()}
        self.floored_days = {name: days for name, (_, days) in raised.items()}
        studies = {name: self._backtest(each) for name, each in self.floored.items()}
        self.forecasts = {
            (model, name): study[model].values
            for model in models
            for name, study in studies.items()
        }
        first = next(iter(studies.values()))
        self.targets, self.origins = first.targets, first.positions
        self.actual = proxies.matrices("rc")[self.origins + 1]

    def _backtest(self, matrices: Floats) -> Backtest:
        own = Measures(self.proxies.dates, self.proxies.assets, {"rc": matrices})
        return run_backtest(
            own,
            self.models,
            window=self.window,
            refit_every=self._refit_every,
            expanding=True,
            jobs=-1,
        )

    def monthly_mean(self, estimator: str) -> Floats:
        """The benchmark that needs no fit and no logarithm."""
        matrices = self.floored[estimator]
        return np.array([matrices[t + 1 - MONTH : t + 1].mean(axis=0) for t in self.origins])

    def level(self, forecasts: Floats) -> float:
        """The mean forecast variance over the mean outcome."""
        return float(np.einsum("dii->", forecasts) / np.einsum("dii->", self.actual))

    def distance(self, forecasts: Floats, proxy: str = "rc") -> pd.Series:
        outcomes = self.proxies.matrices(proxy)[self.origins + 1]
        return pd.Series(1e3 * frobenius(forecasts, outcomes), self.targets)

    def risk(self, weights: Floats) -> pd.Series:
        return pd.Series(1e6 * portfolio_variance(weights, self.actual), self.targets)

    @cached_property
    def equal_risk(self) -> pd.Series:
        return pd.Series(1e6 * self.actual.mean(axis=(1, 2)), self.targets)

    @cached_property
    def weights(self) -> dict[Pair, Floats]:
        """With the thesis's budget, at s = 2."""
        return {pair: optimal(each, cash=True) for pair, each in self.forecasts.items()}

    @cached_property
    def with_cash(self) -> pd.DataFrame:
        """Like the other daily tables, it has a column per pair."""
        return pd.DataFrame({pair: self.risk(each) for pair, each in self.weights.items()})

    @cached_property
    def invested(self) -> pd.DataFrame:
        return pd.DataFrame(
            {pair: self.risk(optimal(each, cash=False)) for pair, each in self.forecasts.items()}
        )

    @cached_property
    def minima(self) -> pd.DataFrame:
        """The forecast variance at the optimum."""
        found = {k: 1e7 * portfolio_variance(w, self.forecasts[k]) for k, w in self.weights.items()}
        return pd.DataFrame(found, self.targets)

    @cached_property
    def from_rc(self) -> pd.DataFrame:
        return pd.DataFrame({pair: self.distance(each) for pair, each in self.forecasts.items()})

    @cached_property
    def from_rk(self) -> pd.DataFrame:
        return pd.DataFrame({k: self.distance(each, "rk") for k, each in self.forecasts.items()})

    @property
    def levels(self) -> pd.DataFrame:
        return grid(pd.Series({pair: self.level(each) for pair, each in self.forecasts.items()}))

    def risk_at_unit_exposure(self) -> pd.DataFrame:
        """At s = 1."""
        weights = {pair: optimal(each, cash=True, gross=1) for pair, each in self.forecasts.items()}
        return pd.DataFrame({pair: self.risk(each) for pair, each in weights.items()})

    def losses(self, poet_divisor: float = 1) -> Losses:
        """With POET divided by `poet_divisor`. Its forecasts shrink alike, and its weights stay."""
        minima = self.minima.copy()
        from_rc = self.from_rc.copy()
        from_rk = self.from_rk.copy()
        for pair, forecasts in self.forecasts.items():
            if pair[1] == "POET":
                minima[pair] /= poet_divisor
                from_rc[pair] = self.distance(forecasts / poet_divisor)
                from_rk[pair] = self.distance(forecasts / poet_divisor, "rk")
        return Losses(self.with_cash, self.equal_risk, minima, from_rc, from_rk)
