import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from scipy.stats import t as student

from realcov.evaluation.estimates import coefficient, least_of, mean_of, of_means, pool, saving
from realcov.evaluation.jackknife import block_starts

CALENDAR = pd.bdate_range("2001-03-01", periods=3000)
TRUTH = 0.1


def persistent(rng, days, persistence):
    shocks = rng.normal(size=days + 200)
    return lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], shocks)[200:]


def sample(rng, first, days, horizon, common):
    """Losses with long crises and heavy tails. `common` ties samples together on shared days."""
    length = days + horizon - 1
    level = np.exp(persistent(rng, length, 0.97)) * rng.chisquare(1, length)
    luck = 0.8 * common[first : first + length] + 0.6 * persistent(rng, length, 0.5)
    pair = (1 - TRUTH) * level * np.exp(0.3 * luck - 0.045), level
    overlapping = (np.convolve(each, np.ones(horizon), "valid") for each in pair)
    return saving(*(pd.Series(x, CALENDAR[first:][:days]) for x in overlapping), horizon)


@pytest.mark.parametrize("horizon", [1, 22])
@pytest.mark.parametrize(
    "spans",
    [
        [(0, 180)],
        [(0, 1200)],
        [(0, 1200), (0, 1200), (0, 1200)],
        [(0, 1200), (600, 1200), (1000, 180), (2000, 600)],
    ],
    ids=["short", "long", "the same days", "partly shared days"],
)
def test_a_90_percent_interval_covers(spans, horizon):
    rng, covered = np.random.default_rng(0), []
    for _ in range(400):
        common = persistent(rng, 2700, 0.5)
        low, high = pool([sample(rng, *span, horizon, common) for span in spans]).interval()
        covered.append(low < TRUTH < high)
    has_few_blocks = spans[0][1] < 16 * horizon
    assert (0.8 if has_few_blocks else 0.85) <= np.mean(covered) <= 0.95


def test_it_covers_when_one_crash_holds_most_of_the_loss():
    rng, covered = np.random.default_rng(0), []
    for _ in range(600):
        level = np.exp(persistent(rng, 200, 0.97)) * rng.chisquare(1, 200)
        second = pd.Series(level * (1 + 300 * np.exp(-np.arange(200) / 5)), CALENDAR[:200])
        first = (1 - TRUTH) * second * np.exp(0.3 * persistent(rng, 200, 0.5) - 0.045)
        low, high = saving(first, second).interval()
        covered.append(low < TRUTH < high)
    assert 0.85 <= np.mean(covered) <= 0.95


def test_the_interval_against_the_best_rival_allows_for_the_choice():
    rng, plain, allowed = np.random.default_rng(0), [], []
    for _ in range(300):
        rivals = [sample(rng, 0, 600, 1, persistent(rng, 600, 0.5)) for _ in range(5)]
        plain.append(min(rivals, key=lambda each: each.value).interval()[1] > TRUTH)
        allowed.append(least_of(rivals)[2] > TRUTH)
    assert np.mean(plain) < 0.9 < np.mean(allowed)  # one end should hold 95% of the time


def losses_on(days, seed):
    return pd.DataFrame(np.random.default_rng(seed).lognormal(size=(len(days), 2)) ** 2, days)


