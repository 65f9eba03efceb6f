import os
import re
import threading
from dataclasses import replace
from pathlib import Path

import jupytext
import nbformat
import pandas as pd
import pytest

from realcov.book.claims import Claim, Grader, agrees, drifted, read_claims, read_grades
from realcov.book.project import CHAPTERS, ROOT, executed_notebook, results_folder
from realcov.report import figures
from realcov.report.markup import plain
from realcov.report.tables import Table

each_chapter = pytest.mark.parametrize("name", CHAPTERS)


def committed(name):
    return read_grades(results_folder(ROOT, name) / "claims.csv")


@pytest.mark.parametrize(
    ("printed", "ours", "expected"),
    [
        ("0.612", 0.6129, True),
        ("0.612", 0.6131, False),
        ("-0.069", 0.069, False),
        ("0.370", 0.375, False),
        ("0", 0.4, False),
        ("602", 603.0, False),
        ("602", 602.0, True),
    ],
)
def test_one_unit_of_the_last_digit(printed, ours, expected):
    assert agrees(printed, ours) is expected


def test_each_verdict():
    info, claim = CHAPTERS["semicovariance"], Claim("id", "2", "row", "column", "1.50", "")
    grader = Grader(info, "same", "")
    verdicts = [grader.number(claim, ours, "why").verdict for ours in (1.5, 2.0, float("nan"))]
    assert verdicts == ["reproduced", "differs", "not available"]
    stand_in = Grader(replace(info, same_data=False), "stand-in", "")
    assert stand_in.number(claim, 1.5, "").verdict == "for comparison"
    assert Grader(info, "simulated", "Simulated.").number(claim, 1.5, "").verdict == "not graded"


@each_chapter
def test_no_claim_has_drifted(name, request, require_data):
    """Reads what the chapter wrote when nbval ran it."""
    if not any(item.path.name == f"{name}.ipynb" for item in request.session.items):
        pytest.skip("The chapter was not rerun: use `make test`.")
    require_data(*CHAPTERS[name].datasets)
    fresh = read_grades(Path(os.environ["REALCOV_OUT"], name, "claims.csv"))
    # These rest on numerical derivatives or optimizers, whose sixth digit depends on the processor.
    numerical = (
        "varfima.ta-6.",
        "varfima.tiii.fidcc.",
        "varfima.portfolio-intraday",
        "semicovariance.t5.",
    )
    assert not [id_ for id_ in drifted(committed(name), fresh) if not id_.startswith(numerical)]
    assert drifted(committed(name), fresh, 1e-3) == []


def test_the_drift_test_can_fail():
    first, *rest = grades = committed("semicovariance")
    nudged = replace(first, ours=repr(float(first.ours) * 1.00001))
    for fresh in ([nudged, *rest], [replace(first, verdict="differs"), *rest], rest):
        assert drifted(grades, fresh) == [first.id]


@pytest.mark.slow
def test_nbval_fails_on_a_changed_number_in_a_table_a_figure_or_prose(python, tmp_path):
    from realcov.cli.notebook import execute

    cells = [
        "import pandas as pd, realcov\nfrom realcov.report import figures\n"
        "from realcov.book.chapter import Chapter\n"
        "from realcov.book.exhibits import Picture, Table\n"
        "chapter = Chapter('harq')\n"
        "chapter.start(realcov.ChapterData('harq', 'simulated'), {})\nx = 1.0",
        "chapter.show(Table('Toy', pd.DataFrame([[x]]), ''))",
        "chapter.show(Picture('Toy', figures.lines(pd.Series([0, x]), ''), ''))",
        "chapter.show(f'{x}')",
        "import matplotlib.pyplot as plt\nplt.plot([0, x])\nplt.show()",
    ]
    (tmp_path / "toy.py").write_text(
        "".join(f"# %%\n{cell}\n\n" for cell in cells).replace(
            "# %%", '# %% tags=["nbval-ignore-output"]', 1
        )
    )
    execute(
        tmp_path / "toy.py", {}, tmp_path / "same.ipynb", {"REALCOV_OUT": ""}, threading.Event()
    )
    text = (tmp_path / "same.ipynb").read_text()
    (tmp_path / "changed.ipynb").write_text(text.replace("x = 1.0", "x = 1.1"))
    run = python("-m", "pytest", "--nbval", "--nbval-current-env", cwd=tmp_path, REALCOV_OUT="")
    assert "4 failed, 6 passed" in run.stdout
    assert "FAILED same" not in run.stdout


@each_chapter
def test_the_committed_chapter_is_its_source_as_executed(name):
    """nbval would pass on a notebook that was never run."""
    path = executed_notebook(ROOT, name)
    executed, source = nbformat.read(path, 4), jupytext.read(CHAPTERS[name].source)
    assert [cell.source for cell in executed.cells] == [cell.source for cell in source.cells]
    code = [cell for cell in executed.cells if cell.cell_type == "code"]
    assert all(cell.execution_count for cell in code)
    assert not [out for cell in code for out in cell.outputs if out.get("name") == "stderr"]
    prose = [out.get("data", {}).get("text/markdown", "") for c in code for out in c.outputs]
    assert not re.findall(r"\{\w+[\[.(:].*?\}|\bnan\b", "".join(prose))  # unfilled numbers
    assert "site-packages" not in path.read_text("utf-8")


@each_chapter
def test_every_committed_claim_is_graded_and_explained(name):
    grades, claims = committed(name), read_claims(CHAPTERS[name].claims)
    assert [(g.id, g.published) for g in grades] == [(c.id, c.published) for c in claims]
    assert len({grade.id for grade in grades}) == len(grades)
    assert not [g.id for g in grades if g.verdict == "not graded"]
    assert not [g.id for g in grades if g.verdict in ("differs", "not available") and not g.note]


def test_the_semicovariance_tables_reproduce():
    items = [grade.item for grade in committed("semicovariance") if grade.verdict == "reproduced"]
    assert len(items) >= 85
    assert sum("F statistic" in item for item in items) == 3
    assert sum("Turnover" in item for item in items) == 9


def test_a_hostile_name_stays_text():
    name = r"<script>$\input{x}_&"
    table = Table(pd.DataFrame([[1.0]], [name], [name]))
    assert "<script>" not in table.to_html()
    assert r"\textless{}script\textgreater{}\$\textbackslash{}input\{x\}\_\&" in table.to_latex()
    assert not set("<$\\{_") & set(plain(name))
    figure = figures.lines(pd.DataFrame({"$\\no{$": [1, 2], "_b": [2, 1]}), "y")
    assert figures.render(figure, "pdf").startswith(b"%PDF")
    assert [text.get_text() for text in figure.legends[0].texts] == ["$\\no{$", "_b"]
