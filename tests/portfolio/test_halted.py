"""A holding stays through a halt, and the rest of the portfolio is chosen around it."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import realcov
from realcov import Measures, as_weights, forecast, run_backtest
from realcov.core.ragged import entries
from realcov.portfolio.forecast_weights import portfolios, traded_weights
from realcov.portfolio.rebalancing import FORCED, KEPT, MEASURED, Limits

pytestmark = pytest.mark.filterwarnings("ignore:Left out")
MODEL = "scalar-har@dcd"
HELD = {"SIM1": 0.1, "SIM2": 0.4, "SIM3": 0.3, "SIM4": 0.2}


@pytest.fixture(scope="module")
def whole():
    market = realcov.simulate_market(4, 150, seed=4)
    return realcov.realized_measures(market.intraday, ["rc"]).with_returns(market.daily_returns)


def halted(whole, days):
    """SIM2 lacks these days."""
    present = whole.present
    present[days, 1] = False
    values = {"rc": np.where(entries(present, 3), whole.matrices(), np.nan)}
    returns = np.where(present, whole.returns, np.nan)
    return Measures(whole.dates, whole.assets, values, returns, ragged=True)


def slow_minimum(matrix, held, gross=None, turnover=None):
    """With the second weight fixed. The variables are the parts of weights and trades by sign."""

    def weights(x):
        return x[:4] - x[4:8]

    equal = [
        lambda x: weights(x).sum() - 1,
        lambda x: weights(x)[1] - held[1],
        lambda x: weights(x) - held - x[8:12] + x[12:],
    ]
    room = [lambda x: (gross or 99) - x[:8].sum(), lambda x: (turnover or 99) - x[8:].sum()]
    found = minimize(
        lambda x: weights(x) @ matrix @ weights(x) / matrix.trace(),
        np.r_[held.clip(0), -held.clip(None, 0), np.zeros(8)],
        bounds=[(0, None)] * 16,
        constraints=[{"type": "eq", "fun": f} for f in equal]
        + [{"type": "ineq", "fun": f} for f in room],
        method="SLSQP",
        options={"ftol": 1e-14, "maxiter": 500},
    )
    return weights(found.x)


def with_last_row(today, earlier):
    return today.reindex_like(earlier).fillna(earlier).to_numpy()


@pytest.mark.parametrize("days", [1, 5])
@pytest.mark.parametrize(
    ("held", "limits"),
    [
        ([0.1, 0.4, 0.3, 0.2], {"turnover": 0.1}),
        ([0.1, 0.4, 0.3, 0.2], {"gross": 1}),
        ([0.1, 0.4, 0.3, 0.2], {}),
        ([0.5, -0.2, 0.3, 0.4], {"gross": 1.5, "turnover": 0.6}),
        ([-0.1, 1.3, -0.1, -0.1], {"gross": 1.8}),
    ],
)
def test_a_halted_holding_stays_with_its_last_covariances(whole, days, held, limits):
    tomorrow = forecast(halted(whole, slice(-days, None)), MODEL)
    previous = dict(zip(whole.assets, held, strict=True))
    found = as_weights(tomorrow, previous=previous, **limits)[MODEL]
    earlier = forecast(whole.between(end=whole.dates[-days - 1]), MODEL).matrix(MODEL)
    matrix = with_last_row(tomorrow.matrix(MODEL), earlier)
    assert found.values[0, 1] == held[1]
    assert_allclose(found.values[0], slow_minimum(matrix, np.array(held), **limits), atol=1e-5)
    assert found.events[KEPT] == 1
    assert {FORCED, MEASURED}.isdisjoint(found.events)


def test_after_five_days_it_is_sold(whole):
    tomorrow = forecast(halted(whole, slice(-6, None)), MODEL)
    found = as_weights(tomorrow, turnover=0.1, previous=HELD)[MODEL]
    assert np.isnan(found.values[0, 1])
    assert found.events[FORCED] == 1


@pytest.mark.parametrize("model", [MODEL, "scalar-har@weights"])
def test_a_portfolio_that_is_all_halted_stays_as_it_is(whole, model):
    tomorrow = forecast(halted(whole, -1), model)
    found = as_weights(tomorrow, gross=1, turnover=0.1, previous={"SIM2": 1.0})
    assert found[model].values.tolist() == [[0, 1, 0, 0]]


def test_without_an_earlier_forecast_recent_measures_stand_in(whole):
    data = halted(whole, -1)
    tomorrow = forecast(data, MODEL, window=128)  # which the day before did not yet allow
    found = as_weights(tomorrow, previous=HELD)[MODEL]
    recent = pd.DataFrame(whole.matrices()[-22:-1].mean(axis=0), whole.assets, whole.assets)
    matrix = with_last_row(tomorrow.matrix(MODEL), recent)
    assert_allclose(found.values[0], slow_minimum(matrix, np.array([*HELD.values()])), atol=1e-5)
    assert found.events[MEASURED] == 1


@pytest.mark.parametrize("horizon", [1, 2])
@pytest.mark.parametrize("limits", [Limits(), Limits(gross=1), Limits(turnover=0.1)])
def test_no_backtested_portfolio_trades_a_halted_asset(whole, limits, horizon):
    data = halted(whole, slice(120, 125))
    study = run_backtest(data, [MODEL, "scalar-har@weights"], window=60, horizon=horizon)
    held = portfolios(study, limits)
    rows = np.flatnonzero((held.positions >= 120) & (held.positions < 125))
    for row in rows:
        first, day = held.positions[[row - 1, row]]
        growth = np.exp(np.nansum(data.returns[first + 1 : day + 1], axis=0))
        for each in held.values():
            grown = each.values[row - 1] * growth
            assert_allclose(each.values[row, 1], grown[1] / grown.sum())
            assert_allclose(each.values[row].sum(), 1)
        grown = held[MODEL].values[row - 1] * growth
        matrix = with_last_row(
            study.matrix(MODEL, data.dates[day]), study.matrix(MODEL, data.dates[119])
        )
        expected = slow_minimum(matrix, grown / grown.sum(), **vars(limits))
        assert_allclose(held[MODEL].values[row], expected, atol=1e-5)
    assert_allclose(traded_weights(held, MODEL), held[MODEL].values, atol=1e-12)
    if not limits:
        assert_allclose(traded_weights(study, MODEL), held[MODEL].values)
    if horizon == 1:
        assert_allclose(as_weights(study, **vars(limits))[MODEL].values, held[MODEL].values)


def test_the_command_keeps_a_halted_holding(cli, whole, tmp_path):
    realcov.write_measures(halted(whole, slice(-2, None)), file := tmp_path / "m.csv")
    pd.Series(HELD, name="weight").rename_axis("asset").to_csv(previous := tmp_path / "held.csv")
    flags = ["--ragged", "--weights", "--turnover=0.1", "--interval=0.8", "--previous", previous]
    status, output, errors = cli("forecast", file, *flags)
    weights = pd.read_csv(io.StringIO(output)).set_index("asset_a")["forecast"]
    assert (status, weights["SIM2"]) == (0, 0.4)
    assert (weights - pd.Series(HELD)).abs().sum() < 0.1 + 1e-9
    assert KEPT in errors
    assert "no interval while SIM2 is halted" in errors
