"""A dot plot whose markers are data sets."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from realcov.book.looks import dataset_look
from realcov.report import figures


def dataset_dots(frames: Mapping[str, pd.DataFrame], xlabel: str, most: float = np.inf) -> Figure:
    """Ratios around one. Each column is a sample, named by its data set before any comma."""
    figure = figures.dots(frames, xlabel, level=1, most=most)
    samples = {name for frame in frames.values() for name in frame}
    new_colours = {}
    others = []
    for line in figure.findobj(Line2D):
        name = str(line.get_label()).strip()
        if name in samples:
            look = dataset_look(name.split(",")[0])
            new_colours[line.get_color()] = look["color"]
            line.set(**look)
        else:
            others.append(line)
    for line in others:
        if line.get_marker() == ">":  # a ratio beyond `most`
            line.set_color(new_colours[line.get_color()])
    return figure
