"""Contracts under one name: one after another they are rolls, and side by side two instruments."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from realcov._types import Floats, Ints
from realcov.core.prices import Contract, Prices, Ticks
from realcov.errors import InputError
from realcov.io import headers
from realcov.io.bars import opens_stand_still
from realcov.io.layout import Layout
from realcov.io.stamps import DAY, SECOND
from realcov.io.tables import Table
from realcov.io.where import listed, where_flag

# A root, and a month with its year: ESH4, IF2403 or FDAX 03-24, but not JUN24.
_A_FUTURE = (
    r"(?!JAN|JUN|AUG|NOV)(\d?[A-Za-z][A-Za-z0-9]{0,3}?)"
    r"([FGHJKMNQUVXZ]\d\d?|\d\d(0[1-9]|1[0-2])| [01]\d-\d\d)"
)
_BREAK = 3 * 3600 * SECOND
_AGAIN = 3  # times that make a habit
_MOST_ROLLS = 500  # in one file
_NAMED = 5


class ContractColumn(NamedTuple):
    origin: str
    title: str
    rolls: bool  # False where the vendor says that the symbol is one instrument

    @property
    def is_an_id(self) -> bool:
        """Unless its header speaks of contracts, it may be a stock's id at a venue or on a day."""
        return headers.key(self.title) not in headers.CONTRACT


def contract_column(table: Table, unused: Sequence[int]) -> int | None:
    """By its header, or by cells such as ESH4. A symbol is unused with ``--symbol none``."""
    for keys in (headers.CONTRACT, headers.CONTRACT_ID):
        if named := [i for i in table.called(keys) if i in unused]:
            return named[0]
    for i in unused[:40]:
        cells = table.samples[i]
        pattern = r"\D.*\d.*" if i in table.called(headers.SYMBOL) else _A_FUTURE
        if cells and all(re.fullmatch(pattern, cell) for cell in cells):
            return i
    return None


def unnamed_roll(layout: Layout, unused: Sequence[int], times: Ints) -> str:
    """A warning, if some other label changes for good just where the price leaps in a session."""
    table = layout.table
    for i in unused:
        cells = table.columns[i]
        if layout.columns is None or len(set(table.samples[i])) > 1 or cells[0] == cells[-1]:
            continue
        labels = table.labels(i)
        rows = np.flatnonzero(np.diff(labels.codes)) + 1
        if len(rows) >= len(labels.categories) or len(rows) > _MOST_ROLLS:
            continue
        for j in layout.symbol:
            symbols = table.labels(j).codes
            rows = rows[symbols[rows] == symbols[rows - 1]]
        rows = rows[np.abs(times[rows] - times[rows - 1]) < _BREAK]
        prices = table.numbers(layout.columns.prices[0]) if len(rows) else np.empty(0)
        leaps = [row for row in rows if _is_a_leap(prices, row)]
        if 2 * len(leaps) > len(rows):
            title = table.title(i)
            return (
                f"files whose price leaps where {title!r} changes ({table.place(leaps[0])}); if "
                f"that is a roll, name the column contract, or keep one with "
                f"{where_flag(title, str(labels[leaps[0]]))}"
            )
    return ""


def _is_a_leap(prices: Floats, row: int) -> bool:
    """Of 0.2%, and five times the mean step of the rows around it."""
    around = prices[max(row - 50, 0) : row + 50]
    if not (prices[row - 1 : row + 1] > 0).all():
        return False
    steps = np.abs(np.diff(np.log(around[around > 0])))
    return bool(abs(np.log(prices[row] / prices[row - 1])) > max(0.002, 5 * steps.mean()))


def all_labelled(parts: list[Ticks]) -> list[Ticks]:
    """With empty labels for the files that lack the column, so that joining keeps the others'."""
    if all(each.contracts is None for each in parts):
        return parts

    def labelled(ticks: Ticks) -> Ticks:
        if ticks.contracts is not None:
            return ticks
        codes = np.zeros(len(ticks.times), np.int8)
        return ticks._replace(contracts=pd.Categorical.from_codes(codes, pd.Index([""])))

    return [labelled(each) for each in parts]


def follow_each_other(ticks: Mapping[str, Ticks]) -> bool:
    """Whether the assets are named as futures of one root, of which one trades at a time."""
    names = [re.fullmatch(_A_FUTURE, asset) for asset in ticks]
    if len(names) < 2 or not all(names) or len({each[1] for each in names if each}) > 1:
        return False
    spans = sorted((each.times.min(), each.times.max()) for each in ticks.values())
    return all(earlier[1] <= later[0] for earlier, later in pairwise(spans))


def without_rolls(prices: Prices, chains: Mapping[str, list[Contract]]) -> Prices:
    """Scale each contract's prices so that it ends where the next begins. The last stays real."""
    ticks = {asset: each._replace(contracts=None) for asset, each in prices.ticks.items()}
    quotes = {asset: each._replace(contracts=None) for asset, each in prices.quotes.items()}
    for asset, chain in chains.items():
        if len(chain) > 1:
            ticks[asset] = _scaled(prices.ticks[asset], chain)
            if asset in quotes:
                quotes[asset] = _scaled(prices.quotes[asset], chain)
    contracts = {asset: chain for asset, chain in chains.items() if chain}
    return replace(prices, ticks=ticks, quotes=quotes, contracts=contracts)


