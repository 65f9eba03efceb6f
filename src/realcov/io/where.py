"""``--where``: only the rows of a table that have certain labels."""

import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np

from realcov._types import Bools
from realcov.errors import InputError
from realcov.io.tables import Table

_LISTED = 12
_MIDNIGHT = re.compile(r" 00:00:00(\.0+)?$")  # that follows a date in a column with a type
_WHOLE = re.compile(r"\d+([.,]0)?")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?")


def chosen_rows(table: Table) -> Table:
    """The rows that ``where`` asks for. One of many files of prices may have none."""
    for column, wanted in conditions(table).items():
        table = table.rows(_matches(table, column, wanted)) if len(table.lines) else table
    return table


def required_rows(table: Table) -> Table:
    """The same, of a table that must have some, and with a remark on what was kept."""
    among = ""
    for column, wanted in conditions(table).items():
        kept = _matches(table, column, wanted)
        title = table.title(column)
        labels = table.labels(column)
        if not kept.any():
            raise InputError(
                f"{table.origin}: no row{among} has {title}={wanted}. Give --where one of the "
                f"values under {title}: {listed(list(labels.categories))}."
            )
        among += f"{' and' if among else ' with'} {title}={labels[kept.argmax()]}"
        remark = f"Rows: the {kept.sum():,} with {title}={labels[kept.argmax()]}, as --where says"
        if others := list(labels[~kept].unique()):
            remark += f"; not the {(~kept).sum():,} with {listed(others)}"
        table = replace(table.rows(kept), remarks=[*table.remarks, remark])
    return table


def conditions(table: Table) -> dict[int, str]:
    """The value that is asked of each column. A side file need not have the column."""
    found: dict[int, str] = {}
    for name, value in (table.reading.where or {}).items():
        if table.reading.is_side_file and name.strip().isdecimal():
            continue  # a place in the main file
        try:
            column = table.position(name)
        except InputError as error:
            if table.reading.is_side_file:
                continue
            raise InputError(f"{error} --where names it.") from None
        if column in found:
            raise InputError(f"--where names {table.title(column)} twice. Give it one value.")
        found[column] = str(value).strip()
    return found


def fixed_columns(table: Table) -> set[int]:
    """Of the chosen rows, the columns asked for and the labels that are left the same in all."""
    if not (fixed := set(conditions(table))) or len(table.lines) < 2:
        return fixed
    for i, cells in enumerate(table.samples):
        is_label = len(set(cells)) == 1 and holds_labels(table, i) and bool(cells[0].strip("0.,"))
        if is_label and len(table.labels(i).categories) == 1:  # zeros may be a measure's
            fixed.add(i)
    return fixed


def holds_labels(table: Table, i: int) -> bool:
    """Text, dates or whole numbers, as far as the first cells show."""
    if table.kind(i) == "number":
        return all(map(_WHOLE.fullmatch, table.samples[i]))
    return bool(table.kind(i))


def _matches(table: Table, column: int, wanted: str) -> Bools:
    """7 is 7.0. Letter case counts only where the file has the very spelling."""
    labels = table.labels(column)
    values = [value.strip() for value in labels.categories]
    has_commas = table.reading.decimal == "comma" or table.delimiter == ";"
    if (number := _number(wanted, has_commas)) is not None:
        is_same = [_number(value, has_commas) == number for value in values]
    elif wanted in values:
        is_same = [value == wanted for value in values]
    else:
        is_same = [_MIDNIGHT.sub("", value).casefold() == wanted.casefold() for value in values]
    return np.array(is_same, bool)[labels.codes]


def _number(text: str, has_commas: bool) -> Decimal | None:
    """Exactly, since an id may have more digits than a float."""
    text = text.replace(",", ".") if has_commas else text
    return Decimal(text) if _NUMBER.fullmatch(text) else None


def listed(values: Sequence[str]) -> str:
    more = f" and {len(values) - _LISTED:,} more" if len(values) > _LISTED else ""
    return ", ".join(value[:40] or '""' for value in values[:_LISTED]) + more


def where_flag(column: str, value: str) -> str:
    """As it would be typed."""
    condition = f"{column}={value}"
    is_plain = re.fullmatch(r"[\w.=/:+-]+", condition)
    return f"--where {condition}" if is_plain else f'--where "{condition}"'
