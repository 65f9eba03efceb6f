"""The thesis's experiment: eight models in three spaces, at three horizons."""

from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import pandas as pd

from realcov.backtest.engine import run_backtest
from realcov.backtest.results import Backtest
from realcov.book.setting import Setting
from realcov.core.daily import Measures
from realcov.evaluation.losses import frobenius, losses, stein
from realcov.evaluation.summary import means_and_members
from realcov.models.base import Model
from realcov.models.in_space import InSpace
from realcov.models.registry import get_model
from realcov.report.markup import days
from realcov.spaces.checkpoint import join_scale, split_scale
from realcov.spaces.correlation import Dcd
from realcov.spaces.covariance import Cholesky, Logm

DYNAMICS = {
    "Scalar": "scalar-har",
    "MHAR-X": "mhar-x",
    "GHAR": "har",
    "Combined lasso": "combined-lasso",
    "GHAR lasso": "ghar-lasso",
    "MHAR lasso": "mhar-lasso",
}
WALK, RAW = "Random walk", "Scalar (raw)"
LOGM, CHOLESKY = "dcd-logm", "dcd-cholesky"
SPACES = ["dcd", LOGM, CHOLESKY]
LOSSES = {"Frobenius": frobenius, "Stein": stein}
COVARIANCE, CORRELATION = "Cov.", "Corr."
STOCKS = 5
MONTHLY = 22
_NOT_RESCALED = {LOGM: Dcd(Logm()), CHOLESKY: Dcd(Cholesky())}


class Scores(NamedTuple):
    """Mean losses and members of the 90% set, with a row per loss and model."""

    means: pd.DataFrame
    members: pd.DataFrame


def eight(space: str, horizon: int = 1) -> dict[str, Model]:
    walk = get_model(f"rw@{space}", days=horizon)
    fitted = {label: get_model(f"{name}@{space}") for label, name in DYNAMICS.items()}
    return {WALK: walk, RAW: get_model("scalar-har@dcd-raw"), **fitted}


def not_rescaled(space: str) -> dict[str, Model]:
    """The six fitted models, with the diagonal of their correlations left as it comes."""
    models: dict[str, Model] = {}
    for label, name in DYNAMICS.items():
        model = get_model(f"{name}@{space}")
        assert isinstance(model, InSpace)
        models[label] = replace(model, space=_NOT_RESCALED[space])
    return models


def daily_losses(study: Backtest, loss: str, of: str) -> pd.DataFrame:
    """Of the covariance or the correlation matrix, in the thesis's units."""
    daily = losses(study, loss.lower(), correlation=of == CORRELATION)
    return 1e4 * daily if (loss, of) == ("Frobenius", COVARIANCE) else daily


def losses_as_it_comes(study: Backtest, rescaled: Backtest, loss: str) -> pd.DataFrame:
    """The correlation losses of a `study` that is not rescaled.

    Its diagonals are not log-HAR's variances, so those come from a `rescaled` one on the same days.
    """
    inverse_deviations = rescaled["Scalar"].variances ** -0.5
    actual = split_scale(study.actual_matrices)[1]
    daily = {
        label: LOSSES[loss](join_scale(inverse_deviations, each.values), actual)
        for label, each in study.items()
    }
    return pd.DataFrame(daily, study.targets)


def score(studies: dict[str, Backtest], seed: int) -> Scores:
    """In the layout of Table 4.2, with a pair of columns for each study."""
    columns = list(product(studies, [COVARIANCE, CORRELATION]))
    horizons = [studies[name].schedule.horizon for name, _ in columns]
    means, members = {}, {}
    for loss in LOSSES:
        daily = {(name, of): daily_losses(studies[name], loss, of) for name, of in columns}
        means[loss], members[loss] = means_and_members(daily, seed=seed, horizons=horizons)
    return Scores(pd.concat(means), pd.concat(members))


def by_case(table: pd.DataFrame, of: str = CORRELATION) -> pd.DataFrame:
    """From the layout of Table 4.2 to a row per model, and a column per horizon and loss."""
    cases = product(table.columns.unique(0), LOSSES)
    return pd.DataFrame({(name, loss): table.loc[loss][name, of] for name, loss in cases})


class Run:
    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.everything = setting.samples.load()
        self.stocks = self.everything.select(self.everything.assets[:STOCKS])
        self.is_usable = self.stocks.has("matrices") and len(self.stocks.assets) > 1
        self.has_banks = "banks" in setting.samples.names
        self.nearest = setting.horizons[0]

    def backtest(
        self,
        measures: Measures,
        models: dict[str, Model],
        horizon: int = 1,
        refit_every: int | dict[str, int] = 1,
    ) -> Backtest:
        return run_backtest(
            measures,
            models,
            horizon=horizon,
            window=self.setting.window,
            refit_every=refit_every,
            keep_slopes=len(measures.assets) <= STOCKS,
            jobs=-1,
        )

    @cached_property
    def studies(self) -> dict[tuple[str, int], Backtest]:
        """By space and horizon."""
        return {
            (space, horizon): self.backtest(self.stocks, eight(space, horizon), horizon)
            for space, horizon in product(SPACES, self.setting.horizons)
        }

    @cached_property
    def studies_not_rescaled(self) -> dict[tuple[str, int], Backtest]:
        return {
            (space, horizon): self.backtest(self.stocks, not_rescaled(space), horizon)
            for space, horizon in product([LOGM, CHOLESKY], self.setting.horizons)
        }

    @cached_property
    def scores(self) -> dict[str, Scores]:
        """By space."""
        horizons, seed = self.setting.horizons, self.setting.seed
        return {x: score({days(h): self.studies[x, h] for h in horizons}, seed) for x in SPACES}

    @cached_property
    def means_not_rescaled(self) -> dict[str, pd.DataFrame]:
        """By space, in the layout of Table 4.2."""
        columns: dict[str, dict[tuple[str, str], pd.Series]] = {LOGM: {}, CHOLESKY: {}}
        for (space, horizon), study in self.studies_not_rescaled.items():
            rescaled = self.studies[space, horizon]
            daily = {
                COVARIANCE: {loss: daily_losses(study, loss, COVARIANCE) for loss in LOSSES},
                CORRELATION: {loss: losses_as_it_comes(study, rescaled, loss) for loss in LOSSES},
            }
            for of, by_loss in daily.items():
                columns[space][days(horizon), of] = pd.concat(by_loss, axis=1).mean(skipna=False)
        return {space: pd.DataFrame(each) for space, each in columns.items()}

    @cached_property
    def other_studies(self) -> dict[str, Backtest]:
        """One day ahead, in ``dcd``."""
        banks, models = self.setting.samples.load("banks"), eight("dcd")
        lassos = {label: MONTHLY for label in DYNAMICS if "lasso" in label}
        return {
            "banks with SPY": self.backtest(banks, models),
            "banks without": self.backtest(self.setting.without_faulty("banks"), models),
            "All of dow10": self.backtest(self.everything, models, refit_every=lassos),
        }
