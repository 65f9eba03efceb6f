"""Values from outside the project, on the real data."""

from dataclasses import replace

import pytest
from numpy.testing import assert_allclose

from realcov import get_model, run_backtest, summarize


@pytest.mark.parametrize(
    ("name", "unit", "mse", "qlike", "filtered"),
    [
        ("harq", 100, 0.8258, 1.0196, 8),
        ("harp", 100, 0.8394, 1.1213, 16),
        ("log-har", 100, 0.7897, 0.8957, 0),
        ("log-harq", 1, 0.7804, 0.8857, 0),
        ("log-harq", 100, 0.8003, 0.8978, 0),
    ],
)
def test_rolling_losses_on_sp500(real, name, unit, mse, qlike, filtered):
    # From a separate NumPy computation.
    table = summarize(run_backtest(real("sp500").rescaled(unit), ["har", name], window=1000))
    har, other = table.loc["har"], table.loc[name]
    assert (har["forecasts"], other["filtered"]) == (3074, filtered)
    assert_allclose([har["mse"] * (100 / unit) ** 4, har["qlike"]], [3.2286154, 0.13987581], 4e-8)
    assert [round(other[loss] / har[loss], 4) for loss in ("mse", "qlike")] == [mse, qlike]


def test_full_sample_har_as_in_the_r_package_harmodel(real):
    fit = get_model("har").fit(real("sp500").rescaled(100))
    assert list(fit.coefficients.round(7)) == [0.1123142, 0.2273436, 0.4903494, 0.1863766]


@pytest.mark.parametrize(
    ("name", "expanding", "expected"),
    [("char", False, [0.95830776, 1.02005358]), ("harq", True, [0.89439887, 0.88091626])],
)
def test_loss_ratios_as_in_the_r_package_harmodel(real, name, expanding, expected):
    models = {each: replace(get_model(each), insanity_filter=False) for each in ("har", name)}
    study = run_backtest(real("sp500"), models, window=978, expanding=expanding)
    means = summarize(study)[["mse", "qlike"]]
    assert_allclose(means.loc[name] / means.loc["har"], expected, rtol=1e-8)


def test_har_on_the_oxford_man_index(real):
    # From a separate NumPy computation.
    fit = get_model("har").fit(real("oxford_man").select(["SPX"]).between(None, "2019-12-31"))
    assert list(fit.coefficients.round(3))[1:] == [0.275, 0.411, 0.225]


def test_har_on_bac_as_in_table_2_of_platenkamp(real):
    fit = get_model("har").fit(real("dow10").select(["BAC"]).rescaled(100))
    assert fit.statistics["Observations"] == 2220
    assert list(fit.coefficients.round(4)) == [0.3696, 0.3201, 0.3377, 0.2728]
