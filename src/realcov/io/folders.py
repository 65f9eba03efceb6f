"""A folder of output that the reader also uses: only our own, unedited files are replaced.

A record in the folder holds the checksum of each file that we wrote. Files are named by their
path from the folder, with forward slashes.
"""

import hashlib
import json
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from os.path import lexists
from pathlib import Path

from realcov.errors import InputError
from realcov.io.full_disk import cannot_write, is_out_of_room, naming
from realcov.io.permissions import copy_permissions, is_read_only, limit_readers
from realcov.io.scratch import scratch_folder

RECORD = ".realcov-files.json"
SCRATCH = ".realcov-scratch"
_LISTED = 3


@dataclass(frozen=True)
class OutputFolder:
    """Call `check` before the work, and write the results inside `replacing`.

    `unrecorded` does the job of `written` for a folder with no record: see `io.unrecorded`.
    """

    path: Path
    unrecorded: Callable[[Path], Mapping[str, bool]] = lambda _: {}

    def written(self) -> Mapping[str, bool]:
        """The files that we wrote last, each with whether it is still as we wrote it."""
        if not (self.path / RECORD).exists():
            return self.unrecorded(self.path)
        record = _read_record(self.path)
        return {name: _has_checksum(self.path / name, record[name]) for name in record}

    def find(self, name: str) -> Path:
        """Where to read a file of ours, so that all that are read come from one run.

        A swap that was killed leaves the new files whole, though some have not yet come in.
        """
        if self._is_half_swapped and (self._new / name).is_file():
            return self._new / name
        return self.path / name

    def check(self, names: Iterable[str], *, and_written: bool = False) -> None:
        """Refuse a folder that is unwritable, or where the reader's files have these names.

        A job that cannot list its files in advance adds those of its last run, by `and_written`.
        """
        with self._held():
            written = self.written()
            if obstacle := self._obstacle([*names, *written] if and_written else names, written):
                raise InputError(f"{obstacle}, or choose another folder.")

    @contextmanager
    def replacing(self) -> Iterator[Path]:
        """An empty folder to write to. On success its files replace all of ours, together."""
        with self._held(), self._naming_a_full_disk():
            self._new.mkdir()
            limit_readers(self._new, [self.path / name for name in files_in(self.path, "*")])
            yield self._new
            names, written = files_in(self._new), self.written()
            if obstacle := self._obstacle(names, written):
                spare = Path(tempfile.mkdtemp(prefix="new-", dir=self.path))
                _move(names, self._new, spare)
                raise InputError(f"{obstacle}. The new files are in {spare}.")
            record = {
                "format": 1,
                "files": {name: file_checksum(self._new / name) for name in names},
            }
            with naming(self._new / RECORD):
                (self._new / RECORD).write_text(json.dumps(record, indent=1) + "\n", "utf-8")
            ours = [name for name in written if not self._why_spared(name, written)]
            for name in set(ours) & set(names):
                copy_permissions(self.path / name, self._new / name)
            # All the old files leave before a new one comes, so two runs' files are never mixed.
            self._old.mkdir()
            _move([RECORD, *ours], self.path, self._old)
            _move([*names, RECORD], self._new, self.path)
            self._prune(ours)

    @property
    def _new(self) -> Path:
        return self.path / SCRATCH / "new"

    @property
    def _old(self) -> Path:
        return self.path / SCRATCH / "old"

    @property
    def _is_half_swapped(self) -> bool:
        """The new record moves last, so a swap that left it behind failed or was killed."""
        return self._old.exists() and (self._new / RECORD).exists()

    @contextmanager
    def _held(self) -> Iterator[None]:
        if self.path.is_file():
            raise InputError(f"{self.path} is a file. Name a folder.")
        with scratch_folder(self.path / SCRATCH, rescue=self._undo_half_a_swap):
            yield

    @contextmanager
    def _naming_a_full_disk(self) -> Iterator[None]:
        """Name the file by its place in the folder, since its draft is about to go."""
        try:
            yield
        except OSError as error:
            if not is_out_of_room(error):
                raise
            file = Path(error.filename or self.path)
            if file.resolve().is_relative_to(self._new.resolve()):
                file = self.path / file.resolve().relative_to(self._new.resolve())
            raise cannot_write(file, error, "The folder is left as it was.") from None

    def _undo_half_a_swap(self) -> None:
        if self._is_half_swapped:
            record = _read_record(self._new)
            arrived = [name for name in record if _has_checksum(self.path / name, record[name])]
            _move(arrived, self.path, self._new)
            _move(files_in(self._old), self._old, self.path)
            (self._new / RECORD).unlink()

    def _obstacle(self, names: Iterable[str], written: Mapping[str, bool]) -> str:
        """What to tell the reader whose files are in the way, if any are."""
        present = {name for name in names if lexists(self.path / name)}
        theirs = sorted(name for name in present if self._why_spared(name, written))
        if not theirs:
            return ""
        listed = [f"{name} ({self._why_spared(name, written)})" for name in theirs[:_LISTED]]
        more = f" and {len(theirs) - _LISTED} more" if len(theirs) > _LISTED else ""
        return (
            f"Writing to {self.path} would overwrite {', '.join(listed)}{more}. "
            f"Rename or remove {'it' if len(theirs) == 1 else 'them'}"
        )

    def _why_spared(self, name: str, written: Mapping[str, bool]) -> str:
        """Why we may not replace or remove a file. Empty if we may."""
        if name not in written:
            return "not from realcov"
        if not written[name]:
            return "edited since realcov wrote it"
        return "read-only" if is_read_only(self.path / name) else ""

    def _prune(self, removed: Iterable[str]) -> None:
        """Remove the subfolders that these files leave empty."""
        folders = {folder for name in removed for folder in Path(name).parents[:-1]}
        for folder in sorted(folders, reverse=True):
            with suppress(OSError):
                (self.path / folder).rmdir()


def files_in(folder: Path, pattern: str = "**/*") -> list[str]:
    found = (path for path in folder.glob(pattern) if path.is_file() and not path.is_symlink())
    return sorted(path.relative_to(folder).as_posix() for path in found)


def _move(names: Iterable[str], source: Path, target: Path) -> None:
    """Move those that exist, and never onto another file."""
    for name in names:
        if (source / name).exists() and not lexists(target / name):
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            (source / name).rename(target / name)


def file_checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _has_checksum(path: Path, checksum: str) -> bool:
    return path.is_file() and not path.is_symlink() and file_checksum(path) == checksum


def _read_record(folder: Path) -> dict[str, str]:
    """A damaged record vouches for nothing, and no record for a file outside its folder."""
    try:
        files = dict(json.loads((folder / RECORD).read_bytes())["files"])
    except (ValueError, KeyError, TypeError):
        return {}
    inside = folder.resolve()
    return {name: files[name] for name in files if inside in (inside / name).resolve().parents}
