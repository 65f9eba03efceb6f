"""The files that ``realcov measure`` writes, anew or by appending."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from realcov.cli.terminal import tell
from realcov.core.night import HOURS_ONLY
from realcov.core.prices import Prices
from realcov.core.sessions import sessions_between
from realcov.errors import InputError
from realcov.io.daily.choices import some
from realcov.io.daily.record import Words, recorded_frame
from realcov.io.measures_file import (
    Recorded,
    appending,
    days_of_file,
    read_recorded,
    user_columns_of_file,
)
from realcov.io.own_files import spare_data
from realcov.io.reading import Reading
from realcov.io.returns_file import StoredReturns, read_stored_returns, returns_table
from realcov.io.user_columns import with_user_columns
from realcov.io.writing import check_table_path, write_csv, write_table
from realcov.measures.appending import appended, check_assets, check_settings
from realcov.measures.asset_days import AssetDays
from realcov.measures.better_copy import poorer_copies, without_days
from realcov.measures.cleaning import CleanPrices

_HOURS_ONLY = f"{HOURS_ONLY}. --overnight adds the night"
_UNRECORDED = (
    "Warning: {} does not record how it was made, so only its assets and estimators were checked. "
    "Pass the flags that made it. If 0.1.0 did, see Upgrading in the guide: bars need --stamps "
    "none, and some estimators have been corrected."
)


@dataclass
class Outputs:
    """The measures at `path`, or on standard output, and the returns."""

    path: Path | None
    returns: Path | None
    append: bool
    reading: Reading
    earlier: Recorded | None = None

    def __post_init__(self) -> None:
        for each in filter(None, (self.path, self.returns)):
            check_table_path(each)
        if self.path and self.returns and self.path.resolve() == self.returns.resolve():
            raise InputError("-o and --returns-out name the same file. Give each its own.")
        if self.append and not self.path:
            raise InputError("--append adds to a measures file. Name it with -o.")
        spare_data(self.path)
        spare_data(self.returns, of_returns=True)

    @contextmanager
    def opened(self) -> Iterator[None]:
        """Read the file to append to, and hold it."""
        with appending(self.path) if self.append and self.path else nullcontext():
            if self.append and self.path and _found(self.path).exists():
                self.earlier = read_recorded(_found(self.path), self.reading)
            yield

    def zone_for(self, raw: Prices) -> str | None:
        """The file's, if the stamps' own offset is another: it changes with summer time."""
        zone = self.earlier.record.settings.get("tz") if self.earlier else None
        is_offset = (raw.zone or "").startswith(("UTC+", "UTC-"))
        return zone if is_offset and zone != raw.zone else None

    def check(
        self, estimators: Sequence[str], settings: Words, traits: Mapping[str, Words]
    ) -> None:
        """Refuse to append to a file that was made otherwise."""
        if self.earlier:
            with self._refusing():
                check_settings(self.earlier, estimators, settings)
                check_assets(self.earlier, traits, "ragged" in settings)

    @contextmanager
    def _refusing(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"Cannot append to {self.path}: {error}") from None

    def in_order(self, raw: Prices) -> Prices:
        """The file's assets first, in its order, which some estimators depend on."""
        known = self.earlier.measures.assets if self.earlier else ()
        names = [name for name in (*known, *raw.ticks) if name in raw.ticks]
        return replace(raw, ticks={name: raw.ticks[name] for name in names})

    def without_poorer_copies(
        self, prices: CleanPrices, days: AssetDays, ragged: bool
    ) -> tuple[CleanPrices, AssetDays]:
        """Less the days of which the file has a better copy. It also gives their closes."""
        if not self.earlier:
            return prices, days
        with self._refusing():
            poorer = poorer_copies(self.earlier, prices, days, ragged)
        if poorer.empty:
            return prices, days
        cases = some([f"{asset} on {day:%Y-%m-%d}" for day, asset in poorer.items()])
        tell(
            f"Warning: {len(poorer):,} days kept as they were, and not measured from a part of the "
            f"prices ({cases})"
        )
        return without_days(prices, days, poorer.index)

    def write(self, new: Recorded, days: AssetDays) -> None:
        """Returns go first: should the run be killed then, they still cover every measured day."""
        own = new.measures
        whole, written, account = new, own.dates, []
        if self.earlier:
            with self._refusing():
                whole, written, events = appended(self.earlier, new, days)
            account = [f"  {count:,} {event}" for event, count in events.items()]
            account += self._doubts(self.earlier, whole)
        elif not self.append:
            account = self._losses(own.dates)
            if self.path:
                theirs = user_columns_of_file(_found(self.path), self.reading)
                whole = new._replace(user_columns=theirs)
        if self.returns:
            returns = pd.DataFrame(own.returns, own.dates, list(own.assets)).loc[written]
            with self._refusing():
                stored = self._all_returns(self.returns, returns, whole)
            write_table(returns_table(stored), self.returns)
        if not self.path:
            write_csv(own.to_frame(), sys.stdout)
        else:
            frame = recorded_frame(whole.measures, whole.record)
            write_table(with_user_columns(frame, whole.user_columns), self.path)
            verb = "Appended" if self.earlier else "Wrote"
            held = f", which has {len(whole.measures.dates):,} days" if self.append else ""
            account.insert(0, f"{verb} {', '.join(own.values)} to {self.path}{held}")
        if self.returns:
            hours = "close to close" if own.overnight else _HOURS_ONLY
            account.append(f"Wrote the returns to {self.returns}: {hours}")
        if account:
            tell("\n".join(account))

    def _all_returns(self, path: Path, new: pd.DataFrame, whole: Recorded) -> StoredReturns:
        if not self.append:
            with suppress(InputError):  # there may be no file yet
                return read_stored_returns(_found(path), self.reading)._replace(returns=new)
            return StoredReturns(new)
        old = StoredReturns(new[:0])
        if _found(path).exists():
            old = read_stored_returns(_found(path), self.reading)
        assets, dates = list(whole.measures.assets), whole.measures.dates
        if not self.earlier and (past := old.returns.index.difference(dates)).size:
            raise InputError(
                f"there is no such file, though {path} has {len(past):,} other days, from "
                f"{past[0]:%Y-%m-%d}. Check the name, or start a new file of returns too."
            )
        if others := [name for name in old.returns if name not in assets]:
            raise InputError(f"{path} has other assets: {some(others)}. Name its own file.")
        joined = pd.concat([old.returns.drop(new.index, errors="ignore"), new]).sort_index()
        joined = joined.reindex(columns=assets)
        held = joined[~joined.index.duplicated()].reindex(dates).notna().to_numpy()
        if (lacking := whole.measures.present & ~held).any():
            raise InputError(
                f"{path} lacks the return of {whole.measures.locate(lacking)}. Give the "
                "prices from that day on, or leave out --returns-out."
            )
        return old._replace(returns=joined)

    def _doubts(self, earlier: Recorded, whole: Recorded) -> list[str]:
        lines = [] if earlier.record.settings else [_UNRECORDED.format(self.path)]
        then, now = (each.measures.variances().iloc[-1].dropna().index for each in (earlier, whole))
        for what, names in {"joined": now.difference(then), "left": then.difference(now)}.items():
            if len(names):
                lines.append(f"  Assets that {what}: {some(list(names))}")
        if (gap := _gap(earlier.measures.dates, whole)).size:
            has_nights = "overnight" in whole.record.settings
            night = ", so the next night is no true one" if has_nights else ""
            lines.append(
                f"Warning: {len(gap)} days from {gap[0]:%Y-%m-%d} have no prices{night}. Unless "
                "the market was closed, append them with the days after them."
            )
        return lines

    def _losses(self, dates: pd.DatetimeIndex) -> list[str]:
        held = {
            path: days_of_file(_found(path), self.reading)
            for path in (self.path, self.returns)
            if path
        }
        return [
            f"Warning: {path} had {len(days):,} days, {days.min():%Y-%m-%d} to "
            f"{days.max():%Y-%m-%d}, and now has {len(dates):,}. --append keeps a file's days."
            for path, days in held.items()
            if len(days) > len(dates)
        ]


def _found(path: Path) -> Path:
    """As in new/../daily.csv, a file may be there though its path leads through no folder yet."""
    return path if path.exists() else path.resolve()


def _gap(earlier: pd.DatetimeIndex, whole: Recorded) -> pd.DatetimeIndex:
    """The sessions, or else the weekdays, between the file's last day and the next."""
    later = whole.measures.dates[whole.measures.dates > earlier[-1]]
    if later.empty:
        return later
    last, exchange = earlier[-1], whole.record.settings.get("exchange")
    days = pd.bdate_range(last, later[0])
    if exchange:
        days = sessions_between(last.value, later[0].value, None, exchange).dates
    return days[(days > last) & (days < later[0])].difference(list(whole.record.left_out))
