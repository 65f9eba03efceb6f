"""Running models on assets that come and go. Each sees a complete panel of those that are live."""

import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from realcov._types import Bools, Floats, Ints
from realcov.backtest.forecasts import Forecasts, frozen
from realcov.backtest.halts import LONGEST_HALT, ages, filled
from realcov.backtest.progress import progress_bar
from realcov.backtest.results import Backtest
from realcov.backtest.run import Run, members_of, refit_intervals
from realcov.core.daily import Measures
from realcov.core.ragged import part, place, stretches
from realcov.errors import InputError
from realcov.models.base import Model, Sample, tally
from realcov.models.combination import Combination
from realcov.models.joint_har import JointHar

FILLED = "days of short halts filled in from the asset's last day"
RESTARTED = f"gaps of over {LONGEST_HALT} days, after which the asset began a new window"
NEVER_LIVE = "assets left out, as no origin found them present and with a whole window"
LIVE_EVENTS = (FILLED, RESTARTED, NEVER_LIVE)
_LONGEST_WAIT = 22  # origins


class Piece(NamedTuple):
    """Origins, as rows of the study, with some of their live assets."""

    rows: slice
    assets: Ints


@dataclass(frozen=True, eq=False)
class Panel:
    """Ragged measures, in which an asset is live on a day of its own once it is `need` days old."""

    measures: Measures
    need: int

    @cached_property
    def ages(self) -> Ints:
        return ages(self.measures.present)

    @cached_property
    def live(self) -> Bools:
        return self.measures.present & (self.ages >= self.need)

    def halts_before(self, origins: Ints) -> Bools:
        """The days and assets without data that the forecasts from `origins` look back on."""
        seen = np.zeros_like(self.live)
        for rows, kept in stretches(self.live[origins]):
            first, last = origins[rows][[0, -1]]
            seen[self.start(first, kept) : last, kept] = True
        return seen & ~self.measures.present

    def start(self, origin: int, assets: Ints) -> int:
        """The first day that these live assets share."""
        return int(origin + 1 - self.ages[origin, assets].min())

    def events(self, origins: Ints) -> dict[str, int]:
        births = (self.ages[: origins[-1] + 1] == 1).sum(axis=0)
        counts = {
            FILLED: self.halts_before(origins).sum(),
            RESTARTED: np.maximum(births - 1, 0).sum(),
            NEVER_LIVE: (~self.live[origins].any(axis=0)).sum(),
        }
        return tally([counts])

    def check(self, origins: Ints) -> None:
        if not self.live[origins].any():
            oldest = (self.ages * self.measures.present)[origins].max()
            raise InputError(
                f"No asset is live: the window and the lags take {self.need} days, and the longest "
                f"record up to an origin has {oldest}. Use a shorter window."
            )

    def at_end(self) -> Measures:
        """The complete panel of the assets that are live on the last day."""
        origins = np.array([len(self.measures.dates) - 1])
        self.check(origins)
        values, returns = filled(self.measures, self.halts_before(origins))
        complete = self.cut(values, returns, origins, np.flatnonzero(self.live[-1]))
        return replace(complete, events={**self.measures.events, **self.events(origins)})

    def cut(
        self, values: Mapping[str, Floats], returns: Floats | None, origins: Ints, assets: Ints
    ) -> Measures:
        """From the first day that the assets share, to the last of the origins."""
        days = slice(self.start(origins[0], assets), origins[-1] + 1)
        return Measures(
            self.measures.dates[days],
            tuple(self.measures.assets[i] for i in assets),
            {name: part(x, days, assets) for name, x in values.items() if name != "weight_se"},
            None if returns is None else part(returns, days, assets),
            part_days=self.measures.part_days,
            overnight=self.measures.overnight,
        )


def for_assets(model: Model, assets: tuple[str, ...]) -> Model:
    """The joint lasso's groups may name only the assets that it sees."""
    if isinstance(model, Combination):
        return replace(model, members=tuple(for_assets(each, assets) for each in model.members))
    if isinstance(model, JointHar) and model.groups:
        return replace(model, groups={a: g for a, g in model.groups.items() if a in assets})
    return model


