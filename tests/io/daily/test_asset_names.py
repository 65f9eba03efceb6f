"""Assets that are named as the columns of our own files are."""

import io

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import realcov

NAMES = [
    ("date", "asset_a", "asset_b"),
    ("model", "origin", "Date"),
    ("symbol", "asset", "weight"),
    ("year", "month", "day"),
    ("time", "index", "contract"),
    ("type", "forecast", "actual"),
]


@pytest.mark.parametrize("names", NAMES)
@pytest.mark.parametrize("count", [1, 3])
def test_a_column_for_each(make, saved, names, count):
    truth = make(names[:count])
    path = saved(truth.variances())
    assert realcov.read_returns(path).equals(truth.variances())
    assert realcov.read_measures(path, stacking="none").variances().equals(truth.variances())


@pytest.mark.parametrize("names", NAMES[:2])
def test_from_prices_to_a_report(cli, tmp_path, monkeypatch, names):
    prices = realcov.simulate_market(3, days=70, seed=1).prices

    def results(assets):
        (tmp_path / assets[0]).mkdir()
        monkeypatch.chdir(tmp_path / assets[0])
        rows = prices.set_axis(assets, axis=1).stack().rename_axis(["time", "symbol"])
        rows.rename("price").to_csv("p.csv")
        pd.Series([0.5, 0.3, 0.2], assets, name="weight").rename_axis("asset").to_csv("held.csv")
        for command in [
            "measure p.csv -o m.csv --returns-out r.csv",
            "measure p.csv -o m.csv --returns-out r.csv --append",
            "backtest m.csv --returns r.csv --model ewma --cost 0.001 --out a --jobs 1",
            "backtest m.csv --forecasts a/forecasts.csv --model rw@raw --out b --jobs 1",
            "forecast m.csv --returns r.csv --model ledoit-wolf --weights --turnover 0.1 "
            "--previous held.csv",
        ]:
            status, out, told = cli(*command.split())
            assert status == 0, told
        weights = pd.read_csv(io.StringIO(out)).set_index("asset_a")["forecast"][list(assets)]
        summaries = [pd.read_csv(f"{each}/summary.csv").select_dtypes("number") for each in "ab"]
        return [weights, *summaries]

    for own, plain in zip(results(names), results(("A", "B", "C")), strict=True):
        assert_allclose(own, plain, rtol=1e-6)


def test_returns_as_parquet(cli, market, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    market.prices.head(400).set_axis(["date", "B", "C"], axis=1).to_csv("p.csv")
    command = ["measure", "p.csv", "-o", "m.csv", "--returns-out", "r.parquet", "--append"]
    assert [cli(*command)[0] for _ in range(2)] == [0, 0]
    assert list(realcov.read_returns("r.parquet")) == ["date", "B", "C"]
