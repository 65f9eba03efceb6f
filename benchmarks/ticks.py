"""Realized covariance beside one matrix product; cleaning and sampling beside plain pandas."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from timing import ours, timed

import realcov

returns = realcov.simulate_market(50, 1000).intraday
measures, seconds = timed(lambda: realcov.realized_measures(returns, ["rc"]), 9)
theirs, product = timed(lambda: returns.values.mT @ returns.values, 9)
np.testing.assert_allclose(measures.matrices(), theirs)
ours("`rc` of 50 assets on 1,000 days", seconds).beside("One batched matrix product", product, 0.5)

TICKS, rng = 2_000_000, np.random.default_rng(0)
days = pd.bdate_range("2024-04-01", periods=10, tz="America/New_York")
clock = pd.to_timedelta(rng.integers(34_000_000, 57_700_000, TICKS), "ms")
trades = pd.DataFrame(
    {
        "time": (days[rng.integers(0, 10, TICKS)] + clock).sort_values(),
        "symbol": pd.Categorical.from_codes(rng.integers(0, 4, TICKS), list("ABCD")),
        "price": np.round(100 * np.exp(rng.normal(0, 5e-5, TICKS).cumsum()), 2),
    }
)
trades["price"] *= rng.choice([1, 0, 1.1], TICKS, p=[0.999, 0.0005, 0.0005])
prices = realcov.read_prices(trades, exchange="XNYS")


def with_pandas() -> np.ndarray:
    kept = trades.set_index("time").between_time("09:30", "16:00").query("price > 0")
    merged = kept.groupby(["symbol", "time"], observed=True)["price"].median().reset_index(level=0)
    columns = []
    for (_, day), own in merged.groupby(["symbol", merged.index.normalize()], observed=True):
        price = own["price"]
        padded = np.pad(price.to_numpy(), 25, constant_values=np.nan)
        around = np.delete(sliding_window_view(padded, 51), 25, axis=1)
        centre = np.median(around, axis=1)
        ends = np.isnan(centre)
        centre[ends] = np.nanmedian(around[ends], axis=1)
        gap, local = (price - centre).abs(), np.nanmean(np.abs(around - centre[:, None]), axis=1)
        price = price[gap <= 10 * np.maximum(local, gap.mean())]
        grid = pd.date_range(day + pd.Timedelta("09:30:00"), periods=79, freq="5min")
        columns.append(np.diff(np.log(price.reindex(grid, method="ffill").fillna(price.iloc[0]))))
    return np.reshape(columns, (4, 10, 78))


sampled, seconds = timed(
    lambda: realcov.sample_returns(realcov.clean_prices(prices)).select(list("ABCD")),
)
own = ours("Cleaning and sampling 2 million ticks", seconds)
theirs, plain = timed(with_pandas, 1)
np.testing.assert_allclose(np.moveaxis(sampled.values, 2, 0), theirs, atol=1e-12)
own.beside("pandas", plain, 5)
print(f"  {TICKS / seconds / 1e6:.1f} million ticks a second")
