"""The report of a backtest: one HTML file that needs nothing else."""

from collections.abc import Iterator
from html import escape
from pathlib import Path

import numpy as np
import pandas as pd

from realcov import __version__
from realcov._types import Floats
from realcov.backtest.results import Backtest
from realcov.evaluation.losses import losses
from realcov.portfolio.forecast_weights import weights_of
from realcov.portfolio.trading import COST, DAYS_A_YEAR, ledger, net_returns
from realcov.report.charts import OUTCOME, legend, line_chart
from realcov.report.markup import days, listing
from realcov.report.tables import Table
from realcov.spaces.checkpoint import split_scale

_LOSSES = {
    "stein": "Stein loss",
    "mqlike": "multivariate QLIKE",
    "frobenius": "Frobenius distance",
    "qlike": "QLIKE",
    "mse": "squared error",
    "excess_variance": "excess portfolio variance",
    "portfolio_variance": "portfolio variance",
}
_OPEN_PANELS, _MOST_PANELS = 4, 60


def study_report(study: Backtest, summary: pd.DataFrame, command: str) -> str:
    """`summary` is that of `summarize`, and `command` the one that made the study."""
    style = Path(__file__).with_suffix(".css").read_text("utf-8")
    sections = {
        "Ranking": _ranking(summary),
        "Cumulative loss against the baseline": _cumulative_loss(study, summary),
        "Forecasts against outcomes": _outcomes(study, summary),
        "Minimum variance portfolios": _portfolios(study, summary),
        "Repairs and filters": _events(study, summary),
        "The command": [f"<pre>{escape(command)}</pre>", _note(f"realcov {__version__}")],
    }
    body = "\n".join(f"<h2>{title}</h2>\n" + "\n".join(each) for title, each in sections.items())
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<link rel="icon" href="data:,"><title>Backtest report</title><style>{style}</style>'
        f"</head><body><h1>Backtest report</h1>{_note(_design(study))}"
        f'<p class="verdict">{escape(verdict(summary))}</p>\n{body}\n</body></html>\n'
    )


