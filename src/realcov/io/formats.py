"""The one way in: any file, folder or pandas object as tables."""

import glob
import io
import os
import zipfile
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from realcov.errors import InputError
from realcov.io import headers
from realcov.io.delimited import HEAD, read_delimited
from realcov.io.r_files import r_frames
from realcov.io.reading import Reading
from realcov.io.skipping import is_no_data
from realcov.io.stata_files import stata_frame
from realcov.io.tables import Table
from realcov.io.unpacking import Stream, check_archive, streams
from realcov.io.where import chosen_rows, required_rows

Frame: TypeAlias = pd.DataFrame | pd.Series
Source: TypeAlias = str | PathLike[str] | Frame
Sources: TypeAlias = Source | Iterable[Source] | Mapping[str, Frame]

_BY_SUFFIX = {".parquet": "parquet", ".xlsx": "excel", ".rda": "rda", ".rdata": "rda"}
_BY_SUFFIX |= {".dta": "Stata", ".npy": "NumPy", ".mat": "MATLAB (-v7 or -v6)"}


def files_of(given: str | PathLike[str]) -> list[Path]:
    """The file, those in a folder, or those that a pattern matches.

    The folders in a folder are searched, at any depth, unless data lie beside them.
    """
    path = Path(given)
    if not path.exists():
        matches = sorted(map(Path, glob.glob(str(path))))  # noqa: PTH207
        return [file for each in matches if each.exists() for file in files_of(each)] or [path]
    if not path.is_dir():
        return [path]
    files = sorted(each for each in path.iterdir() if each.is_file() and each.name[0] != ".")
    if folders_in(path) and not any(map(_holds_data, files)):
        for folder in folders_in(path):
            below = sorted(each for each in folder.rglob("*") if each.is_file())
            files += [x for x in below if not _is_hidden(x.relative_to(path))]
    return files or [path]


def folders_in(folder: Path) -> list[Path]:
    inside = (each for each in folder.iterdir() if not _is_hidden(Path(each.name)))
    return sorted(each for each in inside if each.is_dir())


def _is_hidden(path: Path) -> bool:
    return any(part.startswith((".", "__")) for part in path.parts)


def _holds_data(path: Path) -> bool:
    try:
        return not all(map(is_no_data, streams(path, Reading())))
    except Exception:  # reading it will say what is wrong
        return True


def read_tables(
    sources: Sources,
    reading: Reading,
    required: Collection[str] = (),
    prices: Collection[str] | None = None,
    skipped: list[str] | None = None,
) -> Iterator[Table]:
    """A table for each file, member of an archive, sheet or object. See `read_delimited`.

    With a list `skipped`, files that are no data are added to it, and not read.
    """
    if isinstance(sources, pd.DataFrame | pd.Series):
        yield chosen_rows(_of_frame(sources, "The frame", "", reading).tidied())
    elif isinstance(sources, Mapping):
        for name, frame in sources.items():
            table = _of_frame(frame, f"The frame {name!r}", f"{name}.frame", reading)
            yield chosen_rows(table.tidied())
    elif isinstance(sources, str | PathLike):
        for path in files_of(sources):
            yield from map(chosen_rows, _of_file(path, reading, required, prices, skipped))
    elif isinstance(sources, Iterable):
        for source in sources:
            yield from read_tables(source, reading, required, prices, skipped)
    else:
        kind = type(sources).__name__
        raise InputError(f"Cannot read {kind} objects. Pass file names or pandas objects.")


def read_table(source: Source, reading: Reading, required: Collection[str] = ()) -> Table:
    """The only table of a file, or the only one with the `required` columns."""
    tables = list(read_tables(source, replace(reading, where=None), required))
    fitting = [each for each in tables if len(each.called(required)) >= len(required)] or tables
    if len(fitting) > 1:
        raise InputError(f"{source} holds {len(fitting)} tables. Save the one you want on its own.")
    return required_rows(replace(fitting[0], reading=reading))


def read_whole_table(path: Path, reading: Reading, required: Collection[str]) -> Table:
    """Of a file that is to be written again, and so with its columns of remarks."""
    return next(_of_file(path, reading, required, None, None, keep_remarks=True))


def _of_file(
    path: Path,
    reading: Reading,
    required: Collection[str],
    prices: Collection[str] | None,
    skipped: list[str] | None,
    keep_remarks: bool = False,
) -> Iterator[Table]:
    origin, count, folders = str(path), 0, Path(os.path.abspath(path)).parts[1:-1]  # noqa: PTH100
    try:
        for stream in streams(path, reading):
            origin, form = stream.origin, stream.format
            if skipped is not None and is_no_data(stream):
                skipped.append(origin)
                count += 1
                continue
            if form == "text" and (named := _BY_SUFFIX.get(Path(stream.name).suffix.lower())):
                raise InputError(f"line 1: it is empty, or not the {named} file that its name says")
            if form == "text":
                tables = [read_delimited(stream, reading, required, prices)]
            else:
                tables = _of_binary(stream, form, reading, required)
            count += len(tables)
            while tables:  # hold no table longer than its reader does
                yield replace(tables.pop(0), folders=(*folders, *stream.folders)).tidied(
                    keep_remarks
                )
    except UnicodeError:
        raise InputError(f"{origin} is garbled, or in another encoding: pass --encoding.") from None
    except Exception as error:  # each parser has errors of its own for a cut or garbled file
        raise unreadable(error, path, origin) from None
    if not count:
        raise InputError(f"{path}, line 1: the file is empty, or holds no table.")


