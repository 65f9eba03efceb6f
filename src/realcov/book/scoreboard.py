"""Claims as HTML."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from html import escape

import pandas as pd

from realcov.book.cases import ALL, RECENT, Effect
from realcov.book.claims import VERDICTS, Grade
from realcov.book.contrasts import FAILS, HOLDS, UNSETTLED, Contrast


def badge(verdict: str, text: str = "") -> str:
    return f'<span class="verdict {verdict.replace(" ", "-")}">{text or verdict}</span>'


def is_finding(grade: Grade) -> bool:
    return grade.published == "yes"


def counts(grades: list[Grade]) -> str:
    """How many numbers and findings got each verdict, and each answer on their own data."""
    lines = []
    for kind, wanted in (("Numbers", False), ("Findings", True)):
        tally = Counter(grade.verdict for grade in grades if is_finding(grade) == wanted)
        if badges := [badge(v, f"{v}: {tally[v]}") for v in VERDICTS if tally[v]]:
            lines.append(f'<p class="counts"><strong>{kind}</strong> {" ".join(badges)}</p>')
    tally = Counter(grade.own_data for grade in grades)
    if badges := [badge(x, f"{x}: {tally[x]}") for x in (HOLDS, FAILS, UNSETTLED) if tally[x]]:
        lines.append(f'<p class="counts"><strong>Own data</strong> {" ".join(badges)}</p>')
    return "\n".join(lines)


def effect_of(grade: Grade, contrast: Contrast) -> str:
    """A finding's effect and interval as text; empty if it has none."""
    numbers = (float(cell or "nan") for cell in (grade.effect, grade.low, grade.high))
    return Effect(*numbers).text(contrast.unit) if grade.effect else ""


def findings(
    grades: list[Grade], contrasts: Mapping[str, Contrast], page: str, *, explained: bool = False
) -> str:
    """Each finding with its effect, and its verdict as a link to the chapter's `page`."""
    rows = []
    for grade in filter(is_finding, grades):
        contrast = contrasts.get(grade.id, Contrast())
        text = escape(grade.item)
        if explained:
            text += f"<small>{escape(_what_was_tested(contrast) or grade.note)}</small>"
        rows.append(f"<tr>{_finding_cells(text, grade, contrast, page)}</tr>")
    return _findings_table(rows, grades)


def findings_in_full(
    grades: list[Grade],
    evidence: pd.DataFrame,
    contrasts: Mapping[str, Contrast],
    makers: Mapping[str, str],
) -> str:
    """The same on the chapter's own page, where each finding opens to show its evidence."""
    rows = []
    for grade in filter(is_finding, grades):
        contrast = contrasts.get(grade.id, Contrast())
        samples = evidence[(evidence["id"] == grade.id) & evidence["case"].isin([ALL, RECENT])]
        effects = [
            f"{row.dataset}{row.case.removeprefix(ALL)}: "
            + Effect(row.effect, row.low, row.high).text(contrast.unit)
            for row in samples.itertuples()
        ]
        letter = "holds" if grade.ours == "yes" else "does not hold"
        lines = [
            _what_was_tested(contrast),
            "; ".join(effects),
            contrast.limit,
            f"By the letter of its rule, on the main sample, it {letter}. {grade.note}",
        ]
        inside = "".join(f"<small>{escape(line)}</small>" for line in lines if line)
        inside += f"<small>{code_link(makers[grade.id])}</small>"
        text = f"<details><summary>{escape(grade.item)}</summary>{inside}</details>"
        rows.append(f'<tr id="{grade.id}">{_finding_cells(text, grade, contrast, "")}</tr>')
    return _findings_table(rows, grades)


def _what_was_tested(contrast: Contrast) -> str:
    def amount(number: float) -> str:
        return Effect(number, math.nan, math.nan).text(contrast.unit)

    sentences = [f"Effect: {contrast.effect}"] if contrast.effect else []
    if contrast.margin is not None:
        side = "below zero" if contrast.kind == "no-gain" else "on each side of zero"
        sentences.append(f"The margin is {amount(contrast.margin)} {side}.")
    if contrast.published_effect is not None:
        published = amount(contrast.published_effect)
        sentences.append(f"The study has {published}: {contrast.published_from}")
    return " ".join(sentences)


def verdict_link(grade: Grade, page: str) -> str:
    """Whether a finding carries over, with any remark below it."""
    link = f'<a class="badge-link" href="{page}#{grade.id}" title="{grade.id}">'
    remark = f"<small>{grade.remark}</small>" if grade.remark else ""
    return f"{link}{badge(grade.verdict)}</a>{remark}"


def _finding_cells(text: str, grade: Grade, contrast: Contrast, page: str) -> str:
    own_data = f"<td>{badge(grade.own_data)}</td>" if grade.own_data else ""
    effect = f'<td class="effect">{effect_of(grade, contrast)}</td>'
    return f"<td>{text}</td>{own_data}{effect}<td>{verdict_link(grade, page)}</td>"


def _findings_table(rows: list[str], grades: list[Grade]) -> str:
    """Of one chapter, so all its findings have an answer on their own data, or none has."""
    own_data = ["On its own data"] if any(grade.own_data for grade in grades) else []
    titles = ["Finding", *own_data, "Effect [90% interval]", "Verdict"]
    head = f"<thead><tr>{''.join(f'<th>{each}</th>' for each in titles)}</tr></thead>"
    body = "\n".join(rows)
    return f'<table class="realcov findings">{head}<tbody>\n{body}\n</tbody></table>'


def code_link(maker: str) -> str:
    """From a chapter's page to the function of its audit that made something."""
    return f'<a href="../../source/{maker}">Code</a>' if maker else ""


def captioned(
    anchor: str, heading: str, caption: str, links: str, body: str = "", folded: bool = False
) -> str:
    """A caption with its links, above a table. A folded table opens from its caption."""
    stop = "" if heading.endswith("?") else "."
    text = f"<strong>{escape(heading)}{stop}</strong> {escape(caption)} {links}"
    if folded:
        return f'<details class="realcov" id="{anchor}"><summary>{text}</summary>{body}</details>'
    return f'<p class="legend" id="{anchor}">{text}</p>{body}'


def notes(grades: list[Grade], verdict: str, page: str = "", *, anchors: bool = False) -> str:
    """The numbers with one verdict, gathered under their notes."""
    groups: dict[tuple[str, str], list[Grade]] = defaultdict(list)
    for grade in grades:
        if grade.verdict == verdict and not is_finding(grade):
            groups[grade.table, grade.note].append(grade)
    blocks = []
    for (table, note), group in groups.items():
        items = []
        for each in group:
            anchor = f' id="{each.id}"' if anchors else ""
            ours = f", ours {float(each.ours):.5g}" if each.ours else ""
            link = f'<a href="{page}#{each.id}">{escape(each.item)}</a>'
            items.append(f"<li{anchor}>{link}: published {each.published}{ours}</li>")
        blocks.append(
            f'<details class="realcov"><summary><strong>{title(table, "Table")}</strong> '
            f"{badge(verdict, f'{verdict}: {len(group)}')} {escape(note)}</summary>"
            f"<ul>{''.join(items)}</ul></details>"
        )
    return "\n".join(blocks)


def title(name: str, kind: str) -> str:
    """Such as "Table 4.2" for one of the paper's numbers; a name of our own stands as it is."""
    is_number = all(char.isdigit() or char.isupper() or char in ".–" for char in name)
    if not is_number:
        return name
    return f"{kind}s {name}" if "–" in name else f"{kind} {name}"
