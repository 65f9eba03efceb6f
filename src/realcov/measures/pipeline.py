"""From prices to daily measures in one step."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from realcov._types import Ints
from realcov.core.daily import Measures
from realcov.errors import InputError, ResultWarning
from realcov.io.daily.coverage import PART_DAYS, named_part_days, part_days
from realcov.io.daily.record import Record
from realcov.io.daily.recorded_facts import SPLITS
from realcov.io.formats import Source, Sources
from realcov.io.price_files import read_prices
from realcov.io.reading import Reading
from realcov.io.splits import read_splits
from realcov.measures.asset_days import AssetDays, asset_days
from realcov.measures.cleaning import CleanPrices, clean_prices
from realcov.measures.diagnostics import check_zone, suspicious
from realcov.measures.overnight import DOUBTFUL, Nights, account_of, nights_of, with_nights
from realcov.measures.ragged import added_up, complete_parts, stacked
from realcov.measures.realized import DEFAULTS, check_estimators, estimated, semi_definite
from realcov.measures.recording import is_measured, record_of
from realcov.measures.registry import get_estimator
from realcov.measures.sampling import REFRESH, sample_returns
from realcov.measures.suitability import unsuited


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """The arguments of `measure` that apply to clean prices."""

    estimators: Sequence[str]
    every: str
    subsample: int
    psd: bool
    overnight: bool
    ragged: bool
    splits: pd.DataFrame | None

    def __post_init__(self) -> None:
        check_estimators(self.estimators)
        if self.subsample < 1 or (self.subsample > 1 and self.every == REFRESH):
            raise InputError(
                "--subsample takes a number of grids from 1, and needs a fixed interval."
            )


class Measured(NamedTuple):
    measures: Measures
    counts: Ints  # of each day's intraday returns
    warnings: dict[str, int]


def measure(
    sources: Sources,
    estimators: Sequence[str] = DEFAULTS,
    *,
    every: str = "5min",
    subsample: int = 1,
    clean: bool = False,
    venue: str | None = None,
    psd: bool = False,
    overnight: bool = False,
    ragged: bool = False,
    splits: Source | None = None,
    **options: Any,
) -> Measures:
    """Daily measures and returns from prices, as ``realcov measure`` gives them.

    What was dropped, filled or found suspicious is counted in the result's ``events``. Gaps that
    may be splits, and parts of days, also get a warning.

    Parameters
    ----------
    sources
        As for `read_prices`.
    estimators
        As for `realized_measures`.
    every
        See `sample_returns`.
    subsample
        Average each measure over this many grids, evenly shifted.
    clean, venue
        Apply all the rules of `clean_prices`, and keep this venue.
    psd
        Project each covariance estimate to the nearest semi-definite matrix, and count that.
    overnight
        Let the day run from the last close: add the night's outer product to each covariance
        estimate, and give close-to-close returns. A night that the data show to be a split is
        left out, with a warning.
    ragged
        Keep the days that some assets lack. Those assets are NaN on them.
    splits
        For `overnight`, in place of that guess: a file or a frame of ``date``, ``asset`` and
        ``ratio``, with 2 for two-for-one; or ``"none"`` if the prices are adjusted.
    options
        Those of `read_prices`, such as ``tz``, ``exchange``, ``day_starts`` and ``stamps``.

    Returns
    -------
    Measures
        In squared decimal log returns, a matrix for each day and estimator.

    References
    ----------
    Barndorff-Nielsen and Shephard (2004), "Econometric analysis of realized covariation",
    Econometrica 72. The guide to the estimators cites the others.

    Examples
    --------
    >>> prices = realcov.simulate_market(2, days=5).prices
    >>> realcov.measure(prices, ["rc", "bp"], every="10min").matrices("bp").shape
    (5, 2, 2)
    """
    recipe = Recipe(
        estimators=estimators,
        every=every,
        subsample=subsample,
        psd=psd,
        overnight=overnight,
        ragged=ragged,
        splits=read_splits(splits, Reading(dayfirst=options.get("dayfirst"))),
    )
    prices = clean_prices(read_prices(sources, **options), all_rules=clean, venue=venue)
    check_zone(prices)
    result, _ = measured(prices, asset_days(prices, every, overnight), recipe)
    for warning, count in result.warnings.items():
        if warning.startswith((SPLITS, DOUBTFUL, PART_DAYS)):
            warnings.warn(f"{count} {warning}", ResultWarning, stacklevel=2)
    return replace(result.measures, events={**result.measures.events, **result.warnings})


def measured(
    prices: CleanPrices, days: AssetDays, recipe: Recipe, earlier: Record | None = None
) -> tuple[Measured, Record]:
    """The `earlier` record has other days, which give their closes and the usual coverage."""
    nights = None
    if recipe.overnight:
        nights = nights_of(days, earlier, recipe.splits)
        factors = np.exp(nights.rows["gap"]).where(nights.rows["split"])
        days = days._replace(
            rows=days.rows.assign(split=factors.round(6), ratio=nights.rows["ratio"])
        )
    measures, counts, doubts = _of_all_parts(prices, recipe, nights)
    events = dict(measures.events)
    if nights:
        own = nights._replace(rows=nights.rows[is_measured(nights.rows, measures)])
        done, guessed = account_of(own)
        events |= done
        doubts |= guessed

    record = record_of(prices, days, measures)
    whole = earlier.with_days(record, measures.dates) if earlier else record
    parts = {key: share for key, share in part_days(whole).items() if key[0] in record.hours}
    if parts:
        doubts[f"{PART_DAYS} ({named_part_days(parts)})"] = len({day for day, _ in parts})
    measures = replace(
        measures,
        events=events,
        part_days=parts,
        overnight=recipe.overnight,
        log_closes=np.log(record.closes),
    )
    return Measured(measures, counts, doubts), record


def _of_all_parts(prices: CleanPrices, recipe: Recipe, nights: Nights | None) -> Measured:
    parts, events = complete_parts(prices) if recipe.ragged else ([], {})
    if not parts:
        return _of_complete(prices, recipe, nights)
    done = [_of_complete(each, recipe, nights) for each in parts]
    # Every part repeats the counts of reading and cleaning.
    events = added_up([*(each.measures.events for each in done), events]) | prices.events
    return Measured(
        replace(stacked([each.measures for each in done], tuple(prices.ticks)), events=events),
        np.concatenate([each.counts for each in done]),
        added_up(each.warnings for each in done) | dict(prices.raw.warnings),
    )


def _of_complete(prices: CleanPrices, recipe: Recipe, nights: Nights | None) -> Measured:
    """Of the days on which every asset has prices."""
    returns = sample_returns(prices, recipe.every)
    chosen = [get_estimator(name) for name in recipe.estimators]
    measures = estimated(returns, chosen)
    if (grids := recipe.subsample) > 1:
        totals = dict(measures.values)
        for k in range(1, grids):
            shifted = sample_returns(prices, recipe.every, shift=k / grids)
            own = estimated(shifted, chosen).values
            totals = {name: total + own[name] for name, total in totals.items()}
        measures = measures.with_values(**{name: each / grids for name, each in totals.items()})
    measures = replace(measures, returns=returns.values.sum(axis=1))
    if nights:
        measures = with_nights(measures, nights)
    nights_are_known = recipe.overnight or recipe.splits is not None
    doubts = suspicious(prices, returns, nights_are_known) | unsuited(returns, chosen)
    return Measured(semi_definite(measures) if recipe.psd else measures, returns.counts, doubts)
