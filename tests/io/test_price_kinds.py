"""Stamps, numbers and labels that are not what they seem."""

import bz2
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose

from realcov import InputError, read_prices

from .made_up import (
    BAR,
    BOTH,
    DAYS,
    ZONE,
    A,
    B,
    assert_read,
    bare,
    csv,
    long,
    quotes,
    since_midnight,
    ticks,
    write,
)

ONE = {"AAA": A}
TRADES = ticks(A).to_frame()
EPOCHS = TRADES.index.tz_localize(ZONE).as_unit("ms").asi8
COUNT = np.arange(len(TRADES))


def warned(measures, words):
    return [event for event in measures.events if words in event]


@pytest.mark.parametrize(
    "stamp",
    [
        " %Y/%m/%d-%H:%M",
        "%Y-%m-%d-%H.%M.%S",
        "%d/%m/%Y %Hh%M",
        "%Y-%m-%d-%H:%M:%S",
        "%d.%m.%Y-%H:%M",
        "%Y-%m-%d@%H:%M",
    ],
)
def test_stamps_show_under_any_header(tmp_path, stamp):
    assert_read(write(tmp_path, {"AAA.csv": csv(A.rename_axis("时点"), stamp)}), ONE)


@pytest.mark.parametrize(
    "name",
    ["AAA_M15_{0:%Y%m%d}0930_{0:%Y%m%d}1545", "AAA_{0:%Y%m%d}093000", "AAA_{0:%Y-%m-%d}T09-30"],
)
def test_times_in_the_names_of_files_are_no_part_of_the_asset(tmp_path, name):
    export = A.assign(tickvol=5, spread=2).rename(columns=lambda each: f"<{each.upper()}>")
    files = {name.format(pd.Timestamp(day)) + ".csv": csv(export.loc[day]) for day in DAYS}
    assert_read(write(tmp_path, files), ONE)


PACKERS = {
    "zst": lambda text: pa.compress(text, "zstd", asbytes=True),
    "zstd": lambda text: b"".join(map(PACKERS["zst"], [text[:99], text[99:]])),
    "lz4": lambda text: pa.compress(text, "lz4", asbytes=True),
    "bz2": lambda text: bz2.compress(text, 1),
}


@pytest.mark.parametrize("suffix", PACKERS)
def test_packed_files_are_read_within_the_limit(tmp_path, suffix):
    packed = PACKERS[suffix](csv(A).encode())
    path = tmp_path / f"AAA.csv.{suffix}"
    path.write_bytes(packed)
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.write(path, path.name)
        archive.writestr("metadata.json", "{}")
    for source in (path, tmp_path / "all.zip"):
        assert_read(source, ONE)
        with pytest.raises(InputError, match="unpacked bytes"):
            read_prices(source, limit_factor=2000 / 4e9)
    path.write_bytes(packed[:-40])
    with pytest.raises(InputError, match="cut short"):
        read_prices(path)


@pytest.mark.parametrize(
    "text",
    [
        csv(A, "%Y-%m-%dT%H:%M:%SZ"),
        csv(A, "%Y-%m-%d %H:%M:%S-05:00"),
        csv(A.rename_axis("time_utc")),
        A.set_axis(A.index.as_unit("s").asi8).to_csv(index_label="time"),
    ],
    ids=["UTC", "winter time", "header", "epoch"],
)
def test_tz_mends_stamps_that_bear_the_wrong_zone(tmp_path, text):
    ours = assert_read(write(tmp_path, {"AAA.csv": text}), ONE, tz=ZONE)
    assert warned(ours, "without --tz they keep their zone (first: AAA)")


@pytest.mark.parametrize("tz", [ZONE, "UTC", "Europe/London", "Asia/Kolkata", "America/Chicago"])
def test_true_stamps_keep_their_zone_whatever_tz_says(tmp_path, tz):
    ours = assert_read(write(tmp_path, {"AAA.csv": csv(A, "ms")}), ONE, tz=tz)
    assert not warned(ours, "zone")


def test_each_asset_shows_its_own_clock(tmp_path):
    stamp = "%Y-%m-%dT%H:%M:%SZ"
    files = {"AAA.csv": csv(A, stamp), "BBB.csv": csv(B, stamp, "UTC")}
    assert_read(write(tmp_path, files), BOTH, tz=ZONE)


