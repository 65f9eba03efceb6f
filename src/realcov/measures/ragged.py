"""Measuring assets that come and go: each stretch of days with the same assets on its own."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from realcov._types import Bools, Floats, Ints
from realcov.core.daily import Measures
from realcov.core.prices import Prices
from realcov.core.ragged import stretches
from realcov.measures.cleaning import CleanPrices

ONE_PRICE = "days of an asset with one price only, taken as days without it"


def without_unpriced(prices: Prices) -> Prices:
    """A wide file may keep the empty column of an asset that has left."""
    ticks = {name: each for name, each in prices.ticks.items() if len(each.times)}
    if not ticks or not (empty := [name for name in prices.ticks if name not in ticks]):
        return prices
    warning = {f"assets without any price, left out (first: {empty[0]})": len(empty)}
    return replace(prices, ticks=ticks, warnings={**prices.warnings, **warning})


def complete_parts(prices: CleanPrices) -> tuple[list[CleanPrices], dict[str, int]]:
    """The prices of each stretch, in which every asset has a return on every day; and counts."""
    names, ticks = list(prices.ticks), list(prices.ticks.values())
    edges: Ints = np.array([prices.sessions.edges(each.times) for each in ticks])
    counts = np.diff(edges).T
    days = np.flatnonzero(counts.any(axis=1))  # so that no weekend ends a stretch
    present: Bools = counts[days] >= 2
    parts = []
    for rows, kept in stretches(present) if present.any() else ():
        first, last = days[rows][[0, -1]]
        own = {names[i]: ticks[i].take(slice(edges[i, first], edges[i, last + 1])) for i in kept}
        parts.append(replace(prices, ticks=own))
    lone = int((counts == 1).sum())
    return parts, {ONE_PRICE: lone} if lone else {}


def stacked(parts: Sequence[Measures], assets: tuple[str, ...]) -> Measures:
    """One after another, with NaN for the assets that a part lacks. Each has daily returns."""
    dates = parts[0].dates.append([each.dates for each in parts[1:]])

    def whole(arrays: list[Any]) -> Floats:
        axes = arrays[0].ndim - 1
        values = np.full((len(dates), *[len(assets)] * axes), np.nan)
        for part, own in zip(parts, arrays, strict=True):
            places = [assets.index(name) for name in part.assets]
            values[np.ix_(dates.get_indexer(part.dates), *[places] * axes)] = own
        return values

    values = {name: whole([each.values[name] for each in parts]) for name in parts[0].values}
    return Measures(dates, assets, values, whole([each.returns for each in parts]), ragged=True)


def added_up(counts: Iterable[Mapping[str, int]]) -> dict[str, int]:
    """Events that differ only in the cases in their brackets are one, with the earliest cases."""
    first: dict[str, str] = {}
    totals: dict[str, int] = {}
    for each in counts:
        for event, count in each.items():
            name = first.setdefault(event.partition(" (")[0], event)
            totals[name] = totals.get(name, 0) + count
    return totals
