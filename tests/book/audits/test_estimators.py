import ast

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import digamma

import realcov
from realcov.book.audits.estimators import collapse, findings, one_day, ticks, truth, variants
from realcov.book.audits.estimators.experiment import grid, optimal
from realcov.book.audits.estimators.factor_har import principal_components
from realcov.book.audits.estimators.rankings import rankings
from realcov.book.audits.estimators.run import ESTIMATORS, Run, measured
from realcov.book.audits.estimators.selling import weights_with_cash
from realcov.book.cases import pooled
from realcov.book.contrasts import read_contrasts
from realcov.book.project import CHAPTERS, ROOT
from realcov.book.setting import Setting
from realcov.measures.realized import semi_definite
from realcov.spaces.checkpoint import with_floor


@pytest.fixture(scope="module")
def run():
    samples = realcov.ChapterData("estimators", "simulated", assets="SIM1,SIM2,SIM3,SIM4")
    forms = {name: name for name in ESTIMATORS.values()}
    setting = Setting.of("estimators", samples, {"window": 39})
    return Run(setting, measured(samples.intraday(), forms), forms)


def test_the_lessons_model_is_the_audits(run):
    lesson = {"np": np}
    for node in ast.parse(CHAPTERS["estimators"].source.read_text("utf-8")).body:
        if isinstance(node, ast.FunctionDef):
            exec(ast.unparse(node), lesson)
    few = measured(realcov.simulate_market(12, 5, bars=20).intraday, {"ts": "ts"})
    floored, days = with_floor(semi_definite(few).matrices(), 1e-3)
    assert days == 5
    assert_allclose(lesson["with_floor"](few.matrices()), floored, rtol=1e-7)
    forecast, _ = lesson["mhar_b"](lesson["with_floor"](run.measures.matrices("ts"))[:-1])
    assert_allclose(forecast, run.main.forecasts["MHAR-B", "TS"][-1], rtol=1e-7)


def test_the_last_days_table_is_the_last_row_of_every_day(run):
    minima, risk = one_day.last_day(run.main)
    assert_allclose(risk.loc["s = 2"], grid(run.main.with_cash.iloc[-1]))
    assert_allclose(minima.loc["s = 2"], grid(run.main.minima.iloc[-1]))


def test_the_shortcut_to_a_unit_exposure_solves_the_problem(run):
    pair = "RW", "MRC"
    solved = optimal(run.main.forecasts[pair], cash=True, gross=1)
    assert_allclose(run.main.risk_at_unit_exposure(pair), run.main.risk(solved), rtol=1e-5)


@pytest.mark.parametrize("gross", [1, 1.2, 2, np.inf])
@pytest.mark.parametrize("common", [0, 1], ids=["buying helps", "one factor"])
def test_selling_finds_the_general_solvers_weights(gross, common):
    rng = np.random.default_rng(0)
    returns = rng.standard_normal((40, 14, 12)) + common * rng.standard_normal((40, 14, 1))
    returns *= 0.01 * rng.lognormal(size=(40, 1, 12))
    forecasts = returns.mT @ returns
    limits = {"gross": gross, "turnover": 0.5, "allow_cash": True}
    expected = [realcov.minimum_variance(each, **limits) for each in forecasts]
    assert_allclose(weights_with_cash(forecasts, gross), expected, atol=1e-4)


def test_the_monthly_mean_ends_on_the_day_before_its_target(run):
    assert_allclose(run.main.monthly_mean("RC")[-1], run.measures.matrices("rc")[-23:-1].mean(0))


def test_every_declared_finding_has_its_cases(run):
    found = {each.key: each for each in findings.findings(run)}
    assert {f"estimators.{key}" for key in found} == set(read_contrasts(ROOT, "estimators"))
    risk, best = run.main.with_cash.mean(), ("MHAR-A", "MRC")
    assert_allclose(pooled(found["mrc-wins"].cases).value, 1 - risk[best] / risk.drop(best).min())
    walk = risk["RW"]
    assert_allclose(pooled(found["bp-trails"].cases).value, 1 - walk.drop("BP").max() / walk["BP"])


def test_the_rules_hold_on_the_thesis_own_tables():
    claims = pd.read_csv(CHAPTERS["estimators"].claims).query("column not in ['finding', 'EqW']")

    def printed(table, prefix=""):
        own = claims[(claims["table"] == table) & claims["row"].str.startswith(prefix)]
        pairs = [own["row"].str.removeprefix(prefix), own["column"]]
        return own.set_index(pairs)["published"].astype(float)

    found = rankings(printed("V.2", "s = 2 / "), printed("V.3"), printed("V.4"))
    assert [key for key, each in found.items() if not each.holds] == []


def test_the_mean_logarithm_of_a_wishart_keeps_what_theory_says():
    returns = np.random.default_rng(0).standard_normal((1500, 12, 10))
    expected = np.exp(digamma((12 - np.arange(10)) / 2).mean()) / 6
    assert_allclose(collapse.kept_by_logs(returns.mT @ returns), expected, rtol=0.02)


def test_dividing_poet_changes_its_level_and_not_its_portfolio(run):
    scaled, pair = variants.per_return(run), ("MHAR-C", "POET")
    assert_allclose(78 * scaled.forecasts[pair], run.main.forecasts[pair], rtol=1e-6)
    assert_allclose(scaled.with_cash[pair], run.main.with_cash[pair], rtol=1e-5)


@pytest.mark.parametrize("shape", [(8, 20), (20, 8)])
def test_principal_components_are_those_of_the_svd(shape):
    rows = np.random.default_rng(0).standard_normal(shape)
    _, singular, vectors = np.linalg.svd(rows - rows.mean(axis=0))
    shares, loadings = principal_components(rows, 2)
    assert_allclose(shares[:5], singular[:5] ** 2 / np.sum(singular**2))
    assert_allclose(np.abs(loadings), np.abs(vectors[:2].T))


def test_noise_raises_the_signature_by_twice_its_variance_a_return():
    noisy = realcov.simulate_market(2, 10, bars=390, jumps=0, noise=2e-3)
    prices = realcov.clean_prices(realcov.read_prices(noisy.prices), all_rules=False)
    volatility, _ = ticks.signature(prices, [60, 900])
    added = (volatility.loc[60] ** 2 - volatility.loc[900] ** 2) / (100**2 * 252)
    assert_allclose(added, 2 * (390 - 26) * 2e-3**2, rtol=0.15)


@pytest.mark.parametrize(("noise", "best"), [(0, "1min"), (2e-3, "15min")])
def test_noise_coarsens_the_best_grid_of_rc(noise, best):
    trial = truth.Trial(assets=2, noise=noise, names=["rc"])
    assert truth.on_best_grids(trial, seed=0).loc["rc", "grid"] == best
