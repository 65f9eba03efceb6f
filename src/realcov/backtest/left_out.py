"""Naming the assets of ragged measures that get no forecast."""

import numpy as np

from realcov._types import Bools, Ints
from realcov.backtest.halts import LONGEST_HALT
from realcov.backtest.live import Panel
from realcov.io.daily.choices import some

_NAMED = 20


def left_out_at_end(panel: Panel, window: int, fewest: int) -> list[str]:
    """Warnings for a forecast from the last day. A window may be cut to `fewest` rows."""
    measures = panel.measures
    present = measures.present
    doubts = _too_young(panel, present[-1] & ~panel.live[-1], panel.ages[-1], window, fewest)
    if present[-1].all():
        return doubts
    last_days = np.where(present, np.arange(len(present))[:, None], -1).max(axis=0)
    absent = []
    for i in np.argsort(-last_days, kind="stable")[present[-1].sum() :]:
        last = f"last on {measures.dates[last_days[i]]:%Y-%m-%d}" if last_days[i] >= 0 else "no day"
        absent.append(f"{measures.assets[i]} ({last})")
    lacking = (
        f"Left out, for want of data on {measures.dates[-1]:%Y-%m-%d}: "
        f"{some(absent, _NAMED)}. Add that day if it is missing. If not, a holding in --previous "
        f"stays through a halt of up to {LONGEST_HALT} days, and is sold after that."
    )
    return [*doubts, lacking]


def never_live(panel: Panel, origins: Ints, window: int, fewest: int) -> list[str]:
    """A warning for a backtest, of the assets that are there at some origin and live at none."""
    records = (panel.ages * panel.measures.present)[origins].max(axis=0)
    return _too_young(panel, (records > 0) & (records < panel.need), records, window, fewest)


def _too_young(panel: Panel, is_young: Bools, records: Ints, window: int, fewest: int) -> list[str]:
    if not is_young.any():
        return []
    assets = panel.measures.assets
    young = sorted(np.flatnonzero(is_young), key=lambda i: -records[i])
    rows = window - (panel.need - records)
    admitted = [i for i in young if rows[i] >= fewest]
    cure = "No window is short enough for these models: give more days, or try --model ewma."
    if admitted:
        names = some([assets[i] for i in admitted], _NAMED)
        cure = f"--window {rows[admitted[-1]]} admits {names}, and shortens every asset's fit."
    listed = some([f"{assets[i]} ({records[i]:,} days)" for i in young], _NAMED)
    return [
        f"Left out, as the window, the lags and the horizon take {panel.need:,} days: {listed}. "
        f"{cure}"
    ]
