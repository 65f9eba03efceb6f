import re

import pytest
from pybtex.database import parse_string

from realcov import __version__
from realcov.book.claims import committed_grades
from realcov.book.project import ROOT
from realcov.datasets.registry import dataset


def note_of(cli, claim_id):
    entries = parse_string(cli("cite", claim_id)[1], "bibtex").entries
    return entries[f"realcov:{claim_id}"].fields["note"]


def test_the_book_and_its_citation_file_have_this_version(cli):
    assert __version__ in parse_string(cli("cite")[1], "bibtex").entries["realcov"].fields["note"]
    assert f"\nversion: {__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_a_claim_brings_its_paper_value_verdict_and_data(cli):
    grade = committed_grades(ROOT)["joint_lasso"][0]
    book, paper = parse_string(cli("cite", grade.id)[1], "bibtex").entries.values()
    assert paper.key == "platenkamp2020"
    for part in (
        grade.ours,
        grade.published,
        grade.verdict,
        __version__,
        dataset("dow10").checksum,
    ):
        assert part in book.fields["note"]


def test_a_finding_brings_its_effect_and_interval(cli):
    grade = next(g for g in committed_grades(ROOT)["harq"] if g.id == "harq.log-har-beats-har")
    note = note_of(cli, grade.id)
    for number in (grade.effect, grade.low, grade.high):
        assert rf"{abs(float(number)) * 100:.1f}\%" in note


def test_a_finding_brings_its_answer_on_the_own_data_only_where_we_have_them(cli):
    assert "own data: holds" in note_of(cli, "semicovariance.fit")
    assert "own data" not in note_of(cli, "harq.log-har-beats-har")


def test_a_finding_with_several_rivals_names_the_one_that_sets_it(cli):
    grade = next(g for g in committed_grades(ROOT)["varfima"] if g.id == "varfima.leads")
    assert f"set by {grade.rival}, pooled over " in note_of(cli, grade.id)
    assert "lower bound set by VARFIMA-Log" in note_of(cli, grade.id)
    assert "set by" not in note_of(cli, "harq.log-har-beats-har")


def test_a_finding_brings_its_verdict_as_described_too(cli):
    note = note_of(cli, "estimators.poet-furthest")
    assert "verdict: supported" in note
    assert "describes: not supported, at " in note
    assert "describes" not in note_of(cli, "harq.log-har-beats-har")


def test_the_address_is_given_only_where_it_is_known(cli, monkeypatch, tmp_path):
    def address():
        return parse_string(cli("cite")[1], "bibtex").entries["realcov"].fields.get("url")

    monkeypatch.delenv("GITHUB_REPOSITORY", raising=False)
    assert address() is None
    monkeypatch.setenv("GITHUB_SERVER_URL", "https://git.example")
    monkeypatch.setenv("GITHUB_REPOSITORY", "owner/name")
    monkeypatch.setenv("GITHUB_WORKSPACE", str(ROOT))
    assert address() == "https://git.example/owner/name"
    monkeypatch.setenv("GITHUB_WORKSPACE", str(tmp_path))  # the workflow of another project
    assert address() is None


@pytest.mark.parametrize("typed", ["varfima.laeds", "varfima.lead"])
def test_an_unknown_claim_gets_the_nearest(cli, typed):
    status, _, errors = cli("cite", typed)
    assert status == 2
    assert re.search(r"nearest are: varfima\.leads\b", errors)
