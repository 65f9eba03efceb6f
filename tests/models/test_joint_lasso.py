from itertools import combinations, product

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal
from sklearn.linear_model import Lasso
from sklearn.model_selection import KFold
from sklearn.utils.estimator_checks import parametrize_with_checks

from realcov import (
    Fusion,
    InputError,
    JointLasso,
    JointLassoCV,
    Lags,
    forecast,
    get_model,
    losses,
    run_backtest,
    write_measures,
)
from realcov.solvers import fusion as fusion_module
from realcov.solvers.joint_lasso import GRID, Groups

pytestmark = pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")
NORMS = ["l1", "l2"]


def sample(seed=0, sizes=(30, 40, 50, 35), width=3):
    rng = np.random.default_rng(seed)
    groups = np.repeat(range(len(sizes)), sizes)
    x = rng.normal(size=(len(groups), width)) + rng.normal(size=(len(groups), 1))
    x += rng.normal(size=(len(sizes), width))[groups]
    slopes = np.linspace(1, 0, width) + rng.normal(0, 0.3, (len(sizes), width))
    return x, (x * slopes[groups]).sum(axis=1) + rng.normal(size=len(groups)), groups


def tau_by_hand(x, groups, kind):
    parts = [x[groups == k] for k in np.unique(groups)]

    def divergence(a, b):
        inverse, gap = np.linalg.inv(np.cov(b.T, ddof=0)), a.mean(axis=0) - b.mean(axis=0)
        ratio = inverse @ np.cov(a.T, ddof=0)
        return (np.trace(ratio) + gap @ inverse @ gap - len(gap) - np.log(np.linalg.det(ratio))) / 2

    measure = {
        "uniform": lambda a, b: 0,
        "means": lambda a, b: np.linalg.norm(a.mean(axis=0) - b.mean(axis=0)),
        "kl": lambda a, b: (divergence(a, b) + divergence(b, a)) / 2,
    }[kind]
    distance = np.array([[measure(a, b) for a in parts] for b in parts])
    return 1 - distance / (distance.max() if distance.max() > 1e-9 else 1)


def assert_reaches_the_convex_solver(model, x, y, groups):
    model.fit(x, y, groups)
    count, tau = len(model.groups_), tau_by_hand(x, groups, model.tau)
    slopes, constant = cp.Variable(model.coef_.shape), cp.Variable(count)
    penalty = cp.norm1 if model.fusion == "l1" else cp.sum_squares
    objective = model.alpha * cp.sum(cp.abs(slopes))
    for k in range(count):
        own, level = groups == k, constant[k if model.intercepts == "free" else 0]
        objective += cp.sum_squares(y[own] - level - x[own] @ slopes[k]) / own.sum()
    for a, b in combinations(range(count), 2):
        objective += model.gamma * tau[a, b] * penalty(slopes[a] - slopes[b])
    cp.Problem(cp.Minimize(objective)).solve(cp.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-10)
    theirs = objective.value
    slopes.value, constant.value = model.coef_, model.intercept_
    assert_allclose(objective.value, theirs, rtol=1e-7, atol=1e-10 * y.var())


@pytest.mark.parametrize("norm", NORMS)
@given(
    st.integers(0, 10_000),
    st.lists(st.integers(6, 30), min_size=1, max_size=5),
    st.sampled_from(GRID),
    st.sampled_from([*GRID, 30.0]),
    st.sampled_from(["uniform", "means", "kl"]),
    st.sampled_from(["free", "common"]),
)
def test_any_problem_reaches_the_convex_solvers_objective(norm, seed, sizes, alpha, gamma, tau, c):
    model = JointLasso(alpha, gamma, fusion=norm, tau=tau, intercepts=c)
    assert_reaches_the_convex_solver(model, *sample(seed, sizes))


@pytest.mark.parametrize("norm", NORMS)
def test_singular_designs_do_too(norm):
    x, y, groups = sample(sizes=(3, 4, 20), width=6)
    x[:, 1], x[:, 2] = x[:, 0], 5.0
    assert_reaches_the_convex_solver(JointLasso(0.05, 0.05, fusion=norm), x, y, groups)


def stacked(variances, window):
    x, y = Lags().of(variances)[-window - 1 : -1], variances[-window:]
    return np.vstack(x.swapaxes(0, 1)), y.T.ravel(), np.repeat(range(y.shape[1]), window)


