"""The models out of sample: Tables 3.3 to 3.6, and Figures 3.4 to 3.7 and A.1 to A.9."""

from collections.abc import Iterator
from itertools import product

import pandas as pd

from realcov.book.audits.harq.description import NO_QUARTICITY, describe
from realcov.book.audits.harq.run import LOSSES, MODELS, SCHEMES, Design, Run
from realcov.book.cases import by_dataset, duels
from realcov.book.exhibits import Picture, Table
from realcov.book.looks import dataset_dots
from realcov.report import figures
from realcov.report.markup import days

_NUMBERS = {1: "3.3", 5: "3.4", 22: "3.5"}
_GROUPS = {
    "Levels": ["HARQ", "HARP"],
    "Logs": ["log-HAR", "log-HARQ", "log-HARP"],
    "log-HAR against levels": ["log-HAR", "HARQ", "HARP"],
}
_STOCK_FIGURES = {
    "3.5–3.7": (1, "QLIKE"),
    "A.1–A.3": (1, "MSE"),
    "A.4–A.6": (5, "QLIKE"),
    "A.7–A.9": (22, "QLIKE"),
}
_SORTED = "Stocks, from the lowest correlation of RV with the root of RQ to the highest"


def _sorted_stocks(run: Run) -> pd.Index:
    return describe(run.stocks)["Corr"].sort_values().index


def windows(run: Run) -> Table:
    horizon, rows = run.setting.horizons[0], {}
    for panel in run.every_panel:
        study = run.studies[Design(horizon, panel, "rolling")]
        first, last = study.targets[[0, -1]].strftime("%Y-%m-%d")
        rows[panel] = [
            len(study.measures.assets),
            study.schedule.window,
            len(study.targets),
            first,
            last,
        ]
    frame = pd.DataFrame(rows, ["Assets", "Window", "Forecasts", "First", "Last"]).T
    caption = f"Rows in the first fit, and the forecasts {days(horizon)} ahead."
    return Table("Windows", frame, caption, formats=".0f")


def rolling_qlike(run: Run, horizon: int) -> pd.DataFrame:
    """Each model's over HAR's, with a column per data set."""
    scored = [run.scores[Design(horizon, panel, "rolling"), "QLIKE"] for panel in run.every_panel]
    ratios = {}
    for model in MODELS[1:]:
        savings = by_dataset(duels(scored, model, "HAR"))
        ratios[model] = {dataset: 1 - effect.value for dataset, effect in savings.items()}
    return pd.DataFrame.from_dict(ratios, "index")


def loss_picture(run: Run) -> Picture:
    frames = {days(horizon): rolling_qlike(run, horizon) for horizon in run.setting.horizons}
    figure = dataset_dots(frames, "QLIKE over HAR's")
    caption = "Rolling windows. Left of the line, a model beats HAR."
    return Picture("Every model on every panel", figure, caption)


def loss_tables(run: Run) -> Iterator[Table]:
    order = list(product(run.panels, LOSSES, SCHEMES))
    for horizon in run.setting.horizons:
        table = run.ratios.xs(horizon).loc[order].filter(MODELS)
        yield Table(
            _NUMBERS.get(horizon, f"Losses at {days(horizon)}"),
            table,
            f"Losses {days(horizon)} ahead, relative to HAR, and averaged over the stocks of a "
            "data set. Bold is the lowest in its row. The thesis's stocks are set beside b3.",
            bold=table.eq(table.min(axis=1), axis=0),
            why=NO_QUARTICITY,
            pattern=lambda ratios: ratios,
        )


def stock_pictures(run: Run) -> Iterator[Picture]:
    by_stock = run.asset_ratios.xs(run.first, level="panel").sort_index()
    order = _sorted_stocks(run)
    for number, (horizon, loss) in _STOCK_FIGURES.items():
        if horizon in run.setting.horizons:
            frames = {
                f"{group}, {scheme}": by_stock.loc[horizon, loss, scheme].loc[order, models]
                for (group, models), scheme in product(_GROUPS.items(), SCHEMES)
            }
            ylabel = f"{loss} relative to HAR"
            yield Picture(
                number,
                figures.lines(
                    frames, ylabel, _SORTED, columns=2, height=1.7, markers=True, level=1
                ),
                f"{loss}, {days(horizon)} ahead. Below the grey line, a model beats HAR.",
            )


def confidence_picture(run: Run) -> Picture:
    shares = 100 * run.in_set.groupby(level=0, sort=False).mean().dropna(axis=1)
    return Picture(
        "In the confidence set",
        figures.bars(shares.T, "Sets that hold the model, %"),
        "Over the series of Table 3.6 on which a model can run, and both schemes.",
    )


def confidence_table(run: Run) -> Table:
    by_panel = run.pvalues.groupby(level=[0, 1, 2], sort=False)
    table, several = by_panel.first(), by_panel.size() > 1
    table[several] = run.in_set.groupby(level=[0, 1, 2], sort=False).sum(min_count=1)[several]
    count = len(run.stocks.assets)
    return Table(
        "3.6",
        table,
        "For an index, the p-value: above 0.1 is in the 90% set. For stocks, how many of the "
        f"{count} have the model in their set; the thesis has 50.",
        formats={run.first: ".0f"} if count > 1 else ".3f",
        why=NO_QUARTICITY,
    )


def filter_counts(run: Run) -> dict[str, pd.DataFrame]:
    """For each scheme, the replaced forecasts of each stock and model."""
    return {
        scheme: pd.DataFrame(
            {model: each.sum() for model, each in run.filtered[run.first, scheme].items()}
        ).loc[_sorted_stocks(run)]
        for scheme in SCHEMES
    }


def filter_picture(run: Run) -> Picture:
    figure = figures.bars(filter_counts(run), "Forecasts filtered", _SORTED, height=1.3)
    return Picture(
        "3.4", figure, "Uses of the filter one day ahead, on the stocks with quarticity."
    )
