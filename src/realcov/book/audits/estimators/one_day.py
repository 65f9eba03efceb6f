"""The thesis's own tables and figures, which are about its last day."""

import numpy as np
import pandas as pd

from realcov._types import Floats
from realcov.book.audits.estimators.experiment import MONTH, Experiment, grid, optimal
from realcov.book.audits.estimators.factor_har import principal_components
from realcov.book.audits.estimators.run import ESTIMATORS, Run
from realcov.book.exhibits import Exhibits, Picture, Table
from realcov.core.intraday import IntradayReturns
from realcov.measures.realized import indefinite, realized_measures
from realcov.models.lags import Lags
from realcov.report import figures
from realcov.solvers.min_variance import portfolio_variance
from realcov.spaces.covariance import Logm

LIMITS = {f"s = {s:g}": s for s in (1, 1.5, 2, 2.5, 3)} | {"s = ∞": np.inf}
FEW = 5  # the assets of the thesis's small portfolio
_IN_THE_TEXT = ["s = 1", "s = 2", "s = 3"]


def repairs(run: Run) -> Table:
    counts = {
        label: {
            "Projected": indefinite(run.measures.matrices(ESTIMATORS[label])).sum(),
            "Floored": floored,
        }
        for label, floored in run.main.floored_days.items()
    }
    caption = (
        f"Of {len(run.measures.dates)} days, those with a negative eigenvalue, and those with one "
        "under the floor."
    )
    return Table("Repairs", pd.DataFrame(counts), caption, formats=".0f", folded=False)


def _components(matrices: Floats) -> tuple[pd.DataFrame, dict[str, pd.Series]]:
    """For each lag: the percent that the first so many components explain, and the first one."""
    averages = Lags().of(matrices)[MONTH - 1 : -2]  # the rows of the last window
    explained, loadings = pd.DataFrame(), {}
    for i, lag in enumerate(["Daily", "Weekly", "Monthly"]):
        shares, first = principal_components(Logm().encode(averages[..., i]), 1)
        explained[lag], loadings[lag] = 100 * shares.cumsum(), pd.Series(first[:, 0])
    explained.index += 1
    return explained, loadings


def in_groups(returns: IntradayReturns) -> list[IntradayReturns]:
    """Small portfolios that follow the alphabet. The assets left at its end are in none."""
    assets = sorted(returns.assets)
    return [returns.select(assets[i : i + FEW]) for i in range(0, len(assets) - FEW + 1, FEW)]


def _explained_in_groups(returns: IntradayReturns) -> pd.Series:
    """By the first two components, as a mean over the groups."""
    groups = [realized_measures(each, ["rc"]).matrices() for each in in_groups(returns)]
    return pd.DataFrame([_components(each)[0].loc[2] for each in groups]).mean()


def components(run: Run) -> Exhibits:
    explained, loadings = _components(run.main.floored["RC"])
    yield Picture(
        "V.1",
        figures.lines(explained[:40], "Variance explained (%)", "Principal components"),
        "MHAR-C with RC, in the last window. Longer averages are smoother, so fewer components "
        "describe them.",
    )
    table = explained.loc[[2, 3]].rename("First {}".format)
    returns = run.setting.samples.intraday()
    if returns is not None and len(returns.assets) >= FEW:
        table.loc["First 2, five assets"] = _explained_in_groups(returns)
    caption = (
        "Percent explained by the first components. The thesis draws five assets at random. We "
        "take the mean over groups of five, in the order of the alphabet."
    )
    yield Table("Explained variance", table, caption, formats=".0f")
    yield Picture(
        "V.2",
        figures.lines(
            loadings, "Loading", "Entry of the stacked triangle", height=1.2, legend=False
        ),
        "The first component of each lag. Spikes are diagonal entries. Where one or two tower, the "
        "component follows the variance of those stocks, not the market.",
    )


def last_day(each: Experiment) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The forecast and the realized variance of the portfolios, by limit and model."""
    pairs = pd.MultiIndex.from_tuples(each.forecasts)
    last = np.array([forecasts[-1] for forecasts in each.forecasts.values()])
    minima, risk = {}, {}
    for label, s in LIMITS.items():
        weights = optimal(last, cash=True, gross=s)
        minima[label] = grid(pd.Series(1e7 * portfolio_variance(weights, last), pairs))
        risk[label] = grid(pd.Series(1e6 * portfolio_variance(weights, each.actual[-1:]), pairs))
    return pd.concat(minima), pd.concat(risk)


def _over_the_walk(table: pd.DataFrame) -> pd.DataFrame:
    """Each pair's loss over that of the random walk on RC."""
    own = table.loc["s = 2"].drop(columns="EqW") if table.index.nlevels > 1 else table
    return own / own.loc["RW", "RC"]


def portfolios(run: Run) -> Exhibits:
    minima, risk = last_day(run.main)
    equal = run.main.equal_risk.iloc[-1]
    yield Picture(
        "Portfolios on the last day",
        figures.dots(risk.loc["s = 2"].T / equal, "Realized variance over that of equal weights"),
        f"The day is {run.main.targets[-1]:%Y-%m-%d}, and s is 2. Further left is better.",
    )
    risk.insert(0, "EqW", equal)
    caption = "The forecast variance at the optimum, times 10⁷."
    yield Table("V.1", minima.loc[_IN_THE_TEXT], caption, formats=".2f")
    caption = "The realized variance, times 10⁶. EqW is equal weights."
    yield Table("V.2", risk.loc[_IN_THE_TEXT], caption, formats=".2f", pattern=_over_the_walk)
    yield Table("A.2", minima, "Table V.1 for every s.", formats=".2f")
    yield Table("A.3", risk, "Table V.2 for every s.", formats=".2f")


def distances(run: Run) -> Exhibits:
    for number, proxy, daily in [("V.3", "RC", run.main.from_rc), ("V.4", "RK", run.main.from_rk)]:
        caption = (
            f"The Frobenius distance of each forecast from the day's {proxy}, times 10³. The "
            "thesis does not state its scale; this one gives numbers of its size."
        )
        yield Table(number, grid(daily.iloc[-1]), caption, pattern=_over_the_walk)
