import re
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import realcov
from realcov import measure
from realcov.book.project import ROOT
from realcov.datasets import b3
from realcov.datasets.registry import dataset

NIGHTS = np.random.default_rng(1).normal(0, 0.01, (6, 2))


def with_gaps(nights=NIGHTS):
    return realcov.simulate_market(2, 6).prices * np.exp(nights.cumsum(axis=0).repeat(79, axis=0))


def test_the_night_enters_each_covariance_and_the_returns():
    names = ["rc", "rk(bandwidth=3)", "bp", "positive", "negative", "mixed", "medrv", "rq"]
    prices = with_gaps()
    day, whole = measure(prices, names), measure(prices, names, overnight=True)
    outer = np.array([np.zeros((2, 2)), *(np.outer(x, x) for x in NIGHTS[1:])])
    for name in names[:3]:
        assert_allclose(whole.matrices(name), day.matrices(name) + outer, rtol=1e-9)
    assert_allclose(sum(whole.matrices(name) for name in names[3:6]), whole.matrices())
    assert_allclose(whole.diagonal("medrv")[1:], day.diagonal("medrv")[1:] + NIGHTS[1:] ** 2)
    assert_allclose(whole.diagonal("rq"), day.diagonal("rq"))
    assert_allclose(whole.returns[1:], np.diff(np.log(prices[78::79]), axis=0))
    assert whole.events == {
        "nights left out, as the day before has no close (first: 2019-01-01)": 2
    }


@pytest.mark.parametrize("factor", [0.5, 0.1, 10, 2 / 3, 0.75, 0.8])
def test_a_split_is_left_out_counted_and_named(factor):
    split, still = NIGHTS.copy(), NIGHTS.copy()
    split[3, 1], still[3, 1] = np.log(factor), 0
    named = f"SIM2 on 2019-01-04 ×{factor:.3g}; realcov measure --splits settles it"
    with pytest.warns(UserWarning, match=named):
        ours = measure(with_gaps(split), overnight=True)
    expected = measure(with_gaps(still), overnight=True)
    assert_allclose(ours.matrices(), expected.matrices(), rtol=1e-8)
    assert_allclose(ours.returns, expected.returns, rtol=1e-8)
    event = f"nights left out, as they look like a split ({named})"
    assert ours.events[event] == 1


def test_a_large_fall_that_is_no_split_is_risk():
    nights = NIGHTS.copy()
    nights[3, 1] = np.log(0.85)
    assert measure(with_gaps(nights), overnight=True).diagonal()[3, 1] > np.log(0.85) ** 2


def test_a_night_spans_a_halt_but_no_hole_in_the_data():
    prices = with_gaps()
    prices.loc["2019-01-03", "SIM2"] = np.nan
    prices.index += pd.to_timedelta(70 * (prices.index.day == 8), "D")
    day, whole = measure(prices), measure(prices, overnight=True)
    gap = np.log(prices["SIM2"].iloc[3 * 79] / prices["SIM2"].iloc[2 * 79 - 1])
    expected = [[0, 0], NIGHTS[1], [NIGHTS[3, 0], gap], NIGHTS[4], [0, 0]]
    assert_allclose(whole.returns - day.returns, expected, atol=1e-12)


def market(factors, wild=1.0, halted=(), days=12):
    """The assets open at these `factors` on day 9, whose moves are `wild` times the usual 1%."""
    moves = np.random.default_rng(2).normal(0, 0.01 / np.sqrt(78), (days, 79, len(factors)))
    moves[9] *= wild
    moves[9, 0] = np.log(factors)
    moves[:9, 0] = moves[10:, 0] = 0
    stamps = realcov.simulate_market(1, days).prices.index
    prices = pd.DataFrame(50 * np.exp(moves.reshape(len(stamps), -1).cumsum(axis=0)), stamps)
    for day in halted:
        prices.iloc[79 * day : 79 * (day + 1), 0] = np.nan
    return prices.rename(columns="ABCDE".__getitem__)


