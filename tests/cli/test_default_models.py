import io

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from realcov import Measures, write_measures


@pytest.mark.parametrize(
    ("kept", "expected"),
    [
        (lambda whole: whole, "blend"),
        (lambda whole: Measures.from_variances(whole.variances()), "pooled-log-har"),
        (lambda whole: whole.select(["SIM1"]), "log-har"),
    ],
)
def test_without_a_model_the_recommended_one_runs(cli, measures, tmp_path, kept, expected):
    write_measures(kept(measures), file := tmp_path / "measures.csv")
    status, output, errors = cli("forecast", file)
    assert (status, set(pd.read_csv(io.StringIO(output))["model"])) == (0, {expected})
    assert f"this runs {expected}" in errors

    assert cli("backtest", file, "--out", tmp_path / "study")[0] == 0
    raced = set(pd.read_csv(tmp_path / "study" / "summary.csv")["model"])
    assert {expected, "blend"} < raced


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--horizon=9"], "pooled-log-har"),
        (["--horizon=10"], "blend"),
        (["--horizon=18"], "blend"),
        (["--horizon=19"], "ewma(of=variances)"),
        (["--horizon=22", "--iterated"], "ewma(of=variances)"),
        (["--window=9"], "ewma(of=variances)"),
    ],
)
def test_the_default_model_suits_the_window(cli, measures, tmp_path, flags, expected):
    write_measures(Measures.from_variances(measures.variances()), file := tmp_path / "m.csv")
    _, output, errors = cli("forecast", file, *flags)
    assert set(pd.read_csv(io.StringIO(output))["model"]) == {expected}
    assert "too short to trust" not in errors


@pytest.mark.parametrize("has_pairs", [False, True])
def test_sixty_days_get_an_ewma_for_a_month(cli, measures, tmp_path, has_pairs):
    short = measures.between(measures.dates[-60])
    kept = short if has_pairs else Measures.from_variances(short.variances())
    write_measures(kept, file := tmp_path / "m.csv")
    _, output, errors = cli("forecast", file, "--horizon=22")
    rows = pd.read_csv(io.StringIO(output)).query("asset_a == asset_b")
    assert_allclose(rows["forecast"], short.variances().ewm(alpha=0.06).mean().iloc[-1])
    assert "The window is too short for" in errors

    status, _, errors = cli("backtest", file, "--horizon=22", "--out", tmp_path / "study")
    raced = pd.read_csv(tmp_path / "study" / "summary.csv")["model"]
    assert (status, sorted(name[:2] for name in raced)) == (0, ["ew", "rw"])
    assert "too short to trust" not in errors
