"""An append equals one whole run, or is refused and leaves the file as it was."""

import shutil
import signal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import realcov

RELEASED = Path(__file__).parents[1] / "released"
PRICES = realcov.simulate_market(3, days=8, seed=3).prices
DAY, DATES = pd.factorize(PRICES.index.normalize())
PRICES = PRICES * np.exp(np.random.default_rng(0).normal(0, 0.01, (8, 3)))[DAY]  # nights


def days(first, stop, prices=PRICES):
    return prices[(first <= DAY) & (stop > DAY)]


def without(asset, *absent):
    return PRICES.assign(**{asset: PRICES[asset].mask(np.isin(DAY, absent))})


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(prices, *flags, to="m.csv", refused=None):
        prices.to_csv("prices.csv")
        before = Path(to).read_bytes() if refused else None
        status, _, errors = cli("measure", "prices.csv", "-o", to, *flags)
        assert status == (2 if refused else 0), errors
        if refused:
            assert refused in errors
            assert Path(to).read_bytes() == before
        return errors

    return run


def assert_same(first, second):
    read = pd.read_csv if first.endswith("csv") else pd.read_parquet
    pd.testing.assert_frame_equal(read(first), read(second), rtol=1e-10, atol=0)


@pytest.mark.parametrize(
    ("kind", "flags"),
    [
        ("csv", ""),
        ("parquet", "--overnight --exchange XNYS"),
        ("csv", "--overnight --clean --psd --subsample 2 --every 15min --estimator rk"),
        ("csv", "--estimator rq --estimator rtc(pattern_days=1) --estimator cholcov"),
    ],
)
def test_appends_equal_a_whole_run(run, kind, flags):
    run(PRICES, *flags.split(), "--returns-out", f"all-r.{kind}", to=f"all.{kind}")
    flags = [*flags.split(), "--append", "--returns-out", f"r.{kind}"]
    run(days(0, 5), *flags, to=f"m.{kind}")
    assert "1 days added" in run(days(5, 6).iloc[:, ::-1], *flags, to=f"m.{kind}")
    told = run(days(4, 8), *flags, to=f"m.{kind}")
    assert "2 days added\n  2 days replaced, of which 0 changed" in told
    assert_same(f"m.{kind}", f"all.{kind}")
    assert_same(f"r.{kind}", f"all-r.{kind}")


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=8)
@given(
    holes=st.lists(st.tuples(st.integers(0, 7), st.integers(0, 2), st.booleans()), max_size=3),
    cut=st.integers(3, 7),
    overlap=st.integers(0, 2),
    ragged=st.booleans(),
)
def test_with_any_holes_an_append_is_a_whole_run_or_refused(run, cli, holes, cut, overlap, ragged):
    prices = PRICES.copy()
    for day, asset, keeps_one in holes:
        prices.iloc[np.flatnonzero(day == DAY)[int(keeps_one) :], asset] = np.nan
    flags = ["--overnight", "--estimator", "rc", *(["--ragged"] if ragged else [])]
    days(0, cut, prices).to_csv("early.csv")
    days(cut - overlap, 8, prices).to_csv("late.csv")
    if cli("measure", "early.csv", "-o", "m.csv", *flags)[0]:
        return
    before = Path("m.csv").read_bytes()
    if cli("measure", "late.csv", "-o", "m.csv", "--append", *flags)[0]:
        assert holes
        assert Path("m.csv").read_bytes() == before
        return
    run(prices, *flags, to="all.csv")
    ours, whole = (realcov.read_measures(x, ragged=True) for x in ("m.csv", "all.csv"))
    assert list(ours.dates) == list(whole.dates)
    np.testing.assert_allclose(ours.select(whole.assets).matrices(), whole.matrices(), rtol=1e-10)


def test_the_file_is_a_plain_table_with_the_record_last(run):
    run(PRICES, "--overnight")
    frame, plain = pd.read_csv("m.csv"), realcov.measure(PRICES, overnight=True).to_frame()
    assert list(frame) == [*plain, "last_close", "made_with"]
    np.testing.assert_allclose(frame.iloc[:, 3:-2], plain.iloc[:, 3:], rtol=1e-9)
    np.testing.assert_allclose(frame["last_close"].dropna()[-3:], PRICES.iloc[-1])
    assert frame["made_with"][0].startswith("format=3 every=5min")
    assert list(realcov.read_measures("m.csv").values) == list(plain)[3:]


