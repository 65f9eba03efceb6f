import errno
import os
import threading
import time
from pathlib import Path

import locket
import psutil
import pytest

from realcov.errors import InputError
from realcov.io.scratch import scratch_folder


@pytest.fixture(autouse=True)
def short_pauses(monkeypatch):
    monkeypatch.setattr("realcov.io.scratch._PAUSE", 0.001)


@pytest.fixture
def windows(monkeypatch):
    """As there, a file that is open cannot be removed, nor opened in the midst of its removal."""
    unlink = Path.unlink
    turn = threading.RLock()

    def refusing(path, missing_ok=False):
        with turn:
            if any(file.path == str(path) for file in psutil.Process().open_files()):
                raise PermissionError(errno.EACCES, "The file is being used by another process")
            unlink(path, missing_ok)

    def in_turn(function):
        def call(*arguments, **keywords):
            with turn:
                return function(*arguments, **keywords)

        return call

    monkeypatch.setattr(Path, "unlink", refusing)
    monkeypatch.setattr(Path, "open", in_turn(Path.open))
    monkeypatch.setattr(locket, "open", in_turn(open), raising=False)


def test_no_litter_stays_on_windows(tmp_path, windows):
    with scratch_folder(tmp_path / "new" / "scratch") as scratch:
        (scratch / "draft").touch()
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("ignore:Waiting for another run")
@pytest.mark.parametrize("system", ["posix", "windows"])
def test_one_run_at_a_time_holds_the_folder(tmp_path, monkeypatch, request, system):
    if system == "windows":
        request.getfixturevalue("windows")
    # Threads share no lock of their own then, and meet only at the file, as processes do.
    monkeypatch.setattr(locket._ThreadLock, "acquire", lambda *_: None)
    monkeypatch.setattr(locket._ThreadLock, "release", lambda *_: None)
    monkeypatch.setattr(locket, "_locks", Forgetful())
    inside = []
    crowds = []

    def run():
        for _ in range(10):
            with scratch_folder(tmp_path / "scratch"):
                inside.append(1)
                time.sleep(0.001)
                crowds.append(len(inside))
                inside.pop()

    runs = [threading.Thread(target=run) for _ in range(3)]
    for each in runs:
        each.start()
    for each in runs:
        each.join()
    assert crowds == [1] * 30
    assert not list(tmp_path.iterdir())


class Forgetful(dict):
    def __setitem__(self, key, value):
        pass


def test_a_lock_on_a_file_that_was_replaced_meanwhile_is_taken_again(tmp_path, monkeypatch):
    lock = tmp_path / "scratch" / "lock"
    locked = []
    lock_file = locket._lock_file_non_blocking

    def late(file):
        if not locked:  # its holder removes it, and a third run makes a new one
            lock.unlink()
            lock.touch()
        locked.append(os.fstat(file.fileno()))
        return lock_file(file)

    monkeypatch.setattr(locket, "_lock_file_non_blocking", late)
    with scratch_folder(lock.parent):
        assert os.path.samestat(locked[-1], lock.stat())


@pytest.mark.parametrize("refusals", [2, 1000])
def test_a_refusal_to_open_the_lock_is_an_error_only_if_it_lasts(tmp_path, monkeypatch, refusals):
    tries = []

    def refusing(*arguments):
        tries.append(1)
        if len(tries) <= refusals:
            raise PermissionError(errno.EACCES, "Permission denied")
        return open(*arguments)  # noqa: PTH123

    monkeypatch.setattr(locket, "open", refusing, raising=False)
    if refusals == 2:
        with scratch_folder(tmp_path / "scratch") as scratch:
            assert scratch.is_dir()
    else:
        with pytest.raises(InputError, match="Permission denied"), scratch_folder(tmp_path / "s"):
            pass
