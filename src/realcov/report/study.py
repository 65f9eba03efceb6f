"""The report of a backtest: one HTML file that needs nothing else."""

from collections.abc import Iterable, Iterator
from html import escape
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from realcov._types import Floats
from realcov._version import VERSION
from realcov.backtest.results import Backtest
from realcov.backtest.storage import table_name
from realcov.core.daily import lacks_night
from realcov.core.night import HOURS_ONLY, NIGHT_LEFT_OUT
from realcov.evaluation.levels import level_warnings
from realcov.evaluation.losses import losses
from realcov.portfolio.forecast_weights import portfolios
from realcov.portfolio.rebalancing import Limits
from realcov.portfolio.trading import COST, DAYS_A_YEAR, held_weights, ledger, net_returns
from realcov.report.asset_panels import asset_panel
from realcov.report.inline import inline_figure
from realcov.report.loss_names import loss_name, loss_title
from realcov.report.markup import days, listing
from realcov.report.plots import canvas
from realcov.report.plots.assets import weights
from realcov.report.plots.outcomes import (
    REALIZED_GREY,
    UNITS,
    Quantity,
    band_of,
    forecasts,
    values_of,
)
from realcov.report.plots.scores import cumulative_loss, ranking
from realcov.report.tables import Table

_NAMED_ASSETS = 10
_MOST_PANELS = 60


def study_report(study: Backtest, summary: pd.DataFrame, command: str) -> str:
    """`summary` is that of `summarize`, and `command` the one that made the study."""
    style = Path(__file__).with_suffix(".css").read_text("utf-8")
    of_models = summary[summary.index.isin(list(study))]
    sections = {
        "Ranking": _ranking(of_models),
        "Cumulative loss against the baseline": _cumulative_loss(study, summary),
        "Forecasts against outcomes": _outcomes(study, of_models),
        **({"Assets over time": _assets(study)} if study.measures.ragged else {}),
        "Minimum variance portfolios": _portfolios(study, summary),
        "Repairs and filters": _events(study, summary),
        "The command": [f"<pre>{escape(command)}</pre>", _note(f"realcov {VERSION}")],
    }
    body = "\n".join(f"<h2>{title}</h2>\n" + "\n".join(each) for title, each in sections.items())
    doubts = [*level_warnings(summary), *([NIGHT_LEFT_OUT] if lacks_night(study.measures) else [])]
    cautions = "".join(f'<p class="warning">{escape(x)}</p>' for x in doubts)
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<link rel="icon" href="data:,"><title>Backtest report</title><style>{style}</style>'
        f"</head><body><h1>Backtest report</h1>{_note(_design(study))}"
        f'<p class="verdict">{escape(verdict(summary))}</p>{cautions}\n{body}\n</body></html>\n'
    )