def test_the_record_survives_pandas_and_a_cut(run):
    run(PRICES, "--overnight", to="all.csv")
    run(days(0, 6), "--overnight")
    pd.read_csv("m.csv")[12:][::-1].to_csv("m.csv", index=False)
    told = run(days(2, 8), "--overnight", "--append")
    assert "1 days kept as they were, and not measured without the night" in told
    ours, whole = map(realcov.read_measures, ("m.csv", "all.csv"))
    np.testing.assert_allclose(ours.select(whole.assets).matrices(), whole.matrices()[2:])


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_a_later_format_is_refused(run, kind):
    run(days(0, 2), to="now.csv")
    later = pd.read_csv("now.csv").replace("format=3", "format=4", regex=True)
    getattr(later, f"to_{kind}")(f"m.{kind}", index=False)
    with pytest.raises(realcov.InputError, match=r"format 4.*Upgrade realcov"):
        realcov.read_measures(f"m.{kind}")
    run(days(2, 3), "--append", to=f"m.{kind}", refused="Upgrade realcov")


def test_other_settings_and_assets_are_refused(run):
    run(days(0, 4), "--exchange", "XNYS")
    flags, new = ["--append", "--exchange", "nyse"], days(4, 5)
    run(new, *flags, "--every", "10min", refused="made with --every 5min, and this run is with")
    run(new, *flags, "--overnight", refused="made without --overnight")
    run(new, "--append", refused="made with --exchange XNYS")
    run(new, *flags, "--estimator", "rc", refused="it holds rc, bp")
    run(new.iloc[:, :2], *flags, refused="the prices lack SIM3")
    run(new.add_prefix("X"), *flags, "--ragged", refused="the prices have XSIM1")
    run(new, *flags, "--returns-out", "r.csv", refused="r.csv lacks the return of SIM1")
    run(new, *flags, "--every", "300s")


def test_a_corrected_day_is_replaced_unless_it_leaves_a_night_stale(run):
    run(PRICES, "--overnight")
    fixed = PRICES.copy()
    fixed.iloc[np.flatnonzero(DAY == 3)[9]] *= 1.01
    assert "1 days replaced, of which 1 changed" in run(
        days(3, 4, fixed), "--overnight", "--append"
    )
    fixed.iloc[np.flatnonzero(DAY == 3)[-1]] *= 1.01
    run(days(3, 4, fixed), "--overnight", "--append", refused="would be out of date")
    run(days(3, 5, fixed), "--overnight", "--append")
    run(fixed, "--overnight", to="all.csv")
    assert_same("m.csv", "all.csv")


def test_a_night_after_a_day_that_was_left_out_needs_that_day(run):
    prices = without("SIM2", 4)
    run(days(0, 5, prices), "--overnight")
    run(days(5, 8, prices), "--overnight", "--append", refused="without the night")
    run(days(4, 8, prices), "--overnight", "--append")
    run(prices, "--overnight", to="all.csv")
    assert_same("m.csv", "all.csv")


def test_a_split_is_left_out_as_in_a_whole_run_and_adjusted_prices_replace_no_night(run):
    split = PRICES.assign(SIM1=PRICES["SIM1"] / np.where(DAY >= 5, 2, 1))
    run(split, "--overnight", to="all.csv")
    run(days(0, 5), "--overnight")
    assert "look like a split" in run(days(5, 8, split), "--overnight", "--append")
    assert "without the night" in run(days(7, 8, split) / 2, "--overnight", "--append")
    assert_same("m.csv", "all.csv")


def test_stamps_may_change_their_offset_with_summer_time(run, cli):
    days(0, 4).tz_localize("UTC-05:00").to_csv("winter.csv")
    assert cli("measure", "winter.csv", "--overnight", "-o", "m.csv")[0] == 0
    run(days(4, 8).tz_localize("UTC-04:00"), "--overnight", "--append")
    flags = ["--overnight", "--symbol", "header", "-o", "all.csv"]
    assert cli("measure", "winter.csv", "prices.csv", *flags)[0] == 0
    assert_same("m.csv", "all.csv")


def test_a_threshold_needs_its_earlier_days(run):
    flags = ["--estimator", "rtc(pattern_days=3)"]
    run(PRICES, *flags, to="all.csv")
    run(days(0, 6), *flags)
    run(days(5, 8), *flags, "--append", refused="without the 2 earlier days")
    assert "2 days kept as they were" in run(days(4, 8), *flags, "--append")
    assert_same("m.csv", "all.csv")


