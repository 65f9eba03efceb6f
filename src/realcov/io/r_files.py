"""R data files as pandas frames. They are parsed, and nothing in them is run."""

import io
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd


def _instants(seconds: Any, attributes: Any) -> pd.DatetimeIndex:
    stamps = pd.to_datetime(np.round(np.asarray(seconds, float) * 1e6), unit="us", utc=True)
    # Before version 0.10.3, xts kept the zone on the object.
    named = (np.ravel(attributes.get(key, [""]))[0] for key in ("index zone", "tzone", ".indexTZ"))
    zone = str(next(filter(None, named), ""))
    try:
        return stamps.tz_convert(zone or "UTC")
    except (KeyError, ValueError):  # a zone that R alone knows
        return stamps


def _dates(days: Any, attributes: Any) -> pd.DatetimeIndex:
    return pd.to_datetime(np.asarray(days, float), unit="D")


def _series(values: Any, attributes: Any) -> pd.DataFrame:
    frame = values.to_pandas() if hasattr(values, "to_pandas") else pd.DataFrame(values)
    index = attributes["index"]
    return frame.set_axis(index if isinstance(index, pd.Index) else _instants(index, attributes))


def _attributes(node: Any) -> Iterator[tuple[bytes, Any]]:
    """Each attribute of a parsed object by its name, as a cell of the list that links them."""
    cell = node.attributes
    while cell is not None and cell.tag is not None:
        yield (cell.tag.referenced_object or cell.tag).value.value, cell
        cell = cell.value[1]


def _lift_zones(root: Any) -> None:
    """Give each ``xts`` object the zone of its index, as conversion drops a vector's attributes."""
    nodes = [root]
    while nodes:
        node = nodes.pop()
        if node.info.type.name in ("LIST", "VEC"):
            nodes += node.value
        own = dict(_attributes(node))
        zone = dict(_attributes(own[b"index"].value[0])).get(b"tzone") if b"index" in own else None
        if zone is not None:
            node.attributes = replace(
                zone, tag=_symbol(zone.tag, b"index zone"), value=(zone.value[0], node.attributes)
            )


def _symbol(like: Any, name: bytes) -> Any:
    symbol = like.referenced_object or like
    return replace(symbol, value=replace(symbol.value, value=name))


def r_objects(content: bytes, *, single: bool = False) -> dict[str, Any]:
    """Each object by its name. An ``.rds`` file holds a `single` one."""
    import rdata

    own: dict[Any, Any] = {"POSIXct": _instants, "Date": _dates, "IDate": _dates}
    own |= {"xts": _series, "zoo": _series}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of R classes that need no conversion
        parsed = rdata.parser.parse_file(
            io.BytesIO(content), extension=".rds" if single else ".rda"
        )
        _lift_zones(parsed.object)
        found = rdata.conversion.convert(parsed, {**rdata.conversion.DEFAULT_CLASS_MAP, **own})
    return {"": found} if single else {str(name): each for name, each in found.items()}


def as_frame(found: Any) -> pd.DataFrame | None:
    """A data frame, a matrix with names, or an ``xts`` or ``zoo`` object. Else None."""
    if hasattr(found, "to_pandas") and found.ndim == 2:
        return found.to_pandas()
    return found if isinstance(found, pd.DataFrame) else None


def r_frames(content: bytes, *, single: bool = False) -> dict[str, pd.DataFrame]:
    frames = {name: as_frame(each) for name, each in r_objects(content, single=single).items()}
    return {name: each for name, each in frames.items() if each is not None}
