"""Bringing forecasts from different runs onto the same measures and origins."""

from dataclasses import replace

import numpy as np
import pandas as pd

from realcov._types import Floats
from realcov.backtest.forecasts import Forecasts, of_assets
from realcov.backtest.outcomes import Outcomes, Unmeasured
from realcov.backtest.results import Backtest
from realcov.core.daily import Measures, night_in
from realcov.errors import InputError

# Outcomes from other programs may be rounded: MATLAB writes five digits by default.
_ROUNDED = 1e-3


def joined(first: Backtest, second: Backtest) -> Backtest:
    """See `Backtest.join`."""
    _check_alike(first, second)
    if (common := first.origins.intersection(second.origins)).empty:
        raise InputError(
            f"No origin is common to {_period(first)} and {_period(second)}. "
            "Forecast from the same days."
        )
    first, second = (each.cut(each.origins.get_indexer(common)) for each in (first, second))
    if first.recorded and second.recorded:
        second = _with_assets(second, first.measures)
        _check_outcomes(second, first)
        first = replace(first, recorded=_merged(first.outcomes, second.outcomes))
    elif _detail(second.measures) > _detail(first.measures):
        first = on_measures(first, second.measures)
        second = replace(second, measures=first.measures)
    else:
        second = on_measures(second, first.measures)
        first = replace(first, measures=second.measures)
    for name in [name for name in second if name in first]:
        if not np.array_equal(first[name].values, second[name].values, equal_nan=True):
            raise InputError(
                f"Two different sets of forecasts are called {name!r}. Give one another name."
            )
    added = [name for name in second if name not in first]
    forecasts = {name: replace(second[name], schedule=second.schedule_of(name)) for name in added}
    models = {name: second.models[name] for name in added if name in second.models}
    return replace(
        first,
        forecasts={**first, **forecasts},
        repair=first.repair or second.repair,
        models={**first.models, **models},
    )


def on_measures(study: Backtest, measures: Measures) -> Backtest:
    """The same forecasts, from those origins that are days of `measures`, and scored on them.

    Refused unless the study's own targets and outcomes, where it has any, are the measures'.
    """
    if measures is study.measures:
        return study
    own = study.measures
    if own.ragged:
        measures = replace(measures, ragged=True)
    study = _with_assets(study, measures)
    if not measures.has_matrices and (matrices := _named(study, "matrices")):
        raise InputError(
            f"{matrices[0]} forecasts matrices, but the measures hold variances only. "
            "Give measures with covariances."
        )
    if not (known := np.flatnonzero(study.origins.isin(measures.dates))).size:
        raise InputError(
            f"No origin of {_period(study)} is a day of the measures, which run from "
            f"{measures.dates[0]:%Y-%m-%d} to {measures.dates[-1]:%Y-%m-%d}. Check the dates."
        )
    study = study.cut(known)
    is_same = _holds(measures, own)
    if is_same and measures.returns is None:
        measures = replace(measures, returns=own.returns, overnight=_night_of(own, measures))
    elif is_same and measures.returns is not None and measures.overnight is None:
        measures = replace(measures, overnight=night_in(measures.returns, own))
    moved = replace(
        study,
        # A model could not be estimated again, to the same forecasts, from other data.
        forecasts={name: replace(study[name], settings=study.settings_of(name)) for name in study},
        models=study.models if is_same else {},
        measures=measures,
        positions=measures.dates.get_indexer(study.origins),
        recorded=None,
    )
    _check_outcomes(study, moved)
    return moved


def _night_of(own: Measures, measures: Measures) -> bool | None:
    """Whether the `own` returns include it. A study of an earlier release does not say."""
    if own.overnight is not None or own.returns is None:
        return own.overnight
    return night_in(own.returns, measures)


def _named(study: Backtest, output: str) -> list[str]:
    return [name for name, each in study.items() if each.output == output]


def _period(study: Backtest) -> str:
    return f"{', '.join(study)} ({study.origins[0]:%Y-%m-%d} to {study.origins[-1]:%Y-%m-%d})"


def _detail(measures: Measures) -> tuple[bool, bool, int]:
    return measures.has_matrices, bool(measures.values), len(measures.values)


def _holds(whole: Measures, part: Measures) -> bool:
    """Whether `whole` has the very days, assets and values of `part`."""
    return (
        (whole.assets, whole.primary) == (part.assets, part.primary)
        and whole.dates.equals(part.dates)
        and all(
            np.array_equal(whole.values.get(name, ()), x, equal_nan=True)
            for name, x in part.values.items()
        )
    )


