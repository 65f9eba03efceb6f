"""The exact lasso path, from cross-products.

For a Gram matrix G, cross-products c and penalty weights w, the problem is

    minimize  b'Gb / 2 - c'b + penalty * sum_j w_j |b_j|.

Between two changes of the active set everything is linear in the penalty, so the path is followed
from one change to the next (the homotopy method). Entry j of ``level - penalty * rate`` is the
coefficient of an active regressor, and the covariance with the residual of an inactive one. Each
change is one sweep of G. Sweeps are kept as rank-one terms, and only the column that the next
change needs is formed, which costs one short product of a matrix and a vector.
"""

import numpy as np

from realcov._types import Floats, Ints
from realcov.solvers.compiled import compiled, helper
from realcov.solvers.rows import add_rows, padded

_SINGULAR = 1e-11  # a regressor that the active ones explain this well may not enter
_OPTIMAL = 1e-9  # slack of the optimality conditions, relative to the size of their terms
_DESCENT_WORK = 4_000_000  # multiplications for each penalty, after which descent gives up

FELL_BACK, NOT_CONVERGED = 1, 2


def lasso_paths(
    train: Floats, test: Floats, weights: Floats, largest: Floats, ratios: Floats
) -> tuple[Floats, Floats, Floats, Ints]:
    """Solve every equation of every problem at the penalties ``largest * ratios``, which fall.

    `train` and `test` are (problems, columns, columns), with the regressors first and then one
    column per equation. `weights` is (problems, regressors) and `largest` (problems, equations).

    Returns the mean squared errors on `test` and the numbers of active regressors, both
    (problems, equations, penalties); the slopes at the last penalty; and each path's status.
    """
    problems, size = weights.shape
    equations, width = largest.shape[1], padded(size)
    errors, sizes = np.empty((2, problems, equations, len(ratios)))
    slopes = np.empty((problems, equations, size))
    status = np.zeros((problems, equations), np.int64)
    train, test, weights = (np.ascontiguousarray(each) for each in (train, test, weights))
    grids = largest[:, :, None] * ratios
    limit = 4 * width + 32
    squares, vectors = np.zeros((2, width, width)), np.zeros((14, width))
    sweeps, per_sweep = np.zeros((limit, width)), np.zeros((2, limit))
    places = np.tile(np.arange(limit), (2, 1))
    work = (squares, vectors, sweeps, per_sweep, places)
    _follow_all(train, test, weights, grids, errors, sizes, slopes, status, *work)
    for p, e in np.argwhere(status):
        y = size + e
        gram, cross = train[p, :size, :size].copy(), train[p, y, :size].copy()
        path = np.zeros((len(ratios), size))
        if not _descend(gram, cross, weights[p], grids[p, e], path):
            status[p, e] = NOT_CONVERGED
        errors[p, e] = ((path @ test[p, :size, :size] - 2 * test[p, y, :size]) * path).sum(axis=1)
        sizes[p, e], slopes[p, e] = np.count_nonzero(path, axis=1), path[-1]
    errors += np.diagonal(test, axis1=1, axis2=2)[:, size:, None]
    return errors, sizes, slopes, status


@compiled
def _follow_all(
    train: Floats,
    test: Floats,
    weights: Floats,
    grids: Floats,
    errors: Floats,
    sizes: Floats,
    slopes: Floats,
    status: Ints,
    squares: Floats,
    vectors: Floats,
    sweeps: Floats,
    per_sweep: Floats,
    places: Ints,
) -> None:
    """Scale each problem to a unit diagonal, follow its paths, and mark those that fail."""
    problems, equations, size = slopes.shape
    gram, held = squares[0], squares[1]
    cross, held_cross, weight, beta, scale = (
        vectors[0],
        vectors[1],
        vectors[2],
        vectors[3],
        vectors[4],
    )
    for p in range(problems):
        for i in range(size):
            scale[i] = 1.0 / np.sqrt(train[p, i, i]) if train[p, i, i] > 0 else 0.0
            weight[i] = weights[p, i] * scale[i]
        for i in range(size):
            for j in range(size):
                gram[i, j] = train[p, i, j] * scale[i] * scale[j]
                held[i, j] = test[p, i, j] * scale[i] * scale[j]
        for e in range(equations):
            y, grid = size + e, grids[p, e]
            for i in range(size):
                cross[i], held_cross[i] = train[p, y, i] * scale[i], test[p, y, i] * scale[i]
            followed = _follow(
                squares, vectors, sweeps, per_sweep, places, grid, errors[p, e], sizes[p, e]
            )
            if not (followed and _is_optimal(gram, cross, weight, grid[-1], beta)):
                status[p, e] = FELL_BACK
            for i in range(size):
                slopes[p, e, i] = beta[i] * scale[i]


