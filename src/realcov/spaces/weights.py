"""Realized minimum variance weights as the thing to forecast."""

from dataclasses import dataclass

import numpy as np

from realcov._types import Floats, Ints
from realcov.solvers.min_variance import free_weights
from realcov.spaces.base import Decoded, Space

SHIFTED = "weight forecasts shifted, not divided, as their sum was near or below zero"
_SMALLEST_SUM = 0.1


@dataclass(frozen=True)
class Weights(Space):
    """``w = S^-1 1 / (1'S^-1 1)``. It maps back to weights, not to a matrix.

    A forecast is divided by its sum. Below a sum of 0.1 that would blow it up or turn it over, so
    the shortfall is spread evenly instead, and counted.
    """

    errors = "weight_se"
    sums_to_one = True

    def entries(self, assets: int) -> tuple[Ints, Ints]:
        return np.arange(assets), np.arange(assets)

    def encode(self, matrices: Floats) -> Floats:
        return free_weights(matrices)

    def decode(self, vectors: Floats, assets: int) -> Decoded:
        total = vectors.sum(axis=1, keepdims=True)
        small = total < _SMALLEST_SUM
        weights = vectors / np.where(small, 1.0, total) + small * (1 - total) / assets
        return Decoded(weights, {SHIFTED: int(small.sum())})
