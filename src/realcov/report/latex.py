"""Tables for a paper, in LaTeX with the booktabs package."""

import re
from collections.abc import Mapping, Sequence
from numbers import Integral

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from realcov.backtest.fit_result import Fit
from realcov.core.night import HOURS_ONLY
from realcov.errors import InputError
from realcov.evaluation.summary import OF_RETURNS
from realcov.models.regression import Regression
from realcov.portfolio.forecast_weights import EQUAL
from realcov.report.latex_cells import bold, cells_of, dates_as_days, estimate, pvalue, text
from realcov.report.tables import header_rows, row_labels

_LOSS_TITLES = {
    "stein": "Stein",
    "mqlike": "MQLIKE",
    "frobenius": "Frobenius",
    "qlike": "QLIKE",
    "mse": "MSE",
    "mae": "MAE",
    "weight_mse": "Weight MSE",
    "weight_rmse": "Weight RMSE",
    "excess_variance": "Excess variance",
    "portfolio_variance": "Portfolio variance",
}
_OTHER_TITLES = {"rank": "Rank", "ratio": "Ratio", "in_mcs": "In MCS"}
_PVALUE_TITLES = {"dm_pvalue": "DM $p$", "mcs_pvalue": "MCS $p$"}
_MOST_TERMS_ACROSS = 6
_MOST_DIGITS = 15

Rows = list[list[str]]  # of cells that are LaTeX already


def to_latex(
    table: pd.DataFrame | pd.Series | Fit | Regression,
    *,
    digits: int = 3,
    caption: str | None = None,
    label: str | None = None,
) -> str:
    r"""A table for a paper. It needs ``\usepackage{booktabs}``.

    The table of `summarize` is cut to the ranking loss, its ratio and the tests, with the lowest
    loss in bold. For other columns, select them first: ``to_latex(table[["mse", "qlike"]])``. A fit
    shows its estimates with their standard errors. Any other frame is shown whole. A last row says
    "trading hours only" below results of returns that leave out the night.

    All text is escaped, the caption too. Scripts other than Latin and Greek need XeLaTeX or
    LuaLaTeX, with a font that has them.

    Parameters
    ----------
    table
        From `summarize` or `fit`, or any frame or series.
    digits
        Decimals. Very small and very large numbers get a power of ten, so that none reads as zero.
    caption, label
        With either, the result is a floating ``table``.

    Returns
    -------
    str
        A ``tabular``, to print or to write to a file for ``\input``.

    Examples
    --------
    >>> frame = pd.DataFrame({"Mean": [0.25, -1.5], "Days": [250, 1200]}, ["S&P 500", "rv_5"])
    >>> print(realcov.to_latex(frame, digits=2))
    \begin{tabular}{lrr}
    \toprule
     & Mean & Days \\
    \midrule
    S\&P 500 & 0.25 & 250 \\
    rv\_5 & $-$1.50 & 1200 \\
    \bottomrule
    \end{tabular}
    """
    if not isinstance(digits, Integral) or not 0 <= digits <= _MOST_DIGITS:
        raise InputError(f"digits must be a whole number from 0 to {_MOST_DIGITS}, not {digits!r}.")
    if label is not None and not re.fullmatch(r"[\w:./+-]+", str(label), re.ASCII):
        raise InputError(f"The label {label!r} may hold only letters, digits and _ : . / + -")
    if isinstance(table, Fit | Regression):
        tabular = _of_fit(table, digits)
    elif not isinstance(table, pd.DataFrame | pd.Series):
        raise InputError(
            f"to_latex needs a frame, a series or a fit, not a {type(table).__name__}. "
            "Of a study, pass summarize(study)."
        )
    elif (frame := pd.DataFrame(table)).empty:
        raise InputError("The table is empty, so there is nothing to print.")
    else:
        frame.attrs = table.attrs
        is_summary = frame.index.name == "model" and frame.columns.nlevels == 1
        tabular = _of_summary(frame, digits) if is_summary else _of_frame(frame, digits)
    if caption is None and label is None:
        return tabular
    lines = [r"\begin{table}", r"\centering", rf"\caption{{{text(caption or '')}}}"]
    if label:
        lines.append(rf"\label{{{label}}}")
    return "\n".join([*lines, r"\smallskip", tabular, r"\end{table}"])


def _of_frame(frame: pd.DataFrame, digits: int) -> str:
    columns = [cells_of(column, digits) for _, column in frame.items()]
    return _tabular(frame, _headers(frame), _body(frame.index, columns))


def _of_summary(summary: pd.DataFrame, digits: int) -> str:
    losses = list(_LOSS_TITLES)
    if "ranked_by" in summary and (loss := summary["ranked_by"].iloc[0]) in summary:
        losses.append(loss)
        summary = summary.filter([loss, "ratio", *_PVALUE_TITLES, "in_mcs"])
        summary = summary.dropna(axis=1, how="all")
        if EQUAL in summary.index and summary.loc[EQUAL].isna().all():  # it forecasts nothing
            summary = summary.drop(index=EQUAL)
    titles = _LOSS_TITLES | _OTHER_TITLES | _PVALUE_TITLES
    columns = []
    for name, column in summary.items():
        cells = cells_of(column, digits)
        if name in _PVALUE_TITLES:
            cells = [pvalue(value, digits) for value in column]
        if name in losses:
            lowest = column == column.min()
            cells = [bold(cell) if best else cell for cell, best in zip(cells, lowest, strict=True)]
        columns.append(cells)
    header = ["Model", *(titles.get(name) or text(name) for name in summary)]
    return _tabular(summary, [_row(header)], _body(summary.index, columns))


