"""The thesis's rankings by the letter, for the losses of one day or for their means."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from realcov.book.audits.estimators.experiment import MHARS, Losses, grid
from realcov.report.markup import listing, share

LEADERS = ["CholC", "MRC", "RTC"]
# The thesis's text calls each of its estimators one or the other.
SIMPLE = ["RC", "RK", "BP"]
COMPLEX = ["POET", "RTS", "TS", "RTC", "MRC", "CholC"]


class Ranking(NamedTuple):
    statement: str
    holds: bool
    found: str


def _gains_most(statement: str, *losses: pd.Series) -> Ranking:
    """Whether the MHAR models gain more on RW with the simple estimators."""
    logs = pd.concat([np.log(grid(each).loc[MHARS] / each["RW"]) for each in losses])
    simple, others = (1 - np.exp(logs[x].mean(axis=None)) for x in (SIMPLE, COMPLEX))
    found = f"MHAR saves {simple:.0%} with simple estimators and {others:.0%} with complex ones"
    return Ranking(statement, simple > others, found)


def _suits_complex(statement: str, *losses: pd.Series) -> Ranking:
    """Whether MHAR-A is the best MHAR model for most of the complex estimators."""
    best = pd.concat([grid(each).loc[MHARS, COMPLEX].idxmin() == "MHAR-A" for each in losses])
    return Ranking(statement, best.mean() > 0.5, f"{share(best)} cases")


def rankings(risk: pd.Series, from_rc: pd.Series, from_rk: pd.Series) -> dict[str, Ranking]:
    """By the finding's key. Each loss has a value for each pair."""
    by_walk = list(risk["RW"].sort_values().index)
    wins = grid(risk).loc[MHARS].lt(risk["RW"])
    safest = grid(risk).idxmin() == "MHAR-A"
    by_rc, by_rk = (grid(each).idxmin() == "MHAR-A" for each in (from_rc, from_rk))
    nearest = dict.fromkeys(" with ".join(each.idxmin()) for each in (from_rc, from_rk))
    best = " with ".join(risk.idxmin())
    furthest = list(grid(from_rc).loc[MHARS].idxmax(axis=1).unique())
    helped = pd.concat([grid(x).loc[MHARS].lt(x["RW"])[SIMPLE] for x in (from_rc, from_rk)]).stack()
    return {
        "simple-gain-most": _gains_most("Simple estimators gain most: distance", from_rc, from_rk),
        "simple-gain-most-portfolio": _gains_most("Simple estimators gain most: risk", risk),
        "complex-suit-mhar-a": _suits_complex(
            "Complex ones suit MHAR-A: distance", from_rc, from_rk
        ),
        "complex-suit-mhar-a-portfolio": _suits_complex("Complex ones suit MHAR-A: risk", risk),
        "mhar-helps-simple": Ranking(
            "With simple ones, MHAR is nearer than RW",
            helped.mean() > 0.5,
            f"{share(helped)} cases",
        ),
        "cholc-leads": Ranking(
            "Under RW, CholC, MRC and RTC lead", by_walk[:3] == LEADERS, listing(by_walk[:3])
        ),
        "bp-trails": Ranking("Under RW, BP is last", by_walk[-1] == "BP", f"{by_walk[-1]} is last"),
        "mhar-beats-rw": Ranking(
            "MHAR beats RW", wins.mean(axis=1).min() > 0.5, f"{share(wins.stack())} pairs"
        ),
        "mhar-a-leads": Ranking(
            "MHAR-A has the safest portfolios", safest.mean() > 0.5, f"{share(safest)} estimators"
        ),
        "mrc-wins": Ranking("MHAR-A with MRC is safest", best == "MHAR-A with MRC", best),
        "rc-nearest": Ranking(
            "MHAR-A with RC is nearest", list(nearest) == ["MHAR-A with RC"], listing(nearest)
        ),
        "mhar-a-nearest": Ranking(
            "MHAR-A is the nearest model",
            min(by_rc.mean(), by_rk.mean()) > 0.5,
            f"{share([*by_rc, *by_rk])} cases",
        ),
        "poet-furthest": Ranking("POET is furthest", furthest == ["POET"], listing(furthest)),
    }


def overall(each: Losses) -> dict[str, Ranking]:
    return rankings(each.risk.mean(), each.from_rc.mean(), each.from_rk.mean())


def on_day(each: Losses, day: int) -> dict[str, Ranking]:
    return rankings(each.risk.iloc[day], each.from_rc.iloc[day], each.from_rk.iloc[day])
