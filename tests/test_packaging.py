import tomllib

import pytest
from packaging.requirements import Requirement

from realcov.book.project import ROOT

# Colab comes with these. Replacing one calls for a restart, and may break its kernel.
COLAB = {
    "ipykernel": "6.17.1",
    "ipython": "7.34.0",
    "jupyter-client": "7.4.9",
    "matplotlib": "3.10.0",
    "numba": "0.61.2",
    "numpy": "2.1.3",
    "pandas": "2.2.3",
    "psutil": "5.9.5",
    "requests": "2.32.4",
    "scikit-learn": "1.6.1",
    "scipy": "1.16.3",
}


@pytest.mark.parametrize(("name", "version"), COLAB.items())
def test_we_admit_colabs_version(name, version):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    for requirement in map(Requirement, project["dependencies"]):
        assert requirement.name != name or version in requirement.specifier