def test_a_part_of_a_day_replaces_nothing_and_two_parts_are_refused(run):
    run(PRICES[:200])
    run(PRICES[200:], "--append", refused="Give those of the whole day together")
    assert "not measured from a part of the prices" in run(PRICES[100:], "--append")
    run(PRICES, to="all.csv")
    assert_same("m.csv", "all.csv")


def test_bars_and_venues_must_be_found_the_same(run):
    close = PRICES["SIM1"]
    bars = pd.DataFrame({"open": close.shift().bfill(), "close": close})
    run(days(0, 4, bars), "--stamps", "end")
    run(days(4, 8, bars), "--append", refused="5min/end in the file and 5min/start")
    run(days(4, 8, bars), "--append", "--stamps", "end")
    run(bars, "--stamps", "end", to="all.csv")
    assert_same("m.csv", "all.csv")
    is_usual = (np.arange(len(DAY)) % 3 > 0) == (DAY < 6)
    trades = pd.DataFrame({"price": close, "exchange": np.where(is_usual, "N", "T")})
    run(days(0, 6, trades), "--clean")
    run(days(6, 8, trades), "--clean", "--append", refused="venue is N in the file and T")
    run(days(6, 8, trades), "--clean", "--append", "--venue", "N")
    run(trades, "--clean", to="all.csv")
    assert_same("m.csv", "all.csv")


def test_assets_list_and_leave(run):
    prices = without("SIM3", 0, 1, 2, 3).assign(SIM1=PRICES["SIM1"].mask(DAY >= 6))
    run(prices, "--overnight", "--ragged", "--returns-out", "all-r.csv", to="all.csv")
    flags = ["--overnight", "--append", "--returns-out", "r.csv"]
    run(days(0, 4, prices).iloc[:, :2], *flags)
    run(days(4, 6, prices), *flags, refused="the prices add SIM3")
    assert "joined: SIM3" in run(days(4, 6, prices), *flags, "--ragged")
    run(days(5, 6, prices).iloc[:, 1:], *flags, "--ragged", refused="it has SIM1 on")
    assert "left: SIM1" in run(days(6, 8, prices), *flags, "--ragged")
    run(days(7, 8), *flags, refused="made with --ragged")
    assert_same("m.csv", "all.csv")
    assert_same("r.csv", "all-r.csv")


def test_a_file_that_lost_days_does_not_become_ragged(run):
    run(days(0, 5, without("SIM2", 2)))
    run(days(5, 6), "--append", "--ragged", refused=f"lacks {DATES[2]:%Y-%m-%d}")


@pytest.mark.parametrize("name", ["measures.csv", "measures.parquet"])
def test_a_file_of_version_0_1_takes_new_days(run, name):
    shutil.copy(RELEASED / name, name)
    shutil.copy(RELEASED / "returns.csv", "r.csv")
    old = realcov.read_measures(name)
    new = days(0, 2).iloc[:, :2].tz_localize(None)
    new.index += old.dates[-1] + pd.Timedelta(days=1) - new.index[0].normalize()
    flags = ["--append", "--returns-out", "r.csv"]
    run(new, *flags, "--overnight", to=name, refused="no record of nights")
    assert "does not record how it was made" in run(new[:79], *flags, to=name)
    run(new[79:], *flags, "--every", "10min", to=name, refused="--every 5min")
    run(new[79:], *flags, to=name)
    grown = realcov.read_measures(name).with_returns(realcov.read_returns("r.csv"))
    for label, values in realcov.measure(new).values.items():
        np.testing.assert_array_equal(grown.values[label][:60], old.values[label])
        np.testing.assert_allclose(grown.values[label][60:], values, rtol=1e-9)


def test_losing_days_and_skipping_days_get_warnings(run):
    assert "had" not in run(days(0, 3))
    assert "had" not in run(days(0, 4))
    assert f"1 days from {DATES[4]:%Y-%m-%d} have no prices" in run(days(5, 6), "--append")
    assert "m.csv had 5 days" in run(days(6, 7))


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
def test_a_killed_append_leaves_the_file_whole(run, python, tmp_path):
    run(PRICES, to="all.csv")
    run(days(0, 5))
    before = Path("m.csv").read_bytes()
    days(5, 8).to_csv("prices.csv")
    program = """
import os, signal
from realcov.cli.main import main
from realcov.io import writing
def half(frame, path):
    frame[: len(frame) // 2].to_csv(path)
    os.kill(os.getpid(), signal.SIGKILL)
writing.write_csv = half
main()
"""
    killed = python("-c", program, "measure", "prices.csv", "-o", "m.csv", "--append", cwd=tmp_path)
    assert killed.returncode == -signal.SIGKILL, killed.stderr
    assert Path("m.csv").read_bytes() == before
    run(days(5, 8), "--append")
    assert_same("m.csv", "all.csv")
    assert not list(tmp_path.glob(".realcov*"))


