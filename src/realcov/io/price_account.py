"""How files of prices would be read, for ``realcov inspect``."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from realcov.core.prices import Prices
from realcov.errors import InputError
from realcov.io.daily.inspection import is_daily
from realcov.io.price_files import read_prices
from realcov.io.price_reader import Finding
from realcov.io.reading import Reading
from realcov.io.skipping import is_named_as_no_data
from realcov.io.stamps import DAY

_ROWS, _ASSETS = 4, 6


def _some(names: list[str], most: int = 12) -> str:
    return ", ".join(names[:most]) + (", ..." if len(names) > most else "")


def holds_daily_values(path: Path, reading: dict[str, Any]) -> bool:
    """Seconds since midnight, or a clock in digits, show only once the file is read as prices."""
    if (
        not path.is_file()
        or is_named_as_no_data(path.name)
        or not is_daily(path, Reading(**reading))
    ):
        return False
    try:
        ticks = read_prices(path, stamps="none", **reading).ticks
    except InputError:
        return True
    steps = np.diff(np.unique(next(iter(ticks.values())).times))
    return not len(steps) or bool(np.median(steps) > DAY / 2)


def layout_lines(finding: Finding) -> Iterator[str]:
    """What was found in one table, and why."""
    vendor, layout, stamps, remarks = finding
    table = layout.table

    def titles(columns: list[int]) -> str:
        return _some([table.title(i) for i in columns])

    if vendor.name:
        yield f"  Export:  {vendor.name}, told by {vendor.told_by.replace('`', '')}"
    yield f"  Stamps:  {titles(stamps)}"
    yield f"  Layout:  {layout.describe()}"
    yield f"  Why:     {'the export has them there' if vendor.columns else layout.why}"
    if opens := (layout.columns or next(iter(layout.wide.values()))).opens:
        yield f"  Opens:   {titles(list(opens))}"
    for remark in remarks:
        yield f"  Also:    {remark}"


def first_rows(prices: Prices) -> Iterator[str]:
    """Of the first assets, in order of time, with what was said of all files together."""
    yield f"Assets: {len(prices.ticks)} ({_some(list(prices.ticks))})"
    yield f"Zone:   {prices.zone or 'none; stamps are taken as written'}"
    yield from (f"Bars:   {each}" for each in prices.remarks if each.startswith("bars of"))
    yield from (f"Rows:   {each}" for each in prices.remarks if each.startswith("only the"))
    frames = []
    for asset, ticks in list(prices.ticks.items())[:_ASSETS]:
        first = ticks.take(ticks.times.argsort(kind="stable")[:_ROWS])
        times = pd.DatetimeIndex(first.times.view("M8[ns]"))
        if prices.zone:
            times = times.tz_localize("UTC").tz_convert(prices.zone)
        frames.append(pd.DataFrame({"asset": asset, "time": times, "price": first.prices}))
    yield "The first rows, as read:"
    yield pd.concat(frames).to_string(index=False, float_format="{:.10g}".format)
    yield from (f"Warning: {count:,} {warning}" for warning, count in prices.warnings.items())
