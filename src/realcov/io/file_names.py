"""Assets that are named by their files and folders."""

import calendar
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from functools import cache
from itertools import takewhile

from realcov.io.tables import Table
from realcov.io.unpacking import PACKED

Trail = tuple[str, ...]  # folders and a name, without the dates among them
Span = tuple[date, date]

_SUFFIXES = rf"(?i)(\.(csv|tsv|txt|dat|parquet|dta|xls[xmb]?|ods|rda|rdata|rds|zip|{PACKED}))+$"
_DATED = r"(?P<asset>.+?)(-(?P<interval>\d+[smh]))?[-_ ](?P<day>(19|20)\d\d(-\d\d(-\d\d)?|\d{4}))"
_MONTHS = [name.lower() for name in calendar.month_abbr]
_A_MONTH = (
    "jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    "|sep(?:tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?"
)
_YEAR = r"(?P<year>(?:19|20)\d\d)"
# Digits alone must touch the date, as 1301 after a break may be a ticker.
_CLOCK = r"(?:T(?:[-_.:]?\d\d){2,3}Z?|[_ ]\d\d(?:[-.:]\d\d){1,2}|[0-2]\d(?:[0-5]\d){1,2})"
_DATES = (
    rf"(?<!\d){_YEAR}[-_.]?(?P<month>\d\d)[-_.]?(?P<day>\d\d){_CLOCK}(?!\d)",
    r"(?<!\d)(?P<year>\d\d)(?P<month>\d\d)(?P<day>\d\d)(?!\d)",
    rf"(?<!\d){_YEAR}[-_.]?(?P<month>\d\d)(?:[-_.]?(?P<day>\d\d))?(?!\d)",
    rf"(?<!\d)(?P<day>\d\d)[-_.]?(?P<month>\d\d)[-_.]?{_YEAR}(?!\d)",
    rf"(?<!\d)(?P<month>\d\d)[-_.]?(?:(?P<day>\d\d)[-_.]?)?{_YEAR}(?!\d)",
    rf"(?i)(?<![a-z])(?P<month>{_A_MONTH})[-_ ]?{_YEAR}(?!\d)",
    rf"(?i)(?<![a-z\d]){_YEAR}(?:[-_ ]?(?:[QH][1-4]|(?P<month>{_A_MONTH})))?(?![a-z\d]|\.[a-z])",
)
_NAMELESS = rf"\d\d?|[Qq][1-4]|(?![A-Z]+$)(?i:{_A_MONTH})|(?i:part[-_]?\d.*)"
_GENERIC = (
    r"(?![A-Z]+$)(?i:\d+ ?(s|sec|m|min|mins|minute|h|hour)|[mh]\d+|data|prices?|bars?|ticks?"
    r"|trades?|quotes?|minute|second|intraday|ohlcv?|klines|candles|raw|csv|parquet|daily|monthly"
    r"|[-_ ])+"
)
_YEAR_OR_TICKER = "\0"  # marks a name such as 2024, until the other files tell
_IN_DOUBT = "\1"  # marks a folder such as M1 or 2024, until its neighbours tell
_INTERVAL = r"(?i:\d+ ?(s|sec|m|min|mins|minute|h|hour)|[mh]\d+)"
_SLACK = timedelta(days=4)  # a zone, or a session that opens before a weekend's end


def stem(table: Table) -> str:
    if table.file_name.endswith((".frame", ".part")):
        return table.file_name.rpartition(".")[0]
    return re.sub(_SUFFIXES, "", table.file_name) or "asset"


def in_name(table: Table) -> dict[str, str]:
    """The asset, the interval and the day in a name such as ``BTCUSDT-5m-2024-03-08.csv``."""
    found = re.fullmatch(_DATED, stem(table))
    return found.groupdict("") if found else {"asset": stem(table), "interval": "", "day": ""}


def named_asset(table: Table) -> tuple[str, str]:
    """The asset and the date in a file's name."""
    found = in_name(table)
    return found["asset"], found["day"]


def day_in_path(table: Table) -> str:
    """The day of a file that holds clock times alone, as YYYYMMDD, or nothing."""
    path = "/".join([*table.folders[-3:], stem(table)])
    days = re.findall(r"(?<!\d)((?:19|20)\d\d)[-_./]?([01]\d)[-_./]?([0-3]\d)(?!\d)", path)
    return "".join(days[-1]) if days else ""


def _period(found: re.Match[str]) -> Span | None:
    parts = found.groupdict("")
    year, month = int(parts["year"]), parts["month"].lower()[:3]
    year += 2000 if year < 100 else 0
    if not month:
        return date(year, 1, 1), date(year, 12, 31)
    number = int(month) if month.isdecimal() else _MONTHS.index(month)
    try:
        if day := parts.get("day"):
            return (date(year, number, int(day)),) * 2
        return date(year, number, 1), date(year, number, calendar.monthrange(year, number)[1])
    except ValueError:
        return None


def _undated(name: str, span: Span) -> str:
    """Digits are a date only if the prices are of that date: 2002 is also a ticker."""

    def unless_date(found: re.Match[str]) -> str:
        if not (period := _period(found)):
            return found[0]
        holds = [period[0] - _SLACK <= day <= period[1] + _SLACK for day in span]
        return "\0" if (any(holds) if period[0] == period[1] else all(holds)) else found[0]

    name = name.rpartition("=")[2] if re.fullmatch(r"[a-z_]+=.+", name) else name  # a partition
    for pattern in _DATES:
        name = re.sub(pattern, unless_date, name)
    return "_".join(filter(None, re.split("[-_. ]*\0[-_. ]*(?:to[-_ ])?", name)))


def trail_of(table: Table, span: Span, asset: str = "") -> Trail:
    """It ends in the name of the asset, which a vendor may give as `asset`."""
    if table.file_name.endswith(".frame") or not table.folders:
        return (asset or in_name(table)["asset"],)
    folders = list(filter(None, (_folder(each, span) for each in table.folders)))
    own = asset or _undated(in_name(table)["asset"], span)
    if not own and re.fullmatch(r"\d{4}", stem(table)):
        return (*folders, _YEAR_OR_TICKER + stem(table))
    is_nameless = not own or (re.fullmatch(_NAMELESS, own) and _is_of(own, span))
    return (*folders, own) if not is_nameless else tuple(folders) or (stem(table),)


def _folder(name: str, span: Span) -> str:
    """Nothing, if it cannot name an asset."""
    own = _undated(name, span)
    if not re.fullmatch(f"|{_NAMELESS}", own) and not re.fullmatch(_GENERIC, own):
        return own
    is_number = re.fullmatch(r"\d\d?", name) and not _is_of(name, span)
    return _IN_DOUBT + name if is_number or re.fullmatch(rf"{_INTERVAL}|\d{{4}}|Q\d", name) else ""


def _is_of(name: str, span: Span) -> bool:
    """A file called 7 or 13 is a month or a day only if the prices are of it."""
    numbers = {number for day in span for number in (day.month, day.day)}
    return not name.isdecimal() or (int(name) in numbers and span[1] - span[0] < timedelta(35))


def sure(trail: Trail) -> Trail:
    """Without the folders in doubt, unless there is nothing else."""
    return tuple(each for each in trail if not each.startswith(_IN_DOUBT)) or (trail[-1][1:],)


def by_neighbours(
    trails: Sequence[Trail], differ: Callable[[Trail, Trail], bool]
) -> dict[Trail, Trail]:
    """A folder in doubt is a ticker if one beside it is, or has other prices at the same times."""

    def place(trail: Trail, i: int) -> tuple[Trail, Trail]:
        below = (each for each in trail[i + 1 :] if each[0] not in (_IN_DOUBT, _YEAR_OR_TICKER))
        return trail[:i], tuple(below)

    alike: dict[tuple[Trail, Trail], dict[str, Trail]] = defaultdict(dict)
    for trail in trails:
        for i, name in enumerate(trail):
            if not name.startswith(_YEAR_OR_TICKER):
                alike[place(trail, i)].setdefault(name, trail)

    @cache
    def has_tickers(where: tuple[Trail, Trail]) -> bool:
        first, *others = alike[where].values()
        is_named = not where[1] and any(not each.startswith(_IN_DOUBT) for each in alike[where])
        return is_named or any(differ(first, other) for other in others)

    def resolve(trail: Trail) -> Trail:
        return tuple(
            name[1:] if name.startswith(_IN_DOUBT) and has_tickers(place(trail, i)) else name
            for i, name in enumerate(trail)
        )

    return {trail: resolve(trail) for trail in trails}


def passed_over(trail: Trail) -> list[str]:
    """The folders in doubt below the one that names the asset."""
    folders = [each for each in trail if not each.startswith(_YEAR_OR_TICKER)]
    below = takewhile(lambda each: each.startswith(_IN_DOUBT), reversed(folders))
    return [each[1:] for each in below][::-1]


def intervals_in(trail: Trail) -> set[str]:
    """The folders in doubt that look like the length of a bar."""
    return {each[1:] for each in trail if re.fullmatch(_IN_DOUBT + _INTERVAL, each)}


def settled(trails: Sequence[Trail]) -> dict[Trail, Trail]:
    """A file called 2024 is a year's, unless it lies among tickers that are numbers."""
    of_tickers = {trail[:-1] for trail in trails if re.fullmatch(r"\d{4}", trail[-1])}

    def settle(trail: Trail) -> Trail:
        *folders, name = trail
        if not name.startswith(_YEAR_OR_TICKER):
            return trail
        return (*folders, name[1:]) if trail[:-1] in of_tickers or not folders else trail[:-1]

    return {trail: settle(trail) for trail in trails}


def asset_names(
    trails: Sequence[Trail], differ: Callable[[Trail, Trail], bool]
) -> dict[Trail, str]:
    """Files of one name are one asset, unless their prices `differ`: then their folders tell."""
    groups, neighbours = defaultdict(list), defaultdict(list)
    for trail in trails:
        groups[trail[-1]].append(trail)
        neighbours[trail[:-1]].append(trail)
    names: dict[Trail, str] = {}
    for name, group in groups.items():
        if not any(differ(group[0], other) for other in group[1:]):
            names |= dict.fromkeys(group, name)
            continue
        shared = set.intersection(*map(set, group))
        for trail in group:
            own = [each for each in trail if each not in shared]
            # The name stays if its folder holds other assets too.
            is_telling = any(differ(trail, other) for other in neighbours[trail[:-1]][:3])
            names[trail] = "/".join([*own, name] if is_telling else own) or name
    return names
