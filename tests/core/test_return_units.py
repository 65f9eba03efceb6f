"""Returns must be in the units of the measures beside them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import realcov
from realcov import InputError, Measures


@pytest.fixture(scope="module")
def bare(market):
    return realcov.realized_measures(market.intraday, ["rc"])


def scaled(measures, factor):
    return measures.with_values(rc=factor * measures.matrices())


@pytest.mark.parametrize("days", [5, 60, 220])
@pytest.mark.parametrize(
    ("slip", "says"),
    [
        (lambda r: 100 * r, "in percent. Divide the returns by 100"),
        (lambda r: 1e4 * r, "in basis points. Divide the returns by 10,000"),
        (lambda r: 40 * np.exp(r.cumsum()), "look like prices. Give log returns"),
        (np.exp, r"look like (gross returns|prices)"),
    ],
)
def test_other_numbers_are_refused_by_name(bare, market, days, slip, says):
    with pytest.raises(InputError, match=f"SIM1 are not in the units.*{says}.*SIM2, SIM3"):
        bare.between(end=bare.dates[days - 1]).with_returns(slip(market.daily_returns))


@pytest.mark.parametrize(
    ("of_returns", "of_measures", "says"),
    [
        (1, 1e4, "in percent squared. Divide the measures by 10,000"),
        (1, 252, "annualized.*days of their year"),
        (1, 252e4, "annualized and in percent squared"),
        (1, 1e8, "basis points squared"),
        (100, 252, "in percent, and the measures annualized"),
        (0.01, 1, "Give decimal log returns"),
    ],
)
def test_measures_in_other_units_are_named(bare, market, of_returns, of_measures, says):
    with pytest.raises(InputError, match=says):
        scaled(bare, of_measures).with_returns(of_returns * market.daily_returns)


@pytest.mark.parametrize(("level", "says"), [(1, "gross returns"), (0.01, "prices")])
def test_levels_as_large_as_the_volatility_are_known_by_their_sign(bare, market, level, says):
    returns = market.daily_returns
    given = np.exp(returns) if level == 1 else level * np.exp(returns.cumsum())
    with pytest.raises(InputError, match=says):
        bare.rescaled(100 * level).with_returns(given)


def test_one_asset_in_other_units_is_named_alone(bare, market):
    with pytest.raises(InputError, match=r"of SIM2 .*percent.*The other assets look right"):
        bare.with_returns(market.daily_returns * [1, 100, 1])


def test_the_constructors_returns_are_judged_before_a_model_sees_them(bare, market):
    given = Measures(bare.dates, bare.assets, bare.values, 100 * market.daily_returns.to_numpy())
    for run in (realcov.forecast, realcov.run_backtest, realcov.fit):
        with pytest.raises(InputError, match="percent"):
            run(given, "dcc")


@pytest.mark.parametrize("factor", [1e-2, 1, 100, 1e4])
def test_any_units_do_if_both_share_them(bare, market, factor):
    measures = bare.rescaled(factor).with_returns(factor * market.daily_returns)
    assert_allclose(measures.returns, factor * market.daily_returns)


def test_crashes_halts_pegs_and_other_measures_are_no_fault(bare, market, measures):
    returns = market.daily_returns
    crashed = 2 * returns  # a night with three times the day's variance
    crashed.iloc[[2, 50, 51]] = -0.7
    bare.with_returns(crashed)
    bare.between(end=bare.dates[4]).with_returns(crashed)
    bare.with_returns(returns.where(returns.abs() > 0.02, 0))
    bare.rescaled(0.01).with_returns(returns / 5000)  # a peg, whose variance is all bounce
    bare.rescaled(0.01).with_returns(2e-4 + returns / 1000)  # a fund of bills, which never falls
    replace(measures, values={"rq": measures.values["rq"], **measures.values}).with_returns(returns)
    variances = bare.variances()
    variances.iloc[3:, 0] = np.nan
    Measures.from_variances(variances, ragged=True).with_returns(returns.where(variances.notna()))


@pytest.mark.parametrize("name", ["b3", "dow10", "oxford_man", "us50"])
@pytest.mark.parametrize("days", [5, 60])
def test_no_stretch_of_real_data_is_refused(real, name, days):
    whole = real(name)
    returns = pd.DataFrame(whole.returns, whole.dates, whole.assets)
    for first in range(0, len(whole.dates) - days, 37):
        part = whole.between(*whole.dates[[first, first + days - 1]])
        part.with_returns(returns)
        part.rescaled(100).with_returns(100 * returns)


def test_the_shell_refuses_percent_and_the_cure_works(cli, bare, market, tmp_path):
    realcov.write_measures(bare, tmp_path / "m.csv")
    run = ["forecast", tmp_path / "m.csv", "--model=dcc", "--returns", tmp_path / "r.csv"]
    percent = 100 * market.daily_returns
    percent.to_csv(tmp_path / "r.csv")
    status, shown, errors = cli(*run)
    assert (status, shown) == (2, "")
    assert "Divide the returns by 100" in errors
    (percent / 100).to_csv(tmp_path / "r.csv")
    assert cli(*run)[0] == 0
