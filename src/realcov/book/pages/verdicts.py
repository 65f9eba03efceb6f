"""The blocks that are built from the graded claims."""

import csv
from collections import Counter
from html import escape
from pathlib import Path

import pandas as pd

from realcov.book import scoreboard
from realcov.book.calibration import table_path
from realcov.book.claims import Grade, committed_grades
from realcov.book.contrasts import (
    FAILS,
    INCONCLUSIVE,
    NOT_SUPPORTED,
    SUPPORTED,
    Contrast,
    read_contrasts,
)
from realcov.book.forest import FOREST_CAPTION, forest_plot
from realcov.book.pages.blocks import image, raw, table
from realcov.book.patterns import PATTERN_CAPTION, pattern_plot
from realcov.book.project import BOOK, CHAPTERS, results_folder
from realcov.report.markup import days


def _page(chapter: str) -> str:
    return f"chapters/{chapter}.html"


def _title(chapter: str) -> str:
    return f"[{CHAPTERS[chapter].title}](chapters/{chapter})"


def _contrasts(root: Path) -> dict[str, Contrast]:
    return {id_: each for name in CHAPTERS for id_, each in read_contrasts(root, name).items()}


def _headlines(chapter: str, grades: list[Grade]) -> list[Grade]:
    by_id = {grade.id: grade for grade in grades}
    return [by_id[f"{chapter}.{key}"] for key in CHAPTERS[chapter].headlines]


def _of_all_chapters(root: Path, file: str) -> pd.DataFrame:
    frames = [pd.read_csv(results_folder(root, name) / file) for name in CHAPTERS]
    return pd.concat(filter(len, frames))


def forest(root: Path) -> str:
    grades = [g for name, own in committed_grades(root).items() for g in _headlines(name, own)]
    if not any(grade.effect for grade in grades):
        return "This run gave no effect to show."
    evidence = _of_all_chapters(root, "evidence.csv")
    rivals = _of_all_chapters(root, "rivals.csv")
    figure = forest_plot(grades, evidence, rivals, _contrasts(root))
    about = "The effects of the headline findings, with their intervals"
    return f"{image(figure, about)}\n\n{raw(f'<p class=legend>{FOREST_CAPTION}</p>')}"


def _tally(grades: list[Grade]) -> list[int]:
    tally = Counter(grade.verdict for grade in grades)
    return [tally[verdict] for verdict in (SUPPORTED, INCONCLUSIVE, NOT_SUPPORTED)]


def headlines(root: Path) -> str:
    rows, contrasts = [], _contrasts(root)
    for name, grades in committed_grades(root).items():
        counts = "&nbsp;/&nbsp;".join(map(str, _tally(grades)))
        study = f"{_title(name)}, {{cite:t}}`{CHAPTERS[name].paper}`"
        for grade in _headlines(name, grades):
            own_data = scoreboard.badge(grade.own_data) if grade.own_data else ""
            verdict = scoreboard.verdict_link(grade, _page(name))
            effect = scoreboard.effect_of(grade, contrasts.get(grade.id, Contrast()))
            rows.append([study, grade.item, own_data, f"{verdict}<small>{effect}</small>", counts])
            study = counts = ""
    header = ["Study", "Finding", "On its own data", "Carries over", "All findings"]
    return table(header, rows, right=[4])


def totals(root: Path) -> str:
    """The studies' findings, apart from the book's own questions."""
    chapters = committed_grades(root).items()
    studies = [g for name, grades in chapters if CHAPTERS[name].paper != BOOK for g in grades]
    ours = [g for name, grades in chapters if CHAPTERS[name].paper == BOOK for g in grades]
    tallies = {"The studies' findings": _tally(studies), "Our own questions": _tally(ours)}
    rows = [[whose, *map(str, tally)] for whose, tally in tallies.items()]
    return table(["", "Supported", "Inconclusive", "Not supported"], rows, right=[1, 2, 3])


def coverage(root: Path) -> str:
    trials = pd.read_csv(table_path(root))
    shares = trials.pivot_table("coverage", "sample", ["horizon", "loss"], sort=False)
    header = ["Sample", *(f"{loss.upper()}, {days(horizon)}" for horizon, loss in shares)]
    rows = [[str(sample), *(f"{x:.0%}" for x in row)] for sample, row in shares.iterrows()]
    return table(header, rows, right=range(1, len(header)))


