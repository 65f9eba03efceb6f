import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest
import rdata
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from realcov import InputError, measure, read_measures, read_prices, read_returns
from realcov.io.daily_files import read_groups

ZONE, ASSETS = "America/New_York", ["NA", "0700", "Nestlé"]
DAYS = ["2024-03-08", "2024-03-11", "2024-03-13"]  # around a clock change
TIMES = pd.DatetimeIndex(
    [t for day in DAYS for t in pd.date_range(f"{day} 09:30", periods=14, freq="30min")], tz=ZONE
)
STAMPS = {
    "iso": TIMES.strftime("%Y-%m-%dT%H:%M:%S"),
    "offset": TIMES.astype(str),
    "utc": TIMES.tz_convert("UTC").strftime("%Y-%m-%d %H:%M:%SZ"),
    "day first": TIMES.strftime("%d.%m.%Y %H:%M"),
    "month first": TIMES.strftime("%m/%d/%Y %I:%M:%S %p"),
    **{unit: TIMES.as_unit(unit).asi8.astype(str) for unit in ("s", "ms", "us")},
}


def random_prices(seed=0):
    steps = np.random.default_rng(seed).normal(0, 0.004, (len(TIMES), 3))
    return pd.DataFrame(1000 * np.exp(steps.cumsum(axis=0)), TIMES, ASSETS).round(2)


def assert_measured(sources, prices, **options):
    ours = measure(sources, ["rc"], **({"exchange": "XNYS", "every": "30min"} | options))
    returns = np.diff(np.log(prices.to_numpy()).reshape(3, 14, -1), axis=1)
    assert sorted(ours.assets) == sorted(prices)
    assert list(ours.dates.strftime("%Y-%m-%d")) == DAYS
    assert_allclose(ours.select(list(prices)).matrices(), returns.mT @ returns, rtol=1e-9)


def save(path, text, encoding, packing):
    content, path = text.encode(encoding), path.with_name(path.name + packing)
    if packing == ".zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr(path.stem, content)
    else:
        path.write_bytes(gzip.compress(content) if packing else content)
    return path


@settings(max_examples=60)
@given(st.data())
def test_any_combination_of_forms_gives_the_same_measures(tmp_path_factory, data):
    def pick(*choices):
        return data.draw(st.sampled_from(choices))

    prices, folder = random_prices(data.draw(st.integers(0, 99))), tmp_path_factory.mktemp("p")
    stamps = pd.Series(STAMPS[style := pick(*STAMPS)])
    when = {"timestamp": stamps}
    if " " in style and pick(False, True):
        when = dict(
            zip(["date", "time"], stamps.str.split(" ", n=1, expand=True).T.values, strict=True)
        )
    when = pd.DataFrame(when)
    marks = str.maketrans(",.", pick(",.", ".,", " ,", "'."))
    text = prices.map(pick("{:.2f}", "{:,.2f}").format).map(lambda x: x.translate(marks))
    text = text.reset_index(drop=True)
    shape = pick("wide", "long", "bars", "quotes")
    if shape == "wide":
        tables = {"all": when.join(text)}
    elif shape == "long":
        tables = {"all": pd.concat([when.assign(symbol=a, price=text[a]) for a in ASSETS])}
    elif shape == "bars":
        tables = {a: when.assign(open="1", close=text[a], volume="100") for a in ASSETS}
    else:
        tables = {a: when.assign(bid=text[a], ask=text[a]) for a in ASSETS}
    case, pad = pick(str.lower, str.upper, str.title), pick("", " ")
    order, separator, end = pick(1, -1), pick(",", ";", "\t"), pick("\n", "\r\n")
    title, gaps = pick("", f"Prices of March{end}{end}"), pick(0, 3)
    encoding, packing = pick("utf-8", "utf-8-sig", "utf-16", "cp1252"), pick("", ".gz", ".zip")
    files = []
    for name, table in tables.items():
        table = table[::order].rename(columns=lambda c: pad + (c if c in ASSETS else case(c)) + pad)
        lines = table.to_csv(sep=separator, index=False, lineterminator=end)
        lines = title + lines.replace(end, 2 * end, gaps)
        files.append(save(folder / f"{name}.csv", lines, encoding, packing))
    assert_measured(files, prices)


