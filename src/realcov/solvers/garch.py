"""Gaussian quasi-likelihoods of variance recursions, with their gradients.

Data are in units of their window's means, so a recursion starts at one, or in logs at zero.
"""

from collections.abc import Callable, Sequence

import numpy as np

from realcov._types import Floats
from realcov.solvers.compiled import compiled
from realcov.solvers.least_squares import solve_normal_equations
from realcov.solvers.newton import Minimum

Slope = tuple[float, Floats]  # a loss and its gradient
Score = Callable[[Floats], Slope]  # of a path of variances
MOST_PERSISTENT = 0.9999
REFUSED = 1e6  # the loss of a point outside the model, from which a line search steps back


@compiled
def recursion(news: Floats, beta: float, first: float) -> Floats:
    """``h(t+1) = news(t) + beta h(t)``, for each day and the one after the last."""
    path = np.empty(len(news) + 1)
    path[0] = first
    for t in range(len(news)):
        path[t + 1] = news[t] + beta * path[t]
    return path


def path_loss(drivers: Floats, first: float, score: Score, point: Floats) -> Slope:
    """The `score` of ``h(t+1) = drivers(t)'c + beta h(t)``, where `point` is c and then beta."""
    path = recursion(drivers @ point[:-1], point[-1], first)[:-1]
    value, slopes = score(path)
    return value, _gradient(drivers, path, slopes, point[-1])


@compiled
def _gradient(drivers: Floats, path: Floats, slopes: Floats, beta: float) -> Floats:
    """Run backwards, the same recursion gives the effect of each day's news on the loss."""
    gradient, effect = np.zeros(drivers.shape[1] + 1), 0.0
    for t in range(len(path) - 2, -1, -1):
        effect = slopes[t + 1] + beta * effect
        for k in range(drivers.shape[1]):
            gradient[k] += effect * drivers[t, k]
        gradient[-1] += effect * path[t]
    return gradient


def gaussian_score(outcomes: Floats, path: Floats) -> Slope:
    """The mean of ``log h + outcome / h``."""
    ratio = outcomes / path
    return float((np.log(path) + ratio).sum()) / len(path), (1 - ratio) / (path * len(path))


def measurement(
    returns: Floats, measured: Floats, log: bool, path: Floats
) -> tuple[Floats, Floats]:
    """The regressors of ``x = xi + phi h + tau_1 z + tau_2 (z^2 - 1) + u``, and their slopes."""
    z = returns / np.sqrt(np.exp(path) if log else path)
    design = np.array([np.ones(len(z)), path, z, z**2 - 1])
    return design, solve_normal_equations(design @ design.T, design @ measured).slopes


def joint_score(returns: Floats, measured: Floats, log: bool, path: Floats) -> Slope:
    """Of the returns and the measure together, with the `measurement` equation at its best."""
    if log and np.abs(path).max() > 30:  # a trial step that would overflow
        return REFUSED, np.zeros(len(path))
    design, slopes = measurement(returns, measured, log, path)
    (z, excess), errors, days = design[2:], measured - slopes @ design, len(path)
    spread, per_log = errors @ errors / days, 1.0 if log else 1 / path
    value = ((path if log else np.log(path)) + excess).sum() / days + 1 + np.log(spread)
    response = slopes[1] - z * (slopes[2] / 2 + slopes[3] * z) * per_log
    return float(value), (excess * per_log + errors * response * (2 / spread)) / -days


def minimize_within(
    loss: Callable[[Floats], Slope],
    start: Sequence[float] | Floats,
    bounds: Sequence[tuple[float, float]],
    sums: Floats | None = None,
) -> Minimum:
    """Minimize within `bounds`, and with each of ``sums @ point`` below one."""
    from scipy.optimize import minimize

    limits = []
    if sums is not None:
        limits = [
            {"type": "ineq", "fun": lambda x: MOST_PERSISTENT - sums @ x, "jac": lambda _: -sums}
        ]
    with np.errstate(all="ignore"):
        found = minimize(
            loss,
            start,
            jac=True,
            method="SLSQP",
            bounds=bounds,
            constraints=limits,
            options={"ftol": 1e-11, "maxiter": 500},
        )
    return Minimum(found.x, float(found.fun), bool(found.success and found.fun < REFUSED))