def _of_fit(fit: Fit | Regression, digits: int) -> str:
    if fit.table.empty:
        raise InputError("This fit has no parameters to print. Its summary() says why.")
    table = fit.table.filter(["coef", "std err"])
    if isinstance(fit, Regression):
        facts = {"Observations": int(fit.statistics["Observations"]), "R²": fit.statistics["R²"]}
    else:
        facts = {"Observations": fit.schedule.window}
        if fit.loglikelihood is not None:
            facts["Log-likelihood"] = f"{fit.loglikelihood:.2f}".replace("-", "−")
        if not fit.converged:
            facts["Converged"] = "no"

    if table.index.nlevels == 2 and _has_common_terms(table.index):
        frame, body = _equations_down(table, digits)
    else:
        frame = table.rename(columns={"coef": "Estimate", "std err": "Std. error"})
        frame = frame.rename_axis([str(name or "").capitalize() for name in frame.index.names])
        columns = [[estimate(x, digits) for x in column] for _, column in frame.items()]
        body = _body(frame.index, columns)
    return _tabular(frame, _headers(frame), body, _footer(frame, facts, digits))


def _has_common_terms(index: pd.Index) -> bool:
    """Whether several equations all have the same few terms."""
    equations, terms = (len(index.unique(level)) for level in (0, 1))
    return equations > 1 and terms <= _MOST_TERMS_ACROSS and equations * terms == len(index)


def _equations_down(table: pd.DataFrame, digits: int) -> tuple[pd.DataFrame, Rows]:
    """A row of estimates for each equation, and their errors in parentheses below."""
    equations, terms = (table.index.unique(level).rename(None) for level in (0, 1))
    body = []
    for equation in equations:
        own = table.loc[equation].loc[terms]
        body.append([text(equation), *(estimate(x, digits) for x in own["coef"])])
        if "std err" in own:
            errors = [estimate(x, digits) for x in own["std err"]]
            body.append(["", *(f"({error})" if error else "" for error in errors)])
    return pd.DataFrame(0.0, equations, terms), body


def _footer(frame: pd.DataFrame, facts: Mapping[str, object], digits: int) -> Rows:
    depth, spare = frame.index.nlevels, [""] * (frame.shape[1] - 1)
    return [
        [_span(depth, "l", text(name)), *cells_of(pd.Series([value]), digits), *spare]
        for name, value in facts.items()
    ]


def _headers(frame: pd.DataFrame) -> list[str]:
    """A line for each level of the columns, with a rule under each group."""
    *groups, last = header_rows(frame.columns.map(dates_as_days))
    depth, lines = frame.index.nlevels, []
    for level in groups:
        ends = depth + np.cumsum([span for _, span in level])
        rules = [
            rf"\cmidrule(lr){{{end - span + 1}-{end}}}"
            for end, (name, span) in zip(ends, level, strict=True)
            if name
        ]
        cells = [_span(span, "c", text(name)) for name, span in level]
        lines += [_row([""] * depth + cells), "".join(rules)]
    corner = [text(name or "") for name in frame.index.names]
    return [*lines, _row(corner + [text(name) for name, span in last for _ in range(span)])]


def _body(index: pd.Index, columns: Sequence[Sequence[str]]) -> Rows:
    index = index.map(dates_as_days)
    return [
        [*map(text, row_labels(index, i)), *cells]
        for i, cells in enumerate(zip(*columns, strict=True))
    ]


def _tabular(frame: pd.DataFrame, headers: list[str], *sections: Rows) -> str:
    """`frame` tells how to align the columns: words to the left, and the rest to the right."""
    sides = ["l" if infer_dtype(column) == "string" else "r" for _, column in frame.items()]
    lines = [rf"\begin{{tabular}}{{{'l' * frame.index.nlevels}{''.join(sides)}}}", r"\toprule"]
    lines += headers
    for rows in sections:
        lines += [r"\midrule", *map(_row, rows)]
    lines.append(r"\bottomrule")
    if _lacks_night(frame):
        lines.append(_row([_span(frame.index.nlevels + len(sides), "l", f"Returns: {HOURS_ONLY}")]))
    return "\n".join([*lines, r"\end{tabular}"])


def _lacks_night(frame: pd.DataFrame) -> bool:
    """Whether it shows results of returns that do. A summary's losses owe nothing to them."""
    if frame.attrs.get("overnight") is not False:
        return False
    names = {*frame.columns, *frame.index}
    is_summary = "model" in (frame.index.name, frame.columns.name)
    return not is_summary or not names.isdisjoint(OF_RETURNS)


def _row(cells: Sequence[str]) -> str:
    line = " & ".join(cells) + r" \\"
    return "{}" + line if line.startswith("(") else line  # a rule would take it for its option


def _span(columns: int, side: str, content: str) -> str:
    return rf"\multicolumn{{{columns}}}{{{side}}}{{{content}}}"
