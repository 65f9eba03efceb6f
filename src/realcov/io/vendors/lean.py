"""QuantConnect LEAN: American stocks, currencies and coins, in a file for each day."""

from dataclasses import replace

from realcov.io.vendors.vendor import BAR, NEW_YORK, UTC, Vendor
from realcov.io.zones import Clock

_TRADES = Vendor(
    name="LEAN trades",
    told_by="`20240313_aaa_Trade_Tick.csv`",
    checked="Columns, zone, scale and the conditions in hexadecimal, but not those in letters",
    file_name=r"(?P<day>\d{8})_(?P<asset>.+)_(trade|quote)_tick|(?P<asset2>.+)_(?P<day2>\d{8})_\w+",
    row=r"[\d.]+,\d+,\d+,[a-z][^,]*,[^,]*,\d*",
    columns=("time", "price", "size", "exchange", "condition", "suspicious"),
    clocks=(NEW_YORK,),
    clock_is_sure=True,
    since_midnight=10**6,
    scale=10_000,
    # Regular, intermarket sweep, and the exemption from the trade-through rule that goes with one.
    ordinary_bits=0x20000021,
)
_BARS = Vendor(
    name="LEAN bars",
    told_by="`20240313_aaa_minute_trade.csv`, in whole numbers",
    checked="Columns, zone and scale",
    file_name=r"(?P<day>\d{8})_(?P<asset>.+)_(?P<interval>minute|second)_(trade|quote)",
    row=r"\d{1,8}(,\d*)+",
    columns=("time", *BAR, "volume"),
    clocks=(NEW_YORK,),
    clock_is_sure=True,
    since_midnight=10**6,
    scale=10_000,
    stamp="start",
)
_QUOTE_BARS = replace(
    _BARS,
    name="LEAN quote bars",
    told_by="`20240313_aaa_minute_quote.csv`, in whole numbers",
    columns=("time", *(f"{side} {each}" for side in ("bid", "ask") for each in (*BAR, "size"))),
)
_CURRENCY_TICKS = Vendor(
    name="LEAN quotes of currencies",
    told_by="`20240313_eurusd_tick_quote.csv`, with three columns",
    checked="Columns",
    file_name=r"(?P<day>\d{8})_(?P<asset>.+)_tick_quote",
    columns=("time", "bid", "ask"),
    clocks=(UTC,),
    since_midnight=10**6,
)
# Only its folder tells whose a file is, and each broker has its own clock.
_BROKERS = {"FXCM": Clock("UTC-05:00"), "Oanda": UTC}

EXPORTS = (
    *(
        replace(
            each,
            name=f"LEAN {kind} of {broker}",
            told_by=f"LEAN's names, below a folder `{broker.lower()}`",
            checked="Columns and zone",
            folder=broker.lower(),
            row="",
            clocks=(clock,),
            clock_is_sure=True,
            scale=1,
        )
        for broker, clock in _BROKERS.items()
        for kind, each in {"quote bars": _QUOTE_BARS, "quotes": _CURRENCY_TICKS}.items()
    ),
    _CURRENCY_TICKS,
    _TRADES,
    replace(
        _TRADES,
        name="LEAN quotes",
        told_by="`20240313_aaa_Quote_Tick.csv`",
        checked="Columns, zone and scale",
        row=r"[\d.]+(,\d*){4},[a-z][^,]*,[^,]*,\d*",
        columns=("time", "bid", "bid size", "ask", "ask size", "exchange", "flags", "suspicious"),
        one_sided=True,
    ),
    _BARS,
    _QUOTE_BARS,
    *(
        replace(
            each,
            name=f"{each.name} of coins and currencies",
            told_by="The same names, with decimals",
            checked="",
            row="",
            clocks=(UTC,),
            clock_is_sure=False,
            scale=1,
        )
        for each in (_BARS, _QUOTE_BARS)
    ),
)
