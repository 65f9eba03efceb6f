"""From a table and its layout to each asset's ticks."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd

from realcov._types import Bools, Floats, Ints
from realcov.core.prices import Ticks
from realcov.io import headers
from realcov.io.layout import Columns, Layout
from realcov.io.numbers import MISSING
from realcov.io.price_markers import marker_rows
from realcov.io.tables import Table
from realcov.io.vendors.vendor import Vendor

_ORDINARY = set("@EFI0 ")  # regular, automatic, sweep and odd lot, in the codes of TAQ
_ORDINARY_NUMBERS = {0, 3, 14, 37, 41}  # the same in Polygon's, and the exemption of a sweep


def split_assets(
    layout: Layout, times: Ints, vendor: Vendor, contract: int | None, markers: Counter[str]
) -> Iterator[tuple[str, int, Ticks]]:
    """Each asset's name, or nothing if the table has none; its first row; and its ticks.

    `contract` is the column of those. Markers for no price are counted in `markers`, by place.
    """
    table = layout.table
    symbols = [_symbols(table, layout.symbol)] if layout.symbol else []

    def read(i: int) -> Floats:
        values = table.numbers(i)
        rows = marker_rows(values, times, symbols)
        if len(rows):
            markers[_cell_and_place(table, i, int(rows[0]), symbols)] += len(rows)
            values = values.copy()
            values[rows] = 0  # which cleaning drops
        return values if vendor.scale == 1 else values / vendor.scale

    for asset, columns in layout.wide.items():
        ticks = _ticks(read, columns, times, vendor, [])
        gaps = np.isnan(ticks.prices)
        yield asset, 0, ticks.take(~gaps) if gaps.any() else ticks
    if layout.columns is None:
        return
    venues = [_venues(table, i, vendor) for i in table.called(headers.VENUE)[:1]]
    contracts = [] if contract is None else [table.labels(contract)]
    ticks = _ticks(read, layout.columns, times, vendor, symbols + venues + contracts)
    ticks = ticks._replace(venues=next(iter(venues), None), contracts=next(iter(contracts), None))
    ticks = _with_flags(table, ticks, vendor)
    if not symbols:
        yield "", 0, ticks
        return
    codes = symbols[0].codes
    groups = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])
    for asset, own in zip(symbols[0].categories, groups, strict=True):
        yield asset, int(own[0]), ticks.take(own)


def _cell_and_place(table: Table, i: int, row: int, symbols: list[pd.Categorical]) -> str:
    asset = f" for {symbols[0][row]}" if symbols else ""
    return f"{table.columns[i][row].as_py()}{asset} under {table.title(i)!r} in {table.place(row)}"


def _symbols(table: Table, columns: Sequence[int]) -> pd.Categorical:
    """A suffix follows its root after a point, as in BRK.A."""
    symbols = table.labels(columns[0])
    if "" in symbols.categories:
        raise table.error(symbols == "", "the symbol is empty. Give it, or remove the row.")
    if len(columns) > 1:
        suffixes = table.labels(columns[1])
        ends = [
            "" if each in ("", "NA", "nan", "None") else f".{each}" for each in suffixes.categories
        ]
        codes, pairs = pd.factorize(symbols.codes.astype(np.int64) * len(ends) + suffixes.codes)
        names = [symbols.categories[k // len(ends)] + ends[k % len(ends)] for k in pairs]
        merged, distinct = pd.factorize(pd.Index(names))
        symbols = pd.Categorical.from_codes(merged[codes], distinct)
    table.reading.check("assets", len(symbols.categories), table.origin)
    return symbols


def _venues(table: Table, i: int, vendor: Vendor) -> pd.Categorical:
    venues = table.labels(i)
    if vendor.finra and vendor.finra in venues.categories:
        return venues.rename_categories({vendor.finra: "FINRA"})
    return venues


def _ticks(
    read: Callable[[int], Floats],
    columns: Columns,
    times: Ints,
    vendor: Vendor,
    groups: list[pd.Categorical],
) -> Ticks:
    prices = [read(i) for i in columns.prices]
    opens = [read(i) for i in columns.opens]
    if len(prices) == 2:
        if vendor.one_sided or np.mean(np.isnan(prices[0]) != np.isnan(prices[1])) > 0.1:
            prices = _standing(prices, times, groups)
        bid, ask = prices
        return Ticks(times, _middle(bid, ask), ask - bid, opens=_middle(*opens) if opens else None)
    if opens and columns.unadjusted is not None:
        closes = read(columns.unadjusted)
        opens = [opens[0] * (prices[0] / np.where(closes > 0, closes, np.nan))]
    return Ticks(times, prices[0], opens=next(iter(opens), None))


def _middle(bid: Floats, ask: Floats) -> Floats:
    """Zero, which cleaning counts, where one side is missing; NaN where there is no quote."""
    lacking = np.where(np.isnan(bid) & np.isnan(ask), np.nan, 0.0)
    return np.where((bid > 0) & (ask > 0), (bid + ask) / 2, lacking)


def _standing(sides: list[Floats], times: Ints, groups: list[pd.Categorical]) -> list[Floats]:
    """Where a row renews one side of a quote, the other stands, for its symbol and its venue."""
    step = -1 if times[0] > times[-1] else 1
    frame = pd.DataFrame(np.column_stack(sides)[::step]).replace(0.0, np.nan)
    filled = (frame.groupby([each.codes[::step] for each in groups]) if groups else frame).ffill()
    return list(filled.to_numpy()[::step].T)


def _with_flags(table: Table, ticks: Ticks, vendor: Vendor) -> Ticks:
    if correction := table.called(headers.CORRECTION):
        ticks = ticks._replace(corrected=np.nan_to_num(table.numbers(correction[0])) != 0)
    flags: list[Bools] = [
        np.nan_to_num(table.numbers(i)) != 0 for i in table.called({"suspicious"})
    ]
    if (condition := table.called(headers.CONDITION)) and ticks.spreads is None:
        codes = table.labels(condition[0])
        abnormal = _abnormal(list(codes.categories), table.keys[condition[0]], vendor)
        flags.append(abnormal[codes.codes])
    return ticks._replace(abnormal=np.any(flags, axis=0)) if flags else ticks


def _abnormal(codes: list[str], header: str, vendor: Vendor) -> Bools:
    """Conditions are letters, lists of numbers, or bits in hexadecimal.

    F alone is a sweep, not four bits.
    """
    if header == "conditions" and all(x.lower() in MISSING or _is_numbers(x) for x in codes):
        lists = [set(map(float, re.findall(r"[\d.]+", code))) for code in codes]
        return np.array([not each <= _ORDINARY_NUMBERS for each in lists])
    ordinary_bits = vendor.ordinary_bits
    is_hexadecimal = all(re.fullmatch("[0-9a-fA-F]*", code) for code in codes)
    if ordinary_bits and is_hexadecimal and re.search("[1-9]", "".join(codes)):
        return np.array([int(code or "0", 16) & ~ordinary_bits != 0 for code in codes])
    return np.array([any(c.isalnum() for c in set(code) - _ORDINARY) for code in codes])


def _is_numbers(code: str) -> bool:
    """As in ``14,41``, ``[14, 41]`` or ``37.0``."""
    return all(re.fullmatch(r"(\d+(\.0)?)?", each) for each in re.split(r"[][{}(),;| ]", code))
