import errno
import stat
from pathlib import Path

import numpy as np
import pytest

from realcov import InputError, write_measures
from realcov.io.folders import OutputFolder


def write(folder, text, names=("a.csv", "b.csv")):
    with OutputFolder(folder).replacing() as draft:
        for name in names:
            (draft / name).write_text(text)
        return stat.S_IMODE(draft.stat().st_mode)


def test_a_private_file_stays_private_even_as_a_draft(tmp_path):
    write(tmp_path, "old")
    usual = (tmp_path / "b.csv").stat().st_mode
    (tmp_path / "a.csv").chmod(0o600)
    assert write(tmp_path, "new") == 0o700
    assert stat.S_IMODE((tmp_path / "a.csv").stat().st_mode) == 0o600
    assert (tmp_path / "b.csv").stat().st_mode == usual


def test_a_read_only_file_is_neither_replaced_nor_removed(tmp_path):
    write(tmp_path, "old")
    (tmp_path / "a.csv").chmod(0o444)
    with pytest.raises(InputError, match=r"a\.csv \(read-only\)"):
        OutputFolder(tmp_path).check(["a.csv"])
    write(tmp_path, "new", ["b.csv"])
    assert (tmp_path / "a.csv").read_text() == "old"


def test_a_chapters_file_is_named_by_its_final_place(cli, no_data, tmp_path, monkeypatch):
    def execute(source, parameters, target, variables, stop):
        file = Path(variables["REALCOV_OUT"], "harq", "figure_1.pdf")
        raise OSError(errno.ENOSPC, "No space left on device", str(file))

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("realcov.cli.replicate.execute", execute)
    status, _, errors = cli("replicate", "harq", "--no-book", "--out", "out")
    assert (status, "Cannot write out/harq/figure_1.pdf (No space" in errors) == (2, True)


@pytest.mark.parametrize(
    "name", ["forecasts.csv", "study.npz", "study.json", "summary.csv", "report.html"]
)
def test_a_full_disk_names_the_file_and_leaves_the_old_study(
    cli, measures, tmp_path, monkeypatch, name
):
    monkeypatch.chdir(tmp_path)
    write_measures(measures.select(["SIM1"]), "m.csv")
    command = ["backtest", "m.csv", "--model", "rw", "--out", "out"]
    assert cli(*command)[0] == 0
    before = {path: path.read_bytes() for path in Path("out").iterdir()}

    def filling(write):
        def call(path, *arguments, **keywords):
            if path.name == name and path.parent.name == "new":
                raise OSError(errno.ENOSPC, "No space left on device")
            return write(path, *arguments, **keywords)

        return call

    monkeypatch.setattr(Path, "open", filling(Path.open))
    monkeypatch.setattr("numpy.savez", filling(np.savez))
    status, _, errors = cli(*command)
    assert status == 2
    assert errors.splitlines()[-1].startswith(f"Error: Cannot write out/{name} (No space left")
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before
