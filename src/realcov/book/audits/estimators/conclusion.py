"""The thesis's conclusion on each data set, and every finding at a second floor."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from realcov.book.audits.estimators import findings
from realcov.book.audits.estimators.experiment import FLOOR, MHARS, Losses, grid
from realcov.book.audits.estimators.rankings import COMPLEX, SIMPLE
from realcov.book.audits.estimators.run import HIGH_FLOOR, LARGE, Run
from realcov.book.cases import by_dataset, pooled
from realcov.book.contrasts import read_contrasts
from realcov.book.exhibits import Exhibits, Picture, Table
from realcov.book.project import ROOT
from realcov.report import figures

IN_FIVES = f"{LARGE}, in fives"
CONCLUSIONS = {
    "simple-gain-most": "Simple gain most: distance",
    "simple-gain-most-portfolio": "Simple gain most: risk",
    "complex-suit-mhar-a": "Complex suit MHAR-A: distance",
    "complex-suit-mhar-a-portfolio": "Complex suit MHAR-A: risk",
    "mhar-helps-simple": "MHAR helps the simple: distance",
}


def _samples(run: Run) -> dict[str, list[Losses]]:
    samples = {name: [each.as_run] for name, each in run.outcomes.items()}
    if LARGE in samples:
        samples[IN_FIVES] = run.small_portfolios
    return samples


def _saved(losses: Sequence[pd.DataFrame]) -> pd.Series:
    """The percent of RW's loss that the MHAR models save, for each estimator."""
    means = [grid(each.mean()) for each in losses]
    ratios = pd.concat([each.loc[MHARS] / each.loc["RW"] for each in means])
    return 100 * (1 - np.exp(np.log(ratios).mean()))[[*SIMPLE, *COMPLEX]]


def gains(run: Run) -> Exhibits:
    samples = _samples(run)
    panels = {
        name: pd.DataFrame(
            {
                "Distance from RC": _saved([x.from_rc for x in each]),
                "Portfolio variance": _saved([x.risk for x in each]),
            }
        )
        for name, each in samples.items()
    }
    yield Picture(
        "What MHAR gains",
        figures.dots(panels, "Loss of RW that the MHAR models save, %", level=0),
        "The first three estimators are the simple ones. If the thesis is right, their markers "
        "lie furthest right.",
    )
    columns = {}
    for name, each in samples.items():
        cases = findings.cases((name, losses) for losses in each)
        columns[name] = {label: str(pooled(cases[key])) for key, label in CONCLUSIONS.items()}
    caption = "The effects with their 90% intervals, each against the best rival on that data set."
    yield Table("The conclusion", pd.DataFrame(columns), caption)


def at_two_floors(run: Run) -> pd.DataFrame:
    """A row for each finding but the one on the exposure limit."""
    contrasts = read_contrasts(ROOT, "estimators")
    by_floor = {
        FLOOR: findings.cases((name, each.as_run) for name, each in run.outcomes.items()),
        HIGH_FLOOR: findings.cases_at_high_floor(run),
    }
    columns = {}
    for floor, cases in by_floor.items():
        effects = {key: pooled(own) for key, own in cases.items()}
        columns[f"Floor {floor:g}", "Effect"] = {key: str(x) for key, x in effects.items()}
        columns[f"Floor {floor:g}", "Verdict"] = {
            key: contrasts[f"estimators.{key}"].verdict("", x) for key, x in effects.items()
        }
    return pd.DataFrame(columns)


def floors(run: Run) -> Exhibits:
    if not run.setting.is_book:
        return
    table = at_two_floors(run)
    caption = "The findings on all data sets, with every model fitted again at the higher floor."
    yield Table("Findings at two floors", table, caption)
