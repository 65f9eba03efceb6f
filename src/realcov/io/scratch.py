"""A scratch folder that one run holds at a time, and that the next run clears if it was killed."""

import errno
import os
import re
import shutil
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import locket

from realcov.errors import InputError
from realcov.io.full_disk import cannot_write, is_out_of_room

_LOCK = "lock"
_PAUSE = 0.1  # seconds between looks at another run's lock
_PATIENCE = 10  # looks before the user is told
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)  # some clusters' file systems
# What one meets while another run removes its lock and folder. Only if it lasts is it an error.
_WHILE_REMOVED = (FileNotFoundError, FileExistsError, PermissionError)
_FAILURES = 5  # in a row


@contextmanager
def scratch_folder(path: Path, rescue: Callable[[], None] = lambda: None) -> Iterator[Path]:
    """The folder `path`, empty but for its lock. It waits while another run holds it.

    The system frees the lock of a run that dies, so what is found under a free lock is litter.
    `rescue` is called before anything is cleared, to take out what must not be lost.
    """
    created = [folder for folder in path.parents if not folder.exists()]
    with ExitStack() as stack:
        stack.callback(_remove_if_empty, [path, *created])
        try:
            stack.enter_context(_locked(path))
        except OSError as error:
            if is_out_of_room(error):
                raise cannot_write(_output_of(path), error, "Nothing was changed.") from None
            raise InputError(
                f"Cannot write to {path.parent} ({error.strerror}). Choose another folder."
            ) from None
        _clear(path, rescue)
        stack.callback(_clear, path, rescue)
        yield path


def _output_of(scratch: Path) -> Path:
    """``.realcov-JOB-NAME`` serves the file ``NAME`` beside it, and ``.realcov-JOB`` its folder."""
    file = re.sub(r"^\.realcov-\w+-?", "", scratch.name)
    return scratch.parent / file


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Hold the folder's lock, and then remove it in such a way that no two runs hold one each."""
    file = folder / _LOCK
    with _wait_for_lock(file) as lock:
        try:
            yield
        finally:
            try:
                file.unlink(missing_ok=True)  # while it is held, so it is nobody else's
            except OSError:
                # Windows removes no open file. For that reason this spares another run's lock.
                lock.close()
                with suppress(OSError):
                    file.unlink()


def _wait_for_lock(file: Path) -> ExitStack:
    looks = 0
    failures = 0
    while True:
        try:
            lock = _try_lock(file)
        except _WHILE_REMOVED:
            failures += 1
            if failures == _FAILURES:
                raise
        else:
            if lock is not None:
                return lock
            failures = 0
        if looks == _PATIENCE:
            warnings.warn(f"Waiting for another run to leave {file.parents[1]}.", stacklevel=1)
        looks += 1
        time.sleep(_PAUSE)


def _try_lock(file: Path) -> ExitStack | None:
    """The lock, which closing frees, or None if another run has it."""
    file.parent.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        opened = stack.enter_context(file.open("ab"))
        try:
            stack.enter_context(locket.lock_file(str(file), timeout=0))
        except locket.LockError:
            return None
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                raise
        if not os.path.samestat(os.fstat(opened.fileno()), file.stat()):
            return None  # its holder removed it just then, and a third run made a new one
        return stack.pop_all()


def _clear(folder: Path, rescue: Callable[[], None]) -> None:
    rescue()
    for entry in folder.iterdir():
        if entry.is_dir():
            shutil.rmtree(entry)
        elif entry.name != _LOCK:
            entry.unlink()


def _remove_if_empty(folders: list[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()
