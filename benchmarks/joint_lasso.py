"""One tuned joint lasso fit, on the 11 by 11 grid with five folds, beside general solvers."""

from itertools import combinations, product

import cvxpy as cp
import numpy as np
from scipy.linalg import block_diag
from sklearn.linear_model import Lasso
from timing import ours, timed

import realcov
from realcov.solvers.joint_lasso import GRID

WINDOW, FOLDS, ASSETS, WINDOWS = 200, 5, 10, 100
dow = realcov.load("dow10").rescaled(100).between(None, "2006-12-29")
variances = dow.diagonal()
x, y = realcov.Lags().of(variances)[-WINDOW - 1 :], variances[-WINDOW:]
pairs = np.array([np.eye(ASSETS)[a] - np.eye(ASSETS)[b] for a, b in combinations(range(ASSETS), 2)])
differences = np.kron(pairs, np.eye(3))


def centred(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The stacked regression, scaled so that its sum of squares is the groups' summed means."""
    design = block_diag(*(x[rows] - x[rows].mean(axis=0)).swapaxes(0, 1))
    return design / len(rows) ** 0.5, (y[rows] - y[rows].mean(axis=0)).T.ravel() / len(rows) ** 0.5


def augmented_lasso(rows: np.ndarray, points: list[tuple[float, float]]) -> list[np.ndarray]:
    (design, target), slopes = centred(rows), []
    target = np.append(target, np.zeros(len(differences)))
    solver = Lasso(fit_intercept=False, precompute=True, warm_start=True, tol=1e-8, max_iter=10**5)
    for gamma, penalty in points:
        matrix = np.vstack([design, gamma**0.5 * differences])
        if penalty:
            slopes.append(
                solver.set_params(alpha=penalty / 2 / len(target)).fit(matrix, target).coef_.copy()
            )
        else:
            slopes.append(np.linalg.lstsq(matrix, target)[0])
    return slopes


def convex_solver(rows: np.ndarray, points: list[tuple[float, float]]) -> list[np.ndarray]:
    design, target = centred(rows)
    b, weights, slopes = cp.Variable(3 * ASSETS), cp.Parameter(2, nonneg=True), []
    loss = cp.quad_form(b, cp.psd_wrap(design.T @ design)) - 2 * (target @ design) @ b
    problem = cp.Problem(
        cp.Minimize(loss + weights[0] * cp.norm1(differences @ b) + weights[1] * cp.norm1(b))
    )
    for weights.value in map(np.array, points):
        problem.solve(cp.CLARABEL)
        slopes.append(b.value)
    return slopes


def tuned(solve) -> np.ndarray:
    def predict(slopes: np.ndarray, rows: np.ndarray, at: np.ndarray) -> np.ndarray:
        return y[rows].mean(axis=0) + ((x[at] - x[rows].mean(axis=0)) * slopes.reshape(-1, 3)).sum(
            2
        )

    days, points, errors = np.arange(WINDOW), list(product(GRID, GRID)), 0
    for held in np.split(days, FOLDS):
        rows = np.setdiff1d(days, held)
        errors += np.array(
            [((predict(b, rows, held) - y[held]) ** 2).sum() for b in solve(rows, points)]
        )
    return predict(solve(days, [points[errors.argmin()]])[0], days, np.array([WINDOW]))[0]


peers = {
    "l2": ("scikit-learn `Lasso` on the augmented matrix", augmented_lasso),
    "l1": ("CVXPY with Clarabel", convex_solver),
}
for norm, (name, solve) in peers.items():
    fusion = realcov.Fusion(norm=norm, relative=False)
    model = {"m": realcov.get_model("joint-lasso", fusion=fusion, insanity_filter=False)}
    first = dow.dates[-WINDOWS]
    _, seconds = timed(
        lambda m=model, day=first: realcov.run_backtest(dow, m, window=WINDOW, start=day)
    )
    own = ours(f"One tuned joint lasso, ten groups, {norm} fusion", seconds / WINDOWS)
    answer, theirs = timed(lambda solve=solve: tuned(solve), 1)
    expected = realcov.forecast(dow, model, window=WINDOW)["m"].values[0]
    np.testing.assert_allclose(answer, expected, rtol=1e-4)
    own.beside(name, theirs, 100)
