"""From bars, which are intervals, to prices at instants.

A bar's close is the price at its end. The first bar of a day, and the first after a lunch break,
also give their open, as the price at their start.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from realcov._types import Ints
from realcov.core.prices import Prices, Ticks
from realcov.io.stamps import DAY, SECOND

Stamp = Literal["start", "end"]

_DAILY = 20 * 3600 * SECOND
_GUESSED = "bars taken as stamped at their start, as nothing tells; or else pass --stamps end"
_CUT = "bars that cross the edge of a session, taken to hold its trades alone"
_MIXED = "bars that mix a session with extended hours, so that its edge is lost; use shorter bars"
_NO_OPEN = "first bars without an open, so that their return is lost"


class _Spells(NamedTuple):
    """Unbroken stretches of trading, in order."""

    starts: Ints
    ends: Ints


def closes_alone(prices: Prices) -> Prices:
    """Each close as the price at its stamp."""
    ticks = {asset: each._replace(opens=None) for asset, each in prices.ticks.items()}
    return replace(prices, ticks=ticks)


def place_bars(prices: Prices, given: Stamp | None, vendors: Mapping[str, Stamp | None]) -> Prices:
    """Move the prices of each asset that has bars to their instants, and say how.

    Where bars are stamped is `given`, or else told by the asset's own stamps in the sessions, by
    its vendor, or by all assets' stamps together. Closes without opens move only if it is `given`.
    """
    bars, lengths, remarks = {}, {}, []
    for asset, ticks in prices.ticks.items():
        if ticks.opens is not None and opens_stand_still(ticks):
            ticks = ticks._replace(opens=None)
            remarks.append("the opens hardly change, so the rows are no bars")
        if (ticks.opens is not None or given == "start") and (length := _length(ticks.times)):
            bars[asset], lengths[asset] = ticks, length
    placed = dict(closes_alone(prices).ticks)
    warnings, kinds = Counter(prices.warnings), {}
    if bars:
        first = min(bars[asset].times.min() - length for asset, length in lengths.items())
        last = max(bars[asset].times.max() + length for asset, length in lengths.items())
        spells = _spells(first, last, prices)
        # Hours of the user's own may cut the day anywhere, so the calendar's are asked first.
        known = [spells]
        if prices.exchange and prices.session:
            known.insert(0, _spells(first, last, replace(prices, session=None)))
        has_hours = prices.exchange or prices.session
        signs = {asset: _best_signs(np.unique(each.times), known) for asset, each in bars.items()}
        together = np.sum(list(signs.values()), axis=0)
        for asset, ticks in bars.items():
            sources = {
                "as given": given,
                "as the sessions show": _told(*signs[asset]) if has_hours else None,
                "as the source has them": vendors.get(asset),
                "as the other assets show": _told(*together) if has_hours else None,
            }
            why, stamp = next(((why, own) for why, own in sources.items() if own), ("", None))
            if stamp is None:
                why, stamp = "by default (see --stamps)", "start"
                warnings[_GUESSED] += len(ticks.times)
            placed[asset], counts = _at_instants(ticks, stamp, lengths[asset], spells)
            warnings.update(counts)
            kinds[asset] = f"{_duration(lengths[asset])}/{stamp}"
            remarks.append(f"bars of {_duration(lengths[asset])} stamped at their {stamp}, {why}")
    happened = {warning: count for warning, count in warnings.items() if count}
    said = (*dict.fromkeys(remarks), *prices.remarks)
    return replace(prices, ticks=placed, remarks=said, warnings=happened, bars=kinds)


def opens_stand_still(ticks: Ticks) -> bool:
    """Snapshots of a quote screen repeat the day's open beside each last price."""
    assert ticks.opens is not None
    opens, closes = (each[np.isfinite(each)] for each in (ticks.opens, ticks.prices))
    moves = np.count_nonzero(np.diff(closes))
    return not len(opens) or bool(4 * np.count_nonzero(np.diff(opens)) < moves - 1)


def _length(times: Ints) -> int:
    """The usual step between stamps, or the least if most bars are missing. 0 for daily bars."""
    steps = np.diff(np.unique(times))
    steps, counts = np.unique(steps[steps < _DAILY], return_counts=True)
    if not len(steps):
        return 0
    return int(steps[counts.argmax()] if 2 * counts.max() >= counts.sum() else steps[0])