@pytest.mark.parametrize(
    ("exchange", "zone", "first", "last"),
    [
        ("XNYS", ZONE, "2024-03-13 04:00", "2024-03-13 20:00"),
        ("XNYS", ZONE, "2024-03-13 09:30", "2024-03-13 14:00"),
        ("XTKS", "Asia/Tokyo", "2024-03-13 09:00", "2024-03-13 15:00"),
        ("XLON", "Europe/London", "2024-06-12 08:00", "2024-06-12 16:30"),
        ("CMES", "America/Chicago", "2024-06-11 17:00", "2024-06-12 16:00"),
    ],
)
def test_the_clock_is_told_by_other_hours_too(exchange, zone, first, last):
    clock = pd.date_range(first, last, freq="5min", unit="ns")
    true = clock.tz_localize(zone).tz_convert("UTC")
    for stamps in (true, clock.tz_localize("UTC")):
        read = read_prices(pd.Series(50.0, stamps, name="A"), tz=zone, exchange=exchange)
        assert list(read.ticks["A"].times) == list(true.asi8)


@pytest.mark.parametrize("first", [20_700_000, 1_500_000_000, 2_070_000_000, 17 * 10**17])
@pytest.mark.parametrize("step", [1, 7])
@pytest.mark.parametrize(
    "header", [["agg_trade_id", "transact_time"], ["update_id", "at"], ["a", "E"], None]
)
def test_an_id_is_no_time(tmp_path, first, step, header):
    rows = pd.DataFrame({"id": first + step * COUNT, "price": ticks(A).to_numpy(), "at": EPOCHS})
    text = rows.to_csv(index=False, header=header and [header[0], "price", header[1]])
    assert_read(write(tmp_path, {"AAA.csv": text}), ONE)


def test_ids_alone_are_refused(tmp_path):
    rows = pd.DataFrame({"tradeId": 1_710_336_600 + COUNT, "price": ticks(A).to_numpy()})
    with pytest.raises(InputError, match="no time stamps"):
        read_prices(write(tmp_path, {"AAA.csv": rows.to_csv(index=False)}))


def test_an_expiry_is_not_the_date_of_a_price(tmp_path):
    text = "expiry,date,time,price\n" + "".join(
        f"2024-06-21,{row}\n" for row in bare(TRADES, "%Y-%m-%d,%H:%M").split()
    )
    assert_read(write(tmp_path, {"AAA.csv": text}), ONE)


MARKERS = ["9223372036854775807", "9223372036.854775807", "2147483647", "214748.3647", "99999"]
MARKERS += ["999.99", "199999.99", "1.7976931348623157e308", "1e20", "0.0001"]


@pytest.mark.parametrize("marker", MARKERS)
def test_a_marker_is_no_price(tmp_path, marker):
    marked = TRADES.iloc[[0, 1, 30]].assign(price=marker)
    rows = long({"AAA": pd.concat([marked, TRADES]), "BBB": ticks(B).to_frame()}, "symbol")
    ours = assert_read(write(tmp_path, {"t.csv": csv(rows)}), BOTH)
    (warning,) = warned(ours, "marker")
    assert ours.events[warning] == 3
    assert f"{marker} for AAA" in warning
    assert "line 2" in warning


def test_markers_may_be_many_or_on_one_side_of_a_quote(tmp_path):
    assert_read({"AAA": pd.concat([TRADES, TRADES.assign(price=-1)]).sort_index()}, ONE)
    assert_read({"AAA": pd.concat([quotes(A), quotes(A)[::9].assign(ask=99999.0)])}, ONE)
    assert_read({"AAA": quotes(A).assign(price=2**63 - 1)}, ONE)


@pytest.mark.parametrize(
    "path", [[99_990, 99_999, 99_998], [0.02, 0.01, 0.02], [1, 1, 1], [0.9999, 1, 0.9998]]
)
def test_a_price_may_look_like_a_marker(path):
    prices = pd.Series(np.resize(path, len(TRADES)), TRADES.index, name="A")
    read = read_prices(prices)
    assert list(read.ticks["A"].prices) == list(prices)
    assert not read.warnings


def test_quotes_at_intervals_are_priced_at_their_middle(tmp_path):
    sides = (quotes(A) * 10**9).round().astype(int).set_axis(["bid_px_00", "ask_px_00"], axis=1)
    rows = sides.assign(ts_event=2**64 - 1, instrument_id=7, price=2**63 - 1, symbol="AAA")
    rows.loc[rows.index[2:], "price"] = 50 * 10**9
    assert_read(write(tmp_path, {"t.csv": csv(rows.rename_axis("ts_recv"), "ns")}), ONE)


