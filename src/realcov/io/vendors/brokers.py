"""Brokers and trading platforms."""

from dataclasses import replace

from realcov.io.vendors.vendor import BAR, UTC, Vendor

_NINJATRADER = Vendor(
    name="NinjaTrader bars",
    told_by="`ES 03-24.Last.txt`, with no header",
    checked="Columns",
    file_name=r"(?P<asset>.+)\.(Last|Bid|Ask)",
    columns=("time", *BAR, "volume"),
    clocks=(UTC,),
    stamp="end",
)

EXPORTS = (
    _NINJATRADER,
    replace(
        _NINJATRADER,
        name="NinjaTrader trades",
        told_by="The same name, with three columns",
        columns=("time", "price", "volume"),
        stamp=None,
    ),
    replace(
        _NINJATRADER,
        name="NinjaTrader trades with quotes",
        told_by="The same name, with five columns",
        checked="",
        columns=("time", "price", "bid", "ask", "volume"),
        stamp=None,
    ),
    Vendor(
        name="MetaTrader 4 bars",
        told_by="No header: `2024.03.13,09:30` and five numbers",
        row=r"\d{4}\.\d\d\.\d\d,\d\d:\d\d(,[\d.]+){4},\d+",
        stamp="start",
    ),
    Vendor(
        name="MetaTrader 5 bars",
        told_by="`<TICKVOL>` and `<SPREAD>`",
        file_name=r"(?P<asset>.+)_(?P<interval>[MH]\d+)_\d{12}_\d{12}|.*",
        header=("<CLOSE>", "<TICKVOL>", "<SPREAD>"),
        stamp="start",
    ),
    Vendor(
        name="MetaTrader 5 ticks",
        told_by="`<BID>`, `<ASK>` and `<LAST>`; an empty side is unchanged",
        header=("<DATE>", "<TIME>", "<BID>", "<ASK>", "<LAST>"),
        one_sided=True,
    ),
    Vendor(
        name="Interactive Brokers",
        told_by="`average` and `barCount`",
        checked="Stamps, and that the zone is the user's choice",
        header=("close", "average", "barCount"),
        stamp="start",
    ),
    Vendor(
        name="Dukascopy",
        told_by="`Gmt time` over bars",
        file_name=r"((?P<asset>.+)_Candlestick_(?P<interval>\d+_[a-z]+)_)?.*",
        header=("Gmt time", "Open", "Close"),
        stamp="start",
    ),
)
