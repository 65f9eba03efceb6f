"""The ``nse49`` data set: 15-minute bars of 49 large Indian stocks."""

from pathlib import Path

import numpy as np
import pandas as pd

from realcov.core.intraday import IntradayReturns
from realcov.datasets.cache import Arrays, cached
from realcov.datasets.registry import dataset

_BAR_ENDS = pd.timedelta_range("09:30:00", "15:30:00", freq="15min")  # in Indian time


def intraday() -> IntradayReturns:
    """25 returns a day, from the first bar's open. A halt gives returns of zero."""
    arrays = _arrays()
    dates, values = pd.DatetimeIndex(arrays["dates"]), arrays["returns"]
    events = dict(zip(arrays["events"].tolist(), arrays["counts"].tolist(), strict=True))
    counts = np.full(len(dates), values.shape[1])
    assets = tuple(arrays["assets"].tolist())
    return IntradayReturns(dates, assets, values, counts, events, arrays["fresh"])


def daily_returns() -> pd.DataFrame:
    """Close-to-close log returns between the days that are kept. The first is from its open."""
    arrays = _arrays()
    dates = pd.DatetimeIndex(arrays["dates"])
    return pd.DataFrame(arrays["daily"], dates, arrays["assets"].tolist())


def _arrays() -> Arrays:
    source = dataset("nse49")
    files = source.fetch()
    recipe = Path(__file__).read_text("utf-8")
    return cached("nse49", [source.checksum, recipe], lambda: _sample(files))


def _ticker(file: str) -> str:
    return file.removesuffix("_15min.csv").upper()


def _read_stock(path: Path) -> pd.DataFrame:
    bars = pd.read_csv(path, usecols=["date", "open", "close"], parse_dates=["date"])
    day = bars["date"].dt.normalize()
    return bars.assign(day=day, end=bars["date"] - day).sort_values("date")


def _on_grid(bars: pd.DataFrame, dates: pd.Index) -> pd.DataFrame:
    """A row per day: its first open, then each bar's close, or NaN for none."""
    closes = bars.pivot(index="day", columns="end", values="close").reindex(columns=_BAR_ENDS)
    opens = bars.groupby("day")["open"].first()
    return pd.concat([opens, closes], axis=1).reindex(dates)


def _sample(files: dict[str, Path]) -> Arrays:
    stocks = {_ticker(name): _read_stock(files[name]) for name in sorted(files, key=_ticker)}
    every = pd.concat(stocks.values())
    is_regular = every["end"].isin(_BAR_ENDS)
    dates = pd.DatetimeIndex(every["day"][is_regular].unique()).sort_values()
    is_kept_day = every["day"].isin(dates)
    grids = [_on_grid(bars[bars["end"].isin(_BAR_ENDS)], dates) for bars in stocks.values()]
    fresh = np.stack([grid.notna().to_numpy()[:, 1:] for grid in grids], axis=2)
    logs = np.log(np.stack([grid.ffill(axis=1) for grid in grids], axis=2))
    events = {
        "days left out, as they are short evening sessions": every["day"][~is_kept_day].nunique(),
        "bars left out, as they come after the close": int((is_kept_day & ~is_regular).sum()),
        "intervals with no new price, given the last one": int((~fresh).sum()),
    }
    return {
        "dates": dates.to_numpy(),
        "assets": np.array(list(stocks)),
        "returns": np.diff(logs, axis=1),
        "daily": np.diff(logs[:, -1], axis=0, prepend=logs[:1, 0]),
        "fresh": fresh,
        "events": np.array(list(events)),
        "counts": np.array(list(events.values())),
    }
