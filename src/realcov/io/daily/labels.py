"""Columns of labels that tell several series of one asset apart, as of estimators or contracts."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from realcov._types import Ints
from realcov.io import headers
from realcov.io.daily import words
from realcov.io.daily.choices import Understood
from realcov.io.daily.sheet import Sheet
from realcov.io.where import conditions, fixed_columns, holds_labels, listed, where_flag

_ESTIMATOR = re.compile(
    r"(rv|measure|estimator|data|price|vol|sampling)?"
    r"(type|kind|estimator|method|measure|metric|statistic|variable|variant|freq|frequency"
    r"|sampling|interval|grid)(name|id|code)?"
)
_SIDES = {"asseta", "assetb"}
_DAYS = 3  # in a series, at least and on average
_MOST = 20  # columns of labels that are looked at


def without_fixed(sheet: Sheet) -> Sheet:
    """Without the labels that ``--where`` has left the same in every row, unless they are names."""
    if not (fixed := fixed_columns(sheet.table)):
        return sheet
    fixed -= set(_name_columns(sheet, _label_columns(sheet)))
    return replace(sheet, rest=[i for i in sheet.rest if i not in fixed])


def choice_among_repeats(sheet: Sheet) -> str:
    """The advice for a table that was refused, if labels tell its repeated days apart."""
    if not sheet.dates.has_duplicates or _holds_prices(sheet):
        return ""
    labels = _label_columns(sheet)
    names = _name_columns(sheet, labels, guess_contracts=False)
    groups = _groups(sheet, pd.factorize(sheet.dates)[0], names)
    telling = []
    for i in sorted(set(labels) - set(names), key=lambda i: _rank(sheet, i)):
        sizes = np.bincount(groups)
        finer = _groups(sheet, groups, [i])
        gain = finer.max() - groups.max()
        is_count = sheet.table.kind(i) == "number" and not _is_known(sheet, i)
        least = max((sizes > 1).sum() / 2, len(sizes) / 5 if is_count else 1)
        if gain >= least and 2 * len(_values(sheet, i)) <= len(groups):
            telling.append(i)
            groups = finer
    if not telling:
        return ""
    told = " and ".join(_with_values(sheet, i) for i in telling)
    flags = _flags(sheet, telling)
    return f"a day has several series, told apart by {told}. Choose one, as in {flags}."


def _holds_prices(sheet: Sheet) -> bool:
    """Their days repeat too, but no time or size is a series to choose."""
    table = sheet.table
    if sheet.choices.column or words.variance_among(table.names) is not None:
        return False
    return bool(table.called(headers.PRICES)) and len(sheet.dates) > 3 * sheet.dates.nunique()


def with_labels_noticed(sheet: Sheet, found: Understood) -> Understood:
    """With a doubt or a note where labels were taken for assets, or their series read as one."""
    labels = _label_columns(sheet)
    labels = [i for i in labels if sheet.table.kind(i) != "number" or _is_known(sheet, i)]
    if not (others := [i for i in labels if _key(sheet, i) not in headers.SYMBOL | _SIDES]):
        return found
    assets = set(found.measures.assets)
    names = [i for i in labels if assets <= set(_values(sheet, i))]
    series = _groups(sheet, np.zeros(len(sheet.dates), int), names)
    for i in others:
        if not 1 < len(_values(sheet, i)) <= len(series) / 2:
            continue
        found = _as_assets(sheet, i, found) if i in names else _as_one(sheet, i, series, found)
    return found


def _as_assets(sheet: Sheet, i: int, found: Understood) -> Understood:
    if found.measures.has_matrices or sheet.choices.assets:
        return found
    told = (
        f"The values of {_with_values(sheet, i)} are taken for assets. If they are series of one "
        f"asset, keep one, as in {_flags(sheet, [i])}; if not, name them with --assets."
    )
    loses_days = len(found.measures.dates) < sheet.dates.nunique()
    return _told(
        found, told, _names_estimators(sheet, i) or (_is_contract(sheet, i) and loses_days)
    )


def _as_one(sheet: Sheet, i: int, series: Ints, found: Understood) -> Understood:
    """A chain of contracts is the usual series of a future, so only estimators are a doubt."""
    if not (changes := _changes(sheet, i, series)):
        return found
    is_estimator = _names_estimators(sheet, i)
    never_returns = changes == _groups(sheet, series, [i]).max() - series.max()
    if never_returns and _DAYS * len(_values(sheet, i)) <= sheet.dates.nunique():
        how = "follow one another"
    elif is_estimator and _key(sheet, i) not in ("type", "kind"):  # which a half day has too
        how = "take turns"
    else:
        return found
    told = (
        f"The rows of {_with_values(sheet, i)} {how}, and are read as one series. If they are "
        f"not, keep one, as in {_flags(sheet, [i])}; if they are, that column can go."
    )
    return _told(found, told, is_estimator)


def _told(found: Understood, told: str, is_doubt: bool) -> Understood:
    if is_doubt:
        return replace(found, doubts=(*found.doubts, told))
    return replace(found, notes=(*found.notes, told))


def _label_columns(sheet: Sheet) -> list[int]:
    return [i for i in sheet.rest if holds_labels(sheet.table, i)][:_MOST]


def _name_columns(sheet: Sheet, labels: list[int], *, guess_contracts: bool = True) -> list[int]:
    """The columns that name assets: of a pair, of a matrix's rows, or beside named measures."""
    table = sheet.table
    if sides := [i for i in table.called(_SIDES) if i in labels]:
        return sides
    values = {i: set(_values(sheet, i)) for i in labels}
    several = [i for i in labels if len(values[i]) > 1]
    twins = [i for i in several if sum(values[i] == values[j] for j in several) > 1]
    if matrix := twins or [i for i in several if len(values[i] & set(table.names)) > 1]:
        return matrix
    has_variance = words.variance_among(list(sheet.titles.values())) is not None
    measured = [i for i in sheet.named if i not in labels]
    if not (has_variance or len(measured) == 1 or sheet.choices.column or sheet.choices.mapped):
        return []
    if symbols := [i for i in table.called(headers.SYMBOL) if i in labels]:
        return symbols[:1]
    texts = [i for i in labels if table.kind(i) == "text" and not _names_estimators(sheet, i)]
    texts = [i for i in texts if guess_contracts or not _is_contract(sheet, i)]
    if not sheet.dates.has_duplicates:
        texts = [i for i in texts if i in conditions(table)]
    return sorted(texts, key=lambda i: len(values[i]))[-1:]


