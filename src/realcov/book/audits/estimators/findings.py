"""The thesis's findings. ``replication/contrasts/estimators.toml`` says how each is tested."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise, product

import pandas as pd

from realcov.book.audits.estimators.experiment import MHARS, MODELS, Losses, Pair
from realcov.book.audits.estimators.one_day import last_day
from realcov.book.audits.estimators.rankings import COMPLEX, LEADERS, SIMPLE, on_day, overall
from realcov.book.audits.estimators.run import ESTIMATORS, HIGH_FLOOR, MAIN, Run
from realcov.book.cases import Case, Effect, pooled
from realcov.book.exhibits import Finding
from realcov.evaluation.estimates import mean_of, saving
from realcov.report.markup import listing, share

PAIRS = list(product(MODELS, ESTIMATORS))
# The scale of POET moves its minima and its distances, and none of its portfolios.
DEPEND_ON_SCALE = (
    "simple-gain-most",
    "complex-suit-mhar-a",
    "rc-nearest",
    "mhar-a-nearest",
    "poet-furthest",
    "poet-lowest-minima",
)
Link = tuple[str, str]  # what should be better, and what should be worse


def _without(names: Iterable[str], *left_out: str) -> list[str]:
    return [name for name in names if name not in left_out]


def _by_estimator(
    name: str,
    daily: pd.DataFrame,
    links: Iterable[Link],
    estimators: Iterable[str] = ESTIMATORS,
    proxy: str = "",
) -> Iterator[Case]:
    """The `links` are of models."""
    for (better, worse), estimator in product(links, estimators):
        case = f"{estimator}, from {proxy}" if proxy else estimator
        estimate = saving(daily[better, estimator], daily[worse, estimator])
        yield Case(name, case, estimate, f"{better} against {worse}")


def _by_model(
    name: str, daily: pd.DataFrame, links: Iterable[Link], models: Iterable[str]
) -> Iterator[Case]:
    """The `links` are of estimators."""
    for (better, worse), model in product(links, models):
        estimate = saving(daily[model, better], daily[model, worse])
        yield Case(name, model, estimate, f"{better} against {worse}")


def _against_all(name: str, case: str, daily: pd.DataFrame, best: Pair) -> Iterator[Case]:
    for rival in PAIRS:
        if rival != best:
            yield Case(name, case, saving(daily[best], daily[rival]), " with ".join(rival))


def _against_equal_weights(name: str, each: Losses) -> Iterator[Case]:
    for pair in PAIRS:
        yield Case(name, "s = 2", saving(each.risk[pair], each.equal_risk), " with ".join(pair))


def _extra_gain(name: str, daily: pd.DataFrame, proxy: str = "") -> Iterator[Case]:
    """What each MHAR model gains on RW with the simple estimators, beyond the complex ones."""
    for model in MHARS:
        gains = {x: saving(daily[model, x], daily["RW", x]) for x in ESTIMATORS}
        extra = mean_of([gains[x] for x in SIMPLE]) - mean_of([gains[x] for x in COMPLEX])
        yield Case(name, f"{model}, from {proxy}" if proxy else model, extra)


def lifting_the_limit(name: str, risk: pd.DataFrame, limited: pd.DataFrame) -> list[Case]:
    """No trade of one half reaches an exposure of 2, so that limit is as good as none."""
    return [Case(name, "All pairs", saving(risk[pair], limited[pair])) for pair in PAIRS]


def _cases(name: str, each: Losses) -> Iterator[tuple[str, Iterable[Case]]]:
    """On one data set, each with its finding's key."""
    risk = each.risk
    not_poet = _without(ESTIMATORS, "POET")
    order = [*pairwise(LEADERS), *product(LEADERS[-1:], _without(ESTIMATORS, *LEADERS))]
    beat_the_walk = list(product(MHARS, ["RW"]))
    a_leads = list(product(["MHAR-A"], _without(MODELS, "MHAR-A")))
    a_leads_mhars = list(product(["MHAR-A"], _without(MHARS, "MHAR-A")))
    for proxy, daily in {"RC": each.from_rc, "RK": each.from_rk}.items():
        yield "simple-gain-most", _extra_gain(name, daily, proxy)
        yield "complex-suit-mhar-a", _by_estimator(name, daily, a_leads_mhars, COMPLEX, proxy)
        yield "mhar-helps-simple", _by_estimator(name, daily, beat_the_walk, SIMPLE, proxy)
        yield "rc-nearest", _against_all(name, f"from {proxy}", daily, ("MHAR-A", "RC"))
        yield "mhar-a-nearest", _by_estimator(name, daily, a_leads, proxy=proxy)
    yield "poet-furthest", _by_model(name, each.from_rc, product(not_poet, ["POET"]), MHARS)
    yield "poet-lowest-minima", _by_model(name, each.minima, product(["POET"], not_poet), MODELS)
    yield "simple-gain-most-portfolio", _extra_gain(name, risk)
    yield "complex-suit-mhar-a-portfolio", _by_estimator(name, risk, a_leads_mhars, COMPLEX)
    yield "all-beat-equal", _against_equal_weights(name, each)
    yield "cholc-leads", _by_model(name, risk, order, ["RW"])
    yield "bp-trails", _by_model(name, risk, product(_without(ESTIMATORS, "BP"), ["BP"]), ["RW"])
    yield "mhar-beats-rw", _by_estimator(name, risk, beat_the_walk)
    yield "mhar-a-leads", _by_estimator(name, risk, a_leads)
    yield "mrc-wins", _against_all(name, "s = 2", risk, ("MHAR-A", "MRC"))


