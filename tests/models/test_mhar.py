"""Each dynamics against the slow, obvious regression on one window."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import block_diag, expm, logm
from sklearn.decomposition import PCA
from sklearn.linear_model import Lasso, LassoCV, LinearRegression
from sklearn.model_selection import KFold

from realcov import InputError, Lags, Measures, forecast, get_model, losses, run_backtest, summarize
from realcov.spaces.checkpoint import NOT_DEFINITE

TIGHT = {"tol": 1e-12, "max_iter": 10**7}
UPPER = np.triu_indices(3)


def averages(y):
    """(rows, elements, lags) from day 22 on. The last row is that of the forecast."""
    days = range(22, len(y) + 1)
    return np.array(
        [np.column_stack([y[t - k : t].mean(axis=0) for k in (1, 5, 22)]) for t in days]
    )


def each_element(estimator, x, y):
    fits = (estimator.fit(x[:-1, k], y[:, k]).predict(x[-1:, k])[0] for k in range(y.shape[1]))
    return np.fromiter(fits, float)


def everything(x):
    return np.repeat(x.reshape(len(x), 1, -1), x.shape[1], axis=1)


def pooled(x, y):
    rows, size = y.shape
    design = np.dstack([np.tile(np.eye(size), (rows + 1, 1, 1)), x])
    return design[-1] @ np.linalg.lstsq(design[:-1].reshape(y.size, -1), y.ravel())[0]


def gls(x, y, adjust=lambda covariance: covariance):
    x = np.dstack([np.ones(x.shape[:2]), x])
    design, target = block_diag(*x[:-1].swapaxes(0, 1)), y.T.ravel()
    residuals = (target - design @ np.linalg.lstsq(design, target)[0]).reshape(y.T.shape)
    weight = np.kron(np.linalg.inv(adjust(residuals @ residuals.T)), np.eye(len(y)))
    slopes = np.linalg.solve(design.T @ weight @ design, design.T @ weight @ target)
    return (x[-1] * slopes.reshape(len(x[-1]), -1)).sum(axis=1)


def components(x, y):
    factors = np.hstack([PCA(0.9).fit(x[:-1, :, j]).transform(x[:, :, j]) for j in range(3)])
    return LinearRegression().fit(factors[:-1], y).predict(factors[-1:])[0]


def shrunk(x, y, extra):
    """Stack the elements, partial out what is common, and cross-validate by days."""
    size = y.shape[1]
    free = np.dstack([np.tile(np.eye(size), (len(x), 1, 1)), x])
    penalized = np.array([block_diag(*day) for day in extra])

    def predictions(train, test, penalties):
        u, z, target = np.vstack(free[train]), np.vstack(penalized[train]), y[train].ravel()
        inverse = np.linalg.pinv(u)
        z_left, y_left = z - u @ (inverse @ z), target - u @ (inverse @ target)
        if penalties is None:
            return np.abs(z_left.T @ y_left).max() / len(target) * np.geomspace(1, 1e-3, 100)
        solver = Lasso(fit_intercept=False, precompute=True, warm_start=True, **TIGHT)
        path = [solver.set_params(alpha=a).fit(z_left, y_left).coef_.copy() for a in penalties]
        return np.array(
            [free[test] @ (inverse @ (target - z @ c)) + penalized[test] @ c for c in path]
        )

    days = np.arange(len(y))
    grid = predictions(days, None, None)
    errors = sum(
        ((predictions(train, test, grid) - y[test]) ** 2).mean(axis=(1, 2))
        for train, test in KFold(10).split(days)
    )
    return predictions(days, -1, [grid[errors.argmin()]])[0]


SLOW = {
    "rw": lambda x, y: y[-1],
    "har": lambda x, y: each_element(LinearRegression(), x, y),
    "scalar-har": pooled,
    "mhar-x": lambda x, y: pooled(np.dstack([x, x.sum(axis=1, keepdims=True) - x]), y),
    "ghar": gls,
    "mhar-pca": components,
    "ghar-lasso": lambda x, y: each_element(LassoCV(cv=10, **TIGHT), x, y),
    "mhar-lasso": lambda x, y: each_element(LassoCV(cv=10, **TIGHT), everything(x), y),
    "combined-lasso": lambda x, y: shrunk(x, y, x),
}


@pytest.mark.parametrize("dynamics", SLOW)
def test_dynamics_match_a_slow_regression(measures, dynamics):
    measures = measures.rescaled(100)
    y = np.array([logm(matrix)[UPPER] for matrix in measures.matrices()])
    expected = np.zeros((3, 3))
    expected[UPPER] = expected.T[UPPER] = SLOW[dynamics](averages(y), y[22:])
    ours = forecast(measures, {"m": f"{dynamics}@logm"}, window=198)["m"]
    assert_allclose(ours.values[0], expm(expected), rtol=1e-7)


def with_errors(x, errors):
    return np.dstack([x, x[:, :, 0] * errors[21:]])


def balanced(covariance):
    centring = np.eye(3) - 1 / 3
    centred = centring @ covariance @ centring
    return centred + np.trace(centred) / 2 / 3


def rescaled_lasso(x, y):
    x[:, :, 3] *= x[:-1, :, 0].std(axis=0) / x[:-1, :, 3].std(axis=0)
    return each_element(LassoCV(cv=10, **TIGHT), everything(x), y)


ON_WEIGHTS = {
    "scalar-harq": pooled,
    "mhar-x": lambda x, y: pooled(x[:, :, :3], y),
    "ghar": lambda x, y: gls(x[:, :, :3], y, balanced),
    "gharq": lambda x, y: gls(x, y, balanced),
    "mharq-lasso": rescaled_lasso,
    "mhar-x-lasso": lambda x, y: shrunk(x[:, :, :3], y, everything(1 - x[:, :, :3])),
}


@pytest.mark.parametrize("dynamics", ON_WEIGHTS)
def test_dynamics_on_weights_match_a_slow_regression(measures, dynamics):
    y = np.linalg.inv(measures.matrices()).sum(axis=2)
    y /= y.sum(axis=1, keepdims=True)
    expected = ON_WEIGHTS[dynamics](
        with_errors(averages(y), measures.diagonal("weight_se")), y[22:]
    )
    ours = forecast(measures, {"m": f"{dynamics}@weights"})["m"]
    assert_allclose(ours.values[0], expected / expected.sum(), rtol=1e-7)


def test_scalar_harq_on_the_raw_matrix(measures):
    y, errors = (measures.matrices(name)[:, *UPPER] * 1e4 for name in ("rc", "rc_se"))
    ours = forecast(measures, {"m": "scalar-harq@raw"})["m"].values[0][UPPER]
    assert_allclose(ours * 1e4, pooled(with_errors(averages(y), errors), y[22:]), rtol=1e-9)


def test_a_direct_target_is_the_factor_of_the_mean_matrix(measures):
    matrices = measures.matrices()
    y = np.linalg.cholesky(matrices).mT[:, *UPPER]
    means = np.array([matrices[t : t + 5].mean(axis=0) for t in range(22, len(y) - 4)])
    x = averages(y)
    factor = np.zeros((3, 3))
    factor[UPPER] = pooled(np.vstack([x[:-5], x[-1:]]), np.linalg.cholesky(means).mT[:, *UPPER])
    ours = forecast(measures, {"m": "scalar-har@cholesky"}, horizon=5)["m"].values[0]
    assert_allclose(ours, factor.T @ factor, rtol=1e-9)


def test_an_iterated_forecast_is_the_mean_of_each_steps_matrix(measures):
    y, total = np.linalg.cholesky(measures.matrices()).mT[:, *UPPER], 0
    x, target = averages(y)[:-1], y[22:]
    for _ in range(3):
        y = np.vstack([y, pooled(np.vstack([x, averages(y)[-1:]]), target)])
        factor = np.zeros((3, 3))
        factor[UPPER] = y[-1]
        total += factor.T @ factor
    ours = forecast(measures, {"m": "scalar-har@cholesky"}, horizon=3, iterated=True)["m"]
    assert_allclose(ours.values[0], total / 3, rtol=1e-9)


@pytest.mark.parametrize("space", ["dcd", "dcd-raw", "dcd-logm", "dcd-cholesky"])
@pytest.mark.parametrize("assets", [1, 2, 3])
def test_the_variances_of_dcd_are_log_har(measures, space, assets):
    some = measures.select(measures.assets[:assets])
    study = run_backtest(some, {"m": f"mhar-lasso@{space}", "v": "log-har"}, horizon=5, window=180)
    assert_allclose(study["m"].variances, study["v"].values, rtol=1e-12)


def test_workers_change_no_bit(measures, monkeypatch):
    monkeypatch.setattr("realcov.models.dynamics.Dynamics.most_fits", 8)
    names = ["mhar-lasso@dcd", "ghar@logm"]
    one, three = (run_backtest(measures, names, jobs=n).to_frame() for n in (1, 3))
    assert one.equals(three)


@pytest.fixture
def singular(measures):
    matrices = measures.matrices().copy()
    matrices[200] = np.outer([1, 2, 3], [1, 2, 3]) * 1e-5
    return Measures(measures.dates, measures.assets, {"rc": matrices})


def test_a_singular_day_is_refused_by_date_or_repaired_and_counted(singular):
    with pytest.raises(InputError, match=r"2019-10-08 .*singular.*--repair"):
        run_backtest(singular, "scalar-har@logm")
    study = run_backtest(singular, ["scalar-har@logm", "scalar-har@raw"], repair=True)
    table = summarize(study)
    assert table["repaired"].to_dict() == {"scalar-har@logm": 1, "scalar-har@raw": 0}
    assert set(table["ranked_by"]) == {"mqlike"}
    assert_array_equal(study.actual_matrices[199 - study.positions[0]], singular.matrices()[200])


def test_a_raw_forecast_that_is_not_definite_is_counted(singular):
    study = run_backtest(singular, "rw@raw")
    assert study["rw@raw"].events == {NOT_DEFINITE: 1}
    assert summarize(study)["ranked_by"].item() == "frobenius"


def test_matrix_losses_and_rows_by_hand(measures):
    study = run_backtest(measures, "rw@raw")
    f, a = measures.matrices()[-2:]
    ratio = np.linalg.inv(f) @ a
    expected = {
        "frobenius": np.sqrt(((f - a) ** 2).sum()),
        "stein": np.trace(ratio) - np.log(np.linalg.det(ratio)) - 3,
        "mqlike": np.log(np.linalg.det(f)) + np.trace(ratio),
    }
    for name, value in expected.items():
        assert_allclose(losses(study, name).iloc[-1], value, rtol=1e-10)
    row = study.to_frame().iloc[-2]
    assert list(row[-4:]) == ["SIM2", "SIM3", f[1, 2], a[1, 2]]


def test_a_job_that_cannot_fit_is_refused_with_its_size_and_a_cheaper_model(measures):
    large = Measures(measures.dates[:60], range(300), {"rc": np.tile(np.eye(300), (60, 1, 1))})
    with pytest.raises(InputError, match=r"needs about [\d,.]+ GB.*scalar-har@dcd"):
        run_backtest(large, "mhar-lasso@dcd")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("scalar-har", "needs a space"),
        ("scalar-har@dcc", "Did you mean 'dcd'"),
        ("scalarhar@dcd", "Did you mean 'scalar-har'"),
        ("log-har@raw", "takes no space"),
    ],
)
def test_bad_names(name, message):
    with pytest.raises(InputError, match=message):
        get_model(name)


def test_options_reach_the_dynamics_and_are_checked():
    assert get_model("ghar@logm", lags=Lags((1, 10))).history == 10
    with pytest.raises(InputError, match="Did you mean 'lags'"):
        get_model("ghar@logm", lag=3)


def test_variances_alone_cannot_feed_a_matrix_model(measures):
    with pytest.raises(InputError, match="variances only"):
        run_backtest(measures.variances(), "har@raw")


@pytest.fixture(scope="module")
def five(real):
    return real("dow10").select(["BAC", "JPM", "IBM", "MSFT", "XOM"])


def test_correlation_losses_on_five_dow_stocks(five):
    # From a separate NumPy computation.
    names = [f"{name}@dcd" for name in ("rw", "scalar-har", "har", "mhar-x", "mhar-lasso")]
    study = run_backtest(five, names, window=1000, jobs=2)
    assert len(study.targets) == 1220
    frobenius, stein = (losses(study, x, correlation=True).mean() for x in ("frobenius", "stein"))
    assert list(frobenius.round(4)) == [0.7982, 0.6391, 0.6398, 0.6300, 0.6319]
    assert list(stein.round(4))[:4] == [0.5577, 0.3094, 0.3087, 0.3050]


@pytest.mark.parametrize("end", ["2005-02-28", "2008-10-10"])
def test_real_windows_agree_with_a_tightly_converged_lasso_cv(five, end):
    model, until = get_model("mhar-lasso@dcd"), five.between(None, end)
    y = model.space.encode(until.matrices())[-1022:, 5:]
    x, y = averages(y).reshape(1001, -1), y[22:]
    ours = model.space.encode(forecast(until, {"m": model})["m"].values)[0, 5:]
    tuning = model.dynamics.lasso
    folds = tuning.split(np.hstack([x[:-1], y])[None], np.array([0]), np.array([1000]))
    tuned = tuning.tune(folds, equations=10)
    penalties = tuned.largest[0] * tuning.ratios[tuned.chosen[0]]
    for k in range(10):
        peer = LassoCV(cv=10, tol=1e-10, max_iter=10**6).fit(x[:-1], y[:, k])
        assert_allclose(ours[k], peer.predict(x[-1:])[0], rtol=1e-5)
        assert_allclose(penalties[k], peer.alpha_, rtol=1e-9)


def test_banks_has_the_nyse_days_and_parts_that_add_up(real):
    banks = real("banks")
    assert len(banks.dates) == 2517
    parts = sum(banks.matrices(name) for name in ("positive", "negative", "mixed"))
    assert_allclose(parts, banks.matrices(), rtol=1e-8)
