"""The further data sets of a study of ten stocks, and results by data set."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from realcov.book.setting import Setting
from realcov.core.daily import Measures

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
    return (
        setting.groups(name, _GROUP_SIZE) if name == "nse49" else {"": setting.without_faulty(name)}
    )


def mean_over_groups(ratios: Mapping[Source, pd.Series]) -> pd.DataFrame:
    """A column per data set, with the geometric mean of its groups' ratios."""
    logs = pd.DataFrame(ratios).map(np.log)
    return logs.T.groupby(level=0, sort=False).mean().T.map(np.exp)
