"""Flags that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from realcov.errors import InputError

DayFirst = Annotated[
    bool | None, typer.Option("--dayfirst/--monthfirst", help="For dates such as 01/02/2024.")
]
Decimal = Annotated[str | None, typer.Option(metavar="point|comma", help="The decimal mark.")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="Of text, such as cp1250.")]
LimitFactor = Annotated[
    float, typer.Option(metavar="X", help="Multiply the limits on assets, lines and unpacked size.")
]
Where = Annotated[
    list[str] | None,
    typer.Option(metavar="COLUMN=VALUE", help="Only these rows. May be repeated."),
]
Zone = Annotated[
    str | None,
    typer.Option(metavar="ZONE", help="Of stamps that carry none or a wrong one, and of the days."),
]
Exchange = Annotated[
    str | None, typer.Option(metavar="CODE", help="Whose sessions to keep, such as XNYS.")
]
Session = Annotated[
    str | None,
    typer.Option(metavar="HH:MM-HH:MM", help="Trading hours, in place of the calendar's."),
]
DayStarts = Annotated[
    str | None,
    typer.Option(
        metavar="HH:MM", help="For markets that trade round the clock, in the zone of --tz."
    ),
]
Price = Annotated[
    str | None, typer.Option(metavar="COLUMN", help="Of the prices; or BID,ASK for their middle.")
]
Symbol = Annotated[
    str | None,
    typer.Option(
        metavar="COLUMN", help="Of the assets' names; none; or header, for a column each."
    ),
]
Stamps = Annotated[
    str | None,
    typer.Option(
        metavar="start|end",
        help="Where a bar is stamped; or none, for each close as the price at its stamp.",
    ),
]
Stacking = Annotated[
    str | None,
    typer.Option(metavar="columns|rows|none", help="Of lower triangles; none for variances."),
]
Column = Annotated[
    list[str] | None,
    typer.Option(
        metavar="HEADER|NAME=HEADER",
        help="The measure to forecast, by default the first; or, with NAME=, the column that is "
        "that measure. May be repeated.",
    ),
]
Values = Annotated[
    str | None,
    typer.Option(metavar="variances|volatilities", help="What a daily file's numbers are."),
]
DayNumbers = Annotated[
    str | None,
    typer.Option(metavar="PROGRAM", help="Whose count of days: excel, stata, r, matlab or python."),
]
ShiftDays = Annotated[
    int | None, typer.Option(metavar="N", help="Add N days to every date of a daily file.")
]
Ragged = Annotated[bool, typer.Option("--ragged", help="Let assets come and go.")]
Output = Annotated[
    Path | None, typer.Option("-o", "--output", metavar="FILE", help="CSV or Parquet.")
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster of this scheduler.")
]
Jobs = Annotated[int, typer.Option(metavar="N", help="Workers; -1 is all cores.")]


def reading(
    dayfirst: bool | None,
    decimal: str | None,
    encoding: str | None,
    limit_factor: float,
    where: list[str] | None,
) -> dict[str, Any]:
    """The flags above as the keywords that every reader takes."""
    return {
        "dayfirst": dayfirst,
        "decimal": decimal,
        "encoding": encoding,
        "limit_factor": limit_factor,
        "where": _conditions(where or []),
    }


def _conditions(where: list[str]) -> dict[str, str]:
    conditions = {}
    for condition in where:
        column, equals, value = condition.partition("=")
        if not (column and equals):
            raise InputError(f"--where takes COLUMN=VALUE, such as Type=Trades, not {condition}.")
        if column in conditions:
            raise InputError(f"--where names {column} twice. Give one value for each column.")
        conditions[column] = value
    return conditions
