"""Finding the columns of prices: by the header, tested on the numbers, or by these alone."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from realcov._types import Ints
from realcov.errors import InputError
from realcov.io import headers
from realcov.io.layout import ABOUT_A_TRADE, Columns, Layout, in_doubt, titles
from realcov.io.price_headers import with_two_levels
from realcov.io.price_markers import is_like_a_marker
from realcov.io.price_symbols import find_symbol, named_symbol
from realcov.io.shapes import Sample
from realcov.io.tables import Table
from realcov.io.where import fixed_columns

_ASK_ABOVE = "one stays a little above the other, as an ask does"


def find_layout(
    table: Table, at: list[int], times: Ints, price: str | None, symbol: str | None, *, known: bool
) -> Layout:
    """`at` are the columns of the stamps. A `known` export has no symbol in an unknown column."""
    rest = [i for i in range(len(table.columns)) if i not in at and not _is_row_number(table, i)]
    # An id that --where has left the same in every row is no price.
    ids = fixed_columns(table) - set(table.called(headers.SYMBOL | headers.FIELDS))
    rest = [i for i in rest if i not in ids or table.kind(i) != "number"]
    if not rest:
        raise table.error(np.ones(1, bool), "there is a time but no price. Add a column of them.")
    if symbol == "header" and not table.called({"header"}) and table.names and not table.assets:
        return _wide(table, rest, "as given")
    if not price or not all(_is_a_column(table, each) for each in _price_names(table, price)):
        table = with_two_levels(table, rest)
    if table.assets:
        return _by_two_levels(table, rest, price)
    sample = Sample(table, times, rest)
    if not (price or symbol or known) and (tickers := _field_like_tickers(table, rest, sample)):
        doubt = f"headers taken as tickers ({titles(table, tickers)}); for a field, pass --price"
        return replace(_wide(table, rest, "the columns are separate prices"), doubts=[doubt])
    if columns := _by_header(table, rest, price):
        why = "as given" if price else "the header names them"
        layout = Layout(table, why, columns, doubts=_doubts(table, columns, rest, sample, price))
    else:
        layout = _by_numbers(table, rest, sample, symbol)
    if layout.columns is None:
        return layout
    return replace(layout, symbol=find_symbol(layout, rest, times, symbol, known=known))


def _price_names(table: Table, price: str) -> list[str]:
    """One column, or a bid and an ask with a comma between."""
    is_pair = price.count(",") == 1 and not table.called({headers.key(price)} - {""})
    return price.split(",") if is_pair and price not in table.names else [price]


def _is_a_column(table: Table, name: str) -> bool:
    return name.isdecimal() or bool(table.called({headers.key(name)}))


def _is_row_number(table: Table, i: int) -> bool:
    is_unnamed = i == 0 and bool(table.names) and table.names[0] in ("", "Unnamed: 0")
    return is_unnamed and all(cell.isdecimal() for cell in table.samples[0])


def _is_empty(table: Table, i: int) -> bool:
    """As the last trade is, among quotes of a currency."""
    if len({cell for cell in table.samples[i] if cell.strip("0.,")}) > 1:
        return False
    values = table.numbers(i)
    values = values[values > 0]
    return not len(values) or (values.min() == values.max() and is_like_a_marker(values[0]))


def _by_header(table: Table, columns: Sequence[int], price: str | None) -> Columns | None:
    """Among `columns`, which are one asset's."""

    def called(keys: frozenset[str] | set[str]) -> list[int]:
        return [i for i in columns if table.names and table.keys[i] in keys]

    def named(name: str) -> list[int]:
        at = table.position(name)
        return [i for i in columns if table.names[i] == table.names[at]] if table.assets else [at]

    bid = called(headers.BEST_BID)[:1]
    ask = called(headers.BEST_ASK)[:1]
    if not (bid and ask) or _is_empty(table, bid[0]):
        bid = (called(headers.BID - headers.BEST_BID) or bid)[:1]
        ask = (called(headers.ASK - headers.BEST_ASK) or ask)[:1]
    names = _price_names(table, price) if price else []
    if len(names) == 2:
        sides = named(names[0]) + named(names[1])
        return Columns(sides) if len(sides) == 2 else None
    if price:
        chosen = named(price)
    else:
        chosen = called(headers.PRICE) or called(headers.SECOND_PRICE)
        chosen = [i for i in chosen if not (bid and ask and _is_empty(table, i))]
    if len(chosen) > 1:
        raise in_doubt(table, "price", chosen)
    if not chosen:
        opens = called(headers.BID_OPEN)[:1] + called(headers.ASK_OPEN)[:1]
        is_quote = bid and ask and not price
        return Columns(bid + ask, opens if len(opens) == 2 else ()) if is_quote else None
    name = headers.key(table.title(chosen[0]))
    opens = [i for i in called(headers.OPEN) if table.kind(i) != "text"][:1]
    if name in headers.ADJUSTED and (closes := called(headers.PRICE)):
        return Columns(chosen, opens, closes[0])
    for side, own in ((headers.BID, headers.BID_OPEN), (headers.ASK, headers.ASK_OPEN)):
        if name in side:
            return Columns(chosen, called(own)[:1])
    return Columns(chosen, opens if name in headers.PRICE else ())


