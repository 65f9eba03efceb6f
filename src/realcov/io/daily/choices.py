"""What a user may say about a daily file, and what is made of it."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

from realcov.core.daily import Measures
from realcov.errors import InputError, expect, unknown
from realcov.io.daily import words
from realcov.io.triangles import STACKINGS

Columns: TypeAlias = str | Sequence[str] | Mapping[str, str] | None

# What each program calls 1970-01-01.
DAY_NUMBERS = {"Excel": 25_569, "Stata": 3_653, "R": 0, "MATLAB": 719_529, "Python": 719_163}
# What a column may be taken as.
MEASURES = (
    *("rc", "bp", "rq", "positive", "negative", "mixed", "jump", "returns", "rc_se", "weight_se"),
    *("tpq", "jump_p", "medrv", "minrv", "rk", "mrc", "rtc", "ts", "rts", "cholcov", "poet", "hy"),
)
UNUSED = "Not used"
_VALID = {
    "stacking": (*STACKINGS, "none"),
    "values": ("variances", "volatilities"),
    "day_numbers": tuple(program.lower() for program in DAY_NUMBERS),
}


@dataclass(frozen=True, kw_only=True)
class Choices:
    """The keywords of `read_measures`. None means that the file settles it."""

    assets: Sequence[str] | None = None
    columns: Columns = None  # as given; `among` turns it into the next two
    column: str | None = None  # to forecast
    mapped: Mapping[str, str] = field(default_factory=dict)  # headers, by the measures they hold
    stacking: str | None = None
    values: str | None = None
    day_numbers: str | None = None
    shift_days: int | None = None
    ragged: bool = False

    def __post_init__(self) -> None:
        for name, valid in _VALID.items():
            if (given := getattr(self, name)) is None:
                continue
            if str(given).lower() not in valid:
                raise unknown(f"--{name.replace('_', '-')}", str(given), valid)
            object.__setattr__(self, name, given.lower())
        if self.shift_days not in (None, *range(-31, 32)):
            raise InputError(f"--shift-days is a whole number up to 31, not {self.shift_days!r}.")

    def among(self, headers: Collection[str]) -> "Choices":
        """With `columns` understood. One of the `headers` is itself, even if it holds a "="."""
        known = {header.casefold() for header in headers}
        chosen: dict[str, str] = {}
        for name, header in _named_columns(self.columns, known):
            if chosen.setdefault(name, header) != header:
                what = "to forecast" if name == "rc" else f"for {name}"
                raise InputError(
                    f"--column names two columns {what}: {chosen[name]} and {header}. Give one, "
                    "and say what any other holds, as in --column bp=HEADER."
                )
        column = chosen.pop("rc", None)
        return replace(self, column=column, mapped=chosen)


def _named_columns(given: Columns, known: set[str]) -> Iterator[tuple[str, str]]:
    """Each measure and its header. A header alone is rc's."""
    need = "A column must be named by text, such as 'rv5', '2' or 'bp=bv5'"
    if isinstance(given, Mapping):
        for word, header in given.items():
            expect(header, str, need)
            yield _measure(str(word)), header
        return
    texts = given if isinstance(given, Sequence) and not isinstance(given, str) else [given]
    for text in filter(None, texts):
        expect(text, str, need)
        word, _, header = (part.strip() for part in text.partition("="))
        is_header = not header or text.strip().casefold() in known
        if is_header or not (word.isidentifier() or header.casefold() in known):
            yield "rc", text
        else:
            yield _measure(word), header


def _measure(word: str) -> str:
    name = word.lower() if word.lower() in MEASURES else words.spelling(word).measure
    if not name:
        raise unknown("measure in --column", word, MEASURES)
    return name


@dataclass(frozen=True)
class Understood:
    """Measures, with an account of how they were read."""

    measures: Measures
    layout: str  # and why it is taken for that
    target: str  # what is forecast, by the file's own name for it
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()  # each with the flag that settles it

    @property
    def account(self) -> list[str]:
        return [f"Layout: {self.layout}", f"To forecast: {self.target}", *self.notes]


def some(names: Sequence[str], most: int = 8) -> str:
    """The first few, for a message."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def also_read(columns: Sequence[str]) -> tuple[str, ...]:
    return (f"Also read: {', '.join(columns)}",) if columns else ()


def unused(names: Sequence[str]) -> tuple[str, ...]:
    return (f"{UNUSED}: {some(names)}",) if names else ()
