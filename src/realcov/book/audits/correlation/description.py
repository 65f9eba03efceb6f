"""The data, and what the lasso keeps: Table 4.1 and Figure 4.1."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.stats import kurtosis, skew

from realcov._types import Floats
from realcov.backtest.results import Backtest
from realcov.book.audits.correlation.run import Run
from realcov.book.exhibits import Picture, Table
from realcov.core.daily import Measures
from realcov.report import figures
from realcov.report.markup import days
from realcov.spaces.checkpoint import split_scale
from realcov.spaces.correlation import ArchakovHansen

OWN_SLOPES = 3


def _statistics(values: Floats) -> pd.DataFrame:
    """From (days, assets, series) to a row per asset, with the mean over its series."""
    statistics = {
        "Mean": values.mean(axis=0),
        "SD": values.std(axis=0, ddof=1),
        "Skewness": skew(values),
        "Kurtosis": kurtosis(values, fisher=False),
        "Max": values.max(axis=0),
        "Min": values.min(axis=0),
    }
    return pd.DataFrame({name: each.mean(axis=1) for name, each in statistics.items()})


def describe(measures: Measures) -> pd.DataFrame:
    """The layout of Table 4.1, which numbers its stocks."""
    matrices, own = measures.matrices(), np.eye(len(measures.assets), dtype=bool)
    parts = {
        "Variance": matrices[:, own],
        "Covariance": matrices[:, ~own],
        "Correlation": split_scale(matrices)[1][:, ~own],
    }
    tables = {}
    for part, values in parts.items():
        table = _statistics(values.reshape(len(matrices), len(own), -1))
        table.insert(0, "Stock", measures.assets)
        tables[part] = table.set_axis(table.index + 1)
    return pd.concat(tables)


def statistics_table(run: Run) -> Table:
    caption = (
        "Daily statistics. For covariances and correlations, each is averaged over a stock's "
        "pairs. The thesis's five stocks are matched to ours by position alone."
    )
    return Table("4.1", describe(run.stocks), caption, formats=".4g")


def _kept(study: Backtest) -> Floats:
    """One or zero, as (fits, equations, regressors)."""
    slopes = study["MHAR lasso"].slopes
    assert slopes is not None
    return (slopes != 0).astype(float)


def slopes_per_equation(study: Backtest, refit_every: int = 1) -> pd.Series:
    """The mean number in the fit of MHAR lasso that serves each origin."""
    by_fit = _kept(study).sum(axis=2).mean(axis=1)
    fits = np.arange(len(study.origins)) // refit_every
    return pd.Series(by_fit[fits], study.origins)


def slopes_kept(run: Run) -> pd.DataFrame:
    """On the main sample, by origin and horizon."""
    horizons = run.setting.horizons
    return pd.DataFrame({days(h): slopes_per_equation(run.studies["dcd", h]) for h in horizons})


def lasso_pictures(run: Run) -> Iterator[Picture]:
    percent = 100 * _kept(run.studies["dcd", run.nearest]).mean(axis=0)
    yield Picture(
        "4.1",
        figures.lines(slopes_kept(run), "Slopes kept per equation", level=OWN_SLOPES),
        f"MHAR lasso keeps many of its {percent.shape[1]} regressors. The grey line is the three "
        "of the scalar model.",
    )
    pairs = ArchakovHansen().labels(run.stocks.assets)
    lags = ["Daily", "Weekly", "Monthly"]
    often = {lag: pd.DataFrame(percent[:, i::3], pairs, pairs) for i, lag in enumerate(lags)}
    yield Picture(
        "Which regressors are kept",
        figures.heat_maps(often, "Windows that keep it (%)", "Regressor", "Equation"),
        f"MHAR lasso, {days(run.nearest)} ahead. The diagonals are an element's own averages; "
        "everything else is a cross-effect.",
    )
