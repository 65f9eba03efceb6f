"""One colour and one shape for each data set, in every figure of the book."""

from typing import Any

_LOOKS = {
    "b3": ("#009E73", "^"),
    "banks": ("#CC79A7", "v"),
    "dow10": ("#0072B2", "o"),
    "dow30_rv": ("#56B4E9", "p"),
    "fx5": ("#E69F00", "P"),
    "nse49": ("#882255", "X"),
    "oxford_man": ("#999933", "<"),
    "sp500": ("#000000", ">"),
    "ticks": ("#999999", "d"),
    "us50": ("#332288", "h"),
    "us9": ("#D55E00", "s"),
}
_OF_A_READER = ("#555555", "o")


def dataset_look(name: str) -> dict[str, Any]:
    """As keywords for matplotlib's ``plot``."""
    colour, marker = _LOOKS.get(name, _OF_A_READER)
    return {"color": colour, "marker": marker}
