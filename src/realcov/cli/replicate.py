"""``realcov replicate``."""

import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any

from joblib import effective_n_jobs

from realcov.backtest.cluster import connected
from realcov.book.claims import read_grades
from realcov.book.inputs import check_parameters, resolve, resolve_further
from realcov.book.project import (
    CHAPTERS,
    IS_CHECKOUT,
    ROOT,
    ChapterInfo,
    chapter_info,
    results_folder,
)
from realcov.book.unrecorded import chapter_files, result_files
from realcov.cli.book import build_book, checked_site, overlay
from realcov.cli.data import limit_notice
from realcov.cli.home import spare_home
from realcov.cli.notebook import execute
from realcov.cli.terminal import tell
from realcov.datasets.download import Downloader
from realcov.errors import InputError, unknown
from realcov.io.folders import OutputFolder
from realcov.io.own_files import spare_inputs
from realcov.io.reading import available_memory

_CHAPTER_BYTES = 1_500_000_000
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
    if jobs == 0:
        raise InputError("--jobs must be a positive number of workers, or -1 for all cores.")
    if book:
        checked_site(out)
    runs = {info: _checked(info, parameters, out) for info in chapters}
    with connected(scheduler):  # to refuse a wrong address at once
        notice = _fetch_all(runs, need_all=update)
    # Chapters run side by side, so that one's plots and imports fill the gaps in another's work.
    cores, stop = effective_n_jobs(jobs), threading.Event()
    at_once = max(min(cores, len(runs), available_memory() // _CHAPTER_BYTES), 1)
    threads = min(cores, 2 * cores // at_once)
    variables = {
        "LOKY_MAX_CPU_COUNT": str(threads),  # what jobs=-1 means in the chapter
        "REALCOV_OFFLINE": "1",  # every download has been tried
        "REALCOV_SCHEDULER": scheduler or "",
    }
    with spare_home() as home, ThreadPoolExecutor(at_once) as pool:
        variables |= home
        try:
            started = {  # the longest are the last, and go first
                pool.submit(_run, info, runs[info], out, variables, stop): info.name
                for info in reversed(runs)
            }
            for done in as_completed(started):
                tell(done.result())
                if update:
                    overlay(out / started[done], ROOT)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            stop.set()
    if book:
        build_book(out, [out / info.name for info in chapters])
    if notice:  # again, as the chapters' progress has pushed it off the screen
        tell(notice)


def _fetch_all(runs: dict[ChapterInfo, dict[str, Any]], *, need_all: bool) -> str:
    """Fetch each chapter's data. If the server's limit stops that, tell of it and give the text."""
    downloader = Downloader(progress=True)
    notice = ""
    try:
        for info, parameters in runs.items():
            _fetch_data(info, parameters, downloader, need_all=need_all)
    finally:
        if downloader.limit:
            notice = limit_notice(downloader.limit, [info.name for info in runs])
            tell(notice)
    return notice


def _fetch_data(
    info: ChapterInfo, parameters: dict[str, Any], downloader: Downloader, *, need_all: bool
) -> None:
    """Say what cannot be had. Without its main data, `parameters` asks for the simulated market."""
    data = "real" if need_all else (info.defaults | parameters)["data"]
    source, reason = resolve(info, data, downloader)

    def warn(outcome: str, reason: str) -> None:
        """A limit on requests is the reason for all that follows it, and is explained once."""
        tell(f"{info.name} will run {outcome}. {'' if downloader.limit else reason}".strip())

    if source == "simulated":
        warn("on simulated data, and grade nothing", reason)
        parameters["data"] = "simulated"
    if source == "real":
        for name, reason in resolve_further(info, parameters, downloader)[1].items():
            if need_all:
                raise InputError(reason)
            warn(f"without {name}, so its verdicts are not the book's", reason)


def _run(
    info: ChapterInfo,
    parameters: dict[str, Any],
    out: Path,
    variables: dict[str, str],
    stop: threading.Event,
) -> str:
    """Execute a chapter, and say how it went."""
    with OutputFolder(out / info.name, chapter_files).replacing() as draft:
        results = draft / info.name  # where a chapter writes, given REALCOV_OUT
        results.mkdir()
        variables = variables | {"REALCOV_OUT": str(draft.resolve())}
        try:
            execute(info.source, parameters, draft / f"{info.name}.ipynb", variables, stop)
        except OSError as error:
            if error.filename and Path(error.filename).parent == results.resolve():
                error.filename = str(draft / Path(error.filename).name)  # where it was to go
            raise
        for file in list(results.iterdir()):
            file.rename(draft / file.name)
    grades = read_grades(out / info.name / "claims.csv")
    verdicts = ", ".join(f"{n} {v}" for v, n in Counter(g.verdict for g in grades).items())
    return f"{info.name} ({grades[0].data} data): {verdicts}. See {out / info.name}"


def _checked(info: ChapterInfo, parameters: dict[str, Any], out: Path) -> dict[str, Any]:
    """Those of `parameters` that the chapter has, once they and its folder are found usable."""
    defaults = info.defaults
    own = {name: value for name, value in parameters.items() if name in defaults}
    settings = defaults | own
    check_parameters(settings)
    folder = OutputFolder(out / info.name, chapter_files)
    names = [f"{info.name}.ipynb", *result_files(results_folder(ROOT, info.name))]
    folder.check(names, and_written=True)
    ours = [folder.path / name for name in folder.written()]
    spare_inputs(ours, [settings["data"], settings.get("returns")])
    return own
