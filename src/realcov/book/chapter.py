"""What a notebook's hidden cells talk to: it shows, grades and saves what the audit hands it."""

import json
import os
import re
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from html import escape
from pathlib import Path
from textwrap import dedent
from typing import Any, TypeVar

import pandas as pd
from IPython.display import display, update_display

from realcov.backtest.cluster import connected
from realcov.backtest.tasks import one_blas_thread
from realcov.book import scoreboard
from realcov.book.chapter_data import ChapterData
from realcov.book.claims import grades_frame
from realcov.book.exhibits import Exhibit, Exhibits, Finding, Picture, Table
from realcov.book.forest import FOREST_CAPTION, forest_plot
from realcov.book.grading import Grading, Verdict
from realcov.book.kernel import Kernel
from realcov.book.patterns import PATTERN_CAPTION, pattern_plot
from realcov.book.provenance import provenance
from realcov.book.setting import Setting
from realcov.book.tables import GradedTable
from realcov.io.full_disk import naming
from realcov.io.writing import write_csv
from realcov.report import figures
from realcov.report.markup import listing

Run = TypeVar("Run")
Bundle = dict[str, Any]
# Places at the top of the page, which the last cell fills in.
_ANSWER, _FOREST, _FINDINGS = _OPENING = ("realcov-answer", "realcov-forest", "realcov-findings")


def _html(text: str, plain: str = "") -> Bundle:
    return {"text/html": f'<div class="realcov-output">{text}</div>', "text/plain": plain}


def _markdown(text: str) -> Bundle:
    return {"text/markdown": dedent(text).strip()}


def _notice(text: str) -> Bundle:
    return _html(f'<p class="notice">{escape(text)}</p>', text)


def _image(picture: Picture) -> Bundle:
    figure = picture.figure
    return {"image/png": figures.render(figure, "png"), "text/plain": figures.fingerprint(figure)}


def _alt(picture: Picture) -> Bundle:
    return {"image/png": {"alt": f"{scoreboard.title(picture.name, 'Figure')}. {picture.caption}"}}


def _stem(kind: str, name: str) -> str:
    return f"{kind}_{re.sub('[^0-9A-Za-z]+', '_', name).strip('_').lower()}"