@dataclass(frozen=True)
class RaggedRun(Run):
    """A plain run for each stretch of origins with the same live assets."""

    history: int = 1  # the longest among all the models of the study

    @cached_property
    def panel(self) -> Panel:
        return Panel(self.sample.measures, self.schedule.first_origin(self.history) + 1)

    def of(
        self,
        models: dict[str, Model],
        refit_every: int | Mapping[str, int],
        jobs: int,
        progress: bool | None,
    ) -> Backtest:
        panel, measures = self.panel, self.sample.measures
        if self.keep_slopes or any("weight_se" in model.needs for model in models.values()):
            raise InputError(
                "Slopes and the measure weight_se belong to one set of assets, so ragged measures "
                "cannot have them. Select assets and days that are complete."
            )
        origins, every = self._usable_origins(), refit_intervals(models, refit_every)
        values, returns = filled(measures, panel.halts_before(origins))
        apart = {name: each for name, each in models.items() if self._runs_apart(each, every[name])}
        together = {name: each for name, each in models.items() if name not in apart}
        diagonals = {n: x if x.ndim == 2 else np.einsum("dii->di", x) for n, x in values.items()}
        live, events = panel.live[origins], panel.events(origins)
        work = [(apart, diagonals, piece) for piece in _by_asset(live) if apart]
        work += [(together, values, Piece(*each)) for each in stretches(live) if together]
        done: dict[str, _Gathered] = {name: _Gathered(name, live.shape) for name in models}
        shown = sys.stderr.isatty() if progress is None else progress
        with progress_bar("Sets of live assets", len(work), shown) as advance:
            for own, data, piece in work:
                complete = panel.cut(data, returns, origins[piece.rows], piece.assets)
                skipped = panel.start(origins[piece.rows][0], piece.assets)
                sample = Sample(complete, self.sample.span, self.sample.repair)
                run = Run(sample, self.schedule, origins[piece.rows] - skipped, False)
                fitting = {name: for_assets(each, complete.assets) for name, each in own.items()}
                for name, each in run.of(fitting, {m: every[m] for m in own}, jobs, False).items():
                    done[name].add(piece, each)
                advance(1)
        forecasts = {name: each.whole(events) for name, each in done.items()}
        repair = self.sample.repair
        return Backtest(forecasts, measures, self.schedule, origins, repair, dict(models))

    def once_most_are_live(self) -> "RaggedRun":
        """Where files begin a few days apart, the earliest asset does not start alone."""
        counts = self.panel.live[self.origins[:_LONGEST_WAIT]].sum(axis=1)
        return replace(self, origins=self.origins[np.argmax(counts > counts.max() / 2) :])

    def _usable_origins(self) -> Ints:
        """Those with a live asset, and with an outcome for one unless that is still to come."""
        present, live = self.sample.measures.present, self.panel.live[self.origins]
        self.panel.check(self.origins)
        for step in range(1, self.schedule.horizon + 1):
            live = live & present[np.minimum(self.origins + step, len(present) - 1)]
        if not live.any():
            raise InputError("No live asset has a whole horizon left. Use a shorter window.")
        return self.origins[live.any(axis=1)]

    def _runs_apart(self, model: Model, every: int) -> bool:
        """Then one asset's coming or going need not interrupt the others."""
        is_rolling = every == 1 and not self.schedule.expanding
        return is_rolling and all(member.sees_own_window_only for member in members_of(model))


def _by_asset(live: Bools) -> Iterator[Piece]:
    """Each asset's unbroken runs of origins. Assets with the very same run share a piece."""
    sharing: dict[tuple[int, int], list[int]] = {}
    for asset in range(live.shape[1]):
        for rows, _ in stretches(live[:, [asset]]):
            sharing.setdefault((rows.start, rows.stop), []).append(asset)
    for rows_at, assets in sharing.items():
        yield Piece(slice(*rows_at), np.array(assets))


class _Gathered:
    """One model's forecasts, as the pieces come in. Only the first tells a function's output."""

    def __init__(self, name: str, shape: tuple[int, ...]) -> None:
        self._name, self._shape, self._values = name, shape, np.empty(0)
        self._parts: list[Forecasts] = []

    def add(self, piece: Piece, own: Forecasts) -> None:
        if not self._parts:
            self._values = np.full((*self._shape, self._shape[1])[: own.values.ndim], np.nan)
        elif own.output != self._parts[0].output:
            raise InputError(f"{self._name} gave both variances and matrices. Return one kind.")
        self._values[place(self._values, *piece)] = own.values
        self._parts.append(replace(own, values=np.empty(0)))

    def whole(self, events: Mapping[str, int]) -> Forecasts:
        return replace(
            self._parts[0],
            values=frozen(self._values),
            events=tally([*(each.events for each in self._parts), events]),
            seconds=sum(each.seconds for each in self._parts),
        )
