"""Weights that minimize ``w'Cw`` and sum to one."""

import numpy as np

from realcov._types import Floats


def _normalized(matrices: Floats) -> Floats:
    """Scaled to a mean variance of one, so that no tolerance depends on units."""
    return matrices / np.einsum("...ii->...i", matrices).mean(axis=-1)[..., None, None]


def portfolio_variance(weights: Floats, matrices: Floats) -> Floats:
    """``w'Cw`` for each day."""
    return np.vecdot(weights, np.vecdot(matrices, weights[:, None]))


def free_weights(matrices: Floats) -> Floats:
    """``C^-1 1 / (1'C^-1 1)`` for each of (days, assets, assets).

    Adding ``11'`` to C changes the objective by a constant, and makes it invertible whenever the
    minimum is unique. So a singular matrix with one riskless portfolio gives that portfolio.
    """
    ones = np.ones((*matrices.shape[:-1], 1))
    direction = np.linalg.solve(_normalized(matrices) + 1.0, ones)[..., 0]
    return direction / direction.sum(axis=-1, keepdims=True)


def weight_sensitivity(matrices: Floats) -> Floats:
    """``A = C^-1 - C^-1 1 w'``: a symmetric change dC moves the free weights by ``-A dC w``."""
    inverse = np.linalg.inv(matrices)
    sums = inverse.sum(axis=-1, keepdims=True)
    return inverse - sums * sums.mT / sums.sum(axis=-2, keepdims=True)


def long_only_weights(matrices: Floats) -> Floats:
    """The same with ``w >= 0``, for semi-definite matrices.

    With ``C = R'R``, the minimizer of ``|Rx|^2 + (1'x - 1)^2`` over ``x >= 0`` is proportional to
    w, and non-negative least squares finds it exactly.
    """
    from scipy.optimize import nnls

    values, vectors = np.linalg.eigh(_normalized(matrices))
    roots = np.sqrt(np.maximum(values, 0.0))[..., None] * vectors.mT
    size = matrices.shape[-1]
    budget = np.append(np.zeros(size), 1.0)
    direction = np.array([nnls(np.vstack([root, np.ones(size)]), budget)[0] for root in roots])
    return direction / direction.sum(axis=-1, keepdims=True)
