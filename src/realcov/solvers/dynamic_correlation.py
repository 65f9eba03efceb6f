"""Engle's (2002) recursion ``Q(t+1) = (1 - a - b) Qbar + a u(t) u(t)' + b Q(t)``."""

import numpy as np

from realcov._types import Floats
from realcov.solvers.compiled import compiled


@compiled
def correlation_path(shocks: Floats, target: Floats, a: float, b: float) -> Floats:
    """Q for each day and the one after the last, from Qbar on the first."""
    days, size = shocks.shape
    path = np.empty((days + 1, size, size))
    for t in range(days + 1):
        for i in range(size):
            for j in range(size):
                path[t, i, j] = target[i, j]
                if t:
                    news = shocks[t - 1, i] * shocks[t - 1, j] - target[i, j]
                    path[t, i, j] += a * news + b * (path[t - 1, i, j] - target[i, j])
    return path


@compiled
def correlation_loss(shocks: Floats, path: Floats) -> float:
    """The mean of ``log|R| + u'R^-1 u``, where R is Q rescaled to a unit diagonal."""
    days, size = shocks.shape
    factor, solved, total = np.zeros((size, size)), np.zeros(size), 0.0
    for t in range(days):
        determinant = 1.0
        for i in range(size):
            rest = shocks[t, i] * np.sqrt(path[t, i, i])
            for j in range(i + 1):
                left = path[t, i, j]
                for k in range(j):
                    left -= factor[i, k] * factor[j, k]
                if j < i:
                    factor[i, j] = left / factor[j, j]
                    rest -= factor[i, j] * solved[j]
                else:
                    factor[i, i] = np.sqrt(left)
                    determinant *= left / path[t, i, i]
            solved[i] = rest / factor[i, i]
            total += solved[i] ** 2
        total += np.log(determinant)
    return total / days
