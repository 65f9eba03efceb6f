"""Which column of a table tells its assets apart."""

import re

import numpy as np
import pandas as pd

from realcov._types import Floats, Ints
from realcov.io import headers, shapes
from realcov.io.layout import ABOUT_A_TRADE, Layout, in_doubt
from realcov.io.price_contracts import contract_column
from realcov.io.tables import Table

_A_FLAG = r"(?i)|true|false|yes|no|buy(er)?|sell(er)?|bid|ask|market|limit|none|up|down|[tfynbsaml]"
_HEAD = 1000  # rows
_PAIRS = 20


def named_symbol(table: Table) -> list[int]:
    """STOCK or CODE over prices is an asset of a wide table."""
    found = table.called(headers.SYMBOL)
    return [i for i in found if table.kind(i) != "number" or "".join(table.samples[i]).isdecimal()][
        :1
    ]


def find_symbol(
    layout: Layout, rest: list[int], times: Ints, given: str | None, *, known: bool
) -> list[int]:
    """The column of symbols, and that of their suffixes."""
    table, columns = layout.table, layout.columns
    assert columns is not None
    rest = [i for i in rest if i not in (*columns.prices, *columns.opens)]
    if given == "none":
        return []
    named = [table.position(given)] if given else table.called(headers.SYMBOL)
    if named := [i for i in named if given or i in rest][:1]:
        return named + table.called(headers.SUFFIX)[:1]
    for i in table.called(headers.SECOND_SYMBOL):
        if shapes.overlap(table.labels(i), times):
            return [i]
    about = table.called(ABOUT_A_TRADE)
    texts = [i for i in rest if table.kind(i) == "text" and i not in about and not known]
    # Under unknown headers, a symbol may also be a number, as in Shanghai or Tokyo.
    is_unknown = not table.called(headers.PRICES)
    codes = [
        i
        for i in rest
        if is_unknown and re.fullmatch(r"(\d{4,9} )+", " ".join([*table.samples[i], ""]))
    ]
    codes = [i for i in codes if len(set(map(len, table.samples[i]))) == 1]
    labels = {i: table.labels(i) for i in texts + codes}
    telling = [i for i in texts if not labels[i].categories.str.fullmatch(_A_FLAG).all()]
    varying = [i for i in labels if 1 < len(labels[i].categories) <= max(len(times) / 2, 2)]
    prices = table.numbers(columns.prices[0]) if varying else np.empty(0)
    if apart := [i for i in varying if shapes.separates(labels[i], times, prices)]:
        return apart[:1]
    if not table.names:
        return [i for i in texts if i in telling or i == 0][:1]
    if doubtful := [i for i in varying if i in telling and i != contract_column(table, rest)]:
        cure = ", keep one with --where COLUMN=VALUE, or pass --symbol none for a single asset"
        raise in_doubt(table, "symbol", doubtful, cure)
    return []


def hidden_symbol(layout: Layout, unused: list[int], times: Ints) -> tuple[str, str] | None:
    """A column that tells two series under one symbol apart, with one of its values.

    They have a row each at the same stamps, and one stays above the other. The first stamps tell.
    """
    about = layout.table.called(ABOUT_A_TRADE | {"suspicious"})
    unused = [i for i in unused if i not in about]
    if layout.columns is None or not unused:
        return None
    kept = (times >= times[:_HEAD].min()) & (times <= times[:_HEAD].max())
    kept[np.flatnonzero(kept)[10 * _HEAD :]] = False
    moments = pd.factorize(times[kept])[0]
    if not _has_pairs(moments):
        return None
    table = layout.table.rows(kept)
    for i in layout.symbol:
        moments = pd.factorize(moments * len(moments) + table.labels(i).codes)[0]
    if not _has_pairs(moments):
        return None
    prices = table.numbers(layout.columns.prices[0])
    for i in unused:
        labels = table.labels(i)
        if _tells_series_apart(labels, moments, prices):
            return table.title(i), str(labels.categories[np.bincount(labels.codes).argmax()])
    return None


def _has_pairs(moments: Ints) -> bool:
    return bool(len(moments) - moments.max() > _PAIRS)


def _tells_series_apart(labels: pd.Categorical, moments: Ints, prices: Floats) -> bool:
    """Of the two commonest labels. Buys stay above sells too, and are one series."""
    counts = np.bincount(labels.codes)
    if (counts >= _PAIRS).sum() < 2 or not pd.Index(moments * len(counts) + labels.codes).is_unique:
        return False
    first, second = (
        pd.Series(prices, moments)[labels.codes == code] for code in np.argsort(counts)[-2:]
    )
    gaps = (first - second).dropna()
    is_steady = len(gaps) >= _PAIRS and abs(np.sign(gaps).mean()) > 0.9
    return is_steady and not labels.categories.str.fullmatch(_A_FLAG).all()