@pytest.mark.parametrize(("end", "window"), [("2004-06-30", 200), ("2008-10-10", 50)])
@pytest.mark.parametrize("norm", NORMS)
def test_real_windows_do_too(real, norm, end, window):
    rows = stacked(real("dow10").between(None, end).diagonal() * 1e4, window)
    for alpha, gamma in [(0, 1), (1e-3, 1e-2), (0.5, 0.1)]:
        model = JointLasso(alpha, gamma, fusion=norm, tau="means", intercepts="common")
        assert_reaches_the_convex_solver(model, *rows)


@pytest.mark.parametrize("norm", NORMS)
def test_no_fusion_is_separate_lassos_and_a_huge_one_is_the_pooled_lasso(norm):
    x, y, groups = sample()
    apart = JointLasso(0.4, 0, fusion=norm).fit(x, y, groups)
    for k in range(4):
        peer = Lasso(0.2, tol=1e-13).fit(x[groups == k], y[groups == k])
        assert_allclose(
            [*apart.coef_[k], apart.intercept_[k]], [*peer.coef_, peer.intercept_], 1e-8
        )
    fused = JointLasso(0.4, 1e8, fusion=norm, intercepts="common").fit(x, y, groups)
    peer = Lasso(0.2, tol=1e-13).fit(x, y, sample_weight=1 / np.bincount(groups)[groups])
    assert_allclose(fused.coef_, np.tile(peer.coef_, (4, 1)), atol=1e-6)


@pytest.mark.parametrize("norm", NORMS)
@pytest.mark.parametrize("options", [{}, {"intercepts": "common"}, {"scale": True}])
def test_warm_started_cross_validation_matches_a_loop_of_cold_fits(norm, options):
    x, y, groups = sample(1)
    fold = np.concatenate(
        [
            np.full(len(test), f)
            for n in np.bincount(groups)
            for f, (_, test) in enumerate(KFold(5).split(range(n)))
        ]
    )
    grid, errors = (0, 0.003, 0.03, 0.1, 1), {}
    for gamma, alpha in product(grid, grid):
        model, errors[alpha, gamma] = JointLasso(alpha, gamma, fusion=norm, **options), 0
        for held in (fold == f for f in range(5)):
            model.fit(x[~held], y[~held], groups[~held])
            errors[alpha, gamma] += ((model.predict(x[held], groups[held]) - y[held]) ** 2).sum()
    tuned = JointLassoCV(alphas=grid, gammas=grid, relative=False, fusion=norm, **options)
    tuned.fit(x, y, groups)
    assert (tuned.alpha_, tuned.gamma_) == min(errors, key=errors.get)


def test_scaling_is_the_fit_to_standardized_groups():
    x, y, groups = sample()
    frame = pd.DataFrame(np.column_stack([x, y])).groupby(groups)
    z = frame.transform(lambda column: (column - column.mean()) / column.std(ddof=0)).to_numpy()
    by_hand = JointLasso().fit(z[:, :3], z[:, 3], groups).predict(z[:, :3], groups)
    by_hand = by_hand * frame[3].transform("std", ddof=0) + frame[3].transform("mean")
    assert_allclose(JointLasso(scale=True).fit(x, y, groups).predict(x, groups), by_hand, rtol=1e-9)


def test_the_divergence_is_the_expected_log_ratio():
    means, spreads = np.array([[0.0, 0], [1, 0], [3, 0]]), np.array([1.0, 2, 0.5])
    moments = Groups(np.ones((1, 3)), means[None], (spreads[:, None, None] * np.eye(2))[None])
    normals = [multivariate_normal(m[0], s, seed=0) for m, s in zip(means, spreads, strict=True)]
    draws = [normal.rvs(200_000) for normal in normals]
    one_way = np.array(
        [
            [(p.logpdf(x) - q.logpdf(x)).mean() for q in normals]
            for p, x in zip(normals, draws, strict=True)
        ]
    )
    distance = one_way + one_way.T
    assert_allclose(
        Fusion(tau="kl").similarities(moments)[0], 1 - distance / distance.max(), atol=0.01
    )


