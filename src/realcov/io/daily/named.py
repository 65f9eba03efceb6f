"""Columns that are named for measures: of one asset, beside a symbol, or for each asset."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from realcov.errors import InputError, positions_of
from realcov.io import headers
from realcov.io.daily import words
from realcov.io.daily.checks import check_variances, doubts_of_parts
from realcov.io.daily.choices import Understood, also_read, some, unused
from realcov.io.daily.sheet import Sheet, on_common_days
from realcov.io.daily.unnamed import are_numbered
from realcov.io.file_names import named_asset
from realcov.io.where import conditions

_TICKER = re.compile(r"[\w.^=/-]{1,10}")
_SHORTEST_WORD = 3  # a shorter name of a measure, such as RC or BP, is also a ticker


def measures_by_headers(sheet: Sheet) -> Understood | None:
    """A row per day, and per asset if there is a column of symbols."""
    table, symbol = sheet.table, _symbol_column(sheet)
    if table.assets or (variance := _variance_column(sheet, symbol)) is None:
        return None
    titles = [table.title(i) for i in range(len(table.columns))]
    mapped = sheet.mapped
    free = {variance, *sheet.rest} - {symbol, *mapped.values()}
    known = [title if i in free else "" for i, title in enumerate(titles)]
    columns = words.measures_among(known, variance) | mapped
    if symbol is None:
        names = np.full(len(sheet.dates), named_asset(table)[0])
        layout = "a row for each day of one asset, as the headers name measures"
    else:
        names = np.asarray(table.labels(symbol))
        layout = f"a row for each day and asset, as {table.title(symbol)} holds names"
    index = pd.MultiIndex.from_arrays([sheet.dates, names])
    if index.has_duplicates:
        raise table.error(index.duplicated(), "the date is repeated. Keep one row for it.")
    sheet.check_assets(len(order := list(index.unique(1))))
    kept = [order[i] for i in positions_of("asset", sheet.choices.assets or order, order)]
    frames = {
        name: pd.Series(table.numbers(i), index).unstack()[kept] for name, i in columns.items()
    }
    others = [table.title(i) for i in sheet.named if i not in (symbol, *columns.values())]
    found = _understood(sheet, frames, {n: titles[i] for n, i in columns.items()}, layout, others)
    if sheet.choices.column:
        return found
    doubts = list(found.doubts)
    if headers.key(titles[variance]) == "rk":
        doubts += _kernel_or_kurtosis(frames["rc"], others)
    if symbol is None and not mapped and (tickers := _tickers_beside(sheet, variance)):
        doubts.append(_ticker_doubt(titles[variance], tickers))
    return replace(found, doubts=tuple(doubts))


def measures_for_each_asset(sheet: Sheet) -> Understood | None:
    """Headers such as AAA_rv and AAA_rq, or two levels of headers."""
    parts: dict[int, tuple[str, ...]]
    if old_style := {i: t for i, t in sheet.titles.items() if re.fullmatch(r".+\.rv5?", t)}:
        parts = {i: title.rpartition(".")[::-2] for i, title in old_style.items()}
    elif sheet.choices.stacking or not (parts := _words_and_assets(sheet)):
        return None
    measures = list(dict.fromkeys(word for word, _ in parts.values()))
    lower = [word.lower() for word in measures]
    mapped = {name: word.lower() for name, word in sheet.choices.mapped.items()}
    known = ["" if word.lower() in mapped.values() else word for word in measures]
    if column := sheet.choices.column:
        variance = lower.index(column.lower()) if column.lower() in lower else None
    else:
        variance = words.variance_among(known)
    if variance is None:
        return None
    sheet.check_a_row_a_day()
    places = words.measures_among(known, variance)
    places |= zip(mapped, positions_of("measure", mapped.values(), lower), strict=True)
    chosen = {name: measures[k] for name, k in places.items()}
    if old_style:
        chosen, parts = {"rc": "rv"}, {i: ("rv", asset) for i, (_, asset) in parts.items()}
    assets = [asset for word, asset in parts.values() if word == chosen["rc"]]
    sheet.check_assets(len(assets))
    frames = {}
    for name, word in chosen.items():
        own = {asset: i for i, (each, asset) in parts.items() if each == word}
        frame = pd.DataFrame(sheet.numbers(list(own.values())), sheet.dates, list(own))
        frames[name] = frame.reindex(columns=assets)
    used = {i for i, (word, _) in parts.items() if word in chosen.values()}
    others = [title for i, title in sheet.titles.items() if i not in used]
    layout = f"a column for each asset and measure, as {sheet.titles[min(used)]} names both"
    return _understood(sheet, frames, chosen, layout, others)


def _understood(
    sheet: Sheet,
    frames: dict[str, pd.DataFrame],
    titles: dict[str, str],
    layout: str,
    others: list[str],
) -> Understood:
    doubts = check_variances(frames["rc"], [titles["rc"]], sheet.choices)
    is_squared = sheet.choices.values == "volatilities"
    doubts += doubts_of_parts(frames | {"rc": frames["rc"] ** 2} if is_squared else frames, titles)
    also = [f"{title} as {name}" for name, title in titles.items() if name != "rc"]
    target = f"{titles['rc']} (--column names another)" if also or others else titles["rc"]
    measures = on_common_days(frames, sheet.choices.ragged)
    if headers.key(titles.get("returns", "")) == "opentoclose":
        measures = replace(measures, overnight=False)
    return Understood(measures, layout, target, (*also_read(also), *unused(others)), doubts)


def _words_and_assets(sheet: Sheet) -> dict[int, tuple[str, ...]]:
    """Each header's measure and asset, if there are several of both."""
    patterns = (
        r"(?P<word>[^\W_]+)[-_.:| ]+(?P<asset>.+)",
        r"(?P<asset>.+?)[-_.:| ]+(?P<word>[^\W_]+)",
        r"(?P<word>.+)\|(?P<asset>.+)",
        r"(?P<asset>.+)\|(?P<word>.+)",
        r"(?P<asset>[A-Z][A-Z\d.]*)[-_: ]+(?P<word>.+)",
        r"(?P<word>.+)[_: ](?P<asset>[A-Z][A-Z\d.]*)",
    )
    named = {
        word.lower() for word in (sheet.choices.column, *sheet.choices.mapped.values()) if word
    }
    for pattern in patterns:
        found = {i: re.fullmatch(pattern, title) for i, title in sheet.titles.items()}
        parts = {i: each.group("word", "asset") for i, each in found.items() if each}
        measures, assets = ({part[k] for part in parts.values()} for k in (0, 1))
        is_grid = len(set(parts.values())) == len(found) == len(measures) * len(assets)
        has_levels = bool(sheet.table.assets)
        is_several = len(measures) > 1 and not all(map(words.is_measure, assets))
        is_several &= not any(map(words.is_grid, assets))
        is_known = any(words.is_measure(word) or word.lower() in named for word in measures)
        if is_grid and (has_levels or is_several) and is_known:
            return parts
    return {}