def chain_of(asset: str, ticks: Ticks, column: ContractColumn, as_one: bool) -> list[Contract]:
    """In order of time. Empty if the labels are no contracts that follow each other.

    Contracts that trade side by side are refused, unless the user takes them `as_one`.
    """
    labels = ticks.contracts
    if labels is None:
        return []
    rows = _sound_rows(ticks, labels)
    if not len(rows):
        return []
    times = ticks.times[rows]
    codes = labels.codes[rows]
    starts = np.flatnonzero(np.r_[True, codes[1:] != codes[:-1]])
    if _are_side_by_side(times, codes, starts):
        if not as_one and (not column.is_an_id or _are_apart(ticks.prices[rows], codes)):
            raise _several(asset, column, list(labels.categories[pd.unique(codes)]))
        return []
    days = (times[-1] - times[0]) / DAY
    if len(starts) > 2 * _AGAIN + 2 * days:
        return []  # no contract is so short, but an order is
    if column.is_an_id and _are_daily_ids(times, starts, column):
        return []
    firsts = ticks.prices[rows[starts[1:]]]
    if ticks.opens is not None and len(starts) > 1 and not opens_stand_still(ticks):
        opens = ticks.opens[rows[starts[1:]]]
        firsts = np.where((opens > 0) & (opens < np.inf), opens, firsts)
    gaps = firsts / ticks.prices[rows[starts[1:] - 1]]
    factors = np.r_[np.cumprod(gaps[::-1])[::-1], 1.0]
    return [
        Contract(str(labels.categories[codes[start]]), int(times[start]), float(factor))
        for start, factor in zip(starts, factors, strict=True)
    ]


def _sound_rows(ticks: Ticks, labels: pd.Categorical) -> Ints:
    """Those with a label and a price that can be trusted, in order of time."""
    is_sound = (ticks.prices > 0) & (ticks.prices < np.inf) & np.asarray(labels != "")
    for flag in (ticks.corrected, ticks.abnormal):
        if flag is not None and not flag.all():
            is_sound &= ~flag
    rows = np.flatnonzero(is_sound)
    return rows[np.argsort(ticks.times[rows], kind="stable")]


def _are_side_by_side(times: Ints, codes: Ints, starts: Ints) -> bool:
    """Whether labels keep coming back within hours. The busiest contract may, a day later."""
    runs = pd.DataFrame({"first": times[starts], "last": times[np.r_[starts[1:] - 1, -1]]})
    left = runs["last"].groupby(codes[starts]).shift()
    return bool((runs["first"] - left < DAY / 2).sum() >= _AGAIN)


def _are_apart(prices: Floats, codes: Ints) -> bool:
    """Whether the price leaps where the label changes, as it does not between venues."""
    logs = np.log(prices)
    leap = np.median(np.abs(np.diff(logs))[codes[1:] != codes[:-1]])
    step = pd.Series(logs).groupby(codes).diff().abs().mean()
    return bool(leap > max(0.001, 3 * step))


def _are_daily_ids(times: Ints, starts: Ints, column: ContractColumn) -> bool:
    """Some exchanges number their stocks anew each morning."""
    changes = starts[1:]
    if (times[changes] - times[changes - 1] < _BREAK).any():
        return False
    nights = (times[-1] - times[0]) / DAY * 5 / 7
    return not column.rolls or (len(changes) >= _AGAIN and len(changes) > nights / 2)


def _several(asset: str, column: ContractColumn, names: list[str]) -> InputError:
    return InputError(
        f"{column.origin}: {asset} holds several instruments at one time, which {column.title!r} "
        f"tells apart ({listed(names)}). Keep one with {where_flag(column.title, names[0])}, or "
        "make each an asset with --symbol COLUMN. --symbol none takes them as one."
    )


def _scaled(ticks: Ticks, chain: list[Contract]) -> Ticks:
    since = np.array([each.since for each in chain])
    current = np.maximum(np.searchsorted(since, ticks.times, "right") - 1, 0)
    if ticks.contracts is not None:
        # At the stamp of a roll, or just before, only its label says whose a row is.
        codes = ticks.contracts.categories.get_indexer([each.name for each in chain])
        own = current
        for step in (1, -1, 0):
            other = np.clip(current + step, 0, len(chain) - 1)
            own = np.where(codes[other] == ticks.contracts.codes, other, own)
        current = own
    factors = np.array([each.factor for each in chain])[current]
    return ticks._replace(
        prices=ticks.prices * factors,
        spreads=None if ticks.spreads is None else ticks.spreads * factors,
        opens=None if ticks.opens is None else ticks.opens * factors,
        contracts=None,
    )


def with_rolls_named(prices: Prices, titles: Mapping[str, str]) -> Prices:
    """In a warning, each by its session. `titles` are those of the assets' columns of contracts."""
    rolls = [
        (asset, old, new)
        for asset, chain in prices.contracts.items()
        for old, new in pairwise(chain)
    ]
    if not rolls:
        return prices
    priced = [each.times for each in prices.ticks.values() if len(each.times)]
    sessions = prices.sessions(min(x.min() for x in priced), max(x.max() for x in priced))
    cases = []
    for asset, old, new in rolls[:_NAMED]:
        day = min(np.searchsorted(sessions.closes, new.since, "right"), len(sessions.dates) - 1)
        cases.append(
            f"{asset} on {sessions.dates[day]:%Y-%m-%d}, {titles[asset]} {old.name} to "
            f"{new.name}, {old.factor / new.factor - 1:+.2%}"
        )
    named = "; ".join(cases) + ("; ..." if len(rolls) > _NAMED else "")
    warning = (
        "rolls to another contract, whose gap is taken as no return; --where COLUMN=VALUE keeps one"
    )
    return replace(prices, warnings={**prices.warnings, f"{warning} ({named})": len(rolls)})
