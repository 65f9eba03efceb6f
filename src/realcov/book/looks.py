"""One colour and one shape for each data set, in every figure of the book."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from realcov.report import figures

_LOOKS = {
    "b3": ("#009E73", "^"),
    "banks": ("#CC79A7", "v"),
    "dow10": ("#0072B2", "o"),
    "dow30_rv": ("#56B4E9", "p"),
    "fx5": ("#E69F00", "P"),
    "nse49": ("#882255", "X"),
    "oxford_man": ("#999933", "<"),
    "sp500": ("#000000", ">"),
    "ticks": ("#999999", "d"),
    "us50": ("#332288", "h"),
    "us9": ("#D55E00", "s"),
}
_OF_A_READER = ("#555555", "o")


def dataset_look(name: str) -> dict[str, Any]:
    """As keywords for matplotlib's ``plot``. A part, such as "b3, pooled", looks like the whole."""
    colour, marker = _LOOKS.get(name.partition(",")[0], _OF_A_READER)
    return {"color": colour, "marker": marker}


def dataset_dots(
    frames: figures.Frames, xlabel: str, *, level: float = 1, most: float = np.inf
) -> Figure:
    """A dot plot with a column per data set."""
    return figures.dots(frames, xlabel, level=level, most=most, look_of=dataset_look)