def test_the_best_quote_is_preferred_to_a_venues():
    rows = quotes(B).join(quotes(A).add_prefix("best_"))
    assert_read({"AAA": rows}, ONE)
    assert_read({"BBB": rows}, {"BBB": B}, price="bid,ask")


def rolled(at, column="contract", names=("ESH4", "ESM4")):
    """The bars of AAA, as those of a second contract that is 2% dearer from the row `at`."""
    is_new = np.arange(len(A)) >= at
    bars = A[BAR].mul(np.where(is_new, 1.02, 1), axis=0)
    return bars.assign(**{column: np.where(is_new, names[1], names[0])})


@pytest.mark.parametrize(
    "rows",
    [
        rolled(30),
        rolled(30)[::-1],
        rolled(30, "instrument_id", (7, 8)).assign(symbol="AAA"),
        rolled(30, "Expiry", ("2024-03-15", "2024-06-21")),
        rolled(30, "front"),
    ],
)
def test_the_gap_of_a_roll_is_no_return(tmp_path, rows):
    ours = assert_read(write(tmp_path, {"AAA.csv": csv(rows)}), ONE)
    (warning,) = warned(ours, "roll")
    assert "AAA on 2024-03-14" in warning
    assert "+2.00%" in warning


def test_a_roll_between_files_takes_that_night_out_and_leaves_the_last_prices_real(tmp_path):
    rows = rolled(26)
    write(tmp_path, {f"AAA_{day}.csv": csv(rows.loc[day]) for day in DAYS})
    ours = assert_read(tmp_path, ONE, overnight=True)
    assert_allclose(ours.returns[1, 0], np.log(A.close.iloc[-1] / A.open.iloc[26]))
    read = read_prices(tmp_path, exchange="XNYS")
    prices = read.ticks["AAA"].prices
    old, new = read.contracts["AAA"]
    assert (old.name, new.name) == ("ESH4", "ESM4")
    assert_allclose([prices[0] / old.factor, prices[-1]], [A.open.iloc[0], rows.close.iloc[-1]])


def test_symbols_taken_as_one_may_roll_and_roll_back():
    rows = pd.concat([rolled(10, "symbol")[:40], rolled(99, "symbol")[40:]])
    ours = assert_read({"AAA": rows}, ONE, symbol="none")
    assert ours.events[warned(ours, "roll")[0]] == 2


def test_a_leap_where_an_unknown_label_changes_is_named_and_left():
    rows = rolled(30, "month", ("Mar24", "Jun24")).assign(symbol="AAA")
    (warning,) = read_prices(rows, exchange="XNYS").warnings
    assert "--where month=Jun24" in warning
    assert_read(rows.rename(columns={"month": "contract"}), ONE)
    for names in [("2024Q1", "2024Q2"), ("JAN24", "FEB24")]:
        calm = A.assign(period=rolled(30, names=names)["contract"], symbol="AAA")
        assert not read_prices(calm, exchange="XNYS").warnings


def test_contracts_as_symbols_are_offered_as_one():
    (warning,) = read_prices(rolled(30, "symbol"), exchange="XNYS").warnings
    assert "--symbol none" in warning


def test_a_file_may_lack_the_column_of_contracts(tmp_path):
    files = {f"AAA_{DAYS[0]}.csv": csv(A[:26]), f"AAA_{DAYS[1]}.csv": csv(rolled(30)[26:])}
    assert_read(write(tmp_path, files), ONE)


def test_the_daily_ids_of_a_stock_are_no_rolls():
    week = pd.concat([A[:26].shift(k, "D").assign(instrument_id=k) for k in (-2, -1, 0, 1, 2)])
    two_days = rolled(26, "instrument_id", (7, 8)).assign(symbol="AAA").rename_axis("ts_event")
    for rows in (week, two_days):
        read = read_prices({"AAA": rows}, exchange="XNYS")
        assert not read.contracts
        assert not read.warnings


def side_by_side(column, names, basis):
    dearer = A[BAR] * (1 + basis)
    return long({names[0]: A[BAR], names[1]: dearer}, column).assign(symbol="AAA")


@pytest.mark.parametrize(
    ("column", "names", "basis"),
    [("expiry", (202403, 202406), 0.0005), ("instrument_id", (7, 8), 0.02), ("kind", "XY", 0.05)],
)
def test_instruments_side_by_side_are_refused_with_a_flag_that_works(column, names, basis):
    rows = side_by_side(column, names, basis)
    with pytest.raises(InputError, match=f"--where {column}={names[0]}"):
        read_prices(rows)
    assert_read(rows, ONE, where={column: str(names[0])})


