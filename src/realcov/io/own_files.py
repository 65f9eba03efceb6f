"""An output replaces only a file of our own: never an input, and never other data."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from realcov.errors import InputError
from realcov.io.daily.record import MADE_WITH
from realcov.io.formats import read_table
from realcov.io.reading import Reading
from realcov.io.tables import Table

_OUR_HEADERS = ("date,asset_a,asset_b", "model,origin,")  # of measures, and of forecasts
_LARGE_RETURN = 0.2
_A_FEW_LINES = 1000  # bytes. A shorter file without numbers only holds a place.


def spare_inputs(outputs: Iterable[Path | None], inputs: Iterable[str | Path | None]) -> None:
    """Refuse an output that is an input, under any spelling."""
    # A folder that does not exist yet, as in new/../prices.csv, is made when the output is written.
    resolved = [each.resolve() for each in outputs if each]
    existing = [each for each in resolved if each.exists()]
    for given in map(Path, filter(None, inputs)):
        if given.exists() and any(each.samefile(given) for each in existing):
            raise InputError(f"The output would overwrite the input {given}. Write elsewhere.")


def spare_data(path: Path | None, *, of_returns: bool = False) -> None:
    """Refuse an output that holds data, unless they are our measures or forecasts, or returns."""
    if path and path.resolve().is_file() and _holds_other_data(path.resolve(), of_returns):
        raise InputError(
            f"{path} holds prices or other data that are no earlier output of this kind, and would "
            "be overwritten. Write elsewhere, or delete that file first."
        )


def _holds_other_data(path: Path, of_returns: bool) -> bool:
    with path.open("rb") as file:
        start = file.read(_A_FEW_LINES)
    if not of_returns and start.decode(errors="replace").startswith(_OUR_HEADERS):
        return False
    is_long = len(start) == _A_FEW_LINES
    try:
        table = read_table(path, Reading())
    except InputError:  # no table, or one that cannot be read without flags
        return is_long
    is_ours = _holds_our_returns(table) if of_returns else table.called(["asseta"])
    has_numbers = any(table.kind(i) == "number" for i in range(len(table.columns)))
    return (has_numbers or is_long) and not is_ours


def _holds_our_returns(table: Table) -> bool:
    """They are small, of both signs, and written with all their digits."""
    if table.keys[:1] != ["date"] or MADE_WITH in table.names:
        return False
    try:
        numeric = [i for i in range(1, len(table.columns)) if table.kind(i) == "number"]
        values = np.concatenate([np.empty(0), *map(table.numbers, numeric)])
    except InputError:
        return False
    values = values[np.abs(values) > 0]
    if not values.size:
        return True
    has_losses = values.size < 20 or (values < 0).any()  # a few may all be gains
    is_rounded = np.mean(values == values.round(6)) > 0.5
    return bool(has_losses and not is_rounded and np.median(np.abs(values)) < _LARGE_RETURN)