def _note(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>'


def _panels(figures: Iterable[str]) -> str:
    return f'<div class="panels">{"".join(figures)}</div>'


def _design(study: Backtest) -> str:
    assets, targets = study.measures.assets, study.targets
    named = list(assets[:_NAMED_ASSETS])
    if len(assets) > len(named):
        named.append(f"{len(assets) - len(named)} more")
    return (
        f"{len(targets):,} forecasts of {study.measures.primary} for {listing(named)}, each over "
        f"{days(study.schedule.horizon)}, from {targets[0]:%Y-%m-%d} to {targets[-1]:%Y-%m-%d}: "
        f"{study.windows}."
    )


def verdict(summary: pd.DataFrame) -> str:
    """What the ranking and its confidence set mean, in plain words."""
    ranked, loss = summary.dropna(subset="rank"), loss_name(summary["ranked_by"].iloc[0])
    best, rest = ranked.index[0], ranked["in_mcs"].iloc[1:]
    if rest.empty:
        return f"Only {best} has a {loss} here, so there is nothing to compare it with."
    opening = f"{best} has the lowest mean {loss}."
    if rest.isna().all():
        return f"{opening} There are too few forecasts to tell whether that is luck."
    sentences = [opening]
    if tied := [model for model, inside in rest.items() if inside]:
        sentences.append(f"These data cannot tell it from {listing(tied)}: that lead may be luck.")
    if beaten := [model for model in rest.index if model not in tied]:
        sentences.append(f"Its lead over {listing(beaten)} is more than luck, at 90% confidence.")
    return " ".join(sentences)


def _table(summary: pd.DataFrame, columns: dict[str, tuple[str, str]]) -> str:
    """`columns` gives the title and the format of each column to show, if it holds anything."""
    shown = summary.filter(columns).dropna(axis=1, how="all").dropna(how="all").astype(object)
    titles = {column: title for column, (title, _) in columns.items()}
    formats = dict(columns.values())
    return Table(shown.rename(columns=titles), formats).to_html()


def _ranking(summary: pd.DataFrame) -> Iterator[str]:
    loss = summary["ranked_by"].iloc[0]
    columns = {
        "rank": ("Rank", ".0f"),
        loss: (loss_title(loss), ".5g"),
        "ratio": ("Over the baseline's", ".3f"),
        "effect": ("Loss saved", ".1%"),
        "low": ("From", ".1%"),
        "high": ("To", ".1%"),
        "mcs_pvalue": ("p-value", ".3f"),
        "in_mcs": ("In the 90% set", ""),
        "coverage": ("Outcomes in its intervals", ".1%"),
    }
    yield _table(summary, columns)
    yield inline_figure(lambda ax: ranking(summary, ax=ax), "Each model's mean loss")
    yield _note(
        "Lower is better. The loss saved is a share of the baseline's, with its 90% interval. The "
        "model confidence set holds the best model with 90% confidence: a model leaves it when its "
        "p-value is 0.1 or less. summary.csv has the other losses."
    )
    if unranked := list(summary.index[summary["rank"].isna()]):
        yield _note(f"Not ranked, for lack of this loss on some or all days: {listing(unranked)}.")


def _cumulative_loss(study: Backtest, summary: pd.DataFrame) -> Iterator[str]:
    loss, ranked = summary["ranked_by"].iloc[0], summary.dropna(subset="rank").index
    if len(ranked) < 2:
        yield _note("It needs a second model with the same loss.")
        return
    models = [model for model in study if model in ranked]
    yield inline_figure(
        lambda ax: cumulative_loss(study, loss, models=models, ax=ax), "Cumulative loss"
    )
    yield _note(
        "Where a line falls, that model beats the baseline. A steady slope is a lasting edge; a "
        "single step is one event."
    )


def _outcomes(study: Backtest, summary: pd.DataFrame) -> Iterator[str]:
    """Of the best model that forecasts variances; or of the best, if all forecast weights."""
    assets = study.measures.assets
    best = next((m for m in summary.index if study[m].output != "weights"), summary.index[0])
    output = study[best].output
    quantity: Quantity = "weight" if output == "weights" else "volatility"
    overview = [inline_figure(lambda ax: forecasts(study, best, ax=ax), f"Forecasts of {quantity}")]
    if len(assets) > 1 and output == "matrices":
        overview.append(
            inline_figure(
                lambda ax: forecasts(study, best, quantity="correlation", ax=ax),
                "Forecasts of the mean correlation",
            )
        )
    if len(assets) > 1 and (lower := study[best].lower) is not None:
        first = assets[np.isfinite(lower).sum(axis=0).argmax()]
        overview.append(inline_figure(lambda ax: forecasts(study, best, first, ax=ax), "Intervals"))
    yield _panels(overview)
    if level := study[best].interval:
        yield _note(
            f"A band is the {100 * level:g}% interval, from the model's own past errors whose "
            "outcomes were known on the day of the forecast."
        )
    if len(assets) > 1:
        panels = list(_asset_panels(study, best, quantity))
        which = "Each asset" if len(panels) == len(assets) else f"The first {len(panels)} assets"
        yield f"<details><summary>{which}</summary>{_panels(panels)}</details>"
    yield _note(
        f"{table_name(study)} has every model and asset. A year has {DAYS_A_YEAR} days, and the "
        "measures are taken as squared decimal returns."
    )


def _asset_panels(study: Backtest, model: str, quantity: Quantity) -> Iterator[str]:
    colour, targets = canvas.look(list(study).index(model))["color"], study.targets
    for i, asset in enumerate(study.measures.assets[:_MOST_PANELS]):
        lines = {
            REALIZED_GREY: values_of(study, None, [i], quantity),
            colour: values_of(study, model, [i], quantity),
        }
        title = f"{asset}: {UNITS[quantity].lower()}"
        band = band_of(study, model, i, quantity)
        yield asset_panel(lines, targets, title, log=quantity == "volatility", band=band)


def _assets(study: Backtest) -> Iterator[str]:
    counts = {"Live": study.live.sum(axis=1)}
    if not study.recorded:
        counts["With data"] = study.measures.present[study.positions].sum(axis=1)

    def draw(ax: Axes) -> None:
        with canvas.canvas(ax):
            frame = pd.DataFrame(counts, study.origins)
            keys = canvas.lines(ax, frame, list(frame), drawstyle="steps-post")
            ax.set_ylim(0, 1.08 * frame.max(axis=None))
            ax.locator_params("y", integer=True)
            canvas.date_axis(ax, study.origins)
            canvas.label(ax, "At each origin", y="Assets")
            canvas.legend(ax, keys)

    yield inline_figure(draw, "The number of assets over time")
    yield _note(
        "An asset is live on a day of its own, once it has the window and the lags. Losses of "
        "matrices grow with the number of assets, for all models alike."
    )


def _by_model(study: Backtest, frame: pd.DataFrame, title: str, unit: str) -> str:
    def draw(ax: Axes) -> None:
        with canvas.canvas(ax):
            keys = canvas.lines(ax, frame, list(study))
            canvas.log_scale(ax)
            canvas.date_axis(ax, pd.DatetimeIndex(frame.index))
            canvas.label(ax, title, y=unit)
            canvas.legend(ax, keys)

    return inline_figure(draw, title)


def _change_a_day(held: Floats) -> float:
    return np.abs(np.diff(held, axis=0)).sum() / max(len(held) - 1, 1)


def _limits_in_words(limits: Limits) -> str:
    rules = []
    if limits.gross is not None:
        rules.append(f"a gross exposure of at most {limits.gross:g}")
    if limits.turnover is not None:
        rules.append(f"trades of at most {limits.turnover:g} of wealth at each rebalancing")
    within = f"All portfolios keep to {listing(rules)}. " if rules else ""
    return f"{within}weights.csv has the weights."


def _portfolios(study: Backtest, summary: pd.DataFrame) -> Iterator[str]:
    cost = COST
    if "held_variance" in summary:
        first = summary.iloc[0]
        given = first[["gross_limit", "turnover_limit"]]
        limits = Limits(*(None if pd.isna(each) else each for each in given))
        study, cost = portfolios(study, limits), first["cost"]
        yield _note(_limits_in_words(limits))
    risk = losses(study, "portfolio_variance").dropna(axis=1)
    if risk.empty or len(study.measures.assets) == 1:
        yield _note("They need two assets or more, and positive definite forecasts of matrices.")
        return
    step = study.schedule.horizon if "held_variance" in summary else 1  # days between two rows
    changes = {model: _change_a_day(held_weights(study, model)) / step for model in risk}
    figures = summary.assign(risk=np.sqrt(DAYS_A_YEAR * risk.mean()), changes=pd.Series(changes))
    hours = f", {HOURS_ONLY}" if lacks_night(study.measures) else ""
    columns = {
        "risk": ("Volatility a year", ".2%"),
        "changes": ("Change in weights a day", ".3f"),
        "turnover": ("Turnover a day", ".3f"),
        "accumulated": (f"One unit grew to{hours}", ".3f"),
        "fee_10": ("Worth a year", ".2%"),
    }
    yield _table(figures, columns)
    calmest, recent = risk.mean().idxmin(), risk.rolling(max(22 // step, 1), min_periods=1).mean()
    volatility = 100 * np.sqrt(DAYS_A_YEAR * recent)
    panels = [
        _by_model(study, volatility, "Realized over the last 22 days", "Volatility, % a year"),
        inline_figure(lambda ax: weights(study, calmest, ax=ax), f"Weights of {calmest}"),
    ]
    if "accumulated" not in summary:
        yield _panels(panels)
        yield _note("With daily returns (--returns FILE), this also shows what they earned.")
        return
    books = {model: ledger(study, model) for model in risk}
    wealth = {m: pd.Series(1 + net_returns(b, cost), b.index).cumprod() for m, b in books.items()}
    panels.append(_by_model(study, pd.DataFrame(wealth), f"What one unit grew to{hours}", "Wealth"))
    yield _panels(panels)
    yield _note(
        f"Trading costs {100 * cost:g}% of the wealth traded. A model's worth is what an investor "
        f"with a risk aversion of 10 would pay to switch to it from {risk.columns[0]}{hours}."
    )


def _events(study: Backtest, summary: pd.DataFrame) -> Iterator[str]:
    of_data = "; ".join(f"{count} {event}" for event, count in study.measures.events.items())
    yield "<ul>"
    for name, events in [("The data", of_data), *summary["events"].items()]:
        yield f"<li><strong>{escape(name)}</strong>: {escape(events or 'none')}</li>"
    yield "</ul>"
    yield _note("What realcov measure dropped or filled is in its own output, not in its file.")