def _symbol_column(sheet: Sheet) -> int | None:
    """A column of numbers, such as a permno, holds symbols only where dates or numbers repeat."""
    table, repeats = sheet.table, sheet.dates.has_duplicates
    for i in table.called(headers.SYMBOL):
        is_number = all(map(str.isdecimal, table.samples[i]))
        if i in sheet.rest and (repeats or table.kind(i) == "text" or is_number):
            return i
    asked = conditions(table)
    texts = [i for i in sheet.rest if table.kind(i) == "text" and (repeats or i in asked)]
    return texts[0] if len(texts) == 1 else None


def _variance_column(sheet: Sheet, symbol: int | None) -> int | None:
    table = sheet.table
    if sheet.choices.column:
        return table.position(sheet.choices.column)
    mapped = sheet.mapped
    columns = [i for i in sheet.named if i not in (symbol, *mapped.values())]
    titles = [table.title(i) for i in columns]
    at = None if are_numbered(titles) else words.variance_among(titles)
    if at is not None:
        is_ticker = symbol is None and not mapped and _is_a_ticker(sheet, columns[at])
        return None if is_ticker else columns[at]
    is_intraday = symbol is None and len(sheet.dates) > 3 * sheet.dates.nunique()
    is_settled = sheet.choices.stacking or sheet.choices.values
    if is_intraday or (table.called(headers.PRICE) and not is_settled):
        raise InputError(
            "its columns look like prices, not daily measures. Run realcov measure on it, if they "
            "are intraday; or name a column of variances with --column."
        )
    if symbol is None and not mapped:
        return None
    if len(columns) != 1:
        raise InputError("which column is the variance? Name it with --column.")
    return columns[0]


