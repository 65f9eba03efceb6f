"""Newton's method within bounds, for the small smooth problems that are solved at every origin."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from realcov._types import Floats

Derivatives = tuple[float, Floats, Floats]  # the value, the gradient and the Hessian


class Minimum(NamedTuple):
    point: Floats
    value: float
    converged: bool


def minimize(
    objective: Callable[[Floats], Derivatives],
    start: Floats,
    low: Floats | float = -np.inf,
    high: Floats | float = np.inf,
    iterations: int = 200,
) -> Minimum:
    """Minimize a positive objective, to a relative 1e-10. From a near start it takes two steps.

    Negative curvature is mirrored, so every step points downhill, and is halved until it descends.
    """
    point = np.clip(start, low, high)
    value, gradient, hessian = objective(point)
    for _ in range(iterations):
        free = ~(((point <= low) & (gradient > 0)) | ((point >= high) & (gradient < 0)))
        if not np.isfinite(hessian).all():
            break
        if not gradient[free].any():
            return Minimum(point, value, True)
        curvatures, axes = np.linalg.eigh(hessian[free][:, free])
        curvatures = np.maximum(np.abs(curvatures), 1e-9 * np.abs(curvatures).max())
        step = np.zeros_like(point)
        step[free] = -axes @ (gradient[free] @ axes / curvatures)
        if -gradient @ step <= 1e-10 * value:
            return Minimum(point, value, True)
        step /= max(2 * np.abs(step).max(), 1.0)
        for _ in range(30):
            trial = np.clip(point + step, low, high)
            if (found := objective(trial))[0] < value:
                point, (value, gradient, hessian) = trial, found
                break
            step /= 2
        else:
            break
    return Minimum(point, value, False)