def _by_two_levels(table: Table, rest: list[int], price: str | None) -> Layout:
    groups = defaultdict(list)
    for i in rest:
        groups[table.assets[i]].append(i)
    found = {asset: _by_header(table, own, price) for asset, own in groups.items()}
    wide = {asset: columns for asset, columns in found.items() if columns}
    if not wide:
        raise in_doubt(table, "price", rest)
    table.reading.check("assets", len(wide), table.origin)
    if "" in wide:
        raise InputError(f"{table.origin}: each column of prices needs a name of its own.")
    lacking = [asset for asset in groups if asset and asset not in wide]
    doubts = [f"names without a column of prices, left out ({', '.join(lacking[:5])})"]
    return Layout(
        table, "the header names assets and fields", wide=wide, doubts=doubts[: len(lacking)]
    )


def _field_like_tickers(table: Table, rest: list[int], sample: Sample) -> list[int]:
    """Headers such as LOW or PX, where every column is a price and these do not move as one."""
    names = [table.names[i] for i in rest if table.names]
    if not table.called(headers.PRICE | {"mid", "value"}) and all(len(each) < 5 for each in names):
        names = [each.upper() for each in names]
    if len(names) < 2 or not all(map(headers.is_ticker, names)):
        return []
    fields = [i for i in rest if table.keys[i] in headers.FIELDS | headers.SYMBOL | ABOUT_A_TRADE]
    if not fields or any(table.kind(i) == "text" for i in rest):
        return []
    table.reading.check("assets", len(rest), table.origin)
    priced = [i for i in fields if table.keys[i] in headers.PRICES | headers.OPEN]
    if any(not sample.is_price(i) or (i not in priced and sample.is_whole(i)) for i in fields):
        return []
    if any(map(sample.is_count, rest[:24])):
        return []
    sides = table.called(headers.BID)[:1] + table.called(headers.ASK)[:1]
    if len(sides) == 2 and sample.gap(*sides) < 1:  # an option's spread is wide
        return []
    if any(sample.gap(i, j) < 0.02 for i in priced for j in fields if i != j):
        return []
    if plain := table.called(headers.PRICE):
        # Under a header that is all in capitals, PRICE is more likely what it says.
        others = [i for i in rest if sample.is_price(i) and not sample.follows(i, plain[0])]
        if not others or table.names[0].isupper():
            return []
    return fields


def _doubts(
    table: Table, columns: Columns, rest: list[int], sample: Sample, price: str | None
) -> list[str]:
    """Whether the header may name assets after all."""
    close, doubts = columns.prices[0], []
    if table.names and not price and not columns.opens and not table.called(headers.SYMBOL):
        others = [i for i in rest if table.keys[i] not in headers.FIELDS | ABOUT_A_TRADE]
        others = [i for i in others[:12] if headers.is_ticker(table.names[i])]
        if others := [i for i in others if sample.is_price(i) and not sample.follows(i, close)]:
            doubts.append(
                f"files with other columns like prices ({titles(table, others)}), not used; if "
                "each is an asset, pass --symbol header"
            )
    return doubts


