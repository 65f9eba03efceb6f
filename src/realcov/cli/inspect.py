"""``realcov inspect``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from realcov.cli import options

if TYPE_CHECKING:
    from realcov.io.price_reader import Finding


def inspect(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Prices, a folder, or daily measures.")
    ],
    tz: options.Zone = None,
    exchange: options.Exchange = None,
    day_starts: options.DayStarts = None,
    session: options.Session = None,
    price: options.Price = None,
    symbol: options.Symbol = None,
    stamps: options.Stamps = None,
    column: options.Column = None,
    stacking: options.Stacking = None,
    values: options.Values = None,
    day_numbers: options.DayNumbers = None,
    shift_days: options.ShiftDays = None,
    dayfirst: options.DayFirst = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    limit_factor: options.LimitFactor = 1.0,
    where: options.Where = None,
    ragged: options.Ragged = False,
) -> None:
    """Say how files would be read, and why, and show their first rows. Nothing is computed."""
    from realcov.io.daily.inspection import describe_daily
    from realcov.io.price_account import first_rows, holds_daily_values, layout_lines
    from realcov.io.price_files import watched_prices
    from realcov.measures.cleaning import clean_prices
    from realcov.measures.diagnostics import check_zone, zone_doubt

    reading = options.reading(dayfirst, decimal, encoding, limit_factor, where)
    daily = {"column": column, "stacking": stacking, "values": values, "ragged": ragged}
    choices = {**daily, "day_numbers": day_numbers, "shift_days": shift_days}
    intraday: list[Path] = []
    for file in files:
        # Among files of prices, the first tells for all.
        if not intraday and holds_daily_values(file, reading):
            print(describe_daily(file, **choices, **reading))
        else:
            intraday.append(file)
    if not intraday:
        return
    shown: dict[str, int] = {}

    def show(finding: "Finding") -> None:
        lines = "\n".join(layout_lines(finding))
        if lines not in shown:
            print(f"{finding.layout.table.origin}\n{lines}", flush=True)
        shown[lines] = shown.get(lines, 0) + 1

    prices = watched_prices(
        intraday, show, tz, exchange, price, symbol, stamps, day_starts, session, **reading
    )
    if more := sum(shown.values()) - len(shown):
        print(f"{more:,} more tables are read in the same way.")
    print("\n".join(first_rows(prices)), flush=True)
    if exchange:
        in_hours = clean_prices(prices, all_rules=False)
        check_zone(in_hours)
        if doubt := zone_doubt(in_hours):
            print(f"Warning: {doubt[0]}; check --tz")
