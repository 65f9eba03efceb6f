"""A study opens, whichever step of replacing it was the last."""

import shutil
from pathlib import Path

import pytest
from numpy.testing import assert_array_equal

from realcov import read_backtest, run_backtest
from realcov.io.folders import files_in


def states_of(folder, action, monkeypatch):
    """Copies of the folder as a kill would leave it, before and after each move."""
    rename = Path.rename
    copies = []

    def copy():
        copies.append(shutil.copytree(folder, folder.with_name(f"{folder.name}-{len(copies)}")))

    def watched(path, target):
        copy()
        rename(path, target)
        copy()

    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", watched)
        action()
    return copies


@pytest.fixture(scope="module")
def studies(measures):
    return {name: run_backtest(measures.select(["SIM1"]), name) for name in ("rw", "har")}


def assert_opens(folder, studies):
    before = files_in(folder)
    found = read_backtest(folder)
    (name,) = found
    assert_array_equal(found[name].values, studies[name][name].values)
    assert files_in(folder) == before


@pytest.mark.filterwarnings("error::realcov.errors.ResultWarning")
@pytest.mark.parametrize("is_first", [False, True])
def test_a_kill_at_any_step_leaves_a_whole_study(studies, tmp_path, monkeypatch, is_first):
    folder = tmp_path / "study"
    if not is_first:
        studies["rw"].save(folder)
    states = states_of(folder, lambda: studies["har"].save(folder), monkeypatch)
    assert len(states) == (8 if is_first else 16)
    for state in states:
        assert_opens(state, studies)


def test_so_does_a_second_kill_while_the_first_is_undone(studies, tmp_path, monkeypatch):
    folder = tmp_path / "study"
    studies["rw"].save(folder)
    killed = states_of(folder, lambda: studies["har"].save(folder), monkeypatch)[-2]
    for state in states_of(killed, lambda: studies["rw"].save(killed), monkeypatch):
        assert_opens(state, studies)
    assert list(read_backtest(killed)) == ["rw"]
