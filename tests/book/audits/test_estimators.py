import ast

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import digamma

import realcov
from realcov.book.audits.estimators import collapse, conclusion, findings, one_day, ticks, truth
from realcov.book.audits.estimators.experiment import MHARS, Experiment, Losses, grid
from realcov.book.audits.estimators.factor_har import principal_components
from realcov.book.audits.estimators.rankings import COMPLEX, SIMPLE, overall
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


@pytest.mark.parametrize("gross", [1, np.inf])
@pytest.mark.parametrize("common", [0, 1], ids=["buying helps", "one factor"])
def test_selling_finds_the_general_solvers_weights(gross, common):
    rng = np.random.default_rng(0)
    returns = rng.standard_normal((40, 14, 12)) + common * rng.standard_normal((40, 14, 1))
    returns *= 0.01 * rng.lognormal(size=(40, 1, 12))
    forecasts = returns.mT @ returns
    limits = {"gross": gross, "turnover": 0.5, "allow_cash": True}
    expected = [realcov.minimum_variance(each, **limits) for each in forecasts]
    assert_allclose(weights_with_cash(forecasts, gross), expected, atol=1e-4)


@pytest.mark.parametrize("gross", [1, 1.2])
def test_selling_stops_at_the_gross_limit(gross):
    rng = np.random.default_rng(0)
    betas = rng.uniform(0.8, 1.0, (20, 30, 1))
    betas[:, 0] = 1.5  # so that the best trade is a short sale of this stock alone
    forecasts = 1e-4 * (betas @ betas.mT + 0.05 * np.eye(30))
    limits = {"gross": gross, "turnover": 0.5, "allow_cash": True}
    expected = [realcov.minimum_variance(each, **limits) for each in forecasts]
    weights = weights_with_cash(forecasts, gross)
    assert_allclose(np.abs(weights).sum(axis=1), gross)
    assert_allclose(weights, expected, atol=1e-4)


def test_the_monthly_mean_ends_on_the_day_before_its_target(run):
    assert_allclose(run.main.monthly_mean("RC")[-1], run.measures.matrices("rc")[-23:-1].mean(0))


def test_every_declared_finding_has_its_cases(run):
    found = {each.key: each for each in findings.findings(run)}
    assert {f"estimators.{key}" for key in found} == set(read_contrasts(ROOT, "estimators"))
    risk, best = run.main.with_cash.mean(), ("MHAR-A", "MRC")
    assert_allclose(pooled(found["mrc-wins"].cases).value, 1 - risk[best] / risk.drop(best).min())
    walk = risk["RW"]
    assert_allclose(pooled(found["bp-trails"].cases).value, 1 - walk.drop("BP").max() / walk["BP"])


def printed(table, prefix=""):
    """A published table, as the losses of one day."""
    claims = pd.read_csv(CHAPTERS["estimators"].claims).query("column != 'finding'")
    own = claims[(claims["table"] == table) & claims["row"].str.startswith(prefix)]
    values = own.set_index([own["row"].str.removeprefix(prefix), own["column"]])["published"]
    return values.astype(float).to_frame(pd.Timestamp("2022-12-30")).T


@pytest.fixture(scope="module")
def thesis():
    risk = printed("V.2", "s = 2 / ")
    pairs = risk.drop(columns="EqW", level=1)
    minima = printed("V.1", "s = 2 / ")
    return Losses(pairs, risk["RW", "EqW"], minima, printed("V.3"), printed("V.4"))


def test_the_rules_hold_on_the_thesis_own_tables(thesis):
    assert [key for key, each in overall(thesis).items() if not each.holds] == []


def test_the_published_effects_are_the_contrasts_of_the_thesis_own_tables(thesis):
    cases = findings.cases([("thesis", thesis)])
    free, limited = (printed("A.3", f"s = {s} / ") for s in ("∞", "1"))
    cases["s-is-idle"] = findings.lifting_the_limit("thesis", free, limited)
    effects = {f"estimators.{key}": round(pooled(own).value, 3) for key, own in cases.items()}
    contrasts = read_contrasts(ROOT, "estimators")
    assert effects == {key: each.published_effect for key, each in contrasts.items()}


def test_the_extra_gain_is_a_ratio_of_ratios(run):
    losses = run.main.losses()
    risk = pd.DataFrame(1.0, losses.risk.index, losses.risk.columns)
    for model in MHARS:
        risk[[(model, name) for name in SIMPLE]] = 0.6
        risk[[(model, name) for name in COMPLEX]] = 0.8
    cases = findings.cases([("x", losses._replace(risk=risk))])
    assert_allclose(pooled(cases["simple-gain-most-portfolio"]).value, 1 - 0.6 / 0.8)
    assert_allclose(conclusion.saved_by_mhar(risk), [40] * 3 + [20] * 6)
    assert sorted(SIMPLE + COMPLEX) == sorted(ESTIMATORS)


def test_a_finding_is_also_shown_as_described_wherever_the_scale_of_poet_enters(run):
    outcome = run.outcomes["us50"]
    as_run, described = (findings.cases([("x", x)]) for x in (outcome.as_run, outcome.as_described))

    def values(cases):
        return [case.estimate.value for case in cases]

    moved = {key for key in as_run if values(as_run[key]) != values(described[key])}
    assert moved == {each.key for each in findings.findings(run) if each.as_described}


def test_groups_follow_the_alphabet_and_leave_out_the_rest():
    returns = realcov.simulate_market(12, 3, bars=5).intraday
    names = sorted(returns.assets)
    groups = one_day.in_groups(returns)
    assert [list(each.assets) for each in groups] == [names[:5], names[5:10]]


def test_the_mean_logarithm_of_a_wishart_keeps_what_theory_says():
    returns = np.random.default_rng(0).standard_normal((1500, 12, 10))
    expected = np.exp(digamma((12 - np.arange(10)) / 2).mean()) / 6
    assert_allclose(collapse.kept_by_logs(returns.mT @ returns), expected, rtol=0.02)


def test_dividing_poets_forecasts_is_the_same_as_dividing_poet(run):
    main = run.main
    refitted = Experiment({"POET": main.estimates["POET"] / 78}, main.proxies, main.window).losses()
    divided = main.losses(run.returns_a_day())
    for name in ("risk", "minima", "from_rc", "from_rk"):
        expected = getattr(refitted, name)
        assert_allclose(getattr(divided, name)[expected.columns], expected, rtol=1e-6)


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
