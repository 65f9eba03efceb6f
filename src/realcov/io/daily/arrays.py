"""Daily measures among a file's variables: an array of matrices, or what makes a table."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from realcov._types import Floats
from realcov.errors import InputError, unknown
from realcov.io import headers
from realcov.io.daily import words
from realcov.io.daily.choices import Choices, Understood, also_read, some, unused
from realcov.io.daily.days import MADE_UP, days_in, find_days, made_up_days
from realcov.io.daily.matrices import are_symmetric, as_covariances, numbered
from realcov.io.daily.tables import KEYS, understand_table
from realcov.io.daily.workspace import Array, Workspace
from realcov.io.reading import check_room

_DATES = re.compile(r"(?i).*(date|day|time).*|dt|t|index")
_COVARIANCES = re.compile(r"r?cov(ariances?)?|rc|rk|rcs|rcm|realizedcovariances?")
_PLACES = ("first", "in the middle", "last")


class _Labels(NamedTuple):
    values: Any
    source: str  # the variable that gave them, if any
    notes: tuple[str, ...] = ()


def understand_workspace(workspace: Workspace, choices: Choices) -> Understood:
    frames = {name: each for name, each in workspace.frames.items() if each.size}
    for frame in frames.values():
        if set(KEYS) <= {headers.key(str(name)) for name in frame.columns}:
            return understand_table(workspace.chosen_rows(frame), choices)
    numbers = {
        name: array
        for name, array in workspace.arrays.items()
        if array.values.dtype.kind in "fiu" and array.values.size > 1
        if not _are_day_numbers(name, array.values)
    }
    by_rank = [
        [name for name, each in numbers.items() if each.values.squeeze().ndim == rank]
        for rank in range(4)
    ]
    mapped = {header.lower() for header in choices.mapped.values()}
    cubes = [name for name in by_rank[3] if not mapped & {name.lower(), _last(name).lower()}]
    name = _chosen(
        cubes or by_rank[3] or list(frames) or by_rank[2], [*frames, *by_rank[2]], choices
    )
    if name is not None and (choices.column or "").lower() in (name.lower(), _last(name).lower()):
        choices = replace(choices, column=None)
    if name in frames:
        found, used = understand_table(workspace.chosen_rows(frames[name]), choices), {name}
    elif workspace.reading.where:
        raise InputError("it holds arrays, which have no column of labels. Leave out --where.")
    elif name in by_rank[3]:
        found, used = _of_matrices(workspace, name, choices)
    elif name is not None or by_rank[1]:
        found, used = _of_columns(workspace, [name] if name is not None else by_rank[1], choices)
    else:
        raise InputError(
            "it holds no table, and no array of numbers with up to three axes. Objects are never "
            "unpickled: save plain numbers, with any dates as text or as day numbers."
        )
    others = [each for each in (*workspace.arrays, *workspace.frames) if each not in used]
    closed = [f"Not opened, being objects: {some(workspace.closed)}"] if workspace.closed else []
    return replace(found, notes=(*found.notes, *unused(others), *closed))


def _last(name: str) -> str:
    return name.rpartition(".")[2]


def _are_day_numbers(name: str, values: Any) -> bool:
    is_named = bool(_DATES.fullmatch(_last(name)))
    return is_named and values.squeeze().ndim == 1 and bool(values.max() >= values.size - 1)


def _chosen(likely: list[str], others: list[str], choices: Choices) -> str | None:
    for name in [*likely, *others]:
        if choices.column and choices.column.lower() in (name.lower(), _last(name).lower()):
            return name
    if len(likely) < 2:
        return next(iter(likely), None)
    titles = list(map(_last, likely))
    named = [i for i, title in enumerate(titles) if _COVARIANCES.fullmatch(headers.key(title))]
    if (at := named[0] if len(named) == 1 else words.variance_among(titles)) is not None:
        return likely[at]
    raise InputError(
        f"it holds {len(likely)} tables or arrays: {some(likely)}. Name the one to forecast with "
        "--column, or save it on its own."
    )


def _of_matrices(workspace: Workspace, name: str, choices: Choices) -> tuple[Understood, set[str]]:
    """The days are on the axis along which the matrices are symmetric."""
    if choices.column:
        raise unknown("variable", choices.column, [*workspace.arrays, *workspace.frames])
    array = workspace.arrays[name]
    shape = array.values.squeeze().shape
    workspace.reading.check("assets", sorted(shape)[1], workspace.path)
    check_room(64.0 * array.values.size, f"Reading {workspace.path}", "Split the file.")
    values = _floats(array)
    axes = [axis for axis in (0, 2, 1) if are_symmetric(np.moveaxis(values, axis, 0))]
    if not axes:
        raise InputError(
            f"its array has the shape {shape}, and holds no symmetric matrices. Give covariance "
            "matrices, as (days, assets, assets) or (assets, assets, days)."
        )
    matrices = np.moveaxis(values, axes[0], 0)
    days, size, _ = matrices.shape
    labels = dict(array.labels) if array.values.ndim == 3 else {}
    dates = _dates(workspace, days, labels.pop(axes[0], None), choices)
    assets = _assets(workspace, size, next(iter(labels.values()), None))
    every_day = made_up_days(days) if dates is None else dates.values
    measures = as_covariances(matrices, every_day, assets.values, choices.ragged)
    also = {ours: _variable(workspace, header) for ours, header in choices.mapped.items()}
    for ours, other in also.items():
        if workspace.arrays[other].values.shape != array.values.shape:
            raise InputError(f"{other} has another shape than {name}. Give {ours} the same.")
        own = np.moveaxis(_floats(workspace.arrays[other]), axes[0], 0)
        measures = measures.with_values(**{ours: own[every_day.get_indexer(measures.dates)]})
    if dates is None:
        measures = replace(measures, events={MADE_UP: days, **measures.events})
    layout = f"an array {shape} with the days {_PLACES[axes[0]]}, as those matrices are symmetric"
    read = also_read([f"{other} as {ours}" for ours, other in also.items()])
    notes = (*(dates.notes if dates else ()), *assets.notes, *read)
    used = {name, assets.source, dates.source if dates else name, *also.values()}
    return Understood(measures, layout, name or "rc", notes), used


def _variable(workspace: Workspace, given: str) -> str:
    for name in workspace.arrays:
        if given.lower() in (name.lower(), _last(name).lower()):
            return name
    raise unknown("variable", given, workspace.arrays)


def _of_columns(
    workspace: Workspace, names: list[str], choices: Choices
) -> tuple[Understood, set[str]]:
    """One matrix, whose longer side is the days unless dates say otherwise; or some vectors."""
    values = _floats(workspace.arrays[names[0]])
    if values.ndim == 1:
        days = max(workspace.arrays[name].values.size for name in names)
        names = [name for name in names if workspace.arrays[name].values.size == days]
        titles = [_last(name) for name in names]
        if len(workspace.arrays) == 1 and workspace.path.suffix in (".npy", ".rds"):
            titles = ["rv"]  # it has no name but the file's
        values = np.column_stack([_floats(workspace.arrays[name]) for name in names])
        dates = _dates(workspace, days, workspace.arrays[names[0]].labels.get(0), choices)
        assets = _Labels(titles, names[0])
    else:
        sides = sorted(values.shape, reverse=True)
        dates = _dates(workspace, sides[0], None, choices) or _dates(
            workspace, sides[1], None, choices
        )
        days = len(dates.values) if dates else sides[0]
        values = values if len(values) == days else values.T
        assets = _assets(workspace, values.shape[1], None)
    frame = pd.DataFrame(values, dates.values.rename("date") if dates else None, assets.values)
    table = workspace.table(frame)
    if not (assets.source or dates):
        table = replace(table, names=[])
    found = understand_table(table, replace(choices, shift_days=None) if dates else choices)
    notes = (*found.notes, *(dates.notes if dates else ()), *assets.notes)
    used = {*names, assets.source, dates.source if dates else names[0]}
    return replace(found, notes=notes), used


def _floats(array: Array) -> Floats:
    with np.errstate(all="ignore"):
        return np.asarray(array.values.squeeze(), float)


def _texts(values: Any) -> list[str]:
    cells = np.ravel(values).tolist()
    return [(x.decode("latin-1") if isinstance(x, bytes) else str(x)).strip() for x in cells]


def _dates(workspace: Workspace, count: int, own: Any, choices: Choices) -> _Labels | None:
    """From the array's own labels, or else from another variable with a date for each day."""
    vectors = {} if own is None else {"": own}
    for name, array in workspace.arrays.items():
        if array.values.size == count and array.values.squeeze().ndim == 1:
            vectors[name] = array.values
    for name, vector in vectors.items():
        kind = vector.dtype.kind
        if kind not in "fiuMSUO" or (name and kind in "fiu" and not _DATES.fullmatch(_last(name))):
            continue
        cells = vector.ravel().astype("M8[s]") if kind == "M" else _texts(vector)
        table = workspace.table(pd.DataFrame({"date": cells}))
        is_dates = re.fullmatch(r"\d{4,}(\.\d+)?", "".join(table.samples[0][:1]))
        if len(table.lines) == count and (table.kind(0) == "stamp" or is_dates):
            days = days_in(table, 0, choices)
            source = (f"Dates: from {name}",) if name else ()
            return _Labels(days.dates, name, (*source, *days.notes))
    for name, frame in workspace.frames.items():
        if len(frame) == count and frame.size:
            days = find_days(workspace.table(frame), choices)
            if days.dates is not None:
                return _Labels(days.dates, name, (f"Dates: from {name}", *days.notes))
    return None


def _assets(workspace: Workspace, count: int, own: Any) -> _Labels:
    """From the array's own labels, or else from another variable with a name for each asset."""
    if own is not None:
        return _Labels(_texts(own), "")
    found = {
        name: _texts(array.values)
        for name, array in workspace.arrays.items()
        if array.values.dtype.kind in "SUO" and array.values.size == count
    }
    for name, frame in workspace.frames.items():
        columns = [str(each) for each in frame.select_dtypes("number")]
        found[name] = [each for each in columns if not re.search("(?i)date|time", each)]
    for name, names in found.items():
        if len(set(names)) == len(names) == count and headers.kind(names[0]) != "stamp":
            return _Labels(names, name, (f"Assets: named from {name}, in its order",))
    return _Labels(numbered(count), "")
