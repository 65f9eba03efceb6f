"""Standard output, where it goes to a file or a pipe."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any

from realcov.io.full_disk import cannot_write, is_out_of_room


class _Stream(io.FileIO):
    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            # What is still buffered goes nowhere, or each later flush would fail again.
            os.dup2(os.open(os.devnull, os.O_WRONLY), self.fileno())
            if is_out_of_room(error):
                raise cannot_write("standard output", error, "It is incomplete.") from None
            raise


@contextmanager
def checked_output() -> Iterator[None]:
    """Write UTF-8, as in our files, and let no failure to write pass unseen.

    Python's own stream is last flushed too late for an error to be handled, and under
    PYTHONUNBUFFERED it ignores a write that only partly succeeds.
    """
    usual = sys.stdout
    if not isinstance(usual, io.TextIOWrapper) or usual is not sys.__stdout__ or usual.isatty():
        yield
        return
    usual.flush()
    buffer = io.BufferedWriter(_Stream(usual.fileno(), "w", closefd=False))
    output = io.TextIOWrapper(buffer, "utf-8", line_buffering=usual.write_through)
    with redirect_stdout(output):
        try:
            yield
        finally:
            output.flush()
