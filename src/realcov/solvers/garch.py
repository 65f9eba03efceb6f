"""Gaussian quasi-likelihoods of variance recursions, with their gradients.

Data are in units of their window's means, so a recursion starts at one, or in logs at zero.
"""

from collections.abc import Callable, Sequence

import numpy as np

from realcov._types import Floats
from realcov.solvers.compiled import compiled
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
    # Run backwards, the same recursion gives the effect of each day's news on the loss.
    effects = recursion(slopes[:0:-1].copy(), point[-1], 0.0)[::-1].copy()
    return value, np.append(effects @ drivers, effects @ path)


def gaussian_score(outcomes: Floats, path: Floats) -> Slope:
    """The mean of ``log h + outcome / h``."""
    ratio = outcomes / path
    return float((np.log(path) + ratio).mean()), (1 - ratio) / path / len(path)


def measurement(
    returns: Floats, measured: Floats, log: bool, path: Floats
) -> tuple[Floats, Floats]:
    """The regressors of ``x = xi + phi h + tau_1 z + tau_2 (z^2 - 1) + u``, and their slopes."""
    z = returns * (np.exp(-path / 2) if log else path**-0.5)
    design = np.column_stack([np.ones(len(z)), path, z, z**2 - 1])
    return design, np.linalg.lstsq(design.T @ design, measured @ design)[0]


def joint_score(returns: Floats, measured: Floats, log: bool, path: Floats) -> Slope:
    """Of the returns and the measure together, with the `measurement` equation at its best."""
    if log and np.abs(path).max() > 30:  # a trial step that would overflow
        return REFUSED, np.zeros(len(path))
    design, slopes = measurement(returns, measured, log, path)
    z, errors = design[:, 2], measured - design @ slopes
    spread, per_log = errors @ errors / len(z), 1.0 if log else 1 / path
    value = ((path if log else np.log(path)) + z**2).mean() + np.log(spread)
    response = slopes[1] - (slopes[2] * z / 2 + slopes[3] * z**2) * per_log
    return float(value), ((1 - z**2) * per_log - 2 * errors * response / spread) / len(z)


def minimize_within(
    loss: Callable[[Floats], Slope],
    start: Sequence[float] | Floats,
    bounds: Sequence[tuple[float, float]],
    sums: Floats | None = None,
) -> Minimum:
    """Minimize within `bounds`, and with each of ``sums @ point`` below one."""
    from scipy.optimize import LinearConstraint, minimize

    limits = [] if sums is None else [LinearConstraint(sums, ub=MOST_PERSISTENT)]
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
