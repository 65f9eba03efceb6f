"""Short gaps in an asset's days, which do not cost it a new window."""

import numpy as np

from realcov._types import Bools, Floats, Ints
from realcov.core.daily import NOT_QUADRATIC, Measures

LONGEST_HALT = 5  # days on end


def ages(present: Bools) -> Ints:
    """For each day and asset, the days since it listed or came back from a long gap.

    They count that day and run on through a short halt, so each depends on the past alone.
    """
    days = np.arange(len(present))[:, None]
    never = -LONGEST_HALT - 2
    last_seen = np.maximum.accumulate(np.where(present, days, never))
    absence = days - np.vstack([np.full_like(last_seen[:1], never), last_seen[:-1]]) - 1
    start = np.maximum.accumulate(np.where(present & (absence > LONGEST_HALT), days, 0))
    return np.where(days - last_seen <= LONGEST_HALT, days - start + 1, 0)


def is_halted(present: Bools) -> Bools:
    """The days of a gap that is still short enough to be a halt. It depends on the past alone."""
    return ~present & (ages(present) > 0)


def filled(measures: Measures, halted: Bools) -> tuple[dict[str, Floats], Floats | None]:
    """The measures and the returns, with a value for each day and asset that is `halted`.

    The asset repeats its last day's own values, and its return is zero.
    """
    if not halted.any():
        return dict(measures.values), measures.returns
    values, present = {name: x.copy() for name, x in measures.values.items()}, measures.present
    for day, asset in np.argwhere(halted):
        last = np.flatnonzero(present[:day, asset])[-1]
        for name, each in values.items():
            if each.ndim == 2:
                each[day, asset] = each[last, asset]
                continue
            row = np.nan_to_num(each[last, asset])
            if name not in NOT_QUADRATIC:
                row = _covariances(each[last], each[day], asset, present[last] & present[day])
            row[asset] = each[last, asset, asset]
            each[day, asset] = each[day, :, asset] = row
    return values, None if measures.returns is None else np.where(halted, 0, measures.returns)


def _covariances(last: Floats, today: Floats, asset: int, others: Bools) -> Floats:
    """Those of an asset that keeps its last correlation with the sum of the `others`.

    It moves with the rest through that sum alone, so a positive definite matrix stays so.
    """
    before, now = (np.nan_to_num(matrix) @ others for matrix in (last, today))
    scale = (before @ others) * (now @ others)
    return now * before[asset] / np.sqrt(scale) if scale > 0 else np.zeros(len(others))
