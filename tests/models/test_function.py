import pickle
import threading
from dataclasses import replace

import cloudpickle
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

import realcov
from realcov import Har, InputError, Measures, forecast, run_backtest
from realcov.models.base import Sample, Windows
from realcov.models.given import as_model
from realcov.models.mhar import ScalarHar


def last_variances(history, horizon):
    return history.diagonal()[-1]


def last_matrix(history, horizon):
    return history.matrices()[-1]


@pytest.mark.parametrize("scheme", [{}, {"horizon": 5}, {"horizon": 5, "iterated": True}])
def test_a_random_walk_is_the_built_in_one(measures, scheme):
    study = run_backtest(measures, [last_variances, "rw", last_matrix, "rw@raw"], jobs=2, **scheme)
    for own, ours in [("last_variances", "rw"), ("last_matrix", "rw@raw")]:
        assert study[own].output == study[ours].output
        assert_allclose(study[own].values, study[ours].values, rtol=1e-15)
    told = run_backtest(measures, {"h": lambda _, horizon: [horizon] * 3}, **scheme)
    assert (told["h"].values == scheme.get("horizon", 1)).all()


def owner_of(array):
    while array.base is not None:
        array = array.base
    return array


def test_the_history_ends_at_the_origin_even_behind_its_arrays(measures):
    measures, seen = replace(measures, events={"days dropped": 3}), []

    def spy(history, horizon):
        days, expected = len(history.dates), measures.between(None, history.dates[-1])
        assert vars(history).keys() == vars(expected).keys()
        assert history.dates.equals(expected.dates)
        assert not history.events
        for name, values in history.values.items():
            assert_array_equal(values, expected.values[name])
        assert_array_equal(history.returns, expected.returns)
        for array in [*history.values.values(), history.returns, history.dates.asi8]:
            assert not owner_of(array)[days:].view(np.int64).any()
        seen.append(history.dates[-1])
        return history.select(history.assets).variances().iloc[-1]

    study = run_backtest(measures, [spy, "har"], window=150, jobs=2)
    assert seen == list(study.origins)


def test_what_a_function_keeps_between_calls_is_of_the_past(measures):
    def run(jobs):
        latest, threads = np.zeros(3), set()

        def remembering(history, horizon):
            threads.add(threading.get_ident())
            latest[:] = 0.9 * latest + 0.1 * history.diagonal()[-1]
            return latest

        study = run_backtest(measures, remembering, window=10, jobs=jobs)
        assert threads == {threading.get_ident()}
        return study["remembering"].values

    known = np.vstack([np.zeros(3), measures.diagonal()[10:-1]])
    expected = pd.DataFrame(known).ewm(alpha=0.1, adjust=False).mean()[1:]
    assert_allclose(run(1), expected, rtol=1e-12)
    assert_array_equal(run(4), run(1))


def test_each_block_that_is_sent_away_starts_from_a_fresh_copy(measures):
    calls = []

    def counting(history, horizon):
        calls.append(1)
        return [len(calls)] * 3

    (part,) = as_model(counting, "mine").prepare(Sample(measures)).parts
    sent = pickle.loads(cloudpickle.dumps(part))
    for origins in ([100, 101], [50, 51]):
        windows = Windows(np.array(origins), np.zeros(2, int), np.array([0]), np.array([50]), 1)
        assert sent(windows).values[:, 0].tolist() == [1, 2]
    calls.append(threading.Lock())
    with pytest.raises(InputError, match="'mine' cannot be sent"):
        cloudpickle.dumps(part)


