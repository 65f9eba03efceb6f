import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from realcov.book.cases import ALL, RECENT, Effect, Scored, best_rival, duels, evidence, pooled
from realcov.book.claims import committed_grades
from realcov.book.contrasts import Contrast, read_contrasts
from realcov.book.exhibits import Finding
from realcov.book.grading import judge
from realcov.book.project import CHAPTERS, ROOT, results_folder
from realcov.book.scoreboard import is_finding


@pytest.mark.parametrize(
    ("contrast", "low", "high", "verdict"),
    [
        (Contrast("beats", published_effect=0.1), 0.001, 0.002, "supported"),
        (Contrast("beats", published_effect=0.1), -0.01, 0.04, "not supported"),
        (Contrast("beats", published_effect=0.1), -0.01, 0.06, "inconclusive"),
        (Contrast("beats"), -0.01, 0.001, "inconclusive"),
        (Contrast("beats"), -0.02, -0.01, "not supported"),
        (Contrast("beats"), math.nan, math.nan, "inconclusive"),
        (Contrast("alike", margin=0.05), -0.04, 0.04, "supported"),
        (Contrast("alike", margin=0.05), 0.01, 0.06, "inconclusive"),
        (Contrast("alike", margin=0.05), -0.09, -0.06, "not supported"),
        (Contrast("no-gain", margin=0.05), -0.04, 0.2, "supported"),
        (Contrast("no-gain", margin=0.05), -0.06, -0.01, "inconclusive"),
        (Contrast("no-gain", margin=0.05), -0.09, -0.06, "not supported"),
    ],
)
def test_each_verdict_whatever_the_own_data_say(contrast, low, high, verdict):
    for own_data in ("holds", "fails", ""):
        assert contrast.verdict(own_data, Effect((low + high) / 2, low, high)) == verdict


@pytest.mark.parametrize(
    ("holds", "unsettled", "has_own_data", "answers"),
    [
        (True, "", True, ("holds", "supported")),
        (False, "", True, ("fails", "not supported")),
        (True, "The seed is lost.", True, ("unsettled", "inconclusive")),
        (True, "", False, ("", "inconclusive")),
    ],
)
def test_a_fact_is_judged_on_its_own_data(holds, unsettled, has_own_data, answers):
    judged = judge(Finding("x", holds, ""), Contrast("fact", unsettled=unsettled), has_own_data)
    assert (judged.own_data, judged.verdict) == answers


def test_remarks():
    small, large, wide = Effect(0.02, 0.01, 0.03), Effect(0.2, 0.1, 0.3), Effect(0.1, 0.02, 0.2)
    contrast = Contrast("beats", published_effect=0.1)
    assert contrast.remark(small, [small, wide]) == "smaller"
    assert contrast.remark(wide, [small, large]) == "mixed"
    assert contrast.remark(small, [small, large]) == "smaller, mixed"
    assert contrast.remark(Effect(0.0, -0.01, 0.01), [wide, large]) == ""


def scored(dataset, case, start="2010-01-01", count=400, **levels):
    days = pd.bdate_range(start, periods=count)
    base = np.random.default_rng(0).lognormal(size=(count, 1))
    return Scored(dataset, case, pd.DataFrame(base * list(levels.values()), days, list(levels)))


def effects_of(cases):
    return {(row.dataset, row.case): row.effect.value for row in evidence(cases)}


def test_a_data_set_weighs_by_its_days_however_many_cases_it_has():
    many = [scored("x", str(i), count=100, a=0.9, b=1) for i in range(5)]
    cases = duels([*many, scored("y", "", count=300, a=0.7, b=1)], "a", "b")
    assert_allclose(pooled(cases).value, 1 - 0.9**0.25 * 0.7**0.75)


def test_every_data_set_is_shown_against_the_rival_that_is_best_over_all():
    both = [scored("x", "", a=1, b=1.6, c=1.25), scored("y", "", a=1, b=0.9, c=1.25)]
    cases = duels(both, "a", "c", "b", "absent")
    effects = effects_of(cases)
    assert best_rival(cases) == "b"
    assert_allclose(pooled(cases).value, 1 - 1 / 1.2)
    assert_allclose([effects["x", ALL], effects["x", "against c"]], [0.375, 0.2])


def test_a_finding_as_described_is_judged_beside_the_one_as_run():
    both = [scored("x", "", a=1, b=2)]
    described = Finding("x", False, "", duels(both, "b", "a"))
    finding = Finding("x", True, "", duels(both, "a", "b"), as_described=described)
    judged = judge(finding, Contrast("beats"), True)
    assert (judged.own_data, judged.verdict) == ("holds", "supported")
    assert (judged.as_described.own_data, judged.as_described.verdict) == ("fails", "not supported")


def test_days_without_a_loss_and_days_after_the_papers_are_named():
    late = scored("x", "one", "2022-06-01", a=1, b=2)
    late.daily.iloc[:3, 0] = np.nan
    effects = effects_of(duels([late, scored("x", "two", a=1, b=1.25)], "a", "b"))
    assert_allclose(effects["x", RECENT], 0.5)
    assert ("x", "one (without 3 days that have no loss)") in effects


@pytest.mark.parametrize("name", CHAPTERS)
def test_every_finding_has_its_contrast_or_says_why_not(name):
    contrasts = read_contrasts(ROOT, name)
    findings = [grade for grade in committed_grades(ROOT)[name] if is_finding(grade)]
    rows = pd.read_csv(results_folder(ROOT, name) / "evidence.csv")
    assert set(contrasts) == {grade.id for grade in findings}
    for grade in findings:
        contrast = contrasts[grade.id]
        assert bool(grade.low) == contrast.has_effect == bool(contrast.effect), grade.id
        assert (contrast.margin is not None) == (contrast.kind in ("alike", "no-gain")), grade.id
        assert (contrast.published_effect is not None) == bool(contrast.published_from), grade.id
        assert set(rows["dataset"][rows["id"] == grade.id]) == set(contrast.samples), grade.id
        assert contrast.limit or contrast.unsettled or len(contrast.samples) >= 3, grade.id
        effect = Effect(*(float(x or "nan") for x in (grade.effect, grade.low, grade.high)))
        assert contrast.verdict(grade.own_data, effect) == grade.verdict, grade.id
        assert bool(grade.own_data) == CHAPTERS[name].same_data, grade.id
        assert contrast.kind != "beats" or (contrast.published_effect or 0) >= 0, grade.id


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_pooled_effect_is_the_weighted_mean_of_its_markers(name):
    rows = pd.read_csv(results_folder(ROOT, name) / "evidence.csv", keep_default_na=False)
    for grade in committed_grades(ROOT)[name]:
        if grade.effect:
            markers = rows[(rows["id"] == grade.id) & (rows["case"] == ALL)]
            effects, days = markers["effect"].astype(float), markers["days"]
            means = [np.average(effects, weights=days)]
            if (effects < 1).all():  # they may be savings, whose logs are averaged
                means.append(1 - np.exp(np.average(np.log1p(-effects), weights=days)))
            assert set(markers["rival"]) == {grade.rival}, grade.id
            assert np.isclose(means, float(grade.effect)).any(), grade.id


def test_most_findings_have_an_interval_and_many_three_data_sets():
    contrasts = [each for name in CHAPTERS for each in read_contrasts(ROOT, name).values()]
    assert sum(each.has_effect for each in contrasts) >= 65
    assert sum(len(each.samples) >= 3 for each in contrasts) >= 35
