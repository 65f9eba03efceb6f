"""The joint lasso matches rows that have dates."""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from realcov import JointLasso


def test_the_target_and_the_groups_may_come_in_any_order():
    days = pd.bdate_range("2020-01-01", periods=60)
    x = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 2)), days)
    groups = pd.Series(np.repeat(["banks", "oil"], 30), days)
    y = x[0] * np.where(groups == "banks", 1, 2)
    fit = JointLasso(alpha=0.0, gamma=0.0).fit(x, y.iloc[::-1], groups.iloc[::-1])
    assert_allclose(fit.coef_[:, 0], [1, 2], rtol=1e-6)
    assert_allclose(fit.predict(x, groups.iloc[::-1]), y, atol=1e-6)
    assert_allclose(fit.score(x, y.iloc[::-1], groups), 1)


def test_a_panel_may_repeat_its_dates():
    days = pd.bdate_range("2020-01-01", periods=30).repeat(2)
    x = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 2)), days)
    groups = np.tile(["banks", "oil"], 30)
    fit = JointLasso(alpha=0.0, gamma=0.0).fit(x, x[0] * np.tile([1, 2], 30), groups)
    assert_allclose(fit.coef_[:, 0], [1, 2], rtol=1e-6)
