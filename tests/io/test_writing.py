import errno
import os
import stat
from pathlib import Path

import pandas as pd
import pytest

from realcov import InputError, write_measures
from realcov.io.measures_file import appending
from realcov.io.writing import replacing, write_table

FRAME = pd.DataFrame({"x": [0.5]})
as_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def fails_with(number):
    def fail(*_, **__):
        raise OSError(number, os.strerror(number))

    return fail


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "old.csv"
    path.write_text("old")
    return path


def is_untouched(old):
    return old.read_text() == "old" and list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize("name", ["m.csv", "m.parquet"])
@pytest.mark.parametrize("bits", [0o600, 0o640, 0o666])
def test_a_replaced_file_keeps_its_mode_but_not_its_time(tmp_path, name, bits):
    path = tmp_path / name
    path.touch()
    path.chmod(bits)
    os.utime(path, (0, 0))
    write_table(FRAME, path)
    assert mode(path) == bits
    assert path.stat().st_mtime > 0


def test_a_new_file_has_the_usual_mode(old):
    write_table(FRAME, old.with_name("new.csv"))
    assert mode(old.with_name("new.csv")) == mode(old)


def test_the_draft_of_a_private_file_is_private(old):
    old.chmod(0o600)
    with replacing(old) as draft:
        draft.write_text("secret")
        assert mode(draft) == 0o600


@as_root
def test_a_replaced_file_keeps_its_owner_and_group(old):
    os.chown(old, 1234, 5678)
    write_table(FRAME, old)
    assert (old.stat().st_uid, old.stat().st_gid) == (1234, 5678)


@as_root
@pytest.mark.parametrize(("before", "after"), [(0o660, 0o600), (0o664, 0o644)])
def test_another_group_does_not_inherit_the_old_groups_rights(old, monkeypatch, before, after):
    os.chown(old, -1, 5678)
    old.chmod(before)
    monkeypatch.setattr(os, "chown", fails_with(errno.EPERM))
    write_table(FRAME, old)
    assert mode(old) == after


def test_a_file_system_without_modes_or_syncing_is_written_to(old, monkeypatch):
    for name in ("chmod", "chown", "fsync"):
        monkeypatch.setattr(os, name, fails_with(errno.ENOTSUP))
    write_table(FRAME, old)
    assert old.read_text() == "x\n0.5\n"


def test_a_links_target_is_replaced(old):
    old.chmod(0o600)
    link = old.with_name("link.csv")
    link.symlink_to(old.name)
    write_table(FRAME, link)
    assert link.is_symlink()
    assert (old.read_text(), mode(old)) == ("x\n0.5\n", 0o600)


def test_a_read_only_file_is_refused_before_the_work(cli, old):
    old.chmod(0o444)
    with pytest.raises(InputError, match=r"old\.csv: it is read-only"):
        write_table(FRAME, old)
    status, _, errors = cli("forecast", "no-such-file.csv", "-o", old)
    assert (status, "read-only" in errors) == (2, True)
    assert is_untouched(old)


@pytest.mark.parametrize("make", [os.mkfifo, lambda path: path.symlink_to(path.name)])
def test_a_pipe_or_a_loop_of_links_is_refused(tmp_path, make):
    make(tmp_path / "odd.csv")
    with pytest.raises(InputError, match=r"Cannot write .*odd\.csv"):
        write_table(FRAME, tmp_path / "odd.csv")


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EDQUOT])
@pytest.mark.parametrize(
    "step", ["pathlib.Path.mkdir", "realcov.io.writing._cells", "os.fsync", "pathlib.Path.replace"]
)
def test_a_full_disk_at_any_step_names_the_file(old, monkeypatch, step, number):
    monkeypatch.setattr(step, fails_with(number))
    with pytest.raises(
        InputError, match=rf"old\.csv \({os.strerror(number)}\).*Make room"
    ) as error:
        write_table(FRAME, old)
    assert isinstance(error.value, OSError)
    assert is_untouched(old)


def test_an_append_with_no_room_for_its_lock_names_the_file(old, monkeypatch):
    monkeypatch.setattr(Path, "mkdir", fails_with(errno.ENOSPC))
    with pytest.raises(InputError, match=r"/old\.csv \(No space"), appending(old):
        pass


def test_a_file_that_another_program_holds_is_named(old, monkeypatch):
    monkeypatch.setattr(Path, "replace", fails_with(errno.EACCES))
    with pytest.raises(InputError, match=r"old\.csv .*Close any program"):
        write_table(FRAME, old)
    assert is_untouched(old)


# The system itself refuses to let a file grow beyond 100 bytes.
LIMITED = """
import os, resource, sys
from realcov.cli.main import main
os.dup2(os.open("stdout", os.O_WRONLY | os.O_CREAT), 1)
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
main()
"""
FORECAST = "forecast m.csv --model rw"


@pytest.mark.parametrize(
    ("command", "unbuffered", "name"),
    [
        (f"{FORECAST} -o old.csv", "", "old.csv"),
        (f"{FORECAST} -o new.parquet", "", "new.parquet"),
        (FORECAST, "", "standard output"),
        (FORECAST, "1", "standard output"),
        ("--help", "", "standard output"),
    ],
)
def test_a_command_out_of_room_gives_one_error(python, measures, old, command, unbuffered, name):
    write_measures(measures, old.with_name("m.csv"))
    variables = {"PYTHONUNBUFFERED": unbuffered, "PYTHONDONTWRITEBYTECODE": "1"}
    run = python("-c", LIMITED, *command.split(), cwd=old.parent, **variables)
    assert run.returncode == 2
    assert run.stderr.splitlines()[-1].startswith(f"Error: Cannot write {name} (File too large)")
    assert run.stderr.count("Error") == 1
    assert old.read_text() == "old"
    assert {path.name for path in old.parent.iterdir()} == {"m.csv", "old.csv", "stdout"}
