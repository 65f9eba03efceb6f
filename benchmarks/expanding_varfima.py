"""The expanding VARFIMA backtest beside cold fits that difference by direct convolution."""

import numpy as np
from scipy.optimize import minimize
from scipy.signal import lfilter
from timing import ours, timed

import realcov
from realcov.solvers.fractional import STARTS

NAME = "varfima@cholesky"
six = realcov.load("dow10", ["AXP", "BAC", "GE", "KO", "IBM", "JPM"]).between(None, "2008-07-30")
values = realcov.get_model(NAME).space.encode(six.matrices()) * 100


def squares(point: np.ndarray, origin: int) -> float:
    x, lags = values[: origin + 1] - values[: origin + 1].mean(axis=0), np.arange(origin)
    weights = np.cumprod(np.r_[1, (lags - point[2]) / (lags + 1)])
    differenced = [np.convolve(each, weights)[: len(x)] for each in x.T]
    return (lfilter([1, -point[0]], [1, -point[1]], differenced) ** 2).sum()


def cold(origin: int) -> float:
    bounds = [(-0.999, 0.999)] * 2 + [(-0.49, 1.49)]
    return min(minimize(squares, start, (origin,), bounds=bounds).fun for start in STARTS)


settings = {"expanding": True, "start": "2006-01-03", "keep_slopes": True}
realcov.forecast(six, NAME)  # to compile; a second backtest would find its fits remembered
study, seconds = timed(lambda: realcov.run_backtest(six, NAME, **settings), 1)
fits = len(study.positions)
own = ours(f"`{NAME}`, six stocks, {fits} expanding windows", seconds)
sample = [31, fits - 1]  # far from a cold start
lowest, theirs = timed(lambda: [cold(study.positions[i]) for i in sample], 1)
reached = [squares(study[NAME].slopes[i, 0], study.positions[i]) for i in sample]
np.testing.assert_array_less(reached, np.multiply(lowest, 1 + 1e-9))
own.beside("Cold SciPy fits with direct differencing", theirs * fits / len(sample), 20)
