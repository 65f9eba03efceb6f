"""Which column of a table tells its assets apart."""

import re

import numpy as np
import pandas as pd

from realcov._types import Ints
from realcov.io import headers, shapes
from realcov.io.layout import ABOUT_A_TRADE, Layout, in_doubt
from realcov.io.price_contracts import contract_column
from realcov.io.tables import Table

_A_FLAG = r"(?i)|true|false|yes|no|buy(er)?|sell(er)?|bid|ask|market|limit|none|up|down|[tfynbsaml]"
_HEAD = 5000  # rows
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

    They have a row each at the same stamps, and one stays above the other. The first rows tell.
    """
    if layout.columns is None or not unused:
        return None
    times = times[:_HEAD]
    if len(np.unique(times)) > len(times) - _PAIRS:
        return None
    table = layout.table.head(_HEAD)
    rows = pd.DataFrame({"time": times} | {i: table.labels(i).codes for i in layout.symbol})
    moment = rows.groupby(list(rows)).ngroup().to_numpy()
    if len(moment) - len(np.unique(moment)) < _PAIRS:
        return None
    prices = pd.Series(table.numbers(layout.columns.prices[0]))
    for i in unused:
        labels = table.labels(i)
        is_a_side = labels.categories.str.fullmatch(_A_FLAG).all()
        if i in table.called(ABOUT_A_TRADE) or is_a_side or len(labels.categories) < 2:
            continue
        index = pd.MultiIndex.from_arrays([moment, labels.codes])
        if not index.is_unique:
            continue
        first, second = np.argsort(-np.bincount(labels.codes), kind="stable")[:2]
        by_label = prices.set_axis(index)
        gaps = (by_label.xs(first, level=1) - by_label.xs(second, level=1)).dropna()
        if len(gaps) >= _PAIRS and abs(np.sign(gaps).mean()) > 0.9:
            return table.title(i), str(labels.categories[first])
    return None