def test_labels_put_the_assets_in_order(measures):
    backwards = list(measures.assets[::-1])
    models = {
        "series": lambda history, _: history.variances().iloc[-1][backwards],
        "dict": lambda history, _: history.variances().iloc[-1][backwards].to_dict(),
        "frame": lambda history, _: pd.DataFrame(
            history.select(backwards).matrices()[-1], backwards, backwards
        ),
        "columns": lambda history, _: pd.DataFrame(
            history.select(backwards).matrices()[-1], columns=backwards
        ),
        "numbered rows": lambda history, _: pd.DataFrame(
            history.matrices()[-1], columns=history.assets
        )[backwards],
        "dated rows": lambda history, _: pd.concat(
            {history.dates[-1]: models["frame"](history, 1)}
        ),
    }
    result = forecast(measures, models)
    for name in ("frame", "columns", "numbered rows", "dated rows"):
        assert_array_equal(result[name].values[0], measures.matrices()[-1])
    for name in models:
        assert_array_equal(result[name].variances[0], measures.diagonal()[-1])
    one = measures.select(backwards[:1])
    assert forecast(one, {"m": lambda *_: 2.0})["m"].values.tolist() == [[2.0]]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda: np.ones(2), r"returned the shape \(2,\)"),
        (lambda: 1.0, r"returned the shape \(\)"),
        (lambda: None, "returned None"),
        (lambda: "high", "returned a str"),
        (lambda: [1, [2, 3], 4], "returned a list"),
        (lambda: np.ones(3) * 1j, "no array of real numbers"),
        (lambda: [1, np.nan, 1], "returned nan for SIM2"),
        (lambda: np.ma.log([1, -1, 1]), "returned nan for SIM2"),
        (lambda: np.tri(3), "not symmetric: see SIM1 and SIM2"),
        (lambda: np.eye(3), "variances from some origins and a matrix from others"),
        (lambda: pd.Series(1.0, ["SIM1", "SIM2", "x"]), "nothing labelled 'SIM3'"),
        (lambda: pd.Series(1.0, ["SIM1", "SIM3"]), "nothing labelled 'SIM2'"),
        (lambda: pd.Series(1.0, ["SIM1", "SIM2", "SIM3", "x"]), "there is 'x'"),
        (lambda: 1 / 0, "raised ZeroDivisionError"),
    ],
)
def test_a_fault_names_the_model_and_the_origin(measures, fault, message):
    day = measures.dates[200]

    def mine(history, horizon):
        return fault() if history.dates[-1] == day else np.ones(3)

    with pytest.raises(InputError, match=f"origin {day:%Y-%m-%d}, the model 'ours'.*{message}"):
        run_backtest(measures, {"har": "har", "ours": mine}, window=150, jobs=2)


def test_the_history_cannot_be_changed_and_doubtful_forecasts_are_counted(measures):
    with pytest.raises(InputError, match="read-only") as error:
        forecast(measures, lambda history, _: history.matrices().fill(0))
    assert isinstance(error.value.__cause__, ValueError)
    with pytest.raises(InputError, match="variances only"):
        forecast(Measures.from_variances(measures.variances()), lambda *_: np.eye(3))
    result = forecast(measures, {"a": lambda *_: [1, -1, 0], "b": lambda *_: np.ones((3, 3))})
    assert [list(each.events.values()) for each in result.values()] == [[2], [1]]


def test_a_function_can_be_fitted(measures):
    result = realcov.fit(measures.between(None, measures.dates[150]), last_matrix)
    assert result.params is None
    assert_array_equal(result.forecast(measures)["last_matrix"].values[0], measures.matrices()[-1])


@pytest.mark.parametrize(
    ("models", "message"),
    [
        ({"m": Ridge()}, r"realcov.Regressor\(Ridge\(\)\)"),
        (make_pipeline(Ridge()), r"realcov.Regressor\(Pipeline"),
        ({"m": Har}, r"as in Har\(\)"),
        (ScalarHar(), "need a space"),
        ({"m": np.ones(3)}, "'m' is not a model"),
        (None, "not a model"),
        ([lambda *_: 1, lambda *_: 2], "labels of your own"),
        ([], "at least one"),
    ],
)
def test_what_is_no_model(measures, models, message):
    with pytest.raises(InputError, match=message):
        run_backtest(measures, models)


def test_dynamics_of_ones_own(measures):
    class Mean(realcov.Dynamics):
        history = 5

        def __init__(self, days, axis=None):
            self.days, self.axis = days, axis

        def prepare(self, series):
            def run(windows):
                recent = realcov.recent_days(series.values, windows.origins, self.days)
                return realcov.Block(recent.mean(axis=0)[self.axis], {})

            return run

    study = run_backtest(measures, [realcov.in_space(Mean(5), "dcd"), "rw@dcd(days=5)"])
    assert_array_equal(*(each.values for each in study.values()))
    with pytest.raises(InputError, match=r"Mean gave the shape .* \(steps, origins, elements\)"):
        forecast(measures, realcov.in_space(Mean(5, ...), "logm"))
    with pytest.raises(InputError, match="history of at least 50"):
        run_backtest(measures, realcov.in_space(Mean(50), "logm"), window=20)
    with pytest.raises(InputError, match="Did you mean 'logm'"):
        realcov.in_space(Mean(5), "log")
