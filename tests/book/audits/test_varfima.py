import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import fftconvolve, lfilter
from scipy.stats import chi2, kurtosis
from statsmodels.tsa.api import VAR

from realcov import ChapterData, realized_measures, run_backtest, simulate_market
from realcov.book.audits.varfima import (
    bias,
    description,
    findings,
    forecasts,
    in_sample,
    portfolios,
)
from realcov.book.audits.varfima.bootstrap import bootstrap_errors
from realcov.book.audits.varfima.experiment import LEAD, ONE_DAY, Column, without_overlap
from realcov.book.audits.varfima.frontier import ORACLE, frontier_weights, realized_frontier
from realcov.book.audits.varfima.parameters import by_stock
from realcov.book.audits.varfima.run import Run, further_experiment
from realcov.book.audits.varfima.whole_sample import (
    common_d_test,
    ljung_box,
    marginal_effects,
    memory_by_autocorrelation,
)
from realcov.book.cases import Scored, pooled
from realcov.book.claims import printed
from realcov.book.contrasts import read_contrasts
from realcov.book.exhibits import Finding
from realcov.book.project import ROOT
from realcov.book.setting import Setting
from realcov.solvers import fractional
from realcov.spaces.covariance import Cholesky


@pytest.fixture(scope="module")
def run():
    samples = ChapterData("varfima", "simulated", assets="SIM1,SIM2")
    stocks = samples.load().rescaled(100)
    return Run(
        Setting.of("varfima", samples, {"horizons": "1,10"}), stocks, stocks, stocks.dates[-40]
    )


def test_direct_and_iterated_forecasts_are_of_the_same_periods(run):
    iterated, direct = (run.main.studies[Column(method, 10)] for method in ("Iterated", "Direct"))
    assert direct.targets.equals(iterated.targets[::10])
    assert_allclose(direct.actual_matrices, iterated.actual_matrices[::10], rtol=1e-10)
    assert [len(each) for each in without_overlap(run.main.norms).values()] == [40, 4, 4]
    assert run.main.studies[ONE_DAY].targets[0] == run.main.first_day


def test_table_ii_is_the_mean_norm_and_the_root_mean_square_is_beside_it(run):
    study = run.main.studies[ONE_DAY]
    squares = ((study[LEAD].values - study.actual_matrices) ** 2).sum(axis=(1, 2))
    assert_allclose(forecasts.mean_norms(run).loc[LEAD, ONE_DAY.label], np.sqrt(squares).mean())
    assert_allclose(run.by_root.means.loc[LEAD, ONE_DAY.label], np.sqrt(squares.mean()))


def test_every_declared_finding_has_cases_and_those_on_errors_both_losses(run):
    of_errors = list(findings.of_errors(run))
    exhibits = [
        *in_sample.one_d(run),
        *in_sample.of_the_fit(run),
        *of_errors,
        *findings.of_portfolios(run, portfolios.least_risks(run)),
    ]
    found = {each.key: each for each in exhibits if isinstance(each, Finding) and each.cases}
    assert {f"varfima.{key}" for key in found} == set(read_contrasts(ROOT, "varfima"))
    assert all(each.as_described.key == each.key for each in of_errors)
    assert len({case.rival for case in found["intraday"].cases}) == 8

    norms = [x for column, x in run.main.norms.items() if column.horizon == 10]
    for finding, power in [(found["beats-har"], 1), (found["beats-har"].as_described, 2)]:
        means = pd.DataFrame([(each**power).mean() ** (1 / power) for each in norms])
        ratio = np.sqrt((means[LEAD] / means["HAR-Cholesky"]).prod())
        assert_allclose(pooled(finding.cases).value, 1 - ratio)


