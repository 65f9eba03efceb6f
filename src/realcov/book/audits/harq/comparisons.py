"""The cases of every finding that compares losses, so that they can be formed for any window."""

from collections.abc import Collection, Mapping
from itertools import product

from realcov.book.audits.harq.run import HIGHER, LEVELS, LOSSES, SCHEMES, SIX, Design
from realcov.book.cases import Case, Scored, as_rival, duels
from realcov.report.markup import days

BENT = ["HARQ", "HARP"]
SIMPLER = {"HARP3": "HARP", "log-HARP": "log-HAR", "log-HARP3": "log-HAR"}


def comparisons(scores: Mapping[tuple[Design, str], Scored]) -> dict[str, list[Case]]:
    """By the finding's key. `scores` is keyed by the design and the loss."""
    horizons = list(dict.fromkeys(design.horizon for design, _ in scores))
    longer = [horizon for horizon in horizons if horizon > 1]

    def chosen(
        ahead: Collection[int], kinds: Collection[str], schemes: Collection[str] = SCHEMES
    ) -> list[Scored]:
        return [
            scored
            for (design, loss), scored in scores.items()
            if design.horizon in ahead and loss in kinds and design.scheme in schemes
        ]

    everything = chosen(horizons, LOSSES)
    by_qlike = chosen(horizons, ["QLIKE"])
    one_day = chosen([1], LOSSES)
    in_each_design = []
    for horizon, scheme in product(horizons, SCHEMES):
        cases = duels(chosen([horizon], LOSSES, [scheme]), "log-HAR", "HARQ")
        in_each_design += as_rival(f"HARQ ({days(horizon)}, {scheme})", cases)
    return {
        "harp-stands-in": duels(everything, "HARQ", "HARP"),
        "mse-gain": _each_against_har(chosen([1], ["MSE"])),
        "qlike-loss": duels(chosen([1], ["QLIKE"]), "HAR", *BENT),
        "qlike-gain-longer": _each_against_har(chosen(longer, ["QLIKE"])),
        "log-har-beats-har": duels(one_day, "log-HAR", "HAR"),
        "log-har-beats-both": duels(one_day, "log-HAR", *BENT),
        "log-har-beats-harq": in_each_design,
        "quarticity-adds-little": duels(everything, "log-HAR", "log-HARQ"),
        "log-harq-in-set": duels(by_qlike, "log-HARQ", *(x for x in SIX if x != "log-HARQ")),
        "logs-in-set": [case for x in LEVELS[:3] for case in duels(by_qlike, f"log-{x}", x)],
        "powers-do-not-help": [
            case for high, low in SIMPLER.items() for case in duels(everything, low, high)
        ],
        "fourth-and-fifth-powers": duels(everything, "HARP", *HIGHER),
    }


def _each_against_har(scored: list[Scored]) -> list[Case]:
    return [case for model in BENT for case in as_rival(model, duels(scored, model, "HAR"))]