class Chapter:
    """One run of a chapter. It keeps a place for the answer where it is made.

    Files are written to ``$REALCOV_OUT/<chapter>/`` if that variable is set, as
    ``realcov replicate`` does.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        out = os.environ.get("REALCOV_OUT")
        self._folder = Path(out, name) if out else None
        if self._folder:
            self._folder.mkdir(parents=True, exist_ok=True)
        self._kernel = Kernel()
        one_blas_thread()  # for the whole run, so that no sum depends on the machine's cores
        self._cluster = ExitStack()
        self._cluster.enter_context(connected(os.environ.get("REALCOV_SCHEDULER") or None))
        display(_markdown("*The last cell fills this in.*"), raw=True, display_id=_ANSWER)
        for place in _OPENING[1:]:
            display(_markdown(""), raw=True, display_id=place)

    def start(self, samples: ChapterData, variables: Mapping[str, Any]) -> Setting:
        """Take the lesson's data, and its parameters from among the notebook's `variables`."""
        self._setting = setting = Setting.of(self.name, samples, variables)
        self._grading = Grading(setting)
        if setting.why_ungraded:
            notice = f"{setting.why_ungraded} These are not the book's results: nothing is graded."
            update_display(_notice(notice), raw=True, display_id=_ANSWER)
        elif setting.missing:
            notice = f"{setting.why_no_verdicts} These verdicts are not the book's."
            update_display(_notice(notice), raw=True, display_id=_ANSWER)
        return setting

    def section(self, needs: Mapping[str, object] | None = None) -> None:
        """Start a section. If any of `needs` is false, skip every cell up to the next section."""
        lacking = [need for need, met in (needs or {}).items() if not met]
        self._kernel.is_skipping = bool(lacking)
        if lacking:
            display(_notice(f"Skipped: this section needs {listing(lacking)}."), raw=True)

    def show(self, *exhibits: Exhibit | Exhibits) -> None:
        """Show, grade and save these. A finding appears at the top of the page."""
        for each in exhibits:
            if isinstance(each, str):
                display(_markdown(each), raw=True)
            elif isinstance(each, Table):
                self._show_table(each)
            elif isinstance(each, Picture):
                self._show_picture(each)
            elif isinstance(each, Finding):
                self._grading.finding(each)
            else:
                for inner in each:
                    self.show(inner)

    def caption(self, name: str, text: str) -> None:
        """Name and save the figure that the lesson has just drawn. The `text` says what to see."""
        display(self._figure_caption(Picture(name, self._kernel.last_figure, text)), raw=True)

    def compare_patterns(self) -> None:
        """Show our losses against the published ones, for the tables so far that have a pattern."""
        tables = self._grading.patterns().groupby("table", sort=False)
        if panels := {scoreboard.title(str(name), "Table"): points for name, points in tables}:
            figure = pattern_plot(panels)
            self.show(Picture("Their pattern and ours", figure, PATTERN_CAPTION))

    def finish(self, answer: Callable[[Run, Mapping[str, Verdict]], str], run: Run) -> None:
        """Fill in the top of the page, list what differs, and save the claims and the provenance.

        `answer` is asked only in the book's own run.
        """
        self._cluster.close()
        grading = self._grading
        grades = grading.grades()
        evidence = grading.evidence()
        rivals = grading.rivals()
        patterns = grading.patterns()
        if self._setting.is_book:
            update_display(_markdown(answer(run, grading.verdicts)), raw=True, display_id=_ANSWER)
        tested = [grade for grade in grades if grade.id in grading.seen]
        opening = ""
        if len(evidence):
            figure = forest_plot(tested, evidence, rivals, grading.contrasts)
            forest = Picture("The evidence", figure, FOREST_CAPTION)
            update_display(_image(forest), raw=True, metadata=_alt(forest), display_id=_FOREST)
            opening = self._figure_caption(forest)["text/html"]
        board = scoreboard.findings_in_full(tested, evidence, grading.contrasts, grading.makers)
        update_display(
            _html(opening + scoreboard.counts(grades) + board), raw=True, display_id=_FINDINGS
        )
        absent = [grade for grade in grades if grade.id not in grading.seen]
        notes = [
            scoreboard.notes(tested, "differs"),
            scoreboard.notes(tested, "not available"),
            scoreboard.notes(absent, "not available", anchors=True),
        ]
        frames = {
            "claims.csv": grades_frame(grades),
            "evidence.csv": evidence,
            "rivals.csv": rivals,
        }
        if len(patterns):
            frames["patterns.csv"] = patterns
        files = [f"{self.name}.ipynb", *frames, "provenance.json"]
        links = self._links({file: file for file in files})
        display(_html(scoreboard.counts(grades) + "\n".join(notes) + f"<p>{links}</p>"), raw=True)
        for file, frame in frames.items():
            self._save(file, frame)
        record = json.dumps(provenance(self._setting), indent=2, default=str)
        self._save("provenance.json", f"{record}\n".encode())

    def _show_table(self, table: Table) -> None:
        grades = self._grading.table(table)
        bold = None if table.bold is None else table.bold.reindex_like(table.frame).astype(float)
        graded = GradedTable(table.frame, table.formats, bold, grades)
        stem = _stem("table", f"{table.name} {table.part}")
        self._save(f"{stem}.csv", graded.to_flat())
        self._save(f"{stem}.tex", graded.to_latex().encode())
        title = scoreboard.title(table.name, "Table")
        heading = f"{title}, {table.part}" if table.part else title
        caption = f"{table.caption} The published value is below ours." if grades else table.caption
        links = self._links({f"{stem}.csv": "CSV", f"{stem}.tex": "LaTeX"}, table.maker)
        text = scoreboard.captioned(stem, heading, caption, links, graded.to_html(), table.folded)
        display(_html(text, heading), raw=True)

    def _show_picture(self, picture: Picture) -> None:
        display(_image(picture), raw=True, metadata=_alt(picture))
        display(self._figure_caption(picture), raw=True)

    def _figure_caption(self, picture: Picture) -> Bundle:
        """Also saves the figure."""
        stem, heading = _stem("figure", picture.name), scoreboard.title(picture.name, "Figure")
        if self._folder:
            self._save(f"{stem}.pdf", figures.render(picture.figure, "pdf"))
        links = self._links({f"{stem}.pdf": "PDF"}, picture.maker)
        return _html(scoreboard.captioned(stem, heading, picture.caption, links), heading)

    def _links(self, files: Mapping[str, str], maker: str = "") -> str:
        folder = f"../../results/{self.name}"
        links = [f'<a href="{folder}/{file}" download>{text}</a>' for file, text in files.items()]
        return f'<span class="downloads">{" ".join(links)} {scoreboard.code_link(maker)}</span>'

    def _save(self, file: str, content: pd.DataFrame | bytes) -> None:
        if self._folder and isinstance(content, bytes):
            with naming(self._folder / file):
                (self._folder / file).write_bytes(content)
        elif self._folder:
            write_csv(content, self._folder / file)
