"""How hot code shares the processors: compiled with one set of options, or taking turns."""

import threading
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"cache": True, "nogil": True, "error_model": "numpy"}
_OPTIONS["no_cfunc_wrapper"] = True
# Sums may be reordered, so that they vectorize. NaN and infinity keep their meaning.
_OPTIONS["fastmath"] = {"reassoc", "contract", "nsz"}


def compiled(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the GIL."""
    return cast(Function, numba.njit(**_OPTIONS)(function))


def helper(function: Function) -> Function:
    """The same for a function that only compiled code calls, which is quicker to compile."""
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


_TURN = threading.RLock()


def interpreted(function: Function) -> Function:
    """For a loop of small numpy calls. Threads that take turns at it beat threads that fight."""

    @wraps(function)
    def in_turn(*arguments: Any) -> Any:
        with _TURN:
            return function(*arguments)

    return cast(Function, in_turn)