def comparisons(root: Path) -> str:
    contrasts = list(_contrasts(root).values())
    tested = sum(each.has_effect for each in contrasts)
    broad = sum(len(each.samples) >= 3 for each in contrasts)
    return (
        f"- **There are many comparisons.** Of the book's {len(contrasts)} findings, {tested} have "
        f"an interval, and {broad} rest on three data sets or more. If every effect were zero, "
        f"about {tested / 20:.0f} findings would be supported by luck at the nominal level, and up "
        "to three times as many at the pooled coverage above. We do not correct for that, since "
        "each is cited by itself."
    )


def by_chapter(root: Path) -> str:
    parts = []
    for name, grades in committed_grades(root).items():
        paper, data = CHAPTERS[name].paper, {"same": "its own"}.get(grades[0].data, grades[0].data)
        about = f"{{cite:t}}`{paper}`, on {data} data."
        parts += [
            f"## {_title(name)}",
            "Our own questions: each study's model against its baseline, on common ground."
            if paper == BOOK
            else about,
            raw(scoreboard.counts(grades)),
            raw(scoreboard.findings(grades, read_contrasts(root, name), _page(name))),
        ]
    return "\n\n".join(parts)


def patterns(root: Path) -> str:
    files = {
        info.title: results_folder(root, name) / "patterns.csv" for name, info in CHAPTERS.items()
    }
    panels = {title: pd.read_csv(file) for title, file in files.items() if file.exists()}
    if not panels:
        return "This run gave no loss to compare."
    about = "Each model's loss over the baseline's: ours against the published one"
    return f"{image(pattern_plot(panels), about)}\n\n{PATTERN_CAPTION}"


def _disagrees(grade: Grade) -> bool:
    return grade.verdict == NOT_SUPPORTED or grade.own_data == FAILS


def unsupported(root: Path) -> str:
    parts = []
    for name, grades in committed_grades(root).items():
        failed = [grade for grade in grades if _disagrees(grade)]
        if failed and CHAPTERS[name].paper != BOOK:
            parts += [
                f"**{_title(name)}**" + ("" if CHAPTERS[name].same_data else ", on stand-in data"),
                raw(scoreboard.findings(failed, _contrasts(root), _page(name), explained=True)),
            ]
    return "\n\n".join(parts) or "None in this run."


def differences(root: Path) -> str:
    parts = []
    for name, grades in committed_grades(root).items():
        if notes := scoreboard.notes(grades, "differs", _page(name)):
            parts += [f"**{_title(name)}**", raw(notes)]
    return "\n\n".join(parts) or "None in this run."


def _evidence(chapter: str, grades: list[Grade], ids: list[str]) -> str:
    """A finding's id gives its answers, and a table's the count of its numbers' verdicts."""
    prefixes = tuple(f"{each}." for each in ids)
    tally = Counter(grade.verdict for grade in grades if grade.id.startswith(prefixes))
    lines = [" ".join(scoreboard.badge(v, f"{v}: {n}") for v, n in tally.items())]
    for grade in grades:
        if grade.id in ids:
            verdict = scoreboard.verdict_link(grade, _page(chapter))
            if grade.own_data:
                verdict = f"{scoreboard.badge(grade.own_data)} on its own data, {verdict}"
            lines.append(f"{escape(grade.item)} {verdict}")
    return "<br>".join(filter(None, lines))


def _readings(root: Path, kind: str, header: list[str]) -> str:
    """The rows of ``replication/readings.csv``, each linked to its place in the chapter."""
    grades, rows = committed_grades(root), []
    with (root / "replication" / "readings.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            if row["kind"] == kind:
                name = row["chapter"]
                link = f'<a href="{_page(name)}#{row["anchor"]}">{escape(row["where"])}</a>'
                evidence = _evidence(name, grades[name], row["claims"].split())
                reading = (
                    f"{row['reading']}<small>{evidence}</small>" if evidence else row["reading"]
                )
                rows.append([f"{CHAPTERS[name].title}: {link}", row["printed"], reading])
    return table(["Where", *header], rows)


def misprints(root: Path) -> str:
    return _readings(root, "misprint", ["As printed", "As we read it"])


def as_run(root: Path) -> str:
    return _readings(root, "as run", ["As described", "As run"])