def test_a_further_data_set_has_the_declared_design(run):
    short = further_experiment("short", run.stocks, (1, 10))
    assert short.first_day == run.stocks.dates[200]
    assert [column.method for column in short.columns] == ["One step", "Iterated"]
    assert short.corrected.fit_days("Correction from data").nunique() == 1
    measures = realized_measures(simulate_market(2, 1500, bars=5).intraday, ["rc"])
    long = further_experiment("long", measures, (1, 10))
    assert long.first_day == measures.dates[1000]
    assert [column.method for column in long.columns] == ["One step", "Iterated", "Direct"]


def test_a_singular_day_has_a_factor_with_its_own_variances(run):
    matrices = run.stocks.matrices().copy()
    matrices[5] = [[4, 2], [2, 1]]
    each = further_experiment("x", run.stocks.with_values(rc=matrices / 1e4), (1,))
    assert_allclose(Cholesky().decode(each.factors, 2)[0][5], matrices[5], rtol=2e-3)


def test_the_root_of_a_quarter_of_the_mean_square_saves_a_half():
    squares = pd.DataFrame({"A": [1.0, 3.0], "B": [15.0, 1.0]}, pd.bdate_range("2001", periods=2))
    (case,) = findings.ROOT.duels([Scored("x", "case", squares)], "A", "B")
    assert_allclose(case.estimate.value, 0.5)


def test_a_longer_horizon_is_held_against_the_one_day_losses_of_its_own_days(run):
    _, direct = findings.by_horizon("x", run.main.norms, [LEAD])
    expected = run.main.norms[ONE_DAY][LEAD].to_numpy().reshape(4, 10).mean(axis=1)
    assert_allclose(direct.daily["One day"], expected)


def test_the_room_in_the_test_of_one_d_is_its_statistic_below_the_critical_value(run):
    statistic, freedom, _ = common_d_test(run.main.one_d, run.main.own_d)
    room = -np.log(1 - in_sample.room_in_the_test(run.main).value)
    assert_allclose(2 * run.main.factors.size * room, chi2.isf(0.05, freedom) - statistic)


def test_ljung_box_is_that_of_statsmodels():
    values = lfilter([1, 0.6], [1], np.random.default_rng(0).normal(size=(400, 3)), axis=0)
    fit = VAR(values @ [[1, 1, 0], [0, 2, 1], [0, 0, 3]]).fit(1)
    expected = fit.test_whiteness(10, adjusted=True).test_statistic
    assert_allclose(ljung_box(fit.resid, 10), expected)


def test_the_autocorrelations_recover_a_known_d():
    lags = np.arange(1, 5000)
    weights = np.cumprod(np.r_[1, (lags - 1 + 0.25) / lags])
    noise = np.random.default_rng(0).normal(size=(100_000, 4))
    values = fftconvolve(noise, weights[:, None], mode="valid", axes=0)
    assert_allclose(memory_by_autocorrelation(values, 20), 0.25, atol=0.03)


def saved(first, second):
    return 1 - np.exp(np.log(first.to_numpy() / second.to_numpy()).mean())


def test_published_effects_follow_from_the_printed_tables():
    errors, risks = printed("varfima", "II"), printed("varfima", "III")
    lead, har = errors.loc[LEAD], errors.loc["HAR-Cholesky"]
    not_war = errors.loc[findings.NOT_WISHART]
    intraday = risks.loc[findings.INTRADAY_INVESTORS]
    effects = printed("varfima", "A.7").filter(like="value", axis=0).to_numpy()
    between = effects[~np.repeat(np.eye(6, dtype=bool), 2, axis=0)]
    expected = {
        "positive-effects": np.mean(between > 0) - 0.5,
        "leads": saved(lead.iloc[:3], har.iloc[:3]),
        "in-set": saved(lead, errors.loc["VARFIMA-Log"]),
        "transform": saved(lead, errors.loc["VARFIMA-Log"]),
        "order": saved(lead, errors.loc[f"{LEAD}, reversed"]),
        "beats-har": saved(lead.filter(like="10 days"), har.filter(like="10 days")),
        "iterated": saved(not_war.filter(like="Iterated"), not_war.filter(like="Direct")),
        "horizon": saved(not_war.iloc[:, 1:], not_war.iloc[:, :1]),
        "intraday": saved(har, errors.loc["DCC"]),
        "portfolio": saved(risks.loc[LEAD], risks.loc["HAR-Cholesky"]),
        "portfolio-intraday": saved(risks.loc["HAR-Cholesky"], risks.loc["DCC"]),
        "portfolio-direct": saved(intraday.filter(like="Direct"), intraday.filter(like="Iterated")),
        "portfolio-horizon": saved(risks.iloc[:, :1], risks.iloc[:, 1:]),
    }
    rounded = {f"varfima.{k}": round(x, 3 if abs(x) > 0.001 else 4) for k, x in expected.items()}
    contrasts = read_contrasts(ROOT, "varfima")
    assert rounded == {k: x.published_effect for k, x in contrasts.items() if x.published_from}


