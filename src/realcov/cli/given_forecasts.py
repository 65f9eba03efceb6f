"""The studies and files that ``backtest --forecasts`` ranks."""

from collections.abc import Collection
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any

from realcov.backtest.reading import read_backtest
from realcov.backtest.results import Backtest
from realcov.core.daily import Measures
from realcov.errors import InputError


def read_given(
    paths: list[Path],
    measures: Measures,
    models: Collection[str],
    horizon: int | None,
    repair: bool,
    **reading: Any,
) -> Backtest:
    """All of them as one study. It refuses a clash with the `models` before these are run."""
    studies = [read_backtest(path, measures, is_side_file=True, **reading) for path in paths]
    for path, study in zip(paths, studies, strict=True):
        if horizon not in (None, own := study.schedule.horizon):
            raise InputError(
                f"{path} holds forecasts at a horizon of {own}, not {horizon}. "
                f"Pass --horizon {own}, or give other forecasts."
            )
        if twice := [name for name in models if name in study]:
            raise InputError(
                f"{path} already holds forecasts called {twice[0]!r}. Drop that --model, or "
                "rename them."
            )
    given = reduce(Backtest.join, studies)
    return replace(given, repair=given.repair or repair)
