"""The errors that users can cure, and the warnings that they should read."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from types import UnionType


class InputError(ValueError):
    """Bad input. The message names the cause and the cure.

    It is a ``ValueError``. The command line prints the message, and exits with status 2.

    Examples
    --------
    >>> try:
    ...     realcov.simulate_market(assets=0)
    ... except realcov.InputError as error:
    ...     print(error)
    assets, days and bars must be at least 1; jumps and noise at least 0.
    """


class DataUnavailableError(InputError):
    """A public data set is neither on this machine nor downloadable."""


class WriteError(InputError, OSError):
    """Output could not be written, as when a disk is full."""


class ResultWarning(UserWarning):
    """The result stands, but may not be what was expected. The message says why."""


def expect(given: object, kind: type | UnionType, need: str) -> None:
    """Refuse an argument of another type. `need` says what belongs there, as a sentence."""
    if not isinstance(given, kind):
        raise InputError(f"{need}, not {type(given).__name__}.")


def unknown(kind: str, name: object, valid: Iterable[str], *, listed: int = 40) -> InputError:
    """The error for a name that is not among `valid`, with the nearest one."""
    names = [str(each) for each in valid]
    message = f"Unknown {kind} {name!r}."
    by_lower_case = {each.lower(): each for each in names}
    if nearest := get_close_matches(str(name).lower(), by_lower_case, n=1, cutoff=0.5):
        message += f" Did you mean {by_lower_case[nearest[0]]!r}?"
    more = f" and {len(names) - listed} more" if len(names) > listed else ""
    return InputError(f"{message} Choose from: {', '.join(names[:listed])}{more}.")


def positions_of(kind: str, names: Iterable[str], valid: Sequence[str]) -> list[int]:
    """Where each name stands among `valid`."""
    places = {name: i for i, name in enumerate(valid)}
    try:
        return [places[name] for name in names]
    except KeyError as error:
        raise unknown(kind, str(error.args[0]), valid) from None
