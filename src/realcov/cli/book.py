"""Building the book."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path

from realcov.book.project import ROOT, executed_notebook, results_folder
from realcov.book.unrecorded import result_files, site_files
from realcov.cli.home import spare_home
from realcov.cli.terminal import RunError, tell, uncoloured
from realcov.io.folders import RECORD, OutputFolder, files_in
from realcov.io.full_disk import naming
from realcov.io.writing import replacing

_JUPYTER_BOOK = "from jupyter_book.cli.main import main; main()"
_BUILD = ("build", "-W", "--keep-going", "-n", "-q", ".")
_SITE_NAMES = (".buildinfo", "index.html", "genindex.html", "search.html", "searchindex.js")


def overlay(run: Path, root: Path) -> None:
    """Put one chapter's fresh notebook and results in the place of those under `root`."""
    notebook = f"{run.name}.ipynb"
    # Committed results have no record: git keeps their history, and their names tell them.
    results = OutputFolder(
        results_folder(root, run.name), lambda folder: dict.fromkeys(result_files(folder), True)
    )
    with results.replacing() as draft:
        _copy(OutputFolder(run).written().keys() - {notebook}, run, draft)
    (results.path / RECORD).unlink()
    with replacing(executed_notebook(root, run.name)) as draft:
        shutil.copyfile(run / notebook, draft)


def checked_site(out: Path) -> OutputFolder:
    site = OutputFolder(out / "html", site_files)
    site.check(_SITE_NAMES, and_written=True)
    return site


def build_book(out: Path, runs: Sequence[Path] = ()) -> None:
    """Write ``out/html`` from the committed chapters, with `runs` in place of theirs."""
    site = checked_site(out)
    tell("Building the book...")
    with tempfile.TemporaryDirectory() as scratch, spare_home() as home:
        root = Path(scratch)
        sources = [*files_in(ROOT, "book/**/*"), *files_in(ROOT, "replication/**/*")]
        _copy(["_config.yml", "_toc.yml", *sources], ROOT, root)
        for run in runs:
            overlay(run, root)
        command = [sys.executable, "-c", _JUPYTER_BOOK, *_BUILD]
        build = subprocess.run(
            command, cwd=root, env=os.environ | home, capture_output=True, text=True, check=False
        )
        if build.returncode:
            warnings = uncoloured(build.stderr).split("Traceback")[0].strip()
            raise RunError(f"The book did not build.\n{warnings or build.stderr}")
        html = root / "_build" / "html"
        with site.replacing() as draft:
            _copy(files_in(html), html, draft)
    tell(f"The book is at {site.path / 'index.html'}")


def _copy(names: Iterable[str], source: Path, target: Path) -> None:
    """Copy contents and not modes, which in an installed package may forbid writing."""
    for name in names:
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        with naming(target / name):  # shutil.copyfile would name the source
            (target / name).write_bytes((source / name).read_bytes())
