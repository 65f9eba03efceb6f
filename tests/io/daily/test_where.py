"""Files that hold several series of an asset, and choosing one."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import realcov
from realcov import InputError, read_measures, read_returns
from realcov.errors import ResultWarning


def long(measures):
    return measures.variances().stack().rename_axis(["date", "symbol"]).rename("rv").reset_index()


def blocks(measures):
    index = pd.MultiIndex.from_product([measures.dates, measures.assets], names=["date", "row"])
    return pd.DataFrame(np.vstack(measures.matrices()), index, measures.assets).reset_index()


def entries(measures):
    pairs = measures.to_frame().astype({"asset_a": str, "asset_b": str})
    pairs["entry"] = pairs["asset_a"] + "_" + pairs["asset_b"]
    return pairs.pivot_table("rc", "date", "entry").reset_index()


LAYOUTS = {
    "own": lambda measures: measures.to_frame(),
    "pairs": lambda measures: measures.to_frame().set_axis(["date", "i", "j", "cov"], axis=1),
    "long": long,
    "long by firm": lambda measures: long(measures).rename(columns={"symbol": "firm"}),
    "wide": lambda measures: measures.variances().reset_index(),
    "blocks": blocks,
    "bare blocks": lambda measures: blocks(measures).drop(columns="row"),
    "entries": entries,
}
LABELS = [
    ("Type", "From trades", "From quotes"),
    ("minutes", 5, 10),
    ("contract", 202406, 202409),
    ("expiry", "2024-06-21", "2024-09-20"),
]


@pytest.fixture(scope="module")
def two(make):
    assets = ("AAA", "BBB", "CCC", "DDD")
    return make(assets), make(assets, seed=1)


def stacked(frames, column, values):
    return pd.concat(frames, keys=values, names=[column, None]).reset_index(0)


def advice(message):
    words = shlex.split(re.search(r"as in (--where .*?)[.;](?: |$)", str(message))[1])
    return dict(word.split("=", 1) for word in words[1::2])


def assert_same(read, truth):
    assert (read.assets, list(read.dates)) == (truth.assets, list(truth.dates))
    assert_allclose(read.diagonal(), truth.diagonal(), rtol=1e-12)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("column", "first", "second"), LABELS)
def test_the_advice_chooses_one_series_in_any_layout(two, saved, layout, column, first, second):
    path = saved(stacked(map(LAYOUTS[layout], two), column, [first, second]), index=False)
    with pytest.raises(InputError, match=rf"{column} \({first}, {second}\)") as refusal:
        read_measures(path)
    assert_same(read_measures(path, where=advice(refusal.value)), two[0])
    assert_same(read_measures(path, where={column: second}), two[1])


def test_two_columns_may_be_needed(two, saved):
    frame = stacked(map(long, two), "method", ["rv", "rk"])
    path = saved(stacked([frame, frame], "freq", ["5min", "1min"]), index=False)
    with pytest.raises(InputError, match="--where freq=5min --where method=rv") as refusal:
        read_measures(path)
    assert_same(read_measures(path, where=advice(refusal.value)), two[0])
    with pytest.raises(InputError, match=r"no row with freq=1min has method=bv\..*: rv, rk"):
        read_measures(path, where={"freq": "1min", "method": "bv"})


def test_a_row_that_is_merely_repeated_gets_no_such_advice(truth, saved):
    frame = long(truth).assign(nobs=78, weekday=lambda rows: rows["date"].dt.day_name())
    with pytest.raises(InputError, match=r"line 92: the date is repeated\. Keep one row"):
        read_measures(saved(pd.concat([frame, frame[:1].assign(nobs=40)]), index=False))


@pytest.mark.parametrize(("column", "names"), [("Type", "trades quotes"), ("what", "rv5 rk")])
def test_estimators_are_not_taken_for_assets_in_silence(make, saved, column, names):
    truth = make(names.split())
    path = saved(long(truth).set_axis(["date", column, "value"], axis=1), index=False)
    with pytest.warns(ResultWarning, match="are taken for assets") as doubts:
        read_measures(path)
    read = read_measures(path, where=advice(doubts[0].message))
    assert_allclose(read.diagonal(), truth.diagonal()[:, :1])
    assert_same(read_measures(path, assets=truth.assets), truth)


def test_names_under_an_unknown_header_get_a_note(cli, truth, saved):
    path = saved(long(truth).rename(columns={"symbol": "Art"}), index=False)
    assert_same(read_measures(path), truth)
    assert "--where Art=AAA" in cli("inspect", path)[1]


def test_estimators_that_follow_one_another_are_doubted(truth, saved):
    frame = long(truth).assign(Type=["trades"] * 30 + ["quotes"] * 60)
    with pytest.warns(ResultWarning, match="follow one another") as doubts:
        read_measures(path := saved(frame, index=False))
    assert_same(read_measures(path, where=advice(doubts[0].message)), truth.between("2024-04-15"))


def test_a_chain_of_contracts_is_one_series_with_a_note(cli, truth, saved):
    frame = truth.variances()["AAA"].to_frame("rv").assign(contract=["H4"] * 10 + ["M4"] * 20)
    assert len(read_measures(path := saved(frame)).dates) == 30
    assert "--where contract=M4" in cli("inspect", path)[1]
    frame = pd.concat([frame, frame[9:10].assign(contract="M4")])
    with pytest.warns(ResultWarning, match="--where contract=M4"):
        read_measures(path := saved(frame))
    assert len(read_measures(path, where={"contract": "M4"}).dates) == 21


def test_labels_of_assets_or_of_days_raise_no_doubt(truth, saved):
    frame = long(truth)
    for kinds in (["stock", "fund", "stock"] * 30, np.repeat(["full", "half", "full"], 30)):
        assert_same(read_measures(saved(frame.assign(type=kinds), index=False)), truth)


@pytest.mark.parametrize(
    ("values", "wanted"),
    [
        ((7.0, 7.5), "7"),
        ((7, 8), 7.0),
        (("Trades", "Quotes"), " TRADES"),
        (("a", "A"), "a"),
        ((True, False), True),
        ((2**60, 2**60 + 1), 2**60),
        (tuple(pd.to_datetime(["2024-06-21", "2024-09-20"])), "2024-06-21"),
    ],
)
def test_a_value_may_be_spelt_otherwise(two, saved, values, wanted):
    frame = stacked(map(LAYOUTS["wide"], two), "Contract", values).reset_index(drop=True)
    for source in (frame, saved(frame, index=False, sep=";", decimal=",")):
        assert_same(read_measures(source, where={"contract": wanted}), two[0])


def test_what_the_choice_leaves_constant_is_no_asset(two, saved):
    frame = stacked(map(LAYOUTS["wide"], two), "code", [7, 8])
    frame = frame.assign(id=frame["code"] + 70_000, name=frame["code"].map({7: "x", 8: "y"}))
    assert_same(read_measures(saved(frame, index=False), where={"code": 7}), two[0])


@pytest.mark.parametrize("column", ["symbol", "firm"])
def test_a_chosen_asset_keeps_its_name(truth, saved, column):
    path = saved(long(truth).rename(columns={"symbol": column}), index=False)
    assert_same(read_measures(path, where={column: "bbb"}), truth.select(["BBB"]))


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"symbol": "ZZZ"}, "SPX.csv: no row has symbol=ZZZ.*: AAA, BBB, CCC"),
        ({"simbol": "AAA"}, "Unknown column 'simbol'. Did you mean 'symbol'.*--where"),
        ({"symbol": "AAA", "SYMBOL": "BBB"}, "names symbol twice"),
        ("symbol=AAA", "must map columns to values.*not str"),
        ({"symbol": ["AAA"]}, "one text or number for symbol, not list"),
        ({2: "AAA"}, "by text"),
    ],
)
def test_a_bad_choice_is_refused(truth, saved, where, message):
    with pytest.raises(InputError, match=message):
        read_measures(saved(long(truth), index=False), where=where)


def test_returns_are_chosen_in_the_same_way(two, saved):
    for layout in ("long", "wide"):
        path = saved(stacked(map(LAYOUTS[layout], two), "type", ["day", "all"]), index=False)
        with pytest.raises(InputError, match="--where type=day"):
            read_returns(path)
        assert_allclose(read_returns(path, where={"type": "all"}), two[1].variances())
    one = read_returns(saved(long(two[0]), index=False), where={"symbol": "BBB"})
    assert list(one) == ["BBB"]


def test_side_files_need_not_have_the_column(cli, market, measures, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = measures.to_frame().iloc[:, :4]
    frame.to_csv("one.csv", index=False)
    both = stacked([frame.assign(rc=4 * frame["rc"]), frame], "Type", ["quotes", "trades"])
    both.to_csv("two.csv", index=False)
    market.daily_returns.to_csv("returns.csv")
    pd.DataFrame({"asset": measures.assets, "group": "all"}).to_csv("groups.csv", index=False)
    pd.DataFrame({"asset": measures.assets, "weight": 1 / 3}).to_csv("held.csv", index=False)
    realcov.run_backtest(measures, "rw").to_frame().to_csv("given.csv", index=False)
    for command, flags in [
        ("forecast", "--model joint-lasso --groups groups.csv"),
        ("forecast", "--model ewma --weights --turnover 0.1 --previous held.csv"),
        ("backtest", "--forecasts given.csv --returns returns.csv --out study --jobs 1"),
    ]:
        status, out, told = cli(command, "two.csv", "--where", "type=Trades", *flags.split())
        assert (status, out) == (0, cli(command, "one.csv", *flags.split())[1])
        assert "1,320 with Type=trades, as --where says; not the 1,320 with quotes" in told


def test_a_table_among_arrays_has_rows_to_choose(truth, tmp_path):
    rows = long(truth).to_records(index=False, column_dtypes={"symbol": "U3"})
    np.savez(tmp_path / "m.npz", rows=rows, other=np.ones(4))
    assert read_measures(tmp_path / "m.npz", where={"symbol": "CCC"}).assets == ("CCC",)


def test_arrays_and_data_sets_have_no_rows_to_choose(cli, truth, tmp_path):
    np.save(tmp_path / "cube.npy", truth.matrices())
    for source in (tmp_path / "cube.npy", "dow10"):
        status, _, told = cli("forecast", source, "--where", "a=b")
        assert status == 2
        assert re.search("Leave (it out|out --where)", told)


def test_a_constant_id_is_no_asset_among_prices(market):
    prices = market.prices.head(200)
    both = pd.concat([prices.assign(id=7, tag=70_011), (2 * prices).assign(id=8, tag=70_012)])
    assert list(realcov.read_prices(both, where={"id": 7}).ticks) == list(prices)


def test_forecasts_without_such_a_row_are_refused(measures):
    rows = realcov.run_backtest(measures, "rw").to_frame()
    with pytest.raises(InputError, match=r"no row has model=har\..*: rw"):
        realcov.read_backtest(rows, where={"model": "har"})
