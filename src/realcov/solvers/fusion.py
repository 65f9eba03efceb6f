"""The joint lasso on a grid of penalties, exactly, from cross-products.

With the l2 fusion added to the Gram matrix G, both kinds of fusion are the problem

    minimize  b'Gb / 2 - c'b + sum_e bound_e |b[head_e] - b[tail_e]|,

over the edges e of a graph on the coefficients and one extra node that is fixed at zero. Edges to
that node are the lasso, and the others the l1 fusion. Its dual has a flow ``|u_e| <= bound_e`` on
each edge, with ``b = G^-1 (c - D'u)``, where D is the graph's incidence matrix. That is least
squares within a box, which an active-set method solves exactly. The *free* edges, whose flows are
inside their bounds, join equal coefficients. Each point of the grid starts from its neighbour's
flows, and usually needs no step at all.
"""

import numpy as np

from realcov._types import Floats, Ints
from realcov.solvers.compiled import compiled, helper
from realcov.solvers.rows import add_rows, padded

_SINGULAR = 1e-10  # below this pivot G is not inverted as it is
_PROXIMAL = 1e-6  # the ridge, relative to G's diagonal, that is then added and iterated away
_EQUAL = 1e-11  # coefficients this close, relative to their natural size, count as equal
_OPTIMAL = 1e-9  # slack of the optimality conditions
_PROXIMAL_STEPS = 500


