"""An output replaces only a file of our own: never an input, and never other data."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from realcov.errors import InputError
from realcov.io.formats import read_table
from realcov.io.reading import Reading
from realcov.io.stamps import DAY
from realcov.io.tables import Table

_OUR_HEADERS = ("date,asset_a,asset_b", "model,origin,")  # of measures, and of forecasts
_LARGEST_USUAL_RETURN = 0.2


def spare_inputs(outputs: Iterable[Path | None], inputs: Iterable[str | Path | None]) -> None:
    """Refuse an output that is an input, under any spelling."""
    # A folder that does not exist yet, as in new/../prices.csv, is made when the output is written.
    resolved = [each.resolve() for each in outputs if each]
    existing = [each for each in resolved if each.exists()]
    for given in map(Path, filter(None, inputs)):
        if given.exists() and any(each.samefile(given) for each in existing):
            raise InputError(f"The output would overwrite the input {given}. Write elsewhere.")


def spare_data(outputs: Iterable[Path | None]) -> None:
    """Refuse an output that is a table of numbers, but not of measures, returns or forecasts."""
    for path in filter(None, outputs):
        if path.resolve().is_file() and _holds_other_data(path.resolve()):
            raise InputError(
                f"{path} holds prices or other data that realcov did not write, and the output "
                "would overwrite it. Write elsewhere, or delete that file first."
            )


def _holds_other_data(path: Path) -> bool:
    with path.open("rb") as file:
        if file.read(100).decode(errors="replace").startswith(_OUR_HEADERS):
            return False
    try:
        table = read_table(path, Reading())
        has_numbers = any(table.kind(i) == "number" for i in range(len(table.columns)))
    except InputError:  # no table, or one that cannot be read without flags
        return path.stat().st_size > 1000
    is_ours = table.called(["asseta"]) or len(table.called(["model", "origin"])) == 2
    return has_numbers and not (is_ours or _holds_returns(table))


def _holds_returns(table: Table) -> bool:
    if table.keys[:1] != ["date"]:
        return False
    try:
        times = table.stamps([0], as_written=True).times
        numeric = [i for i in range(1, len(table.columns)) if table.kind(i) == "number"]
        values = np.concatenate([np.empty(0), *map(table.numbers, numeric)])
    except InputError:
        return False
    values = values[np.isfinite(values)]
    if (times % DAY).any() or not values.size:
        return False
    # A few returns may all be gains, but a long run of positive numbers is something else.
    has_losses = values.size < 20 or (values <= 0).any()
    return bool(has_losses and np.median(np.abs(values)) < _LARGEST_USUAL_RETURN)
