"""From a path to streams of bytes, within the limits, and the encoding of those that are text."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

import pyarrow as pa

from realcov.errors import InputError
from realcov.io.reading import Reading
from realcov.io.stata_files import is_stata


def _open_with_arrow(codec: str, source: Path | IO[bytes]) -> IO[bytes]:
    return io.BufferedReader(pa.input_stream(source, compression=codec))


# By the pattern of their first bytes. Zstandard may begin with a frame that is to be skipped.
_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]": bz2.open,
    rb"\xfd7zXZ": lzma.open,
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": partial(_open_with_arrow, "zstd"),
    rb"\x04\x22\x4d\x18": partial(_open_with_arrow, "lz4"),
}
PACKED = "gz|bz2|xz|zstd?|lz4"  # their suffixes
_SIGNATURES = {
    b"PAR1": "parquet",
    b"PK\x03\x04": "excel",
    b"\xd0\xcf\x11\xe0": "excel",
    b"RDX2\n": "rda",
    b"RDX3\n": "rda",
    b"X\n\0\0": "rds",
    b"\x93NUMPY": "numpy",
    b"MATLAB 5": "matlab",
    b"MATLAB 7": "matlab",
    **dict.fromkeys([b"DBN\x01", b"DBN\x02", b"DBN\x03"], "dbn"),
}
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]
_CHUNK = 1 << 20


class Stream(NamedTuple):
    origin: str  # for messages
    name: str  # of the file, or of the member of an archive
    open: Callable[[], IO[bytes]]
    is_packed: bool
    folders: tuple[str, ...] = ()  # within an archive, which is the first

    @property
    def format(self) -> str:
        with self.open() as file:
            start = file.read(8)
        known = (form for signature, form in _SIGNATURES.items() if start.startswith(signature))
        return "stata" if is_stata(start) else next(known, "text")

    def chunks(self, reading: Reading) -> Iterator[bytes]:
        total = 0
        with self.open() as file:
            while chunk := file.read(_CHUNK):
                total += len(chunk) * self.is_packed
                reading.check("unpacked bytes", total, self.origin)
                yield chunk


def check_archive(archive: zipfile.ZipFile, reading: Reading, origin: object) -> None:
    reading.check("unpacked bytes", sum(each.file_size for each in archive.infolist()), origin)


def _unpacker(start: bytes) -> Callable[..., Any] | None:
    return next((each for key, each in _COMPRESSIONS.items() if re.match(key, start)), None)


def _open_member(archive: zipfile.ZipFile, name: str) -> IO[bytes]:
    """It may be compressed in its turn, as the daily files of a download are."""
    if not re.search(rf"(?i)\.({PACKED})$", name):
        return archive.open(name)
    with archive.open(name) as file:
        unpack = _unpacker(file.read(8))
    return unpack(archive.open(name)) if unpack else archive.open(name)


def streams(path: Path, reading: Reading) -> Iterator[Stream]:
    """The file itself, its unpacked content, or each member of a zip archive."""
    with path.open("rb") as file:
        start = file.read(8)
    plain = Stream(str(path), path.name, lambda: path.open("rb"), False)
    if unpack := _unpacker(start):
        yield plain._replace(open=partial(unpack, path), is_packed=True)
    elif start.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(path) as archive:
            check_archive(archive, reading, path)
            members = [
                name
                for name in archive.namelist()
                if not re.search(r"(^|/)(\.|__MACOSX/)|/$", name)
            ]
            if {"[Content_Types].xml", "mimetype"} & set(members):  # a workbook
                yield plain
                return
            for name in members:
                *folders, own = PurePosixPath(name).parts
                unpacked = partial(_open_member, archive, name)
                yield Stream(f"{path} ({name})", own, unpacked, True, (path.stem, *folders))
    else:
        yield plain


def scan_text(stream: Stream, reading: Reading) -> tuple[str, int]:
    """The encoding, and a bound on the longest line. One pass, which also holds the limits."""
    decoder, is_utf8 = codecs.getincrementaldecoder("utf-8")(), True
    start, foreign, run, longest = b"", b"", 0, _CHUNK
    for chunk in stream.chunks(reading):
        start = start or chunk[:4]
        ends = [at for end in (b"\n", b"\r") if (at := chunk.find(end)) >= 0]
        run += min(ends, default=len(chunk))
        reading.check("bytes in a line", run, stream.origin)
        longest = max(longest, run)
        if ends:
            run = len(chunk) - max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
        if not chunk.isascii():
            if len(foreign) < 10_000:
                foreign += b" ".join(re.findall(rb"[A-Za-z]{0,20}[\x80-\xff][A-\xff ]*", chunk))
            try:
                decoder.decode(chunk)
            except UnicodeDecodeError:
                is_utf8 = False
    return reading.encoding or _encoding(start, is_utf8, foreign[:10_000]), longest


def _encoding(start: bytes, is_utf8: bool, foreign: bytes) -> str:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in start[:2]:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    if is_utf8:
        return "utf-8"
    from charset_normalizer import from_bytes

    # Scattered accents fit many code pages, of which the Western one is the likeliest.
    if not re.search(rb"[\x80-\xff]{3}", foreign):
        return "cp1250" if re.search(rb"[\x8d\x8f\x9d]", foreign) else "cp1252"
    if guess := from_bytes(foreign, cp_isolation=_CODE_PAGES).best():
        return str(guess.encoding)
    raise InputError("it is not text in an encoding that can be told. Name it with --encoding")
