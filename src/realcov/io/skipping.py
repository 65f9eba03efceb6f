"""What lies among data and is none: checksums, reports, notes and footers."""

import re
from collections.abc import Sequence

from realcov.io import headers
from realcov.io.unpacking import Stream

_NO_DATA = re.compile(
    r"(?i)\.(checksum|md5|sha\d*(sum)?|crc|sig|pdf|docx?|pptx?|md|rst|html?|png|jpe?g|svg|log|ini"
    r"|json|xml|ya?ml|toml|py|ipynb|r|m|sh|bat|exe|url|lnk)$|^(~\$|_SUCCESS|thumbs\.db|sha\d+sums|md5sums)"
    r"|^(readme|license|licence)(\.txt)?$|^symbology\.csv$"
    r"|_orderbook_\d+\.csv$"  # LOBSTER's, whose stamps are in the message file
)
_A_TIME = re.compile(r"\d:\d\d|\d[-/.]\w{1,3}[-/.]\d|(^|[,;\t| \"])\d{8}|^\"?\d{5}")
_PROSE = re.compile(r"^[^\d,;\t|]*[^\W\d]{2,} +[^\W\d]{2,} [^,;\t|]*([,;] [^,;\t|]*)*$")
FOOTER = "a footer of {} line(s) skipped"
_HEAD = 1 << 16


def is_named_as_no_data(name: str) -> bool:
    return bool(_NO_DATA.search(name))


def is_no_data(stream: Stream) -> bool:
    """By its name, or as text in which no time shows or most lines are sentences."""
    if is_named_as_no_data(stream.name):
        return True
    if stream.format != "text" or stream.name.lower().endswith((".parquet", ".xlsx")):
        return False
    with stream.open() as file:
        text = file.read(_HEAD).replace(b"\0", b"").decode("latin-1")
    lines = [line for line in text.splitlines()[:200] if line.strip()]
    rows = (line for line in lines if _A_TIME.search(line) and not _PROSE.match(line[:300]))
    is_all_header = len(lines) < 3 and len(text) > _HEAD // 4  # of thousands of columns
    return not is_all_header and not any(rows)


def is_footer(cells: Sequence[str], data: Sequence[str]) -> bool:
    """Whether a last row is a remark under rows like `data`, and not one of these cut short."""
    at = next((i for i, cell in enumerate(data) if headers.is_time(cell)), None)
    if at is None and len(data) > 3 and re.fullmatch(r"\d{5,}(\.\d+)?", data[0]):
        at = 0  # a time since midnight
    filled = [cell.strip() for cell in cells if cell.strip()]
    if at is None or not filled or not re.match(r"\D|\d+ (rows|records|lines|obs)", filled[0]):
        return False
    own = cells[at].strip() if at < len(cells) else ""
    if headers.kind(own) in ("stamp", "number"):
        return False
    is_whole = len(filled) + 1 == len(data) > 3 and headers.kind(filled[-1]) == "number"
    if not own and is_whole and "total" not in filled[0].lower():
        return False  # a spreadsheet merges the date's cells over the rows of a matrix
    if len(filled) < len([cell for cell in data if cell.strip()]):
        # A symbol may come first, and be all that is left of a row.
        is_text = headers.kind(filled[0]) == "text"
        return is_text and (at == 0 or bool(re.search(r"(?i)[ :]|total", filled[0])))
    return bool(own) and not re.search(r"\d", own)
