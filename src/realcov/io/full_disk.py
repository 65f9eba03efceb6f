"""Saying which file could not be written when a disk is full, or a quota is used up."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from realcov.errors import WriteError

_OUT_OF_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def is_out_of_room(error: OSError) -> bool:
    return error.errno in _OUT_OF_ROOM


@contextmanager
def naming(file: Path) -> Iterator[None]:
    """Give the file's name to an error in writing it. The system names it only on opening."""
    try:
        yield
    except OSError as error:
        if error.errno:
            error.filename = error.filename or str(file)
        raise


def cannot_write(name: Path | str, error: OSError, outcome: str) -> WriteError:
    """The error to show. `outcome` says, as a sentence, what became of the output."""
    cause = os.strerror(error.errno) if error.errno else str(error)
    cure = "Make room" if is_out_of_room(error) else "Close any program that holds it"
    return WriteError(f"Cannot write {name} ({cause}). {outcome} {cure}, or write elsewhere.")