def test_the_tables_helpers():
    values = np.random.default_rng(0).exponential(size=99)
    ours = description.moments(pd.DataFrame({"x": values})).loc["x", "Kurtosis"]
    assert_allclose(ours, kurtosis(values, fisher=False, bias=False))
    assert bias.furthest_from_one(pd.DataFrame([[1.02, 0.95], [1.04, 1.0]])) == 0.95
    rows = pd.MultiIndex.from_product([["b", "a"], ["1", "2"]])
    table = by_stock(pd.DataFrame({"value": [1, 2, 3, 4], "s.e.": [5, 6, 7, 8]}, rows))
    assert table.to_numpy().tolist() == [[1, 2], [5, 6], [3, 4], [7, 8]]


def test_marginal_effects_match_finite_differences(measures):
    values, point = Cholesky().encode(measures.matrices()) * 100, np.array([0.3, 0.5, 0.6])

    def matrices(move):
        moved = np.vstack([values[:-1], values[-1] + move])
        return Cholesky().decode(
            np.vstack([moved[-1], fractional.continued(moved.T, point, 1)]), 3
        )[0]

    expected = np.zeros((3, 3, 3, 3))
    for move in 1e-6 * np.eye(6):
        cause, effect = matrices(move) - matrices(-move)
        for a, b in np.argwhere(np.abs(cause) > 1e-12):
            expected[:, :, a, b] += effect / cause[a, b]
    tomorrow = fractional.continued(values.T, point, 1)[0]
    assert_allclose(marginal_effects(values[-1], tomorrow, 0.4, 3), expected, rtol=1e-5, atol=1e-8)


def test_the_bootstrap_finds_the_error_of_a_persistent_mean():
    x = lfilter([1], [1, -0.5], np.random.default_rng(0).normal(size=5000))
    settings = {"draws": 300, "block": 50, "seed": 0}
    errors, failed = bootstrap_errors(lambda days: pd.Series([x[days].mean()]), 5000, **settings)
    assert_allclose(errors, 2 / np.sqrt(5000), rtol=0.2)
    assert (failed, bootstrap_errors(lambda _: None, 9, **settings)[1]) == (0, 300)


def test_the_frontier_solves_its_problem_and_no_model_beats_the_oracle(measures):
    matrix, mu = measures.matrices()[0], np.array([1e-4, 5e-4, -2e-4])
    constraints = np.array([mu, np.ones(3)])
    system = np.block([[matrix, constraints.T], [constraints, np.zeros((2, 2))]])
    expected = np.linalg.solve(system, [0, 0, 0, 3e-4, 1])[:3]
    assert_allclose(frontier_weights(matrix[None], mu[None], np.array([3e-4]))[0, 0], expected)
    study, targets = run_backtest(measures, "war"), np.linspace(-1e-3, 1e-3, 5)
    ours, oracle = (realized_frontier(study, m, targets).deviations for m in ("war", ORACLE))
    assert (oracle <= ours).all(axis=None)