def test_close_instruments_get_a_warning_and_venues_none():
    (warning,) = read_prices(side_by_side("series", ("EQ", "BE"), 0.001), stamps="none").warnings
    assert "--where series=EQ" in warning
    for column, basis in [("exchange", 0.001), ("instrument_id", 0)]:
        assert not read_prices(side_by_side(column, (1, 2), basis), stamps="none").warnings


def test_where_passes_over_files_without_such_rows_and_says_what_it_kept(tmp_path, cli):
    both = long({"USD": A, "EUR": B}, "currency")
    write(tmp_path, {"AAA.csv": csv(both), "BBB.csv": csv(B.assign(currency="EUR"))})
    assert_read(tmp_path, ONE, where={"currency": "USD"})
    files = [tmp_path / "BBB.csv", tmp_path / "AAA.csv"]
    for command in ("measure", "inspect"):
        status, out, err = cli(command, *files, "--where", "currency=USD")
        assert status == 0
        assert "52 rows with currency=USD" in out + err
    with pytest.raises(InputError, match=r"currency=GBP.*USD, EUR"):
        read_prices(tmp_path, where={"currency": "GBP"})


@pytest.mark.parametrize(("broker", "zone"), [("fxcm", "Etc/GMT+5"), ("oanda", "UTC")])
@pytest.mark.parametrize("resolution", ["minute", "tick"])
def test_each_broker_of_lean_has_its_clock(tmp_path, broker, zone, resolution):
    bars = pd.concat([A[BAR].assign(size=0) - 0.01, A[BAR].assign(size=0) + 0.01], axis=1)
    rows = bars if resolution == "minute" else quotes(A)
    rows = rows.tz_localize(ZONE).tz_convert(zone).tz_localize(None)
    name = f"forex/{broker}/{resolution}/aaa/{{:%Y%m%d}}_aaa_{resolution}_quote.csv"
    assert_read(write(tmp_path, since_midnight(rows, name, "ms")), ONE, tz=ZONE)


@pytest.mark.parametrize("write_list", [lambda x: ",".join(map(str, x)), str, list])
def test_numbered_conditions_and_venues_are_cleaned_as_polygon_defines_them(write_list):
    def trades(price, conditions, exchange):
        lists = [write_list(conditions[k % len(conditions)]) for k in COUNT]
        rows = {"conditions": lists, "exchange": exchange, "sip_timestamp": EPOCHS * 10**6}
        return pd.DataFrame(rows | {"price": price.to_numpy(), "ticker": "AAA"})

    ordinary = trades(ticks(A), [[], [0], [14, 41], [37], [14, 37, 41]], 11)
    abnormal = trades(ticks(A) + 0.05, [[2], [12, 37], [10, 41], [53]], 11)
    reported = [trades(ticks(A) + 0.02, [[]], 4)] * 3
    assert_read(pd.concat([ordinary, abnormal, *reported], ignore_index=True), ONE, clean=True)


def r_vector(values, **attributes):
    """As R serializes a vector of numbers or of text, with attributes that are such vectors."""

    def integers(*numbers):
        return np.array(numbers, ">i4").tobytes()

    def text(word):
        return integers(0x40009, len(word)) + word.encode()

    flags = 0x200 * bool(attributes) + 0x100 * ("class" in attributes)
    if isinstance(values[0], str):
        body = integers(16 + flags, len(values)) + b"".join(map(text, values))
    else:
        body = integers(14 + flags, len(values)) + np.array(values, ">f8").tobytes()
    cells = [integers(0x402, 1) + text(name) + value for name, value in attributes.items()]
    return body + b"".join(cells) + (integers(254) if cells else b"")


def test_an_xts_object_has_the_zone_of_its_index(tmp_path):
    index = r_vector(EPOCHS / 1000, tzone=r_vector(["Pacific/Auckland"]))
    series = r_vector(ticks(A).to_numpy(), index=index, **{"class": r_vector(["xts", "zoo"])})
    path = tmp_path / "AAA.rds"
    path.write_bytes(b"X\n" + np.array([2, 0x40000, 0x20300], ">i4").tobytes() + series)
    read = read_prices(path)
    assert read.zone == "Pacific/Auckland"
    (own,) = read.ticks.values()
    assert list(own.times) == list(EPOCHS * 10**6)
