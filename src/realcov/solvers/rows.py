"""Short products of a matrix and a vector, laid out so that they vectorize."""

from realcov._types import Floats, Ints
from realcov.solvers.compiled import helper

_LANES = 8


def padded(size: int) -> int:
    """The length of a row that fills whole vector registers."""
    return -(-size // _LANES) * _LANES


@helper
def add_rows(out: Floats, rows: Floats, which: Ints, factors: Floats, count: int) -> None:
    """``out += factors[:count] @ rows[which[:count]]``, four rows to a pass over `out`."""
    m = 0
    while m + 4 <= count:
        a, b, c, d = which[m], which[m + 1], which[m + 2], which[m + 3]
        fa, fb, fc, fd = factors[m], factors[m + 1], factors[m + 2], factors[m + 3]
        for i in range(len(out)):
            out[i] += fa * rows[a, i] + fb * rows[b, i] + fc * rows[c, i] + fd * rows[d, i]
        m += 4
    while m < count:
        a, fa = which[m], factors[m]
        for i in range(len(out)):
            out[i] += fa * rows[a, i]
        m += 1
