"""The measures and the models that ``backtest`` and ``forecast`` are given."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from realcov.cli.terminal import tell
from realcov.core.daily import Measures, as_measures
from realcov.datasets.loaders import NAMES, load
from realcov.errors import InputError, unknown
from realcov.io.daily.choices import UNUSED, Choices, Understood, some
from realcov.io.daily_files import read_groups, read_returns, understand
from realcov.io.reading import Reading
from realcov.models.base import Model, Output
from realcov.models.joint_har import JointHar
from realcov.models.registry import get_model
from realcov.portfolio.forecast_weights import NO_PORTFOLIO
from realcov.portfolio.rebalancing import Limits, tradable_returns
from realcov.portfolio.trading import check_cost


def check_trading(
    measures: Measures,
    outputs: list[Output],
    gross: float | None = None,
    turnover: float | None = None,
    cost: float | None = None,
) -> None:
    """Refuse limits and costs that cannot be applied, before any model is run."""
    Limits(gross, turnover)
    if set(outputs) == {"variances"}:
        raise InputError(NO_PORTFOLIO)
    if cost is not None:
        check_cost(cost)
    if cost is not None or turnover is not None:
        tradable_returns(measures)


def read_inputs(
    source: str,
    names: list[str],
    returns: Path | None,
    groups: Path | None,
    choices: Choices,
    **reading: Any,
) -> tuple[Measures, dict[str, Model], str]:
    """With an account of the reading. Doubts are told at once, as they may explain an error."""
    models, kept = {name: get_model(name) for name in names}, choices.assets
    if groups:
        if not (grouped := [name for name, each in models.items() if isinstance(each, JointHar)]):
            raise InputError("--groups is for joint-lasso and joint-lasso-l1. Add one, or drop it.")
        own = {a: g for a, g in read_groups(groups, **reading).items() if not kept or a in kept}
        models |= {name: get_model(name, groups=own) for name in grouped}
    is_file = Path(source).is_file() or bool(Path(source).suffix)
    if is_file:
        found = understand(source, choices, Reading(**reading))
    elif source in NAMES:
        found = _data_set(source, choices, Reading(**reading))
    else:
        raise unknown("file or data set", source, NAMES)
    for doubt in found.doubts:
        tell(f"Warning: {doubt}")
    account = _account(source, found)
    if is_file:
        _check_needs(models, found)
    if not returns:
        return found.measures, models, account
    beside = {**reading, "is_side_file": True, "day_numbers": choices.day_numbers}
    daily = read_returns(returns, **beside)
    if choices.shift_days and not found.measures.dates.isin(daily.index).all():
        daily = read_returns(returns, shift_days=choices.shift_days, **beside)
        account += f"\n  The dates of {returns} are moved too"
    try:
        return found.measures.with_returns(daily), models, account
    except InputError as error:
        raise InputError(f"{returns}: {error}") from None


def _check_needs(models: dict[str, Model], found: Understood) -> None:
    """A file may hold the measure under a header that is not known."""
    for name, model in models.items():
        needs = [need for need in model.needs if need not in ("matrices", "returns", "weight_se")]
        if lacking := [need for need in needs if not found.measures.has(need)]:
            flags = " ".join(f"--column {need}=HEADER" for need in lacking)
            spare = "".join(f" {note}." for note in found.notes if note.startswith(UNUSED))
            raise InputError(
                f"{name} needs the measure {' and '.join(lacking)}, but the data hold only "
                f"{', '.join(found.measures.values)}. Add it, or drop {name}; or, if the file has "
                f"it under another header, pass {flags}.{spare}"
            )


def choices_of(assets: str | None, column: list[str] | None, **flags: Any) -> Choices:
    names = [name.strip() for name in assets.split(",")] if assets else None
    return Choices(assets=names, columns=column, **flags)


def _data_set(name: str, choices: Choices, reading: Reading) -> Understood:
    if reading.where:
        raise InputError(f"--where is for files. Leave it out for {name}; --assets chooses some.")
    if choices.values == "volatilities" or choices.shift_days:
        raise InputError(f"--values and --shift-days are for files. Leave them out for {name}.")
    measures = as_measures(load(name, choices.assets), choices.ragged)
    choices = choices.among(measures.values)
    if "returns" in choices.mapped:
        raise InputError(f"No measure of {name} holds returns. Give them with --returns FILE.")
    mapped = {ours: measures._get(theirs) for ours, theirs in choices.mapped.items()}
    measures = measures.with_values(**mapped) if mapped else measures
    if column := choices.column:
        measures = replace(measures, values={column: measures._get(column), **measures.values})
    return Understood(measures, "a public data set", measures.primary)


def _account(source: str, found: Understood) -> str:
    assets, dates = found.measures.assets, found.measures.dates
    count = f"{len(assets)} assets" if len(assets) > 1 else "1 asset"
    span = f"{len(dates)} days from {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}"
    return "\n  ".join([f"Read {source}: {count} ({some(assets)}), {span}", *found.account])
