"""The experiment on the main sample, and on the further ones."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from realcov.book.audits.estimators.experiment import (
    CASH,
    FLOOR,
    FROM_RC,
    FROM_RK,
    INVESTED,
    MODELS,
    Experiment,
    Losses,
)
from realcov.book.setting import Setting
from realcov.core.daily import Measures
from realcov.core.intraday import IntradayReturns
from realcov.evaluation.summary import means_and_members
from realcov.measures.realized import realized_measures, semi_definite

MAIN, LARGE = "us50", "nse49"
# The thesis's labels in the order of its tables, and the names of their measures.
ESTIMATORS = {
    label: label.lower().replace("cholc", "cholcov")
    for label in ("POET", "RTS", "TS", "RTC", "MRC", "CholC", "BP", "RK", "RC")
}
HIGH_FLOOR = 1e-1
FLOORS = (HIGH_FLOOR, FLOOR, 1e-6)
QUARTER = 66  # days between the fits of MHAR-C on LARGE, whose components are slow to find
THESIS_RETURNS = 77  # a day


class Outcome(NamedTuple):
    """What is kept of one data set's experiment, whose matrices fill much memory.

    `as_run` has POET on the scale that we infer for the thesis, and so has `at_high_floor`.
    """

    assets: int
    as_run: Losses
    as_described: Losses
    at_high_floor: Losses
    risk_at_unit_exposure: pd.DataFrame
    levels: pd.DataFrame
    floored_days: dict[str, int]


def measured(returns: IntradayReturns, forms: Mapping[str, str]) -> Measures:
    """The nine measures under their plain names, each in the form that `forms` names."""
    measures = realized_measures(returns, list(forms.values()))
    values = dict(zip(forms, measures.values.values(), strict=True))
    return Measures(measures.dates, measures.assets, values)


def experiment(
    measures: Measures, window: int | None = None, *, floor: float = FLOOR, refit_factors: int = 1
) -> Experiment:
    """On whichever of the nine estimators the `measures` hold."""
    projected = semi_definite(measures)
    names = {label: name for label, name in ESTIMATORS.items() if measures.has(name)}
    estimates = {label: projected.matrices(name) for label, name in names.items()}
    return Experiment(estimates, measures, window, floor=floor, refit_factors=refit_factors)


class Run:
    """`measures` are the lesson's, and `forms` names the form in which it ran each estimator."""

    def __init__(self, setting: Setting, measures: Measures, forms: Mapping[str, str]) -> None:
        self.setting, self.measures, self.forms = setting, measures, forms
        self.usable = {
            "covariances of two assets or more": measures.has_matrices and len(measures.assets) > 1,
            "the measure rc": measures.has("rc"),
        }
        has_all = all(map(measures.has, ESTIMATORS.values()))
        self.complete = self.usable | {"all nine estimators": has_all}

    def returns(self, name: str = MAIN) -> IntradayReturns:
        returns = self.setting.samples.intraday(name)
        assert returns is not None, "A reader's file has no intraday returns."
        return returns

    @cached_property
    def main(self) -> Experiment:
        return experiment(self.measures, self.setting.window)

    def returns_a_day(self, name: str = MAIN) -> float:
        """On most days. A reader's file does not say, and gets the thesis's number."""
        returns = self.setting.samples.intraday(name)
        return THESIS_RETURNS if returns is None else float(np.median(returns.counts))

    @cached_property
    def outcomes(self) -> dict[str, Outcome]:
        return {name: self._outcome(name) for name in [MAIN, *self.setting.further]}

    def _outcome(self, name: str) -> Outcome:
        is_main = name == MAIN
        measures = self.measures if is_main else measured(self.returns(name), self.forms)
        window = self.setting.window if is_main else None
        refit = QUARTER if name == LARGE else 1
        count = self.returns_a_day(name)
        high = experiment(measures, window, floor=HIGH_FLOOR, refit_factors=refit).losses(count)
        each = self.main if is_main else experiment(measures, refit_factors=refit)
        return Outcome(
            assets=len(measures.assets),
            as_run=each.losses(count),
            as_described=each.losses(),
            at_high_floor=high,
            risk_at_unit_exposure=each.risk_at_unit_exposure(),
            levels=each.levels,
            floored_days=each.floored_days,
        )

    @cached_property
    def daily(self) -> dict[str, pd.DataFrame]:
        main = self.main
        return {
            CASH: main.with_cash,
            INVESTED: main.invested,
            FROM_RC: main.from_rc,
            FROM_RK: main.from_rk,
        }

    @cached_property
    def means_and_members(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """With a row per pair, and a column per loss."""
        return means_and_members(self.daily, seed=self.setting.seed)

    @cached_property
    def by_floor(self) -> dict[float, Experiment]:
        """MHAR-B alone."""
        main, models = self.main, {"MHAR-B": MODELS["MHAR-B"]}
        return {
            floor: Experiment(main.estimates, main.proxies, main.window, floor=floor, models=models)
            for floor in FLOORS
        }
