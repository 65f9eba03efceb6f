"""The book's chapters, and where their sources are."""

import ast
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from realcov.errors import unknown

_PACKAGE = Path(__file__).resolve().parents[1]
IS_CHECKOUT = not (_PACKAGE / "_project").is_dir()
ROOT = _PACKAGE.parents[1] if IS_CHECKOUT else _PACKAGE / "_project"


BOOK = "realcov"  # the key of this book in references.bib


@dataclass(frozen=True)
class ChapterInfo:
    name: str
    title: str
    paper: str  # its key in references.bib
    datasets: tuple[str, ...]
    same_data: bool  # whether these are the data that the paper used
    headlines: tuple[str, ...] = ()  # the keys of the findings on the front page
    further: tuple[str, ...] = ()  # data sets that only add evidence, and may be missing

    @property
    def source(self) -> Path:
        return ROOT / "notebooks" / f"{self.name}.py"

    @property
    def claims(self) -> Path:
        return ROOT / "replication" / "claims" / f"{self.name}.csv"

    @property
    def defaults(self) -> dict[str, Any]:
        """The notebook's parameters cell, read without running it."""
        cells = self.source.read_text("utf-8").split("\n# %%")
        cell = next(each for each in cells if '"parameters"' in each.partition("\n")[0])
        return {
            ast.unparse(line.targets[0]): ast.literal_eval(line.value)
            for line in ast.parse(cell.partition("\n")[2]).body
            if isinstance(line, ast.Assign)
        }


CHAPTERS = {
    info.name: info
    for info in (
        ChapterInfo(
            "semicovariance",
            "Realized semicovariances",
            "ricco2021",
            ("b3",),
            True,
            ("fit", "har-best", "daily-negative"),
            further=("banks", "fx5", "sp500", "nse49"),
        ),
        ChapterInfo(
            "harq",
            "HARQ and log-HAR",
            "chen",
            ("b3", "sp500", "oxford_man", "dow10"),
            False,
            ("log-har-beats-both", "harp-stands-in"),
            further=("fx5", "dow30_rv", "us9", "banks", "nse49"),
        ),
        ChapterInfo(
            "correlation",
            "Lassoing the correlation matrix",
            "chen",
            ("dow10", "banks"),
            False,
            ("mhar-x-leads", "covariance-gain"),
            further=("us9", "fx5", "b3", "nse49"),
        ),
        ChapterInfo(
            "gmvp",
            "Forecasting the weights",
            "chen",
            ("dow10", "b3"),
            False,
            ("closer", "turnover-halved", "fee"),
            further=("us9", "fx5", "banks", "nse49"),
        ),
        ChapterInfo(
            "joint_lasso",
            "The Joint Lasso",
            "platenkamp2020",
            ("dow10",),
            True,
            ("beats-ols", "crisis-short-window"),
            further=("dow30_rv", "b3", "banks", "us9", "fx5", "nse49"),
        ),
        ChapterInfo(
            "varfima",
            "VARFIMA and its rivals",
            "chiriac2011",
            ("dow10",),
            False,
            ("leads", "intraday"),
            further=("us9", "fx5", "b3", "banks", "nse49", "us50"),
        ),
        ChapterInfo(
            "estimators",
            "Nine estimators",
            "vagner2023",
            ("us50", "ticks"),
            False,
            ("simple-gain-most", "mrc-wins"),
            further=("b3", "fx5", "nse49"),
        ),
        ChapterInfo(
            "horse_race",
            "The horse race",
            BOOK,
            ("dow10", "sp500", "oxford_man", "banks", "b3"),
            False,
            ("blend-variances", "blend-matrices"),
            further=("us9", "fx5", "dow30_rv", "nse49"),
        ),
    )
}


def chapter_info(name: str) -> ChapterInfo:
    if name not in CHAPTERS:
        raise unknown("chapter", name, CHAPTERS)
    return CHAPTERS[name]


def executed_notebook(root: Path, chapter: str) -> Path:
    return root / "book" / "chapters" / f"{chapter}.ipynb"


def results_folder(root: Path, chapter: str) -> Path:
    return root / "replication" / "results" / chapter