def unreadable(error: Exception, path: Path, origin: str) -> InputError:
    """Whatever a parser raised, as a message that names the file, or its member `origin`."""
    if isinstance(error, InputError):
        joint = ", " if str(error).startswith("line") else ": "
        is_named = str(error).startswith(str(path))
        return error if is_named else InputError(f"{origin}{joint}{error}.")
    if isinstance(error, FileNotFoundError | PermissionError | IsADirectoryError):
        return InputError(f"Cannot read {path}: {error.strerror}. Check the name.")
    if isinstance(error, MemoryError):
        return InputError(f"{origin} does not fit in memory. Split it.")
    cause = str(error).partition("\n")[0][:200] or type(error).__name__
    return InputError(f"{origin} is cut short or garbled ({cause}). Export it again.")


def _of_binary(
    stream: Stream, form: str, reading: Reading, required: Collection[str]
) -> list[Table]:
    if form in ("numpy", "matlab"):
        raise InputError("it holds arrays, which are read as daily measures only. Save it as CSV")
    if form == "dbn":
        raise InputError("it is in Databento's binary format. Download or save it as CSV")
    content = b"".join(stream.chunks(reading))
    if form == "stata":
        return [_of_frame(stata_frame(content), stream.origin, stream.name, reading)]
    if form == "parquet":
        return [_of_parquet(content, stream, reading)]
    if form == "excel":
        return _of_workbook(content, stream, reading, required)
    frames = r_frames(content, single=form == "rds")
    return [
        _of_frame(frame, *_part(stream, name, len(frames)), reading)
        for name, frame in frames.items()
    ]


def _part(stream: Stream, name: str, parts: int) -> tuple[str, str]:
    """The origin and the file name of a sheet or an object. One of several has its own name."""
    return (f"{stream.origin} ({name})", f"{name}.part") if parts > 1 else stream[:2]


def _of_parquet(content: bytes, stream: Stream, reading: Reading) -> Table:
    from pyarrow import parquet

    about = parquet.ParquetFile(pa.BufferReader(content)).metadata
    size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
    reading.check(
        "unpacked bytes", max(size, 8 * about.num_rows * about.num_columns), stream.origin
    )
    frame = parquet.ParquetFile(pa.BufferReader(content)).read().to_pandas(self_destruct=True)
    return _of_frame(frame, stream.origin, stream.name, reading)


def _of_workbook(
    content: bytes, stream: Stream, reading: Reading, required: Collection[str]
) -> list[Table]:
    from python_calamine import CalamineWorkbook

    if zipfile.is_zipfile(io.BytesIO(content)):
        check_archive(zipfile.ZipFile(io.BytesIO(content)), reading, stream.origin)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets, skipped = {}, []
    for name in book.sheet_names:
        cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        rows = [[_cell_text(cell) for cell in row] for row in cells]
        header = headers.find_header(rows[:HEAD], required)
        if header.start < len(rows):
            sheets[name] = header, rows[header.start :]
        elif rows:
            skipped.append(f"the sheet {name!r} skipped, as it has no data")
    return [
        Table(
            *_part(stream, name, len(sheets)),
            header.names,
            [pa.chunked_array([column], pa.string()) for column in zip(*rows, strict=True)],
            pd.RangeIndex(header.start + 1, header.start + 1 + len(rows)),
            reading,
            assets=header.assets,
            remarks=skipped,
        )
        for name, (header, rows) in sheets.items()
    ]


def _cell_text(cell: object) -> str:
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell).strip()


def _of_frame(given: Frame, origin: str, file_name: str, reading: Reading) -> Table:
    if not isinstance(given, Frame):
        raise InputError(f"{origin} must be a pandas object, not {type(given).__name__}.")
    if isinstance(given, pd.Series):
        given = given.to_frame("value" if given.name is None else given.name)
    names, assets = [str(name).strip() for name in given.columns], []
    if given.columns.nlevels == 2:
        levels = (["", *map(str, given.columns.get_level_values(k))] for k in (0, 1))
        names, assets = (level[1:] for level in headers.two_levels(*levels))
    columns = [given.iloc[:, i] for i in range(given.shape[1])]
    for level in reversed(range(given.index.nlevels)):
        index = given.index.get_level_values(level)
        if index.name is not None or not pd.api.types.is_integer_dtype(index):
            columns.insert(0, index)
            names.insert(0, str(index.name or ""))
            assets[:0] = [""] * bool(assets)
    lines = pd.RangeIndex(1, len(given) + 1)
    return Table(origin, file_name, names, list(map(_arrow, columns)), lines, reading, "", assets)


def _arrow(column: pd.Series | pd.Index) -> pa.ChunkedArray:
    try:
        values = pa.array(column, from_pandas=True)
    except (pa.ArrowInvalid, pa.ArrowTypeError):  # objects of several types
        values = pa.array([str(cell) for cell in column])
    if pa.types.is_dictionary(values.type):
        values = values.cast(values.type.value_type)
    if pa.types.is_list(values.type) or pa.types.is_large_list(values.type):  # sale conditions
        with suppress(pa.ArrowNotImplementedError):
            values = pc.binary_join(values.cast(pa.list_(pa.string())), ",")
    if pa.types.is_large_string(values.type):
        values = values.cast(pa.string())
    return values if isinstance(values, pa.ChunkedArray) else pa.chunked_array([values])
