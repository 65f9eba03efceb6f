"""BibTeX for the book, for one of its claims, and for the paper behind that."""

import json
import re
from difflib import get_close_matches

import pandas as pd

from realcov._version import VERSION
from realcov.book.cases import ALL
from realcov.book.claims import AS_DESCRIBED, Grade, committed_grades
from realcov.book.contrasts import read_contrasts
from realcov.book.origin import repository
from realcov.book.project import BOOK, CHAPTERS, ROOT, results_folder
from realcov.book.scoreboard import effect_of, is_finding
from realcov.errors import InputError
from realcov.report.markup import latex_text, listing


def _entry(key: str) -> str:
    entries = (ROOT / "book" / "references.bib").read_text("utf-8").strip().split("\n\n")
    return next(each for each in entries if re.match(rf"@\w+\{{{key},", each))


def _book(key: str, note: str) -> str:
    opening = _entry(BOOK).replace(f"{{{BOOK},", f"{{{key},").removesuffix("\n}")
    if address := repository():
        opening += f",\n  url = {{{address}}}"
    return f"{opening},\n  note = {{{latex_text(note)}}}\n}}"


def _outcome(chapter: str, grade: Grade) -> str:
    if not is_finding(grade):
        return (
            f"published {grade.published}, ours {grade.ours or 'none'}; "
            f"verdict: {grade.verdict}, on {grade.data} data"
        )
    parts = [f"on the study's own data: {grade.own_data}"] if grade.own_data else []
    if grade.effect:
        effect = effect_of(grade, read_contrasts(ROOT, chapter)[grade.id])
        parts.append(f"effect and 90% interval {effect}, {_basis(chapter, grade)}")
    remark = f" ({grade.remark})" if grade.remark else ""
    parts.append(f"verdict: {grade.verdict}{remark}")
    if AS_DESCRIBED in grade.note:
        described = grade.note.rpartition(AS_DESCRIBED)[2].removesuffix(".")
        parts.append(f"by the method that the study describes: {described}")
    return "; ".join(parts)


def _rows(chapter: str, file: str, grade: Grade) -> pd.DataFrame:
    rows = pd.read_csv(results_folder(ROOT, chapter) / file)
    return rows[rows["id"] == grade.id]


def _basis(chapter: str, grade: Grade) -> str:
    """The data sets behind an effect, and the rivals that set it and its lower bound."""
    evidence = _rows(chapter, "evidence.csv", grade)
    basis = f"pooled over {listing(evidence['dataset'][evidence['case'] == ALL])}"
    lows = _rows(chapter, "rivals.csv", grade).set_index("rival")["low"].dropna()
    if len(lows) < 2:
        return basis
    if lows.idxmin() == grade.rival:
        return f"set by {grade.rival}, {basis}"
    return f"set by {grade.rival}, {basis}, with the lower bound set by {lows.idxmin()}"


def _find(claim_id: str) -> tuple[str, Grade]:
    claims = {g.id: (name, g) for name, grades in committed_grades(ROOT).items() for g in grades}
    if claim_id in claims:
        return claims[claim_id]
    containing = sorted((each for each in claims if claim_id.lower() in each.lower()), key=len)
    nearest = containing[:5] or get_close_matches(claim_id.lower(), claims, n=5, cutoff=0)
    raise InputError(f"Unknown claim {claim_id!r}. The nearest are: {', '.join(nearest)}.")


def citation(claim_id: str | None = None) -> str:
    """The claim's value is the book's committed one, with the version and the data behind it."""
    if claim_id is None:
        return _book(BOOK, f"Version {VERSION}")
    chapter, grade = _find(claim_id)
    record = json.loads((results_folder(ROOT, chapter) / "provenance.json").read_text("utf-8"))
    checksums = ", ".join(f"{name} {digest}" for name, digest in record["checksums"].items())
    note = (
        f"Version {record['versions']['realcov']}. Claim {grade.id} ({grade.item}): "
        f"{_outcome(chapter, grade)}. Data checksums: {checksums}"
    )
    book, paper = _book(f"{BOOK}:{grade.id}", note), CHAPTERS[chapter].paper
    return book if paper == BOOK else f"{book}\n\n{_entry(paper)}"