def _key(sheet: Sheet, i: int) -> str:
    return headers.key(sheet.table.title(i))


def _values(sheet: Sheet, i: int) -> list[str]:
    return list(sheet.table.labels(i).categories)


def _with_values(sheet: Sheet, i: int) -> str:
    return f"{sheet.table.title(i)} ({listed(_values(sheet, i))})"


def _names_estimators(sheet: Sheet, i: int) -> bool:
    if _ESTIMATOR.fullmatch(_key(sheet, i)):
        return True
    is_symbol = _key(sheet, i) in headers.SYMBOL
    return not is_symbol and all(words.spelling(each).measure for each in sheet.table.samples[i])


def _is_contract(sheet: Sheet, i: int) -> bool:
    return _key(sheet, i) in headers.CONTRACT | headers.CONTRACT_ID


def _is_known(sheet: Sheet, i: int) -> bool:
    is_symbol = _key(sheet, i) in headers.SYMBOL
    return is_symbol or _names_estimators(sheet, i) or _is_contract(sheet, i)


def _rank(sheet: Sheet, i: int) -> tuple[bool, bool, int, int]:
    """Known headers come first, then text, then few values."""
    return not _is_known(sheet, i), sheet.table.kind(i) == "number", len(_values(sheet, i)), i


def _groups(sheet: Sheet, groups: Ints, columns: list[int]) -> Ints:
    """A number for each row: the same for those of one group that agree in these columns."""
    for i in columns:
        labels = sheet.table.labels(i)
        groups = pd.factorize(groups * len(labels.categories) + labels.codes)[0]
    return groups


def _changes(sheet: Sheet, i: int, series: Ints) -> int:
    """How often the label changes within a series, in order of time."""
    order = np.lexsort([sheet.dates.to_numpy(), series])
    codes = sheet.table.labels(i).codes[order]
    return int(((np.diff(codes) != 0) & (np.diff(series[order]) == 0)).sum())


def _flags(sheet: Sheet, columns: list[int]) -> str:
    """Those that keep the series of the last day, or the first of them."""
    table = sheet.table
    row = int(sheet.dates.argmax())
    titles = {i: table.names[i] if table.names and table.names[i] else str(i + 1) for i in columns}
    return " ".join(where_flag(title, table.labels(i)[row]) for i, title in titles.items())
