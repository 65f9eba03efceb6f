"""Assets that have stopped trading, though the data go on."""

import numpy as np

from realcov._types import Bools, Ints
from realcov.core.daily import Measures
from realcov.errors import InputError

_DAYS_ON_END = 3
_NOTHING = 1e-8  # of the asset's mean variance: what rounding leaves of a constant price
_NAMED = 5


def dead_assets(measures: Measures) -> list[str]:
    """A warning, if some asset's variance is zero for days on end."""
    is_zero, spells = _is_zero(measures), []
    for i in np.flatnonzero(is_zero.sum(axis=0) >= _DAYS_ON_END):
        start, stop = _last_spell(is_zero[:, i])
        if stop > start:
            first, last = measures.dates[[start, stop - 1]].strftime("%Y-%m-%d")
            spells.append(f"{measures.assets[i]} from {first} to {last}")
    if not spells:
        return []
    more = f" and {len(spells) - _NAMED} more" if len(spells) > _NAMED else ""
    return [
        f"The variance is zero for days on end, as when a price is carried forward: "
        f"{', '.join(spells[:_NAMED])}{more}. Such an asset looks free of risk, so a minimum "
        "variance portfolio piles into it. Leave it out with --assets, or remove those days."
    ]


def refuse_dead(measures: Measures, is_held: Bools) -> None:
    """Before weights from the last day are handed out, as someone may trade on them."""
    is_zero = _is_zero(measures)
    for i in np.flatnonzero(is_held & is_zero[-1]):
        start, stop = _last_spell(is_zero[:, i])
        if stop == len(is_zero):
            raise InputError(
                f"{measures.assets[i]} has had no variance since {measures.dates[start]:%Y-%m-%d}, "
                "as when a price is carried forward. It looks free of risk, so the portfolio would "
                "pile into it. Name the other assets with --assets (Measures.select), or remove "
                "its rows of those days and pass --ragged."
            )


def is_dead(measures: Measures) -> Bools:
    """(days, assets): the days that are part of a spell without variance."""
    is_zero = _is_zero(measures)
    dead = np.zeros_like(is_zero)
    for i in np.flatnonzero(is_zero.any(axis=0)):
        for start, stop in _spells(is_zero[:, i]):
            dead[start:stop, i] = True
    return dead


def _is_zero(measures: Measures) -> Bools:
    variances = measures.diagonal()
    known = np.nan_to_num(variances)
    # Without the largest day, so that one absurd value does not make nothing of the rest.
    mean = np.where(known < known.max(axis=0), known, 0).mean(axis=0)
    return np.asarray(variances <= _NOTHING * mean)


def _spells(is_zero: Bools) -> Ints:
    """A row for each: its first day, and the day after its last."""
    edges = np.flatnonzero(np.diff(is_zero, prepend=False, append=False)).reshape(-1, 2)
    return edges[edges[:, 1] - edges[:, 0] >= _DAYS_ON_END]


def _last_spell(is_zero: Bools) -> tuple[int, int]:
    long = _spells(is_zero)
    return (int(long[-1, 0]), int(long[-1, 1])) if len(long) else (0, 0)
