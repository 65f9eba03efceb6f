"""How often the 90% interval covers the truth, when the losses are real ones.

Each population is one data set's daily losses, of log-HAR or HARP and of HAR. Its own saving is
the truth. Samples are drawn from it in long stretches, which keep its crises whole. Three samples,
one of each length, are then pooled: from one population, or from data sets drawn at random.

``make calibration`` writes the table that the page on verdicts prints.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from realcov._types import Floats
from realcov.backtest.engine import run_backtest
from realcov.book.project import ROOT
from realcov.datasets.loaders import load
from realcov.evaluation.estimates import Estimate, pool, saving
from realcov.evaluation.losses import losses
from realcov.io.writing import write_csv
from realcov.models.registry import get_model

DATASETS = ("sp500", "us9", "banks", "dow30_rv")
MODELS = ("log-har", "harp")
LENGTHS = (200, 660, 3000)
STRETCH = 125
HORIZONS = (1, 22)
DRAWS = 4000
POOLED = "The three pooled"
POOLED_UNLIKE = "The three pooled, from data sets drawn at random"
_CALENDAR = pd.bdate_range("2000-01-03", periods=sum(LENGTHS) + STRETCH)


class _Sample(NamedTuple):
    estimate: Estimate
    truth: float


def table_path(root: Path) -> Path:
    return root / "replication" / "calibration.csv"


def calibration(horizon: int) -> pd.DataFrame:
    """A row per loss and kind of sample, with the coverage and the median width."""
    rows = []
    for loss, populations in _populations(horizon).items():
        rng = np.random.default_rng(0)
        for draw in range(DRAWS):
            of_model = populations[draw % len(MODELS)]
            for name, (estimate, truth) in _samples(rng, of_model, horizon).items():
                low, high = estimate.interval()
                rows.append((horizon, loss, name, low < truth < high, high - low))
    trials = pd.DataFrame(rows, columns=["horizon", "loss", "sample", "covers", "width"])
    groups = trials.groupby(["horizon", "loss", "sample"], sort=False)
    return groups.agg(coverage=("covers", "mean"), width=("width", "median")).reset_index()


def _populations(horizon: int) -> dict[str, list[list[Floats]]]:
    """By loss, model and data set, an array (days, 2) of that model's losses and HAR's."""
    models = {name: get_model(name, insanity_filter=True) for name in ("har", *MODELS)}
    studies = [run_backtest(load(name), models, horizon=horizon) for name in DATASETS]
    populations = {}
    for loss in ("qlike", "mse"):
        daily = [losses(study, loss) for study in studies]
        populations[loss] = [[x[[model, "har"]].to_numpy() for x in daily] for model in MODELS]
    return populations


def _samples(rng: np.random.Generator, datasets: list[Floats], horizon: int) -> dict[str, _Sample]:
    chosen = [datasets[i] for i in rng.integers(len(datasets), size=len(LENGTHS))]
    like = list(_one_of_each_length(rng, [chosen[0]] * len(LENGTHS), horizon))
    unlike = list(_one_of_each_length(rng, chosen, horizon))
    single = {f"{length:,} days": each for length, each in zip(LENGTHS, like, strict=True)}
    return single | {POOLED: _pooled(like), POOLED_UNLIKE: _pooled(unlike)}


def _one_of_each_length(
    rng: np.random.Generator, populations: list[Floats], horizon: int
) -> Iterator[_Sample]:
    """On days that follow one another."""
    first_day = rng.integers(STRETCH)  # so that the stretches are not the jackknife's blocks
    for population, length in zip(populations, LENGTHS, strict=True):
        days = _CALENDAR[first_day : first_day + length]
        first, second = (pd.Series(each, days) for each in _resampled(rng, population, length).T)
        ours, theirs = population.mean(axis=0)
        yield _Sample(saving(first, second, horizon), 1 - ours / theirs)
        first_day += length


def _pooled(samples: list[_Sample]) -> _Sample:
    log_ratio = np.average([np.log(1 - each.truth) for each in samples], weights=LENGTHS)
    return _Sample(pool([each.estimate for each in samples]), 1 - np.exp(log_ratio))


def _resampled(rng: np.random.Generator, population: Floats, length: int) -> Floats:
    """Stretches wrap round the end, so that each day is as likely as any other."""
    starts = rng.integers(len(population), size=length // STRETCH + 1)
    days = (starts[:, None] + np.arange(STRETCH)).ravel()[:length]
    return population[days % len(population)]


if __name__ == "__main__":
    write_csv(pd.concat(map(calibration, HORIZONS)), table_path(ROOT))
