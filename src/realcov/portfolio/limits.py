"""Minimum variance under limits on gross exposure and turnover."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from realcov._types import Floats
from realcov.backtest.tasks import one_blas_thread
from realcov.core.frames import as_floats
from realcov.core.labels import by_name, square_by_name
from realcov.errors import InputError
from realcov.solvers.limited_variance import descend
from realcov.solvers.min_variance import free_weights

_SLACK = 1e-9


def minimum_variance(
    covariance: ArrayLike,
    *,
    gross: float | None = None,
    turnover: float | None = None,
    previous: ArrayLike | Mapping[str, float] | None = None,
    allow_cash: bool = False,
) -> Floats:
    """The weights that minimize ``w'Cw``, with ``sum(w) = 1``.

    Parameters
    ----------
    covariance
        A symmetric, semi-definite matrix, such as `Backtest.matrix` gives. A frame's rows are
        matched to its columns by name.
    gross
        ``sum |w| <= gross``. At 1 there are no short sales.
    turnover
        ``sum |w - previous| <= turnover * sum |previous|``.
    previous
        The weights held so far; by default equal ones. Beside a frame, a series or a mapping
        names each of its assets, and holds no other.
    allow_cash
        ``sum(w) <= 1`` is the budget. Selling then always lowers the variance, so the optimizer
        sells whatever the turnover limit lets it.

    Returns
    -------
    numpy.ndarray
        A weight per asset, in the order of the matrix's columns.

    References
    ----------
    Markowitz, H. (1952). Portfolio selection. *Journal of Finance* 7, 77-91.

    Examples
    --------
    >>> realcov.minimum_variance([[1.0, 1.5], [1.5, 4.0]]).round(3).tolist()
    [1.25, -0.25]
    >>> realcov.minimum_variance([[1.0, 1.5], [1.5, 4.0]], turnover=0.2).round(3).tolist()
    [0.6, 0.4]
    """
    if isinstance(covariance, pd.DataFrame):
        named = square_by_name(covariance)
        covariance = named.to_numpy()
        if isinstance(previous, pd.Series | Mapping):
            previous = _holdings_of(list(named.columns), previous)
    matrix = _checked(as_floats(covariance, "The covariance"))
    size = len(matrix)
    held = np.full(size, 1 / size) if previous is None else as_floats(previous, "previous")
    if held.shape != (size,) or not np.isfinite(held).all():
        raise InputError(f"previous must hold a finite weight for each of the {size} assets.")
    exposure = np.inf if gross is None else gross
    trade = np.inf if turnover is None or turnover == np.inf else turnover * np.abs(held).sum()
    _check_limits(held, exposure, trade, allow_cash)
    if exposure >= np.abs(held).sum() + trade:  # no allowed trade reaches it
        exposure = np.inf
    if allow_cash and trade >= np.abs(held).sum():
        return np.zeros(size)
    if exposure == trade == np.inf and np.linalg.cond(matrix) < 1e10:
        return free_weights(matrix)
    return _solve(matrix, held, exposure, trade, allow_cash)


def _holdings_of(assets: list[str], previous: pd.Series | Mapping[str, float]) -> pd.Series:
    """In the order of the `assets`. Another may be named only with a weight of zero."""
    named = pd.Series(previous).rename(index=str)
    counted = named[named.index.isin(assets) | (named != 0)]
    return by_name(counted, assets, "the previous weights")


def _checked(matrix: Floats) -> Floats:
    """Scaled to a mean variance of one, since the solver's tolerances are absolute."""
    is_square = matrix.ndim == 2 and matrix.shape[0] == matrix.shape[1] > 0
    if not is_square or not np.isfinite(matrix).all():
        raise InputError("The covariance must be a square matrix of finite numbers.")
    if (unit := np.diag(matrix).mean()) > 0 and np.abs(matrix - matrix.T).max() < 1e-8 * unit:
        try:
            np.linalg.cholesky(matrix / unit + _SLACK * np.eye(len(matrix)))
            return matrix / unit
        except np.linalg.LinAlgError:
            pass
    raise InputError("The covariance is not symmetric and semi-definite. Repair it first.")


