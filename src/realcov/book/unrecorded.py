"""Our files in a chapter's folder or a built book of version 0.1.0: see `io.unrecorded`."""

import json
import re
from pathlib import Path

from realcov.book.project import ROOT, results_folder
from realcov.io.folders import files_in
from realcov.io.unrecorded import is_as_old

_RESULTS = (
    "claims.csv",
    "evidence.csv",
    "rivals.csv",
    "patterns.csv",
    "provenance.json",
    "table_*.csv",
    "table_*.tex",
    "figure_*.pdf",
)
_SITE = (
    ".buildinfo",
    "genindex.html",
    "index.html",
    "objects.inv",
    "search.html",
    "searchindex.js",
    "_images/*",
    "_sources/**/*",
    "_static/**/*",
    "book/**/*.html",
    "results/*/*",
)
_LAST_STEPS = 30  # seconds in which a kernel stops, or Sphinx copies its last files


def result_files(folder: Path) -> list[str]:
    """The files that are named as a chapter names its results."""
    return [name for pattern in _RESULTS for name in files_in(folder, pattern)]


def chapter_files(folder: Path) -> dict[str, bool]:
    last, notebook = folder / "provenance.json", folder / f"{folder.name}.ipynb"
    try:
        if "realcov" not in json.loads(last.read_bytes())["versions"]:
            return {}
    except (OSError, ValueError, KeyError, TypeError):
        return {}
    # The notebook links to each file of its run, and its reader may have renamed it.
    pages = "".join(path.read_text("utf-8", "replace") for path in folder.glob("*.ipynb"))
    known = {*re.findall(r'\.\./\.\./results/\w+/([\w.]+)\\"', pages)}
    known |= {*result_files(results_folder(ROOT, folder.name))}
    found = {name: is_as_old(folder / name, last) for name in result_files(folder) if name in known}
    if notebook.is_file():
        found[notebook.name] = _is_as_executed(notebook) and is_as_old(notebook, last, _LAST_STEPS)
    return found


def _is_as_executed(notebook: Path) -> bool:
    """We number the cells and drop Python's version. Jupyter undoes one or both when it saves."""
    try:
        content = json.loads(notebook.read_bytes())
        numbered = all(cell["id"] == f"cell-{i}" for i, cell in enumerate(content["cells"]))
        return numbered and "version" not in content["metadata"].get("language_info", {})
    except (ValueError, KeyError, TypeError):
        return False


def site_files(folder: Path) -> dict[str, bool]:
    last = folder / "objects.inv"
    if not last.is_file() or not (folder / "_static" / "realcov.css").is_file():
        return {}
    names = [name for pattern in _SITE for name in files_in(folder, pattern)]
    found = {name: is_as_old(folder / name, last) for name in names}
    # These were copied as the last step, so they may be a little younger.
    copied = [name for name in names if name.startswith(("_static/", "results/"))]
    return found | {name: is_as_old(folder / name, last, _LAST_STEPS) for name in copied}
