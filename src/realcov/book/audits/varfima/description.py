"""The data: Tables A.1 and A.2, and the samples of the verdicts."""

import numpy as np
import pandas as pd

from realcov.book.audits.varfima.run import FIVE_MINUTES, Run
from realcov.book.exhibits import Exhibits, Table
from realcov.core.intraday import each_day
from realcov.report.markup import listing, plain
from realcov.spaces.covariance import Cholesky


def moments(frame: pd.DataFrame) -> pd.DataFrame:
    """A row of statistics for each column."""
    table = frame.agg(["mean", "max", "min", "std", "skew", "kurt"]).T
    table["kurt"] += 3
    return table.set_axis(["Mean", "Max", "Min", "SD", "Skewness", "Kurtosis"], axis=1)


def _five_minutes(run: Run) -> pd.DataFrame:
    """Of those of our stocks that `FIVE_MINUTES` has."""
    returns = run.setting.samples.intraday(FIVE_MINUTES)
    assert returns is not None
    tickers = [asset.removesuffix(".US") for asset in returns.assets]
    every = pd.DataFrame(np.vstack([day for day, _ in each_day(returns)]), columns=tickers)
    table = moments(every).reindex(run.stocks.assets).set_axis(run.numbers)
    table["Mean"] *= 1e4
    return table


def statistics(run: Run) -> Exhibits:
    stocks = run.stocks
    as_given = run.setting.samples.load().select(stocks.assets).diagonal()
    unit = "percent" if np.array_equal(as_given, run.everything.diagonal()) else "decimals"
    yield f"""
        The stocks 1 to {len(run.numbers)} are {listing(map(plain, stocks.assets))}. The data came
        in {unit}, judging by their size.
    """
    if stocks.returns is not None:
        daily = moments(pd.DataFrame(stocks.returns / 100, columns=run.numbers))
        daily["Mean"] *= 1e4
        daily["SD"] *= 10
        panels = {"Daily": daily}
        caption = (
            "Returns in decimals. Means are times 10,000, and daily standard deviations times 10, "
            "as the paper's appear to be."
        )
        if FIVE_MINUTES in run.setting.further:
            panels = {"Five-minute": _five_minutes(run)} | panels
            caption += f" The five-minute returns are from {FIVE_MINUTES}, so of 2026."
        yield Table("A.1", pd.concat(panels), caption, formats={"SD": ".4f"})
    space = Cholesky()
    entries = pd.DataFrame(space.stack(stocks.matrices()), columns=space.labels(run.numbers))
    variances_first = sorted(entries.columns, key=len)
    yield Table(
        "A.2",
        moments(entries[variances_first]),
        "Realized variances and covariances in %². The paper's rows 6 and 5–6 look swapped: a "
        "variance cannot be negative.",
    )


def windows(run: Run) -> Table:
    rows = {}
    for name, groups in run.by_dataset().items():
        each = groups[0]
        dates = each.measures.dates
        earlier = int((dates < each.first_day).sum())
        first, last = dates[[earlier, -1]].strftime("%Y-%m-%d")
        assets = len(each.measures.assets)
        rows[name] = [len(groups), assets, earlier, len(dates) - earlier, first, last]
    frame = pd.DataFrame(rows, ["Groups", "Assets", "Days before", "Forecasts", "First", "Last"]).T
    return Table("Windows", frame, "The forecasts one day ahead.", formats=".0f")