def solve_grid(
    train: Floats, test: Floats, tau: Floats, lambdas: Floats, gammas: Floats, *, l1: bool
) -> tuple[Floats, Floats, int]:
    """Minimize ``z' train z + lambda |b|_1 + gamma sum_(k < l) tau_kl |b_k - b_l|``.

    Here ``z = (-b, 1)``, b holds each group's slopes in turn, and the last norm is the l1 norm or
    the squared l2 norm. Every argument has a row per problem.

    Returns ``z' test z`` as (problems, gammas, lambdas), b at the last point that was visited, and
    the number of points at which the optimality conditions fail.
    """
    problems, groups, _ = tau.shape
    size = train.shape[1] - 1
    nodes = np.arange(size).reshape(groups, -1)
    first, second = np.triu_indices(groups, 1)
    heads = np.concatenate([np.arange(size), nodes[first].ravel()])
    tails = np.concatenate([np.full(size, size), nodes[second].ravel()])
    weights = np.hstack(
        [np.ones((problems, size)), tau[:, first, second].repeat(size // groups, 1)]
    )
    errors, slopes = (
        np.empty((problems, gammas.shape[1], lambdas.shape[1])),
        np.empty((problems, size)),
    )
    train, test, weights, lambdas, gammas = (
        np.ascontiguousarray(each, float) for each in (train, test, weights, lambdas, gammas)
    )
    given = (train, test, weights, lambdas, gammas)
    width = padded(size + 1)
    squares, vectors = np.zeros((4, width, width)), np.zeros((7, width))
    work = (squares, vectors, np.zeros((2, len(heads))), np.tile(np.arange(width), (2, 1)))
    edges = len(heads) if l1 else size
    return errors, slopes, _solve_all(*given, heads, tails, edges, errors, slopes, *work)


@compiled
def _solve_all(
    train: Floats,
    test: Floats,
    weights: Floats,
    lambdas: Floats,
    gammas: Floats,
    heads: Ints,
    tails: Ints,
    edges: int,
    errors: Floats,
    slopes: Floats,
    squares: Floats,
    vectors: Floats,
    per_edge: Floats,
    places: Ints,
) -> int:
    problems, size = slopes.shape
    gram, inverse, factor, held = squares[0], squares[1], squares[2], squares[3]
    beta, row, pull, natural, product = vectors[0], vectors[1], vectors[2], vectors[3], vectors[6]
    flow, bound, free, in_order = per_edge[0], per_edge[1], places[0], places[1]
    change, parent = vectors[4], vectors[5]
    failures = 0
    for p in range(problems):
        form = train[p]
        spread, most_flow = np.sqrt(train[p, size, size]), 0.0
        for i in range(size):
            own = np.sqrt(train[p, i, i])
            beta[i], natural[i] = 0.0, spread / own if own > 0 else 0.0
            for j in range(size):
                held[i, j] = test[p, i, j]
            most_flow += 2 * spread * own  # a larger bound can never bind, and would cost digits
        for e in range(edges):
            flow[e] = bound[e] = 0.0
        count = size - size
        for m in range(gammas.shape[1]):
            if m == 0 or edges < len(heads):
                for i in range(size):
                    for j in range(size):
                        gram[i, j] = train[p, i, j]
                for e in range(edges, len(heads)):
                    a, b, strength = heads[e], tails[e], gammas[p, m] * weights[p, e]
                    gram[a, a] += strength
                    gram[b, b] += strength
                    gram[a, b] -= strength
                    gram[b, a] -= strength
                is_singular = _invert(gram, row, inverse, size)
                _refactor(inverse, heads, tails, free, factor, 0, count)
            for step in range(lambdas.shape[1]):
                at = step if m % 2 == 0 else lambdas.shape[1] - 1 - step
                for e in range(edges):
                    penalty = lambdas[p, at] if e < size else gammas[p, m]
                    bound[e] = min(penalty * weights[p, e] / 2, most_flow)
                    gap = beta[heads[e]] - beta[tails[e]]
                    if abs(gap) > _EQUAL * (natural[heads[e]] + natural[tails[e]]):
                        flow[e] = bound[e] if gap > 0 else -bound[e]
                    else:
                        flow[e] = min(max(flow[e], -bound[e]), bound[e])
                # A second pass mends a first that rounding spoiled, as on ill-conditioned data.
                for _ in range(_PROXIMAL_STEPS if is_singular else 3):
                    _leftover(form, gram, beta, flow, heads, tails, edges, in_order, pull)
                    add_rows(beta, inverse, in_order, pull, size)
                    count = _pivot(
                        inverse,
                        factor,
                        beta,
                        natural,
                        flow,
                        bound,
                        heads,
                        tails,
                        edges,
                        free,
                        count,
                        change,
                        parent,
                    )
                    _leftover(form, gram, beta, flow, heads, tails, edges, in_order, pull)
                    if _is_optimal(form, gram, beta, pull, flow, bound, heads, tails, edges):
                        break
                else:
                    failures += 1
                for i in range(size):
                    product[i] = -2 * test[p, size, i]
                add_rows(product, held, in_order, beta, size)
                error = test[p, size, size]
                for i in range(size):
                    error += product[i] * beta[i]
                errors[p, m, at] = error
        for i in range(size):
            slopes[p, i] = beta[i] if abs(beta[i]) > _EQUAL * natural[i] else 0.0
    return failures


@helper
def _invert(gram: Floats, row: Floats, inverse: Floats, size: int) -> bool:
    """By sweeps, with a ridge if G is singular. The extra node's row and column stay zero."""
    width, largest = len(gram), 0.0
    for i in range(size):
        largest = max(largest, gram[i, i])
    for attempt in range(2):
        for i in range(size):
            for j in range(size):
                inverse[i, j] = gram[i, j]
            inverse[i, i] += attempt * _PROXIMAL * (gram[i, i] or largest or 1.0)
        for k in range(size):
            if not inverse[k, k] > _SINGULAR * gram[k, k]:
                break
            per_pivot, inverse[k, k] = 1.0 / inverse[k, k], 1.0
            for j in range(width):
                row[j] = inverse[k, j] = inverse[k, j] * per_pivot
            for i in range(size):
                if i != k:
                    times, inverse[i, k] = inverse[i, k], 0.0
                    for j in range(width):
                        inverse[i, j] -= times * row[j]
        else:
            return attempt > 0
    return True


@helper
def _refactor(
    inverse: Floats, heads: Ints, tails: Ints, free: Ints, factor: Floats, start: int, count: int
) -> None:
    """The rows from `start` of the Cholesky factor of ``D G^-1 D'`` over the free edges."""
    for i in range(start, count):
        a, b = heads[free[i]], tails[free[i]]
        for j in range(i + 1):
            c, d = heads[free[j]], tails[free[j]]
            left = inverse[a, c] - inverse[a, d] - inverse[b, c] + inverse[b, d]
            for k in range(j):
                left -= factor[i, k] * factor[j, k]
            factor[i, j] = left * factor[j, j] if j < i else 1.0 / np.sqrt(left)  # kept inverted


@helper
def _leftover(
    train: Floats,
    gram: Floats,
    beta: Floats,
    flow: Floats,
    heads: Ints,
    tails: Ints,
    edges: int,
    in_order: Ints,
    pull: Floats,
) -> None:
    """``c - Gb - D'u``, which is zero at the optimum, computed afresh from G."""
    size = len(train) - 1
    for i in range(size):
        pull[i] = -train[size, i]
    add_rows(pull, gram, in_order, beta, size)
    for i in range(size):
        pull[i] = -pull[i]
    for e in range(edges):
        pull[heads[e]] -= flow[e]
        pull[tails[e]] += flow[e]
    pull[size] = 0.0


@helper
def _pivot(
    inverse: Floats,
    factor: Floats,
    beta: Floats,
    natural: Floats,
    flow: Floats,
    bound: Floats,
    heads: Ints,
    tails: Ints,
    edges: int,
    free: Ints,
    count: int,
    change: Floats,
    parent: Floats,
) -> int:
    """Solve the dual, from a b with no leftover. Returns the number of free edges."""
    for _ in range(20 * edges + 100):
        # The change in the free flows that makes the two ends of each free edge equal.
        for i in range(count):
            left = beta[heads[free[i]]] - beta[tails[free[i]]]
            for k in range(i):
                left -= factor[i, k] * change[k]
            change[i] = left * factor[i, i]
        share, blocking = 1.0, -1
        for i in range(count - 1, -1, -1):
            change[i] *= factor[i, i]
            for k in range(i):
                change[k] -= factor[i, k] * change[i]
            e = free[i]
            room = max(bound[e] - (flow[e] if change[i] > 0 else -flow[e]), 0.0)
            if room < share * abs(change[i]):
                share, blocking = room / abs(change[i]), i
        for i in range(count):
            a, b, move = heads[free[i]], tails[free[i]], share * change[i]
            flow[free[i]] += move
            for j in range(len(beta)):
                beta[j] -= move * (inverse[a, j] - inverse[b, j])
        if blocking >= 0:
            e = free[blocking]
            flow[e] = bound[e] if change[blocking] > 0 else -bound[e]
            count -= 1
            for i in range(blocking, count):
                free[i] = free[i + 1]
            _refactor(inverse, heads, tails, free, factor, blocking, count)
            continue
        worst, entering = 0.0, -1
        for e in range(edges):
            gap = beta[heads[e]] - beta[tails[e]]
            can_move = (flow[e] if gap > 0 else -flow[e]) < bound[e]
            if can_move and abs(gap) > max(worst, _EQUAL * (natural[heads[e]] + natural[tails[e]])):
                worst, entering = abs(gap), e
        if entering < 0 or _joined(heads, tails, free, count, entering, parent):
            break
        free[count] = entering
        count += 1
        _refactor(inverse, heads, tails, free, factor, count - 1, count)
    return count


@helper
def _joined(heads: Ints, tails: Ints, free: Ints, count: int, edge: int, parent: Floats) -> bool:
    """Whether free edges already connect the ends of `edge`, so that its gap is only rounding."""
    for i in range(len(parent)):
        parent[i] = i
    for i in range(count + 1):
        e = free[i] if i < count else edge
        a, b = heads[e], tails[e]
        while parent[a] != a:
            a = int(parent[a])
        while parent[b] != b:
            b = int(parent[b])
        parent[a] = b
    return bool(a == b)


@helper
def _is_optimal(
    train: Floats,
    gram: Floats,
    beta: Floats,
    pull: Floats,
    flow: Floats,
    bound: Floats,
    heads: Ints,
    tails: Ints,
    edges: int,
) -> bool:
    """No leftover, and no gap between the primal and the dual objective."""
    size = len(train) - 1
    total = train[size, size]
    for i in range(size):
        slack = _OPTIMAL * np.sqrt(total * train[i, i]) + 1e-14 * gram[i, i] * abs(beta[i])
        if train[i, i] > 0 and not abs(pull[i]) <= slack:
            return False
    duality_gap = 0.0
    for e in range(edges):
        gap = beta[heads[e]] - beta[tails[e]]
        duality_gap += bound[e] * abs(gap) - flow[e] * gap
    return bool(duality_gap <= _OPTIMAL * total)
