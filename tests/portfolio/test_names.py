"""Matrices, holdings and weights are matched by name and by date."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from realcov import InputError, minimum_variance, portfolio_intervals, run_backtest
from realcov.errors import ResultWarning
from realcov.portfolio.performance import weight_changes

NAMES = ["A", "B", "C"]
MATRIX = pd.DataFrame([[1.0, 0.2, 0.1], [0.2, 2.0, 0.3], [0.1, 0.3, 4.0]], NAMES, NAMES)
HELD = {"C": 0.7, "A": 0.1, "B": 0.2}


@pytest.mark.parametrize(
    "matrix",
    [
        MATRIX.loc[["C", "A", "B"]],
        MATRIX.reset_index(drop=True),
        MATRIX.set_axis([1, 2, 3]),
        MATRIX.set_axis(range(3), axis=1),
        pd.concat({pd.Timestamp("2024-03-08"): MATRIX.iloc[::-1]}),
    ],
)
def test_the_rows_are_put_in_the_order_of_the_columns(matrix):
    """Pitfall 35."""
    solved = np.linalg.solve(MATRIX, np.ones(3))
    assert_allclose(minimum_variance(matrix), solved / solved.sum())
    for held in (HELD, pd.Series(HELD), HELD | {"sold": 0}):
        assert_allclose(minimum_variance(matrix, turnover=0, previous=held), [0.1, 0.2, 0.7])


def test_rows_in_another_order_may_look_symmetric():
    matrix = pd.DataFrame([[2.0, 1.0], [1.0, 2.0]], ["B", "A"], ["A", "B"])
    with pytest.raises(InputError, match="semi-definite"):
        minimum_variance(matrix)


def test_a_number_names_the_same_asset_as_its_text():
    matrix = MATRIX.set_axis([10107, 14593, 12490]).set_axis(["10107", "14593", "12490"], axis=1)
    held = pd.Series({12490: 0.7, 10107: 0.1, 14593: 0.2})
    assert_allclose(minimum_variance(matrix.iloc[::-1], turnover=0, previous=held), [0.1, 0.2, 0.7])


@pytest.mark.parametrize(
    ("matrix", "held", "message"),
    [
        (MATRIX, pd.Series(HELD | {"D": 0.4}), "previous weights there is 'D'"),
        (MATRIX, pd.Series({"A": 0.5, "B": 0.5}), "nothing labelled 'C'"),
        (MATRIX, pd.Series(0.25, [*NAMES, "A"]), "'A' is named twice"),
        (MATRIX.rename(index={"B": "D"}), None, "nothing labelled 'B', but there is 'D'"),
        (MATRIX.rename(index={"B": "A"}, columns={"B": "A"}), None, "'A' is named twice"),
    ],
)
def test_names_that_do_not_match_are_refused(matrix, held, message):
    with pytest.raises(InputError, match=message):
        minimum_variance(matrix, turnover=0.2, previous=held)


def test_origins_without_weights_are_named(measures):
    study = run_backtest(measures, "rw@raw", window=100)
    weights = pd.DataFrame({"SIM2": np.linspace(0, 1, len(study.origins))}, study.origins)
    with pytest.warns(ResultWarning, match=f"no row for the origins {study.origins[0]:%Y-%m-%d}"):
        found = portfolio_intervals(study, weights.iloc[:0:-1])["forecast"]
    assert_allclose(found[1:], (weights["SIM2"] ** 2 * study["rw@raw"].variances[:, 1]).iloc[1:])
    with pytest.raises(InputError, match="none is of an origin"):
        portfolio_intervals(study, weights.shift(9000, freq="D"))


def test_turnover_follows_the_dates():
    weights = pd.DataFrame({"A": [0.0, 0.25, 1.0]}, pd.bdate_range("2024-03-06", periods=3))
    assert weight_changes(weights.iloc[[1, 2, 0]]).tolist() == [0.25, 0.75]
