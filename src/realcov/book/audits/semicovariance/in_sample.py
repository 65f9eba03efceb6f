"""How much better one regression fits than another, on any subset of the days."""

import numpy as np
import pandas as pd

from realcov._types import Floats
from realcov.book.audits.semicovariance.run import REGRESSIONS, Experiment, Run
from realcov.book.cases import Case
from realcov.evaluation.estimates import Estimate, Subsets


def _residual_variances(target: pd.Series, regressors: pd.DataFrame, subsets: Subsets) -> Floats:
    """Least squares on each subset. The variance is the unbiased one behind adjusted R²."""
    x = regressors.assign(const=1.0).to_numpy()
    y = target.to_numpy()
    variances = []
    for kept in subsets(pd.DatetimeIndex(target.index)):
        slopes = np.linalg.lstsq(x[kept], y[kept])[0]
        residuals = y[kept] - x[kept] @ slopes
        freedom = kept.sum() - len(slopes)
        variances.append(residuals @ residuals / freedom if freedom > 0 else np.nan)
    return np.array(variances)


def better_fit(experiment: Experiment, first: str, second: str) -> Estimate:
    """The share of the second's residual variance that the first saves."""
    ours = REGRESSIONS[first].design(experiment.portfolio)
    theirs = REGRESSIONS[second].design(experiment.portfolio)

    def log_ratio(subsets: Subsets) -> Floats:
        return np.log(_residual_variances(*theirs, subsets) / _residual_variances(*ours, subsets))

    return Estimate(pd.DatetimeIndex(ours[0].index), 1, log_ratio, is_saving=True)


def two_steps(run: Run, shar: str) -> list[Case]:
    """From HAR to this version of SHAR, and from there to SCHAR."""
    steps = {"the step to SHAR": (shar, "HAR"), "the step to SCHAR": ("SCHAR", shar)}
    return [
        Case(source.dataset, source.case("in sample"), better_fit(experiment, *models), step)
        for step, models in steps.items()
        for source, experiment in run.having(*models).items()
    ]
