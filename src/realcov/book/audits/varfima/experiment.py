"""The paper's experiment on one sample: eight models in five columns, on an expanding window."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from realcov._types import Floats
from realcov.backtest.engine import run_backtest
from realcov.backtest.results import Backtest
from realcov.book.audits.varfima.whole_sample import VarfimaFit, fit_varfima
from realcov.core.daily import Measures
from realcov.evaluation.losses import losses
from realcov.models.base import Model
from realcov.models.lags import Lags
from realcov.models.registry import get_model
from realcov.report.markup import days
from realcov.spaces.checkpoint import checked
from realcov.spaces.covariance import Cholesky

LEAD, REVERSED = "VARFIMA-Cholesky", "VARFIMA-Cholesky, reversed"
TRANSFORMED = [LEAD, "VARFIMA-Log", "HAR-Cholesky", "HAR-Log"]
WISHART = ["WAR", "WAR-HAR"]
OF_RETURNS = ["DCC", "FIDCC"]
MODELS = [*TRANSFORMED, *WISHART, *OF_RETURNS]
CORRECTIONS = {"Correction from theory": "theory", "Correction from data": "data"}
LAGS = (1, 5, 10, 20)
SELDOM = 120  # days between the fits that are too slow to make at every origin


class Column(NamedTuple):
    """Of Tables II and III. The `method` is One step, Iterated or Direct."""

    method: str
    horizon: int

    @property
    def label(self) -> tuple[str, str]:
        return self.method, days(self.horizon)

    @property
    def period(self) -> int:
        """The days in one row of its data."""
        return self.horizon if self.method == "Direct" else 1

    @property
    def steps(self) -> int:
        """How many rows ahead it forecasts."""
        return self.horizon // self.period

    def __str__(self) -> str:
        return days(1) if self.horizon == 1 else f"{days(self.horizon)}, {self.method.lower()}"


ONE_DAY = Column("One step", 1)


def possible(measures: Measures, period: int = 1) -> dict[str, Model]:
    """The models whose inputs exist, for data in periods of so many days."""
    lags = Lags(tuple(sorted({max(lag // period, 1) for lag in LAGS})))
    models = {
        LEAD: get_model("varfima@cholesky"),
        "VARFIMA-Log": get_model("varfima@logm"),
        "HAR-Cholesky": get_model("scalar-har@cholesky", lags=lags),
        "HAR-Log": get_model("scalar-har@logm", lags=lags),
        "WAR": get_model("war"),
        "WAR-HAR": get_model("war-har", lags=lags),
        "DCC": get_model("dcc"),
        "FIDCC": get_model("fidcc"),
    }
    return {name: model for name, model in models.items() if all(map(measures.has, model.needs))}


@dataclass(frozen=True, eq=False)
class Experiment:
    """Forecasts of `measures` from `first_day` on.

    The models named in `seldom` are refitted every `SELDOM` days, and the others once a horizon.
    """

    dataset: str
    measures: Measures
    first_day: pd.Timestamp
    horizons: tuple[int, ...] = (1,)
    seldom: tuple[str, ...] = tuple(OF_RETURNS)
    has_direct: bool = True

    @property
    def columns(self) -> list[Column]:
        longer = [horizon for horizon in self.horizons if horizon > 1]
        columns = [ONE_DAY, *(Column("Iterated", horizon) for horizon in longer)]
        if self.has_direct:
            earlier, fewest = (
                (self.measures.dates < self.first_day).sum(),
                len(self.measures.assets) + 10,
            )
            columns += [Column("Direct", h) for h in longer if earlier // h > fewest]
        return columns

    def backtest(self, measures: Measures, models: dict[str, Model], column: Column) -> Backtest:
        if column.period > 1:
            measures = measures.in_periods(column.period, self.first_day)
        seldom = max(SELDOM // column.period, 1)
        history = max(model.history for model in models.values())
        return run_backtest(
            measures,
            models,
            horizon=column.steps,
            window=int((measures.dates < self.first_day).sum()) - history,
            refit_every={name: seldom if name in self.seldom else column.steps for name in models},
            expanding=True,
            iterated=True,
            repair=True,
            jobs=-1,
        )

    @cached_property
    def factors(self) -> Floats:
        """A singular matrix is repaired, as in the backtests."""
        measures = self.measures
        matrices, _ = checked(measures.matrices(), measures.dates, measures.assets, repair=True)
        return Cholesky().encode(matrices)

    @cached_property
    def one_d(self) -> VarfimaFit:
        """VARFIMA-Cholesky on the whole sample."""
        return fit_varfima(self.factors).checked()

    @cached_property
    def own_d(self) -> VarfimaFit:
        return fit_varfima(self.factors, own_d=True).checked()

    @cached_property
    def studies(self) -> dict[Column, Backtest]:
        return {
            column: self.backtest(self.measures, possible(self.measures, column.period), column)
            for column in self.columns
        }

    @cached_property
    def reversed_studies(self) -> dict[Column, Backtest]:
        measures = self.measures.select(self.measures.assets[::-1])
        model = {REVERSED: get_model("varfima@cholesky")}
        return {column: self.backtest(measures, model, column) for column in self.columns}

    @cached_property
    def corrected(self) -> Backtest:
        """VARFIMA-Cholesky with each bias correction, one day ahead."""
        models = {
            name: get_model("varfima@cholesky", bias_correction=kind)
            for name, kind in CORRECTIONS.items()
        }
        return self.backtest(self.measures, models, ONE_DAY)

    @cached_property
    def norms(self) -> dict[Column, pd.DataFrame]:
        """The Frobenius norm of each error, from every origin. Beyond one step they overlap."""
        return {column: losses(study, "frobenius") for column, study in self.studies.items()}

    @cached_property
    def norms_of_both_orders(self) -> dict[Column, pd.DataFrame]:
        return {
            column: self.norms[column].join(losses(study, "frobenius"))
            for column, study in self.reversed_studies.items()
        }

    @cached_property
    def deviations(self) -> dict[Column, pd.DataFrame]:
        """The realized standard deviation of each forecast's minimum variance portfolio."""
        return {
            column: losses(study, "portfolio_variance") ** 0.5
            for column, study in self.studies.items()
        }


def without_overlap(daily: dict[Column, pd.DataFrame]) -> dict[tuple[str, str], pd.DataFrame]:
    """One row per horizon, as in the paper's tables, and by the labels of their columns."""
    return {column.label: each[:: column.steps] for column, each in daily.items()}
