"""From prices to a report: returns without the night are called so, wherever they are shown."""

import numpy as np
import pandas as pd
import pytest

import realcov
from realcov.errors import ResultWarning

WORDS = "trading hours only"
STUDY = ["--model=ewma", "--window=150", "--gross=1", "--jobs=1"]


@pytest.fixture
def prices(market, cli, tmp_path, monkeypatch):
    """With gaps at the open, and measured without and with the night."""
    monkeypatch.chdir(tmp_path)
    prices = market.prices
    day, days = pd.factorize(prices.index.normalize())
    nights = np.random.default_rng(0).normal(0, 0.005, (len(days), prices.shape[1]))
    prices *= np.exp(nights.cumsum(axis=0))[day]
    prices.to_csv("prices.csv")
    for name, flags in {"hours": [], "whole": ["--overnight"]}.items():
        outputs = ["-o", f"{name}.csv", "--returns-out", f"{name}-returns.csv"]
        assert cli("measure", "prices.csv", *flags, *outputs)[0] == 0
    return prices


@pytest.mark.parametrize("measures", ["hours", "whole"])
@pytest.mark.parametrize("returns", ["hours", "whole"])
def test_the_returns_decide_and_not_the_measures(prices, cli, tmp_path, measures, returns):
    files = [f"{measures}.csv", "--returns", f"{returns}-returns.csv", "--out", "study"]
    status, shown, told = cli("backtest", *files, *STUDY)
    assert status == 0
    study = realcov.read_backtest("study")
    risk = realcov.value_at_risk_coverage(study)
    read = realcov.read_measures(files[0]).with_returns(realcov.read_returns(files[2]))
    outputs = [shown, told, repr(study), repr(risk), realcov.to_latex(risk), repr(read)]
    outputs += [(tmp_path / "study" / x).read_text("utf-8") for x in ("report.html", "summary.csv")]
    assert [WORDS in each for each in outputs] == [returns == "hours"] * len(outputs)


def test_python_knows_it_from_the_prices(prices, market):
    hours = realcov.measure(prices, ["rc"])
    closes = prices.groupby(prices.index.normalize()).last()
    assert hours.overnight is False
    assert hours.with_returns(np.log(closes).diff().fillna(0)).overnight is True
    from_bars = realcov.realized_measures(market.intraday, ["rc"])
    assert from_bars.with_returns(market.intraday.open_to_close).overnight is False


@pytest.mark.parametrize("measures", ["hours", "whole"])
def test_a_portfolios_risk_says_so(prices, cli, measures):
    told = cli("forecast", f"{measures}.csv", "--model=ewma", "--weights", "--interval=0.9")[2]
    assert (WORDS in told) == (measures == "hours")


def test_a_refusal_names_the_file_of_returns(prices, cli):
    prices.groupby(prices.index.normalize()).last().to_csv("closes.csv")
    status, _, told = cli("forecast", "hours.csv", "--returns", "closes.csv")
    assert status == 2
    assert "closes.csv: The returns of SIM1" in told


def test_a_files_own_column_of_returns(measures):
    frame = pd.DataFrame({"rv": measures.diagonal()[:, 0]}, measures.dates)
    returns = measures.returns[:, 0]
    assert realcov.read_measures(frame.assign(open_to_close=returns)).overnight is False
    assert realcov.read_measures(frame.assign(ret=returns)).overnight is None
    with pytest.warns(ResultWarning, match="in percent.*returns are left out"):
        assert not realcov.read_measures(frame.assign(ret=100 * returns)).has("returns")
