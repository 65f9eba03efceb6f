"""What other sources call our measures."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from realcov.io.headers import key

# The preferred name first.
_VARIANCE = ("rc", "rv", "rv5", "rv5ss", "rv10", "realizedvariance", "variance", "rkparzen", "rk")
_RETURNS = ("opentoclose", "r", "ret", "return", "returns")
_SEMI = "(?:rv|rs|rsv|sv|rsc|rscov|semi(?:co)?var(?:iance|iation)?s?|variance|variation)"
_UP = "(?:positive|pos|plus|upside|upward|up|good)"
_DOWN = "(?:negative|neg|minus|downside|downward|down|bad)"
# Each measure's header, without its grid and the word "realized".
_SPELLINGS = {
    "rc": "rv|rk|kernel|variance(?:rv)?",
    "bp": "r?(?:bp|bpv|bv|bpvar|bpcov)|r?bipower(?:(?:co)?var(?:iation|iance)?)?(?:bp|bpv|bv)?",
    "rq": "rq|rquar|(?:rq)?quarticity(?:rq)?",
    "positive": f"positive|{_SEMI}(?:{_UP}|p)|{_UP}{_SEMI}|psv",
    "negative": f"negative|{_SEMI}(?:{_DOWN}|n)|{_DOWN}{_SEMI}|nsv|rsv|rsm|semivariance",
}
_GRID = r"\d+(?:min|sec|m|s)?"
_UNIT = r"min(?!us)(?:ute)?s?|sec(?:ond)?s?|m(?![a-z])|s(?![a-z])"
_SUBSAMPLED = re.compile(r"(?:using\d+[a-z]+?)?subsampl(?:es|ed|ing)|ss$")
_SIGN = re.compile(r"(?<=[A-Za-z\d])[\s_^({]*([-+−⁺⁻])(?![A-Za-z\d])")
_ON_A_GRID = re.compile(rf"(?:rv|rk)({_GRID})")
_ANY_MEASURE = re.compile(
    r"(log|ln|sqrt|lag|med|min|ts|ms|tr|pa|t|c|r)?"
    r"(rv|rk|rc|rq|rs|rj|bpv?|bv|tpq|tq|iv|rsv|var|vol|ret|skew|kurt|jumps?)"
    r"(p|n|d|w|m|pos|neg|plus|minus|lag|ss)?(\d.*)?"
    r"|[rcj]|(real|rv|rk|rq|posit|negat|varia|volat|return|open|close|high|low|volume).{3,}"
    r"|open|close|high|low|volume|positive|negative|return|returns|nobs|vix"
    r"|mrc|rtc|r?ts|hy|cholcov|poet|mixed|rcse"
)
_NO_VARIANCE = re.compile(
    r"(med|min)?(rq|tpq|bpv)\d*|(med|min)rv\d*|.*(quarticity|bipower|skew|kurt).*|(log)?ret(urns?)?"
    r"|volume|nobs|r?cov(ariances?)?\d*"
)
_VOLATILITY = re.compile(
    r"(realized|realised|daily|ann|annual|annualized|r)?(vol|volatility|sd|std|stdev|sigma)"
    rf"(?:{_GRID}|ann|annual|annualized)?|sqrt.+"
)


class Spelling(NamedTuple):
    """What a header says."""

    measure: str  # our name for it; empty if it is none that we use
    grid: str  # in minutes, or as 30s
    is_subsampled: bool


def _key(header: str) -> str:
    """With a sign spelt out, so that RV+ is not RV."""
    return key(_SIGN.sub(lambda sign: " plus" if sign[1] in "+⁺" else " minus", header))


def spelling(header: str) -> Spelling:
    text, count = _SUBSAMPLED.subn("", _key(header))
    text = re.sub("^daily|reali[sz]ed", "", text)
    grid = ""
    if found := re.search(rf"(\d+)({_UNIT})?", text):
        grid = found[1] + ("s" if (found[2] or "").startswith("s") else "")
        text = text.replace(found[0], "", 1)
    measure = next((name for name, each in _SPELLINGS.items() if re.fullmatch(each, text)), "")
    return Spelling(measure, grid, bool(count))


def is_grid(word: str) -> bool:
    """As 5min is, or ss for subsampled, which name no asset."""
    return word == "ss" or bool(re.fullmatch(r"\d+(min(ute)?s?|sec(ond)?s?)(ss)?", key(word)))


def _is_in_words(header: str) -> bool:
    """Whether it names a measure at a length that no ticker has."""
    return len(re.sub(r"\d", "", _key(header))) > 5 and bool(spelling(header).measure)


def is_measure(header: str) -> bool:
    """Whether a header could name a measure, whether or not we use it."""
    return bool(_ANY_MEASURE.fullmatch(_key(header))) or _is_in_words(header)


def is_no_asset(header: str) -> bool:
    """Whether a header names a measure that no ticker is spelt like. COV was one."""
    if _is_in_words(header) and spelling(header).measure != "rc":
        return True
    return header != "COV" and bool(_NO_VARIANCE.fullmatch(key(header)))


def is_volatility(header: str) -> bool:
    words = [header, *re.split(r"[\W_]+", header)]
    return any(
        _VOLATILITY.fullmatch(key(word)) and not (word.isupper() and len(word) < 4)  # SD: a ticker
        for word in words
    )


def variance_among(headers: Sequence[str]) -> int | None:
    keys = [_key(header) for header in headers]
    if known := [keys.index(name) for name in _VARIANCE if name in keys]:
        return known[0]
    gridded = [i for i, each in enumerate(keys) if _ON_A_GRID.fullmatch(each)]
    worded = [i for i, each in enumerate(keys) if "reali" in each]
    found = gridded or [i for i in worded if spelling(headers[i]).measure == "rc"]
    has_others = any(is_measure(each) for i, each in enumerate(headers) if i not in found)
    is_timed = len(found) > 1 and not gridded and "min" in keys[found[0]]
    if not (found and (has_others or is_timed)):
        return None
    return min(found, key=lambda i: ("kernel" in keys[i], spelling(headers[i]).grid != "5"))


def measures_among(headers: Sequence[str], variance: int) -> dict[str, int]:
    """Our name for each header that we use. RQ5 goes with RV5, and not with RV1."""
    spellings = [spelling(header) for header in headers]
    own = spellings[variance]
    taken = {each.grid for each in spellings if each.measure == "rc"}
    found = {"rc": variance}
    for name in list(_SPELLINGS)[1:]:
        places = [i for i, each in enumerate(spellings) if each.measure == name]
        fitting = [i for i in places if spellings[i].grid in (own.grid, "")]
        if not own.grid and len(places) == 1 and spellings[places[0]].grid not in taken:
            fitting = places  # only this header says which grid the file is on
        ranks = {
            i: (
                spellings[i].grid != own.grid,
                spellings[i].is_subsampled != (own.is_subsampled and bool(spellings[i].grid)),
                _preference(headers[i], name),
            )
            for i in fitting
        }
        if ranks:
            found[name] = min(ranks, key=ranks.__getitem__)
    keys = [key(header) for header in headers]
    if returns := [keys.index(name) for name in _RETURNS if name in keys]:
        found["returns"] = returns[0]
    return found


def _preference(header: str, name: str) -> int:
    """Our own name first, and the surest abbreviations next."""
    order = (name, "bpv", "bv", "rvp", "rvn", "rsv")
    letters = re.sub(r"\d.*", "", key(header))
    return order.index(letters) if letters in order else len(order)
