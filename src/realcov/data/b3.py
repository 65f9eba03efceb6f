"""The ``b3`` data set: bars of ten Brazilian stocks, as their vendor exported them."""

from pathlib import Path

import numpy as np
import pandas as pd

from realcov.data.registry import dataset


def read_closes(path: Path) -> pd.Series:
    """One file's closing prices, oldest first."""
    raw = path.read_bytes()
    encoding = "utf-8-sig" if raw.startswith(b"\xef\xbb\xbf") else "latin-1"
    bars = pd.read_csv(path, sep=";", encoding=encoding)
    stamps = pd.to_datetime(bars["Data"], format="%d/%m/%Y")
    if "Hora" in bars:
        codes, times = pd.factorize(bars["Hora"])
        stamps += pd.to_timedelta(times + ":00")[codes]
    return pd.Series(bars["Últ"].to_numpy(float), pd.DatetimeIndex(stamps)).sort_index()


def _closes(suffix: str) -> pd.DataFrame:
    files = dataset("b3").fetch()
    tickers = [name.removesuffix(".csv") for name in files if "_daily" not in name]
    closes = {ticker: read_closes(files[f"{ticker}{suffix}.csv"]) for ticker in tickers}
    return pd.concat(closes, axis=1, sort=True)


def prices() -> pd.DataFrame:
    """Five-minute closes in São Paulo time, over the span that all ten files cover."""
    closes = _closes("")
    shared = closes.dropna().index
    return closes.loc[shared[0] : shared[-1]]


def daily_returns() -> pd.DataFrame:
    """Close-to-close log returns, from the daily files."""
    return np.log(_closes("_daily")).diff().dropna()