def _check_alike(first: Backtest, second: Backtest) -> None:
    if first.schedule.horizon != second.schedule.horizon:
        raise InputError(
            f"The horizons differ: {first.schedule.horizon} for {', '.join(first)}, and "
            f"{second.schedule.horizon} for {', '.join(second)}. Rank one horizon at a time."
        )
    for one, other in ((first, second), (second, first)):
        if extra := [name for name in one.measures.assets if name not in other.measures.assets]:
            raise InputError(
                f"The asset {extra[0]!r} has forecasts from {', '.join(one)}, but none from "
                f"{', '.join(other)}. Forecast the same assets."
            )


def _with_assets(study: Backtest, measures: Measures) -> Backtest:
    """Those of `measures`, in their order. Slopes belong to the order that they were fitted in."""
    own, assets = study.measures.assets, measures.assets
    if assets == own:
        return study
    lacking = [name for name in assets if name not in own]
    if lacking == list(assets) or (lacking and not measures.ragged):
        raise InputError(
            f"There is no forecast of the asset {lacking[0]!r} from {', '.join(study)}, only of "
            f"{', '.join(own)}. Use the measures' names, or choose among them with --assets."
        )
    has_all = set(own) <= set(assets)
    if not has_all and (weights := _named(study, "weights")):
        raise InputError(
            f"The weights of {weights[0]} are for all of {', '.join(own)} together. "
            "Give the measures of all these assets."
        )
    kept, outcomes = [own.index(name) if name in own else -1 for name in assets], study.outcomes
    held = of_assets(outcomes.weights, kept) * (1 if has_all else np.nan)

    def selected(name: str) -> Forecasts:
        own = study[name].mapped(lambda values: of_assets(values, kept))
        return replace(own, slopes=None, settings=study.settings_of(name))

    return replace(
        study,
        forecasts={name: selected(name) for name in study},
        measures=Unmeasured(study.measures.dates, assets, measures.ragged),
        recorded=Outcomes(outcomes.targets, of_assets(outcomes.values, kept), held),
        models={},
    )


def _merged(first: Outcomes, second: Outcomes) -> Outcomes:
    """What either knows."""

    def either(a: Floats, b: Floats) -> Floats:
        return np.where(np.isnan(a), b, a)

    a, b = first.values, second.values
    if a.ndim != b.ndim:
        a, b = first.matrices, second.matrices
    targets = first.targets.where(first.targets.notna(), second.targets)
    return Outcomes(targets, either(a, b), either(first.weights, second.weights))


def _check_outcomes(study: Backtest, reference: Backtest) -> None:
    """Both have the same origins and assets. What either does not know is not compared."""
    given, right, names = study.outcomes, reference.outcomes, ", ".join(study)
    known = given.targets.notna() & right.targets.notna()
    if (wrong := known & (given.targets != right.targets)).any():
        at = wrong.argmax()
        raise InputError(
            f"{names}: the forecast from {study.origins[at]:%Y-%m-%d} has the target "
            f"{given.targets[at]:%Y-%m-%d}, but by the measures a horizon of "
            f"{study.schedule.horizon} ends on {right.targets[at]:%Y-%m-%d}. Check the horizon, "
            "and that the origin is the last day that the forecast knew."
        )
    size = np.abs(right.variances)
    if given.values.ndim == right.values.ndim == 3:
        scale = np.sqrt(size[:, :, None] * size[:, None])
        _compare(study, "outcome", given.values, right.values, scale)
    else:
        _compare(study, "outcome", given.variances, right.variances, size)
    # Realized weights are those of a set of assets, which ragged studies need not share.
    if _named(study, "weights") and not reference.measures.ragged:
        scale = np.maximum(np.abs(right.weights), 1)
        _compare(study, "realized weight", given.weights, right.weights, scale)


def _compare(study: Backtest, what: str, given: Floats, right: Floats, scale: Floats) -> None:
    if (wrong := np.abs(given - right) > _ROUNDED * scale).any():
        at = tuple(np.argwhere(wrong)[0])
        assets = " and ".join(dict.fromkeys(study.measures.assets[i] for i in at[1:]))
        origin: pd.Timestamp = study.origins[at[0]]
        raise InputError(
            f"{', '.join(study)}: the {what} (actual) of {assets} from the origin "
            f"{origin:%Y-%m-%d} is {given[at]:.6g}, but the measures give {right[at]:.6g}. Use "
            "the same data and units, and the mean over the horizon, not the sum."
        )
