"""Line charts as inline SVG, for the report of a backtest.

Fifty panels take milliseconds this way, where matplotlib takes longer than most backtests do.
"""

from html import escape

import numpy as np
import pandas as pd

from realcov._types import Floats

# The palette of Okabe and Ito.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
OUTCOME = "What happened"
_LEFT, _TOP, _BOTTOM = 58, 8, 24


def _styles(names: pd.Index, scale: int = 1) -> dict[str, str]:
    models = [name for name in names if name != OUTCOME]
    dashes = ("none", f"{6 * scale} {3 * scale}", f"{2 * scale}")
    return {OUTCOME: 'stroke="#b5b5b5"'} | {
        name: f'stroke="{COLOURS[i % 7]}" stroke-dasharray="{dashes[i // 7 % 3]}"'
        for i, name in enumerate(models)
    }


def legend(names: pd.Index) -> str:
    styles = _styles(names)
    keys = (
        f'<span><svg width="24" height="10"><path d="M0 5H24" stroke-width="3" {styles[name]}/>'
        f"</svg> {escape(name)}</span>"
        for name in names
    )
    return f'<p class="keys">{" ".join(keys)}</p>'


def _ticks(low: float, high: float) -> Floats:
    """About four round numbers in the range."""
    steps = 10 ** np.floor(np.log10((high - low) / 5)) * np.array([1, 2, 5, 10])
    step = steps[np.argmax(steps >= (high - low) / 5)]
    return step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)


def line_chart(
    frame: pd.DataFrame, title: str, *, log: bool = False, width: int = 860, height: int = 280
) -> str:
    """A line per column against the dates. A value that cannot be drawn leaves a gap."""
    values = frame.to_numpy(float)
    if log:
        values = np.log10(np.where(values > 0, values, np.nan))
    if not (known := np.isfinite(values)).any():
        return f"<p>{escape(title)}: nothing to draw.</p>"
    low, high = values[known].min(), values[known].max()
    margin = 0.03 * (high - low) + 1e-3 * max(abs(low), abs(high)) or 1.0
    low, high, right, floor = low - margin, high + margin, width - 8, height - _BOTTOM

    def level(value: Floats) -> Floats:
        return floor - (floor - _TOP) * (value - low) / (high - low)

    ticks = _ticks(low, high)
    if log:
        ticks = np.log10([float(f"{10**tick:.{1 if high - low > 0.6 else 2}g}") for tick in ticks])
        ticks = ticks[(low < ticks) & (ticks < high)]
    parts = [
        f'<path d="M{_LEFT} {y:.0f}H{right}" stroke="#e6e6e6"/><text x="{_LEFT - 6}" '
        f'y="{y + 4:.0f}" text-anchor="end">{10**tick if log else tick:z.4g}</text>'
        for tick, y in zip(ticks, level(ticks), strict=True)
    ]
    places = np.linspace(_LEFT, right, len(frame))
    for i in np.unique(np.linspace(0, len(frame) - 1, width // 140).round().astype(int)):
        side = "start" if i == 0 else "end" if i == len(frame) - 1 else "middle"
        parts.append(
            f'<text x="{places[i]:.0f}" y="{height - 6}" text-anchor="{side}">'
            f"{frame.index[i]:%Y-%m-%d}</text>"
        )
    styles = _styles(frame.columns, 10)
    for name, ys, drawn in zip(frame, level(values).T, known.T, strict=True):
        pens = np.where(np.r_[False, drawn[:-1]], "L%d %d", "M%d %d")[drawn].tolist()
        tenths = (10 * np.column_stack([places, ys])[drawn]).astype(int)
        path = "".join(pens) % tuple(tenths.ravel().tolist())
        parts.append(
            f'<path d="{path}h0" transform="scale(.1)" stroke-width="12" {styles[name]}>'
            f"<title>{escape(name)}</title></path>"
        )
    return (
        f"<figure><figcaption>{escape(title)}</figcaption>"
        f'<svg viewBox="0 0 {width} {height}" role="img" aria-label="{escape(title)}" fill="none" '
        f'stroke-linecap="round" stroke-linejoin="round">{"".join(parts)}</svg></figure>'
    )
