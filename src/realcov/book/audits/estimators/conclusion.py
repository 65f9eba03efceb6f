"""The thesis's conclusion on each data set, and every finding at a second floor."""

import numpy as np
import pandas as pd

from realcov.book.audits.estimators import findings
from realcov.book.audits.estimators.experiment import FLOOR, FROM_RC, MHARS, grid
from realcov.book.audits.estimators.rankings import COMPLEX, SIMPLE
from realcov.book.audits.estimators.run import HIGH_FLOOR, Run
from realcov.book.cases import by_dataset, pooled
from realcov.book.contrasts import read_contrasts
from realcov.book.exhibits import Exhibits, Picture, Table
from realcov.book.project import ROOT
from realcov.report import figures
from realcov.report.markup import listing, share

CONCLUSIONS = {
    "simple-gain-most": "Simple gain most: distance",
    "simple-gain-most-portfolio": "Simple gain most: risk",
    "complex-suit-mhar-a": "Complex suit MHAR-A: distance",
    "complex-suit-mhar-a-portfolio": "Complex suit MHAR-A: risk",
    "mhar-helps-simple": "MHAR helps the simple: distance",
}


def saved_by_mhar(daily: pd.DataFrame) -> pd.Series:
    """The percent of RW's loss that the MHAR models save, for each estimator."""
    means = grid(daily.mean())
    ratios = means.loc[MHARS] / means.loc["RW"]
    return 100 * (1 - np.exp(np.log(ratios).mean()))[[*SIMPLE, *COMPLEX]]


def gains(run: Run) -> Exhibits:
    panels = {}
    for name, each in run.outcomes.items():
        daily = {FROM_RC: each.as_run.from_rc, "Portfolio variance": each.as_run.risk}
        panels[name] = pd.DataFrame({loss: saved_by_mhar(x) for loss, x in daily.items()})
    yield Picture(
        "What MHAR gains",
        figures.dots(panels, "Loss of RW that the MHAR models save, %", level=0),
        "The first three estimators are the simple ones. If the thesis is right, their markers "
        "lie furthest right. POET is divided by n, so no model moves its distance much.",
    )
    cases = findings.cases_as_run(run)
    rows = {label: by_dataset(cases[key]) for key, label in CONCLUSIONS.items()}
    table = pd.DataFrame(
        {label: {k: str(x) for k, x in row.items()} for label, row in rows.items()}
    )
    caption = "The effects with their 90% intervals, against the rival that sets the pooled effect."
    yield Table("The conclusion", table.T, caption)
    if run.setting.is_book:
        distance, risk = rows["Simple gain most: distance"], rows["Simple gain most: risk"]
        yield f"""
            **The answer depends on the loss.** In distance, the simple estimators gain more on
            {share(x.value > 0 for x in distance.values())} data sets. In portfolio variance, the
            complex ones gain more on {share(x.value < 0 for x in risk.values())}. That is no merit
            of theirs: most of them give poor portfolios under the random walk, which leaves more
            to gain. Nor does MHAR-A, on average, suit them better than MHAR-B does. The result in
            distance belongs to the textbook forms: on `us50` it is lost with
            [the corrected ones](#what-the-corrections-change).
        """


def at_two_floors(run: Run) -> pd.DataFrame:
    """A row for each finding but the one on the exposure limit."""
    contrasts = read_contrasts(ROOT, "estimators")
    by_floor = {
        FLOOR: {key: pooled(own) for key, own in findings.cases_as_run(run).items()},
        HIGH_FLOOR: findings.effects_at_high_floor(run),
    }
    columns = {}
    for floor, effects in by_floor.items():
        columns[f"Floor {floor:g}", "Effect"] = {key: str(x) for key, x in effects.items()}
        columns[f"Floor {floor:g}", "Verdict"] = {
            key: contrasts[f"estimators.{key}"].verdict("", x) for key, x in effects.items()
        }
    return pd.DataFrame(columns)


def floors(run: Run) -> Exhibits:
    if not run.setting.is_book:
        return
    table = at_two_floors(run)
    caption = (
        "The findings on all data sets, with every model fitted again at the higher floor. The "
        "one on the exposure limit is left out."
    )
    yield Table("Findings at two floors", table, caption)
    verdicts = table.xs("Verdict", axis=1, level=1)
    moved = verdicts[verdicts.nunique(axis=1) > 1]
    changes = [f"`{key}` turns from {low} to {high}" for key, low, high in moved.itertuples()]
    yield f"""
        **The floor decides {len(moved)} of these {len(table)} verdicts.** At {HIGH_FLOOR:g} in
        place of {FLOOR:g}, {listing(changes)}.
    """
