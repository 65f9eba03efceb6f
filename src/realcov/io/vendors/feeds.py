"""Paid feeds."""

from realcov.io.vendors.vendor import NEW_YORK, Vendor

EXPORTS = (
    Vendor(
        name="Polygon aggregates",
        told_by="`o`, `h`, `l`, `c` and `t`",
        header=("o", "h", "l", "c", "t"),
        renamed={"o": "open", "h": "high", "l": "low", "c": "close", "t": "time", "T": "ticker"},
        stamp="start",
    ),
    Vendor(
        name="Polygon flat files",
        told_by="`window_start`",
        header=("window_start", "close"),
        stamp="start",
    ),
    Vendor(
        name="Polygon trades",
        told_by="`conditions` and `sip_timestamp`; the exchange 4 is called `FINRA`",
        checked="Columns, and the conditions up to 12",
        header=("conditions", "sip_timestamp", "price"),
        finra="4",
    ),
    Vendor(
        name="Alpha Vantage",
        told_by="`1. open` and `4. close`",
        header=("1. open", "4. close"),
        clocks=(None, NEW_YORK),
    ),
    Vendor(
        name="Bloomberg in Excel",
        told_by="`Dates`, under a row of securities; side by side, each may have its own stamps",
        header=("Dates",),
        two_levels=True,
    ),
)
