"""Trades and quotes for research."""

from realcov.io.vendors.vendor import NEW_YORK, Vendor

_CONTINUOUS = r".+\.[cnv]\.\d+"  # as in ES.v.0

EXPORTS = (
    Vendor(
        name="LOBSTER messages",
        told_by="`AAA_2024-03-13_34200000_57600000_message_1.csv`; events 4 and 5 are the trades",
        checked="Name, columns, events and scale",
        file_name=r"(?P<asset>.+)_(?P<day>\d{4}-\d\d-\d\d)_\d+_\d+_message_\d+",
        columns=("time", "event", "order", "size", "price", "side"),
        keep=("event", ("4", "5")),
        clocks=(NEW_YORK,),
        clock_is_sure=True,
        since_midnight=10**9,
        scale=10_000,
    ),
    Vendor(
        name="TAQ from WRDS",
        told_by="`TIME_M` and `SYM_ROOT`; `SYM_SUFFIX` tells share classes apart",
        header=("TIME_M", "SYM_ROOT"),
        clocks=(NEW_YORK,),
    ),
    Vendor(
        name="Databento quotes at intervals",
        told_by="`ts_recv` and `bid_px_00`, with no `action`; the price is the middle",
        checked="Columns, stamps and the marker for no trade",
        header=("ts_recv", "instrument_id", "bid_px_00", "ask_px_00"),
        lacks=("action",),
        renamed={"ts_recv": "time", "ts_event": "last trade"},
        price="bid_px_00,ask_px_00",
        rolling=_CONTINUOUS,
    ),
    Vendor(
        name="Databento",
        told_by="`ts_event` and `instrument_id`",
        checked="Columns and stamps of bars",
        header=("ts_event", "instrument_id"),
        renamed={"ts_recv": "received"},
        keep=("action", ("T",)),
        stamp="start",
        rolling=_CONTINUOUS,
    ),
)