def night(prices, **options):
    """Those of day 9, and all that was said."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        whole = measure(prices, overnight=True, ragged=True, **options)
    returns = whole.returns - measure(prices, ragged=True).returns
    return returns[whole.dates.get_loc("2019-01-14")], " ".join(whole.events)


@pytest.mark.parametrize(
    ("factors", "options", "is_split"),
    [
        ([0.8, 1, 1], {}, True),
        ([0.8, 1, 1], {"wild": 3}, False),
        ([0.5, 1, 1], {"wild": 6}, False),
        ([0.1, 1, 1], {"wild": 2}, True),
        ([0.3, 1, 1], {"wild": 4}, False),
        ([0.8, 1, 1], {"wild": 0}, False),  # locked at a limit
        ([0.58, 1, 1], {}, False),  # no ratio
        ([1.25, 1, 1], {}, False),  # a bid for the company
        ([0.8] * 5, {}, False),
        ([0.8] * 2, {}, False),
        ([0.5] * 5, {}, False),
        ([0.5] * 2, {}, True),  # two classes of shares
        ([0.45, 0.9, 0.9], {}, True),  # on a day that the market falls
        ([0.85, 1, 1], {"halted": [7, 8]}, False),
        ([0.8, 1, 1], {"halted": [8]}, False),
        ([0.8], {"halted": [7, 8]}, False),
        ([0.02, 1, 1], {"halted": [7, 8]}, True),
    ],
)
def test_a_gap_is_a_split_only_where_the_data_agree(factors, options, is_split):
    prices = market(factors, **options)
    nights, told = night(prices)
    gap = np.log(prices["A"].iloc[9 * 79] / prices["A"][: 9 * 79].dropna().iloc[-1])
    assert nights[0] == pytest.approx(0 if is_split else gap, abs=1e-12)
    assert ("they look like a split (A on 2019-01-14" in told) == is_split


@pytest.mark.parametrize("factors", [[0.8], [0.8, 1]])
@pytest.mark.parametrize("is_padded", [False, True])
def test_a_gap_after_a_halt_within_the_day_is_a_return(factors, is_padded):
    prices = market(factors)
    prices.iloc[8 * 79 + 18 : 9 * 79, 0] = np.nan
    nights, _ = night(prices.ffill() if is_padded else prices.dropna(how="all"))
    assert nights[0] == pytest.approx(
        np.log(prices["A"].iloc[9 * 79] / prices["A"].iloc[8 * 79 + 17])
    )


def test_a_gap_in_doubt_is_named_and_the_flag_settles_it_either_way(tmp_path):
    assert "may be splits (A on 2019-01-14 ×0.8; --splits" in night(market([0.8, 1], wild=3))[1]
    listed = pd.DataFrame({"date": ["2019-01-12"], "asset": "A", "ratio": 1.25})  # a Saturday
    nights, told = night(market([0.8 * 1.03, 1], wild=3), splits=listed)
    assert nights[0] == pytest.approx(np.log(1.03))
    assert "may be splits" not in told
    (tmp_path / "empty.csv").write_text("date,asset,ratio\n")
    for none in ("none", tmp_path / "empty.csv"):
        nights, told = night(market([0.5, 1]), splits=none)
        assert nights[0] == pytest.approx(np.log(0.5))
        assert "split" not in told


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("2019-01-14,A,0.5", "2 for two-for-one"),
        ("2019-01-15,A,2", "opened at 1 times its last close"),
        ("2019-01-14,A,0", "line 2: the ratio must be a positive number"),
        ("2019-01-14,A,2\n2019-01-14,A,2", "line 3: this asset is listed twice"),
    ],
)
def test_a_wrong_list_of_splits_is_refused(tmp_path, line, cause):
    (tmp_path / "splits.csv").write_text(f"date,asset,ratio\n{line}\n")
    with pytest.raises(realcov.InputError, match=cause):
        night(market([0.5, 1]), splits=tmp_path / "splits.csv")


def test_a_listed_asset_that_the_prices_lack_is_named():
    listed = pd.DataFrame({"date": ["2019-01-14"], "asset": "a", "ratio": 2})
    assert "in --splits that the prices lack (a)" in night(market([0.5, 1]), splits=listed)[1]


@pytest.mark.slow
def test_no_crash_of_a_brazilian_stock_is_a_split(require_data):
    require_data("b3")
    files = [path for name, path in dataset("b3").fetch().items() if "daily" not in name]
    measures = measure(files, ["rc"], overnight=True)
    ours = pd.DataFrame(measures.returns, measures.dates, measures.assets)
    daily = b3.daily_returns()
    for asset, day in [("VALE3", "2019-01-28"), ("MGLU3", "2020-03-13"), ("JBSS3", "2020-03-16")]:
        assert ours.loc[day, asset] == pytest.approx(daily.loc[day, asset], abs=0.02)
    assert not any("look like a split" in event for event in measures.events)


def test_the_command_writes_close_to_close_returns(cli, tmp_path):
    (prices := with_gaps()).to_csv(path := tmp_path / "prices.csv")
    status, _, errors = cli("measure", path, "--overnight", "--returns-out", tmp_path / "r.csv")
    assert status == 0
    assert "2 nights left out" in errors
    returns = pd.read_csv(tmp_path / "r.csv", index_col="date")
    assert_allclose(returns[1:], np.diff(np.log(prices[78::79]), axis=0))


@pytest.mark.slow
def test_the_guide_shows_what_its_code_prints(require_data, capsys):
    require_data("us50")
    section = (ROOT / "book/guide/estimators.md").read_text("utf-8").split("## The night")[1]
    code, shown = re.findall(r"^```(?:python|text)\n(.*?)^```", section, re.M | re.S)[:2]
    exec(code, {})
    assert capsys.readouterr().out == shown
