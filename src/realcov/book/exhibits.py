"""What an audit hands to its chapter: tables, figures, findings, and prose as Markdown."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TypeAlias

import pandas as pd
from matplotlib.figure import Figure

from realcov.book.cases import Case

AUDITS = "realcov.book.audits."


def _maker() -> str:
    """The audit's function that is running, as ``harq/tables.html#losses``, for the link to it."""
    frame = inspect.currentframe()
    while frame is not None:
        module, function = frame.f_globals.get("__name__", ""), frame.f_code.co_qualname
        if module.startswith(AUDITS):
            page = module.removeprefix(AUDITS).replace(".", "/")
            return f"{page}.html#{function.split('.')[0]}"
        frame = frame.f_back
    return ""


@dataclass(frozen=True, eq=False)
class Table:
    """`name` is the paper's number for the table, or a title of ours.

    `formats` is one format, or formats by row or column name. `why` explains the cells that differ
    or are empty in the same way. A table that is shown in several parts has the `part` before its
    rows' names in the claims. `pattern` turns losses into ratios to the baseline's: applied to ours
    and to the published ones alike, it gives the points of the figure that compares the two.
    """

    name: str
    frame: pd.DataFrame
    caption: str
    _: KW_ONLY
    formats: str | Mapping[str, str] = ".3f"
    bold: pd.DataFrame | None = None
    why: str | Mapping[str, str] = ""
    folded: bool = True
    part: str = ""
    pattern: Callable[[pd.DataFrame], pd.DataFrame] | None = None
    maker: str = field(default_factory=_maker, init=False)


@dataclass(frozen=True, eq=False)
class Picture:
    """`name` is the paper's number for the figure, or a title. The caption says what to see."""

    name: str
    figure: Figure
    caption: str
    maker: str = field(default_factory=_maker, init=False)


@dataclass(frozen=True, eq=False)
class Finding:
    """The finding ``<chapter>.<key>``.

    It `holds` or not by the letter of its rule, on the main sample, and `evidence` gives the
    numbers for that. Where that sample is the study's, this is the answer on its own data. Whether
    it carries over comes from the `cases` of its contrast, on all samples.

    All this is by the method that the study ran. If the study describes another, `as_described`
    is the same finding by that one.
    """

    key: str
    holds: object
    evidence: str
    cases: Sequence[Case] = ()
    as_described: "Finding | None" = None
    maker: str = field(default_factory=_maker, init=False)


Exhibit: TypeAlias = Table | Picture | Finding | str
Exhibits: TypeAlias = Iterable[Exhibit]
