"""The examples in the README and the guide run as they are written."""

import re

import pytest

from realcov.report.project import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "book").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_examples(page, require_data, monkeypatch, tmp_path):
    code = "\n".join(blocks(page, "python"))
    require_data(*re.findall(r'load\("(\w+)"\)', code))
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(compile(code, page.name, "exec"), names)
    assert "realcov" in names