def _check_limits(held: Floats, gross: float, trade: float, allow_cash: bool) -> None:
    if not (gross >= 0 and trade >= 0):
        raise InputError("The limits gross and turnover cannot be negative.")
    if gross < 1 - _SLACK and not allow_cash:
        raise InputError(
            f"The budget and the gross exposure limit clash: weights that sum to one have an "
            f"exposure of at least 1, not {gross:g}. Raise gross, or allow cash."
        )
    excess = held.sum() - 1
    to_budget = max(excess, 0) if allow_cash else abs(excess)
    to_exposure = np.abs(held).sum() - gross
    # To sum to one, the long side must also grow by whatever the short side's cut leaves lacking.
    if not allow_cash:
        shorts = -held[held < 0].sum()
        covered = max(shorts - (gross - 1) / 2, 0)
        to_exposure = covered + abs(excess + covered)
    if (needed := max(to_budget, to_exposure)) > trade + _SLACK:
        other = "the budget" if to_budget > trade + _SLACK else "the gross exposure limit"
        raise InputError(
            f"The turnover limit and {other} clash: from the previous weights, that takes trades "
            f"of {needed:.4g}, and turnover allows {trade:.4g}. Raise a limit."
        )


@lru_cache(8)
def _constraints(size: int, limits: int) -> Any:
    """The budget; then, for each limit, ``|w - centre| <= u`` and a bound on ``sum(u)``."""
    from scipy import sparse

    eye, ones = sparse.identity(size), sparse.csr_matrix(np.ones((1, size)))
    rows = [[ones] + [None] * limits]
    for k in range(limits):
        for first, own in ((eye, -eye), (-eye, -eye), (None, ones)):
            rows.append([first] + [own if j == k else None for j in range(limits)])
    return sparse.bmat(rows, "csc")


def _solve(matrix: Floats, held: Floats, gross: float, trade: float, allow_cash: bool) -> Floats:
    import clarabel
    from scipy import sparse

    limits = [each for each in ((0 * held, gross), (held, trade)) if each[1] < np.inf]
    rows = _constraints(len(held), len(limits))
    bounds = np.concatenate([[1.0], *(np.r_[centre, -centre, most] for centre, most in limits)])
    objective = sparse.csc_matrix(np.triu(matrix))
    objective.resize((rows.shape[1],) * 2)
    cones = [] if allow_cash else [clarabel.ZeroConeT(1)]
    cones.append(clarabel.NonnegativeConeT(len(bounds) - len(cones)))
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.direct_solve_method = False, 1, "qdldl"
    settings.tol_gap_abs, settings.tol_gap_rel, settings.tol_feas = 1e-13, 1e-10, 1e-10
    found = clarabel.DefaultSolver(
        objective, np.zeros(rows.shape[1]), rows, bounds, cones, settings
    ).solve()
    if not str(found.status).endswith("Solved"):
        raise InputError(f"The solver found no weights ({found.status}). Loosen the limits.")
    return np.array(found.x[: len(held)])


def within_limits(matrix: Floats, held: Floats, gross: float, trade: float) -> Floats:
    """The minimum for a definite matrix, from the weights `held`. A limit may be infinite."""
    matrix = matrix * (len(matrix) / matrix.trace())
    if gross == trade == np.inf:
        return free_weights(matrix)
    if trade < np.inf:
        _check_limits(held, gross, trade, allow_cash=False)
    most, centres = np.array([gross, trade]), np.array([0 * held, held])
    weights, finite = _nearest_allowed(held, gross), most < np.inf
    if descend(matrix, centres[finite], most[finite], weights) and np.isfinite(weights).all():
        return np.maximum(weights, 0) if gross == 1 else weights  # no short sale of 1e-17
    return _solve(matrix, held, gross, trade, allow_cash=False)


def _nearest_allowed(held: Floats, gross: float) -> Floats:
    """Weights that sum to one within the limit `gross`, for the least trade."""
    longs, shorts = np.maximum(held, 0), np.maximum(-held, 0)
    short = min(shorts.sum(), (gross - 1) / 2)
    if short < shorts.sum():
        shorts *= short / shorts.sum()
    if (lack := 1 + short - longs.sum()) < -_SLACK:
        longs *= (1 + short) / longs.sum()
    else:  # one purchase leaves the other weights pinned
        longs[held.argmax()] += lack
    return longs - shorts


def limited_weights(matrices: Floats, *, jobs: int = 1, **limits: Any) -> Floats:
    """`minimum_variance` for each of (days, assets, assets), each from the same start."""
    with one_blas_thread():
        from joblib import Parallel, delayed

        tasks = (delayed(minimum_variance)(each, **limits) for each in matrices)
        return np.array(Parallel(jobs, prefer="threads")(tasks))
