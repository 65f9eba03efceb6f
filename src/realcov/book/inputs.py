"""A chapter's parameters, and the data that they call for."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from realcov.book.project import ChapterInfo
from realcov.core.dates import as_day
from realcov.datasets.download import Downloader
from realcov.datasets.registry import dataset
from realcov.errors import DataUnavailableError, InputError

SOURCES = ("auto", "real", "simulated")
# These choose days or assets of the main samples, and mean nothing for the further ones.
_CUTS = ("assets", "start", "end", "returns")


def names_in(given: object) -> list[str]:
    """The items of ``"A,B"`` or of a list."""
    items = given if isinstance(given, list | tuple) else str(given).split(",")
    return [str(item).strip() for item in items]


def check_parameters(parameters: Mapping[str, Any]) -> None:
    """Refuse values that no chapter can use."""
    for name in ("start", "end"):
        as_day(parameters[name], name)
    counts = {"seed": [parameters["seed"]]}
    if parameters.get("window") is not None:
        counts["window"] = [parameters["window"]]
    if "horizons" in parameters:
        counts["horizons"] = names_in(parameters["horizons"])
    for name, values in counts.items():
        least = 0 if name == "seed" else 1
        if not all(str(value).isdecimal() and int(value) >= least for value in values):
            raise InputError(
                f"The parameter {name} takes whole numbers from {least}, not {parameters[name]!r}."
            )
    if (data := str(parameters["data"])) not in SOURCES and not Path(data).is_file():
        raise InputError(
            f"data={data!r} is not a file. Give real, simulated, or the path of a measures file."
        )


def resolve(info: ChapterInfo, data: str, downloader: Downloader | None = None) -> tuple[str, str]:
    """``real``, ``simulated`` or ``file``, and the reason if real data were wanted but not had."""
    if data not in ("auto", "real"):
        return (data if data == "simulated" else "file"), ""
    try:
        for name in info.datasets:
            dataset(name).fetch(downloader=downloader)
    except DataUnavailableError as error:
        if data == "real":
            raise
        return "simulated", str(error)
    return "real", ""


def resolve_further(
    info: ChapterInfo, parameters: Mapping[str, Any], downloader: Downloader | None = None
) -> tuple[tuple[str, ...], dict[str, str]]:
    """The further data sets that a run on real data gets, and why it misses any other."""
    wanted = () if any(map(parameters.get, _CUTS)) else info.further
    downloader = downloader or Downloader()  # one for all, so that it gives up on a host once
    missing = {}
    for name in wanted:
        try:
            dataset(name).fetch(downloader=downloader)
        except DataUnavailableError as error:
            missing[name] = str(error)
    return tuple(name for name in wanted if name not in missing), missing
