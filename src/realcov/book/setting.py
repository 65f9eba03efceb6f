"""What an audit knows of the run that it is part of."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from realcov.book.chapter_data import ChapterData
from realcov.book.inputs import check_parameters, names_in, resolve_further
from realcov.book.project import ChapterInfo, chapter_info
from realcov.core.daily import Measures
from realcov.datasets.loaders import load
from realcov.report.markup import listing


@dataclass(frozen=True)
class Setting:
    """`further` names the data sets at hand that only add evidence, and `missing` the others."""

    info: ChapterInfo
    samples: ChapterData
    parameters: Mapping[str, Any]
    further: tuple[str, ...]
    missing: tuple[str, ...]

    @classmethod
    def of(cls, name: str, samples: ChapterData, given: Mapping[str, Any]) -> "Setting":
        """Of the chapter `name`, whose parameters are among `given` or have their defaults."""
        info = chapter_info(name)
        parameters = {key: given.get(key, default) for key, default in info.defaults.items()}
        check_parameters(parameters)
        if samples.source != "real":
            return cls(info, samples, parameters, (), ())
        further, missing = resolve_further(info, parameters)
        return cls(info, samples, parameters, further, tuple(missing))

    @property
    def window(self) -> int | None:
        window = self.parameters.get("window")
        return None if window is None else int(window)

    @property
    def horizons(self) -> list[int]:
        return list(dict.fromkeys(map(int, names_in(self.parameters.get("horizons", 1)))))

    @property
    def seed(self) -> int:
        return int(self.parameters["seed"])

    def without_faulty(self, name: str) -> Measures:
        """A data set without any series that seems faulty: SPY in ``banks`` is so on some days."""
        measures = self.samples.load(name)
        if name == "banks":
            return measures.select([asset for asset in measures.assets if asset != "SPY"])
        return measures

    def groups(self, name: str, size: int) -> dict[str, Measures]:
        """A further data set in fixed groups of `size` assets, named as in "ADANIPORTS to BPCL".

        The groups follow the alphabet, and the few assets that are left at its end are in none.
        """
        assets = sorted(self.samples.load(name).assets)
        groups = [assets[i : i + size] for i in range(0, len(assets) - size + 1, size)]
        start, end = self.parameters.get("start"), self.parameters.get("end")
        return {f"{x[0]} to {x[-1]}": load(name, x).between(start, end) for x in groups}

    @property
    def why_ungraded(self) -> str:
        """Why this run's numbers are not the book's. Empty if they are."""
        if self.samples.source == "simulated":
            return "Run on simulated data."
        if self.samples.source == "file":
            return "Run on the reader's own data."
        defaults = self.info.defaults
        changed = [k for k, v in self.parameters.items() if k != "data" and v != defaults[k]]
        return f"Run with {listing(changed)} changed from the default." if changed else ""

    @property
    def why_no_verdicts(self) -> str:
        """Why this run's verdicts are not the book's. Empty if they are."""
        lacking = f"Run without {listing(self.missing)}." if self.missing else ""
        return self.why_ungraded or lacking

    @property
    def is_book(self) -> bool:
        """Prose that interprets a result is true of the book's own run only."""
        return not self.why_no_verdicts