def cut(prices, day, at, assets=None):
    """Without the prices of that day after the time `at`."""
    prices = prices.copy()
    is_late = (prices.index.normalize() == DATES[day]) & (prices.index.strftime("%H:%M") > at)
    prices.loc[is_late, assets or list(prices)] = np.nan
    return prices.dropna(how="all")


@pytest.mark.parametrize("calendar", [[], ["--exchange", "XNYS"]])
def test_a_part_of_a_day_is_named_and_reaches_the_forecast(run, cli, calendar):
    assert "only a part" not in run(days(0, 7), *calendar)
    told = run(cut(days(7, 8), 7, "10:30"), "--append", *calendar)
    assert f"only a part of the session ({DATES[7]:%F} (SIM1 15%" in told
    told = cli("forecast", "m.csv", "--model", "ewma")[2]
    assert f"only a part of the session: {DATES[7]:%F} (SIM1 15%" in told
    shares = realcov.read_measures("m.csv").part_days
    assert shares == {(DATES[7], asset): pytest.approx(60 / 390) for asset in PRICES}
    assert "only a part" not in run(days(7, 8), "--append", *calendar)
    assert not realcov.read_measures("m.csv").part_days


@pytest.mark.parametrize("assets", [None, ["SIM2"]])
@pytest.mark.parametrize("flags", ["", "--overnight", "--overnight --ragged --exchange XNYS"])
def test_a_stored_day_stays_between_whole_days_and_gives_the_next_its_night(run, assets, flags):
    run(PRICES, *flags.split(), "--returns-out", "all-r.csv", to="all.csv")
    flags = [*flags.split(), "--append", "--returns-out", "r.csv"]
    run(days(0, 6), *flags)
    assert f"SIM{2 if assets else 1} on {DATES[4]:%F}" in run(
        cut(days(3, 6), 4, "10:00", assets), *flags
    )
    assert "stays as it is" in run(cut(days(5, 6), 5, "14:00", assets), *flags)
    run(cut(days(5, 8), 5, "14:00", assets), *flags)
    assert_same("m.csv", "all.csv")
    assert_same("r.csv", "all-r.csv")


def test_a_day_with_a_hole_or_fewer_prices_replaces_nothing_but_one_bad_price_may_go(run):
    run(PRICES, to="all.csv")
    run(PRICES)
    day = days(4, 5)
    run(day.drop(day.index[20:50]), "--append")
    run(day[::2], "--append")
    run(cut(day, 4, "10:00", ["SIM2"]).ffill(), "--append")
    assert_same("m.csv", "all.csv")
    assert "1 days replaced, of which 1 changed" in run(day.drop(day.index[20]), "--append")


def test_a_day_that_is_longer_for_one_asset_and_shorter_for_another_is_refused(run):
    run(cut(PRICES, 7, "12:00", ["SIM1"]))
    run(cut(days(7, 8), 7, "12:00", ["SIM2"]), "--append", refused="the whole day together")


# The first day of the prices is a holiday.
COPY = st.tuples(st.integers(1, 7), st.sampled_from([79, 79, 79, 55, 7]), st.booleans())


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=25)
@given(
    batches=st.lists(st.lists(COPY, min_size=1, max_size=4, unique_by=lambda x: x[0]), max_size=5),
    flags=st.sampled_from(["", "--overnight", "--overnight --ragged --exchange XNYS"]),
)
def test_days_in_any_order_give_one_run_on_the_best_copies_or_change_nothing(
    run, cli, batches, flags
):
    """A copy is a day, the number of its prices, and whether only one asset is cut to those."""
    flags = [*flags.split(), "--estimator", "rc"]
    files, best = [Path("m.csv"), Path("r.csv")], {}
    for file in files:
        file.unlink(missing_ok=True)
    for batch in [[(2, 79, False), (3, 55, False)], *batches]:
        copies = {}
        for day, count, is_one_asset in batch:
            copies[day] = days(day, day + 1).copy()
            copies[day].iloc[count:, : 1 if is_one_asset else 3] = np.nan
        pd.concat(copies.values()).dropna(how="all").to_csv("new.csv")
        before = [file.read_bytes() for file in files if best]
        if cli("measure", "new.csv", "-o", "m.csv", "--returns-out", "r.csv", "--append", *flags)[
            0
        ]:
            # Only a night that would go stale, or two copies of which neither is the best.
            assert min(copies) <= max(best)
            assert "--overnight" in flags or set(copies) & set(best)
            assert [file.read_bytes() for file in files] == before
            continue
        for day, copy in copies.items():
            best[day] = max(best.get(day, copy), copy, key=lambda each: each.count().sum())
    whole = pd.concat(best.values()).sort_index().dropna(how="all")
    run(whole, *flags, "--returns-out", "all-r.csv", to="all.csv")
    assert_same("m.csv", "all.csv")
    assert_same("r.csv", "all-r.csv")


