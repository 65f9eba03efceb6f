"""What columns are called, and which of a file's first rows names them."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import NamedTuple

from realcov.io.writing import unguard_cell

Row = Sequence[str]


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


TIME = _words(
    "date data datum fecha day dateid dt datetime timestamp time timem hora zeit uhrzeit heure "
    "opentime ts t epoch unix unixtime index gmttime localtime tradedate timestampms timeutc "
    "dates tsevent windowstart"
)
SYMBOL = _words("symbol ticker asset sym symroot instrument code ric permno stock ativo security")
# The symbol only where several trade side by side. A future's changes at each roll.
SECOND_SYMBOL = _words("instrumentid securityid secid conid isin cusip contract pair tscode")
# Under one symbol, these tell its futures apart.
CONTRACT = _words(
    "contract contractcode contractname contractmonth contractsymbol frontcontract frontmonth "
    "activecontract expiry expirydate expirydt expiration expirationdate expdate maturity "
    "maturitydate deliverymonth localsymbol rawsymbol mappedsymbol vencimento"
)
CONTRACT_ID = _words("instrumentid securityid contractid conid instrumenttoken")
SUFFIX = _words("symsuffix suffix")
PRICE = _words(
    "close price last lastprice closeprice pxlast closelast tradeprice ult ultimo fechamento preco "
    "precio cierre schluss schlusskurs kurs preis prix cloture"
)
# The price only where none of the above is there.
SECOND_PRICE = _words("adjclose adjustedclose mid midquote midprice value px")
OPEN = _words("open openprice pxopen abe abertura apertura eroffnung ouverture")
ADJUSTED = _words("adjclose adjustedclose")
# The whole market's quote, which may stand beside that of one venue.
BEST_BID = _words("bestbid bestbidprice bestbidpx nbb nbbprice nbbobid bbobid nationalbestbid")
BEST_ASK = _words(
    "bestask bestaskprice bestaskpx bestofr bestoffer bestofferprice nbo nboprice nbboask "
    "nbbooffer bboask nationalbestask nationalbestoffer"
)
BID = BEST_BID | _words("bid bidprice bidpx bidpx00 pxbid bidclose closebid bidc geld")
ASK = BEST_ASK | _words("ask askprice ofr offer askpx askpx00 pxask askclose closeask askc brief")
BID_OPEN, ASK_OPEN = _words("bidopen openbid bido"), _words("askopen openask asko")
VENUE = _words("ex exchange venue")
CONDITION = _words("cond condition conditions trscond salecondition")
CORRECTION = _words("corr trcorr correction")
UNUSED = _words(
    "open high low volume vol size qty quantity shares openint per abe min max vwap count trades "
    "bidsize asksize bidsiz ofrsiz side currency dividends stocksplits capitalgains closetime"
)
REMARK = _words("remark remarks note notes comment comments")
PRICES = PRICE | SECOND_PRICE | BID | ASK
FIELDS = PRICES | OPEN | BID_OPEN | ASK_OPEN | UNUSED
_KNOWN = TIME | SYMBOL | VENUE | FIELDS

_NUMBER = re.compile(r"[-+−]?[$€£]?\d[\d.,'’ \xa0\u202f]*([eE][-+]?\d+)?|[-+]?[.,]\d+")
_STAMP = re.compile(
    r"(\d{1,4}([-/.])\d{1,2}\2\d{1,4}|\d{1,2}[- ][A-Za-z]{3,9}[- ,]+\d{2,4}|\d\d[A-Za-z]{3}\d{4}"
    r"|[A-Za-z]{3,9} \d{1,2},? \d{4}|\d{4}年\d\d?月\d\d?日)"
    r"($|[TD ,_:].*|[-@/]?(?<!\d)\d\d?:\d\d.*|-\d\d([-.]?\d\d){1,2})"
    r"|\d{8}[T _-]+\d\d?:?\d\d.*|\d{1,2}:\d\d.*"
)


@lru_cache(maxsize=1 << 14)
def key(header: str) -> str:
    """A header without case, accents, spaces or brackets, or a number as in ``4. close``."""
    plain = re.sub(r"^\d[a-z]?\. ", "", unicodedata.normalize("NFKD", header).lower())
    return re.sub(r"[^a-z0-9]", "", plain)


def is_ticker(header: str) -> bool:
    """Whether it is written as tickers are."""
    return bool(re.fullmatch(r"[A-Z0-9^.][A-Z0-9.=/^-]{0,11}", header))


def is_time(cell: str) -> bool:
    """A stamp, or enough digits for a date or an epoch."""
    return kind(cell) == "stamp" or bool(re.fullmatch(r"\d{8,19}(\.\d+)?", cell.strip()))


def kind(cell: str) -> str:
    """``stamp``, ``number``, ``text``, or nothing for an empty cell."""
    if not (cell := cell.strip()[:100]):
        return ""
    if cell.isascii() and "." in cell and cell.replace(".", "", 1).isdigit():
        return "number"  # as most cells are, and this is quicker than the patterns
    return "stamp" if _STAMP.fullmatch(cell) else "number" if _NUMBER.fullmatch(cell) else "text"


class Header(NamedTuple):
    """`names` is empty without a header. `assets` is a second level of names, as yfinance's."""

    start: int  # the position of the first row after it
    names: list[str]
    assets: list[str]


