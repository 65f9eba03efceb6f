"""mhar-lasso@dcd on five stocks, retuned on every window, beside scikit-learn."""

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.linear_model import LassoCV, LassoLarsCV
from timing import report, timed

import realcov

NAME, WINDOW, SAMPLED = "mhar-lasso@dcd", 1000, 8
dow = realcov.load("dow10")
stocks = dow.select(dow.assets[:5])
space = realcov.get_model(NAME).space
y = space.encode(stocks.matrices())[:, 5:]
x = realcov.Lags().of(y).reshape(len(y), -1)

study, ours = timed(lambda: realcov.run_backtest(stocks, NAME, window=WINDOW))
windows = len(study.positions)
print(f"{NAME}, five stocks, {windows} windows: {ours:.2f} s")
sample = np.linspace(0, windows - 1, SAMPLED).astype(int)
expected = space.encode(study[NAME].values[sample])[:, 5:]


def forecasts(peer: BaseEstimator) -> list[list[float]]:
    return [
        [
            peer.fit(x[t - WINDOW : t], each[t - WINDOW + 1 : t + 1]).predict(x[[t]])[0]
            for each in y.T
        ]
        for t in study.positions[sample]
    ]


# LassoLarsCV picks among the path's knots and LassoCV stops early, so both only come close.
for peer in (LassoLarsCV(cv=10), LassoCV(cv=10, max_iter=10_000)):
    answer, theirs = timed(lambda peer=peer: forecasts(peer), 1)
    np.testing.assert_array_less(np.median(np.abs(expected - answer)), 1e-3)
    report(f"{type(peer).__name__}, from {SAMPLED} windows", theirs * windows / SAMPLED, ours, 50)

_, both = timed(lambda: realcov.run_backtest(stocks, NAME, window=WINDOW, jobs=2))
print(f"  Two workers: {ours / both:.2f} times as fast as one")
