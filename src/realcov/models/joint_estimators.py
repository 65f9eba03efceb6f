"""The joint lasso as scikit-learn estimators, for any regression whose rows fall into groups."""

import warnings
from collections.abc import Sequence
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import r2_score
from sklearn.utils.validation import check_is_fitted, validate_data

from realcov._types import Floats
from realcov.core.labels import matched_rows
from realcov.errors import InputError, positions_of
from realcov.solvers.folds import fold_moments
from realcov.solvers.joint_lasso import GRID, NOT_OPTIMAL, Fusion, Groups, JointFit


def _labels(groups: ArrayLike | None, rows: int) -> pd.Index:
    labels = pd.Index(np.zeros(rows, int) if groups is None else np.asarray(groups).ravel())
    if len(labels) != rows or labels.hasnans:
        raise InputError(f"groups must name a group for each of the {rows} rows.")
    return labels


def _matched(X: ArrayLike, y: ArrayLike | None, groups: ArrayLike | None) -> list[Any]:
    """Rows with dates or names are matched by them."""
    return matched_rows({"X": X, "y": y, "groups": groups}, oldest_first=False, stacklevel=4)


class _Joint(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    def _fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None, **own: Any) -> JointFit:
        fusion = Fusion(
            norm=self.fusion, tau=self.tau, intercepts=self.intercepts, scale=self.scale, **own
        )
        X, y, groups = _matched(X, y, groups)
        rows = np.column_stack(validate_data(self, X, y, y_numeric=True)).astype(float)
        codes, names = pd.factorize(_labels(groups, len(rows)), sort=True)
        folds, parts = fusion.folds if fusion.is_tuned else 1, []
        for code, name in enumerate(names.tolist()):
            if len(some := rows[codes == code]) < folds:
                raise InputError(
                    f"The group {name!r} is too small for {folds} folds: it has "
                    f"n_samples={len(some)}. Use fewer folds, or merge it with another."
                )
            ends = np.array([0]), np.array([len(some)])
            counts, mean, scatter = fold_moments(some[None], *ends, folds, fusion.seed)
            parts.append((counts[:, 0], mean[:, 0, 0], scatter[:, 0, 0] / counts[:, :, None]))
        fit = fusion.fit(Groups._make(np.array(each)[None] for each in zip(*parts, strict=True)))
        if failures := fit.events[NOT_OPTIMAL]:
            warnings.warn(f"{failures} {NOT_OPTIMAL}", ConvergenceWarning, stacklevel=3)
        self.groups_, self.coef_, self.intercept_ = (
            names.to_numpy(),
            fit.slopes[0],
            fit.intercepts[0],
        )
        return fit

    def predict(self, X: ArrayLike, groups: ArrayLike | None = None) -> Floats:
        """Predict each row by its group's regression.

        Parameters
        ----------
        X
            The regressors.
        groups
            Each row's group. It may be left out if the fit had a single one.

        Returns
        -------
        numpy.ndarray
            A value per row.
        """
        check_is_fitted(self)
        x = validate_data(self, X, reset=False)
        if isinstance(X, pd.DataFrame):
            kept, _, groups = _matched(X, None, groups)
            if len(kept) < len(x):
                raise InputError("groups must name a group for each row of X.")
        if groups is None and len(self.groups_) > 1:
            raise InputError("The fit has several groups, so predict needs each row's group.")
        labels = _labels(self.groups_.repeat(len(x)) if groups is None else groups, len(x))
        own = positions_of("group", labels, list(self.groups_))
        return self.intercept_[own] + np.vecdot(self.coef_[own], x)

    def score(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> float:
        """The R² of the predictions.

        Parameters
        ----------
        X, y, groups
            As for `fit`.

        Returns
        -------
        float
        """
        X, y, groups = _matched(X, y, groups)
        return float(r2_score(y, self.predict(X, groups)))


class JointLasso(_Joint):
    """Minimize, over the groups k with n_k rows each::

        sum_k |y_k - c_k - X_k b_k|^2 / n_k + alpha sum_k |b_k|_1
            + gamma sum_(k < l) tau_kl |b_k - b_l|.

    Parameters
    ----------
    alpha, gamma
        The penalties on the slopes, and on their differences between groups.
    fusion
        The last norm: ``"l2"``, squared, or ``"l1"``, which can merge slopes.
    tau, intercepts, scale
        As in `realcov.Fusion`.

    Attributes
    ----------
    groups_ : numpy.ndarray
        The groups' names, sorted.
    coef_, intercept_ : numpy.ndarray
        A row of slopes, and an intercept, for each group.

    References
    ----------
    Dondelinger, F. and Mukherjee, S. (2020). The joint lasso: High-dimensional regression for
    group structured data. *Biostatistics*, 21(2), 219-235.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=(200, 3))
    >>> groups = np.repeat(["banks", "oil"], 100)
    >>> y = x[:, 0] * np.where(groups == "banks", 1, 2)
    >>> realcov.JointLasso(alpha=0.01, gamma=0.0).fit(x, y, groups).coef_[:, 0].round(1)
    array([1., 2.])
    """

    def __init__(
        self,
        alpha: float = 0.1,
        gamma: float = 0.1,
        *,
        fusion: Literal["l1", "l2"] = "l2",
        tau: Literal["uniform", "means", "kl"] = "uniform",
        intercepts: Literal["free", "common"] = "free",
        scale: bool = False,
    ) -> None:
        self.alpha, self.gamma = alpha, gamma
        self.fusion, self.tau, self.intercepts, self.scale = fusion, tau, intercepts, scale

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Estimate each group's intercept and slopes.

        Parameters
        ----------
        X, y
            The regressors (rows, regressors) and the target.
        groups
            Each row's group. By default all are one.

        Returns
        -------
        self
        """
        self._fit(X, y, groups, lambdas=(self.alpha,), gammas=(self.gamma,), relative=False)
        return self


class JointLassoCV(_Joint):
    """`JointLasso` with the penalties ``alpha_`` and ``gamma_`` that cross-validation chooses.

    Parameters
    ----------
    alphas, gammas
        The grids of the two penalties.
    relative
        Read the grids in units of the data's variances.
    cv, random_state
        Each group is split into `cv` folds: contiguous ones, or with a seed random ones.
    fusion, tau, intercepts, scale
        As in `JointLasso`.

    Attributes
    ----------
    groups_ : numpy.ndarray
        The groups' names, sorted.
    coef_, intercept_ : numpy.ndarray
        A row of slopes, and an intercept, for each group.
    alpha_, gamma_ : float
        The chosen penalties.

    References
    ----------
    Dondelinger, F. and Mukherjee, S. (2020). The joint lasso: High-dimensional regression for
    group structured data. *Biostatistics*, 21(2), 219-235.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=(200, 3))
    >>> groups = np.repeat(["banks", "oil"], 100)
    >>> y = x[:, 0] * np.where(groups == "banks", 1, 2)
    >>> realcov.JointLassoCV().fit(x, y, groups).coef_[:, 0].round(1)
    array([1., 2.])
    """

    def __init__(
        self,
        *,
        alphas: Sequence[float] = GRID,
        gammas: Sequence[float] = GRID,
        relative: bool = True,
        cv: int = 5,
        random_state: int | None = None,
        fusion: Literal["l1", "l2"] = "l2",
        tau: Literal["uniform", "means", "kl"] = "uniform",
        intercepts: Literal["free", "common"] = "free",
        scale: bool = False,
    ) -> None:
        self.alphas, self.gammas, self.relative = alphas, gammas, relative
        self.cv, self.random_state = cv, random_state
        self.fusion, self.tau, self.intercepts, self.scale = fusion, tau, intercepts, scale

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Estimate each group's intercept and slopes.

        Parameters
        ----------
        X, y
            The regressors (rows, regressors) and the target.
        groups
            Each row's group. By default all are one.

        Returns
        -------
        self
        """
        grids = {"lambdas": tuple(self.alphas), "gammas": tuple(self.gammas)}
        fit = self._fit(
            X, y, groups, relative=self.relative, folds=self.cv, seed=self.random_state, **grids
        )
        self.alpha_, self.gamma_ = float(fit.lambdas[0]), float(fit.gammas[0])
        return self
