import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import KFold

from realcov.solvers.folds import split_windows
from realcov.solvers.least_squares import rolling_ols
from realcov.solvers.moments import window_maximum, window_moments

ROWS = np.random.default_rng(0).normal(5, 1, (2, 120, 3))


@given(st.lists(st.tuples(st.integers(0, 59), st.integers(1, 60)), min_size=1, max_size=20))
def test_any_ordered_windows_match_numpy(pairs):
    starts, lengths = np.array(sorted(pairs)).T.copy()
    stops = np.maximum.accumulate(starts + lengths)
    _, mean, scatter = window_moments(ROWS, starts, stops)
    largest = window_maximum(ROWS[0, :, 0].copy(), starts, stops)
    for w, (start, stop) in enumerate(zip(starts, stops, strict=True)):
        rows = ROWS[1, start:stop]
        centred = rows - rows.mean(axis=0)
        assert_allclose(mean[w, 1], rows.mean(axis=0), rtol=1e-13)
        assert_allclose(scatter[w, 1], centred.T @ centred, atol=1e-11)
        assert largest[w] == ROWS[0, start:stop, 0].max()


def test_a_crisis_leaves_no_trace_in_later_windows():
    crisis = ROWS.copy()
    crisis[:, 10] *= 1e12
    starts = np.arange(80)
    after, calm = (window_moments(rows, starts, starts + 30).scatter for rows in (crisis, ROWS))
    assert_array_equal(after[11:], calm[11:])


def test_folds_are_those_of_scikit_learn():
    starts = np.array([0, 3, 4])
    folds = split_windows(ROWS, starts, starts + 47, 5)
    for w, start in enumerate(starts):
        rows = ROWS[1, start : start + 47]
        assert_allclose(folds.whole[w, 1], np.cov(rows.T, ddof=0), rtol=1e-10)
        for f, (train, test) in enumerate(KFold(5).split(rows)):
            held = rows[test] - rows[train].mean(axis=0)
            assert_allclose(folds.train[w, f, 1], np.cov(rows[train].T, ddof=0), rtol=1e-10)
            assert_allclose(folds.test[w, f, 1], held.T @ held / len(test), rtol=1e-10)


def test_a_redundant_regressor_is_set_to_zero_and_reported():
    x = ROWS[0, :, 0]
    rows = np.column_stack([x, 2 * x + 1, np.full(120, 0.1), 3 * x + 4])
    fit = rolling_ols(rows, np.array([0]), np.array([100]))
    assert_allclose(fit.slopes, [[3, 0, 0]], rtol=1e-10)
    assert_allclose(fit.intercept, 4, rtol=1e-10)
    assert fit.collinear.all()
