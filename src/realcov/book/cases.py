"""The cases of a contrast, and the one place that pools them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from realcov.evaluation.estimates import Estimate, least_of, mean_of, pool, saving

ALL = "all"
RECENT = "all, from 2023"
RECENT_FROM = pd.Timestamp("2023-01-01")  # later than the samples of all five papers


@dataclass(frozen=True, eq=False)
class Case:
    """One effect on one data set, positive if the finding is right.

    A finding that must hold against each of several rivals, or under each of several conditions,
    names that as the `rival`.
    """

    dataset: str
    name: str
    estimate: Estimate
    rival: str = ""


class Scored(NamedTuple):
    """The daily losses of one case, with a column per model."""

    dataset: str
    case: str
    daily: pd.DataFrame
    horizon: int = 1


class Effect(NamedTuple):
    """With its 90% interval."""

    value: float
    low: float
    high: float

    @classmethod
    def of(cls, estimate: Estimate) -> "Effect":
        return cls(estimate.value, *estimate.interval())

    def text(self, unit: str = "") -> str:
        """As in "5.2% [3.1%, 7.0%]". With a `unit` the effect is no share."""
        if unit:
            value, low, high = (f"{each:z.3g}" for each in self)
        else:
            digits = 2 if np.abs(self).max() < 0.01 else 1
            value, low, high = (f"{each:z.{digits}%}" for each in self)
        bounds = "" if np.isnan(self.low) else f" [{low}, {high}]"
        return f"{value}{bounds}".replace("-", "−") + (f" {unit}" if unit else "")

    def __str__(self) -> str:
        return self.text()


class Evidence(NamedTuple):
    """A row of ``evidence.csv``, without the finding's id."""

    dataset: str
    case: str
    effect: Effect
    rival: str
    days: int


def duels(scored: Iterable[Scored], first: str, *rivals: str) -> list[Case]:
    """The share of each rival's loss that `first` saves, wherever both were scored."""
    return [
        _duel(each, first, rival) for each in scored for rival in rivals if _has(each, first, rival)
    ]


def _has(scored: Scored, *models: str) -> bool:
    return all(model in scored.daily and scored.daily[model].notna().any() for model in models)


def _duel(scored: Scored, first: str, rival: str) -> Case:
    pair = pd.DataFrame({"first": scored.daily[first], "rival": scored.daily[rival]})
    name = scored.case
    if unscored := int(pair.isna().any(axis=1).sum()):
        name += f" (without {unscored} days that have no loss)"
    estimate = saving(pair["first"], pair["rival"], scored.horizon)
    return Case(scored.dataset, name, estimate, rival)


def as_rival(rival: str, cases: Iterable[Case]) -> list[Case]:
    """These cases as one of several conditions, each of which a finding must meet."""
    return [replace(case, rival=rival) for case in cases]


def pooled(cases: Sequence[Case]) -> Effect:
    """Over the data sets, by their days, and against the best of any rivals."""
    return Effect(*least_of(list(_by_rival(cases).values())))


def by_rival(cases: Sequence[Case]) -> dict[str, Effect]:
    """The pooled effect against each rival by itself."""
    return {rival: Effect.of(estimate) for rival, estimate in _by_rival(cases).items()}


def best_rival(cases: Sequence[Case]) -> str:
    """The one that sets the pooled effect."""
    values = {rival: estimate.value for rival, estimate in _by_rival(cases).items()}
    return min(values, key=values.__getitem__, default="")


def by_dataset(cases: Sequence[Case]) -> dict[str, Effect]:
    """The effect on each data set, against the rival that sets the pooled effect."""
    best = best_rival(cases)
    own = [case for case in cases if case.rival == best]
    return {dataset: Effect.of(estimate) for dataset, estimate in _by_dataset(own).items()}


def evidence(cases: Sequence[Case]) -> Iterator[Evidence]:
    """Each data set against each rival. Against the best, also its cases and its recent days."""
    best = best_rival(cases)
    for dataset, in_dataset in _grouped(cases, lambda case: case.dataset).items():
        for rival, own in _grouped(in_dataset, lambda case: case.rival).items():
            estimates = _parts(own) if rival == best else {f"against {rival}": _mean(own)}
            for name, estimate in estimates.items():
                yield Evidence(dataset, name, Effect.of(estimate), rival, len(estimate.days))


def _parts(cases: Sequence[Case]) -> dict[str, Estimate]:
    whole = _mean(cases)
    parts = {ALL: whole}
    if whole.days.min() < RECENT_FROM <= whole.days.max():
        parts[RECENT] = whole.since(RECENT_FROM)
    named = _grouped(cases, lambda case: case.name)
    if len(named) > 1:
        parts |= {name: _mean(own) for name, own in named.items()}
    return parts


def _mean(cases: Sequence[Case]) -> Estimate:
    return mean_of([case.estimate for case in cases])


def _by_dataset(cases: Sequence[Case]) -> dict[str, Estimate]:
    datasets = _grouped(cases, lambda case: case.dataset)
    return {dataset: _mean(own) for dataset, own in datasets.items()}


def _by_rival(cases: Sequence[Case]) -> dict[str, Estimate]:
    rivals = _grouped(cases, lambda case: case.rival)
    return {rival: pool(list(_by_dataset(own).values())) for rival, own in rivals.items()}


def _grouped(cases: Iterable[Case], key: Callable[[Case], str]) -> dict[str, list[Case]]:
    groups = defaultdict(list)
    for case in cases:
        groups[key(case)].append(case)
    return groups