def test_a_solution_that_fails_the_check_is_reported(monkeypatch):
    # No solution meets the conditions for cross-products that are not symmetric.
    form = np.array([[[1.0, 0.5, 0.9], [-0.4, 1.0, 0.8], [0.9, 0.8, -2.0]]])
    one = np.ones((1, 1))
    assert fusion_module.solve_grid(form, form, one[None], one, one, l1=True)[2] == 1


@parametrize_with_checks([JointLasso(), JointLasso(fusion="l1"), JointLassoCV()])
def test_scikit_learns_estimator_checks(estimator, check):
    check(estimator)


def test_bad_groups_of_rows():
    x, y, groups = sample(sizes=(30, 3))
    with pytest.raises(InputError, match="group 1 is too small for 5 folds"):
        JointLassoCV().fit(x, y, groups)
    with pytest.raises(InputError, match="Unknown group '7'"):
        JointLasso().fit(x, y, groups).predict(x[:1], [7])
    with pytest.raises(InputError, match="each row's group"):
        JointLasso().fit(x, y, groups).predict(x)


@pytest.mark.parametrize(("name", "norm"), [("joint-lasso", "l2"), ("joint-lasso-l1", "l1")])
def test_the_model_is_the_estimator_on_stacked_har_rows(measures, name, norm):
    variances = measures.diagonal()
    x, y, groups = stacked(variances, 150)
    peer = JointLassoCV(fusion=norm).fit(x, y, groups)
    expected = peer.predict(Lags().of(variances)[-1], [0, 1, 2])
    assert_allclose(forecast(measures, name, window=150)[name].values[0], expected, rtol=1e-8)


def test_a_single_group_without_penalties_is_pooled_least_squares(measures):
    x, y, _ = stacked(measures.diagonal(), 150)
    coefficients = np.linalg.lstsq(np.column_stack([x, np.ones(len(x))]), y)[0]
    plain = Fusion(lambdas=(0,), gammas=(0,))
    model = get_model("joint-lasso", fusion=plain, groups=dict.fromkeys(measures.assets, "all"))
    expected = Lags().of(measures.diagonal())[-1] @ coefficients[:3] + coefficients[3]
    assert_allclose(
        forecast(measures, {"m": model}, window=150)["m"].values[0], expected, rtol=1e-9
    )


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("SIM1,a SIM2,a SIM3,b", "", None),
        ("SIM1,a SIM2,a SIM3,a", "", None),
        ("SIM1,a SIM2,a SIM3,b", "--assets SIM1,SIM3", None),
        ("SIM1,a SIM2,a", "", "'SIM3' has no group"),
        ("SIM1,a SIM2,a SIM3,", "", "line 4: the asset or its group is empty"),
        ("SIM1,a SIM2,a SIM3,b SIM1,b", "", "line 5: 'SIM1' is listed twice"),
        ("SIM1,a SIM2,a SIM3,b SIM4,b", "", "Unknown asset in the groups 'SIM4'"),
        ("SIM1,a SIM2,a SIM3,b", "--window 4", "window of 4 rows is too short"),
    ],
)
def test_a_groups_file(cli, measures, tmp_path, rows, options, message):
    write_measures(measures, tmp_path / "m.parquet")
    (tmp_path / "g.csv").write_text("\n".join(["asset,group", *rows.split()]))
    arguments = ["--model", "joint-lasso-l1", "--model", "har", "--groups", tmp_path / "g.csv"]
    status, out, errors = cli("forecast", tmp_path / "m.parquet", *arguments, *options.split())
    assert status == (2 if message else 0)
    assert message in errors if message else "joint-lasso-l1," in out


@pytest.mark.parametrize(
    ("window", "expected"), [(200, [6.135, 6.070, 5.963]), (50, [6.433, 6.290, 6.132])]
)
def test_fixed_fusion_on_the_dow_stocks(real, window, expected):
    # From a separate NumPy computation.
    models = {
        str(gamma): get_model(
            "joint-lasso",
            fusion=Fusion(lambdas=(0,), gammas=(gamma,), relative=False),
            insanity_filter=False,
        )
        for gamma in (0.1, 1, 10)
    }
    study = run_backtest(real("dow10").rescaled(100), models, window=window)
    assert list(np.sqrt(losses(study, "mse").mean()).round(3)) == expected
