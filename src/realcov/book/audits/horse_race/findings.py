"""The duels of each study's model with its baseline, on every data set that has their inputs."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import pandas as pd

from realcov.backtest.results import Backtest
from realcov.book.audits.horse_race.field import OF_MATRICES, OF_VARIANCES
from realcov.book.audits.horse_race.run import LATER, MOST_ASSETS, Run, equally_weighted, race
from realcov.book.cases import Case, Scored, by_dataset, duels
from realcov.book.exhibits import Exhibits, Finding, Table
from realcov.core.daily import Measures
from realcov.evaluation.losses import losses
from realcov.models.base import Model
from realcov.report.markup import listing


class Duel(NamedTuple):
    model: str
    baseline: str
    loss: str


_OF_VARIANCES = {
    "schar": Duel("SCHAR", "har", "qlike"),
    "log-har": Duel("log-har", "har", "qlike"),
    "joint-lasso": Duel("joint-lasso †", "har", "qlike"),
}
_OF_MATRICES = {
    "mhar-x": Duel("mhar-x@dcd", "scalar-har@dcd", "stein"),
    "varfima": Duel("varfima@cholesky †", "scalar-har@cholesky", "stein"),
    "mhar-a": Duel("MHAR-A", "rw@raw", "stein"),
    "direct-weights": Duel("mhar-x-lasso@weights †", "scalar-har@raw", "portfolio_variance"),
}


def _duellists(field: Mapping[str, Model], pairs: Mapping[str, Duel]) -> dict[str, Model]:
    return {name: field[name] for duel in pairs.values() for name in (duel.baseline, duel.model)}


def variance_studies(run: Run) -> dict[str, Backtest]:
    """The race's own, and those of the assets and portfolios that it leaves out."""
    samples: dict[str, Measures] = {**run.known.panels, **run.test.panels}
    if LATER in run.setting.further:
        samples[LATER] = run.setting.samples.load(LATER)
    for name, measures in list(samples.items()):
        if measures.has("mixed") and len(measures.assets) > 1:
            samples[f"{name}, pooled"] = equally_weighted(measures)
    raced = {**run.known.of_variances, **run.test.of_variances}
    studies = {name: study for (horizon, name), study in raced.items() if horizon == 1}
    models = _duellists(OF_VARIANCES, _OF_VARIANCES)
    for name, measures in samples.items():
        if name not in studies:
            studies[name] = race(run.setting, measures, models, 1)
    return studies


def matrix_studies(run: Run) -> dict[str, Backtest]:
    """The race's own, and one for each group of the data set that it leaves out."""
    raced = {**run.known.of_matrices, **run.test.of_matrices}
    studies = {name: study for (horizon, name), study in raced.items() if horizon == 1}
    if LATER in run.setting.further:
        models = _duellists(OF_MATRICES, _OF_MATRICES)
        for group, measures in run.setting.groups(LATER, MOST_ASSETS).items():
            studies[f"{LATER}, {group}"] = race(run.setting, measures, models, 1)
    return studies


def _cases(studies: Mapping[str, Backtest], pairs: Mapping[str, Duel]) -> dict[str, list[Case]]:
    """A sample is named by its data set, and after a comma by the part of it."""
    scored = {
        loss: [Scored(name.split(",")[0], name, losses(x, loss)) for name, x in studies.items()]
        for loss in {duel.loss for duel in pairs.values()}
    }
    return {key: duels(scored[x.loss], x.model, x.baseline) for key, x in pairs.items()}


def _findings(cases: Mapping[str, list[Case]]) -> Iterator[Finding]:
    for key, own in cases.items():
        if own:
            ratios = _ratios(own)
            told = listing(f"{ratio:.3f} on {name}" for name, ratio in ratios.items())
            yield Finding(key, (ratios < 1).all(), f"The ratio is {told}.", own)


def _ratios(cases: list[Case]) -> pd.Series:
    return pd.Series({name: 1 - effect.value for name, effect in by_dataset(cases).items()})


def one_day_duels(run: Run) -> Exhibits:
    cases = _cases(variance_studies(run), _OF_VARIANCES)
    if run.has_pairs:
        cases |= _cases(matrix_studies(run), _OF_MATRICES)
    yield from _findings(cases)
    pairs = _OF_VARIANCES | _OF_MATRICES
    rows = {
        f"{pairs[key].model} over {pairs[key].baseline}": _ratios(own)
        for key, own in cases.items()
        if own
    }
    yield Table(
        "The duels",
        pd.DataFrame.from_dict(rows, "index"),
        "The ratio of mean losses one day ahead: QLIKE for variances, Stein loss for matrices, and "
        "the portfolio's variance for weights. Below one, the study's model wins.",
        folded=False,
    )
