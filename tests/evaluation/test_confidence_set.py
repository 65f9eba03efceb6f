import numpy as np
import pandas as pd
import pytest
from arch.bootstrap import MCS
from numpy.testing import assert_allclose

from realcov import InputError, diebold_mariano, model_confidence_set


@pytest.fixture
def losses():
    noise = np.random.default_rng(0).normal(size=(200, 3))
    return pd.DataFrame(noise + np.array([1.0, 0.0, 0.05]), columns=["bad", "good", "close"])


@pytest.mark.parametrize("statistic", ["r", "max"])
def test_with_a_block_it_is_archs_set_in_any_unit(losses, statistic):
    peer = MCS(losses, 0.1, method=statistic, seed=0)
    peer.compute()
    ours = model_confidence_set(losses * 1e-12, statistic=statistic, block=14)
    assert_allclose(ours.pvalues, peer.pvalues["Pvalue"][losses.columns])
    assert ours.included == ["good", "close"]


@pytest.mark.parametrize("statistic", ["r", "max"])
def test_between_two_models_it_is_the_diebold_mariano_test(losses, statistic):
    ours = model_confidence_set(losses, statistic=statistic, horizon=10, draws=20_000)
    duel = diebold_mariano(losses["good"], losses["close"], horizon=10)
    assert_allclose(ours.pvalues[["good", "close"]].min(), duel.pvalue, atol=0.01)
    assert ours.included == ["good", "close"]


def test_too_few_days_leave_out_no_model(losses):
    found = model_confidence_set(losses[:40], horizon=22)
    assert found.pvalues.isna().all()
    assert found.included == ["bad", "good", "close"]


def test_a_row_of_mean_losses_is_refused(losses):
    with pytest.raises(InputError, match="not their means"):
        model_confidence_set(losses.mean().to_frame().T)


def test_identical_best_models_are_both_kept(losses):
    twins = losses[["bad", "good"]].assign(twin=losses["good"])
    assert model_confidence_set(twins).included == ["good", "twin"]
    assert model_confidence_set(twins[["good", "twin"]]).included == ["good", "twin"]


def test_a_model_that_is_worse_by_a_constant_is_out(losses):
    shifted = pd.DataFrame({"worse": losses["good"] + 0.1, "good": losses["good"]})
    assert model_confidence_set(shifted).included == ["good"]


def test_a_block_longer_than_the_sample_is_cut():
    losses = pd.DataFrame(np.random.default_rng(0).random((14, 2))).add([0, 5])
    assert model_confidence_set(losses, block=22).included == [0]


@pytest.mark.parametrize("statistic", ["r", "max"])
def test_the_bootstrap_keeps_two_models_with_the_same_mean(statistic):
    daily = pd.DataFrame({"a": [1.0, 2.0] * 20, "b": [2.0, 1.0] * 20})
    found = model_confidence_set(daily, statistic=statistic, block=5)
    assert found.included == ["a", "b"]
    assert found.pvalues.max() == 1
