"""Spaces of the whole covariance matrix."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from realcov._types import Floats
from realcov.spaces.base import Decoded, Space, matrix_function


@dataclass(frozen=True)
class Raw(Space):
    """The entries themselves. A forecast need not be positive definite."""

    needs_definite = False
    errors: ClassVar[str | None] = "rc_se"

    def encode(self, matrices: Floats) -> Floats:
        return self.stack(matrices)

    def decode(self, vectors: Floats, assets: int) -> Decoded:
        return Decoded(self.unstack(vectors, assets), {})


@dataclass(frozen=True)
class Cholesky(Space):
    """The lower factor L of ``S = LL'``. It depends on the order of the assets."""

    def encode(self, matrices: Floats) -> Floats:
        return self.stack(np.asarray(np.linalg.cholesky(matrices), float))

    def decode(self, vectors: Floats, assets: int) -> Decoded:
        factors = self.unstack(vectors, assets, symmetric=False)
        return Decoded(factors @ factors.mT, {})


@dataclass(frozen=True)
class Logm(Space):
    """The matrix logarithm (Bauer and Vorkink, 2011)."""

    def encode(self, matrices: Floats) -> Floats:
        return self.stack(matrix_function(np.log, matrices))

    def decode(self, vectors: Floats, assets: int) -> Decoded:
        matrices = matrix_function(np.exp, self.unstack(vectors, assets))
        return Decoded((matrices + matrices.mT) / 2, {})
