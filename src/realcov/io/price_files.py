"""Reading prices: wide, long or a file per asset; bars, trades or quotes."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, cast

import pandas as pd
import pyarrow as pa

from realcov.core.prices import Prices
from realcov.core.sessions import exchange_zone, time_of_day
from realcov.errors import InputError, unknown
from realcov.io.bars import Stamp, closes_alone, place_bars
from realcov.io.formats import Sources, files_of, folders_in, read_tables
from realcov.io.price_reader import Finding, PriceReader
from realcov.io.price_times import Clocks
from realcov.io.reading import Reading
from realcov.io.stamps import AmbiguousDatesError
from realcov.io.where import required_rows

_STAMPS = ("start", "end", "none")


def read_prices(
    sources: Sources,
    *,
    tz: str | None = None,
    exchange: str | None = None,
    price: str | None = None,
    symbol: str | None = None,
    stamps: str | None = None,
    day_starts: str | None = None,
    session: str | None = None,
    **reading: Any,
) -> Prices:
    """Intraday prices from files, folders, pandas objects, or a mapping from assets to those.

    Parameters
    ----------
    sources
        Bars, trades or quotes, in any of the layouts of the guide to your own data.
    tz
        The zone of stamps that carry none, or a wrong one by the sessions of `exchange`; and the
        zone whose calendar days are used.
    exchange
        The code of a calendar, such as ``"XNYS"``. Its zone is the default of `tz`.
    price, symbol
        Those columns, by name or by number from 1, where the file leaves them in doubt. With
        `symbol` ``"none"`` all rows are one asset's, and with ``"header"`` each column is an asset.
        With `price` such as ``"bid,ask"``, it is the middle of two columns.
    stamps
        Whether a bar is stamped at its ``"start"`` or its ``"end"``. By default the sessions or
        the vendor tell, or else it is the start. A close is the price at its bar's end, and a day
        begins at its first bar's open. Closes without opens are prices at their stamps, unless
        this is ``"start"``. With ``"none"`` all closes are, and no open is used.
    day_starts
        For markets that trade round the clock, in place of `exchange`: a time such as ``"17:00"``
        in the zone `tz`. A day is dated by its end.
    session
        Trading hours such as ``"10:00-18:00"``, in place of those of the calendar.
    reading
        ``dayfirst``, ``decimal``, ``encoding`` and ``limit_factor``, as the flags of that name;
        and ``where``, a mapping from columns to the values of the rows to keep.

    Returns
    -------
    Prices
        Each asset's stamps and prices as they were read, for `clean_prices`.

    Examples
    --------
    >>> realcov.simulate_market(2, days=3).prices.to_csv("prices.csv")
    >>> list(realcov.read_prices("prices.csv", tz="America/New_York").ticks)
    ['SIM1', 'SIM2']
    """
    return watched_prices(
        sources, None, tz, exchange, price, symbol, stamps, day_starts, session, **reading
    )


def watched_prices(
    sources: Sources,
    watch: Callable[[Finding], None] | None,
    tz: str | None,
    exchange: str | None,
    price: str | None,
    symbol: str | None,
    stamps: str | None,
    day_starts: str | None,
    session: str | None,
    **reading: Any,
) -> Prices:
    """As `read_prices`. `watch` is told how each table is understood."""
    if stamps is not None and stamps not in _STAMPS:
        raise unknown("value of --stamps", stamps, _STAMPS)
    if day_starts is not None:
        time_of_day(day_starts)
        if exchange:
            raise InputError("--day-starts and --exchange both say when a day begins. Give one.")
    if tz is not None:
        try:
            pd.Timestamp(0, tz=tz)
        except (KeyError, ValueError, OSError):
            raise InputError(f"--tz {tz} is no time zone. Name one as America/New_York.") from None
    clocks = Clocks(tz, exchange, exchange_zone(exchange) if exchange else None)
    reader = PriceReader(clocks, price, symbol, day_starts, stamps != "none", watch, session)
    _read_all(reader, sources, Reading(**reading))
    pa.default_memory_pool().release_unused()
    prices = reader.result()
    if stamps == "none":
        return closes_alone(prices)
    return place_bars(prices, cast("Stamp | None", stamps), reader.bar_stamps)


def _read_all(reader: PriceReader, sources: Sources, options: Reading) -> None:
    sources, skipped = _each_once(sources)
    chosen = [each for each in (reader.price, reader.symbol, *(options.where or ())) if each]
    chosen += reader.price.split(",") if reader.price else []
    waiting = []
    no_data: list[str] = []
    kept = []  # the count of each table's rows
    for table in read_tables(sources, options, prices=chosen, skipped=no_data):
        kept.append(len(table.lines))
        if not kept[-1]:
            continue
        try:
            reader.add(table)
        except AmbiguousDatesError:
            waiting.append(table)  # another file's dates may settle it
        del table
    if options.where and kept:
        if not any(kept):
            whole = read_tables(sources, replace(options, where=None), prices=chosen, skipped=[])
            required_rows(replace(next(whole), reading=options))  # which lists the values there
        reader.remarks = {_what_was_kept(options.where, kept): None} | reader.remarks
    for table in waiting:
        order = next(iter(reader.orders)) if len(reader.orders) == 1 else None
        reader.add(replace(table, reading=replace(options, dayfirst=order)))
    if not reader.clocks.seen:
        for table in read_tables(sources, options, prices=chosen) if no_data else ():
            reader.add(table)  # which says what is wrong with the first
        no_data.clear()
    if not reader.clocks.seen:
        raise InputError("There are no prices. Name at least one file.")
    for what, names in {
        "files skipped, as they hold no data": [
            Path(each.rpartition(" (")[2].removesuffix(")")).name for each in no_data
        ],
        "folders not searched, as prices lie beside them": skipped,
    }.items():
        if names:
            some = ", ".join(names[:3]) + (", ..." if len(names) > 3 else "")
            reader.warnings[f"{what} ({some})"] = len(names)


def _what_was_kept(where: Mapping[str, object], kept: list[int]) -> str:
    conditions = " and ".join(f"{column}={value}" for column, value in where.items())
    lacking = f", of which {kept.count(0):,} of {len(kept):,} tables have none" if 0 in kept else ""
    return f"only the {sum(kept):,} rows with {conditions}{lacking}"


def _each_once(sources: Sources) -> tuple[Sources, list[str]]:
    """The files, if all sources are paths; and the folders that are left out."""
    given = [sources] if isinstance(sources, str | PathLike) else sources
    if isinstance(given, Iterator):
        given = list(given)
    if not isinstance(given, list | tuple) or not all(isinstance(x, str | PathLike) for x in given):
        return given, []
    files = list(dict.fromkeys(file for each in given for file in files_of(each)))
    searched = {
        folder for parent in {file.parent for file in files} for folder in (parent, *parent.parents)
    }
    inside = [folder for each in map(Path, given) if each.is_dir() for folder in folders_in(each)]
    return files, [each.name for each in inside if each not in searched and any(each.iterdir())]
