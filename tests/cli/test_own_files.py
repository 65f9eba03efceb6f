"""An output replaces only our own files, and keeps what their owner added."""

import os
from pathlib import Path

import pandas as pd
import pytest

import realcov
from realcov.io.daily.choices import MEASURES
from realcov.measures.registry import ESTIMATORS

PRICES = realcov.simulate_market(2, days=6).prices
EARLY, LATE = PRICES[: 4 * 79], PRICES[3 * 79 :]


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    EARLY.to_csv("early.csv")
    LATE.to_csv("late.csv")


def refused(cli, *arguments):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, _, errors = cli(*arguments)
    assert status == 2, errors
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
    return errors


@pytest.mark.parametrize("flag", ["-o", "--returns-out"])
def test_an_input_under_another_spelling_is_refused(cli, flag):
    os.link("early.csv", "link.csv")
    for name in ("out/../early.csv", "link.csv", Path("early.csv").absolute()):
        assert "overwrite the input" in refused(cli, "measure", "early.csv", flag, name)


@pytest.mark.parametrize("flag", ["-o", "--returns-out"])
def test_a_file_of_prices_is_refused(cli, flag):
    PRICES.to_parquet("wide.parquet")
    PRICES[78::79].rename_axis("date").to_csv("closes.csv", date_format="%F")
    PRICES.to_csv("bare.csv", header=False)
    for name in ("early.csv", "wide.parquet", "closes.csv", "out/../bare.csv"):
        assert "holds prices" in refused(cli, "measure", "late.csv", flag, name)


def test_a_forecast_replaces_no_prices(cli):
    cli("measure", "early.csv", "-o", "m.csv")
    assert "holds prices" in refused(cli, "forecast", "m.csv", "--model", "rw", "-o", "late.csv")


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_our_own_files_are_replaced(cli, kind):
    Path(f"f.{kind}").touch()
    for _ in range(2):
        flags = ["-o", f"m.{kind}", "--returns-out", f"r.{kind}"]
        assert cli("measure", "early.csv", *flags)[0] == 0
        assert cli("forecast", f"m.{kind}", "--model", "rw", "-o", f"f.{kind}")[0] == 0


def test_a_misspelt_output_loses_no_returns(cli):
    flags = ["--append", "--returns-out", "r.csv"]
    assert cli("measure", "early.csv", "-o", "daily.csv", *flags)[0] == 0
    errors = refused(cli, "measure", "late.csv", "-o", "dialy.csv", *flags)
    assert "dialy.csv: there is no such file, though r.csv has 3 other days" in errors


@pytest.mark.parametrize("kind", ["csv", "parquet"])
@pytest.mark.parametrize("header", ["notes", "checked by"])
def test_an_append_keeps_a_users_columns_and_the_mode(cli, kind, header):
    names = [f"m.{kind}", f"r.{kind}"]
    flags = ["--append", "-o", names[0], "--returns-out", names[1]]
    read = getattr(pd, f"read_{kind}")
    cli("measure", "early.csv", *flags)
    for name in names:
        frame = read(name)
        frame.insert(3, header, None)
        frame.loc[[1, len(frame) - 1], header] = ['a "big" day, it seems', "é"]
        getattr(frame[::-1], f"to_{kind}")(name, index=False)
        Path(name).chmod(0o600)
    before = [read(name).dropna(subset=header)[::-1] for name in names]
    status, _, errors = cli("measure", "late.csv", *flags)
    assert status == 0, errors
    for name, old in zip(names, before, strict=True):
        kept = read(name).dropna(subset=header)
        assert (
            kept[["date", header]].to_numpy().tolist() == old[["date", header]].to_numpy().tolist()
        )
        assert os.name == "nt" or Path(name).stat().st_mode & 0o777 == 0o600
    measures = realcov.read_measures(names[0]).with_returns(realcov.read_returns(names[1]))
    assert len(measures.dates) == 6


@pytest.mark.parametrize("flags", [["--append"], []])
def test_a_users_numbers_stay_and_are_no_measure(cli, flags):
    cli("measure", "early.csv", "-o", "m.csv")
    pd.read_csv("m.csv").assign(mine=1.5).to_csv("m.csv", index=False)
    assert (
        cli("measure", "early.csv", "late.csv", "--symbol", "header", "-o", "m.csv", *flags)[0] == 0
    )
    assert pd.read_csv("m.csv")["mine"].fillna(0).tolist() == [1.5] * 12 + [0] * 6
    assert not realcov.read_measures("m.csv").has("mine")


@pytest.mark.parametrize("flag", ["-o", "--returns-out"])
@pytest.mark.parametrize(
    "text",
    [
        "date,Mkt-RF,SMB\n2024-01-02,-0.0071,0.0012\n2024-01-03,0.0109,-0.002\n",
        "date,asset,ratio\n2024-04-02,AAA,0.1\n",
        "ticker,name\n" + "AAA,A company\n" * 500,
    ],
    ids=["factors", "splits", "names"],
)
def test_other_data_are_refused(cli, flag, text):
    Path("theirs.csv").write_text(text)
    assert "overwritten" in refused(cli, "measure", "early.csv", flag, "theirs.csv")


def test_no_estimator_is_taken_for_a_users_column():
    assert set(ESTIMATORS) <= set(MEASURES)


def test_swapped_outputs_are_refused(cli):
    cli("measure", "early.csv", "-o", "m.csv", "--returns-out", "r.csv")
    refused(cli, "measure", "late.csv", "-o", "r.csv")
    refused(cli, "measure", "late.csv", "--returns-out", "m.csv")