def _by_numbers(table: Table, rest: list[int], sample: Sample, symbol: str | None) -> Layout:
    """Where no header names a price."""
    named = [table.position(symbol)] if symbol and symbol != "none" else named_symbol(table)
    rest = [i for i in rest if i not in named]
    if table.names and not named:
        table.reading.check("assets", len(rest), table.origin)
    numeric = [i for i in rest if table.kind(i) == "number"]
    if bar := sample.bar(numeric):
        others = [i for i in numeric if i not in bar]
        if sample.bar(others):
            raise in_doubt(table, "price", numeric)
        why = f"{titles(table, [bar.high, bar.low])} enclose an open and a close"
        spare = [i for i in others if sample.is_price(i) and sample.gap(i, bar.close) > 0.05]
        spare = [i for i in spare if table.names and headers.is_ticker(table.names[i])]
        doubts = [f"files with other prices beside a bar ({titles(table, spare)}), not used"]
        return Layout(table, why, Columns([bar.close], [bar.open]), doubts=doubts[: len(spare)])
    if not table.names and (quote := sample.quote(numeric)):
        return Layout(table, _ASK_ABOVE, Columns(quote))
    about = table.called(ABOUT_A_TRADE)
    is_one = len(table.called(headers.UNUSED)) > 1 or table.called({"volume"})
    texts = [i for i in rest if table.kind(i) == "text" and not headers.is_ticker(table.title(i))]
    if table.names and not (named or is_one or texts):
        return _wide_without_volumes(table, rest, sample)
    candidates = [i for i in numeric if i not in about]
    if len(candidates) > 1:
        candidates = [i for i in candidates if sample.is_price(i)] or candidates
    if len(candidates) == 1:
        return Layout(table, "no other column moves as a price does", Columns(candidates))
    if table.names and not (named or is_one):
        return _wide(table, rest, "no header names a field")
    for i in numeric:
        table.numbers(i)  # one faulty cell hides what a column is: name it
    cure = ", or --symbol header if each is an asset" if table.names and not named else ""
    raise in_doubt(table, "price", rest, cure)


def _wide_without_volumes(table: Table, rest: list[int], sample: Sample) -> Layout:
    counts = [i for i in rest if len(rest) > 1 and not _is_quoted(table, i) and sample.is_count(i)]
    prices = [i for i in rest if i not in counts]
    if not counts or not prices:
        is_worded = not any(headers.is_ticker(table.names[i].upper()) for i in rest)
        if len(rest) == 2 and (quote := sample.quote(rest)):
            if is_worded:
                doubt = "files with two columns taken as bid and ask; or else pass --symbol header"
                return Layout(table, _ASK_ABOVE, Columns(quote), doubts=[doubt])
            if not headers.is_ticker(table.names[rest[0]]):
                doubt = "files whose two assets move like a bid and an ask; if so, name them so"
                return replace(_wide(table, rest, "no header names a field"), doubts=[doubt])
        return _wide(table, rest, "no header names a field")
    doubts = [
        f"files with columns taken as volumes ({titles(table, counts)}); to keep them as assets, "
        "pass --symbol header"
    ]
    if len(prices) == 1 and not headers.is_ticker(table.names[prices[0]]):
        return Layout(
            table, "no other column moves as a price does", Columns(prices), doubts=doubts
        )
    return replace(_wide(table, prices, "no header names a field"), doubts=doubts)


def _is_quoted(table: Table, i: int) -> bool:
    """A ticker over decimals needs no further look."""
    return headers.is_ticker(table.names[i]) and "." in "".join(table.samples[i][:3]).replace(
        ".0", ""
    )


def _wide(table: Table, columns: list[int], why: str) -> Layout:
    table.reading.check("assets", len(columns), table.origin)
    wide = {table.names[i]: Columns([i]) for i in columns}
    if "" in wide or len(wide) < len(columns):
        raise InputError(f"{table.origin}: each column of prices needs a name of its own.")
    return Layout(table, why, wide=wide)