def _is_a_ticker(sheet: Sheet, variance: int) -> bool:
    """Whether a header such as RC is one asset among others. In doubt, the user must say."""
    titles, own = sheet.titles, sheet.titles[variance]
    if len(titles) == 1 or len(own) >= _SHORTEST_WORD:
        return False
    if sheet.choices.stacking == "none":
        return 2 * len(_spelt_out(sheet)) < len(titles) or own.lower() == "rc"
    tickers = _tickers_beside(sheet, variance)
    is_in_its_place = own.lower() != "rc" and variance == min(titles)
    if is_in_its_place or all(map(words.is_measure, tickers)):
        return False
    raise InputError(_ticker_doubt(own, tickers))


def _spelt_out(sheet: Sheet) -> list[str]:
    return [t for t in sheet.titles.values() if words.is_measure(t) and len(t) >= _SHORTEST_WORD]


def _tickers_beside(sheet: Sheet, variance: int) -> list[str]:
    """The columns that could be other assets' variances, unless more are clearly measures."""
    own = sheet.titles[variance]
    if len(own) >= _SHORTEST_WORD:
        return []
    titles = list(sheet.titles.values())
    places = words.measures_among(titles, titles.index(own))
    signed = [titles[places[name]] for name in ("positive", "negative") if name in places]
    read = signed if len(signed) == 2 else []  # RSP alone is a ticker
    tickers = [
        title
        for i, title in sheet.titles.items()
        if i != variance and _TICKER.fullmatch(title) and title.islower() == own.islower()
        if title not in read
        if not words.is_measure(title) or (own == "RC" and len(title) < _SHORTEST_WORD)
        if _are_alike(sheet, i, variance)
    ]
    return tickers if len(tickers) > len(_spelt_out(sheet)) else []


def _ticker_doubt(own: str, tickers: list[str]) -> str:
    return (
        f"{own} could be a measure, or a ticker beside {some(tickers, 3)}. Pass --stacking none if "
        f"each column is an asset's variance, or --column {own} to forecast that one alone."
    )


def _are_alike(sheet: Sheet, first: int, second: int) -> bool:
    """Whether two columns could both be variances in the same units."""
    if {sheet.table.kind(first), sheet.table.kind(second)} != {"number"}:
        return False
    frame = pd.DataFrame(sheet.numbers([first, second]))
    low, high = sorted(frame.median())
    return bool(not (frame < 0).any(axis=None) and 0 < high / 100 < low)


def _kernel_or_kurtosis(values: pd.DataFrame, others: list[str]) -> tuple[str, ...]:
    """A realized kurtosis is never below 1, and stays near 3."""
    if not (values.min(axis=None) >= 1 and values.median(axis=None) < 50):
        return ()
    if any(words.is_volatility(t) or re.fullmatch(r"(?i)rs|.*skew.*", t) for t in others):
        raise InputError(
            "rk looks like a realized kurtosis, not a realized kernel. Name the column to forecast "
            f"with --column, from rk, {some(others)}; for a volatility, add --values volatilities."
        )
    return ("rk is taken for a realized kernel, but could be a kurtosis. --column settles it.",)
