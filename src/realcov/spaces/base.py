"""What a space is, and the triangles that they are made of."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from realcov._types import Floats, Ints


class Decoded(NamedTuple):
    values: Floats
    events: dict[str, int]


@dataclass(frozen=True)
class Space(ABC):
    """A map from matrices (days, assets, assets) to vectors (days, elements), and back.

    Each day is mapped on its own.
    """

    needs_definite: ClassVar[bool] = True
    # The measure that holds the standard error of each element, if there is one.
    errors: ClassVar[str | None] = None
    sums_to_one: ClassVar[bool] = False

    def entries(self, assets: int) -> tuple[Ints, Ints]:
        """The row and the column behind each element: the lower triangle, column by column."""
        columns, rows = np.triu_indices(assets)
        return rows, columns

    def size(self, assets: int) -> int:
        return len(self.entries(assets)[0])

    def labels(self, assets: Sequence[str]) -> list[str]:
        pairs = zip(*self.entries(len(assets)), strict=True)
        return ["–".join(dict.fromkeys([assets[b], assets[a]])) for a, b in pairs]

    def stack(self, matrices: Floats) -> Floats:
        rows, columns = self.entries(matrices.shape[-1])
        return np.ascontiguousarray(matrices[:, rows, columns])

    def unstack(self, vectors: Floats, assets: int, *, symmetric: bool = True) -> Floats:
        """The inverse of `stack`. A diagonal entry that the space leaves out is one."""
        rows, columns = self.entries(assets)
        matrices = np.tile(np.eye(assets), (len(vectors), 1, 1))
        matrices[:, rows, columns] = vectors
        if symmetric:
            matrices[:, columns, rows] = vectors
        return matrices

    @abstractmethod
    def encode(self, matrices: Floats) -> Floats: ...

    @abstractmethod
    def decode(self, vectors: Floats, assets: int) -> Decoded: ...


def matrix_function(function: Callable[[Floats], Floats], matrices: Floats) -> Floats:
    """Apply `function` to the eigenvalues of symmetric matrices."""
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * function(values)[:, None, :]) @ vectors.mT
