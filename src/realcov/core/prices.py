"""Each asset's prices at its own times."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from realcov._types import Bools, Floats, Ints
from realcov.core.sessions import Sessions, sessions_between


class Ticks(NamedTuple):
    """Bars, trades or quotes of one asset. Quotes have their midpoint as the price."""

    times: Ints  # nanoseconds since 1970, in UTC
    prices: Floats
    spreads: Floats | None = None  # of quotes
    venues: pd.Categorical | None = None
    corrected: Bools | None = None
    abnormal: Bools | None = None
    opens: Floats | None = None  # of bars, until their prices are placed at instants
    contracts: pd.Categorical | None = None  # until the rolls between them are taken out

    def take(self, kept: Any) -> "Ticks":
        return Ticks._make(each if each is None else each[kept] for each in self)


def joined(parts: Sequence[Ticks]) -> Ticks:
    """One after another. A field that some part lacks is dropped."""
    if len(parts) == 1:
        return parts[0]

    def join(fields: tuple[Any, ...]) -> Any:
        if any(each is None for each in fields):
            return None
        is_text = isinstance(fields[0], pd.Categorical)
        return pd.api.types.union_categoricals(fields) if is_text else np.concatenate(fields)

    return Ticks._make(map(join, zip(*parts, strict=True)))


class Contract(NamedTuple):
    """One of a chain of futures. Its real prices were multiplied by `factor`, 1 for the last."""

    name: str
    since: int  # its first stamp
    factor: float


@dataclass(frozen=True, eq=False, repr=False)
class Prices:
    """Prices as they were read, by asset.

    `zone` gives the calendar days, and is None for stamps that are taken as written. `quotes` are
    those of assets that have trades too. `remarks` say how the files were understood, and
    `warnings` count what was in doubt. Without an exchange, days begin at `day_starts`.
    """

    ticks: Mapping[str, Ticks]
    zone: str | None = None
    exchange: str | None = None
    zone_is_assumed: bool = False
    quotes: Mapping[str, Ticks] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()
    warnings: Mapping[str, int] = field(default_factory=dict)
    day_starts: str | None = None
    bars: Mapping[str, str] = field(default_factory=dict)  # by asset, as in 5min/start
    session: str | None = None  # the user's own trading hours, as in 10:00-18:00
    contracts: Mapping[str, Sequence[Contract]] = field(default_factory=dict)  # by asset, in order

    def sessions(self, first: int, last: int) -> Sessions:
        return sessions_between(
            first, last, self.zone, self.exchange, self.day_starts, session=self.session
        )

    def of_quotes(self) -> "Prices":
        return replace(self, ticks=self.quotes, quotes={})

    def __repr__(self) -> str:
        count = sum(len(each.times) for each in self.ticks.values())
        return f"Prices: {count:,} of {len(self.ticks)} assets"
