"""How each finding is to be tested, as declared in ``replication/contrasts/``, and its verdict."""

import tomllib
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from realcov.book.cases import Effect

SUPPORTED, NOT_SUPPORTED, INCONCLUSIVE = "supported", "not supported", "inconclusive"
HOLDS, FAILS, UNSETTLED = "holds", "fails", "unsettled"
SMALLER, MIXED = "smaller", "mixed"


@dataclass(frozen=True)
class Contrast:
    """A table of ``replication/contrasts/<chapter>.toml``, named by the finding's key.

    The `kind` is ``beats`` (A beats B), ``no-gain`` (A gains less than `margin` on B), ``alike``
    (A is like B, within `margin`) or ``fact`` (about the paper's own sample, with no effect).

    `effect` says in words what is measured in which cases, and `samples` on which data sets. It is
    positive if the finding is right, so for ``no-gain`` it is what B saves of A's loss. An effect
    is a share, unless it has a `unit`. `published_from` says how the `published_effect` follows
    from the paper. `limit` says why there is no interval, or why there are fewer than three data
    sets. `unsettled` says why the paper's own data cannot decide, such as a lost seed.
    """

    kind: Literal["beats", "no-gain", "alike", "fact"] = "fact"
    effect: str = ""
    samples: tuple[str, ...] = ()
    unit: str = ""
    margin: float | None = None
    published_effect: float | None = None
    published_from: str = ""
    limit: str = ""
    unsettled: str = ""

    @property
    def has_effect(self) -> bool:
        return self.kind != "fact"

    def own_data(self, holds: bool) -> str:
        """The answer on the paper's own data, given whether the finding's rule holds there."""
        if self.unsettled:
            return UNSETTLED
        return HOLDS if holds else FAILS

    def verdict(self, own_data: str, effect: Effect) -> str:
        """Whether the finding carries over. An effect without an interval decides nothing."""
        if self.kind == "fact":
            return _decided(own_data == HOLDS, own_data == FAILS)
        if self.kind == "beats":
            return _decided(effect.low > 0, effect.high < self._half_published)
        margin = self.margin or 0.0
        if self.kind == "no-gain":
            return _decided(effect.low > -margin, effect.high < -margin)
        is_inside = -margin < effect.low and effect.high < margin
        return _decided(is_inside, effect.low > margin or effect.high < -margin)

    def remark(self, effect: Effect, samples: Collection[Effect]) -> str:
        """What the verdict alone would hide, given the effect on each data set."""
        remarks = []
        if self.kind == "beats" and effect.low > 0 and effect.high < self._half_published:
            remarks.append(SMALLER)
        if any(one.low > other.high for one in samples for other in samples):
            remarks.append(MIXED)
        return ", ".join(remarks)

    @property
    def _half_published(self) -> float:
        return (self.published_effect or 0.0) / 2


def _decided(is_supported: bool, is_refuted: bool) -> str:
    if is_supported:
        return SUPPORTED
    return NOT_SUPPORTED if is_refuted else INCONCLUSIVE


def read_contrasts(root: Path, chapter: str) -> dict[str, Contrast]:
    """By the finding's id."""
    path = root / "replication" / "contrasts" / f"{chapter}.toml"
    tables = tomllib.loads(path.read_text("utf-8")) if path.exists() else {}
    return {
        f"{chapter}.{key}": Contrast(**table | {"samples": tuple(table.get("samples", ()))})
        for key, table in tables.items()
    }
