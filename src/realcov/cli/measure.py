"""``realcov measure``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from realcov.cli import options
from realcov.cli.terminal import tell

if TYPE_CHECKING:
    from realcov.measures.cleaning import CleanPrices
    from realcov.measures.pipeline import Measured


def measure(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Prices, or a folder.")],
    estimator: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Once per column: rc, bp, rk, mrc, rtc, ts, rts, cholcov, poet, hy, positive, "
            "negative, mixed, rq, tpq, medrv, minrv, jump, jump_p, rc_se or weight_se. Settings "
            "go in the name, as in 'rk(bandwidth=30)'.",
        ),
    ] = None,
    every: Annotated[
        str, typer.Option(metavar="INTERVAL", help="Such as 30s; or refresh, for refresh time.")
    ] = "5min",
    tz: options.Zone = None,
    exchange: options.Exchange = None,
    output: options.Output = None,
    returns_out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the daily returns.")
    ] = None,
    subsample: Annotated[int, typer.Option(metavar="K", help="Average K shifted grids.")] = 1,
    clean: Annotated[bool, typer.Option("--clean", help="All cleaning rules, for ticks.")] = False,
    venue: Annotated[str | None, typer.Option(metavar="NAME", help="Only its ticks.")] = None,
    psd: Annotated[
        bool, typer.Option("--psd", help="Project to semi-definite matrices, and count it.")
    ] = False,
    price: options.Price = None,
    symbol: options.Symbol = None,
    dayfirst: options.DayFirst = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    limit_factor: options.LimitFactor = 1.0,
    where: options.Where = None,
    stamps: options.Stamps = None,
    day_starts: options.DayStarts = None,
    session: options.Session = None,
    overnight: Annotated[
        bool, typer.Option("--overnight", help="Add the night; returns are close to close.")
    ] = False,
    splits: Annotated[
        str | None,
        typer.Option(
            metavar="FILE|none",
            help="date,asset,ratio, with 2 for two-for-one; or none, for adjusted prices.",
        ),
    ] = None,
    ragged: options.Ragged = False,
    append: Annotated[
        bool, typer.Option("--append", help="Add the days to the file at -o.")
    ] = False,
) -> None:
    """Turn intraday prices into daily measures."""
    from dataclasses import replace

    from realcov.cli.measure_files import Outputs
    from realcov.io.formats import files_of
    from realcov.io.measures_file import Recorded
    from realcov.io.own_files import spare_inputs
    from realcov.io.price_files import read_prices
    from realcov.io.reading import Reading
    from realcov.io.splits import read_splits
    from realcov.measures.appending import continued
    from realcov.measures.asset_days import asset_days
    from realcov.measures.cleaning import clean_prices
    from realcov.measures.diagnostics import check_zone
    from realcov.measures.pipeline import Recipe, measured
    from realcov.measures.ragged import without_unpriced
    from realcov.measures.realized import DEFAULTS
    from realcov.measures.recording import settings_of, traits_of

    recipe = Recipe(
        estimators=list(dict.fromkeys(estimator or DEFAULTS)),
        every=every,
        subsample=subsample,
        psd=psd,
        overnight=overnight,
        ragged=ragged,
        splits=read_splits(splits, Reading(dayfirst=dayfirst)),
    )
    paths = list(dict.fromkeys(path for given in files for path in files_of(given)))
    spare_inputs([output, returns_out], [*paths, splits])
    outputs = Outputs(
        output, returns_out, append, Reading(dayfirst=dayfirst, limit_factor=limit_factor)
    )
    reading = options.reading(dayfirst, decimal, encoding, limit_factor, where)
    layout = {"price": price, "symbol": symbol, "stamps": stamps}
    clock = {"exchange": exchange, "day_starts": day_starts, "session": session}
    with outputs.opened():
        raw = read_prices(files, tz=tz, **clock, **layout, **reading)
        if not tz and (tz := outputs.zone_for(raw)):
            raw = read_prices(files, tz=tz, **clock, **layout, **reading)
        raw = without_unpriced(raw) if ragged else raw
        switches = {"clean": clean, "psd": psd, "overnight": overnight, "ragged": ragged}
        column = price and price.strip().casefold()
        settings = settings_of(raw, every, subsample, tz=tz or raw.zone, price=column, **switches)
        traits = traits_of(raw, clean, venue)
        outputs.check(recipe.estimators, settings, traits)
        prices = clean_prices(outputs.in_order(raw), all_rules=clean, venue=venue)
        check_zone(prices)
        earlier = outputs.earlier.record if outputs.earlier else None
        prices = continued(prices, earlier) if earlier else prices
        given = asset_days(prices, every, overnight)
        prices, days = outputs.without_poorer_copies(prices, given, ragged)
        if given.hours and not days.hours:
            tell(f"Nothing is new, so {output} stays as it is.")
            return
        result, record = measured(prices, days, recipe, earlier)
        tell(_understood(prices, result, every, clean))
        record = replace(record, settings=settings, traits=traits)
        outputs.write(Recorded(result.measures, record), days)


def _understood(prices: "CleanPrices", result: "Measured", every: str, clean: bool) -> str:
    import numpy as np

    from realcov.measures.realized import indefinite, is_covariance

    measures, counts, warnings = result
    raw, assets, present = prices.raw, measures.assets, measures.present.sum(axis=1)
    spread = f", from {counts.min()} to {counts.max()}" if counts.min() < counts.max() else ""
    day = f"from {raw.day_starts}, dated by its end" if raw.day_starts else None
    hours = raw.session or raw.exchange or day
    lines = [
        f"Read {prices.removed.loc['read'].sum():,} prices: {'; '.join(raw.remarks[:12])}",
        f"  Assets:  {len(assets)} ({', '.join(assets[:12])}{', ...' if len(assets) > 12 else ''})",
        f"  Days:    {len(counts)}, {measures.dates[0]:%Y-%m-%d} to {measures.dates[-1]:%Y-%m-%d}",
        f"  Zone:    {raw.zone or 'none; stamps are taken as written'}",
        f"  Session: {hours or 'from the first stamp of each day to its last'}",
        f"  Returns: {np.median(counts):.0f} returns a day{spread}, every {every}",
        *(f"  {count:,} {event}" for event, count in measures.events.items()),
        *(f"Warning: {count:,} {warning}" for warning, count in warnings.items()),
    ]
    if measures.ragged:
        lines.insert(2, f"  Ragged:  {present.min()} to {present.max()} assets a day")
    first = measures.primary
    if is_covariance(first) and (count := indefinite(np.nan_to_num(measures.matrices())).sum()):
        lines.append(f"Warning: {count} matrices of {first} are not semi-definite. See --psd.")
    if few := int((counts < present).sum()):
        lines.append(
            f"Warning: {few} days have fewer returns than assets, so rc is singular. Most matrix "
            "models then need --repair."
        )
    if not clean and any(each.venues is not None for each in raw.ticks.values()):
        lines.append("These look like raw ticks. --clean applies the usual cleaning rules.")
    return "\n".join(lines)
