"""From one day's portfolio to the next, within limits on exposure and trading."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import TypeAlias

import numpy as np
import pandas as pd

from realcov._types import Bools, Floats, Ints
from realcov.backtest.forecasts import Forecasts, frozen
from realcov.backtest.results import Backtest
from realcov.backtest.spacing import disjoint
from realcov.core.daily import Measures
from realcov.errors import InputError, positions_of
from realcov.portfolio.halted import (
    RECENT,
    covariances_of_halted,
    halted_at_origins,
    with_fixed_part,
)
from realcov.portfolio.limits import within_limits

PROJECTED = "forecasts of weights moved to the nearest within the limits"
FORCED = "sales of an asset that left or has no forecast, made beyond the turnover limit"
KEPT = "holdings kept through a halt, in which they cannot be traded"
MEASURED = f"halted holdings whose covariances were not forecast, and are the last {RECENT} days'"
RUINED = "The portfolio loses all its wealth in a day, and so has no weights."
_TYPICAL_AT_MOST = 0.2  # a median daily return larger than this is in percent
_ROUNDING = 1e-9
_NOTHING_LEFT = 1e-4  # of wealth, beside the halted holdings

Previous: TypeAlias = pd.Series | Mapping[str, float]


@dataclass(frozen=True)
class Limits:
    """Of ``sum |w|`` and of ``sum |w - held|``, as shares of wealth. None is no limit."""

    gross: float | None = None
    turnover: float | None = None

    def __post_init__(self) -> None:
        for name, limit in vars(self).items():
            if limit is not None and not (isinstance(limit, Real) and float(limit) >= 0):
                raise InputError(f"The limit {name} must be a number from 0 up, not {limit!r}.")
        if self.gross is not None and self.gross < 1:
            raise InputError(
                f"Weights that sum to one have a gross exposure of at least 1, not {self.gross:g}. "
                "A limit of 1 forbids short sales."
            )

    def __bool__(self) -> bool:
        return self.gross is not None or self.turnover is not None


def tradable_returns(measures: Measures) -> Floats:
    """The daily log returns. An asset stays at its last price on a day without one."""
    if measures.returns is None:
        raise InputError(
            "Trading needs daily returns. Give them with --returns FILE, or Measures.with_returns."
        )
    check_decimal(measures.returns)
    return np.nan_to_num(measures.returns)


def check_decimal(log_returns: Floats) -> None:
    if np.nanmedian(np.abs(log_returns)) > _TYPICAL_AT_MOST:
        raise InputError("The returns look like percent. Trading needs decimal log returns.")


def trading_origins(study: Backtest) -> Ints:
    """Those at which a portfolio is rebalanced: one in each horizon."""
    kept = disjoint(study)
    if (gaps := np.diff(study.positions[kept]) != study.schedule.horizon).any():
        raise InputError(
            f"There is no forecast on {study.targets[kept][gaps.argmax()]:%Y-%m-%d} to "
            "rebalance to. Trading needs one at the end of each horizon."
        )
    return kept


def as_holdings(previous: Previous, assets: tuple[str, ...]) -> Floats:
    """A weight per asset, which is zero for one that is not named."""
    try:
        named = pd.Series(dict(previous), dtype=float)
    except (TypeError, ValueError):
        named = pd.Series([np.nan])
    if not np.isfinite(named).all() or (
        isinstance(previous, pd.Series) and previous.index.has_duplicates
    ):
        raise InputError("Give each asset's weight once, by name: {'A': 0.6, 'B': 0.4}.")
    held = np.zeros(len(assets))
    held[positions_of("asset in the holdings", map(str, named.index), assets)] = named
    return held


def limited_path(
    study: Backtest,
    model: str,
    own: Forecasts,
    limits: Limits,
    held: Floats | None,
    uncut: Backtest,
) -> Forecasts:
    """The weights from each origin, for definite matrices or for weights that are projected.

    With nothing `held`, the first purchase is free of the turnover limit. An asset whose forecast
    is NaN is not held, and gets NaN, unless it is held and halted. It then stays, with the last
    covariances in the `uncut` study, which also has the origins between two rebalancings.
    """
    is_weights, events = own.output == "weights", Counter(own.events)
    offered = np.isfinite(own.values if is_weights else own.variances)
    path, origins = np.full(offered.shape, np.nan), study.origins
    halted = halted_at_origins(study)
    returns = _returns_for_drift(study, limits)
    owned = np.zeros(offered.shape[1], bool) if held is None else held != 0
    for t, day in enumerate(study.positions):
        stuck = halted[t] & owned
        if not (offered[t] & ~stuck).any():
            stuck = np.zeros_like(stuck)
        live = offered[t] & ~stuck
        step = _Step.under(limits, held, live, stuck)
        events[FORCED] += step.forced_sales
        events[KEPT] += int(np.count_nonzero(step.fixed))
        values = own.values[t]
        if not live.all():
            values = values[live] if is_weights else values[np.ix_(live, live)]
        try:
            if is_weights:
                target = step.scaled(values)
                found = step.nearest(target) if limits else target
                events[PROJECTED] += bool(np.abs(found - target).max() > _ROUNDING)
            else:
                pairs, measured = covariances_of_halted(uncut, model, day, stuck, live)
                found = step.minimum_variance(values, pairs)
                events[MEASURED] += int(np.count_nonzero(step.fixed[measured]))
        except InputError as error:
            raise InputError(f"{model}, on {origins[t]:%Y-%m-%d}: {error}") from None
        path[t, live] = found
        path[t, stuck] = step.fixed
        held = np.nan_to_num(path[t])
        if t + 1 == len(origins):
            break
        following = study.positions[t + 1]
        # Where horizons overlap, no portfolio is held until the next origin.
        owned = (live | stuck) & (following - day == study.schedule.horizon)
        if returns is not None and (limits.turnover is not None or (halted[t + 1] & owned).any()):
            held = held * np.exp(returns[day + 1 : following + 1].sum(axis=0))
            if held.sum() <= 0:
                raise InputError(f"{model}, after {origins[t]:%Y-%m-%d}: {RUINED}")
            held = held / held.sum()
    return own.as_weights(frozen(path), {event: int(n) for event, n in events.items() if n})


def _returns_for_drift(study: Backtest, limits: Limits) -> Floats | None:
    """A turnover limit needs them. Without them, a halted holding keeps its weight."""
    if len(study.positions) == 1:
        return None
    try:
        return tradable_returns(study.measures)
    except InputError:
        if limits.turnover is not None:
            raise
        return None


@dataclass(frozen=True)
class _Step:
    """One rebalancing of the weights `held` in live assets, beside those `fixed` by a halt.

    `gross` and `trade` are limits for the whole portfolio, and may be infinite.
    """

    held: Floats
    fixed: Floats
    gross: float
    trade: float
    forced_sales: int

    @classmethod
    def under(cls, limits: Limits, held: Floats | None, live: Bools, stuck: Bools) -> "_Step":
        gross = np.inf if limits.gross is None else float(limits.gross)
        if held is None:
            return cls(np.zeros(live.sum()), np.zeros(0), gross, np.inf, 0)
        if limits.turnover is None:
            return cls(held[live], held[stuck], gross, np.inf, 0)
        sold = held[~live & ~stuck]
        trade = limits.turnover + np.abs(sold).sum()  # the proceeds are invested again
        return cls(held[live], held[stuck], gross, trade, int(np.count_nonzero(sold)))

    @property
    def rest(self) -> float:
        """The share of wealth that is not halted."""
        return float(1 - self.fixed.sum())

    def scaled(self, weights: Floats) -> Floats:
        """A forecast of weights for the live assets, in proportion, as shares of all wealth."""
        if not self.fixed.any():
            return weights
        if abs(weights.sum()) < _NOTHING_LEFT:
            return weights + (self.rest - weights.sum()) / len(weights)
        return np.asarray(weights * self.rest / weights.sum())

    def nearest(self, target: Floats) -> Floats:
        if abs(self.rest) < _NOTHING_LEFT:
            return self._untraded()
        return self._within_limits(_distance(target / self.rest))

    def minimum_variance(self, matrix: Floats, pairs: Floats) -> Floats:
        """`pairs` holds the covariances of the halted assets with the live ones."""
        if abs(self.rest) < _NOTHING_LEFT:
            return self._untraded()
        if self.fixed.any():
            matrix = with_fixed_part(matrix, self.fixed @ pairs / self.rest)
        return self._within_limits(matrix)

    def _untraded(self) -> Floats:
        return np.asarray(self.held + (self.rest - self.held.sum()) / len(self.held))

    def _within_limits(self, matrix: Floats) -> Floats:
        """The rest is solved for as a portfolio of its own."""
        if not self.fixed.any():
            return within_limits(matrix, self.held, self.gross, self.trade)
        rest = self.rest
        gross = (self.gross - np.abs(self.fixed).sum()) / abs(rest)
        if gross < 1 + _ROUNDING:  # the halted holdings leave no room for a short sale
            gross = 1.0
        try:
            return rest * within_limits(matrix, self.held / rest, gross, self.trade / abs(rest))
        except InputError as error:
            raise InputError(f"{error} These are shares of the {rest:.4g} not halted.") from None


def _distance(target: Floats) -> Floats:
    """The matrix M for which ``w'Mw = |w - target|^2`` whenever w sums to one."""
    away = np.eye(len(target)) - target[:, None]
    return away.T @ away + 1 / len(target)