@pytest.mark.parametrize("style", ["offset", "utc"])
def test_offsets_across_a_clock_change_and_utc_agree(tmp_path, style):
    random_prices().set_axis(STAMPS[style]).to_csv(tmp_path / "p.csv")
    assert_measured(tmp_path / "p.csv", random_prices())
    assert_measured(tmp_path / "p.csv", random_prices(), exchange=None)


@pytest.mark.parametrize("assets", [ASSETS[:1], ASSETS])
def test_yfinance_has_three_header_rows(tmp_path, assets):
    prices = random_prices()[assets].rename_axis("Datetime")
    fields = {"High": prices + 9, "Close": prices, "Volume": prices * 0}
    export = pd.concat(fields, axis=1, names=["Price", "Ticker"])
    export.to_csv(tmp_path / "download.csv")
    assert_measured(tmp_path / "download.csv", prices)
    assert_measured(export, prices)


@pytest.mark.parametrize("unit", ["ms", "us"])
def test_binance_klines(tmp_path, unit):
    prices = random_prices()[["NA"]].set_axis(["BTCUSDT"], axis=1)
    rows = [
        f"{t},1,2,3,{close},5,{int(t) + 999},6,7,8,9,0"
        for t, close in zip(STAMPS[unit], prices["BTCUSDT"], strict=True)
    ]
    path = save(tmp_path / "BTCUSDT-30m-2024-03.csv", "\n".join(rows), "ascii", ".zip")
    assert_measured(path, prices, exchange=None)


def test_a_market_that_never_closes_keeps_its_weekend():
    times = pd.date_range("2024-03-08", periods=3 * 288, freq="5min", tz="UTC")
    ours = measure(pd.Series(np.exp(1e-3 * np.arange(len(times))), times, name="BTC"))
    assert_allclose(ours.diagonal()[:, 0], [288e-6, 288e-6, 287e-6])


def test_stooq_stamps_are_warsaw_time(tmp_path):
    prices, local = random_prices()[["NA"]], TIMES.tz_convert("Europe/Warsaw")
    rows = [
        f"NA,30,{t:%Y%m%d,%H%M%S},1,2,3,{p},5,0" for t, p in zip(local, prices["NA"], strict=True)
    ]
    header = "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>,<OPENINT>"
    assert_measured(save(tmp_path / "na.us.txt", "\n".join([header, *rows]), "ascii", ""), prices)


def binary_files(folder):
    frame = random_prices().tz_localize(None).rename_axis("time")
    frame.to_parquet(folder / "p.parquet")
    frame.to_excel(folder / "p.xlsx", startrow=2)
    as_text = frame.set_axis(STAMPS["iso"].rename("time")).reset_index().astype({"time": object})
    rdata.write_rds(folder / "p.rds", as_text.rename(columns={"NA": "N"}))
    return [folder / f"p.{suffix}" for suffix in ("parquet", "xlsx", "rds")]


def test_parquet_excel_r_and_pandas(tmp_path):
    prices, (parquet, excel, r) = random_prices(), binary_files(tmp_path)
    for source in (parquet, excel, prices, dict(prices.items())):
        assert_measured(source, prices)
    assert_measured(r, prices.rename(columns={"NA": "N"}))


@pytest.mark.parametrize(
    ("source", "message"),
    [(None, "NoneType objects"), ([[1.0]], "float objects"), ({"A": "a.csv"}, "'A' must be a")],
)
def test_other_objects_are_refused_by_name(source, message):
    with pytest.raises(InputError, match=message):
        read_prices(source)


@pytest.mark.parametrize(
    ("text", "message", "cure"),
    [
        (
            "time,A\n01/02/2024 10:00,1\n01/02/2024 10:05,2",
            "--dayfirst or --monthfirst",
            "--dayfirst",
        ),
        ("time,last,close\n2024-02-01 10:00,1,2\n2024-02-01 10:05,2,3", "--price", "--price=close"),
        ("time;A\n2024-02-01 10:00;999\n2024-02-01 10:05;1.001", "--decimal", "--decimal=comma"),
    ],
)
def test_real_doubt_names_the_flag_that_settles_it(cli, tmp_path, text, message, cure):
    path = save(tmp_path / "p.csv", text, "ascii", "")
    status, _, errors = cli("measure", path)
    assert (status, message in errors) == (2, True)
    status, out, _ = cli("measure", path, cure)
    assert (status, out.splitlines()[1][:10]) == (0, "2024-02-01")


