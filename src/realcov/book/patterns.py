"""The plot of our losses against a study's, each over the baseline's."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from realcov.report.style import WIDTH, styled

PATTERN_CAPTION = (
    "Each point is one model's loss over the baseline's, in the study and here. On the line the "
    "two agree. In the white quarters they agree at least on which model is better."
)
_GREY = "#e4e4e4"


def pattern_plot(panels: Mapping[str, pd.DataFrame]) -> Figure:
    """Ours against theirs, from frames in the layout of ``patterns.csv``, by their titles."""
    columns = min(len(panels), 3)
    rows = -(-len(panels) // columns)
    with styled():
        figure = Figure((WIDTH, 0.5 + rows * min(WIDTH / columns, 3.0)))
        for place, (title, points) in enumerate(panels.items(), 1):
            _draw_pattern(figure.add_subplot(rows, columns, place, title=title), points)
        figure.supxlabel("Loss over the baseline's, as published", fontsize=9)
        for axes in figure.axes[::columns]:
            axes.set_ylabel("The same, here")
    return figure


def _draw_pattern(axes: Axes, points: pd.DataFrame) -> None:
    ratios = np.append(points[["published", "ours"]], 1.0)
    pad = (ratios.max() / ratios.min()) ** 0.05
    ends = low, high = ratios.min() / pad, ratios.max() * pad
    axes.loglog(points["published"], points["ours"], "o", mfc="none", ms=4)
    axes.plot(ends, ends, "-", color="#555555", linewidth=0.7)
    axes.fill_between([low, 1], 1, high, color=_GREY, linewidth=0, zorder=0)
    axes.fill_between([1, high], low, 1, color=_GREY, linewidth=0, zorder=0)
    axes.set(xlim=ends, ylim=ends, box_aspect=1)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(4) if high < 5 * low else LogLocator(subs=[1, 2, 5]))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_locator(NullLocator())
