"""What the portfolios trade and earn: Table 5.2, Figure 5.3, and the cost that breaks even."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from realcov.book.audits.gmvp.run import (
    BASELINE,
    EQUAL,
    PAIR,
    Run,
    Studies,
    cost_as_run,
    mean_performance,
)
from realcov.book.exhibits import Exhibits, Picture, Table
from realcov.evaluation.inference import diebold_mariano
from realcov.portfolio.trading import COST, RISK_AVERSIONS, ledger
from realcov.report import figures

OPEN_TO_CLOSE, CLOSE_TO_CLOSE = "open to close", "close to close"
BASIS_POINTS = 1e4


def _stocks(studies: Studies) -> int:
    return len(studies["A"].measures.assets)


def as_printed(performance: pd.DataFrame, stocks: int) -> pd.DataFrame:
    """In the columns and units of Table 5.2."""
    columns = {
        "Turnover": performance["turnover"] / stocks,
        "Return": 100 * performance["net_return"],
        "Growth": performance["accumulated"],
        "SD": 100 * performance["deviation"],
        "Diversification": performance["diversification"],
    }
    fees = {f"Fee γ={gamma}": 100 * performance[f"fee_{gamma}"] for gamma in RISK_AVERSIONS}
    return pd.DataFrame(columns | fees)


def turnover_picture(run: Run) -> Picture:
    frames = {}
    for panel, studies in run.studies.items():
        traded = {
            letter: {model: ledger(study, model)["traded"].mean() for model in study}
            for letter, study in studies.items()
        }
        frames[panel] = pd.DataFrame(traded) / _stocks(studies)
    figure = figures.strips(frames, "Turnover per stock and day")
    return Picture("5.3", figure, "The direct models, on the right, trade far less.")


def performance_tables(run: Run) -> Iterator[Table]:
    for panel, studies in run.studies.items():
        yield Table(
            "5.2",
            as_printed(run.performance[panel], _stocks(studies)),
            f"Means over the portfolios. Turnover is per stock and day, and costs are {COST:.1%} "
            "of it. Return and SD are in percent a day, fees in percent a year. Growth is what one "
            "unit becomes.",
            part=panel,
        )


def versions(run: Run, panel: str) -> dict[str, Studies]:
    """The same weights, on each kind of return that the data set has."""
    studies, overnight = run.studies[panel], run.setting.samples.close_to_close(panel)
    if overnight is None:
        return {OPEN_TO_CLOSE: studies}
    held = {x: replace(s, measures=s.measures.with_returns(overnight)) for x, s in studies.items()}
    return {OPEN_TO_CLOSE: studies, CLOSE_TO_CLOSE: held}


def break_even(busy: pd.DataFrame, calm: pd.DataFrame) -> tuple[float, float]:
    """The cost per unit traded above which the `calm` ledger earns more, and its standard error.

    Negative if it earns more even for free. NaN if it does not trade less.
    """
    saved = busy["traded"].mean() - calm["traded"].mean()
    if not saved > 0:
        return np.nan, np.nan
    forgone = busy["gross"].mean() - calm["gross"].mean()
    variance = diebold_mariano(calm["gross"], busy["gross"], horizon=1).long_run_variance
    return forgone / saved, np.sqrt(variance / len(calm)) / saved


def _break_even_points(studies: Studies) -> pd.DataFrame:
    """In basis points, with a row per portfolio, and a last one for all in equal parts."""
    busy, calm = ([ledger(study, model) for study in studies.values()] for model in PAIR)
    points = [*map(break_even, busy, calm), break_even(sum(busy), sum(calm))]
    return BASIS_POINTS * pd.DataFrame(points, [*studies, "Pooled"], ["cost", "error"])


def break_even_exhibits(run: Run) -> Exhibits:
    rows = {}
    for panel in run.panels:
        for version, studies in versions(run, panel).items():
            points = _break_even_points(studies)
            single = points.drop("Pooled")
            rows[panel, version] = {
                "Lowest": single["cost"].min(),
                "Median": single["cost"].median(),
                "Highest": single["cost"].max(),
                "Median s.e.": single["error"].median(),
                "Pooled": points.loc["Pooled", "cost"],
                "Pooled s.e.": points.loc["Pooled", "error"],
            }
    table = pd.DataFrame(rows).T
    costs, errors = (table[x].unstack().loc[list(run.panels)] for x in ("Pooled", "Pooled s.e."))
    as_run = BASIS_POINTS * cost_as_run(run.studies[run.panels[0]]["A"])
    assumed = f"The tables above assume {as_run:.2g}; as described it is {BASIS_POINTS * COST:.0f}."
    yield Picture(
        "Break-even cost",
        figures.intervals(costs, 2 * errors, "Basis points per unit traded"),
        f"For all portfolios in equal parts, with two standard errors either way. {assumed}",
    )
    yield Table(
        "Break-even cost",
        table,
        "In basis points per unit traded, over the portfolios. Pooled holds them all in equal "
        f"parts. {assumed}",
        formats=".1f",
    )
    if run.setting.is_book:
        cost, error = (table[x].xs(OPEN_TO_CLOSE, level=1) for x in ("Median", "Median s.e."))
        yield f"""
            So the cost at which the direct route starts to pay is poorly known. In the median
            portfolio it is {cost["dow10"]:.1f} basis points on `dow10` and {cost["b3"]:.0f} on
            `b3`, with standard errors near {error["dow10"]:.0f} and {error["b3"]:.0f}.
        """


def night_table(run: Run) -> Table:
    rows, columns = [BASELINE, *PAIR, EQUAL], ["Return", "SD", "Fee γ=5"]
    tables = {}
    for panel in run.panels:
        parts = {
            version: as_printed(mean_performance(studies), _stocks(studies)).loc[rows, columns]
            for version, studies in versions(run, panel).items()
        }
        tables[panel] = pd.concat(parts, axis=1)
    caption = "The same weights on both kinds of return, in the units of Table 5.2."
    return Table("With and without the night", pd.concat(tables), caption)
