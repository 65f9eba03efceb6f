"""Rolling HARQ on sp500 beside statsmodels, and how its cost grows with the days."""

import tracemalloc
from dataclasses import replace
from functools import partial

import numpy as np
import statsmodels.api as sm
from statsmodels.regression.rolling import RollingOLS
from timing import ours, timed

import realcov

WINDOW = 1000
measures = realcov.load("sp500").rescaled(100)
model = replace(realcov.get_model("harq"), insanity_filter=False)
target, regressors = model.design(measures)
y, x = target.to_numpy(), sm.add_constant(regressors.to_numpy())


def loop() -> np.ndarray:
    stops = range(WINDOW, len(y))
    return np.array(
        [x[t] @ sm.OLS(y[t - WINDOW : t], x[t - WINDOW : t]).fit().params for t in stops]
    )


def rolling() -> np.ndarray:
    slopes = RollingOLS(y, x, WINDOW).fit(params_only=True).params
    return (slopes[WINDOW - 1 : -1] * x[WINDOW:]).sum(axis=1)


study, seconds = timed(lambda: realcov.run_backtest(measures, {"harq": model}, window=WINDOW), 20)
own = ours(f"Rolling `harq`, {len(study.targets):,} windows", seconds)
peers = [("A loop of statsmodels `OLS`", loop, 100), ("`RollingOLS`, slopes only", rolling, 5)]
for name, peer, goal in peers:
    answer, theirs = timed(peer)
    np.testing.assert_allclose(study["harq"].values[:, 0], answer, rtol=1e-7)
    own.beside(name, theirs, goal)

for expanding in (False, True):
    costs = []
    for days in (4_000, 40_000):
        market = realcov.simulate_market(1, days, start="1900-01-01")
        daily = realcov.realized_measures(market.intraday)
        job = partial(realcov.run_backtest, daily, "harq", window=100, expanding=expanding)
        seconds = timed(job, 10)[1]
        tracemalloc.start()
        job()
        costs.append([seconds, tracemalloc.get_traced_memory()[1]])
        tracemalloc.stop()
    time, memory = np.divide(costs[1], costs[0])
    scheme = "expanding" if expanding else "rolling"
    print(f"  Ten times the days, {scheme}: {time:.1f} times the time, {memory:.1f} the memory")
