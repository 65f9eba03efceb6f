"""A Sphinx extension that computes parts of the book's Markdown pages.

``<!-- generated: NAME -->`` is replaced by the block of that name. A Python example that follows
``<!-- run: DESCRIPTION -->`` is run, and what it prints or plots is shown below it.
"""

import re
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

from realcov.book.pages import (
    address,
    diagram,
    exports,
    interface,
    performance,
    reference,
    verdicts,
)
from realcov.book.pages.examples import with_outputs
from realcov.book.pages.sources import source_pages
from realcov.book.project import CHAPTERS, executed_notebook, results_folder

_GENERATORS: dict[str, Callable[[Path], str]] = {
    "api": interface.api,
    "as_run": verdicts.as_run,
    "benchmarks": performance.benchmarks,
    "citation": address.book_citation,
    "colab": address.colab,
    "commands": reference.commands,
    "comparisons": verdicts.comparisons,
    "coverage": verdicts.coverage,
    "datasets": reference.data_sets,
    "differences": verdicts.differences,
    "exports": exports.exports,
    "flow": diagram.flow,
    "forest": verdicts.forest,
    "growth": performance.growth,
    "headlines": verdicts.headlines,
    "misprints": verdicts.misprints,
    "models": reference.models,
    "patterns": verdicts.patterns,
    "totals": verdicts.totals,
    "unsupported": verdicts.unsupported,
    "verdicts": verdicts.by_chapter,
}


def _fill(app: Sphinx, name: str, source: list[str]) -> None:
    def generate(match: re.Match[str]) -> str:
        return _GENERATORS[match[1]](Path(app.srcdir))

    if Path(app.env.doc2path(name)).suffix == ".md":
        text = with_outputs(source[0])
        source[0] = re.sub(r"^<!-- generated: (\w+) -->$", generate, text, flags=re.MULTILINE)


def _add_downloads(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        for name in CHAPTERS:
            root, target = Path(app.srcdir), Path(app.outdir, "results", name)
            shutil.copytree(results_folder(root, name), target, dirs_exist_ok=True)
            shutil.copy(executed_notebook(root, name), target)


def _add_sources(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        for path, page in source_pages():
            target = Path(app.outdir, "source", path)
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_text(page, "utf-8")


def _drop_thebe(app: Sphinx, page: str, template: str, context: Any, tree: Any) -> None:
    """The book runs no live code, and sphinx-thebe's settings, added twice, raise an error."""
    scripts = context["script_files"]
    scripts[:] = [s for s in scripts if "thebe" not in f"{s.filename} {s.attributes}".lower()]


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("config-inited", address.add_buttons, priority=100)
    app.connect("source-read", _fill)
    app.setup_extension("sphinx.ext.autodoc")
    app.connect("autodoc-process-docstring", interface.add_types, priority=900)  # after napoleon
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.connect("build-finished", _add_downloads)
    app.connect("build-finished", _add_sources)
    return {"parallel_read_safe": True}