def _trimmed(row: Row) -> list[str]:
    return [unguard_cell(cell.strip()) for cell in row]


def two_levels(first: Row, second: Row) -> tuple[list[str], list[str]]:
    """The fields and the assets, from two levels of names in either order."""
    upper, lower = (len({key(cell) for cell in row[1:]} & _KNOWN) for row in (first, second))
    fields, assets = (first, second) if upper >= lower else (second, first)
    return _trimmed(fields), _trimmed(assets)


def _spread(row: Row) -> list[str]:
    """A merged cell of a spreadsheet is written once, and holds for those to its right."""
    cells = _trimmed(row)
    for i in range(1, len(cells)):
        cells[i] = cells[i] or cells[i - 1]
    return cells


def _assets_over_fields(above: Sequence[Row]) -> tuple[list[str], list[str]] | None:
    """The fields and the assets, if a price's name is repeated and another row says whose it is."""
    width = max(map(len, above))
    rows = [[*row, *[""] * (width - len(row))] for row in above]
    fields = [row for row in rows if PRICES & set(map(key, row[1:]))]
    others = [row for row in rows if row not in fields and len(set(filter(None, row))) > 1]
    if not fields or not others:
        return None
    names, assets = _trimmed(fields[-1]), _trimmed(others[-1])
    if rows.index(fields[-1]) < rows.index(others[-1]):
        names = _spread(names)
    else:
        assets = _spread(assets)
    priced = [
        (key(name), asset) for name, asset in zip(names, assets, strict=True) if key(name) in PRICES
    ]
    is_repeated = len({name for name, _ in priced}) < len(priced) == len(set(priced))
    return (names, assets) if is_repeated else None


def find_header(rows: Sequence[Row], required: Collection[str] = ()) -> Header:
    """The row with all `required` names, or else the wordiest above the first row of data."""
    for i, row in enumerate(rows):
        if required and set(required) <= {key(cell) for cell in row if not cell[-1:].isdigit()}:
            return Header(i + 1, _trimmed(row), [])
    kinds = {i: found for i, row in enumerate(rows) if any(found := list(map(kind, _ends(row))))}
    start = _first_data_row(kinds, len(rows))
    above = [i for i in kinds if i < start and "stamp" not in kinds[i]]
    if not above:
        if start < len(rows) and _counts_up(rows[start]):
            return Header(start + 1, [], [])
        return Header(start, [], [])
    index_name = len(above) > 2 and not any(kinds[above[-1]][1:])
    *_, upper, lower = [[], *(rows[i] for i in above[: len(above) - index_name])]
    if len(upper) == len(lower) > 1:
        corners = {key(upper[0]), key(lower[0])}
        if corners == {"price", "ticker"} or (index_name and all([*upper[1:], *lower[1:]])):
            fields, assets = two_levels(_spread(upper), lower)
            time = rows[above[-1]][0].strip() if index_name else ""
            return Header(start, [time or "time", *fields[1:]], ["", *assets[1:]])
    if len(above) > 1 and (levels := _assets_over_fields([rows[i] for i in above[-3:]])):
        return Header(start, *levels)

    def wordiness(i: int) -> tuple[int, int]:
        fills_the_row = start == len(rows) or sum(map(bool, kinds[i])) >= len(kinds[start]) - 1
        known = sum(key(cell) in _KNOWN for cell in rows[i])
        return kinds[i].count("text") + known + 2 * fills_the_row, i

    best = max(above, key=wordiness)
    if sum(map(bool, kinds[best])) == 1 and start < len(rows) and len(kinds[start]) > 2:
        return Header(start, [], [])  # a title, over a table without a header
    return Header(best + 1, _trimmed(rows[best]), [])


def _ends(row: Row, count: int = 250) -> Row:
    """Enough of a very wide row to tell a header from data."""
    return row if len(row) <= 2 * count else [*row[:count], *row[-count:]]


def _first_data_row(kinds: dict[int, list[str]], none: int) -> int:
    """The first row that has a stamp, or else a number, where the last rows have theirs."""
    rows = list(kinds.items())
    last = [each for _, each in rows[-5:]]
    for mark in ("stamp", "number"):
        if places := [each.index(mark) for each in last if mark in each]:
            at = max(reversed(places), key=places.count)
            fits = [each[at : at + 1] == [mark] for _, each in rows]
            for (i, each), own, following in zip(rows, fits, [*fits[1:], True], strict=True):
                if own and (following or "number" in each[:at] + each[at + 1 :]):
                    return i
    return none


def _counts_up(row: Row) -> bool:
    """As pandas and R name columns that have no name."""
    cells = [cell.strip() for cell in row]
    return len(cells) > 2 and any(cells == [str(i + k) for k in range(len(cells))] for i in (0, 1))