def _duration(length: int) -> str:
    seconds = length / SECOND
    return f"{seconds:g}s" if seconds % 60 else f"{seconds / 60:g}min"


def _spells(first: int, last: int, prices: Prices) -> _Spells:
    sessions = prices.sessions(first, last)
    starts = np.column_stack([sessions.opens, sessions.resumes]).ravel()
    ends = np.column_stack([sessions.pauses, sessions.closes]).ravel()
    starts, ends = starts[starts < ends], ends[starts < ends]
    # Where one session ends as the next begins, a nanosecond keeps the close and the open apart.
    touches = ends[:-1] == starts[1:]
    starts[1:] += touches
    ends[:-1] -= touches
    # An empty spell comes first, so that every bar has one before it.
    before = min(first, starts[0]) - DAY
    return _Spells(np.r_[before, starts], np.r_[before, ends])


def _signs(stamps: Ints, spells: _Spells) -> Ints:
    """How many spells have bars; and how many stamps are at a start, at an end, and outside."""
    spell = np.searchsorted(spells.starts, stamps, "right") - 1
    at_start, at_end = stamps == spells.starts[spell], stamps == spells.ends[spell]
    outside = stamps > spells.ends[spell]
    return np.array([len(np.unique(spell[~outside])), at_start.sum(), at_end.sum(), outside.sum()])


def _best_signs(stamps: Ints, known: list[_Spells]) -> Ints:
    signs = [_signs(stamps, spells) for spells in known]
    return next((each for each in signs if _told(*each)), signs[0])


def _told(spells: int, at_start: int, at_end: int, outside: int) -> Stamp | None:
    """No bar of a session starts at its close, or ends at its open. Extended hours have both."""
    if 2 * outside >= spells or 2 * abs(at_start - at_end) < spells:
        return None
    return "start" if at_start > at_end else "end"


def _intervals(stamps: Ints, stamp: Stamp, length: int) -> tuple[Ints, Ints]:
    """Of sorted stamps. A bar stops short where its neighbour begins."""
    steps = np.minimum(np.diff(stamps), length)
    if stamp == "start":
        return stamps, stamps + np.r_[steps, length]
    return stamps - np.r_[length, steps], stamps


def _at_instants(
    bars: Ticks, stamp: Stamp, length: int, spells: _Spells
) -> tuple[Ticks, dict[str, int]]:
    """Rows keep their order, and those out of hours stay out of hours, for cleaning to count."""
    stamps, row = np.unique(bars.times, return_inverse=True)
    starts, ends = (each[row] for each in _intervals(stamps, stamp, length))
    spell = np.searchsorted(spells.starts, ends) - 1
    opening, closing = spells.starts[spell], spells.ends[spell]
    inside = starts < closing
    # The slack is the nanosecond between days that touch.
    early, late = inside & (starts < opening - 1), inside & (ends > closing + 1)
    crossing = int((early | late).sum())
    has_extended_hours = 2 * (~inside).sum() > crossing
    is_cut = inside & ~(late & has_extended_hours)
    times = np.where(is_cut, np.minimum(ends, closing), ends)
    counts = {_MIXED if has_extended_hours else _CUT: crossing}
    if bars.opens is None:
        return bars._replace(times=times), counts

    times -= ~inside & np.isin(ends, spells.starts)  # a bar that ends at the open is before it
    usable = inside & (bars.prices > 0)
    earliest = np.full(len(spells.starts), np.iinfo(np.int64).max)
    np.minimum.at(earliest, spell[usable], starts[usable])
    is_first = usable & (starts == earliest[spell]) & ~(early & has_extended_hours)
    counts[_NO_OPEN] = int((is_first & ~(bars.opens > 0)).sum())
    first = np.flatnonzero(is_first & (bars.opens > 0))
    rows = np.insert(np.arange(len(times)), first, first)
    placed = bars.take(rows)._replace(
        times=np.insert(times, first, np.maximum(starts, opening)[first]),
        prices=np.insert(bars.prices, first, bars.opens[first]),
        opens=None,
    )
    return placed, counts
