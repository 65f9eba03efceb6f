"""Measures under other headers: known ones, and those that ``--column`` names."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from realcov import InputError, read_measures
from realcov.errors import ResultWarning
from realcov.io.daily.choices import MEASURES
from realcov.measures.registry import ESTIMATORS

OURS = ("rc", "bp", "rq", "positive", "negative")
HEADERS = [
    "RV|Bipower Variation (5-minute)|Quarticity|Positive semivariance|Negative semivariance",
    "rv5|bv5|rq5|rsp5|rsn5",
    "rv5_ss|bv5_ss|rq5_ss|rsp5_ss|rsn5_ss",
    "RV|RBV|RQ|RS+|RS-",
    "RV|BV|RQ|RSP|RSN",
    "RV5|BV5|RQ5|RS5+|RS5-",
    "RV|BPV|RQ|RV+|RV−",
    "rv_5min|bpv_5min|rq_5min|rs_pos_5min|rs_neg_5min",
    "realised_variance|realised_bipower|quarticity|upside_semivariance|downside_semivariance",
    "Realized Variance (5-minute)|Bi-power variation (5 min)|RQ5|Good variance|Bad variance",
    "RV|rBPCov|rQuar|RSV_plus|RSV_minus",
]


@pytest.fixture(scope="module")
def five(make):
    return make(OURS).variances()


def assert_read(read, frame, names):
    assert set(read.values) == set(names)
    for name in names:
        assert_allclose(read.diagonal(name)[:, 0], frame[name], rtol=1e-12)


@pytest.mark.parametrize("headers", HEADERS)
@pytest.mark.parametrize("order", [1, -1])
def test_measures_in_words_and_abbreviations(five, saved, headers, order):
    frame = five.set_axis(headers.split("|"), axis=1).iloc[:, ::order]
    for each in (frame, frame.assign(symbol="SPX")):
        assert_read(read := read_measures(saved(each)), five, OURS)
        assert read.assets == ("SPX",)


@pytest.mark.parametrize("joint", ["{asset}_{word}", "{word} {asset}", None])
def test_the_same_for_each_asset(truth, saved, joint):
    parts = {"Realized variance": 1, "Bipower variation": 0.9, "RS+": 0.6, "RS-": 0.4}
    frame = pd.concat({word: k * truth.variances() for word, k in parts.items()}, axis=1)
    if joint:
        frame.columns = [joint.format(word=word, asset=asset) for word, asset in frame]
    read = read_measures(saved(frame.rename_axis("date")))
    assert read.assets == truth.assets
    for name, k in zip(("rc", "bp", "positive", "negative"), parts.values(), strict=True):
        assert_allclose(read.diagonal(name), k * truth.diagonal())


def test_the_same_for_pairs(truth, saved):
    frame = truth.to_frame().assign(BPV=lambda rows: 0.9 * rows["rc"])
    assert_allclose(read_measures(saved(frame, index=False)).matrices("bp"), 0.9 * truth.matrices())


def test_grids_are_not_mixed_or_guessed(make, saved):
    frame = make(["rv5", "rv5_ss", "bv1", "bv5", "bv5_ss"]).variances()
    for column in ("rv5", "rv5_ss"):
        read = read_measures(saved(frame), column=column)
        assert_allclose(read.diagonal("bp")[:, 0], frame[column.replace("r", "b")])
    for headers in ("rv5 bv1", "rv bv1 bv5", "rv rv22 bv22"):
        assert not read_measures(saved(make(headers.split()).variances())).has("bp")


def test_tickers_stay_tickers(make, saved):
    truth = make(["RSP", "PSV", "SPY", "RBV"])
    assert read_measures(saved(truth.variances())).assets == truth.assets


@pytest.mark.parametrize(
    "column",
    [
        ["x", "bp=y", "rq = z"],
        ["RQ=Z", "bpv=3", "rc=x"],
        ("bp=y", "rq=z"),
        {"rc": "x", "bp": "y", "rq": "z"},
    ],
)
def test_any_column_may_be_named(five, saved, column):
    frame = five.iloc[:, :3].set_axis(["x", "y", "z"], axis=1)
    for each in (frame, frame.assign(symbol="A"), frame.assign(asset_a="A", asset_b="A")):
        read = read_measures(saved(each), column=column)
        assert_allclose(read.diagonal()[:, 0], five["rc"])
        assert_allclose(np.hstack([read.diagonal("bp"), read.diagonal("rq")]), five[["bp", "rq"]])


def test_a_named_column_overrules_a_known_header(five, saved):
    path = saved(five.set_axis(["rv", "x", "bv", "rsv", "y"], axis=1))
    read = read_measures(path, column=["bp=x", "positive=rsv"])
    assert_read(read, five, ["rc", "bp", "positive"])


def test_named_measures_for_each_asset_and_in_arrays(truth, saved, tmp_path):
    frame = pd.concat({"x": truth.variances(), "y": truth.variances() / 2}, axis=1)
    frame.columns = [f"{asset}_{word}" for word, asset in frame]
    read = read_measures(saved(frame), column=["x", "bp=y"])
    assert_allclose(read.diagonal("bp"), truth.diagonal() / 2)
    np.savez(tmp_path / "m.npz", x=truth.matrices(), y=truth.matrices() / 2)
    read = read_measures(tmp_path / "m.npz", column="bp=y")
    assert_allclose(read.matrices("bp"), truth.matrices() / 2)


@pytest.mark.parametrize("header", ["EURUSD=X", "bp=x", "rk(bandwidth=30)"])
def test_a_header_with_an_equals_sign_is_itself(five, saved, header):
    path = saved(five[["bp", "rc"]].set_axis(["x", header], axis=1))
    assert_read(read_measures(path, column=header), five, ["rc"])
    assert_allclose(
        read_measures(path, column=["x", f"rq={header}"]).diagonal("rq")[:, 0], five["rc"]
    )


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ("bq=bp", "Unknown measure in --column 'bq'"),
        ("bp=bipower", "Unknown column 'bipower'"),
        (["rc", "bp"], "two columns to forecast: rc and bp"),
        (["bp=rq", "bp=bp"], "two columns for bp"),
        ({"bp": 3}, "by text"),
        (3, "by text"),
    ],
)
def test_a_bad_column_is_refused(five, saved, column, message):
    with pytest.raises(InputError, match=message):
        read_measures(saved(five), column=column)


def test_every_estimator_may_be_named():
    assert set(MEASURES) == {*ESTIMATORS, "returns"}


def test_a_measure_that_cannot_serve_is_doubted(five, saved):
    with pytest.warns(ResultWarning, match=r"read as bp, but is typically 2e\+04 times rc"):
        read_measures(saved(five.assign(bp=2e4 * five["rc"])))
    with pytest.warns(ResultWarning, match="x is not read as bp: it has empty cells"):
        read_measures(saved(five.assign(x=five["bp"][1:])), column="bp=x")


def test_a_model_that_lacks_a_measure_offers_the_flag(cli, make, saved):
    frame = make(["rv", "bp"], days=60).variances()
    expected = cli("forecast", saved(frame), "--model", "har-j")[1]
    path = saved(frame.rename(columns={"bp": "smooth part"}))
    status, _, told = cli("forecast", path, "--model", "har-j")
    assert status == 2
    assert "--column bp=HEADER" in told
    assert "Not used: smooth part" in told
    flags = ["--column", "rv", "--column", "bp=smooth part"]
    assert cli("forecast", path, "--model", "har-j", *flags)[:2] == (0, expected)
    assert "smooth part as bp" in cli("inspect", path, *flags)[1]
