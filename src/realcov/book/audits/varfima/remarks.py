"""The findings that depend on the loss, the samples that stand out, and the answer."""

from collections.abc import Mapping

import pandas as pd

from realcov.backtest.results import Backtest
from realcov.book.audits.varfima import findings
from realcov.book.audits.varfima.experiment import LEAD, ONE_DAY, REVERSED
from realcov.book.audits.varfima.run import Run
from realcov.book.cases import Case, by_rival, pooled
from realcov.book.exhibits import Exhibits, Picture, Table
from realcov.book.grading import Verdict
from realcov.report import figures
from realcov.report.markup import share

_LOSSES = (findings.MEAN_NORM, findings.ROOT)


def _savings(name: str, by_loss: Mapping[str, list[Case]], caption: str) -> Exhibits:
    """Against each rival and by each loss, pooled over the data sets."""
    tables = {
        loss.capitalize(): 100 * pd.DataFrame(by_rival(cases), ["Saving", "Low", "High"]).T
        for loss, cases in by_loss.items()
    }
    centres = pd.DataFrame({loss: each["Saving"] for loss, each in tables.items()})
    radii = pd.DataFrame({loss: each["High"] - each["Saving"] for loss, each in tables.items()})
    yield Picture(name, figures.intervals(centres, radii, "Error saved, %"), caption)
    caption = "The same in numbers: the saving in percent, and its 90% interval."
    yield Table(name, pd.concat(tables, axis=1), caption, formats=".1f")


def lead_by_loss(run: Run) -> Exhibits:
    return _savings(
        "The lead by each loss",
        {loss.name: findings.lead_cases(run, loss) for loss in _LOSSES},
        "What VARFIMA-Cholesky saves against each rival, with 90% intervals, pooled over the data "
        "sets and over the forecasts that are not direct. Above zero, it is better.",
    )


def bias_by_loss(run: Run) -> Exhibits:
    return _savings(
        "The corrections by each loss",
        {loss.name: findings.bias_cases(run, loss) for loss in _LOSSES},
        "What the uncorrected forecast saves against each correction one day ahead, with 90% "
        "intervals, pooled over the data sets. Below zero, the correction helps.",
    )


def _share_below(study: Backtest, model: str) -> float:
    """How far the model's variances are below the outcomes, on average."""
    return float(1 - study[model].variances.mean() / study.actual_variances.mean())


def outlying_samples(run: Run) -> Exhibits:
    yield ""


def answer(run: Run, verdicts: Mapping[str, Verdict]) -> str:
    return ""
