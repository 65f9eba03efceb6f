"""The variables in a file of NumPy, MATLAB or R."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from realcov.errors import InputError
from realcov.io import headers
from realcov.io.array_files import matlab_arrays, numpy_array
from realcov.io.formats import Source, read_table, unreadable
from realcov.io.r_files import as_frame, r_objects
from realcov.io.reading import Reading
from realcov.io.tables import Table
from realcov.io.unpacking import streams
from realcov.io.where import required_rows

_FORMATS = ("numpy", "matlab", "rda", "rds")


class Array(NamedTuple):
    values: np.ndarray[Any, Any]
    labels: Mapping[int, Any] = {}  # of the axes that have some


@dataclass
class Workspace:
    path: Path
    reading: Reading
    arrays: dict[str, Array] = field(default_factory=dict)
    frames: dict[str, pd.DataFrame] = field(default_factory=dict)
    closed: list[str] = field(default_factory=list)  # objects that cannot be opened

    def table(self, frame: pd.DataFrame) -> Table:
        """With all its rows."""
        table = read_table(frame, replace(self.reading, where=None))
        return replace(table, origin=str(self.path), file_name=f"{_stem(self.path.name)}.part")

    def chosen_rows(self, frame: pd.DataFrame) -> Table:
        return required_rows(replace(self.table(frame), reading=self.reading))

    @property
    def names(self) -> list[str]:
        """Of its variables, and of its frames' columns."""
        columns = [str(name) for frame in self.frames.values() for name in frame.columns]
        return [*self.arrays, *self.frames, *columns]

    def add(self, name: str, found: Any) -> None:
        """The members of a struct or a list are variables, unless all are matrices of one size."""
        if isinstance(found, np.ndarray) and found.dtype == object and type(found) is np.ndarray:
            found = found.ravel().tolist()
        if isinstance(found, Mapping | list):
            self._add_members(name, found)
        elif (frame := as_frame(found)) is not None:
            has_days_last = {headers.kind(str(each)) for each in frame.columns} == {"stamp"}
            self.frames[name] = frame.T if has_days_last else frame
        elif hasattr(found, "dims"):  # an array with R's dimnames
            axes = {k: found[dim].values for k, dim in enumerate(found.dims) if dim in found.coords}
            self.arrays[name] = Array(found.values, axes)
        elif isinstance(found, pd.Index | pd.Categorical | pd.api.extensions.ExtensionArray):
            local = found.tz_localize(None) if isinstance(found, pd.DatetimeIndex) else found
            self.arrays[name] = Array(np.asarray(local))
        elif isinstance(found, np.ma.MaskedArray) and found.dtype.kind in "fiu":
            self.arrays[name] = Array(np.ma.filled(found.astype(float), np.nan))
        elif type(found) is np.ndarray and found.dtype.names:
            self.frames[name] = pd.DataFrame(found.ravel())
        elif type(found) is np.ndarray:
            self.arrays[name] = Array(found)
        elif not np.isscalar(found):
            self.closed.append(name)

    def _add_members(self, name: str, found: Mapping[Any, Any] | list[Any]) -> None:
        keys = list(map(str, found)) if isinstance(found, Mapping) else None
        members = list(found.values() if isinstance(found, Mapping) else found)
        if members and all(isinstance(each, str) for each in members):
            self.arrays[name] = Array(np.array(members))
        elif stacked := _stacked(members, keys):
            self.arrays[name] = stacked
        else:
            for key, each in zip(keys or range(1, len(members) + 1), members, strict=True):
                self.add(f"{name}.{key}" if name else str(key), each)


def _stem(name: str) -> str:
    return Path(name.removesuffix(".gz")).stem


def _stacked(members: list[Any], keys: list[str] | None) -> Array | None:
    """A list of square matrices as one array, with the list's names as its days."""
    shapes = {getattr(each, "shape", ()) for each in members}
    if (
        len(members) < 2
        or len(shapes) > 1
        or len(shape := shapes.pop()) != 2
        or len(set(shape)) > 1
    ):
        return None
    frames = [frame for each in members if (frame := as_frame(each)) is not None]
    labels: dict[int, Any] = {0: np.array(keys)} if keys else {}
    if len(frames) == len(members):
        if any(not frame.columns.equals(frames[0].columns) for frame in frames):
            raise InputError("its matrices name different assets. Give each the same, in order")
        labels[2] = frames[0].columns.to_numpy()
    return Array(np.stack([np.asarray(each) for each in members]), labels)


def _variables(path: Path, reading: Reading) -> Iterator[tuple[str, Any]]:
    for stream in streams(path, reading):
        if (form := stream.format) not in _FORMATS:
            return
        content = b"".join(stream.chunks(reading))
        if form == "numpy":
            yield _stem(stream.name), numpy_array(content, reading, stream.origin)
        elif form == "matlab":
            yield from matlab_arrays(content, reading, stream.origin).items()
        else:
            yield from r_objects(content, single=form == "rds").items()


def read_workspace(source: Source, reading: Reading) -> Workspace | None:
    """None for a source of another kind."""
    if not (isinstance(source, str | PathLike) and os.path.isfile(source)):  # noqa: PTH113
        return None
    path = Path(source)
    workspace = Workspace(path, reading)
    try:
        if variables := dict(_variables(path, reading)):
            workspace.add("", variables)
    except Exception as error:  # each parser has errors of its own for a cut or garbled file
        raise unreadable(error, path, str(path)) from None
    for array in workspace.arrays.values():
        reading.check("unpacked bytes", array.values.nbytes, path)
    return workspace if variables else None
