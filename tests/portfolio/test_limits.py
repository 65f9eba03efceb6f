import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import linprog

from realcov import InputError, minimum_variance, simulate_market

MATRIX = simulate_market(6, 1, seed=3).covariance[0]


@pytest.mark.parametrize("unit", [1e-4, 1, 1e6])
@pytest.mark.parametrize("cash", [False, True])
@pytest.mark.parametrize(("gross", "turnover"), [(1, 5), (1.1, 1.2), (2, 0.5), (9, 9)])
def test_another_solver_agrees_in_any_unit(unit, cash, gross, turnover):
    w = cp.Variable(6)
    limits = [cp.sum(w) <= 1 if cash else cp.sum(w) == 1, cp.norm1(w) <= gross]
    limits += [cp.norm1(w - 1 / 6) <= turnover]
    problem = cp.Problem(cp.Minimize(cp.quad_form(w, 1e4 * MATRIX)), limits)
    problem.solve(cp.SCS, eps=1e-10)
    ours = minimum_variance(MATRIX * unit, gross=gross, turnover=turnover, allow_cash=cash)
    assert_allclose(ours, w.value, atol=1e-6)


def test_cash_is_held_only_on_request():
    assert_allclose(minimum_variance(MATRIX, turnover=0.5).sum(), 1)
    assert_allclose(minimum_variance(np.eye(4), turnover=0.5, allow_cash=True), 1 / 8, atol=1e-8)


@given(st.integers(0, 10_000), st.booleans())
def test_limits_are_refused_exactly_when_they_clash(seed, cash):
    rng = np.random.default_rng(seed)
    held, gross, eye = rng.normal(0.2, 0.6, 6), rng.uniform(1, 2), np.eye(6)
    # The least trade, over long and short positions, purchases and sales.
    budget, exposure = np.repeat([[1, -1, 0, 0], [1, 1, 0, 0]], 6, axis=1)
    rows = [exposure, budget] + [-budget] * (not cash)
    bounds = [gross, 1, -1][: len(rows)]
    cost = np.repeat([0, 0, 1, 1], 6)
    least = linprog(cost, rows, bounds, np.hstack([eye, -eye, -eye, eye]), held).fun
    limits = {"gross": gross, "previous": held, "allow_cash": cash}
    weights = minimum_variance(MATRIX, turnover=(least + 1e-4) / np.abs(held).sum(), **limits)
    assert np.abs(weights).sum() < gross + 1e-7
    if least > 1e-4:
        with pytest.raises(InputError, match=r"The turnover limit and the .* clash"):
            minimum_variance(MATRIX, turnover=(least - 1e-4) / np.abs(held).sum(), **limits)


def test_other_refusals():
    with pytest.raises(InputError, match="budget and the gross exposure limit clash"):
        minimum_variance(MATRIX, gross=0.9)
    with pytest.raises(InputError, match="semi-definite"):
        minimum_variance(1.9 * np.eye(3) - 0.9)
