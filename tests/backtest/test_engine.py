from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import solve_triangular

from realcov import Har, InputError, forecast, get_model, run_backtest

PLAIN = Har(insanity_filter=False)


def har_row(y, t):
    return [1, y[t], np.mean(y[t - 4 : t + 1]), np.mean(y[t - 21 : t + 1])]


@pytest.mark.parametrize("expanding", [False, True])
@pytest.mark.parametrize("refit_every", [1, 7])
@pytest.mark.parametrize(("horizon", "iterated"), [(1, False), (5, False), (5, True)])
def test_every_scheme_matches_a_slow_loop(measures, expanding, refit_every, horizon, iterated):
    series = measures.variances()["SIM2"]
    y, span = series.to_numpy(), 1 if iterated else horizon
    settings = {"horizon": horizon, "expanding": expanding, "iterated": iterated}
    frame = run_backtest(
        series, {"har": PLAIN}, window=150, refit_every=refit_every, **settings
    ).to_frame()
    origins = range(21 + 149 + span, len(y) - horizon)
    assert list(frame["origin"]) == [series.index[o] for o in origins]
    assert list(frame["target"]) == [series.index[o + horizon] for o in origins]
    for i, origin in enumerate(origins):
        if i % refit_every == 0:
            known = [t for t in range(21, len(y)) if t + span <= origin]
            rows = known if expanding else known[-150:]
            targets = [y[t + 1 : t + span + 1].mean() for t in rows]
            slopes = np.linalg.lstsq([har_row(y, t) for t in rows], targets)[0]
        path = list(y[: origin + 1])
        for _ in range(horizon // span):
            path.append(slopes @ har_row(path, len(path) - 1))
        expected = np.mean(path[origin + 1 :]), y[origin + 1 : origin + horizon + 1].mean()
        assert_allclose(frame.loc[i, ["forecast", "actual"]].astype(float), expected, rtol=1e-9)


@pytest.mark.parametrize("name", ["har", "harp3", "log-harp3"])
def test_cross_products_agree_with_qr_through_2008_and_the_calm_after(real, name):
    bac, model = real("dow10").select(["BAC"]), replace(get_model(name), insanity_filter=False)
    ours = run_backtest(bac, {name: model}, window=120, keep_slopes=True)[name]
    y, x = (each.to_numpy() for each in model.design(bac))
    x = np.column_stack([np.ones(len(x)), x])
    for i in range(len(y) - 120):
        q, r = np.linalg.qr(x[i : i + 120])
        coefficients = solve_triangular(r, q.T @ y[i : i + 120])
        expected = x[i + 120] @ coefficients
        if model.log:
            expected = np.exp(expected + np.var(y[i : i + 120] - x[i : i + 120] @ coefficients) / 2)
        assert_allclose(ours.values[i, 0], expected, rtol=1e-8)
        sizes = x[i : i + 120, 1:].std(axis=0)
        gap = np.linalg.norm((ours.slopes[i, 0] - coefficients[1:]) * sizes)
        assert gap < 1e-8 * np.linalg.norm(coefficients[1:] * sizes)


def test_workers_and_blocks_change_nothing(measures, monkeypatch):
    whole = run_backtest(measures, ["harq", "log-har"], refit_every=3)
    monkeypatch.setattr(Har, "fits_per_block", lambda *_: 4)
    one, three = (run_backtest(measures, list(whole), refit_every=3, jobs=n) for n in (1, 3))
    assert one.to_frame().equals(three.to_frame())
    assert_allclose(one.to_frame()["forecast"], whole.to_frame()["forecast"], rtol=1e-9)


def test_a_forecast_is_the_backtests_from_the_same_day(measures):
    study = run_backtest(measures, "harq", window=100, horizon=5)
    today = forecast(measures.between(None, study.origins[9]), "harq", window=100, horizon=5)
    assert_allclose(today["harq"].values[0], study["harq"].values[9], rtol=1e-10)
    assert today.targets[0] == study.targets[9]


def test_start_is_the_first_day_forecast(measures):
    assert run_backtest(measures, "rw", start="2019-10-07").targets[0] == pd.Timestamp("2019-10-07")


def test_absent_dates_are_holidays(measures):
    gappy = measures.variances().drop(measures.dates[[50, 200, 201]])
    dense = gappy.set_axis(measures.dates[: len(gappy)])
    assert_array_equal(*(run_backtest(each, "har")["har"].values for each in (gappy, dense)))


def test_progress_is_shown(measures, monkeypatch, capsys):
    monkeypatch.setattr("realcov.backtest.progress._PATIENCE", 0)
    run_backtest(measures, "har", progress=True)
    assert "har: 100%" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"window": 198}, "longer than the data allow.*at most 197"),
        ({"window": 5}, "too short for harq. Use at least 6"),
        ({"window": 1.5}, "whole number"),
        ({"horizon": 0}, "whole number"),
        ({"horizon": 100}, "sample is too short"),
        ({"refit_every": 0}, "whole number"),
        ({"refit_every": {"har": 2}}, "not among the models"),
        ({"horizon": 5, "iterated": True}, "harq cannot be iterated"),
        ({"start": "2030-01-01"}, "Start earlier"),
        ({"jobs": 0}, "jobs must be"),
    ],
)
def test_bad_settings_are_refused(measures, settings, message):
    with pytest.raises(InputError, match=message):
        run_backtest(measures, "harq", **settings)


def test_periods_do_not_overlap_and_one_starts_on_the_given_day(measures):
    periods = measures.in_periods(5, measures.dates[103])
    assert list(periods.dates[[0, -1]]) == list(measures.dates[[7, 217]])
    assert_allclose(periods.matrices()[20], measures.matrices()[103:108].mean(axis=0))
    assert_allclose(periods.returns[20] * 5**0.5, measures.returns[103:108].sum(axis=0))
