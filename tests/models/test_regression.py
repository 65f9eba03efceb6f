import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from realcov import InputError, Lags
from realcov.models.regression import ols


@pytest.mark.parametrize("errors", ["classical", "white", "newey-west"])
def test_standard_errors_match_their_formulas_at_any_scale(errors):
    rng = np.random.default_rng(0)
    x = np.column_stack([np.ones(80), rng.normal(size=(80, 2))])
    y = x @ [1, 2, 3] + rng.normal(size=80) * x[:, 1]
    bread = np.linalg.inv(x.T @ x)
    e = y - x @ bread @ x.T @ y
    distance = np.abs(np.subtract.outer(range(80), range(80)))
    middle = {
        "classical": np.eye(80) * (e @ e) / 77,
        "white": np.diag(e**2),
        "newey-west": np.outer(e, e) * np.maximum(1 - distance / 4, 0),
    }[errors]
    units = np.array([1, 1e-4, 1e-16])
    fit = ols(
        pd.Series(y), pd.DataFrame((x * units)[:, 1:], columns=["a", "b"]), errors=errors, lags=3
    )
    assert_allclose(fit.coefficients * units, bread @ x.T @ y, rtol=1e-10)
    expected = np.sqrt(np.diag(bread @ x.T @ middle @ x @ bread))
    assert_allclose(fit.standard_errors * units, expected, rtol=1e-10)
    assert f"{fit.coefficients['a']:.4g}" in fit.summary()


def test_a_short_or_collinear_sample_is_refused():
    x = pd.DataFrame({"a": [1.0, 2, 4, 8], "b": [2.0, 4, 8, 16]})
    with pytest.raises(InputError, match="collinear"):
        ols(x["a"], x)
    with pytest.raises(InputError, match="too short"):
        ols(x["a"][:3], x[:3])


@pytest.mark.parametrize(("overlap", "expected"), [(True, [29, 27, 18.5]), (False, [29, 26.5, 16])])
def test_lags_overlap_or_not(overlap, expected):
    lags, series = Lags(overlap=overlap), np.arange(30.0)
    assert_allclose(lags.of(series)[-1], expected)
    assert_allclose(lags.at_end(series), expected)
    assert np.isnan(lags.of(series)[20, 2])
