"""The public data sets that come as daily measures. All are converted to decimal returns."""

from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from realcov.core.daily import Measures
from realcov.datasets.registry import dataset
from realcov.io.r_files import r_frames
from realcov.io.triangles import unstack_triangles
from realcov.spaces.checkpoint import join_scale
from realcov.spaces.correlation import ArchakovHansen

_FROM_PERCENT = 0.01
_US9 = ("AMZN", "AAPL", "MSFT", "BP", "XOM", "OXY", "TGT", "WMT", "BBY")


def _read_r(path: Path) -> pd.DataFrame:
    (only,) = r_frames(path.read_bytes()).values()
    return only


def _sessions(first: object, last: object) -> pd.DatetimeIndex:
    from exchange_calendars import get_calendar

    return get_calendar("XNYS", start=first, end=last).sessions


def sp500() -> Measures:
    """Its quarticity is on a scale of the source's own, which changes no forecast."""
    frame = _read_r(dataset("sp500").fetch()["SP500RM.RData"]).tz_convert("UTC")
    columns = {"bp": "BPV", "positive": "RVp", "negative": "RVn", "rq": "RQ"}
    others = {name: frame[column] for name, column in columns.items()}
    return Measures.from_variances(frame["RV"].rename("SP500"), **others).rescaled(_FROM_PERCENT)


def oxford_man() -> Measures:
    """On the days that both indices have; the others are counted."""
    files = dataset("oxford_man").fetch()
    frames = {"SPX": _read_r(files["sp500.rda"]), "DJI": _read_r(files["dji.rda"])}
    both = pd.concat(frames, axis=1, sort=True)
    shared = both.dropna().swaplevel(axis=1)
    events = {"days left out, as one index lacks them": len(both) - len(shared)}
    rv, returns = shared["rv"], shared["r"].to_numpy()
    measures = Measures(rv.index, tuple(rv), {"rc": rv.to_numpy()}, returns, events, overnight=True)
    return measures.rescaled(_FROM_PERCENT)


def dow10_returns(kind: Literal["open-to-close", "close-to-close"]) -> pd.DataFrame:
    path = dataset("dow10").fetch()["10_dim_daily_return.csv"]
    suffix = {"open-to-close": " O-to-C", "close-to-close": " C-to-C"}[kind]
    frame = pd.read_csv(path, index_col="Date", parse_dates=True).filter(like=suffix)
    return frame.rename(columns=lambda name: name.removesuffix(suffix)) * _FROM_PERCENT


def dow10() -> Measures:
    """With open-to-close returns, since the covariances cover the trading day only."""
    frame = pd.read_csv(dataset("dow10").fetch()["10_dim_realized_covar.csv"], index_col="Date")
    returns = dow10_returns("open-to-close")
    dates = pd.to_datetime(frame.index, format="%d/%m/%Y")
    measures = Measures(dates, tuple(returns), {"rc": unstack_triangles(frame.to_numpy())})
    return measures.rescaled(_FROM_PERCENT).with_returns(returns, overnight=False)


def banks() -> Measures:
    """The files have no dates, so they are taken from the NYSE calendar, and counted."""
    files = dataset("banks").fetch()
    names = {"rc": "RC", "positive": "PSC", "negative": "NSC", "mixed": "MSC"}
    values = {
        name: unstack_triangles(pd.read_csv(files[f"{file}.csv"]).to_numpy(float))
        for name, file in names.items()
    }
    dates = _sessions("2012-01-03", "2021-12-31")
    return Measures(dates, ("SPY", "BAC", "C", "GS", "JPM", "WFC"), values)


def us9() -> Measures:
    """Eight of the nine stocks, on the NYSE's sessions.

    The source stores the logarithm of the correlation matrix. Each correlation depends on all of
    its entries, so OXY, whose variances are implausible, can go only after the inversion.
    """
    files = dataset("us9").fetch()
    variances, logarithms = (
        pd.read_csv(files[name], index_col=0).to_numpy(float) for name in ("xdf.csv", "ydf.csv")
    )
    correlations, repairs = ArchakovHansen().decode(logarithms, len(_US9))
    events = {"asset left out, OXY, as its variances are implausible on some days": 1}
    events |= {repair: count for repair, count in repairs.items() if count}
    values = {"rc": join_scale(np.sqrt(variances), correlations)}
    nine = Measures(_sessions("2003-09-24", "2020-09-04"), _US9, values, events=events)
    return nine.select([name for name in _US9 if name != "OXY"])


def dow30_rv() -> Measures:
    """Variances only. The sessions that the source lacks are counted."""
    path = dataset("dow30_rv").fetch()["Variances_10min.csv"]
    frame = pd.read_csv(path, index_col=0, parse_dates=True)
    absent = _sessions(frame.index[0], frame.index[-1]).difference(frame.index)
    events = {"sessions that the source lacks": len(absent)}
    return Measures(frame.index, tuple(frame), {"rc": frame.to_numpy(float)}, events=events)
