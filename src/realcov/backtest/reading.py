"""Opening a saved study, or forecasts made elsewhere."""

import warnings
from functools import reduce
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from realcov.backtest.first_format import with_records
from realcov.backtest.forecast_files import read_forecasts
from realcov.backtest.joining import joined, on_measures
from realcov.backtest.results import Backtest
from realcov.backtest.storage import ABOUT, FORECASTS, PARQUET, read_saved, table_in
from realcov.core.daily import Data, Measures, as_measures
from realcov.errors import InputError, ResultWarning
from realcov.io.folders import OutputFolder
from realcov.io.formats import Source
from realcov.io.reading import Reading

_OTHER_UNITS = 20  # no forecast is typically this many times too large or too small


def read_backtest(
    path: Source, measures: Data | None = None, *, ragged: bool = False, **reading: Any
) -> Backtest:
    """Open a saved study, or forecasts that another program made.

    Parameters
    ----------
    path
        A folder from `Backtest.save` or ``realcov backtest``, of this or an earlier version; or a
        file or a frame with the columns of ``forecasts.csv``, its rows in any order.
    measures
        Score the forecasts on these. Their targets and outcomes, where they have any, must then
        agree with the measures'. Without it a saved study has its own measures, and a file has
        only the outcomes under ``actual``.
    ragged
        Let a file have no rows for an asset at some origins, as it may with ragged `measures`.
    **reading
        As for `read_prices`.

    Returns
    -------
    Backtest
        The models on their common origins. It warns of any origins that it leaves out.

    Examples
    --------
    >>> measures = realcov.realized_measures(realcov.simulate_market(1, 100).intraday)
    >>> made = {"model": "flat", "horizon": 1, "asset_a": "SIM1", "asset_b": "SIM1"}
    >>> rows = pd.DataFrame({"origin": measures.dates[80:99], "forecast": 1e-4} | made)
    >>> study = realcov.read_backtest(rows, measures).join(realcov.run_backtest(measures, "har"))
    >>> list(study), len(study.origins)
    (['flat', 'har'], 19)
    """
    if not isinstance(path, str | PathLike | pd.DataFrame):
        raise InputError(f"Name a folder or a file, or give a frame, not {type(path).__name__}.")
    data = None if measures is None else as_measures(measures, ragged)
    ragged = ragged if data is None else data.ragged
    parts = _parts(path, Reading(**reading), needs_targets=data is None, ragged=ragged)
    try:
        study = reduce(joined, parts if data is None else [_scored(x, data) for x in parts])
    except InputError as error:
        origin = "The frame" if isinstance(path, pd.DataFrame) else path
        raise InputError(f"{origin}: {error}") from None
    for part in parts:
        if len(part.origins) > len(study.origins):
            _warn(
                f"{', '.join(part)}: {len(study.origins)} of {len(part.origins)} origins are "
                "scored. The others have no outcome in the measures, or not every model has them."
            )
    if data is not None:
        _warn_of_units(study)
    elif study.recorded and study.repair:
        _warn(
            "This study was run with --repair, which needs the daily measures. Without them, a "
            "forecast that is not positive definite has no weights: read_backtest(path, measures)."
        )
    return study


def _parts(
    source: Source, reading: Reading, *, needs_targets: bool, ragged: bool
) -> list[Backtest]:
    if isinstance(source, str | PathLike):
        folder = Path(source).parent if _stands_for_its_study(Path(source)) else Path(source)
        if OutputFolder(folder).find(ABOUT).is_file():
            return [read_saved(folder)]
        if (table := table_in(folder)).is_file():
            parts = read_forecasts(table, reading, needs_targets=needs_targets, ragged=ragged)
            return [with_records(part, folder) for part in parts]
        if folder.is_dir():
            raise InputError(
                f"{folder} holds no study: it has neither {ABOUT} nor {FORECASTS}. Name the folder "
                "that one was saved to, or a file of forecasts."
            )
    return read_forecasts(source, reading, needs_targets=needs_targets, ragged=ragged)


def _stands_for_its_study(path: Path) -> bool:
    """An unedited Parquet file does, since its rows take many times the memory of the arrays."""
    if path.name == PARQUET and path.with_name(ABOUT).is_file():
        return OutputFolder(path.parent).written().get(PARQUET, False)
    return path.name == ABOUT


def _scored(study: Backtest, measures: Measures) -> Backtest:
    study = on_measures(study, measures)
    if not (is_past := study.outcomes.targets.notna()).any():
        raise InputError(
            f"The measures end on {measures.dates[-1]:%Y-%m-%d}, before any horizon of "
            f"{', '.join(study)} does, so there is nothing to score. Give later measures."
        )
    return study.cut(np.flatnonzero(is_past))


def _warn_of_units(study: Backtest) -> None:
    """Without outcomes in the file, nothing else would show it."""
    actual = np.nanmedian(study.actual_variances)
    for name, each in study.items():
        if each.output != "weights" and actual > 0:
            ratio = np.nanmedian(each.variances) / actual
            if not 1 / _OTHER_UNITS < ratio < _OTHER_UNITS:
                _warn(
                    f"{name}: its median forecast is {ratio:.3g} times the median outcome. Check "
                    "that it forecasts one day's variance, in the units of the measures."
                )


def _warn(message: str) -> None:
    warnings.warn(message, ResultWarning, stacklevel=3)
