"""The public data sets as daily measures."""

from collections.abc import Callable, Sequence

import pandas as pd

from realcov.core.daily import Measures
from realcov.core.intraday import IntradayReturns
from realcov.core.prices import Prices
from realcov.datasets import b3, fx5, nse49, published
from realcov.datasets.registry import dataset
from realcov.errors import InputError, expect, unknown
from realcov.io.price_files import read_prices
from realcov.measures.cleaning import clean_prices
from realcov.measures.estimators.standard_errors import weight_errors
from realcov.measures.realized import DEFAULTS, estimated
from realcov.measures.registry import get_estimator
from realcov.measures.sampling import sample_returns
from realcov.spaces.checkpoint import SINGULAR, exceeds

_FX5_GRIDS = {"1min": 1, "5min": 5}


def load_intraday(name: str, every: str | None = None) -> IntradayReturns:
    """The intraday returns of a data set that has prices.

    Parameters
    ----------
    name
        As for `load`.
    every
        The length of a return. It is ``"5min"``, and ``"15min"`` for ``nse49``. ``fx5`` also has
        ``"1min"``.

    Returns
    -------
    IntradayReturns
        Log returns within each day, for `realized_measures`.

    Examples
    --------
    >>> returns = realcov.load_intraday("b3")
    >>> returns.values.shape
    (624, 94, 10)
    """
    expect(name, str, "A data set is named by text")
    if name not in INTRADAY:
        raise unknown("data set of intraday prices", name, INTRADAY)
    usual = "15min" if name == "nse49" else "5min"
    every = usual if every is None else every
    expect(every, str, "every is a length of time as text, such as '5min'")
    if name == "fx5" and every in _FX5_GRIDS:
        return fx5.intraday(_FX5_GRIDS[every])
    if every != usual:
        raise InputError(f"{name} has no grid {every!r}. Use {usual!r}, or for fx5 also '1min'.")
    return INTRADAY[name]()


def load(name: str, assets: Sequence[str] | None = None) -> Measures:
    """A public data set's daily measures, in squared decimal log returns, with returns if any.

    From prices, ``weight_se`` is measured for these very `assets`, unless a day is singular.

    Parameters
    ----------
    name
        As ``realcov data list`` gives it. The data are downloaded on first use, and kept.
    assets
        Only these, in this order.

    Returns
    -------
    Measures
        The returns of ``dow10`` and ``us50`` cover the trading hours only, and the others' the
        night too. The book's page on the data gives each set's source, and whom to credit.

    Examples
    --------
    >>> realcov.load("dow10", ["GE", "KO"]).matrices().shape
    (2242, 2, 2)
    """
    expect(name, str, "A data set is named by text")
    if name not in NAMES:
        raise unknown("data set of measures", name, NAMES)
    if name in DAILY:
        return DAILY[name]().select(assets) if assets else DAILY[name]()
    returns = load_intraday(name).select(assets) if assets else load_intraday(name)
    measures = estimated(returns, [get_estimator(each) for each in (*DEFAULTS, "rc_se", "jump")])
    if exceeds(measures.matrices(), SINGULAR).all():
        measures = measures.with_values(weight_se=weight_errors(returns))
    if name in CLOSE_TO_CLOSE:
        return measures.with_returns(CLOSE_TO_CLOSE[name](), overnight=True)
    return measures.with_returns(returns.open_to_close, overnight=False)


def load_prices(name: str) -> Prices:
    """The New York prices of ``us50`` or ``ticks``, as they come."""
    return read_prices(list(dataset(name).fetch().values()), exchange="XNYS")


INTRADAY: dict[str, Callable[[], IntradayReturns]] = {
    "b3": lambda: IntradayReturns.from_prices(b3.prices()),
    "fx5": fx5.intraday,
    "nse49": nse49.intraday,
    "us50": lambda: sample_returns(clean_prices(load_prices("us50"), all_rules=False)),
}
DAILY: dict[str, Callable[[], Measures]] = {
    "banks": published.banks,
    "dow10": published.dow10,
    "dow30_rv": published.dow30_rv,
    "oxford_man": published.oxford_man,
    "sp500": published.sp500,
    "us9": published.us9,
}
CLOSE_TO_CLOSE: dict[str, Callable[[], pd.DataFrame]] = {
    "b3": b3.daily_returns,
    "dow10": lambda: published.dow10_returns("close-to-close"),
    "fx5": fx5.daily_returns,
    "nse49": nse49.daily_returns,
}
NAMES = (*INTRADAY, *DAILY)
