"""A Sphinx extension that fills ``<!-- generated: NAME -->`` in a page, and adds the downloads."""

import base64
import re
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
from sphinx.application import Sphinx

from realcov.data.registry import datasets
from realcov.models.registry import catalogue
from realcov.report import figures, scoreboard
from realcov.report.claims import Grade, grades_frame, read_grades
from realcov.report.project import CHAPTERS, results_folder


def _grades(root: Path) -> dict[str, list[Grade]]:
    return {name: read_grades(results_folder(root, name) / "claims.csv") for name in CHAPTERS}


def _raw(html: str) -> str:
    return "```{raw} html\n" + html + "\n```"


def _verdicts(root: Path) -> str:
    parts = []
    for name, grades in _grades(root).items():
        info, page = CHAPTERS[name], f"chapters/{name}.html"
        data = {"same": "the paper's own"}.get(grades[0].data, grades[0].data)
        parts += [
            f"## [{info.title}](chapters/{name})",
            f"{{cite:t}}`{info.paper}`, on {data} data.",
            _raw(scoreboard.counts(grades) + scoreboard.findings(grades, page)),
        ]
    return "\n\n".join(parts)


def _agreement(root: Path) -> str:
    points = {}
    for name, grades in _grades(root).items():
        frame = grades_frame(grades)
        numbers = frame[["published", "ours"]].apply(pd.to_numeric, errors="coerce")
        drawn = numbers.assign(verdict=frame["verdict"])[(numbers.abs() > 0).all(axis=1)]
        if len(drawn):
            points[f"{CHAPTERS[name].title} ({grades[0].data} data)"] = drawn
    if not points:
        return "This run gave no number to compare."
    image = base64.b64encode(figures.render(figures.against_published(points), "png")).decode()
    alt = "Our values against the published ones, around the line of equality"
    return _raw(f'<img class="realcov" alt="{alt}" src="data:image/png;base64,{image}">')


def _datasets(root: Path) -> str:
    rows = ["| Name | Content | Credit | MB |", "|---|---|---|--:|"]
    for name, each in datasets().items():
        rows.append(
            f"| [`{name}`]({each.home}) | {each.content} | {each.credit} | {each.size / 1e6:.1f} |"
        )
    return "\n".join(rows)


def _models(root: Path) -> str:
    tables = []
    for heading, entries in catalogue().items():
        rows = [f"| `{name}` | {about} |" for name, about in entries.items()]
        tables.append("\n".join([f"| {heading} | |", "|---|---|", *rows]))
    return "\n\n".join(tables)


_GENERATORS: dict[str, Callable[[Path], str]] = {
    "models": _models,
    "agreement": _agreement,
    "datasets": _datasets,
    "verdicts": _verdicts,
}


def _fill(app: Sphinx, name: str, source: list[str]) -> None:
    def generate(match: re.Match[str]) -> str:
        return _GENERATORS[match[1]](Path(app.srcdir))

    source[0] = re.sub(r"^<!-- generated: (\w+) -->$", generate, source[0], flags=re.MULTILINE)


def _add_downloads(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        for name in CHAPTERS:
            target = Path(app.outdir, "results", name)
            shutil.copytree(results_folder(Path(app.srcdir), name), target, dirs_exist_ok=True)


def _drop_thebe(app: Sphinx, page: str, template: str, context: Any, tree: Any) -> None:
    """The book runs no live code, and sphinx-thebe's settings, added twice, raise an error."""
    scripts = context["script_files"]
    scripts[:] = [s for s in scripts if "thebe" not in f"{s.filename} {s.attributes}".lower()]


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("source-read", _fill)
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.connect("build-finished", _add_downloads)
    return {"parallel_read_safe": True}
