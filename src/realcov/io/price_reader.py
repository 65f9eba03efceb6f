"""Gathering tables into each asset's prices: recognize, check, read."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from realcov._types import Ints
from realcov.core.prices import Prices, Ticks, joined
from realcov.errors import InputError
from realcov.io import file_names, headers, price_checks, price_times, vendors
from realcov.io.bars import Stamp
from realcov.io.file_names import Trail
from realcov.io.layout import ABOUT_A_TRADE, Layout
from realcov.io.price_clock import on_the_given_clock
from realcov.io.price_contracts import (
    ContractColumn,
    all_labelled,
    chain_of,
    contract_column,
    follow_each_other,
    unnamed_roll,
    with_rolls_named,
    without_rolls,
)
from realcov.io.price_layout import find_layout
from realcov.io.price_rows import split_assets
from realcov.io.price_symbols import hidden_symbol
from realcov.io.price_times import Clocks
from realcov.io.stamps import DAY
from realcov.io.tables import Table
from realcov.io.vendors.vendor import UNKNOWN, Vendor
from realcov.io.where import where_flag

_STAMPED: dict[str, Stamp] = {
    **dict.fromkeys(["closetime", "endtime"], "end"),
    **dict.fromkeys(["opentime", "starttime"], "start"),
}
_LATE_EVENINGS = (
    "assets whose evenings seem dated by the next day, as their prices lead into the morning of "
    "their own date; move those stamps a day back, and give --day-starts"
)
_A_CHAIN = "contracts that follow each other, taken as assets; --symbol none rolls them into one"


class Finding(NamedTuple):
    """How one table was understood."""

    vendor: Vendor
    layout: Layout
    stamps: list[int]
    remarks: list[str]


@dataclass
class _Series:
    """All that was read under one name."""

    origin: str
    place: str  # of its first row, if a column names it
    unused: list[str]  # columns that might tell instruments apart
    parts: list[Ticks] = field(default_factory=list)
    stamp: Stamp | None = None
    intervals: set[str] = field(default_factory=set)
    trail: Trail = ()
    contract: ContractColumn | None = None
    where: str = "--where COLUMN=VALUE"  # that would keep one instrument, if it holds several
    zones: set[str | None] = field(default_factory=set)  # that its stamps bear


@dataclass
class PriceReader:
    clocks: Clocks
    price: str | None = None
    symbol: str | None = None
    day_starts: str | None = None
    use_opens: bool = True
    watch: Callable[[Finding], None] | None = None
    session: str | None = None
    orders: set[bool] = field(default_factory=set)  # of day and month, as files showed them
    remarks: dict[str, None] = field(default_factory=dict)
    warnings: Counter[str] = field(default_factory=Counter)
    bar_stamps: dict[str, Stamp | None] = field(default_factory=dict)
    _series: dict[Trail, _Series] = field(default_factory=dict)
    _markers: Counter[str] = field(default_factory=Counter)
    _names: set[str] = field(default_factory=set)

    def add(self, table: Table) -> None:
        vendor = vendors.recognize(table)
        for block in price_times.blocks(vendor.named(table.without_repeated_header())):
            self._add(block, vendor)

    def _add(self, table: Table, vendor: Vendor) -> None:
        if not (at := price_times.time_columns(table) if not vendor.since_midnight else [0]):
            raise table.error(np.ones(1, bool), "found no time stamps. Add a column named time.")
        named = vendor.named_in(table)
        stamps = price_times.read_stamps(table, at, vendor, named["day"])
        if len(stamps.times) > 1 and not (stamps.times[:100] % DAY).any():
            _check_intraday(table, stamps.times)
        is_known = vendor is not UNKNOWN and bool(table.names)
        price = self.price or vendor.price
        layout = find_layout(table, at, stamps.times, price, self.symbol, known=is_known)
        layout = layout.checked(stamps.times) if self.use_opens else layout
        times, zone = self.clocks.instants(table, at, stamps, vendor)
        remarks = [vendor.name, zone, layout.describe(), *table.remarks]
        if stamps.dayfirst is not None:
            self.orders.add(stamps.dayfirst)
            remarks.append(f"dates {'day' if stamps.dayfirst else 'month'} first")
        self.remarks |= dict.fromkeys(filter(None, remarks))
        self.warnings.update(layout.doubts)
        if self.watch:
            self.watch(Finding(vendor, layout, at, list(filter(None, [zone, *remarks[3:]]))))
        stamp = _STAMPED.get(table.keys[at[0]] if table.names else "", vendor.stamp)
        labels = [i for i in layout.unused(at)[:40] if _may_be_label(table, i)]
        unused = [table.title(i) for i in labels]
        where = self._where_to_keep_one(layout, labels, times)
        contract = contract_column(layout.table, layout.unused(at)) if layout.columns else None
        if contract is None:
            others = [i for i in labels if i not in table.called(ABOUT_A_TRADE)]
            self.warnings.update(filter(None, [unnamed_roll(layout, others, times)]))
        zone_borne = stamps.zone or price_times.stated_zone(table, at)
        for asset, row, ticks in split_assets(layout, times, vendor, contract, self._markers):
            trail: Trail = (asset,)
            if not asset or (len(layout.wide) == 1 and not layout.table.assets):
                # The header of a lone column may be a word for a price that is unknown here.
                own = file_names.trail_of(table, _span(stamps.times), named["asset"])
                trail = (*file_names.settled([own])[own], asset) if asset else own
            if trail not in self._series:
                place = table.place(row) if layout.symbol else ""
                self._series[trail] = _Series(table.origin, place, unused)
                self._names.add(file_names.sure(trail)[-1])
            series = self._series[trail]
            series.parts.append(self._evenings_moved(table, ticks))
            series.stamp = stamp
            series.zones.add(zone_borne)
            series.where = where or series.where
            if contract is not None:
                rolls = not (asset and vendor.rolling) or bool(re.fullmatch(vendor.rolling, asset))
                series.contract = ContractColumn(table.origin, table.title(contract), rolls)
            if named["interval"] and not asset:
                series.intervals.add(named["interval"])
        table.reading.check("assets", len(self._names), f"With {table.origin}, the input")

    def _where_to_keep_one(self, layout: Layout, labels: list[int], times: Ints) -> str:
        """The flag, with a warning, if a column tells two series under one name apart."""
        found = None if self.symbol == "none" else hidden_symbol(layout, labels, times)
        if not found:
            return ""
        flag = where_flag(*found)
        self.warnings[
            f"files in which {found[0]!r} tells apart two series of one asset, whose median is "
            f"taken; keep one, as with {flag}, or pass --symbol none"
        ] += 1
        return flag

    def _evenings_moved(self, table: Table, ticks: Ticks) -> Ticks:
        rows = price_checks.early_evenings(ticks.times, next(reversed(self.clocks.seen)))
        if not len(rows):
            return ticks
        if not (self.day_starts or self.clocks.exchange):
            raise InputError(
                f"{table.origin}: each evening comes before the morning of its own date, so it "
                "bears the date of the next trading day. Pass the time at which the evening "
                "session opens, as in --day-starts 21:00."
            )
        times = ticks.times.copy()
        times[rows] -= DAY
        self.remarks["evenings dated by the next day, and so moved to the day before"] = None
        return ticks._replace(times=times)

    def _by_asset(self) -> dict[str, list[_Series]]:
        settled = defaultdict(list)
        grouped: dict[str, list[_Series]] = defaultdict(list)

        def differ_as_read(*trails: Trail) -> bool:
            return price_checks.differ(*(joined(self._series[each].parts) for each in trails))

        resolved = file_names.by_neighbours(list(self._series), differ_as_read)
        final = file_names.settled([file_names.sure(each) for each in resolved.values()])
        for trail, own in resolved.items():
            settled[final[file_names.sure(own)]].append(replace(self._series.pop(trail), trail=own))

        def differ(*trails: Trail) -> bool:
            parts = ([part for each in settled[trail] for part in each.parts] for trail in trails)
            return price_checks.differ(*map(joined, parts))

        names = file_names.asset_names(list(settled), differ)
        for trail, series in settled.items():
            grouped[names[trail]] += series
        return grouped

    def result(self) -> Prices:
        clocks = self.clocks
        if None in clocks.seen and len(clocks.seen) > 1:
            raise InputError(
                f"The stamps of {clocks.seen[None]} have no zone, unlike others. Give it with --tz."
            )
        ticks, quotes, grouped = {}, {}, self._by_asset()
        places = {asset: group[0].place for asset, group in grouped.items() if group[0].place}
        contracts = {}
        titles = {}
        labelled = self._in_another_zone(grouped)
        for asset in list(grouped):
            group = grouped.pop(asset)
            parts = all_labelled([part for series in group for part in series.parts])
            traded = [each for each in parts if each.spreads is None]
            ticks[asset] = joined(traded or parts)
            column = next((each.contract for each in group if each.contract), None)
            if column:
                contracts[asset] = chain_of(asset, ticks[asset], column, self.symbol == "none")
                titles[asset] = column.title
            self._check(asset, ticks[asset], group)
            self._note_folders(asset, group)
            self.bar_stamps[asset] = group[-1].stamp
            with_opens = sum(each.opens is not None for each in traded or parts)
            if with_opens and ticks[asset].opens is None:
                cause = f"files of {asset} have opens that others lack, so none is read as bars"
                self.warnings[cause] = with_opens
            if traded and len(traded) < len(parts):
                quotes[asset] = joined([each for each in parts if each.spreads is not None])
                self.remarks[f"the quotes of {asset} serve only to clean its trades"] = None
        price_checks.check_no_stray(ticks, places)
        if len(places) == len(ticks) and follow_each_other(ticks):
            self.warnings[f"{_A_CHAIN} (first: {next(iter(ticks))})"] = len(ticks)
        zone = clocks.exchange_zone or clocks.tz or next(iter(clocks.seen))
        if late := [x for x in ticks if price_checks.has_late_evenings(ticks[x], zone)]:
            self.warnings[f"{_LATE_EVENINGS} (first: {late[0]})"] = len(late)
        if self._markers:
            cause = "numbers taken as a marker for no price, as they are far from those around them"
            self.warnings[f"{cause} (first: {next(iter(self._markers))})"] = self._markers.total()
        remarks, warnings = tuple(self.remarks), dict(self.warnings)
        prices = Prices(
            ticks,
            zone,
            clocks.exchange,
            clocks.is_assumed,
            quotes,
            remarks,
            warnings,
            self.day_starts,
            session=self.session,
        )
        prices = without_rolls(prices, contracts)
        if clocks.tz:
            prices = on_the_given_clock(prices, labelled, clocks.tz)
        return with_rolls_named(prices, titles)

    def _in_another_zone(self, grouped: dict[str, list[_Series]]) -> dict[str, str]:
        """The assets whose stamps all bear one zone that is not that of --tz, with this zone."""
        found = {}
        for asset, group in grouped.items():
            zone, *others = set().union(*(each.zones for each in group))
            if zone and zone != self.clocks.tz and not others:
                found[asset] = zone
        return found

    def _note_folders(self, asset: str, group: list[_Series]) -> None:
        """Say so where a folder that might be a ticker names no asset."""
        trails = [each.trail for each in group]
        passed = sorted({name for each in trails for name in file_names.passed_over(each)[:1]})
        if len(intervals := sorted(set().union(*map(file_names.intervals_in, trails)))) > 1:
            cause = f"folders ({', '.join(intervals[:5])}) taken as the one asset {asset}"
            self.warnings[f"{cause}; if they are not, name the files of one"] = len(intervals)
        elif passed and not headers.is_ticker(asset):
            cause = f"folders ({', '.join(passed[:5])}) taken as no ticker, so the asset is {asset}"
            self.warnings[f"{cause}; a ticker in the files' names overrules that"] = len(passed)
        elif passed:
            self.remarks[f"assets named by the folders above such as {passed[0]}"] = None

    def _check(self, asset: str, ticks: Ticks, group: list[_Series]) -> None:
        origin = group[0].origin
        if len(intervals := set().union(*(each.intervals for each in group))) > 1:
            raise InputError(
                f"{asset} comes in bars of several lengths ({', '.join(sorted(intervals))}), as in "
                f"{origin}. Name the files of one length."
            )
        price_checks.check_not_returns(asset, ticks, origin)
        if price_checks.are_gross_returns(ticks):
            self.warnings["assets whose values look like returns plus one, not prices"] += 1
        if self.symbol != "none" and price_checks.are_two_instruments(ticks):
            others = f" (not used: {', '.join(group[0].unused)})" if group[0].unused else ""
            raise InputError(
                f"{origin}: {asset} has prices far apart at one time, again and again, so it holds "
                f"several instruments. Name the column that tells them apart with --symbol COLUMN"
                f"{others}, keep one with {group[0].where}, or give each a file of its own name. "
                "--symbol none takes them as one."
            )


def _may_be_label(table: Table, i: int) -> bool:
    return table.kind(i) == "text" or "".join(table.samples[i]).isdecimal()


def _check_intraday(table: Table, times: Ints) -> None:
    if not (times % DAY).any():
        raise InputError(
            f"{table.origin} holds daily prices: its stamps have no time of day, so they give "
            "no intraday return. Give intraday prices, such as five-minute bars."
        )


def _span(times: Ints) -> file_names.Span:
    first, last = (
        date(1970, 1, 1) + timedelta(int(each // DAY)) for each in (times.min(), times.max())
    )
    return first, last