@pytest.mark.parametrize(
    ("text", "line"),
    [("", 1), ("time,close\n", 2), ("time,close\n2024-02-01 10:00,1\n2024-02-01 10:05,soon\n", 3)],
)
def test_a_file_without_prices_is_named_with_its_line(cli, tmp_path, text, line):
    status, out, errors = cli("measure", path := save(tmp_path / "p.csv", text, "ascii", ""))
    assert (status, out) == (2, "")
    assert errors.startswith(f"Error: {path}, line {line}: ")


@pytest.fixture(scope="module")
def whole_files(tmp_path_factory, measures):
    folder = tmp_path_factory.mktemp("whole")
    long = random_prices().stack().rename_axis(["time", "symbol"]).rename("price").to_csv()
    daily = measures.between(end="2019-01-10").to_frame().iloc[:, :4].to_csv(index=False)
    files = [save(folder / "p.csv", long, "utf-8", packing) for packing in ("", ".gz", ".zip")]
    wide = random_prices().set_axis(STAMPS["day first"]).to_csv(sep=";", decimal=",")
    files += [save(folder / "w.csv", wide, code, pack) for code, pack in [("cp1252", "")]]
    return [*files, *binary_files(folder), save(folder / "m.csv", daily, "utf-8", "")]


@settings(max_examples=300)
@given(st.data())
def test_a_cut_or_garbled_file_gives_a_result_or_a_clear_error(whole_files, data):
    whole = data.draw(st.sampled_from(whole_files))
    content = bytearray(whole.read_bytes())
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(content)))
        lost = data.draw(st.sampled_from([0, 1, 7, 60, len(content)]))
        noise = st.binary(max_size=4) | st.text('09,;."\n-:e', max_size=4).map(str.encode)
        content[at : at + lost] = data.draw(noise)
    (path := whole.with_name("garbled-" + whole.name)).write_bytes(content)
    for read in (measure, read_measures):
        try:
            outcome = np.isfinite(read(path).diagonal()).all()
        except InputError as error:
            outcome = len(str(error)) > 20
        assert outcome


@pytest.mark.parametrize(
    ("factor", "what"), [(2e-3, "2 assets"), (1e-6, "10 bytes in a line"), (1e-7, "400 unpacked")]
)
def test_limits_refuse_and_name_their_flag(tmp_path, factor, what):
    path = save(tmp_path / "p.csv", random_prices().to_csv(), "utf-8", ".gz" * ("unpack" in what))
    with pytest.raises(InputError, match=f"limit of {what}.*--limit-factor"):
        read_prices(path, limit_factor=factor)


def test_daily_measures_made_elsewhere(tmp_path):
    def read(text, **options):
        return read_measures(save(tmp_path / "SPX.csv", text, "utf-8", ""), **options)

    one = read("Datum;RV\n15.03.2024;2,5e-4\n14.03.2024;0,0001\n")
    assert (one.assets, one.diagonal().ravel().tolist()) == (("SPX",), [1e-4, 2.5e-4])
    table = ",Symbol,open_to_close,rk_parzen,rv5,close_price\n" + "\n".join(
        f"2020-01-0{day} 00:00:00+01:00,{name},0.0{day},{day}e-5,{day}e-4,100"
        for name, days in {".AEX": (2, 3, 6), ".SPX": (2, 6)}.items()
        for day in days
    )
    both = read(table)
    assert (both.assets, list(both.dates.day)) == ((".AEX", ".SPX"), [2, 6])
    assert list(both.events.values()) == [1]
    assert_allclose([both.diagonal()[:, 0], both.returns[:, 0]], [[2e-4, 6e-4], [0.02, 0.06]])
    assert_allclose(
        read(table, assets=[".AEX"], column="rk_parzen").diagonal().T, [[2e-5, 3e-5, 6e-5]]
    )
    with pytest.raises(InputError, match="Run realcov measure"):
        read(random_prices().to_csv())


def test_returns_and_groups_get_the_same_care(tmp_path):
    text = "Returns\n\n Date ;NA;0700\n15/03/2024;0,01;-0,02\n14/03/2024;0,03;0,04\n"
    returns = read_returns(save(tmp_path / "r.csv", text, "utf-16", ".gz"))
    assert returns.to_dict("list") == {"NA": [0.03, 0.01], "0700": [0.04, -0.02]}
    groups = read_groups(save(tmp_path / "g.csv", "ASSET;Group\nNA;é\n0700;1\n", "cp1252", ""))
    assert groups == {"NA": "é", "0700": "1"}
