"""``realcov replicate``."""

from collections import Counter
from pathlib import Path
from typing import Any

from realcov.backtest.cluster import connected
from realcov.cli.book import build_book, check_html_folder, overlay
from realcov.cli.notebook import execute
from realcov.cli.terminal import tell
from realcov.data.writing import replacing
from realcov.errors import InputError, unknown
from realcov.report.claims import read_grades
from realcov.report.inputs import check_parameters, resolve
from realcov.report.project import CHAPTERS, IS_CHECKOUT, ROOT, ChapterInfo, chapter_info

_OPTIONS = ("-p", "--out", "--no-book", "--update", "--jobs", "--scheduler")


def split_arguments(arguments: list[str]) -> tuple[list[str], dict[str, Any]]:
    """The chapters, and the pairs that follow each ``-p``. No value is ever evaluated."""
    chapters, parameters = [], {}
    words = iter(arguments)
    for word in words:
        if word == "-p":
            name, value = next(words, None), next(words, None)
            if name is None or value is None:
                raise InputError("-p takes a name and a value, as in -p end 2020-06-30.")
            is_count = name in ("seed", "window") and value.isdecimal()
            parameters[name] = None if value == "None" else int(value) if is_count else value
        elif word.startswith("-"):
            raise unknown("option", word, _OPTIONS)
        else:
            chapters.append(word)
    return chapters, parameters


def replicate_chapters(
    names: list[str],
    parameters: dict[str, Any],
    out: Path,
    *,
    book: bool,
    update: bool,
    jobs: int,
    scheduler: str | None,
) -> None:
    chapters = [chapter_info(name) for name in dict.fromkeys(names or CHAPTERS)]
    valid = dict.fromkeys(name for info in chapters for name in info.defaults)
    for name in parameters:
        if name not in valid:
            raise unknown("parameter", name, valid)
    if update and (parameters or not IS_CHECKOUT):
        raise InputError("--update needs a checkout of the project, and default parameters.")
    if book:
        check_html_folder(out)
    with connected(scheduler):  # to refuse a wrong address at once
        workers = {"REALCOV_JOBS": str(jobs), "REALCOV_SCHEDULER": scheduler or ""}
    runs = {info: _settle(info, parameters, out, need_real=update) for info in chapters}
    for info, own in runs.items():
        with replacing(out / info.name) as draft:
            draft.mkdir()
            variables = {"REALCOV_OUT": str(draft.parent), **workers}
            execute(info.source, own, draft / f"{info.name}.ipynb", variables)
        grades = read_grades(out / info.name / "claims.csv")
        verdicts = ", ".join(f"{n} {v}" for v, n in Counter(g.verdict for g in grades).items())
        tell(f"{info.name} ({grades[0].data} data): {verdicts}. See {out / info.name}")
        if update:
            overlay(out / info.name, ROOT)
    if book:
        build_book(out, [out / info.name for info in chapters])


def _settle(
    info: ChapterInfo, parameters: dict[str, Any], out: Path, *, need_real: bool
) -> dict[str, Any]:
    """One chapter's parameters, with its data found or replaced before any chapter starts."""
    defaults = info.defaults
    own = {name: value for name, value in parameters.items() if name in defaults}
    settings = defaults | own
    check_parameters(settings)
    folder = out / info.name
    is_ours = (folder / "provenance.json").exists()
    if folder.exists() and any(folder.iterdir()) and not is_ours:
        raise InputError(f"{folder} holds other files, which would be lost. Choose another --out.")
    for given in filter(None, (settings["data"], settings.get("returns"))):
        if Path(given).is_file() and Path(given).resolve().is_relative_to(folder.resolve()):
            raise InputError(f"{given} is in {folder}, which the run replaces. Move it.")
    source, reason = resolve(info, "real" if need_real else settings["data"], progress=True)
    if source == "simulated":
        tell(f"{info.name} will run on simulated data, and grade nothing. {reason}".strip())
        own["data"] = "simulated"
    return own
