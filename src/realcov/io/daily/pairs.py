"""A row for each day and pair of assets: our own file, and its like under other headers."""

from itertools import combinations

import numpy as np
import pandas as pd

from realcov.core.daily import Measures
from realcov.core.names import bare_name
from realcov.core.ragged import RAGGED
from realcov.errors import InputError
from realcov.io.daily.choices import MEASURES, Understood, also_read, unused
from realcov.io.daily.matrices import check_covariances
from realcov.io.daily.sheet import Sheet
from realcov.io.reading import check_room
from realcov.io.user_columns import holds_notes


def own_pairs(sheet: Sheet, sides: list[int]) -> Understood:
    return _read(sheet, sides, "a row for each day and pair, as asset_a and asset_b say")


def other_pairs(sheet: Sheet) -> Understood | None:
    """Two columns hold the same names, and a third numbers."""
    table = sheet.table
    if not sheet.dates.has_duplicates or len(sheet.rest) < 3:
        return None
    labels = {i: table.labels(i) for i in sheet.rest[:4]}
    for a, b in combinations(labels, 2):
        names = set(labels[a].categories)
        if names != set(labels[b].categories) or not 1 < len(names) < len(sheet.dates) / 2:
            continue
        if (np.asarray(labels[a]) != np.asarray(labels[b])).any():
            why = f"{table.title(a)} and {table.title(b)} hold the same names"
            found = _read(sheet, [a, b], f"a row for each day and pair, as {why}", is_own=False)
            check_covariances(found.measures)
            return found
    return None


def _read(sheet: Sheet, sides: list[int], layout: str, *, is_own: bool = True) -> Understood:
    """Rows come in any order, and a pair either way round. A measure may have a diagonal only."""
    table = sheet.table
    columns = [i for i in sheet.named if i not in sides]
    notes = [i for i in columns[1:] if is_own and _is_a_note(sheet, i)]
    columns = [i for i in columns if i not in notes]
    if not (columns := columns or [i for i in sheet.rest[-1:] if i > max(sides)]):
        raise InputError("there is no measure. Add a column such as rc after asset_b.")
    if (again := pd.Index([table.title(i).lower() for i in columns]).duplicated()).any():
        raise InputError(f"there are two columns {table.title(columns[again.argmax()])!r}.")
    if sheet.choices.column:
        columns.insert(0, table.position(sheet.choices.column))
    places = _places(sheet, columns, is_own)
    day, dates = pd.factorize(sheet.dates, sort=True)
    first, second = map(table.labels, sides)
    assets = first.categories.union(second.categories, sort=False)
    a, b = (side.set_categories(assets).codes.astype(int) for side in (first, second))
    if "" in assets:
        raise table.error((first == "") | (second == ""), "an asset has no name. Give it one.")
    sheet.check_assets(size := len(assets))
    low, high = (np.minimum(a, b), np.maximum(a, b)) if is_own else (a, b)
    if (again := pd.Index((day * size + low) * size + high).duplicated()).any():
        row = again.argmax()
        raise table.error(
            again,
            f"the date {dates[day[row]]:%Y-%m-%d} is repeated for {first[row]} and {second[row]}. "
            "Keep one row per day and pair.",
        )

    values = {}
    for name, i in places.items():
        numbers, own = table.numbers(i), a == b
        has_pairs = not np.isnan(numbers[~own]).all()
        is_absent = np.isnan(numbers) & sheet.choices.ragged  # Measures checks what that leaves
        if (faulty := ~np.isfinite(numbers) & (own | has_pairs) & ~is_absent).any():
            row = faulty.argmax()
            raise table.error(
                faulty,
                f"{name} of {' and '.join(dict.fromkeys([first[row], second[row]]))} on "
                f"{dates[day[row]]:%Y-%m-%d} is missing or not finite. Give the value, or remove "
                "that day.",
            )
        if has_pairs and sheet.choices.ragged:
            check_room(24.0 * len(dates) * size**2, f"Reading {name}", "Split the file by assets.")
        elif has_pairs and len(dates) * size**2 > 20 * len(day):
            raise InputError(
                f"{name} is missing for most days and pairs. Give each a row. {RAGGED}."
            )
        held = np.full((len(dates), size, size) if has_pairs else (len(dates), size), np.nan)
        if has_pairs:
            held[day, b, a] = numbers
            held[day, a, b] = numbers  # where a pair comes both ways, each keeps its own
        else:
            held[day[own], a[own]] = numbers[own]
        values[name] = held
    returns = values.pop("returns") if "returns" in sheet.mapped else None
    also = [f"{table.title(i)} as {name}" for name, i in sheet.mapped.items()]
    return Understood(
        Measures(dates, tuple(assets), values, returns, ragged=sheet.choices.ragged),
        layout,
        table.title(next(iter(places.values()))),
        (*also_read(also), *unused([table.title(i) for i in notes])),
    )


def _is_a_note(sheet: Sheet, i: int) -> bool:
    """Text; or numbers that are no known measure, and that some days lack, as after an append."""
    table = sheet.table
    if holds_notes(table, i):
        return True
    if bare_name(table.title(i).lower()) in MEASURES or i in sheet.mapped.values():
        return False
    return bool(sheet.dates[np.isfinite(table.numbers(i))].nunique() < sheet.dates.nunique())


def _places(sheet: Sheet, columns: list[int], is_own: bool) -> dict[str, int]:
    """Each measure's column. The first is the one to forecast."""
    free = [i for i in dict.fromkeys(columns) if i not in sheet.mapped.values()] or columns[:1]
    if not is_own and len(free) == 1:
        return {"rc": free[0]} | sheet.mapped
    places = {sheet.table.title(i).lower(): i for i in free}
    if sheet.mapped.get(first := next(iter(places)), free[0]) != free[0]:
        raise InputError(f"the column {first} is the one to forecast. Name another with --column.")
    return places | sheet.mapped