def _note(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>'


def _design(study: Backtest) -> str:
    assets, plan, targets = study.measures.assets, study.schedule, study.targets
    named = listing([*assets[:10], *[f"{len(assets) - 10} more"] * (len(assets) > 10)])
    return (
        f"{len(targets):,} forecasts of {study.measures.primary} for {named}, each over "
        f"{days(plan.horizon)}, from {targets[0]:%Y-%m-%d} to {targets[-1]:%Y-%m-%d}. "
        f"{'Expanding' if plan.expanding else 'Rolling'} window of {plan.window:,} rows."
    )


def verdict(summary: pd.DataFrame) -> str:
    """What the ranking and its confidence set mean, in plain words."""
    ranked, loss = summary.dropna(subset="rank"), _LOSSES[summary["ranked_by"].iloc[0]]
    best, rest = ranked.index[0], ranked["in_mcs"].iloc[1:]
    if rest.empty:
        return f"Only {best} has a {loss} here, so there is nothing to compare it with."
    opening = f"{best} has the lowest mean {loss}."
    if rest.isna().all():
        return f"{opening} There are too few forecasts to tell whether that is luck."
    tied, beaten = (listing(rest.index[rest == inside], "") for inside in (True, False))
    return (
        opening
        + f" These data cannot tell it from {tied}: that lead may be luck." * bool(tied)
        + f" Its lead over {beaten} is more than luck, at 90% confidence." * bool(beaten)
    )


def _table(summary: pd.DataFrame, columns: dict[str, tuple[str, str]]) -> str:
    shown = summary.filter(columns).dropna(axis=1, how="all").dropna(how="all").astype(object)
    titles = {column: title for column, (title, _) in columns.items()}
    return Table(shown.rename(columns=titles), dict(columns.values())).to_html()


def _ranking(summary: pd.DataFrame) -> Iterator[str]:
    loss = summary["ranked_by"].iloc[0]
    columns = {
        "rank": ("Rank", ".0f"),
        loss: (_LOSSES[loss][0].upper() + _LOSSES[loss][1:], ".5g"),
        "ratio": ("Over the baseline's", ".3f"),
        "mcs_pvalue": ("p-value", ".3f"),
        "in_mcs": ("In the 90% set", ""),
    }
    yield _table(summary, columns)
    yield _note(
        "Lower is better. The model confidence set holds the best model with 90% confidence: a "
        "model leaves it when its p-value is 0.1 or less. summary.csv has the other losses."
    )
    if unranked := list(summary.index[summary["rank"].isna()]):
        yield _note(f"Not ranked, for lack of this loss on some or all days: {listing(unranked)}.")


def _cumulative_loss(study: Backtest, summary: pd.DataFrame) -> Iterator[str]:
    daily = losses(study, summary["ranked_by"].iloc[0]).dropna(axis=1)
    baseline, rivals = daily.columns[0], daily.iloc[:, 1:]
    if rivals.empty:
        yield _note("It needs a second model with the same loss.")
        return
    yield legend(rivals.columns)
    yield line_chart(rivals.sub(daily[baseline], axis=0).cumsum(), f"Loss less that of {baseline}")
    yield _note(
        "Where a line falls, that model beats the baseline. A steady slope is a lasting edge; a "
        "single step is one event."
    )


def _mean_correlation(matrices: Floats) -> Floats:
    size = matrices.shape[-1]
    return (split_scale(matrices)[1].sum(axis=(1, 2)) - size) / (size * (size - 1))


def _outcomes(study: Backtest, summary: pd.DataFrame) -> Iterator[str]:
    """Of the best model that forecasts variances; or of the best, if all forecast weights."""
    assets = study.measures.assets
    best = next((m for m in summary.index if study[m].output != "weights"), summary.index[0])
    own, unit = study[best], "weight"
    if own.output == "weights":
        pair = np.array([study.actual_weights, own.values])
    else:
        variances = np.maximum([study.actual_variances, own.variances], 0)
        pair, unit = 100 * np.sqrt(DAYS_A_YEAR * variances), "volatility, % a year"

    def panel(values: Floats, title: str, *, log: bool = False, small: bool = False) -> str:
        frame = pd.DataFrame(values.T, study.targets, [OUTCOME, best])
        return line_chart(frame, title, log=log, width=430 if small else 860, height=190)

    panels = [
        panel(pair[..., i], f"{asset}: {unit}", log=unit != "weight", small=len(assets) > 1)
        for i, asset in enumerate(assets[:_MOST_PANELS])
    ]
    yield legend(pd.Index([OUTCOME, best]))
    if own.output == "matrices" and len(assets) > 1:
        means = [_mean_correlation(each) for each in (study.actual_matrices, own.values)]
        yield panel(np.array(means), "Mean correlation")
    yield f'<div class="panels">{"".join(panels[:_OPEN_PANELS])}</div>'
    if rest := panels[_OPEN_PANELS:]:
        yield f"<details><summary>{len(rest)} more</summary>"
        yield f'<div class="panels">{"".join(rest)}</div></details>'
    yield _note(
        f"forecasts.csv has every model and asset. A year has {DAYS_A_YEAR} days, and the measures "
        "are taken as squared decimal returns."
    )


def _portfolios(study: Backtest, summary: pd.DataFrame) -> Iterator[str]:
    risk = losses(study, "portfolio_variance").dropna(axis=1)
    if risk.empty or len(study.measures.assets) == 1:
        yield _note("They need two assets or more, and positive definite forecasts of matrices.")
        return
    changes = {
        model: np.abs(np.diff(weights_of(study, model).values, axis=0)).sum()
        / max(len(risk) - 1, 1)
        for model in risk
    }
    figures = summary.assign(risk=np.sqrt(DAYS_A_YEAR * risk.mean()), changes=pd.Series(changes))
    columns = {
        "risk": ("Volatility a year", ".2%"),
        "changes": ("Change in weights a day", ".3f"),
        "turnover": ("Turnover a day", ".3f"),
        "accumulated": ("One unit grew to", ".3f"),
        "fee_10": ("Worth a year", ".2%"),
    }
    yield _table(figures, columns)
    yield legend(risk.columns)
    yield line_chart(
        100 * np.sqrt(DAYS_A_YEAR * risk.rolling(22, 1).mean()),
        "Realized volatility over the last 22 days, % a year",
        log=True,
    )
    if "accumulated" not in summary:
        yield _note("With daily returns (--returns FILE), this also shows what they earned.")
        return
    books = {model: ledger(study, model) for model in risk}
    wealth = {m: pd.Series(1 + net_returns(b), b.index).cumprod() for m, b in books.items()}
    yield line_chart(pd.DataFrame(wealth), "What one unit grew to")
    yield _note(
        f"Trading costs {COST:.1%} of the wealth traded. A model's worth is what an investor with "
        f"a risk aversion of 10 would pay to switch to it from {risk.columns[0]}."
    )


def _events(study: Backtest, summary: pd.DataFrame) -> Iterator[str]:
    of_data = "; ".join(f"{count} {event}" for event, count in study.measures.events.items())
    yield "<ul>"
    for name, events in [("The data", of_data), *summary["events"].items()]:
        yield f"<li><strong>{escape(name)}</strong>: {escape(events or 'none')}</li>"
    yield "</ul>"
    yield _note("What realcov measure dropped or filled is in its own output, not in its file.")
