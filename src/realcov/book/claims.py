"""Grading what a paper printed against what we got. Nothing else reads the published values."""

import csv
import math
from dataclasses import asdict, dataclass
from decimal import Decimal
from pathlib import Path

import pandas as pd

from realcov.book.project import CHAPTERS, ChapterInfo, results_folder

FINDING = "finding"
VERDICTS = (
    "reproduced",
    "differs",
    "supported",
    "not supported",
    "inconclusive",
    "for comparison",
    "not available",
    "not graded",
)
AS_DESCRIBED = "As described: "  # opens the last sentence of a finding's note, if it has two forms


@dataclass(frozen=True)
class Claim:
    """A row of ``replication/claims/<chapter>.csv``.

    A number sits at a `row` and `column` of one of the chapter's tables, and has a `note` if no
    data can give it. A finding has its statement as `row`, ``finding`` as `column`, and its rule
    as `note`.
    """

    id: str
    table: str
    row: str
    column: str
    published: str
    note: str

    @property
    def is_finding(self) -> bool:
        return self.column == FINDING


@dataclass(frozen=True)
class Grade:
    """A row of ``claims.csv``. The cells from `effect` on are those of findings."""

    id: str
    paper: str
    table: str
    item: str
    data: str
    published: str
    ours: str
    verdict: str
    note: str
    effect: str = ""
    low: str = ""
    high: str = ""
    published_effect: str = ""
    margin: str = ""
    own_data: str = ""
    remark: str = ""
    rival: str = ""


def read_claims(path: Path) -> list[Claim]:
    with path.open(encoding="utf-8", newline="") as file:
        return [Claim(**row) for row in csv.DictReader(file)]


def printed(chapter: str, table: str) -> pd.DataFrame:
    """A published table, by the claims' rows and columns. It is never an input to a result."""
    claims = [c for c in read_claims(CHAPTERS[chapter].claims) if c.table == table]
    cells = {(c.row, c.column): float(c.published) for c in claims if not c.is_finding}
    return pd.Series(cells).unstack(sort=False)


def read_grades(path: Path) -> list[Grade]:
    with path.open(encoding="utf-8", newline="") as file:
        return [Grade(**row) for row in csv.DictReader(file)]


def committed_grades(root: Path) -> dict[str, list[Grade]]:
    return {name: read_grades(results_folder(root, name) / "claims.csv") for name in CHAPTERS}


def grades_frame(grades: list[Grade]) -> pd.DataFrame:
    return pd.DataFrame([asdict(each) for each in grades], columns=list(Grade.__annotations__))


def decimals(printed: str) -> int:
    return -int(Decimal(printed).as_tuple().exponent)


def agrees(printed: str, ours: float) -> bool:
    """Within one unit of the last printed digit. A count, or a lasso's zero, must be exact."""
    if decimals(printed) == 0:
        return ours == int(printed)
    return abs(Decimal(ours) - Decimal(printed)) <= Decimal(1).scaleb(-decimals(printed))


@dataclass(frozen=True)
class Grader:
    """`ungraded` says why this run grades nothing, and is empty if it does."""

    chapter: ChapterInfo
    data: str
    ungraded: str

    def number(self, claim: Claim, ours: float, why: str) -> Grade:
        """`why` is the cause of a difference, or of a value that could not be computed."""
        if not math.isfinite(ours):
            return self._grade(claim, "", "not available", claim.note or why)
        if not self.chapter.same_data:
            return self._grade(claim, repr(ours), "for comparison", "")
        if agrees(claim.published, ours):
            return self._grade(claim, repr(ours), "reproduced", "")
        return self._grade(claim, repr(ours), "differs", why)

    def finding(self, claim: Claim, holds: bool, verdict: str, evidence: str) -> Grade:
        ours = "yes" if holds else "no"
        return self._grade(claim, ours, verdict, f"Rule: {claim.note} Evidence: {evidence}")

    def _grade(self, claim: Claim, ours: str, verdict: str, note: str) -> Grade:
        if self.ungraded:
            kept = note if claim.is_finding and ours else ""
            verdict, note = "not graded", f"{self.ungraded} {kept}".strip()
        item = claim.row if claim.is_finding else f"{claim.row}: {claim.column}"
        paper = self.chapter.paper
        return Grade(
            claim.id, paper, claim.table, item, self.data, claim.published, ours, verdict, note
        )


def drifted(committed: list[Grade], fresh: list[Grade], tolerance: float = 1e-6) -> list[str]:
    """The ids whose verdict, value or interval has moved, by more than a relative `tolerance`."""

    def close(old: str, new: str, floor: float = 0.0) -> bool:
        try:
            return math.isclose(float(old), float(new), rel_tol=tolerance, abs_tol=floor)
        except ValueError:
            return old == new

    def same(old: Grade, new: Grade) -> bool:
        # An effect is a difference, so its digits are those of the losses and not its own.
        effects = zip((old.effect, old.low, old.high), (new.effect, new.low, new.high), strict=True)
        return (
            (old.verdict, old.own_data, old.published) == (new.verdict, new.own_data, new.published)
            and close(old.ours, new.ours)
            and all(close(a, b, floor=tolerance) for a, b in effects)
        )

    before, after = ({grade.id: grade for grade in each} for each in (committed, fresh))
    return [
        id_
        for id_ in before | after
        if id_ not in before or id_ not in after or not same(before[id_], after[id_])
    ]
