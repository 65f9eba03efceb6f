"""What the choice of b3's window does to the verdicts."""

from collections.abc import Sequence

import pandas as pd

from realcov.book.audits.harq.comparisons import comparisons
from realcov.book.audits.harq.run import Run, scores_of
from realcov.book.cases import Case, by_dataset, pooled
from realcov.book.contrasts import read_contrasts
from realcov.book.exhibits import Exhibits, Table
from realcov.book.project import ROOT
from realcov.report.markup import listing

WINDOWS = (250, 300, 350, 380, 450)


def with_window(run: Run, panel: str, window: int) -> dict[str, list[Case]]:
    """The comparisons with this window on one panel, and the others as they are."""
    return comparisons(run.scores | scores_of(run.studies_of([panel], window)))


def _judged(key: str, cases: Sequence[Case]) -> pd.Series:
    effect = pooled(cases)
    contrast = read_contrasts(ROOT, "harq")[f"harq.{key}"]
    return pd.Series({"effect": str(effect), "verdict": contrast.verdict("", effect)})


def windows_of_b3(run: Run) -> Exhibits:
    if not run.setting.is_book:
        return
    versions = {"As in the book": comparisons(run.scores)}
    versions |= {f"{window} rows": with_window(run, "b3", window) for window in WINDOWS}
    judged = {
        name: pd.DataFrame({key: _judged(key, cases) for key, cases in version.items()}).T
        for name, version in versions.items()
    }
    effects = pd.DataFrame({name: each["effect"] for name, each in judged.items()})
    verdicts = pd.DataFrame({name: each["verdict"] for name, each in judged.items()})
    caption = (
        "The pooled effect and the verdict of each finding that compares losses, with another "
        "window on b3 at every horizon. The other data sets keep theirs."
    )
    yield Table("Other windows on b3", effects + ", " + verdicts, caption)

    moved = [f"`{key}`" for key in verdicts.index[verdicts.nunique(axis=1) > 1]]
    outcome = f"the verdict changes for {listing(moved)}" if moved else "no verdict changes"
    excess = []
    for version in versions.values():
        of_harp = [case for case in version["qlike-gain-longer"] if case.rival == "HARP"]
        excess.append(-by_dataset(of_harp)["b3"].value)
    yield f"""
        The short `b3` has no natural window, and the choice decides how much of March 2020 is
        forecast. With {WINDOWS[0]} to {WINDOWS[-1]} rows, HARP's QLIKE there at a week and a month
        is from {min(excess):.0%} to {max(excess):.0%} above HAR's. But a data set counts by its
        days, and `b3` has few. Over these windows, {outcome}.
    """
