"""Time and memory of scalar HAR on many simulated assets: `many_assets.py [ASSETS]`."""

import sys
from functools import partial

from timing import peak_megabytes, timed

import realcov

assets = int(sys.argv[1]) if sys.argv[1:] else 50
market = realcov.simulate_market(assets, 2500, bars=2 * assets)
measures = realcov.realized_measures(market.intraday, ["rc"])
del market
print(f"scalar-har, {assets} assets, 2,500 days, refitted daily, two workers:")
for space in ("cholesky", "logm", "dcd"):
    job = partial(realcov.run_backtest, measures, f"scalar-har@{space}", window=1000, jobs=2)
    print(f"  {space:<10}{timed(job, 1)[1]:6.1f} s {peak_megabytes(job):7.0f} MB")
