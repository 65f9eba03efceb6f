"""How long a window is by default, and how long it must be to be trusted."""

from collections.abc import Mapping

import numpy as np

from realcov._types import Ints
from realcov.backtest.halts import ages
from realcov.backtest.run import members_of
from realcov.backtest.schedule import DEFAULT_WINDOW, Schedule, default_window
from realcov.core.daily import Measures
from realcov.models.base import Model

# Rows whose horizons overlap say much the same. On real data, log-HAR with five horizons in its
# window has 1.6 to 5 times the QLIKE of an EWMA, and with two it has thousands of times that.
FEWEST_HORIZONS = 10
_ENOUGH_DAYS = 60  # for an asset to shorten the window of the others
_MONTH = 22


def fewest_rows(models: Mapping[str, Model], measures: Measures) -> int:
    """The shortest window in which all the models can be estimated at all."""
    return max(model.parameters(len(measures.assets)) for model in models.values()) + 1


def days_before_rows(models: Mapping[str, Model], span: int) -> int:
    """The days that the lags and a target take, beside the rows of a window."""
    return max(model.history for model in models.values()) - 1 + span


def _regressions(models: Mapping[str, Model], assets: int) -> list[str]:
    """The others estimate nothing, or estimate a recursion that is kept stable."""
    return [
        name
        for name, model in models.items()
        if any(each.parameters(assets) and not each.recursive for each in members_of(model))
    ]


def too_few_horizons(models: Mapping[str, Model], schedule: Schedule, assets: int) -> list[str]:
    """A warning, if the window is too short for some of the models."""
    names = _regressions(models, assets)
    needed = FEWEST_HORIZONS * schedule.horizon
    if not names or schedule.window >= needed:
        return []
    horizons = np.floor(10 * schedule.window / schedule.horizon) / 10
    return [
        f"The window is too short to trust {', '.join(names)}: its {schedule.window} rows hold "
        f"{horizons:g} independent {schedule.horizon}-day horizons, and with fewer than "
        f"{FEWEST_HORIZONS} a regression can run far off. Give enough days for --window {needed}, "
        "or use a model that estimates nothing: ewma, or ewma(of=variances)."
    ]


def records_at_end(measures: Measures) -> Ints:
    """The days in each asset's record, which are none if it lacks the last day."""
    if not measures.ragged:
        return np.full(len(measures.assets), len(measures.dates))
    return np.asarray((ages(measures.present) * measures.present)[-1])


def forecast_window(
    measures: Measures, models: Mapping[str, Model], horizon: int, iterated: bool
) -> int:
    """Up to 1,000 rows: as many as every asset has that has enough days.

    Enough is 60 days, and for a regression ten horizons. Where most assets have fewer, it is three
    quarters of their rows, so that a few days more or less never decide.
    """
    taken = days_before_rows(models, 1 if iterated else horizon)
    records = records_at_end(measures)
    enough = _ENOUGH_DAYS - taken
    if _regressions(models, len(measures.assets)):
        enough = max(enough, FEWEST_HORIZONS * horizon)
    enough = min(enough, 3 * (_typical(records) - taken) // 4)
    enough = max(enough, fewest_rows(models, measures))
    rows = records - taken
    admitted = rows[rows >= enough].min(initial=rows.max())
    return int(np.clip(admitted, 1, DEFAULT_WINDOW))


def backtest_window(
    measures: Measures, models: Mapping[str, Model], horizon: int, iterated: bool
) -> int:
    """1,000 rows, or two thirds of the sample's; of a typical asset's, if it would not be live."""
    taken = days_before_rows(models, 1 if iterated else horizon) + horizon
    window = default_window(len(measures.dates) - taken)
    if not measures.ragged:
        return window
    longest = (ages(measures.present) * measures.present).max(axis=0)
    rows = _typical(longest) - taken
    shorter = default_window(rows)
    is_needed = rows < window and shorter >= fewest_rows(models, measures)
    return shorter if is_needed else window


def shortened(window: int, rows: int) -> list[str]:
    """A warning, if young assets cut the default window of a backtest that has these `rows`."""
    if window >= (usual := default_window(rows)):
        return []
    return [
        f"The window has {window} rows, not {usual:,}, as most assets have too few days for more. "
        f"A short window makes every fit worse. --window {usual} leaves those assets out instead."
    ]


def _typical(records: Ints) -> int:
    """The median of those of over a month, and of two the longer."""
    counted = np.sort(records[records > _MONTH])
    return int(counted[len(counted) // 2] if counted.size else records.max())