def cases(samples: Iterable[tuple[str, Losses]]) -> dict[str, list[Case]]:
    """By the finding's key. Each sample comes with the name of its data set."""
    found: defaultdict[str, list[Case]] = defaultdict(list)
    for name, losses in samples:
        for key, own in _cases(name, losses):
            found[key].extend(own)
    return dict(found)


@lru_cache(maxsize=1)
def cases_as_run(run: Run) -> dict[str, list[Case]]:
    return cases((name, each.as_run) for name, each in run.outcomes.items())


@lru_cache(maxsize=1)
def effects_at_high_floor(run: Run) -> dict[str, Effect]:
    high = cases((name, each.at_high_floor) for name, each in run.outcomes.items())
    return {key: pooled(own) for key, own in high.items()}


def _at_one_scale(
    own: Mapping[str, list[Case]], main: Losses, minima: pd.DataFrame
) -> dict[str, Finding]:
    """`minima` is Table A.2, with POET on the scale that it has in the other two."""
    last = on_day(main, -1)
    found = {}
    for key, ranking in overall(main).items():
        evidence = f"Over all days: {ranking.found}. On the last day alone: {last[key].found}."
        found[key] = Finding(key, ranking.holds, evidence, own[key])

    key = "poet-lowest-minima"
    lowest = list(minima.idxmin(axis=1).unique())
    evidence = f"The lowest are those of {listing(lowest)}."
    found[key] = Finding(key, lowest == ["POET"], evidence, own[key])

    key = "all-beat-equal"
    highest = main.risk.mean().max() / main.equal_risk.mean()
    evidence = f"The highest has {highest:.0%} of their variance."
    found[key] = Finding(key, highest < 1, evidence, own[key])
    return found


def findings(run: Run) -> Iterator[Finding]:
    outcomes = run.outcomes.items()
    minima, risk = last_day(run.main)
    divided = minima.assign(POET=minima["POET"] / run.returns_a_day())
    main = run.outcomes[MAIN]
    as_run = _at_one_scale(cases_as_run(run), main.as_run, divided)
    described = cases((name, each.as_described) for name, each in outcomes)
    as_described = _at_one_scale(described, main.as_described, minima)
    high = effects_at_high_floor(run)
    for key, finding in as_run.items():
        floor = f"At a floor of {HIGH_FLOOR:g} the effect is {high[key]}."
        yield replace(
            finding,
            evidence=f"{finding.evidence} {floor}",
            as_described=as_described[key] if key in DEPEND_ON_SCALE else None,
        )

    steady = (risk.loc["s = ∞"] / risk.loc["s = 1"] - 1).abs().stack() < 0.01
    lifted = []
    for name, each in outcomes:
        lifted += lifting_the_limit(name, each.as_run.risk, each.risk_at_unit_exposure)
    evidence = f"It moves by under 1% for {share(steady)} pairs."
    yield Finding("s-is-idle", steady.mean() > 0.5, evidence, lifted)