def by_hand(statistic, datasets):
    """The value and the interval, with each half-year dropped from every frame in turn."""
    halves = [2 * each.index.year + (each.index.month - 1) // 6 for each in datasets]
    blocks = np.unique(np.concatenate(halves))
    results = [
        statistic([each[half != block] for each, half in zip(datasets, halves, strict=True)])
        for block in blocks
    ]
    u, count = np.array(results) - np.mean(results), len(blocks)
    freedom = min(max(3 * np.sum(u**2) ** 2 / np.sum(u**4), 1), count - 1)
    reach = student.ppf(0.95, freedom) * np.sqrt((count - 1) / count * np.sum(u**2))
    return statistic(datasets) + np.array([0, -reach, reach])


def test_a_pooled_saving_is_the_jackknife_written_out():
    def log_ratio(datasets):
        present = [each for each in datasets if len(each)]
        ratios = [np.log(each[1].sum() / each[0].sum()) for each in present]
        return np.average(ratios, weights=[len(each) for each in present])

    spans = [CALENDAR[:1500], CALENDAR[1000:1700], CALENDAR[2900:2940]]  # the last in one block
    datasets = [losses_on(days, seed) for seed, days in enumerate(spans)]
    found = pool([saving(each[0], each[1]) for each in datasets])
    assert_allclose([found.value, *found.interval()], 1 - np.exp(-by_hand(log_ratio, datasets)))


def test_a_coefficient_is_the_jackknife_of_statsmodels():
    def slope(datasets):
        (data,) = datasets
        return sm.OLS(data["y"], sm.add_constant(data[[0, 1]])).fit().params[1]

    x = 1e-4 * losses_on(CALENDAR, 0)
    y = 2 * x[0] + x[1] * np.random.default_rng(1).normal(size=len(x))
    found = coefficient(y, x, 1)
    assert_allclose([found.value, *found.interval()], by_hand(slope, [x.assign(y=y)]), rtol=1e-7)


def test_a_statistic_of_means_is_the_jackknife_written_out():
    daily = losses_on(CALENDAR, 0).set_axis(["a", "b"], axis=1)
    found = of_means(lambda mean: mean["a"] / np.sqrt(mean["b"]), daily)
    expected = by_hand(lambda x: x[0]["a"].mean() / np.sqrt(x[0]["b"].mean()), [daily])
    assert_allclose([found.value, *found.interval()], expected)


def test_a_copy_of_a_sample_adds_nothing_and_other_days_do():
    rng = np.random.default_rng(1)
    common = persistent(rng, 3000, 0.5)
    early, late = sample(rng, 0, 1000, 1, common), sample(rng, 2000, 1000, 1, common)
    assert_allclose(pool([early, early]).interval(), early.interval())
    widths = [np.ptp(each.interval()) for each in (early, late, pool([early, late]))]
    assert widths[2] < np.mean(widths[:2])


def test_the_later_days_alone_are_an_estimate_of_their_own():
    daily, first = losses_on(CALENDAR, 0), CALENDAR[1700]
    early, whole = saving(daily[0][:900], daily[1][:900]), saving(daily[0], daily[1])
    found, expected = mean_of([early, whole]).since(first), saving(daily[0][first:], daily[1])
    assert_allclose([found.value, *found.interval()], [expected.value, *expected.interval()])


@given(st.integers(0, 1000), st.sampled_from([1e-12, 1.0, 1e6]))
def test_a_saving_has_no_unit_and_is_the_same_from_either_side(seed, unit):
    daily = losses_on(CALENDAR[:100], seed)
    a, b = daily[0], daily[1]
    found = saving(unit * a, unit * b)
    assert_allclose(found.value, 1 - a.mean() / b.mean(), rtol=1e-9)
    assert_allclose(found.interval(), saving(a, b).interval(), rtol=1e-9)
    assert_allclose((-found).interval(), saving(b, a).interval(), rtol=1e-9)
    assert found.interval()[1] <= 1


@given(st.integers(0, 200), st.integers(12, 2800), st.integers(1, 130))
def test_blocks_start_on_the_first_day_and_hold_two_horizons(first, count, horizon):
    days = CALENDAR[first:][: max(count, 4 * horizon)]
    starts = days.get_indexer(block_starts(days, horizon))
    assert starts[0] == 0
    assert np.diff([*starts, len(days)]).min() >= 2 * horizon
    assert len(starts) >= min(8, len(days) // (2 * horizon))


def test_too_few_days_give_an_effect_and_no_interval():
    ones = pd.Series(1.0, CALENDAR[:87])
    short = saving(ones, 2 * ones, horizon=22)
    assert short.value == 0.5
    assert np.isnan([*short.interval(), *pool([short, short]).interval()]).all()


def test_a_perfect_forecast_saves_everything():
    daily = losses_on(CALENDAR[:100], 0)
    perfect = saving(0 * daily[0], daily[1])
    assert (perfect.value, *perfect.interval()) == (1, 1, 1)