@helper
def _follow(
    squares: Floats,
    vectors: Floats,
    sweeps: Floats,
    per_sweep: Floats,
    places: Ints,
    grid: Floats,
    errors: Floats,
    sizes: Floats,
) -> bool:
    """Follow one path down `grid`, in the work space of `_follow_all`. False if it cycles."""
    limit, width = sweeps.shape
    gram, held = squares[0], squares[1]
    cross, held_cross, weight, beta = vectors[0], vectors[1], vectors[2], vectors[3]
    level, rate, sign, bound = vectors[5], vectors[6], vectors[7], vectors[8]
    held_level, held_rate = vectors[9], vectors[10]
    column, moved, knots = vectors[11], vectors[12], vectors[13]
    inverse_pivots, factors, in_order, active = per_sweep[0], per_sweep[1], places[0], places[1]
    for i in range(width):
        level[i], bound[i] = cross[i], weight[i]
        rate[i] = sign[i] = held_level[i] = held_rate[i] = 0.0
    count = done = g = width - width  # a plain 0 would be compiled as a type of its own
    for _ in range(2 * limit):
        for i in range(width):
            speed = (rate[i] if level[i] > 0 else -rate[i]) + bound[i]
            ahead = (level[i] * sign[i] <= 0) & (speed > 0)
            knots[i] = abs(level[i]) / speed if ahead else 0.0
        j, knot = 0, 0.0
        for i in range(width):
            if knots[i] > knot:
                j, knot = i, knots[i]

        if grid[g] >= knot:
            constant = linear = square = 0.0
            for i in range(width):
                on = abs(sign[i])
                constant += on * level[i] * (held_level[i] - 2 * held_cross[i])
                linear += on * rate[i] * (held_cross[i] - held_level[i])
                square += on * rate[i] * held_rate[i]
            while g < len(grid) and grid[g] >= knot:
                errors[g] = constant + grid[g] * (2 * linear + grid[g] * square)
                sizes[g] = count
                g += 1
            if g == len(grid):
                for i in range(width):
                    beta[i] = level[i] - grid[-1] * rate[i] if sign[i] != 0 else 0.0
                return True
        if done == limit:
            break

        for i in range(width):
            column[i] = gram[j, i]
        for m in range(done):
            factors[m] = -sweeps[m, j] * inverse_pivots[m]
        add_rows(column, sweeps, in_order, factors, done)
        entering = sign[j] == 0
        pivot = column[j] if entering else column[j] - 2.0
        if entering:
            if pivot < _SINGULAR:
                bound[j] = np.inf
                continue
            sign[j], bound[j] = (1.0 if level[j] > 0 else -1.0), 0.0
            rate[j] += sign[j] * weight[j]
            active[count] = j
            count += 1

        inverse_pivots[done] = 1.0 / pivot
        level_step, rate_step = level[j] / pivot, rate[j] / pivot
        column[j] = -1.0 if entering else pivot
        for m in range(count):
            factors[m] = column[active[m]]
        for i in range(width):
            moved[i] = 0.0
        add_rows(moved, held, active, factors, count)
        column[j] = pivot - 1.0 if entering else pivot + 1.0
        for i in range(width):
            level[i] -= level_step * column[i]
            rate[i] -= rate_step * column[i]
            sweeps[done, i] = column[i]
        for i in range(width):
            held_level[i] -= level_step * moved[i]
            held_rate[i] -= rate_step * moved[i]
        done += 1

        if entering:
            level[j], rate[j] = level_step, rate_step
        else:
            level[j], rate[j] = -level_step, -rate_step - sign[j] * weight[j]
            sign[j], count = 0.0, 0
            for i in range(width):
                if sign[i] == 0:
                    bound[i] = weight[i]  # a smaller active set may admit what was singular
                else:
                    active[count] = i
                    count += 1
    return False


@helper
def _is_optimal(gram: Floats, cross: Floats, weight: Floats, penalty: float, beta: Floats) -> bool:
    """The Karush-Kuhn-Tucker conditions, computed afresh from the Gram matrix."""
    reach = 0.0  # the most variance that one regressor explains
    for i in range(len(cross)):
        if cross[i] ** 2 > reach * gram[i, i]:
            reach = cross[i] ** 2 / gram[i, i]
    for i in range(len(cross)):
        left, terms = cross[i], 0.0
        for j in range(len(cross)):
            left -= gram[i, j] * beta[j]
            terms += abs(gram[i, j] * beta[j])
        limit = penalty * weight[i]
        miss = abs(left) - limit if beta[i] == 0 else abs(left - (limit if beta[i] > 0 else -limit))
        if not miss <= _OPTIMAL * (np.sqrt(reach * gram[i, i]) + terms):
            return False
    return True


@compiled
def _descend(gram: Floats, cross: Floats, weight: Floats, grid: Floats, path: Floats) -> bool:
    """Coordinate descent down the same grid: slow, but indifferent to ties."""
    converged = True
    beta, left = np.zeros(len(cross)), cross.copy()
    for g in range(len(grid)):
        for _ in range(_DESCENT_WORK // len(cross) ** 2 + 20):
            for j in range(len(cross)):
                if gram[j, j] > 0:
                    free = left[j] + gram[j, j] * beta[j]
                    new = np.sign(free) * max(abs(free) - grid[g] * weight[j], 0.0) / gram[j, j]
                    for i in range(len(cross)):
                        left[i] -= (new - beta[j]) * gram[j, i]
                    path[g, j] = beta[j] = new
            if _is_optimal(gram, cross, weight, grid[g], beta):
                break
        else:
            converged = False
    return converged
