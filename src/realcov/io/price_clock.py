"""Stamps that bear one zone and keep the clock of another, as New York's time labelled UTC."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from realcov._types import Bools, Ints
from realcov.core.prices import Prices, Ticks
from realcov.core.sessions import common_margins, never_rests
from realcov.io.stamps import SECOND
from realcov.io.zones import Clock, on_the_clock

_HOUR = 3600 * SECOND


def on_the_given_clock(prices: Prices, labels: Mapping[str, str], tz: str) -> Prices:
    """Read stamps as the clock of `tz` where that fits the sessions, and their own zone does not.

    `labels` has the zone that each asset's stamps bear. An asset whose hours tell nothing follows
    the others, if those agree.
    """
    ticks = {asset: prices.ticks[asset] for asset in labels if len(prices.ticks[asset].times)}
    if not ticks or not prices.exchange or never_rests(prices.exchange):
        return prices
    first = min(each.times.min() for each in ticks.values())
    last = max(each.times.max() for each in ticks.values())
    sessions = prices.sessions(first, last)
    margins = common_margins(sessions, prices.zone, prices.exchange)
    hours = [(sessions.opens - before, sessions.closes + after) for before, after in margins]
    told = {x: _is_mislabelled(ticks[x].times, labels[x], tz, hours) for x in ticks}
    all_agree = set(told.values()) - {None} == {True}
    assets = [asset for asset, verdict in told.items() if verdict or all_agree]
    if not assets:
        return prices

    def moved(own: Mapping[str, Ticks]) -> dict[str, Ticks]:
        return {
            asset: each._replace(times=_relabelled(each.times, labels[asset], tz))
            if asset in assets
            else each
            for asset, each in own.items()
        }

    warning = (
        f"assets whose stamps bear the zone {labels[assets[0]]} but fit the sessions only as the "
        f"clock of {tz}, and are read so; without --tz they keep their zone (first: {assets[0]})"
    )
    contracts = dict(prices.contracts)
    for asset in contracts.keys() & assets:
        since = _relabelled(np.array([x.since for x in contracts[asset]]), labels[asset], tz)
        pairs = zip(contracts[asset], since.tolist(), strict=True)
        contracts[asset] = [each._replace(since=time) for each, time in pairs]
    return replace(
        prices,
        ticks=moved(prices.ticks),
        quotes=moved(prices.quotes),
        contracts=contracts,
        warnings={**prices.warnings, warning: len(assets)},
    )


def _relabelled(times: Ints, label: str, tz: str) -> Ints:
    return Clock(tz).roughly(on_the_clock(times, label))


def _is_mislabelled(
    times: Ints, label: str, tz: str, hours: list[tuple[Ints, Ints]]
) -> bool | None:
    """By the stretches of trading that one reading fits and the other does not, if most are so."""
    times = np.unique(times[:: len(times) // 200_000 + 1])
    steps = np.diff(times)
    if not len(steps) or not len(hours[0][0]):
        return None
    breaks = np.flatnonzero(steps > 3 * _HOUR)
    edges = times[np.r_[0, breaks + 1, breaks, -1]]
    labelled = edges.reshape(2, -1)
    given = _relabelled(edges, label, tz).reshape(2, -1)
    slack = _HOUR // 3 + min(int(np.median(steps)), _HOUR)  # a bar has one end unstamped
    fits_label = np.any([_fills(labelled, *each, slack) for each in hours], axis=0)
    fits_given = np.any([_fills(given, *each, slack) for each in hours], axis=0)
    # The last day may be unfinished. Its start tells, if the label puts that out of hours.
    opens, closes = hours[0]
    is_unfinished = _is_near(given[0], opens, slack) & _is_within(given[1], opens, closes, slack)
    fits_given[-1] |= is_unfinished[-1] and not _is_within(labelled[0], opens, closes, slack)[-1]
    differ = labelled[0] != given[0]  # London's clock is UTC's in winter
    if (fits_given & ~fits_label).sum() > differ.sum() / 2:
        return True
    return False if (fits_label & ~fits_given).any() else None


def _fills(stretches: Ints, opens: Ints, closes: Ints, slack: int) -> Bools:
    return _is_near(stretches[0], opens, slack) & _is_near(stretches[1], closes, slack)


def _is_near(times: Ints, edges: Ints, slack: int) -> Bools:
    return _is_within(times, edges, edges, slack)


def _is_within(times: Ints, opens: Ints, closes: Ints, slack: int) -> Bools:
    day = np.searchsorted(opens - slack, times, "right") - 1
    return np.asarray((day >= 0) & (times <= closes[day] + slack))
