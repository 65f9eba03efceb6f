"""One run's tables and findings, held against what the paper printed."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from realcov.book import cases
from realcov.book.cases import Effect, Evidence
from realcov.book.claims import AS_DESCRIBED, Claim, Grade, Grader, read_claims
from realcov.book.contrasts import Contrast, read_contrasts
from realcov.book.exhibits import Finding, Table
from realcov.book.project import ROOT
from realcov.book.setting import Setting
from realcov.report.markup import listing
from realcov.report.tables import label

EVIDENCE_COLUMNS = ["id", "dataset", "case", "effect", "low", "high", "rival", "days"]
RIVAL_COLUMNS = ["id", "rival", "effect", "low", "high"]
PATTERN_COLUMNS = ["table", "item", "published", "ours"]


class Verdict(NamedTuple):
    """A finding as judged.

    `rivals` has the pooled effect against each rival. `rival` is the one that sets the `effect`,
    and `samples` has the effect against it on each data set.
    """

    verdict: str
    own_data: str
    remark: str
    effect: Effect
    rival: str
    samples: dict[str, Effect]
    rivals: dict[str, Effect]
    as_described: "Verdict | None"


def judge(finding: Finding, contrast: Contrast, has_own_data: bool) -> Verdict:
    effect = cases.pooled(finding.cases) if finding.cases else Effect(np.nan, np.nan, np.nan)
    own_data = contrast.own_data(bool(finding.holds)) if has_own_data else ""
    samples = cases.by_dataset(finding.cases)
    described = finding.as_described
    return Verdict(
        verdict=contrast.verdict(own_data, effect),
        own_data=own_data,
        remark=contrast.remark(effect, samples.values()),
        effect=effect,
        rival=cases.best_rival(finding.cases),
        samples=samples,
        rivals=cases.by_rival(finding.cases),
        as_described=judge(described, contrast, has_own_data) if described else None,
    )


class Grading:
    def __init__(self, setting: Setting) -> None:
        info, source = setting.info, setting.samples.source
        data = "same" if info.same_data and source == "real" else "stand-in"
        data = "simulated" if source == "simulated" else data
        self._setting = setting
        self._of_numbers = Grader(info, data, setting.why_ungraded)
        self._of_findings = Grader(info, data, setting.why_no_verdicts)
        self._claims = {claim.id: claim for claim in read_claims(info.claims)}
        self._evidence: dict[str, list[Evidence]] = {}
        self._patterns: list[tuple[str, str, float, float]] = []
        self.contrasts = read_contrasts(ROOT, info.name)
        self.seen: dict[str, Grade] = {}
        self.verdicts: dict[str, Verdict] = {}
        self.makers: dict[str, str] = {}

    def table(self, table: Table) -> dict[tuple[int, int], Grade]:
        """The grades of its cells, by their positions."""
        grades, printed = {}, np.full(table.frame.shape, np.nan)
        for claim, place in self._places(table):
            grade = self._of_numbers.number(
                claim, float(table.frame.iat[place]), _why(table, claim)
            )
            grades[place] = self.seen[claim.id] = grade
            printed[place] = float(claim.published)
        if table.pattern and grades:
            theirs = table.pattern(pd.DataFrame(printed, table.frame.index, table.frame.columns))
            ours = table.pattern(table.frame.astype(float))
            for (i, j), published in np.ndenumerate(theirs.to_numpy(float)):
                point = published, float(ours.iat[i, j])
                if np.isfinite(point).all() and point != (1, 1):
                    item = f"{label(theirs.index[i])}: {label(theirs.columns[j])}"
                    self._patterns.append((table.name, item, *point))
        return grades

    def _places(self, table: Table) -> Iterator[tuple[Claim, tuple[int, int]]]:
        prefix = f"{table.part} / " if table.part else ""
        rows = {prefix + label(key): i for i, key in enumerate(table.frame.index)}
        columns = {label(key): j for j, key in enumerate(table.frame.columns)}
        for claim in self._claims.values():
            if claim.table == table.name and claim.row in rows and claim.column in columns:
                yield claim, (rows[claim.row], columns[claim.column])

    def finding(self, finding: Finding) -> None:
        claim = self._claims[f"{self._setting.info.name}.{finding.key}"]
        contrast = self.contrasts.get(claim.id, Contrast())
        self._check_samples(claim, contrast, finding)
        has_own_data = self._setting.info.same_data and not self._setting.why_ungraded
        judged = judge(finding, contrast, has_own_data)
        evidence = " ".join([finding.evidence, *_sentences(finding, contrast, judged)])
        grade = self._of_findings.finding(claim, bool(finding.holds), judged.verdict, evidence)
        self.seen[claim.id] = replace(
            grade,
            effect=_cell(judged.effect.value),
            low=_cell(judged.effect.low),
            high=_cell(judged.effect.high),
            published_effect=_cell(contrast.published_effect),
            margin=_cell(contrast.margin),
            own_data=judged.own_data,
            remark=judged.remark if self._setting.is_book else "",
            rival=judged.rival,
        )
        self._evidence[claim.id] = list(cases.evidence(finding.cases))
        self.verdicts[finding.key] = judged
        self.makers[claim.id] = finding.maker

    def _check_samples(self, claim: Claim, contrast: Contrast, finding: Finding) -> None:
        """The book tests a finding on the samples that were declared for it, no more or fewer."""
        used = {case.dataset for case in finding.cases}
        if self._setting.is_book and used != set(contrast.samples):
            raise RuntimeError(f"{claim.id} is declared on {contrast.samples}, but ran on {used}.")

    def grades(self) -> list[Grade]:
        """Of every claim, also those that the run did not reach."""
        unseen = [claim for claim in self._claims.values() if claim.id not in self.seen]
        if self._setting.is_book and (lost := [c.id for c in unseen if c.is_finding or not c.note]):
            raise RuntimeError(f"The chapter computed nothing for: {', '.join(lost)}")
        return [
            self.seen.get(claim.id) or self._of_numbers.number(claim, np.nan, "")
            for claim in self._claims.values()
        ]

    def evidence(self) -> pd.DataFrame:
        """The layout of ``evidence.csv``."""
        rows = [
            (id_, row.dataset, row.case, *row.effect, row.rival, row.days)
            for id_ in self._claims
            for row in self._evidence.get(id_, [])
        ]
        return pd.DataFrame(rows, columns=EVIDENCE_COLUMNS)

    def rivals(self) -> pd.DataFrame:
        """The layout of ``rivals.csv``: the pooled effect against each rival by itself."""
        rows = [
            (f"{self._setting.info.name}.{key}", rival, *effect)
            for key, judged in self.verdicts.items()
            for rival, effect in judged.rivals.items()
        ]
        return pd.DataFrame(rows, columns=RIVAL_COLUMNS)

    def patterns(self) -> pd.DataFrame:
        """The layout of ``patterns.csv``: losses over the baseline's, theirs and ours."""
        return pd.DataFrame(self._patterns, columns=PATTERN_COLUMNS)


