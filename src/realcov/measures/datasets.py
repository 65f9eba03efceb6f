"""The public data sets as daily measures."""

from collections.abc import Callable

from realcov.data import b3, published
from realcov.data.daily import Measures
from realcov.data.intraday import IntradayReturns
from realcov.errors import unknown
from realcov.measures.realized import realized_measures


def load_intraday(name: str) -> IntradayReturns:
    """The intraday returns of a data set that has prices."""
    if name not in INTRADAY:
        raise unknown("data set of intraday prices", name, INTRADAY)
    return INTRADAY[name]()


def load(name: str) -> Measures:
    """A public data set's daily measures, in squared decimal log returns, with returns if any."""
    if name not in DAILY:
        raise unknown("data set of measures", name, DAILY)
    return DAILY[name]()


INTRADAY: dict[str, Callable[[], IntradayReturns]] = {
    "b3": lambda: IntradayReturns.from_prices(b3.prices()),
}
DAILY: dict[str, Callable[[], Measures]] = {
    "b3": lambda: realized_measures(load_intraday("b3")).with_returns(b3.daily_returns()),
    "banks": published.banks,
    "dow10": published.dow10,
    "oxford_man": published.oxford_man,
    "sp500": published.sp500,
}
