"""Minimum variance portfolios of N, P and RC: Tables 8 to 10."""

import pandas as pd

from realcov.book.audits.semicovariance import effects
from realcov.book.audits.semicovariance.run import PERIODS, VERSIONS, Experiment, Run
from realcov.book.exhibits import Exhibits, Picture, Table
from realcov.portfolio.performance import performance
from realcov.report import figures

_NUMBERS = {"daily": "8", "weekly": "9", "monthly": "10"}


def statistics(experiment: Experiment) -> pd.DataFrame:
    """A row for each period, version and matrix."""
    rows = {
        key: performance(held.weights, experiment.returns, below=VERSIONS[key[1]].shortfall_below)
        for key, held in experiment.holdings.items()
    }
    return pd.DataFrame(rows).T


def results(run: Run) -> Exhibits:
    table = statistics(run.main)
    sharpe = table["Sharpe ratio"].unstack(sort=False)
    panels = {version: sharpe.xs(version, level=1).loc[list(PERIODS)] for version in VERSIONS}
    caption = "By how often the portfolio is rebalanced. As run, short sales are ruled out."
    yield Picture("Sharpe ratios", figures.dots(panels, "Daily Sharpe ratio"), caption)
    for every, number in _NUMBERS.items():
        caption = f"Minimum variance portfolios, rebalanced {every}. All statistics are per day."
        yield Table(number, table.xs(every), caption, formats={"Average return": ".4f"})
    singular = max(sum(held.events.values()) for held in run.main.holdings.values())
    yield f"""
        Singular matrices, as on a day with fewer returns than stocks, are used as they are. The
        most that any one portfolio meets is {singular}.
    """
    if run.setting.is_book:
        negative = sharpe["N"].xs("daily")
        cases = effects.leads(run, "daily", "As run", {"Sharpe ratio": "N"})
        lead = next(x.estimate for x in cases if (x.dataset, x.rival) == ("b3", "N over RC"))
        low, high = lead.interval()
        yield f"""
            Rebalanced daily, $N$ has the best Sharpe ratio as run ({negative["As run"]:.3f}), and
            the worst with short sales ({negative["As described"]:.3f}). Either order could be luck:
            as run, its lead over $RC$ is {lead.value:.3f}, with an interval from
            {low:.3f} to {high:.3f}. With short sales, $RC$ also takes the best weekly Sortino
            ratio from $P$. What holds both ways is that $RC$ gives the calmest portfolio and trades
            least.
        """
