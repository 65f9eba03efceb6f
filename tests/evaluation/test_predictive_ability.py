import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from realcov import InputError, fluctuation_test, giacomini_white, superior_predictive_ability


@pytest.fixture
def noise():
    return np.random.default_rng(0).normal(size=(1000, 4))


def test_one_better_rival_is_found_in_any_unit_and_hopeless_ones_do_not_hide_it(noise):
    daily = 1e-9 * pd.DataFrame(noise * [1, 1, 30, 30] + [0, -0.25, 20, 20], columns=list("abcd"))
    assert superior_predictive_ability(daily, "a").pvalue < 0.01
    assert superior_predictive_ability(daily, "b").pvalue > 0.5
    assert superior_predictive_ability(daily[["a"]].assign(twin=daily["a"]), "a").pvalue == 1
    assert np.isnan(superior_predictive_ability(daily[:100], "a").pvalue)
    with pytest.raises(InputError, match="finite losses of 'z'"):
        superior_predictive_ability(daily, "z")


def test_a_lead_that_switches_with_its_own_past_is_found(noise):
    difference = 1e-9 * (noise[1:, 0] + 0.5 * noise[:-1, 0])
    assert giacomini_white(difference, 0 * difference).pvalue < 0.001
    assert giacomini_white(difference, 0 * difference, horizon=2).pvalue > 0.01
    assert giacomini_white(difference, difference).pvalue == 1


def test_the_fluctuation_path_is_a_rolling_mean_and_its_band_is_the_published_one(noise):
    first = pd.Series(noise[:, 0], pd.bdate_range("2000-01-03", periods=1000))
    found = fluctuation_test(first, noise[:, 1])
    ratio = found.path / (first - noise[:, 1]).rolling(300).mean().dropna()
    assert_allclose(ratio, ratio.iloc[0])
    assert_allclose(ratio.iloc[0], np.sqrt(300 / 2), rtol=0.25)
    # With a long sample the variance is nearly known. Giacomini and Rossi's Table I has 3.012.
    long = np.random.default_rng(1).normal(size=8000)
    assert_allclose(fluctuation_test(long, 0 * long).critical, 3.012, rtol=0.03)


def test_the_spa_test_allows_for_the_noise_in_the_spread_once():
    """Against one rival it is a t-test. Allowing twice, as arch 9 would, doubles this p-value."""
    gains = np.random.default_rng(1).normal(size=20)
    gains = (gains - gains.mean()) / gains.std(ddof=1) + 2.4 / np.sqrt(20)
    daily = pd.DataFrame({"old": gains.repeat(18), "new": 0.0})
    found = superior_predictive_ability(daily, "old", draws=20_000)
    assert_allclose(found.statistic, 2.4)
    assert_allclose(found.pvalue, stats.t.sf(2.4, 19), rtol=0.2)
