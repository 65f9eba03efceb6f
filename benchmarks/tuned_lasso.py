"""``realcov backtest`` of a lasso that is retuned on every window, beside scikit-learn."""

import contextlib
import io
import tempfile

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.linear_model import LassoCV, LassoLarsCV
from timing import ours, timed

import realcov
from realcov.cli.main import app

NAME, WINDOW, SAMPLED = "mhar-lasso@dcd", 1000, 8
stocks = realcov.load("dow10", ["BAC", "JPM", "IBM", "MSFT", "XOM"])
space = realcov.get_model(NAME).space
y = space.encode(stocks.matrices())[:, 5:]
x = realcov.Lags().of(y).reshape(len(y), -1)


def backtest(jobs: int) -> tuple[np.ndarray, float]:
    """The forecasts that the command wrote, and its time with reading, scoring and output."""
    quiet = io.StringIO()
    with (
        tempfile.TemporaryDirectory() as out,
        contextlib.redirect_stdout(quiet),
        contextlib.redirect_stderr(quiet),
    ):
        words = ["backtest", "dow10", "--assets", ",".join(stocks.assets), "--model", NAME]
        words += ["--out", out, "--jobs", str(jobs)]
        seconds = timed(lambda: app(words, standalone_mode=False), 1)[1]
        return pd.read_csv(f"{out}/forecasts.csv")["forecast"].to_numpy(), seconds


# In turn, so that a change in the machine's speed touches both alike.
runs = [backtest(jobs) for _ in range(6) for jobs in (1, 2)]
np.testing.assert_array_equal(runs[0][0], runs[1][0])
one, two = (min(seconds for _, seconds in runs[k::2]) for k in (0, 1))
matrices = realcov.get_model("rw@raw").space.unstack(runs[0][0].reshape(-1, 15), 5)
windows = len(matrices)
own = ours(f"`realcov backtest` of `{NAME}`, five stocks, retuned on {windows:,} windows", one)
sample = np.linspace(0, windows - 1, SAMPLED).astype(int)
expected = space.encode(matrices[sample])[:, 5:]


def forecasts(peer: BaseEstimator) -> list[list[float]]:
    return [
        [
            peer.fit(x[t - WINDOW : t], each[t - WINDOW + 1 : t + 1]).predict(x[[t]])[0]
            for each in y.T
        ]
        for t in sample + WINDOW + 21
    ]


# LassoLarsCV picks among the path's knots and LassoCV stops early, so both only come close.
for peer in (LassoLarsCV(cv=10), LassoCV(cv=10, max_iter=10_000)):
    answer, theirs = timed(lambda peer=peer: forecasts(peer), 1)
    np.testing.assert_array_less(np.median(np.abs(expected - answer)), 1e-3)
    own.beside(f"scikit-learn `{type(peer).__name__}`", theirs * windows / SAMPLED, 100)
ours("The same on two threads", two, own.megabytes).beside("One thread", one, 1.7)
