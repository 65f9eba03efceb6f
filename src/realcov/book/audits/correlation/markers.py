"""A dot plot whose markers are data sets."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from realcov.book.looks import dataset_look
from realcov.report import figures


def dataset_dots(frames: Mapping[str, pd.DataFrame], xlabel: str, level: float) -> Figure:
    """Each column is a data set, and has the colour and shape that the whole book gives it."""
    figure = figures.dots(frames, xlabel, level=level)
    datasets = {name for frame in frames.values() for name in frame}
    for line in figure.findobj(Line2D):
        name = str(line.get_label()).strip()
        if name in datasets:
            line.set(**dataset_look(name))
    return figure