def _sentences(finding: Finding, contrast: Contrast, judged: Verdict) -> Iterator[str]:
    """What a reader of ``claims.csv`` needs, and no cell holds."""
    if len(judged.rivals) > 1:
        yield f"The effect is set by {judged.rival}, on {listing(judged.samples)}."
        least_sure = min(judged.rivals, key=lambda rival: judged.rivals[rival].low)
        if least_sure != judged.rival:
            yield f"The lower bound is set by {least_sure}."
    if finding.cases and np.isnan(judged.effect.low):
        yield "The forecasts are too few for an interval."
    if judged.own_data and contrast.unsettled:
        yield contrast.unsettled
    if finding.as_described and judged.as_described:
        letter = "holds" if finding.as_described.holds else "does not hold"
        yield f"By the method described, the rule {letter}. {finding.as_described.evidence}"
        outcome = judged.as_described.verdict
        if finding.as_described.cases:
            outcome += f", at {judged.as_described.effect.text(contrast.unit)}"
        yield f"{AS_DESCRIBED}{outcome}."


def _why(table: Table, claim: Claim) -> str:
    if isinstance(table.why, str):
        return table.why
    names = [*claim.row.split(" / "), *claim.column.split(" / "), ""]
    return next((table.why[name] for name in names if name in table.why), "")


def _cell(number: float | None) -> str:
    return "" if number is None or np.isnan(number) else repr(float(number))
