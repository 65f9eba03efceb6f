"""The further data sets of a study of ten stocks, and results by data set."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from realcov.book.looks import dataset_look
from realcov.book.setting import Setting
from realcov.core.daily import Measures
from realcov.report import figures

_GROUP_SIZE = 10


class Source(NamedTuple):
    """A data set, and the group of its stocks if it is cut into several."""

    dataset: str
    group: str = ""

    def case(self, name: str) -> str:
        return f"{self.group}, {name}" if self.group else name


def further_samples(setting: Setting) -> dict[Source, Measures]:
    return {
        Source(name, group): stocks
        for name in setting.further
        for group, stocks in _groups(setting, name).items()
    }


def _groups(setting: Setting, name: str) -> dict[str, Measures]:
    if name == "nse49":
        return setting.groups(name, _GROUP_SIZE)
    stocks = setting.samples.load(name)
    if name == "banks":  # its SPY seems to be faulty on some days
        stocks = stocks.select([asset for asset in stocks.assets if asset != "SPY"])
    return {"": stocks}


def mean_over_groups(ratios: Mapping[Source, pd.Series]) -> pd.DataFrame:
    """A column per data set, with the geometric mean of its groups' ratios."""
    logs = pd.DataFrame(ratios).map(np.log)
    return logs.T.groupby(level=0, sort=False).mean().T.map(np.exp)


def dots_by_dataset(panels: Mapping[str, pd.DataFrame], xlabel: str) -> Figure:
    """Ratios around one, with a column per data set, each in its own colour and shape."""
    figure = figures.dots(panels, xlabel, level=1)
    datasets = {name for frame in panels.values() for name in frame}
    for line in figure.findobj(Line2D):
        name = str(line.get_label()).strip()
        if name in datasets:
            line.set(**dataset_look(name))
    return figure