def test_a_gap_after_a_halt_is_the_same_return_as_in_a_whole_run(run):
    prices = without("SIM2", 3, 4)
    prices.loc[DAY > 4, "SIM2"] *= 0.8
    flags = ["--overnight", "--ragged"]
    run(prices, *flags, "--returns-out", "all-r.csv", to="all.csv")
    for first, stop in [(0, 4), (4, 5), (5, 8)]:
        run(days(first, stop, prices), *flags, "--append", "--returns-out", "r.csv")
    assert_same("m.csv", "all.csv")
    expected = np.log(days(5, 6, prices)["SIM2"].iloc[-1] / days(2, 3)["SIM2"].iloc[-1])
    assert pd.read_csv("r.csv")["SIM2"][5] == pytest.approx(expected)


def test_a_guessed_split_reaches_the_reader_until_it_is_settled(run):
    split = PRICES.assign(SIM1=PRICES["SIM1"] / np.where(DAY >= 5, 2, 1))
    run(split, "--overnight")
    assert f"SIM1 on {DATES[5]:%F}" in "".join(realcov.read_measures("m.csv").events)
    Path("splits.csv").write_text(f"date,asset,ratio\n{DATES[5]:%F},SIM1,2\n")
    assert "Warning" not in run(
        days(5, 6, split), "--overnight", "--append", "--splits", "splits.csv"
    )
    assert "Warning" not in run(days(4, 7, split), "--overnight", "--append")
    settled = realcov.read_measures("m.csv")
    assert not settled.events
    np.testing.assert_allclose(
        settled.matrices(), realcov.measure(PRICES, overnight=True).matrices()
    )


def test_a_gap_that_was_settled_as_no_split_stays_so(run):
    fall = PRICES.assign(SIM1=PRICES["SIM1"] / np.where(DAY >= 5, 2, 1))
    run(fall, "--overnight", "--splits", "none", to="all.csv")
    run(days(0, 6, fall), "--overnight", "--splits", "none")
    run(days(4, 8, fall), "--overnight", "--append")
    assert_same("m.csv", "all.csv")


def test_a_file_of_format_2_takes_new_days_and_keeps_its_own(run):
    run(PRICES, "--overnight", to="all.csv")
    shutil.copy(RELEASED / "format2.csv", "m.csv")
    before = pd.read_csv("m.csv")
    run(cut(days(3, 8), 4, "10:00", ["SIM2"]), "--overnight", "--append")
    now, whole = pd.read_csv("m.csv"), pd.read_csv("all.csv")
    pd.testing.assert_frame_equal(now.iloc[:, :-1], whole.iloc[:, :-1], rtol=1e-9, atol=0)
    pd.testing.assert_frame_equal(now[:18], before[:18], rtol=1e-12, atol=0)


@pytest.mark.parametrize("roll", [4 * 79, 4 * 79 + 30])
def test_a_roll_is_no_return_wherever_the_append_falls(run, roll):
    is_new = np.arange(len(DAY)) >= roll
    future = pd.DataFrame(
        {
            "price": PRICES["SIM1"] * np.where(is_new, 1.1, 1),
            "contract": np.where(is_new, "QZM9", "QZH9"),
        }
    )
    run(future, "--overnight", "--returns-out", "all-r.csv", to="all.csv")
    for first, stop in [(0, 4), (4, 5), (4, 8)]:
        told = run(days(first, stop, future), "--overnight", "--append", "--returns-out", "r.csv")
    assert "roll" in told
    assert_same("m.csv", "all.csv")
    assert_same("r.csv", "all-r.csv")
    assert abs(pd.read_csv("r.csv")["prices"][4]) < 0.05
    np.testing.assert_allclose(pd.read_csv("m.csv")["last_close"], future["price"][78::79])
