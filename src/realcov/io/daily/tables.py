"""Which layout a table of daily measures has."""

from dataclasses import replace

from realcov.errors import InputError
from realcov.io import headers
from realcov.io.daily import blocks, entries, labels, named, pairs, unnamed
from realcov.io.daily.choices import Choices, Understood
from realcov.io.daily.days import MADE_UP, days_in, find_days, made_up_days
from realcov.io.daily.record import without_record
from realcov.io.daily.recorded_facts import with_recorded_facts
from realcov.io.daily.sheet import Sheet
from realcov.io.tables import Table
from realcov.io.where import holds_labels

KEYS = ("date", "asseta", "assetb")
# Each gives None for a table that is not its own. Those with the stronger evidence come first.
_LAYOUTS = (
    blocks.labelled_blocks,
    pairs.other_pairs,
    blocks.bare_blocks,
    entries.entries_by_headers,
    named.measures_for_each_asset,
    named.measures_by_headers,
)


def required(table: Table, *names: str) -> list[int]:
    found = [table.called({headers.key(name)}) for name in names]
    if any(len(each) != 1 for each in found):
        raise InputError(
            f"{table.origin}, line 1: found no header with the columns {', '.join(names)}, "
            "each of them once."
        )
    return [each[0] for each in found]


def understand_table(table: Table, choices: Choices) -> Understood:
    whole = table
    table = without_record(table)
    keys = required(table, "date", "asset_a", "asset_b") if _has_sides(table) else []
    days = days_in(table, keys[0], choices) if keys else find_days(table, choices)
    rest = [i for i in range(len(table.columns)) if i not in days.columns]
    is_dated = days.dates is not None
    dates = made_up_days(len(table.lines)) if days.dates is None else days.dates
    sheet = labels.without_fixed(Sheet(table, choices, dates, is_dated, rest))
    try:
        found = _by_layout(sheet, keys[1:])
    except InputError as error:
        if not (choice := labels.choice_among_repeats(sheet)):
            raise
        cause = str(error).removeprefix(table.origin).lstrip(",: ").partition(". ")[0].rstrip(".?")
        raise InputError(f"{choice} Read whole, it is refused ({cause}).") from None
    found = labels.with_labels_noticed(sheet, found)
    if keys and table is not whole and not choices.shift_days:
        found = with_recorded_facts(found, whole)
    measures = found.measures
    if not is_dated:
        measures = replace(measures, events={MADE_UP: len(measures.dates), **measures.events})
    return replace(found, measures=measures, notes=(*days.notes, *found.notes, *table.remarks))


def _has_sides(table: Table) -> bool:
    """Not so where asset_a is an asset, whose column holds its variances."""
    sides = table.called(KEYS[1:])
    if len(sides) == 2 and table.samples[sides[0]][:1] == table.samples[sides[1]][:1]:
        return True
    return any(not table.samples[i] or holds_labels(table, i) for i in sides)


def _by_layout(sheet: Sheet, sides: list[int]) -> Understood:
    if sides:
        return pairs.own_pairs(sheet, sides)
    recognized = (layout(sheet) for layout in _LAYOUTS)
    return next(filter(None, recognized), None) or unnamed.by_the_numbers(sheet)
