"""Who may read and write a file, which replacing it must not change."""

import os
import shutil
import stat
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from realcov.errors import InputError

_ANY_WRITER = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def is_read_only(path: Path) -> bool:
    """Also for root, whom the system would let write to it."""
    return not (path.stat().st_mode & _ANY_WRITER and os.access(path, os.W_OK))


def check_replaceable(path: Path) -> None:
    """A rename asks only the folder's leave, so it would replace a read-only file, or a device."""
    try:
        mode = path.stat().st_mode
    except (FileNotFoundError, NotADirectoryError):
        return
    except OSError as error:
        raise InputError(f"Cannot write {path} ({error.strerror}). Name another file.") from None
    if not stat.S_ISREG(mode):
        raise InputError(f"Cannot write {path}: it is not a regular file. Name another.")
    if is_read_only(path):
        raise InputError(f"Cannot write {path}: it is read-only. Allow writing, or name another.")


def limit_readers(folder: Path, files: Iterable[Path]) -> None:
    """Close a folder of drafts to the group, or to others, if any of `files` is closed to them."""
    with suppress(OSError):  # some file systems keep no modes
        mode = stat.S_IMODE(folder.stat().st_mode)
        for file in files:
            if not file.stat().st_mode & stat.S_IRGRP:
                mode &= ~stat.S_IRWXG
            if not file.stat().st_mode & stat.S_IROTH:
                mode &= ~stat.S_IRWXO
        folder.chmod(mode)


def copy_permissions(old: Path, new: Path) -> None:
    """Give `new` the owner, group, mode and access list of `old`, as far as the system allows."""
    status = old.stat()
    if sys.platform != "win32":
        with suppress(OSError):  # only a member of the group may
            os.chown(new, -1, status.st_gid)
    with suppress(OSError):  # some file systems keep no modes
        if new.stat().st_gid == status.st_gid:
            shutil.copystat(old, new)
        else:  # another group gets no more than everyone had
            as_others = (status.st_mode & stat.S_IRWXO) << 3
            new.chmod(stat.S_IMODE(status.st_mode) & (~stat.S_IRWXG | as_others))
    new.touch()  # copystat also copies the times
    if sys.platform != "win32":
        with suppress(OSError):  # only root may
            os.chown(new, status.st_uid, -1)
