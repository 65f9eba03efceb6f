import io
import re

import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from realcov import forecast, run_backtest, write_measures
from realcov.models.registry import MODELS

COLUMNS = "model,origin,target,horizon,asset_a,asset_b,forecast,actual"


@pytest.fixture
def file(measures, tmp_path):
    write_measures(measures, tmp_path / "measures.csv")
    return tmp_path / "measures.csv"


def test_backtest_writes_what_python_gives(cli, file, measures, tmp_path):
    options = ["--horizon", 5, "--window", 90, "--expanding", "--refit-every", 2]
    status, ranking, _ = cli(
        "backtest", file, "--model", "rw", "--model", "harq", "--out", tmp_path, *options
    )
    assert status == 0
    written = pd.read_csv(tmp_path / "forecasts.csv", converters={"forecast": float})
    assert ",".join(written) == COLUMNS
    study = run_backtest(
        measures, ["rw", "harq"], horizon=5, window=90, expanding=True, refit_every=2
    )
    assert_array_equal(written["forecast"], study.to_frame()["forecast"])
    best = pd.read_csv(tmp_path / "summary.csv")["model"][0]
    assert re.match(rf"\s*{best}\s+1 .* yes", ranking.splitlines()[1])


def test_forecast_prints_csv_or_writes_a_file(cli, file, measures, tmp_path):
    arguments = ["forecast", file, "--model", "log-har", "--assets", "SIM3,SIM1"]
    printed = pd.read_csv(io.StringIO(cli(*arguments)[1]), converters={"forecast": float})
    expected = forecast(measures, "log-har")["log-har"].values[0, [2, 0]]
    assert_array_equal(printed["forecast"], expected)
    assert printed["actual"].isna().all()
    assert cli(*arguments, "-o", tmp_path / "f.parquet")[1] == ""
    assert_array_equal(pd.read_parquet(tmp_path / "f.parquet")["forecast"], expected)


def test_weights_come_from_matrix_and_weights_models_alike(cli, file):
    status, out, _ = cli(
        "forecast", file, "--model", "rw@logm", "--model", "rw@weights", "--weights"
    )
    printed = pd.read_csv(io.StringIO(out))
    assert (status, len(printed), printed["asset_b"].count()) == (0, 6, 0)
    assert_allclose(printed["forecast"][:3], printed["forecast"][3:], rtol=1e-10)


def test_returns_add_trading_to_the_summary_and_must_match(cli, file, market, tmp_path):
    returns = market.daily_returns.rename_axis("date")
    arguments = ["backtest", file, "--model", "rw@raw", "--model", "har@weights", "--out", tmp_path]
    assert cli(*arguments)[0] == 0
    plain = pd.read_csv(tmp_path / "summary.csv")
    assert {"weight_rmse", "excess_variance"} <= set(plain)
    returns.to_csv(tmp_path / "r.csv")
    assert cli(*arguments, "--returns", tmp_path / "r.csv")[0] == 0
    added = pd.read_csv(tmp_path / "summary.csv").drop(columns=plain.columns)
    assert added[["turnover", "net_return", "fee_1", "fee_5", "fee_10"]].notna().all(axis=None)
    returns[1:].to_csv(tmp_path / "r.csv")
    status, _, errors = cli(*arguments, "--returns", tmp_path / "r.csv")
    assert status == 2
    assert "no row for 2019-01-01" in errors


def test_a_data_set_by_name(cli, require_data):
    require_data("sp500")
    assert "har,2013-08-30," in cli("forecast", "sp500", "--model", "har")[1]


def test_models_lists_them_all(cli):
    listed = {line.split()[0] for line in cli("models")[1].splitlines()}
    assert listed >= set(MODELS)


def test_an_input_is_never_overwritten(cli, file):
    before = file.read_bytes()
    assert cli("forecast", file, "--model", "har", "-o", file)[0] == 2
    assert file.read_bytes() == before


@pytest.mark.parametrize(
    ("line", "options", "message"),
    [
        ("2020-01-01,A,A,", "--model har", "line 62: rc of A on 2020-01-01 is missing.*remove"),
        ("2019-01-01,A,A,1", "--model har", "line 62: the date 2019-01-01 is repeated.*Keep one"),
        ("2020-01-01,A,A,0", "--model log-har", "A on 2020-01-01 is not positive.*in levels"),
        ("2020-01-01,A,A,-1", "--model log-har", "A on 2020-01-01 is not positive.*remove"),
        ("", "--model har --window 500", "window of 500 rows is longer.*at most 37"),
        ("", "--model harq", "harq needs the measure rq.*Add it"),
        ("", "--model loghar", "Unknown model 'loghar'. Did you mean 'log-har'"),
        ("", "--model har --assets B", "Unknown asset 'B'"),
    ],
)
def test_bad_input_gets_one_message(cli, measures, tmp_path, line, options, message):
    rows = [f"{day:%Y-%m-%d},A,A,{rv}" for day, rv in measures.variances()["SIM1"][:60].items()]
    (tmp_path / "m.csv").write_text("\n".join(["date,asset_a,asset_b,rc", *rows, line]))
    status, out, errors = cli(
        "backtest", tmp_path / "m.csv", "--out", tmp_path / "out", *options.split()
    )
    assert (status, out) == (2, "")
    assert re.fullmatch(f"Error: .*{message}.*\n", errors)
    assert not (tmp_path / "out").exists()
