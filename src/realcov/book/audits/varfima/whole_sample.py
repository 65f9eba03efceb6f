"""VARFIMA on a whole sample: estimates, the test of one d, and marginal effects."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from realcov._types import Floats
from realcov.errors import InputError
from realcov.models.regression import check_design
from realcov.solvers import fractional
from realcov.spaces.covariance import Cholesky


@dataclass(frozen=True, eq=False, repr=False)
class VarfimaFit:
    """`starts` has a row for each start, with where it ended and whether it won.

    `minima` holds the distinct ends.
    """

    estimates: pd.Series
    sum_of_squares: float
    residuals: Floats  # (days, elements)
    next_day: Floats  # the forecast, without the exogenous part
    converged: bool
    starts: pd.DataFrame
    minima: list[Floats]

    def checked(self) -> "VarfimaFit":
        if not self.converged:
            raise InputError("The VARFIMA fit did not converge from any start, so it is no result.")
        return self

    def __repr__(self) -> str:
        status = "converged" if self.converged else "NOT CONVERGED"
        return f"VARFIMA(1, d, 1): {status}\n{self.estimates.round(4).to_string()}"


def fit_varfima(
    values: Floats,
    *,
    own_d: bool = False,
    exogenous: Floats | None = None,
    start: VarfimaFit | None = None,
) -> VarfimaFit:
    """Fit `values` (days, elements), with one d or each element's own.

    `exogenous` (days, regressors) explains the same day. The minima of an earlier fit, `start`,
    replace the usual starts: all of them, since on other days another may be the lowest.
    """
    days, size = values.shape
    regressors = np.empty((days, 0)) if exogenous is None else exogenous
    check_design(pd.Series(values.sum(axis=1)), pd.DataFrame(regressors), regressors.shape[1] + 4)
    design = np.column_stack([np.ones(days), regressors])
    loadings = np.linalg.lstsq(design, values)[0]
    centred, count = (values - design @ loadings).T, size if own_d else 1
    starts = start.minima if start else list(np.array(fractional.STARTS))
    objective = fractional.SumOfSquares(centred)
    minima = objective.minima([np.r_[each[:2], np.resize(each[2:], count)] for each in starts])
    best = fractional.best_of(minima)
    names = ["φ", "θ", *([f"d{i + 1}" for i in range(size)] if own_d else ["d"])]
    ends = pd.DataFrame([each.point for each in minima], columns=names).assign(
        **{"Sum of squares": [each.value for each in minima]},
        Converged=[each.converged for each in minima],
        Won=[each.converged and each.value <= best.value * (1 + 1e-8) for each in minima],
    )
    ends.index = [", ".join(f"{x:.2f}" for x in each[:3]) for each in starts]
    return VarfimaFit(
        pd.Series(best.point, names),
        best.value,
        objective.residuals(best.point).T,
        fractional.continued(centred, best.point, 1)[0] + loadings[0],
        best.converged,
        ends,
        fractional.distinct(minima),
    )


def common_d_test(common: VarfimaFit, own: VarfimaFit) -> pd.Series:
    """The likelihood ratio test of one d for all elements.

    The likelihood is the one that the sum of squares maximizes: independent errors of one
    variance. Elements that are correlated or of unequal spread make it reject too often.
    """
    ratio = common.checked().sum_of_squares / own.checked().sum_of_squares
    statistic, freedom = own.residuals.size * np.log(ratio), len(own.estimates) - 3
    pvalue = chdtrc(freedom, max(statistic, 0)) if freedom else 1.0
    return pd.Series({"Statistic": statistic, "Degrees of freedom": freedom, "p-value": pvalue})


def memory_by_autocorrelation(values: Floats, lags: int) -> float:
    """The mean d of the elements, whose autocorrelations should fall like ``lag^(2d - 1)``.

    Autocorrelations that are not positive have no logarithm, and are left out.
    """
    centred = values - values.mean(axis=0)
    steps = np.arange(1, lags + 1)
    covariances = np.array([(centred[lag:] * centred[:-lag]).sum(axis=0) for lag in steps])
    slopes = [
        np.polyfit(np.log(steps[each > 0]), np.log(each[each > 0]), 1)[0]
        for each in covariances.T
        if (each > 0).sum() > 1
    ]
    return float((np.mean(slopes) + 1) / 2)


def ljung_box(residuals: Floats, lags: int) -> float:
    """Hosking's (1980) multivariate form of the statistic."""
    days = len(residuals)
    centred = residuals - residuals.mean(axis=0)
    white = centred @ np.linalg.inv(np.linalg.cholesky(centred.T @ centred / days)).T
    return float(
        sum(
            ((white[lag:].T @ white[:-lag]) ** 2).sum() / (days - lag) for lag in range(1, lags + 1)
        )
    )


def marginal_effects(today: Floats, tomorrow: Floats, response: float, assets: int) -> Floats:
    """The effect of today's entry (a, b) on the forecast's entry (i, j), as [i, j, a, b].

    `today` and `tomorrow` are Cholesky vectors, and `response` is ``phi + d - theta``. As in the
    paper's equations A.2 and A.3, each Cholesky element that moves (a, b) is moved alone, and the
    ratios of the two changes are added. So other entries of today's matrix are not held fixed.
    """
    space = Cholesky()
    moves = space.unstack(np.eye(len(today)), assets, symmetric=False)

    def changes(vector: Floats) -> Floats:
        half = moves @ space.unstack(vector[None], assets, symmetric=False).mT
        return half + half.mT

    causes = changes(today)
    inverse = np.divide(1.0, causes, out=np.zeros_like(causes), where=causes != 0)
    return response * np.einsum("rij,rab->ijab", changes(tomorrow), inverse)
