"""The options that settle an ambiguous file, and the limits on its size."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np
import psutil

from realcov.errors import InputError, expect
from realcov.io.control_groups import room_in_groups

_LIMITS = {"assets": 1_000, "bytes in a line": 10_000_000, "unpacked bytes": 4_000_000_000}


@dataclass(frozen=True, kw_only=True)
class Reading:
    """What every reader takes as keywords. None means that the file settles it."""

    dayfirst: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    limit_factor: float = 1.0
    where: Mapping[str, str | float] | None = None  # only the rows with these values, by column
    is_side_file: bool = False  # `where` holds for it only in the columns that it has

    def __post_init__(self) -> None:
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f"--decimal is point or comma, not {self.decimal!r}.")
        if not 0 < self.limit_factor < float("inf"):
            raise InputError(f"--limit-factor must be positive, not {self.limit_factor}.")
        try:
            "".encode(codecs.lookup(self.encoding or "utf-8").name)
        except LookupError:
            raise InputError(f"--encoding {self.encoding} is unknown. Try cp1252.") from None
        if self.where is not None:
            expect(
                self.where, Mapping, "where must map columns to values, as {'Type': 'Trades'} does"
            )
            for column, value in self.where.items():
                expect(column, str, "where must name each column by text, such as 'Type' or '2'")
                expect(value, str | Real | np.bool_, f"where takes one text or number for {column}")

    def check(self, what: str, count: int, origin: object) -> None:
        if count > (limit := _LIMITS[what] * self.limit_factor):
            raise InputError(
                f"{origin} has more than the limit of {limit:,.0f} {what}. If that is as it should "
                f"be, raise the limits with --limit-factor {10 * self.limit_factor:g}."
            )


def available_memory() -> int:
    """Bytes that the machine has free, or that its control groups or the process are allowed."""
    limits = [psutil.virtual_memory().available, *room_in_groups()]
    if hasattr(psutil, "RLIMIT_AS") and (own := psutil.Process().rlimit(psutil.RLIMIT_AS)[0]) > 0:
        limits.append(own)
    return min(limits)


def check_room(size: float, job: str, cure: str) -> None:
    """Refuse a job of `size` bytes that cannot fit, before it starts."""
    if size > 200e6 and size > (room := available_memory()):
        raise InputError(
            f"{job} needs about {size / 1e9:,.1f} GB of memory, and {room / 1e9:,.1f} GB is free. "
            f"{cure}"
        )
