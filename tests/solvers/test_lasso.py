from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import linear_model
from sklearn.model_selection import PredefinedSplit

from realcov import InputError, Lasso
from realcov.models.regression import lasso, lasso_path
from realcov.solvers import lasso_path as path_module

TIGHT = {"tol": 1e-13, "max_iter": 1_000_000}


def sample(seed=0, rows=143, size=8):
    rng = np.random.default_rng(seed)
    x = (rng.normal(size=(rows, size)) + 2 * rng.normal(size=(rows, 1))) * rng.uniform(1, 3, size)
    y = 1 + x[:, :3] @ [0.5, -0.4, 0.2] + rng.normal(size=rows)
    return pd.Series(y), pd.DataFrame(x)


def assert_optimal(x, y, slopes, penalty):
    x, y = x - x.mean(axis=0), y - y.mean()
    gradient = x.T @ (y - x @ slopes) / len(y)
    assert (np.abs(gradient) <= penalty * (1 + 1e-5) + 1e-12).all()
    assert_allclose(gradient[slopes != 0], penalty * np.sign(slopes[slopes != 0]), rtol=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_the_default_is_lasso_cv(seed):
    y, x = sample(seed)
    ours, theirs = lasso(y, x), linear_model.LassoCV(cv=10, **TIGHT).fit(x, y)
    assert_allclose(ours.penalty, theirs.alpha_, rtol=1e-10)
    assert_allclose(ours.slopes, theirs.coef_, rtol=1e-7)
    assert_allclose(ours.intercept, theirs.intercept_, rtol=1e-7)
    assert not ours.events


def test_random_folds_and_the_one_standard_error_rule():
    y, x = sample(rows=140)
    fold = np.argsort(np.random.default_rng(3).permutation(140)) // 14
    theirs = linear_model.LassoCV(cv=PredefinedSplit(fold), **TIGHT).fit(x, y)
    assert_allclose(lasso(y, x, Lasso(seed=3)).penalty, theirs.alpha_, rtol=1e-10)
    mean, spread = theirs.mse_path_.mean(axis=1), theirs.mse_path_.std(axis=1, ddof=1)
    within = mean <= (mean + spread / np.sqrt(10))[mean.argmin()]
    cautious = lasso(y, x, Lasso(seed=3, rule="1se"))
    assert_allclose(cautious.penalty, theirs.alphas_[within].max(), rtol=1e-10)


def test_bic_matches_a_loop_over_the_path():
    y, x = sample()
    centred = x - x.mean()
    path = linear_model.lasso_path(centred, y - y.mean(), **TIGHT)[1].T
    squares = np.array([np.var(y - centred @ slopes) for slopes in path])
    bic = len(y) * np.log(squares) + (np.abs(path) > 1e-12).sum(axis=1) * np.log(len(y))
    assert lasso(y, x, Lasso(rule="bic")).point == bic.argmin() + 1
    assert_allclose(lasso_path(y, x), path, atol=1e-8)


def test_standardizing_frees_each_regressor_of_its_unit():
    y, x = sample()
    units, settings = 10.0 ** np.arange(-4, 4), Lasso(standardize=True)
    fit = lasso(y, x, settings)
    assert_allclose(lasso(y, x * units, settings).slopes * units, fit.slopes, rtol=1e-8)
    spread = x.std(ddof=0).to_numpy()
    assert_optimal(x.to_numpy() / spread, y.to_numpy(), fit.slopes.to_numpy() * spread, fit.penalty)


def test_the_same_data_in_other_units_keep_the_same_variables():
    y, x = sample(size=20)
    plain, tiny = lasso(y, x), lasso(y * 1e-4, x * 1e-4)
    assert 0 < len(plain.kept) < 20
    assert (tiny.kept, tiny.point) == (plain.kept, plain.point)


def test_unpenalized_regressors_have_no_gradient_left():
    y, x = (each.to_numpy() for each in sample())
    settings = Lasso()
    folds = settings.split(np.column_stack([x, y])[None], np.array([0]), np.array([len(y)]))
    tuned = settings.tune(folds, unpenalized=2)
    slopes, penalty = tuned.slopes[0, 0], tuned.largest[0, 0] * settings.ratios[tuned.chosen[0, 0]]
    residual = y - x @ slopes
    assert_allclose(x[:, :2].T @ (residual - residual.mean()), 0, atol=1e-9)
    assert_optimal(x[:, 2:], y - x[:, :2] @ slopes[:2], slopes[2:], penalty)


@given(st.integers(0, 10_000), st.integers(12, 40), st.integers(4, 24))
def test_ties_and_singular_designs_still_end_at_an_optimum(seed, rows, size):
    rng = np.random.default_rng(seed)
    x = rng.integers(-1, 2, (rows, size)).astype(float)
    x[:, 1], x[:, 2], x[:, 3] = x[:, 0], 7.0, -x[:, 4:].sum(axis=1)
    y = x[:, 0] + x[:, -1] + rng.integers(-1, 2, rows)
    fit = lasso(pd.Series(y), pd.DataFrame(x), Lasso(folds=3, penalties=20))
    assert_optimal(x, y, fit.slopes.to_numpy(), fit.penalty)


def test_a_failed_path_is_redone_by_coordinate_descent_and_counted(monkeypatch):
    y, x = sample()
    exact = lasso(y, x)
    monkeypatch.setattr(path_module, "_follow_all", lambda *given: given[7].fill(1))
    redone = lasso(y, x)
    assert redone.events == {"lasso paths redone by coordinate descent": 11}
    assert redone.point == exact.point
    assert_allclose(redone.slopes, exact.slopes, rtol=1e-5)


def test_the_optimality_check_catches_a_wrong_path():
    # No sweep is right for a Gram matrix that is not symmetric.
    products = np.array([[[1.0, 0.6, 0.9], [0.1, 1.0, 0.8], [0.9, 0.8, 2.0]]])
    *_, status = path_module.lasso_paths(
        products, products, np.ones((1, 2)), np.ones((1, 1)), np.array([0.01])
    )
    assert status[0, 0] >= path_module.FELL_BACK


def test_a_constant_target_keeps_nothing():
    y, x = sample()
    assert_array_equal(lasso(y * 0, x).slopes, 0)


def test_bad_settings_are_refused():
    y, x = sample(rows=8)
    with pytest.raises(InputError, match="8 rows cannot be split into 10 folds"):
        lasso(y, x)
    with pytest.raises(InputError, match="Did you mean '1se'"):
        replace(Lasso(), rule="1SE")
